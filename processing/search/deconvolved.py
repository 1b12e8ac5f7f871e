"""The peaks of a deconvolved spectrum that are significant."""

import itertools
from math import ceil

import numpy as np

from ..background import snip
from ..core import Floats, report, stage
from ..deconvolution.responses import PeakResponse
from ..widths import vertex
from .maxima import CellIndices, at, local_maxima, neighbors

# No response matches a real peak to better than this share of its counts. The mismatch comes out
# as satellites, which would be significant beside any strong peak if only the noise were counted.
_MISMATCH = 0.02
_PEDESTAL_WINDOW = 5.0  # sigmas
# A box of one sigma to each side is sampled in at most this many steps to a side.
_MOST_STEPS = (64, 4, 2)


def sharpened_peaks(
    sharp: Floats, net: Floats, variances: Floats, response: PeakResponse, threshold: float
) -> Floats:
    """Positions, of shape (peaks, ndim), of the maxima that stand `threshold` times the noise.

    A maximum must be the highest within a sigma. Its counts within that reach are compared with
    the error that the area of a lone peak would have there. Counts that the folded result has
    there but `net`, the data, has not are ringing, and are left out.
    """
    unit = response.values / response.values.sum()
    channels = 1 / np.square(unit).sum()  # that a peak in effect covers
    cells = local_maxima(sharp, 1e-12 * max(sharp.max(), 0))
    offsets, share = _box(response.sigmas)
    heights, highest = at(sharp, cells), np.ones(len(cells), dtype=bool)
    areas, noise, excess = np.zeros((3, len(cells)))
    folded = response.fold(sharp)
    for offset in offsets:
        report(0)
        values = at(sharp, cells + offset)
        highest &= values <= heights
        areas += values * share
        noise += at(variances, cells + offset) / len(offsets)
        excess += (at(folded, cells + offset) - at(net, cells + offset)) / len(offsets)
    areas -= channels * (np.maximum(excess, 0) + _MISMATCH * at(folded, cells))
    if sharp.ndim > 1:
        areas -= channels * at(_pedestal(folded, response.sigmas), cells)
    cells = cells[highest & (areas > threshold * np.sqrt(noise * channels))]
    return cells + vertex(*neighbors(sharp, cells))


def _pedestal(folded: Floats, sigmas: tuple[float, ...]) -> Floats:
    """Clipping sinks into the noise of a matrix, most of all on ridges, and leaves this behind.

    The folded result is smooth, so clipping it again does not sink.
    """
    windows = [ceil(_PEDESTAL_WINDOW * sigma) for sigma in sigmas]
    wide = np.pad(folded, [(window, window) for window in windows], "symmetric")
    with stage(0, 0):
        return snip(wide, windows)[tuple(slice(window, -window) for window in windows)]


def _box(sigmas: tuple[float, ...]) -> tuple[CellIndices, int]:
    """Offsets within a sigma, and how many cells each stands for."""
    reach = np.maximum(np.floor(sigmas), 1).astype(int)
    strides = -(-reach // _MOST_STEPS[len(sigmas) - 1])
    axes = [
        step * np.arange(-(far // step), far // step + 1)
        for far, step in zip(reach, strides, strict=True)
    ]
    return np.array(list(itertools.product(*axes))), int(strides.prod())
