"""A matrix cut into slices across its ridges, and smoothed along them."""

from dataclasses import dataclass
from math import ceil

import numpy as np
from numpy.typing import NDArray

from ...core import Floats, report
from .directions import DirectionField

PITCH = 0.5
"""The spacing of the bins within a slice."""

_SLICES = 80  # at most, since the fit solves a system of that size for each ridge
_THINNEST = 2.0  # scaled units


@dataclass(frozen=True, eq=False)
class Slices:
    """Arrays are indexed `[slice, bin]`. A place within a slice is a fractional bin."""

    field: DirectionField
    along: Floats
    """The middle of each slice, in the field's frame."""
    start: float
    """The middle of bin 0, in the field's frame."""
    counts: Floats
    exposure: Floats
    """The share of each bin that lies inside the matrix."""

    @property
    def thickness(self) -> float:
        """Of a slice, in bins."""
        return float(self.along[1] - self.along[0]) / PITCH

    def points(self, index: Floats, bins: Floats) -> Floats:
        """(x, y) of fractional slices and bins."""
        along = self.along[0] + index * self.thickness * PITCH
        pairs = np.stack(np.broadcast_arrays(along, self.start + bins * PITCH), axis=-1)
        return np.asarray(pairs @ self.field.frame)

    def slopes(self, index: Floats, bins: Floats) -> Floats:
        return self.field.slopes(self.points(index, bins))


def sliced(points: Floats, hits: Floats, field: DirectionField) -> Slices:
    """Slide each hit along the field to the middle of its slice, which straightens the ridges."""
    corners = np.array([[0, 0], [0, 1], [1, 0], [1, 1]]) * field.size @ field.frame.T
    (first, start), (length, breadth) = corners.min(axis=0), np.ptp(corners, axis=0)
    number, bins = int(np.clip(length / _THINNEST, 3, _SLICES)), ceil(breadth / PITCH) + 2
    thickness = length / number
    middles = first + (np.arange(number) + 0.5) * thickness

    along, across = field.frame @ points.T
    index = np.clip((along - first) // thickness, 0, number - 1).astype(int)
    place = (across - field.slopes(points) * (along - middles[index]) - start) / PITCH
    # Sharing a hit between two bins keeps the grid of channels from beating with that of the bins.
    lower, upper_share = np.divmod(np.clip(place, 0, bins - 2), 1)
    cell = index * bins + lower.astype(int)
    counts = np.bincount(cell, hits * (1 - upper_share), number * bins).astype(float)
    counts += np.bincount(cell + 1, hits * upper_share, number * bins)
    report(0.5)

    exposure = np.zeros((number, bins))
    slices = Slices(field, middles, float(start), counts.reshape(number, bins), exposure)
    rows, columns = np.arange(float(number))[:, None], np.arange(float(bins))
    slopes = slices.slopes(rows, columns)
    for offset in np.linspace(-0.4, 0.4, 5):
        at = slices.points(rows + offset, columns + offset * slices.thickness * slopes)
        exposure += ((at >= 0) & (at <= field.size)).all(axis=-1) / 5
    return slices


def smoothed_along(slices: Slices, values: Floats, sigma: float) -> tuple[Floats, Floats]:
    """Gaussian sums along the field of a stack of arrays, with the weights and with their squares.

    `sigma` is in slices.
    """
    number, bins = slices.counts.shape
    rows, edges = np.arange(number)[:, None], np.arange(bins + 1.0)
    drifts = slices.thickness * slices.slopes(rows + 0.0, edges - 0.5)
    # Interpolating running sums conserves counts where the field converges or spreads.
    running = np.pad(np.cumsum(values, axis=-1), ((0, 0), (0, 0), (1, 0)))

    def at(table: Floats, row: NDArray[np.intp], place: Floats) -> Floats:
        place = np.clip(place, 0, bins - 1e-6)
        lower = place.astype(int)
        cell = np.clip(row, 0, number - 1) * (bins + 1) + lower
        flat = table.reshape(*table.shape[:-2], -1)
        below = flat.take(cell, axis=-1)
        return np.asarray(below + (place - lower) * (flat.take(cell + 1, axis=-1) - below))

    sums, squares = values.copy(), values.copy()
    steps = ceil(2.2 * sigma)
    for done, way in enumerate((-1, 1)):
        row = rows
        place: Floats = np.tile(edges, (number, 1))
        for step in range(1, steps + 1):
            report((done + step / steps) / 2)
            here = at(drifts, row, place)
            row = row + way
            place = place + way * (here + at(drifts, row, place + way * here)) / 2
            moved = np.diff(at(running, row, np.maximum.accumulate(place, axis=1)))
            weight = np.exp(-0.5 * (step / sigma) ** 2) * ((row >= 0) & (row < number))
            sums += weight * moved
            squares += weight**2 * moved
    return sums, squares


def blurred(values: Floats, sigma: float, axis: int = -1) -> Floats:
    """Nearly a Gaussian filter, in a time that does not grow with `sigma`."""
    from scipy.ndimage import uniform_filter1d

    for _ in range(3):
        values = uniform_filter1d(values, 2 * round(sigma) + 1, axis, mode="constant")
    return np.maximum(values, 0)
