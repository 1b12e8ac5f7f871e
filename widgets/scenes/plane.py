"""A matrix, or a cut through a cube, prepared so that any part of it draws quickly."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...processing import Spectrum
from ...processing.arrays import Floats

_COARSEST = 256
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
            self._levels.append(_halved(_halved(self._levels[-1]).T).T)

    def maxima(self, x_cuts: NDArray[np.intp], y_cuts: NDArray[np.intp]) -> Floats:
        """The largest count in each block between rising channel numbers, the last one excluded."""
        block = min(np.diff(x_cuts).min(), np.diff(y_cuts).min())
        level = min(int(block).bit_length() - 1, len(self._levels) - 1)
        values = self._levels[level]
        x_end, y_end = (-(-cuts[-1] >> level) for cuts in (x_cuts, y_cuts))
        x_starts, y_starts = x_cuts[:-1] >> level, y_cuts[:-1] >> level
        values = values[x_starts[0] : x_end, y_starts[0] : y_end]
        values = _block_maxima(values, x_starts - x_starts[0])
        return _block_maxima(values.T, y_starts - y_starts[0]).T.astype(float)

    def project(self, points: tuple[tuple[float, ...], ...]) -> tuple[NDArray[np.intp], Floats]:
        """Which of the spectrum's points lie on this plane, and their two channels on it."""
        ndim = self.spectrum.ndim
        whole = np.array(points, dtype=float).reshape(-1, ndim)
        on_plane = np.arange(len(whole))
        if ndim > 2 and self.cut.channel is not None:
            depth = whole[:, self.cut.hidden(ndim)[0]] - self.cut.channel
            on_plane = np.flatnonzero(abs(depth) <= _SLICE_DEPTH)
        return on_plane, whole[on_plane][:, self.cut.axes]


def _halved(values: NDArray[Any]) -> NDArray[Any]:
    halved = values[::2].copy(order="K")
    pairs = len(values) // 2
    np.maximum(halved[:pairs], values[1::2], out=halved[:pairs])
    return halved


def _block_maxima(values: NDArray[Any], starts: NDArray[np.intp]) -> NDArray[Any]:
    """`numpy.maximum.reduceat` along the first axis, which is slow for many short blocks."""
    lasts = np.append(starts[1:], len(values)) - 1
    longest = (lasts - starts).max() + 1
    if longest > 8:
        return np.maximum.reduceat(values, starts, axis=0)
    maxima = values[starts]
    for offset in range(1, longest):
        np.maximum(maxima, values[np.minimum(starts + offset, lasts)], out=maxima)
    return maxima
