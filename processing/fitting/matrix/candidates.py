"""Where a matrix has something like a peak, and how wide, before anything is fitted.

The filter is a Gaussian minus its best straight line, along x and then along y. It gives zero for
a plane, for any ridge along an axis, and so for a mere crossing of two ridges.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ...core.arrays import Floats
from .data import BoxData, MatrixData
from .request import Pair

# The widths that are tried, in channels.
_SIGMAS = 0.6 * 1.35 ** np.arange(14)
# How many widths further a candidate is followed, and how many sigmas a filter reaches.
_STEPS_AHEAD = 6
_FILTER_REACH = 3.2
# Without its line, the filter responds most when it is this much wider than the peak.
_FILTER_EXCESS = 1.2
# Standard deviations from which a candidate is tested by a fit, and is hardly noise.
_LEAST_SIGNIFICANCE, _CLEAR = 3.5, 5.5
# A candidate with a greater sigma must explain this share of the structure around it.
_WIDE, _LEAST_SHARE, _DRAWN_OUT_SHARE = 3.0, 0.5, 0.75
# Sigmas by which a click may miss, on each axis.
_MISS = 2.0


@dataclass(frozen=True, eq=False)
class MatrixCandidate:
    position: Floats
    sigma: Floats
    significance: float

    @property
    def elongated(self) -> bool:
        """Whether it may be only a stretch of a ridge that swells."""
        return bool(self.sigma.max() > 2.5 * self.sigma.min())

    @property
    def rounded(self) -> Floats:
        """The width of one peak, if the candidate is a close group of them."""
        return self.sigma if self.elongated else np.minimum(self.sigma, 1.2 * self.sigma.min())


class FilterOutput(NamedTuple):
    """What filters give: in standard deviations, and in counts for a filter of unit length."""

    significance: Floats
    strength: Floats


def candidate_near(
    matrix: MatrixData, point: ArrayLike, reach: ArrayLike = 0.0
) -> MatrixCandidate | None:
    """The sharpest clear candidate within `reach` channels of `point`, or within its own width."""
    point, reach = np.asarray(point, dtype=float), np.broadcast_to(reach, 2)
    sigmas = _SIGMAS[: max(np.searchsorted(_SIGMAS, np.max(matrix.box) / 4), 1)]
    faint = fallback = None
    for step, sigma in enumerate(sigmas):
        nearby = sigmas[: step + _STEPS_AHEAD + 1]
        margin = reach + _MISS * sigma + _FILTER_REACH * nearby[-1] + 2
        cells = matrix.cells(matrix.around(point, margin))
        spots = [_spots(point[axis], reach[axis], sigma, cells.box[axis]) for axis in range(2)]
        significance, strength = _filter(cells.counts, cells, spots, (sigma, sigma))
        scores = np.where(significance > _LEAST_SIGNIFICANCE - 0.5, strength, 0)
        if not scores.any():
            continue
        x, y = divmod(int(scores.argmax()), spots[1].size)
        spot = np.array([spots[0][x], spots[1][y]])
        if 1 < sigma < _WIDE and significance[x, y] > _CLEAR:
            # On a discriminator's edge, a sharp peak has no best width of its own.
            fallback = fallback or MatrixCandidate(spot, np.full(2, sigma), significance[x, y])
        candidate = _sized(cells, spot, nearby, step)
        # This is only the flank of something wider, which a later scale finds.
        if nearby.size < sigmas.size and candidate.sigma.max() == nearby[-1]:
            continue
        candidate = _centered(cells, candidate, point, reach)
        if candidate.significance > _LEAST_SIGNIFICANCE and is_single_peak(matrix, candidate):
            if candidate.significance > _CLEAR:
                return candidate
            # It may be noise on top of a wide peak, or beside one.
            if faint is None or candidate.significance > faint.significance:
                faint = candidate
    return faint or fallback


def _sized(cells: BoxData, position: Floats, sigmas: Floats, step: int) -> MatrixCandidate:
    """The candidate at `position`, by climbing from `sigmas[step]` to the widths that respond most.

    Significance cannot choose them: for a strong peak, it grows with any wider filter.
    """
    centers = [np.full(sigmas.size, at) for at in position]
    significance, strength = _filter(cells.counts, cells, centers, (sigmas, sigmas))
    i = j = step
    while True:
        low_i, low_j = max(i - 1, 0), max(j - 1, 0)
        around = strength[low_i : i + 2, low_j : j + 2]
        if around.max() <= strength[i, j]:
            return MatrixCandidate(position, sigmas[[i, j]], significance[i, j])
        up_i, up_j = divmod(int(around.argmax()), around.shape[1])
        i, j = low_i + up_i, low_j + up_j


def _centered(
    cells: BoxData, candidate: MatrixCandidate, point: Floats, reach: Floats
) -> MatrixCandidate:
    """The candidate at the best spot for its filter's widths, with the widths of its peak."""
    spots = list(map(_spots, point, reach, candidate.sigma, cells.box))
    spots = [
        np.append(spot[abs(spot - at) <= sigma], at)
        for spot, at, sigma in zip(spots, candidate.position, candidate.sigma, strict=True)
    ]
    significance, strength = _filter(cells.counts, cells, spots, tuple(candidate.sigma))
    x, y = divmod(int(strength.argmax()), spots[1].size)
    position = np.array([spots[0][x], spots[1][y]])
    return MatrixCandidate(position, candidate.sigma / _FILTER_EXCESS, significance[x, y])


