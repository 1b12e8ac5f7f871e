"""Places where the counts bend downward along every axis by more than noise can explain."""

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..core import Floats, stage
from ..core.arrays import Mask
from ..widths import vertex
from .filters import Grid, filtered
from .maxima import at, local_maxima, neighbors

NARROW, WIDE = 0.8, 1.8
"""Filter widths in peak sigmas: one resolves close peaks, the other sees weak ones."""

# An axis shorter than this, beside longer ones, numbers detectors or multiplicities.
_SHORTEST_SPECTRUM = 8
# Distances from a candidate at which it is sampled, in widths of a filtered peak. Such a
# peak crosses zero at 1 and dips to −0.45 of its height at 1.7.
_RADII = np.linspace(0.4, 5.2, 13)
_NEAR = _RADII < 3.3
_DIP_RADIUS = 1.7


class Candidates(NamedTuple):
    positions: Floats
    """In channels, of shape (candidates, ndim)."""
    significances: Floats
    """In standard deviations."""
    flanks: Floats
    """The filtered counts 1.2 widths from the top, over the top: −0.2 at the expected width."""


def spectral_axes(shape: tuple[int, ...]) -> list[int]:
    """The axes that are long enough for a peak to have a shape along them."""
    shortest = _SHORTEST_SPECTRUM if max(shape) >= _SHORTEST_SPECTRUM else 3
    return [axis for axis, size in enumerate(shape) if size >= shortest]


def noise_ceiling(shape: tuple[int, ...]) -> float:
    """The significance that noise alone seldom reaches in so many cells."""
    return max(round(math.sqrt(2 * math.log(math.prod(shape))), 1), 4.0)


class PeakFilter:
    """A smoothed second difference, `blur` times as wide as the peaks.

    `sigmas` holds the peak width at each channel of each axis. Filtering along every axis cancels
    whatever is straight along one of them: ridges, and so their crossings too.
    """

    def __init__(self, sigmas: Sequence[Floats], blur: float) -> None:
        self.sigmas, self.blur = sigmas, blur
        self.axes = spectral_axes(tuple(len(sigma) for sigma in sigmas))
        self.grids = [
            Grid.covering(blur * sigma) if axis in self.axes else Grid(np.arange(len(sigma)), None)
            for axis, sigma in enumerate(sigmas)
        ]

    def candidates(self, counts: Floats, variances: Floats, threshold: float) -> Candidates:
        """The maxima of the filtered counts that are significant and shaped like peaks."""
        sigmas, axes, grids = self.sigmas, self.axes, self.grids
        if not axes:
            return Candidates(np.empty((0, counts.ndim)), np.empty(0), np.empty(0))
        with stage(0, 0.3):
            response = filtered(counts, grids, "curvature")
        with stage(0.3, 0.4):
            cells = local_maxima(response, 0)
        with stage(0.4, 0.7):
            noise = np.sqrt(at(filtered(variances, grids, "curvature variance"), cells))
        noise += 1e-10 * max(counts.max(), -counts.min())  # rounding, where there is no other noise
        significances = at(response, cells) / noise
        strong = significances >= threshold
        if not strong.any():
            return Candidates(np.empty((0, counts.ndim)), np.empty(0), np.empty(0))
        cells, significances = cells[strong], significances[strong]

        shifts = vertex(*neighbors(response, cells)) * [i in axes for i in range(counts.ndim)]
        positions = np.column_stack(
            [g.channel(i) for g, i in zip(grids, (cells + shifts).T, strict=True)]
        )
        widths = np.hypot(1, self.blur) * sigmas_at(positions, sigmas)
        with stage(0.7, 1):
            around = _Neighborhood(grids, axes, positions, widths)
            keep = _peak_shaped(counts, response, at(response, cells), significances, around)
        sides = [
            around.sample(response, way, 1.2).mean(axis=0) for way in np.eye(len(axes)).tolist()
        ]
        flanks = np.nan_to_num(sides).max(axis=0) / at(response, cells)
        positions = _off_the_border(positions, counts, sigmas_at(positions, sigmas), axes)
        keep &= np.isfinite(positions).all(axis=1)
        return Candidates(positions[keep], significances[keep], flanks[keep])


def find_candidates(
    counts: Floats, variances: Floats, sigmas: Sequence[Floats], blur: float, threshold: float
) -> Candidates:
    """By a filter that is used only once."""
    return PeakFilter(sigmas, blur).candidates(counts, variances, threshold)


