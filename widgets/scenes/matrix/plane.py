"""A matrix, or a cut through a cube, prepared so that any part of it draws quickly."""

from dataclasses import dataclass

import numpy as np

from ....processing import Spectrum
from ....processing.core.arrays import Floats
from ...style import Range
from ..core.histogram import channel_range

_COARSEST = 256
_STRIP = 64  # channels that are summed once, for the projections of any range
_SLICE_DEPTH = 2.0  # channels either side of a slice within which a marker still shows on it


@dataclass(frozen=True)
class Cut:
    """Which two axes are on show, and what becomes of the others."""

    axes: tuple[int, int] = (0, 1)
    channel: int | None = None
    """The slice along the first hidden axis, or `None` for the sum. Further axes are summed."""

    @classmethod
    def default(cls, shape: tuple[int, ...]) -> "Cut":
        if len(shape) <= 2:
            return cls()
        longest = sorted(range(len(shape)), key=lambda axis: -shape[axis])
        return cls((longest[0], longest[1]))

    @classmethod
    def like(cls, cut: "Cut | None", shape: tuple[int, ...]) -> "Cut":
        """`cut` if it suits the shape, or else the default."""
        return cut if cut and cut._fits(shape) else cls.default(shape)

    def hidden(self, ndim: int) -> tuple[int, ...]:
        return tuple(axis for axis in range(ndim) if axis not in self.axes)

    def _fits(self, shape: tuple[int, ...]) -> bool:
        if len(shape) <= 2:
            return self == Cut()
        if max(self.axes) >= len(shape) or self.axes[0] == self.axes[1]:
            return False
        return self.channel is None or 0 <= self.channel < shape[self.hidden(len(shape))[0]]


class Plane:
    """Making one reads every cell, so it is work for a worker thread."""

    def __init__(self, spectrum: Spectrum, cut: Cut) -> None:
        self.spectrum, self.cut = spectrum, cut
        self.axes = tuple(spectrum.axes[axis] for axis in cut.axes)
        counts = np.moveaxis(spectrum.counts, cut.axes, (0, 1))
        if counts.ndim > 2 and cut.channel is not None:
            counts = counts[:, :, cut.channel]
        if counts.ndim > 2:
            counts = counts.sum(axis=tuple(range(2, counts.ndim)), dtype=float)
        self.counts = counts
        # Maxima, not means, of ever larger blocks: one hot cell stays visible at any zoom.
        self._levels = [counts]
        while min(self._levels[-1].shape) >= 2 * _COARSEST:
            # Rows of an image run along x, and single precision is enough for a color.
            self._levels.append(halved(self._levels[-1]).astype(np.float32, order="F"))
        self._strips: dict[int, Floats] = {}

    def maxima(self, x_cuts: np.ndarray, y_cuts: np.ndarray) -> Floats:
        """The largest count in each block between rising channel numbers, the last one excluded."""
        values = block_maxima(self._levels, [x_cuts, y_cuts])
        exact = values.dtype == np.float32 or values.dtype.itemsize <= 2
        return values.astype(np.float32 if exact else float, copy=False)

    def sums(self, axis: int, first: int, stop: int) -> Floats:
        """The projection on an axis of some channels of the other."""
        rows = self.counts if axis else self.counts.T
        if axis not in self._strips:
            starts = range(0, len(rows), _STRIP)
            strips = [rows[i : i + _STRIP].sum(0, dtype=float) for i in starts]
            self._strips[axis] = np.array(strips)
        start = min(-(-first // _STRIP) * _STRIP, stop)
        end = max(stop // _STRIP * _STRIP, start)
        whole = self._strips[axis][start // _STRIP : end // _STRIP]
        parts = (rows[first:start], whole, rows[end:stop])
        return np.sum([part.sum(axis=0, dtype=float) for part in parts], axis=0)

    def project(self, points: tuple[tuple[float, ...], ...]) -> tuple[np.ndarray, Floats]:
        """Which of the spectrum's points lie on this plane, and their two channels on it."""
        ndim = self.spectrum.ndim
        whole = np.array(points, dtype=float).reshape(-1, ndim)
        on_plane = np.arange(len(whole))
        if ndim > 2 and self.cut.channel is not None:
            depth = whole[:, self.cut.hidden(ndim)[0]] - self.cut.channel
            on_plane = np.flatnonzero(abs(depth) <= _SLICE_DEPTH)
        return on_plane, whole[on_plane][:, self.cut.axes]


def node_cuts(edges: Floats, span: Range, nodes: int, usual: int) -> np.ndarray:
    """Cuts that make `nodes` blocks of the channels on show; for 0, up to `usual` equal ones."""
    first, stop = channel_range(edges, span)
    if nodes:
        return np.linspace(first, stop, min(nodes, stop - first) + 1).round().astype(np.intp)
    return np.append(np.arange(first, stop, -(-(stop - first) // usual)), stop)


def halved(values: np.ndarray) -> np.ndarray:
    """The larger of each two cells, along every axis."""
    for axis in range(values.ndim):
        rows = np.moveaxis(values, axis, 0)
        half, pairs = rows[::2].copy(order="K"), len(rows) // 2
        np.maximum(half[:pairs], rows[1::2], out=half[:pairs])
        values = np.moveaxis(half, 0, axis)
    return values


def block_maxima(levels: list[np.ndarray], cuts: list[np.ndarray]) -> np.ndarray:
    """Between the cuts on each axis, from the coarsest level whose cells are no larger."""
    block = min(np.diff(along).min() for along in cuts)
    level = min(int(block).bit_length() - 1, len(levels) - 1)
    values = levels[level][tuple(slice(c[0] >> level, -(-c[-1] >> level)) for c in cuts)]
    turned = values.strides[0] < values.strides[-1]  # whole rows are the quickest to take first
    values, ordered = (values.T, cuts[::-1]) if turned else (values, cuts)
    for axis, along in enumerate(ordered):
        values = _reduced(values, (along[:-1] >> level) - (along[0] >> level), axis)
    return values.T if turned else values


def _reduced(values: np.ndarray, starts: np.ndarray, axis: int) -> np.ndarray:
    """`numpy.maximum.reduceat`, which is slow for many short blocks."""
    lasts = np.append(starts[1:], values.shape[axis]) - 1
    longest = (lasts - starts).max() + 1
    if longest > 8:
        return np.maximum.reduceat(values, starts, axis=axis)
    if longest == 1:
        return values
    maxima = values.take(starts, axis, mode="clip")
    for offset in range(1, longest):
        more = values.take(np.minimum(starts + offset, lasts), axis, mode="clip")
        np.maximum(maxima, more, out=maxima)
    return maxima