def sigma_of(matrix: MatrixData, positions: Sequence[Pair]) -> Pair:
    """A starting width for peaks at `positions`, from the clearest of a sample of them."""
    sample = positions[:: len(positions) // 12 + 1]
    candidates = [found for position in sample if (found := candidate_near(matrix, position))]
    if not candidates:
        return 2.0, 2.0
    candidates.sort(key=lambda candidate: -candidate.significance)
    x, y = np.median([candidate.sigma for candidate in candidates[:5]], axis=0).tolist()
    return x, y


def strongest_spot(cells: BoxData) -> Floats:
    """The middle of the strongest candidate in a box, whatever its width."""
    best, clear, spot = 0.0, False, np.mean(cells.box, axis=1)
    for sigma in _SIGMAS[1::2]:
        significance, strength = filtered(cells.counts, cells, np.full(2, sigma))
        scores = np.where(significance > _LEAST_SIGNIFICANCE, strength, 0)
        # A clear maximum in width is a peak. Wider candidates are then only groups of peaks.
        if clear and scores.max() < best:
            break
        if scores.max() > best:
            best, clear = scores.max(), bool(significance.flat[scores.argmax()] > _CLEAR)
            spot = np.min(cells.box, axis=1) + np.unravel_index(scores.argmax(), scores.shape)
    return spot


def filtered(excess: Floats, cells: BoxData, sigma: Floats) -> FilterOutput:
    """How much `excess` looks like a peak of width `sigma`, at each cell."""
    return _filter(excess, cells, cells.axes, tuple(sigma))


def significance_at(cells: BoxData, positions: Floats, sigma: Floats) -> Floats:
    """How much the counts look like a peak of width `sigma`, at each of `positions`."""
    widths = tuple(_FILTER_EXCESS * sigma)
    return _filter(cells.counts, cells, tuple(positions.T), widths).significance.diagonal()


def _spots(center: float, reach: float, sigma: float, ends: tuple[int, int]) -> Floats:
    spacing = max(0.5 * sigma, 0.5 + reach / 100)
    count = int(max(reach, _MISS * sigma, 1) / spacing)
    return np.unique(np.clip(round(center) + spacing * np.arange(-count, count + 1), *ends))


def _filters(ends: tuple[int, int], centers: Floats, sigmas: ArrayLike) -> Floats:
    """One row of weights over the channels for each center. The ends may cut a row short."""
    sigmas = np.reshape(sigmas, (-1, 1))
    offsets = np.arange(ends[0], ends[1] + 1) - centers[:, None]
    inside = np.abs(offsets) <= _FILTER_REACH * sigmas + 1
    weights = np.exp(-0.5 * (inside * offsets) ** 2 / (sigmas**2 + 1 / 12)) * inside
    count = inside.sum(axis=1, keepdims=True)
    weights -= inside * weights.sum(axis=1, keepdims=True) / count
    # A row that is cut short is lopsided, and would respond to a ridge that merely slopes.
    slope = inside * (offsets - (inside * offsets).sum(axis=1, keepdims=True) / count)
    norm = np.maximum((slope**2).sum(axis=1, keepdims=True), 1e-9)
    return weights - slope * (slope * weights).sum(axis=1, keepdims=True) / norm


def _filter(
    excess: Floats, cells: BoxData, centers: Sequence[Floats], sigmas: Sequence[ArrayLike]
) -> FilterOutput:
    """The response to each filter along x with each along y."""
    along_x, along_y = map(_filters, cells.box, centers, sigmas)
    sums = along_x @ excess @ along_y.T
    variances = along_x**2 @ cells.noise @ along_y.T**2 + 1e-12 * (cells.noise.max() or 1.0)
    lengths = np.outer(np.linalg.norm(along_x, axis=1), np.linalg.norm(along_y, axis=1))
    return FilterOutput(sums / np.sqrt(variances), sums / np.maximum(lengths, 1e-9))


def is_single_peak(matrix: MatrixData, candidate: MatrixCandidate) -> bool:
    """Whether a candidate is sharp, or most of what lies around it besides ridges and noise.

    A wide filter also responds to a group of sharp peaks, to skew ridges, and to a ridge that
    swells with the continuum.
    """
    if candidate.elongated and candidate.significance < 2 * _CLEAR:
        return False
    if candidate.sigma.max() < _WIDE:
        return True
    cells = matrix.cells(matrix.around(candidate.position, 1.7 * candidate.sigma))
    if candidate.elongated and _crossed_by_sharp_ridge(cells, candidate):
        return False
    rest = cells.counts - cells.counts.mean(axis=0)
    rest -= rest.mean(axis=1, keepdims=True)
    zx, zy = map(np.divide, cells.offsets(candidate.position), candidate.sigma)
    even = np.exp(-zx * zx / 2), np.exp(-zy * zy / 2)
    explained = 0.0
    for pair in even, (zx * even[0], zy * even[1]):  # The second pair describes a tilt.
        along_x, along_y = (part - part.mean() for part in pair)
        length = np.linalg.norm(along_x) * np.linalg.norm(along_y)
        explained += (along_x @ rest @ along_y / max(length, 1e-9)) ** 2
    by_chance = cells.noise.sum() + 3 * np.sqrt(2 * (cells.noise**2).sum())
    share = _DRAWN_OUT_SHARE if candidate.elongated else _LEAST_SHARE
    return bool(explained > share * ((rest**2).sum() - by_chance))


def _crossed_by_sharp_ridge(cells: BoxData, candidate: MatrixCandidate) -> bool:
    """Whether lines along the candidate's long axis are far narrower, so that it cannot be one."""
    axis = int(candidate.sigma.argmax())
    profile, noise = cells.counts.sum(axis=1 - axis), cells.noise.sum(axis=1 - axis)
    sharp = _filters(cells.box[axis], cells.axes[axis], candidate.sigma[axis] / 5)
    sums = sharp @ profile
    clear = sums > 2 * _CLEAR * np.sqrt(sharp**2 @ noise)
    return bool((clear & (sums > 0.3 * np.ptp(profile) * (sharp**2).sum(axis=1))).any())
