"""Where a matrix has something like a peak, and how wide, before anything is fitted.

The filter is a Gaussian minus its best straight line, along x and then along y. It gives zero for
a plane, for any ridge along an axis, and so for a mere crossing of two ridges.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats
from .data import Cells, Matrix
from .request import Pair

# The widths that are tried, in channels.
_SIGMAS = 0.6 * 1.35 ** np.arange(14)
# Steps of that ladder by which the two axes may differ at first. More would mistake a ridge that
# swells for a peak.
_MOST_ASPECT = 3
_FILTER_REACH = 3.2
# Standard deviations from which a blob is worth a fit.
_WORTH_FITTING = 3.5
# Sigmas by which a click may miss, on each axis.
_MISS = 2.0


@dataclass(frozen=True, eq=False)
class Blob:
    position: Floats
    sigma: Floats
    significance: float


def blob_near(matrix: Matrix, point: ArrayLike, reach: ArrayLike = 0.0) -> Blob | None:
    """The sharpest clear blob within `reach` channels of `point`, or within its own width."""
    point, reach = np.asarray(point, dtype=float), np.broadcast_to(reach, 2)
    sigmas = _SIGMAS[: max(np.searchsorted(_SIGMAS, np.max(matrix.box) / 5), 1)]
    cells = matrix.cells(matrix.around(point, reach + (_MISS + _FILTER_REACH) * sigmas[-1] + 2))
    centers, filters = [], []
    for axis, ends in enumerate(cells.box):
        spots = [_spots(point[axis], reach[axis], sigma, ends) for sigma in sigmas]
        widths = np.repeat(sigmas, [spot.size for spot in spots])
        centers.append(spots)
        filters.append(_filters(ends, np.concatenate(spots), widths))
    scores = _scores(cells.counts, cells, *filters)

    cuts = [np.cumsum([0, *(spot.size for spot in spots)]) for spots in centers]
    best = np.maximum.reduceat(np.maximum.reduceat(scores, cuts[0][:-1]), cuts[1][:-1], axis=1)
    if (found := _first_summit(best)) is None:
        return None
    i, j = found
    block = scores[cuts[0][i] : cuts[0][i + 1], cuts[1][j] : cuts[1][j + 1]]
    x, y = divmod(int(block.argmax()), block.shape[1])
    return Blob(np.array([centers[0][i][x], centers[1][j][y]]), sigmas[[i, j]], best[i, j])


def sigma_of(matrix: Matrix, positions: Sequence[Pair]) -> Pair:
    """A starting width for peaks at `positions`, from the clearest of a sample of them."""
    sample = positions[:: len(positions) // 12 + 1]
    blobs = [blob for position in sample if (blob := blob_near(matrix, position))]
    if not blobs:
        return 2.0, 2.0
    blobs.sort(key=lambda blob: -blob.significance)
    x, y = np.median([blob.sigma for blob in blobs[:5]], axis=0).tolist()
    return x, y


def strongest_spot(cells: Cells) -> Floats:
    """The middle of the most significant blob in a box, whatever its width."""
    best, spot = -np.inf, np.mean(cells.box, axis=1)
    for sigma in _SIGMAS[1::2]:
        scores = score_map(cells.counts, cells, np.full(2, sigma))
        # A clear summit in width is a peak. Wider blobs are then only groups of peaks.
        if best > 2 * _WORTH_FITTING and scores.max() < best:
            break
        if scores.max() > best:
            best = scores.max()
            spot = np.min(cells.box, axis=1) + np.unravel_index(scores.argmax(), scores.shape)
    return spot


def score_map(excess: Floats, cells: Cells, sigma: Floats) -> Floats:
    """The significance of a peak of width `sigma` in `excess`, at each cell."""
    filters = (
        _filters(ends, np.arange(ends[0], ends[1] + 1.0), width)
        for ends, width in zip(cells.box, sigma, strict=True)
    )
    return _scores(excess, cells, *filters)


def _spots(center: float, reach: float, sigma: float, ends: tuple[int, int]) -> Floats:
    spacing = max(0.5 * sigma, 0.5 + reach / 100)
    count = int(max(reach, _MISS * sigma, 1) / spacing)
    return np.unique(np.clip(round(center) + spacing * np.arange(-count, count + 1), *ends))


def _filters(ends: tuple[int, int], centers: Floats, sigmas: ArrayLike) -> Floats:
    """One row of weights over the channels for each center. The ends may cut a row short."""
    sigmas = np.reshape(sigmas, (-1, 1))
    offsets = np.arange(ends[0], ends[1] + 1) - centers[:, None]
    inside = np.abs(offsets) <= _FILTER_REACH * sigmas + 1
    count = inside.sum(axis=1, keepdims=True)
    weights = np.exp(-0.5 * (inside * offsets) ** 2 / (sigmas**2 + 1 / 12)) * inside
    weights -= inside * weights.sum(axis=1, keepdims=True) / count
    slope = inside * (offsets - (inside * offsets).sum(axis=1, keepdims=True) / count)
    norm = np.maximum((slope**2).sum(axis=1, keepdims=True), 1e-9)
    return weights - slope * (slope * weights).sum(axis=1, keepdims=True) / norm


def _scores(excess: Floats, cells: Cells, along_x: Floats, along_y: Floats) -> Floats:
    noise = cells.noise()
    variances = along_x**2 @ noise @ along_y.T**2
    return along_x @ excess @ along_y.T / np.sqrt(variances + 1e-12 * (noise.max() or 1.0))


def _first_summit(best: Floats) -> tuple[int, int] | None:
    """The narrowest pair of widths that scores higher than the pairs next to it."""
    from scipy.ndimage import maximum_filter

    i, j = np.meshgrid(*map(np.arange, best.shape), indexing="ij")
    summits = (best >= maximum_filter(best, 3, mode="nearest")) & (best > _WORTH_FITTING)
    # A summit that is barely significant may be noise on top of a wide peak, or beside one.
    for chosen in (
        summits & (abs(i - j) <= _MOST_ASPECT) & (best > 1.5 * _WORTH_FITTING),
        summits & (best > 3 * _WORTH_FITTING),
        summits & (abs(i - j) <= _MOST_ASPECT),
    ):
        if chosen.any():
            first = np.lexsort((-best[chosen], (i + j)[chosen]))[0]
            return int(i[chosen][first]), int(j[chosen][first])
    return None
