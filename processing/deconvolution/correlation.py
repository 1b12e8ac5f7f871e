"""A filter to apply many times: by direct sums if it is short and separable, otherwise by FFTs."""

import itertools
import math
from functools import reduce
from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from ..pool import CORES, split
from ..progress import report
from ..widths import projection

Shape = tuple[int, ...]

# Up to this many terms for a cell, a sum is quicker than an FFT.
_DIRECT_TAPS = 250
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

    `taps` are not negative. `values` have the shape `source`, and `out` has `target`.
    """

    def __init__(self, taps: Floats, origin: Shape, source: Shape, target: Shape) -> None:
        from ..kernels import deconvolving

        self.kernels, self.origin, self.target = deconvolving, origin, target
        tile = _tile_shape(target, taps.shape)
        self.block = tuple(size + width - 1 for size, width in zip(tile, taps.shape, strict=True))
        self.factors = _factors(taps) if sum(taps.shape) <= _DIRECT_TAPS else []
        """Without them, each result carries a rounding error of about 1e-16 of the largest."""
        if not self.factors:
            from scipy import fft

            self.block = tuple(fft.next_fast_len(size, real=True) for size in self.block)
            self.transfer = fft.rfftn(taps, self.block).conj()
        axes = map(_spans, origin, source, target, tile, self.block)
        self.tiles = [_Tile(*zip(*spans, strict=True)) for spans in itertools.product(*axes)]

    def __call__(self, values: Floats, out: Floats | None = None) -> Floats:
        """It can be cancelled, but leaves it to the caller to say how much is done."""
        result = np.empty(self.target) if out is None else out
        if len(self.factors) == 1:
            self.kernels.correlate_line(result, read_only(values), self.factors[0], self.origin[0])
            return result

        def work(first: int, stop: int) -> None:
            for tile in self.tiles[first:stop]:
                block = np.zeros(self.block)
                block[tile.placed] = values[tile.read]
                filtered = self._summed(block) if self.factors else self._transformed(block)
                result[tile.written] = filtered[tile.kept]

        batch = CORES * max(_TILE_CELLS // math.prod(self.block), 1)
        for first in range(0, len(self.tiles), batch):
            report(0)
            split(work, first, min(first + batch, len(self.tiles)), result.size)
        return result

    def _summed(self, block: Floats) -> Floats:
        """One axis after another. Sums that run over the end of an axis are not kept."""
        values, spare, valid = block.reshape(-1), np.empty(block.size), block.size
        for axis, taps in enumerate(self.factors[:-1]):
            stride = math.prod(self.block[axis + 1 :])
            rows = values[:valid].reshape(-1, stride)
            valid -= (taps.size - 1) * stride
            self.kernels.correlate_rows(spare[:valid].reshape(-1, stride), rows, taps)
            values, spare = spare, values
        self.kernels.correlate_line(spare[:valid], read_only(values[:valid]), self.factors[-1], 0)
        return spare.reshape(self.block)

    def _transformed(self, block: Floats) -> Floats:
        from scipy import fft

        transformed = fft.rfftn(block)
        transformed *= self.transfer
        return fft.irfftn(transformed, self.block, overwrite_x=True)


def read_only(values: Floats) -> Floats:
    """A view of the one type that a kernel is compiled for, whoever owns the array."""
    view = np.ascontiguousarray(values).view()
    view.flags.writeable = False
    return view


def _factors(taps: Floats) -> list[Floats]:
    """A filter for each axis if `taps` is their product, as a Gaussian is; otherwise none."""
    first, *others = (projection(taps, axis) for axis in range(taps.ndim))
    factors = [first, *(other / first.sum() for other in others)]
    error = np.abs(reduce(np.multiply.outer, factors) - taps).max()
    return factors if error <= 1e-14 * taps.max() else []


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


def _tile_shape(shape: Shape, widths: Shape) -> Shape:
    """Equal tiles of a bounded size, unless their overlap would be most of the work."""
    pieces = np.ones(len(shape), dtype=int)
    most = _MATRIX_TILE_CELLS if len(shape) == 2 else _TILE_CELLS
    while True:
        tile = -(-np.array(shape) // pieces)
        roomiest = np.argmax(tile / widths)
        if math.prod(tile + widths) <= most or tile[roomiest] < 3 * widths[roomiest]:
            return tuple(tile.tolist())
        pieces[roomiest] += 1
