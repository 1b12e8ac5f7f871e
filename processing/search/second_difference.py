"""Mariscotti's search by smoothed second differences."""

import itertools
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from ..core import Counts, Floats, stage, takes_spectrum
from ..core.checks import as_counts, number, per_axis, whole_number
from ..smoothing import smooth_markov
from .arguments import SMALLEST_SIGMA, checked_sigmas
from .candidates import find_candidates, noise_ceiling, spectral_axes
from .maxima import CellIndices, at, local_maxima
from .noise import noise_variances
from .results import FoundPeaks


@takes_spectrum
def search_second_difference(
    counts: Counts,
    sigma: float | Sequence[float],
    *,
    threshold: float = 0,
    markov: int = 0,
    variances: ArrayLike | None = None,
) -> FoundPeaks:
    """Find peaks where the smoothed second difference stands out from its standard deviation.

    Mariscotti, NIM 50 (1967) 309; Morháč et al., NIM A 443 (2000) 108. The result has the peaks'
    `positions`, tallest first.

    Parameters
    ----------
    counts
        In a matrix or cube the difference is taken along every axis, so a crossing of ridges is not
        a peak unless it holds an excess.
    sigma
        The peaks' width in channels, for all axes or for each. 0 gives plain local maxima instead,
        with no test against noise.
    threshold
        The least height in counts, above the mean of the channels 3 sigma to either side, or above
        zero if `sigma` is 0.
    markov
        The window of Markov smoothing in channels: try 3 to 10 for low statistics or mixed widths.
    variances
        As in `find_peaks`.
    """
    data = as_counts(counts)
    given = [number(value, "sigma", least=0) for value in per_axis(sigma, "sigma", data.ndim)]
    # A slider passes through widths too small for the channels to show.
    at_least = [max(value, SMALLEST_SIGMA) for value in given]
    sigmas = checked_sigmas(at_least, data.shape) if any(given) else None
    threshold = number(threshold, "threshold", least=0)
    markov = whole_number(markov, "markov", least=0)
    noise = noise_variances(data, variances)

    with stage(0, 0.4):
        smoothed = smooth_markov(data, markov) if markov else data
    with stage(0.4, 1):
        if sigmas is None:
            positions = _interior_maxima(smoothed).astype(float)
        elif markov:
            positions = _confirmed(smoothed, data, noise, sigmas)
        else:
            positions = _candidates(data, noise, sigmas, 1, noise_ceiling(data.shape))
    cells = np.rint(positions).astype(np.intp)
    heights = at(data, cells) if sigmas is None else _heights(data, cells, sigmas)
    order = np.argsort(-heights, kind="stable")
    return FoundPeaks(positions[order[heights[order] > threshold] if threshold else order])


def _interior_maxima(values: Floats) -> CellIndices:
    cells = local_maxima(values, values.min())
    inside = (cells > 0) & (cells < np.subtract(values.shape, 1))
    return cells[inside[:, spectral_axes(values.shape)].all(axis=1)]


def _candidates(
    counts: Floats, variances: Floats, sigmas: tuple[float, ...], blur: float, least: float
) -> Floats:
    widths = [np.full(size, sigma) for size, sigma in zip(counts.shape, sigmas, strict=True)]
    return find_candidates(counts, variances, widths, blur, least).positions


def _confirmed(smoothed: Floats, data: Floats, noise: Floats, sigmas: tuple[float, ...]) -> Floats:
    """The peaks of the Markov spectrum that are significant in the data, at one of three widths.

    Markov smoothing is not linear, so the standard deviation of its own spectrum is unknown.
    """
    from scipy.spatial import KDTree

    with stage(0, 0.25):
        proposed = _candidates(smoothed, np.zeros(data.shape), sigmas, 1, 0)
    tree, confirmed = KDTree(proposed / sigmas), np.zeros(len(proposed), dtype=bool)
    for step, blur in enumerate((0.5, 1, 2), start=1):
        with stage(step / 4, (step + 1) / 4):
            seen = _candidates(data, noise, sigmas, blur, noise_ceiling(data.shape))
        distances, nearest = tree.query(seen / sigmas)
        confirmed[nearest[distances < 1.5]] = True
    return proposed[confirmed]


def _heights(data: Floats, cells: CellIndices, sigmas: tuple[float, ...]) -> Floats:
    """The counts above the mean of those 3 sigma to either side, along one axis after another."""
    axes = spectral_axes(data.shape)
    arms = np.rint(3 * np.array(sigmas)).astype(np.intp)
    sides = [(-1, 0, 1) if axis in axes else (0,) for axis in range(data.ndim)]
    heights = np.zeros(len(cells))
    for side in itertools.product(*sides):
        heights += (-0.5) ** np.count_nonzero(side) * at(data, cells + arms * side)
    return heights