def _off_the_border(positions: Floats, counts: Floats, sigmas: Floats, axes: list[int]) -> Floats:
    """Move candidates that the filter puts on the border to the highest channel within a sigma.

    Cut short, the filter pulls peaks toward the border. Those that stay are centered outside.
    """
    moved = positions.copy()
    for axis in axes:
        last = counts.shape[axis] - 1
        for border, inward in ((0, 1), (last, -1)):
            for index in np.flatnonzero(np.abs(positions[:, axis] - border) <= 0.5):
                steps = np.arange(int(1.5 * sigmas[index, axis]) + 2)
                cells = np.tile(np.rint(positions[index]).astype(np.intp), (len(steps), 1))
                cells[:, axis] = border + inward * steps
                top = int(at(counts, cells).argmax())
                moved[index, axis] = cells[top, axis] if 0 < top < steps[-1] else np.nan
    return moved


def sigmas_at(positions: Floats, sigmas: Sequence[Floats]) -> Floats:
    """The widths that belong to `positions`, in the same shape."""
    channels = np.rint(positions).astype(int).T
    return np.column_stack([sigma[where] for sigma, where in zip(sigmas, channels, strict=True)])


class _Neighborhood(NamedTuple):
    grids: list[Grid]
    axes: list[int]
    positions: Floats
    widths: Floats

    def sample(self, values: Floats, direction: Sequence[float], radius: ArrayLike) -> Floats:
        """Filtered `values` on both sides of each candidate, in two rows; NaN off the array.

        Several radii give such a pair of rows for each.
        """
        from scipy.ndimage import map_coordinates

        step = np.zeros(len(self.grids))
        step[self.axes] = np.divide(direction, np.linalg.norm(direction))
        points = self.positions + np.multiply.outer(
            np.multiply.outer(radius, [-1, 1]), step * self.widths
        )
        indices = np.array([grid.index(points[..., i]) for i, grid in enumerate(self.grids)])
        samples = map_coordinates(values, np.nan_to_num(indices), order=1, mode="nearest")
        return np.where(np.isnan(indices).any(axis=0), np.nan, samples)


def _peak_shaped(
    counts: Floats, response: Floats, heights: Floats, significances: Floats, around: _Neighborhood
) -> Mask:
    """Tell peaks from edges, ripples, skew ridges and the filter's own side lobes."""
    keep = np.ones(len(heights), dtype=bool)
    axis_directions = np.eye(len(around.axes)).tolist()
    deep_dips, holes = np.zeros((2, len(axis_directions), len(heights)), dtype=bool)
    for axis, direction in enumerate(axis_directions):
        rays = around.sample(response, direction, _RADII) / heights
        keep &= ~_is_edge(rays[_NEAR], significances) & ~_is_ripple(rays[_NEAR], significances)
        dips = -np.fmin.reduce(rays[_NEAR])
        deep_dips[axis] = (dips > 0.8).any(axis=0)
        holes[axis] = ((dips > 1.2) & (np.fmax.reduce(rays) < dips)).any(axis=0)
    for skew in _skew_directions(len(around.axes)):
        keep &= ~(around.sample(response, skew, _DIP_RADIUS) > 0.4 * heights).all(axis=0)
    # A strong peak has side lobes where the dips of two axes multiply, and a hole has them all
    # around. The counts themselves are hollow there.
    suspect = (deep_dips.sum(axis=0) > 1) | holes
    if len(axis_directions) > 1 and (keep & suspect).any():
        smoothed = filtered(counts, around.grids, "smoothing")
        for direction, doubt in zip(axis_directions, suspect, strict=True):
            (middle, _), sides = (around.sample(smoothed, direction, r) for r in (0, 1))
            keep &= ~(doubt & (2 * middle <= np.fmin(*sides) + np.fmax(*sides)))
    return keep


def _is_edge(rays: Floats, significances: Floats) -> Mask:
    """On one side, an edge or the shoulder of a hump neither dips nor meets another peak."""
    lowest = np.fmin.accumulate(rays)
    level = (rays - lowest).max(axis=0) < np.clip(2 / significances, 0.15, 0.3)
    lopsided = (level & (lowest[-1] > -0.15)).any(axis=0) & (lowest[-1] < -0.6).any(axis=0)
    # Noise can fill the dip of a weak peak.
    undipped = level & (lowest[-1] > np.maximum(2.8 / significances - 0.45, -0.1))
    return lopsided | undipped.any(axis=0)


def _is_ripple(rays: Floats, significances: Floats) -> Mask:
    """Noise on a broad peak: no real valley parts it from a higher point."""
    return np.asarray(((rays > 1) & (np.fmin.accumulate(rays) > 1 - 2 / significances)).any((0, 1)))


def _skew_directions(ndim: int) -> list[tuple[int, ...]]:
    """Directions about 20° apart, each without its opposite. A line has none."""
    steps = itertools.product(range(-2, 3), repeat=ndim)
    return [s for s in steps if ndim > 1 and s > (0,) * ndim and math.gcd(*s) == 1]
