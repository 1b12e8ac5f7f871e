"""The variance of each channel, for data that comes without one."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

from ..core import Floats
from ..core.checks import as_counts, checked_variances
from ..core.measured import MEDIAN_SQUARE
from .filters import Grid, filtered

_SAMPLE_CELLS = 2**18


def noise_variances(counts: Floats, variances: ArrayLike | None) -> Floats:
    """`variances` if given; else the counts if they scatter like counts; else their scatter.

    Rates, and spectra that had a background subtracted, do not have Poisson statistics.
    """
    if variances is not None:
        return as_counts(checked_variances(variances, counts.shape))
    axis = int(np.argmax(counts.shape))
    lines = np.moveaxis(counts, axis, -1)
    if lines.shape[-1] < 16:
        return np.abs(counts)
    sample = lines[:: counts.size // _SAMPLE_CELLS + 1] if counts.ndim > 1 else lines
    gain = _variance_per_count(sample)
    if counts.min() >= 0:
        if unit := _quantum(sample):
            return counts if unit == 1 else unit * counts
        # Sharing counts between channels, as gain matching does, hides up to 95% of this scatter.
        if 0.05 < gain < 1.5:
            return counts
    scatter = np.maximum(_scatter(lines, gain), _lone_event(sample) * np.abs(lines))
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


def _quantum(values: Floats) -> float:
    """What one count is worth, if all values are whole multiples of it; else 0."""
    levels = np.unique(values)
    if len(levels) >= 8:
        steps = np.diff(levels)
        if steps.min() > 1e-9 * levels[-1] and np.median(steps) < 1.5 * steps.min():
            unit = float(np.median(steps[steps < 1.5 * steps.min()]))
            if np.abs(steps / unit - np.rint(steps / unit)).max() < 0.01:
                return unit
    return float((levels == np.rint(levels)).all())


def _lone_event(lines: Floats) -> float:
    """The size of an entry between two empty channels, which is one event; 0 if they are rare."""
    middle = lines[..., 1:-1]
    lone = middle[(middle != 0) & (lines[..., :-2] == 0) & (lines[..., 2:] == 0)]
    return float(np.median(np.abs(lone))) if len(lone) >= 5 else 0.0


def roughness(lines: Floats) -> Floats:
    """The squared fourth difference, scaled to average the variance. Peaks barely enter it."""
    return np.diff(lines, 4) ** 2 / 70


def _variance_per_count(lines: Floats) -> float:
    level = sliding_window_view(np.abs(lines), 5, axis=-1).mean(axis=-1)
    ratios = roughness(lines)[level > 0] / level[level > 0]
    return float(np.median(ratios)) / MEDIAN_SQUARE if ratios.size else 1.0


def _scatter(lines: Floats, gain: float) -> Floats:
    """The local variance, from the roughness along the last axis."""
    from scipy import ndimage

    rough = np.pad(roughness(lines), [(0, 0)] * (lines.ndim - 1) + [(2, 2)], mode="reflect")
    if lines.ndim > 1:
        return np.maximum(ndimage.uniform_filter(rough, 5), 0)
    floor = ndimage.median_filter(rough, 101, mode="reflect") / MEDIAN_SQUARE
    floor = ndimage.uniform_filter(floor, 101)
    # Under a peak the noise is larger, and strong narrow peaks inflate the mean.
    nearby = np.minimum(ndimage.uniform_filter(rough, 15), min(gain, 1) * np.abs(lines))
    return np.maximum(np.maximum(floor, nearby), 0)


def steady_variances(variances: Floats, sigmas: Floats) -> Floats:
    """1D variances fit to be weights: where counts are few, averaged until 30 take part.

    `sigmas` is the peak width at each channel.
    """
    from scipy.ndimage import uniform_filter1d

    if variances.min() >= 0.1 * variances.max():
        return variances
    least = variances[variances > 0].min()
    one_count = _quantum(variances) or (min(least, 1) if variances.min() > 0 else least)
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
