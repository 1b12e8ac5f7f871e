"""A cube, prepared so that its slices, projections and blocks draw quickly."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ....processing import Axis, Spectrum
from ....processing.core.arrays import Bounds, Floats, freeze, slices
from ..core.notes import Note
from ..core.scene import Points
from ..matrix.plane import Cut, Plane, block_maxima, halved

PLANES = ((0, 1), (2, 1), (0, 2))
"""The axes across and up each of the three panes, so that neighbors share one."""


class Cube:
    """Making one reads every cell, so it is work for a worker thread."""

    def __init__(self, spectrum: Spectrum) -> None:
        self.spectrum = spectrum
        counts = spectrum.counts
        self.fullest = tuple(map(float, np.unravel_index(np.argmax(counts), counts.shape)))
        self._levels = [counts]
        while min(self._levels[-1].shape) >= 128:
            self._levels.append(halved(self._levels[-1]))
        self.projection = lru_cache(maxsize=9)(self._projection)
        for axes in PLANES:
            self.projection(axes, (0, counts.shape[3 - sum(axes)] - 1))

    def _projection(self, axes: tuple[int, int], channels: tuple[int, int]) -> Plane:
        """The sum over some channels of the third axis, kept as a cube one channel deep."""
        hidden, whole = 3 - sum(axes), [(0, size - 1) for size in self.spectrum.shape]
        bounds: Bounds = tuple(channels if k == hidden else ends for k, ends in enumerate(whole))
        sums = self.spectrum.counts[slices(bounds)].sum(axis=hidden, dtype=float, keepdims=True)
        return Plane(Spectrum(freeze(sums)), Cut(axes))

    def maxima(self, cuts: list[np.ndarray]) -> Floats:
        """The largest count in each block between rising channel numbers on each axis."""
        return block_maxima(self._levels, cuts).astype(float)


@dataclass(frozen=True, eq=False)
class CubePicture:
    cube: Cube
    markers: Points = ()
    preview_markers: Points = ()
    notes: tuple[Note, ...] = ()

    @property
    def axes(self) -> tuple[Axis, ...]:
        return self.cube.spectrum.axes
