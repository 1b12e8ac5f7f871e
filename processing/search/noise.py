"""The variance of each channel, for data that comes without one."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

from ..core import Floats
from ..core.checks import as_counts, checked_variances
from ..core.measured import MEDIAN_SQUARE
from ..core.scatter import lone_event, noise_of, quantum
from .filters import Grid, filtered

_SAMPLE_CELLS = 2**18


def noise_variances(counts: Floats, variances: ArrayLike | None) -> Floats:
    """`variances` if given; else the counts if they scatter like counts; else their scatter.

    Rates, and spectra that had a background subtracted, do not have Poisson statistics.
    """
    if variances is not None:
        return as_counts(checked_variances(variances, counts.shape))
    if counts.ndim == 1:
        return noise_of(np.asarray(counts, dtype=float)).variances
    axis = int(np.argmax(counts.shape))
    lines = np.moveaxis(counts, axis, -1)
    if lines.shape[-1] < 16:
        return np.abs(counts)
    sample = lines[:: counts.size // _SAMPLE_CELLS + 1]
    if counts.min() >= 0:
        if unit := quantum(sample):
            return counts if unit == 1 else unit * counts
        # Sharing counts between channels, as gain matching does, hides up to 95% of this scatter.
        if 0.05 < _variance_per_count(sample) < 1.5:
            return counts
    scatter = np.maximum(_scatter(lines), lone_event(sample) * np.abs(lines))
    return np.ascontiguousarray(np.moveaxis(scatter, -1, axis))


def overdispersion(counts: Floats, variances: Floats, axes: list[int]) -> float:
    """By what factor neighboring cells scatter more than their variances say; at least 1.

    Unfolding higher-fold events into pairs enters each several times, which does that.
    """
    side = int(_SAMPLE_CELLS ** (1 / counts.ndim))
    middle = tuple(slice(max((n - side) // 2, 0), (n + side) // 2) for n in counts.shape)
    rough, expected = counts[middle], variances[middle]
    for axis in axes:
        if rough.shape[axis] < 5:
            return 1.0
        rough = np.diff(rough, 4, axis)
        expected = sliding_window_view(expected, 5, axis) @ np.array([1, 16, 36, 16, 1.0])
    filled = expected > 5 * 70 ** len(axes)  # the median of fewer counts is not that of a Gaussian
    if filled.sum() < 1000:
        return 1.0
    return max(float(np.median(rough[filled] ** 2 / expected[filled])) / MEDIAN_SQUARE, 1)


def roughness(lines: Floats) -> Floats:
    """The squared fourth difference, scaled to average the variance. Peaks barely enter it."""
    return np.diff(lines, 4) ** 2 / 70


def _variance_per_count(lines: Floats) -> float:
    level = sliding_window_view(np.abs(lines), 5, axis=-1).mean(axis=-1)
    ratios = roughness(lines)[level > 0] / level[level > 0]
    return float(np.median(ratios)) / MEDIAN_SQUARE if ratios.size else 1.0


def _scatter(lines: Floats) -> Floats:
    """The local variance in a matrix or a cube, from the roughness along the last axis."""
    from scipy import ndimage

    rough = np.pad(roughness(lines), [(0, 0)] * (lines.ndim - 1) + [(2, 2)], mode="reflect")
    return np.maximum(ndimage.uniform_filter(rough, 5), 0)


def steady_variances(variances: Floats, sigmas: Floats) -> Floats:
    """1D variances fit to be weights: where counts are few, averaged until 30 take part.

    `sigmas` is the peak width at each channel.
    """
    from scipy.ndimage import uniform_filter1d

    if variances.min() >= 0.1 * variances.max():
        return variances
    least = variances[variances > 0].min()
    one_count = quantum(variances) or (min(least, 1) if variances.min() > 0 else least)
    enough = 30 * one_count
    steady = uniform_filter1d(variances, 243)
    for size in (81, 27, 9, 3, 1):
        mean = uniform_filter1d(variances, size)
        steady = np.where(mean * size >= enough, mean, steady)
    # A few counts that happen to lie together must bring their own variance.
    grid = Grid.covering(sigmas)
    local = np.interp(
        np.arange(len(sigmas)), grid.channels, filtered(variances, [grid], "smoothing")
    )
    return np.maximum(steady, np.maximum(0.6 * np.minimum(local, enough), 0.3 * one_count / sigmas))
