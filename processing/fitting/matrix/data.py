"""A matrix as a fit sees it. Only the cells that are asked for are ever read or checked."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...core.arrays import Bounds, Floats, Indices, slices
from ...core.checks import real_array
from ...core.measured import MEDIAN_SQUARE
from ...core.spectrum import Counts
from ..engine.covariance import count_weight
from ..engine.statistics import Statistic, choose_statistic
from .request import box_text, holds, point_text


@dataclass(frozen=True, eq=False)
class BoxData:
    """The part of a matrix within `box`. `variances` of `None` means that none were given."""

    box: Bounds
    counts: Floats
    variances: Floats | None

    @property
    def lacks_variances(self) -> bool:
        """Whether negative counts show this to be subtracted data that came without variances."""
        return self.variances is None and bool(self.counts.min() < 0)

    @property
    def is_signed(self) -> bool:
        """Whether these are processed counts, which may be negative."""
        return self.variances is not None or self.lacks_variances

    @cached_property
    def noise(self) -> Floats:
        """The variance of each cell: given, estimated from the scatter, or its counts."""
        if self.variances is not None:
            return _fill_empty(self.variances)
        return _variances_from_scatter(self.counts) if self.lacks_variances else self.counts

    @property
    def axes(self) -> list[Floats]:
        """The channels in x and in y."""
        return [np.arange(first, last + 1.0) for first, last in self.box]

    def offsets(self, position: Floats) -> list[Floats]:
        """Those channels, counted from a position."""
        return [channels - at for channels, at in zip(self.axes, position, strict=True)]

    def binned(self, factors: Indices) -> "BoxData":
        """Sums over blocks of cells, numbered from 0. What is left at the high ends is dropped."""
        (nx, ny), (fx, fy) = self.counts.shape // factors, factors

        def summed(values: Floats) -> Floats:
            return values[: nx * fx, : ny * fy].reshape(nx, fx, ny, fy).sum(axis=(1, 3))

        variances = self.noise if self.lacks_variances else self.variances
        box = (0, int(nx) - 1), (0, int(ny) - 1)
        return BoxData(box, summed(self.counts), None if variances is None else summed(variances))

    def statistic(self, name: str) -> Statistic:
        """The statistic that suits these cells when `name` is asked for."""
        variances = self.noise.ravel() if self.is_signed else None
        return choose_statistic(name, self.counts.ravel(), variances)


class MatrixData:
    """A whole matrix, with its variances if it has any."""

    def __init__(self, counts: Counts, variances: ArrayLike | None) -> None:
        self.counts = _two_dimensional(counts, "counts")
        self.variances = None if variances is None else _two_dimensional(variances, "variances")
        if self.variances is not None and self.variances.shape != self.counts.shape:
            raise ValueError(
                f"variances has shape {self.variances.shape}, but counts has {self.counts.shape}."
            )
        self.box: Bounds = tuple((0, size - 1) for size in self.counts.shape)

    def cells(self, box: Bounds) -> BoxData:
        if not (holds(self.box, np.min(box, axis=1)) and holds(self.box, np.max(box, axis=1))):
            raise ValueError(
                f"The region, {box_text(box)}, must lie within the matrix, {box_text(self.box)}."
            )
        counts = _finite(self.counts, box, "counts")
        if self.variances is None:
            return BoxData(box, counts, None)
        variances = _finite(self.variances, box, "variances")
        if variances.min() < 0:
            raise ValueError("variances must not be negative.")
        return BoxData(box, counts, variances)

    def count_weight(self, cells: BoxData) -> float:
        """What one measured count adds to the matrix in or near `cells`: 1 for raw counts."""
        if self.variances is None:
            return count_weight(cells.counts, cells.noise) if cells.lacks_variances else 1.0
        box, margin = cells.box, 16
        while box != self.box and not self.counts[slices(box)].any():
            box, margin = self.around(np.transpose(cells.box), margin), 4 * margin
        counts, variances = self.counts[slices(box)], self.variances[slices(box)]
        finite = np.isfinite(counts) & np.isfinite(variances)
        return count_weight(counts[finite].astype(float), variances[finite].astype(float))

    def check_point(self, point: ArrayLike) -> None:
        if not holds(self.box, point):
            raise ValueError(
                f"Channels {point_text(point)} are outside the matrix, {box_text(self.box)}."
            )

    def around(self, points: ArrayLike, margin: ArrayLike) -> Bounds:
        """The box that reaches `margin` beyond the points, as far as the matrix does."""
        points, last = np.reshape(points, (-1, 2)), np.array(self.box)[:, 1]
        ends = np.rint([points.min(axis=0) - margin, points.max(axis=0) + margin])
        return tuple((low, high) for low, high in np.clip(ends, 0, last).astype(int).T.tolist())


def _two_dimensional(values: Counts, name: str) -> NDArray[Any]:
    # `real_array` looks at every cell, so an ordinary array is spared it.
    plain = type(values) is np.ndarray and values.dtype.kind in "biuf" and values.size > 0
    array = np.asarray(values) if plain else real_array(values, name)
    if array.ndim != 2:
        raise ValueError(f"{name} must be a matrix, with two dimensions, not {array.ndim}.")
    return array


def _finite(array: NDArray[Any], box: Bounds, name: str) -> Floats:
    part = np.array(array[slices(box)], dtype=float, order="C")
    if not np.isfinite(part).all():
        cell = np.argwhere(~np.isfinite(part))[0] + np.min(box, axis=1)
        raise ValueError(
            f"{name} holds NaN or infinity at channels {point_text(cell)}; "
            "replace it with a number."
        )
    return part


def _fill_empty(variances: Floats) -> Floats:
    """Give cells that happened to stay empty, and would pin the fit, their neighbors' variance."""
    from scipy.ndimage import grey_opening, uniform_filter

    # The opening keeps a strong peak from lending its variance to the quiet cells around it.
    around = grey_opening(uniform_filter(variances, 3), 7)
    empty = variances <= np.maximum(0.05 * around, 0)
    if empty.all():
        return np.ones_like(variances)
    return np.where(empty, np.maximum(around, variances[~empty].min()), variances)


def _variances_from_scatter(counts: Floats) -> Floats:
    """The scatter between neighbors, plus the counts of whatever stands clear of it."""
    from scipy.ndimage import uniform_filter

    squares = np.diff(np.diff(counts, axis=0), axis=1) ** 2 / 4
    if not squares.any():
        return np.ones_like(counts)
    # The median ignores the peaks.
    scatter = np.median(squares) / MEDIAN_SQUARE or squares.mean()
    above = uniform_filter(counts, 3) - np.median(counts)
    return scatter + np.where(above > np.sqrt(scatter), above, 0)
