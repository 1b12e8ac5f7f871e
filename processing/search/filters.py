"""Filters along the axes of an array, whose width may change from channel to channel."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import NDArray

from ..core import Floats, read_only, stage
from ..core.pool import sweep

_REACH = 4.5  # widths; the curvature filter has fallen to a thousandth there
_NARROWEST = 0.6  # channels; any narrower, and the filter no longer spans three of them
_ROWS = 1024  # outputs whose weights are held at a time
_CELLS_PER_REPORT = 2**20


@dataclass(frozen=True, eq=False)
class Grid:
    """The channels of one axis at which a filter is evaluated, and its Gaussian width at each.

    With `widths` of `None` the axis is not filtered: its channels are separate spectra.
    """

    channels: NDArray[np.intp]
    widths: Floats | None

    @classmethod
    def covering(cls, widths: Floats) -> "Grid":
        """Given a width for every channel, three points or more to each width."""
        widths = np.maximum(widths, _NARROWEST)
        steps = np.floor(np.cumsum(np.minimum(3 / widths, 1)))
        channels = np.union1d(np.flatnonzero(np.diff(steps, prepend=-1)), [len(widths) - 1])
        return cls(channels, widths[channels])

    def channel(self, index: Floats) -> Floats:
        return np.interp(index, np.arange(len(self.channels)), self.channels)

    def index(self, channel: Floats) -> Floats:
        """The inverse of `channel`; NaN beyond the ends."""
        return np.interp(channel, self.channels, np.arange(len(self.channels)), np.nan, np.nan)


Taps = Callable[[Floats], Floats]
"""Turns rows of distances from a filter's center, in widths, into rows of weights."""


def smoothing(distances: Floats) -> Floats:
    """A Gaussian average."""
    bell = np.exp(-0.5 * np.minimum(distances**2, 100))
    return bell / bell.sum(axis=1, keepdims=True)


def curvature(distances: Floats) -> Floats:
    """The negated second difference of Gaussian-smoothed counts, with unit gain for noise.

    It is written as the curvature of a Gaussian-weighted parabola, which is the same filter and
    stays blind to straight lines where the end of the axis cuts it short.
    """
    bell = smoothing(distances)
    slope = distances - (bell * distances).sum(axis=1, keepdims=True)
    bend = slope**2
    spread = (bell * bend).sum(axis=1, keepdims=True)
    skew = (bell * bend * slope).sum(axis=1, keepdims=True) / spread
    taps = bell * (spread + skew * slope - bend)
    return taps / np.linalg.norm(taps, axis=1, keepdims=True)


def curvature_variance(distances: Floats) -> Floats:
    """What `curvature` does to variances."""
    return curvature(distances) ** 2


def filtered(values: Floats, grids: Sequence[Grid], taps: Taps) -> Floats:
    """`values` filtered along every axis in turn, at the points of the grids."""
    for axis, grid in enumerate(grids):
        if grid.widths is not None:
            with stage(axis / len(grids), (axis + 1) / len(grids)):
                values = _along(values, axis, grid.channels, grid.widths, taps)
    return values


def _along(
    values: Floats, axis: int, channels: NDArray[np.intp], widths: Floats, taps: Taps
) -> Floats:
    from ..kernels.banded import apply_band

    size, inner = values.shape[axis], int(np.prod(values.shape[axis + 1 :]))
    source = read_only(values).reshape(-1, size, inner)
    result = np.empty((len(source), len(channels), inner))
    for offset in range(0, len(channels), _ROWS):
        centers, width = channels[offset : offset + _ROWS], widths[offset : offset + _ROWS, None]
        reach = int(_REACH * width.max()) + 1
        length = min(2 * reach + 1, size)
        starts = np.clip(centers - reach, 0, size - length)
        weights = taps(((starts - centers)[:, None] + np.arange(length)) / width)
        work = partial(apply_band, result, offset, source, weights, starts)
        with stage(offset / len(channels), (offset + len(centers)) / len(channels)):
            sweep(work, 0, len(source) * len(centers), inner, _CELLS_PER_REPORT)
    return result.reshape((*values.shape[:axis], len(channels), *values.shape[axis + 1 :]))
