"""A filter to apply many times: by direct sums if it is small or separable, otherwise by FFTs."""

import itertools
import math
from collections.abc import Sequence
from functools import partial, reduce
from typing import NamedTuple

import numpy as np

from ..core import Floats, read_only, report
from ..core.pool import CORES, shares, split
from ..widths import projection

Shape = tuple[int, ...]

# Up to this many terms for a cell, a sum is quicker than an FFT.
_DIRECT_TAPS = 250
TERMS_PER_CELL = 10
"""So many terms of a sum cost as much as what `split` calls a cell."""
# One FFT of this many cells takes about 10 ms, so cancelling stays prompt and memory small.
_TILE_CELLS = 2**20
# The tiles of a matrix overlap little, and smaller ones fit the cache and keep every core busy.
_MATRIX_TILE_CELLS = 2**17


class _Tile(NamedTuple):
    """Which values go where in a block, and which cells of the filtered block go where."""

    read: tuple[slice, ...]
    placed: tuple[slice, ...]
    kept: tuple[slice, ...]
    written: tuple[slice, ...]


class Correlation:
    """`out[i] = Σ taps[j] values[i + j − origin]`, with zeros outside `values`.

    `taps` are not negative. `values` have the shape `source`, and `out` has `target`. `parts`
    are two smaller filters, if known, that do the same as `taps` when one follows the other.
    """

    def __init__(
        self,
        taps: Floats,
        origin: Shape,
        source: Shape,
        target: Shape,
        parts: Sequence[Floats] = (),
    ) -> None:
        from ..kernels import correlating

        self.kernels, self.origin, self.target = correlating, origin, target
        factors = min(_factors(taps), parts or [taps], key=_terms)
        terms = _terms(factors)
        self.cost = math.prod(target) * min(terms, _DIRECT_TAPS) // TERMS_PER_CELL
        tile = _tile_shape(target, taps.shape, shares(self.cost))
        self.block = tuple(size + width - 1 for size, width in zip(tile, taps.shape, strict=True))
        self.sums: list[tuple[int, correlating.Terms]] = []
        """For each factor, the cells of the flattened block that it yields, and its terms. Without
        them, each result carries a rounding error of about 1e-16 of the largest."""
        valid = math.prod(self.block)
        for factor in factors if 0 < terms <= _DIRECT_TAPS else ():
            offsets = np.ravel_multi_index(cells := np.nonzero(factor), self.block)
            valid -= int(offsets[-1])
            self.sums.append((valid, correlating.Terms.of(offsets, factor[cells], valid)))
        if not self.sums:
            from scipy import fft

            self.block = tuple(fft.next_fast_len(size, real=True) for size in self.block)
            self.transfer = fft.rfftn(taps, self.block).conj()
        axes = map(_spans, origin, source, target, tile, self.block)
        self.tiles = [_Tile(*zip(*spans, strict=True)) for spans in itertools.product(*axes)]

    def __call__(self, values: Floats, out: Floats | None = None) -> Floats:
        """It can be cancelled, but leaves it to the caller to say how much is done."""
        result = np.empty(self.target) if out is None else out
        if len(self.sums) == len(self.target) == 1:
            arrays = result, read_only(values), *self.sums[0][1]
            line = partial(self.kernels.correlate_line, *arrays, self.origin[0])
            split(line, 0, result.size, self.cost)
            return result

        def work(first: int, stop: int) -> None:
            for tile in self.tiles[first:stop]:
                block = np.zeros(self.block)
                block[tile.placed] = values[tile.read]
                filtered = self._summed(block) if self.sums else self._transformed(block)
                result[tile.written] = filtered[tile.kept]

        batch = CORES * max(_TILE_CELLS // math.prod(self.block), 1)
        for first in range(0, len(self.tiles), batch):
            report(0)
            split(work, first, min(first + batch, len(self.tiles)), self.cost)
        return result

    def _summed(self, block: Floats) -> Floats:
        """One factor after another. Sums that run over the end of an axis are not kept."""
        values, spare = block.reshape(-1), np.empty(block.size)
        for valid, terms in self.sums:
            self.kernels.weighted_sums(spare[:valid], read_only(values), *terms)
            values, spare = spare, values
        return values.reshape(self.block)

    def _transformed(self, block: Floats) -> Floats:
        from scipy import fft

        transformed = fft.rfftn(block)
        transformed *= self.transfer
        return fft.irfftn(transformed, self.block, overwrite_x=True)


def _factors(taps: Floats) -> Sequence[Floats]:
    """A filter along each axis if `taps` is their product, as a Gaussian is; otherwise `taps`."""
    first, *others = np.ix_(*(projection(taps, axis) for axis in range(taps.ndim)))
    factors = [first, *(other / first.sum() for other in others)]
    error = np.abs(reduce(np.multiply, factors) - taps).max()
    return factors if error <= 1e-14 * taps.max() else [taps]


def _terms(factors: Sequence[Floats]) -> int:
    return sum(int(np.count_nonzero(factor)) for factor in factors)


def _spans(origin: int, source: int, target: int, tile: int, block: int) -> list[tuple[slice, ...]]:
    """The fields of each `_Tile` along one axis."""
    spans: list[tuple[slice, ...]] = []
    for corner in range(0, target, tile):
        start, size = corner - origin, min(tile, target - corner)
        first = max(start, 0)
        stop = max(min(start + block, source), first)
        read, placed = slice(first, stop), slice(first - start, stop - start)
        spans.append((read, placed, slice(size), slice(corner, corner + size)))
    return spans


def _tile_shape(shape: Shape, widths: Shape, threads: int) -> Shape:
    """Equal tiles of a bounded size, as many for each thread, unless they would mostly overlap."""
    pieces = np.ones(len(shape), dtype=int)
    most = _MATRIX_TILE_CELLS if len(shape) == 2 else _TILE_CELLS
    while True:
        tile = -(-np.array(shape) // pieces)
        roomiest = np.argmax(tile / widths)
        count = pieces.prod()
        fair = count % threads == 0 or count > 4 * threads
        if (fair and math.prod(tile + widths) <= most) or tile[roomiest] < 3 * widths[roomiest]:
            return tuple(tile.tolist())
        pieces[roomiest] += 1
