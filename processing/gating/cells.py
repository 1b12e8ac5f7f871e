"""The cells of a matrix or cube, with their variances and which of them hold the same events."""

from dataclasses import replace
from itertools import combinations
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..core import Floats, Spectrum, freeze, stage
from .blocks import BlockArray
from .weights import Weights

_SAMPLED = 8  # slices, through the fullest channels, that confirm a symmetry


class CellStatistics:
    """Making this reads the data a few times.

    Symmetrized data hold each event at `[x, y]` and at `[y, x]`; the `symmetric` axes can be
    exchanged so. An event on the diagonal then adds 2 to a cell, and 4 to its variance.
    """

    def __init__(self, spectrum: Spectrum) -> None:
        self.spectrum = spectrum
        self.counts = BlockArray(spectrum.counts)
        with stage(0, 0):
            self.symmetric = self._symmetric_axes() if spectrum.ndim <= 3 else ()
        if spectrum.variances is not None:
            self.variances = BlockArray(spectrum.variances)
            return
        signed = bool(spectrum.counts.min() < 0)
        repeated = self.symmetric if self.symmetric and self._has_double_diagonal() else ()
        self.variances = self.counts
        if signed or repeated:
            self.variances = BlockArray(spectrum.counts, absolute=signed, repeated=repeated)

    def covariance(self, one: Weights, other: Weights) -> Floats:
        """Of two weighted sums on the same grid, in each channel of their result."""
        if len(one.axes) < 2 or not set(one.axes) <= set(self.symmetric):
            return self.variances.weighted(replace(one, grid=one.grid * other.grid))
        # Each cell also varies with its mirror image, unless it is its own.
        total = self.variances.weighted(replace(one, grid=one.grid * (other.grid + other.grid.T)))
        index = one.on(0, self.spectrum.shape[one.axes[0]])
        own = one.grid[index, index] * other.grid[index, index]
        return total - np.einsum("i,ij", own, self.variances.diagonal(*one.axes))

    def result(self, counts: Floats, variances: Floats, **changes: Any) -> Spectrum:
        """A spectrum with the source's times. Plain sums of Poisson counts stay Poisson."""
        plain = self.spectrum.variances is None and np.array_equal(counts, variances)
        spread = None if plain else freeze(np.maximum(variances, 0))
        return replace(self.spectrum, counts=freeze(counts), variances=spread, **changes)

    def _symmetric_axes(self) -> tuple[int, ...]:
        pairs = combinations(range(self.spectrum.ndim), 2)
        return tuple(sorted({axis for pair in pairs if self._mirrored(*pair) for axis in pair}))

    def _mirrored(self, one: int, other: int) -> bool:
        if self.spectrum.shape[one] != self.spectrum.shape[other]:
            return False
        ours, theirs = self.counts.summed((one,)), self.counts.summed((other,))
        if np.ptp(ours) == 0 or not _alike(ours, theirs):  # flat data are no evidence
            return False
        counts = self.spectrum.counts
        return _alike(self._sample(counts, one), self._sample(counts.swapaxes(one, other), one))

    def _has_double_diagonal(self) -> bool:
        """Some sorting programs enter an event on the diagonal only once."""
        counts, (one, other, *_) = self.spectrum.counts, self.symmetric
        diagonal = counts.diagonal(0, one, other).astype(float)
        return bool(not (diagonal % 2).any() and (self._sample(counts, one) % 2).any())

    def _sample(self, counts: NDArray[Any], axis: int) -> Floats:
        fullest = np.argsort(np.abs(self.counts.summed((axis,))))[-_SAMPLED:]
        return np.moveaxis(counts, axis, 0)[fullest].astype(float)


def _alike(ours: Floats, theirs: Floats) -> bool:
    return bool(np.abs(ours - theirs).max() <= 1e-10 * np.abs(ours).max())
