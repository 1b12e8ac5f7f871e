"""Filters along the axes of an array, whose width may change from channel to channel."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from ..core import Floats, read_only, stage
from ..core.pool import sweep

_NARROWEST = 0.6  # channels; any narrower, and the filter no longer spans three of them
_ROWS = 8192  # outputs whose taps are made at a time
_MOST_KEPT = 2**17  # channels of an axis whose taps are kept for the next use, at 200 bytes each
_CELLS_PER_REPORT = 2**20


@dataclass(frozen=True, eq=False)
class Grid:
    """The channels of one axis at which a filter is evaluated, and its Gaussian width at each.

    With `widths` of `None` the axis is not filtered: its channels are separate spectra.
    """

    channels: NDArray[np.intp]
    widths: Floats | None
    _bands: dict[object, tuple[NDArray[Any], ...]] = field(default_factory=dict, init=False)

    @classmethod
    def covering(cls, widths: Floats) -> "Grid":
        """Given a width for every channel, three points or more to each width."""
        widths = np.maximum(widths, _NARROWEST)
        steps = np.floor(np.cumsum(np.minimum(3 / widths, 1)))
        steps[-1] += 1  # the last channel is always a point
        channels = np.flatnonzero(np.diff(steps, prepend=-1))
        return cls(channels, widths[channels])

    def band(self, offset: int, size: int, curved: bool) -> tuple[NDArray[Any], ...]:
        """The taps for the points from `offset` on, along an axis of `size` channels."""
        from ..kernels.banded import gaussian_taps

        assert self.widths is not None
        rows, key = slice(offset, offset + _ROWS), (offset, size, curved)
        band = self._bands.get(key)
        if band is None:
            band = gaussian_taps(self.channels[rows], self.widths[rows], size, curved)
            if size <= _MOST_KEPT:
                self._bands[key] = band
        return band

    def channel(self, index: Floats) -> Floats:
        return np.interp(index, np.arange(len(self.channels)), self.channels)

    def index(self, channel: Floats) -> Floats:
        """The inverse of `channel`; NaN beyond the ends."""
        return np.interp(channel, self.channels, np.arange(len(self.channels)), np.nan, np.nan)


Taps = Literal["smoothing", "curvature", "curvature variance"]
"""A Gaussian average; the negated second difference of that, with unit gain for noise; and what
the latter does to variances."""


def filtered(values: Floats, grids: Sequence[Grid], taps: Taps) -> Floats:
    """`values` filtered along every axis in turn, at the points of the grids."""
    for axis, grid in enumerate(grids):
        if grid.widths is not None:
            with stage(axis / len(grids), (axis + 1) / len(grids)):
                values = _along(values, axis, grid, taps)
    return values


def _along(values: Floats, axis: int, grid: Grid, taps: Taps) -> Floats:
    from ..kernels.banded import apply_band

    channels, squared = grid.channels, taps == "curvature variance"
    size, inner = values.shape[axis], int(np.prod(values.shape[axis + 1 :]))
    source = read_only(values).reshape(-1, size, inner)
    result = np.empty((len(source), len(channels), inner))
    for offset in range(0, len(channels), _ROWS):
        weights, bounds, starts = grid.band(offset, size, taps != "smoothing")
        work = partial(apply_band, result, offset, source, weights, bounds, starts, squared)
        with stage(offset / len(channels), (offset + len(starts)) / len(channels)):
            sweep(work, 0, len(source) * len(starts), inner, _CELLS_PER_REPORT)
    return result.reshape((*values.shape[:axis], len(channels), *values.shape[axis + 1 :]))
