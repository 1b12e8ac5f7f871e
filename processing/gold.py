"""Gold's iterative deconvolution, in any number of dimensions."""

import itertools
import math

import numpy as np

from .arrays import Floats
from .pool import CORES, split
from .progress import report, stage

# Up to this many taps, a 1D sum is quicker than an FFT.
_DIRECT_TAPS = 200
# One FFT of this many cells takes about 10 ms, so cancelling stays prompt and memory small.
_TILE_CELLS = 2**20
# The tiles of a matrix overlap little, and smaller ones fit the cache and keep every core busy.
_MATRIX_TILE_CELLS = 2**17
# Iterates decay toward zero, and denormal numbers are very slow.
_NEGLIGIBLE = 1e-100


def gold(counts: Floats, response: Floats, iterations: int) -> Floats:
    """Deconvolve non-negative `counts`. The result is in counts, with the peaks left in place.

    With `H` the convolution by `response`, this repeats `x ← x Hᵀy / HᵀHx` from `x = 1`
    (Morháč et al., NIM A 401 (1997) 385).
    """
    scale = counts.max()
    if scale == 0:
        return np.zeros(counts.shape)
    unit = response / response.sum()
    reach = tuple(size - 1 for size in unit.shape)
    padded = np.pad(unit, [(taps, 0) for taps in reach])
    with stage(0, 0):
        autocorrelation = _Correlation(unit, (0,) * unit.ndim, padded.shape)(padded)
    with stage(0, 1 / (iterations + 1)):
        target = _Correlation(unit, (0,) * unit.ndim, counts.shape)(counts)
    target /= scale
    blur = _Correlation(autocorrelation, reach, counts.shape)

    with stage(1 / (iterations + 1), 1 / (iterations + 1)):
        sharp, blurred = np.ones(counts.shape), _blurred_ones(autocorrelation, reach, counts.shape)
    for done in range(1, iterations + 1):
        with stage(done / (iterations + 1), (done + 1) / (iterations + 1)):
            if done > 1:
                blur(sharp, blurred)
        _update(sharp, target, blurred, autocorrelation[reach])
    sharp *= scale
    top = np.unravel_index(response.argmax(), response.shape)
    return np.roll(sharp, top, axis=tuple(range(sharp.ndim)))


def _blurred_ones(taps: Floats, reach: tuple[int, ...], shape: tuple[int, ...]) -> Floats:
    """The first step's blur. It varies only near the edges, so a small array gives it."""
    small = tuple(min(size, 2 * far + 1) for size, far in zip(shape, reach, strict=True))
    blurred = _Correlation(taps, reach, small)(np.ones(small))
    for axis, (size, short) in enumerate(zip(shape, small, strict=True)):
        repeats = np.ones(short, dtype=int)
        repeats[short // 2] += size - short
        blurred = blurred.repeat(repeats, axis=axis)
    return blurred


def _update(sharp: Floats, target: Floats, blurred: Floats, own_weight: float) -> None:
    """One step in place, in pieces that fit the cache."""
    arrays = [array.reshape(-1) for array in (sharp, target, blurred)]
    for first in range(0, sharp.size, 2**16):
        x, b, ax = (array[first : first + 2**16] for array in arrays)
        # A cell's own share is an exact lower bound, which keeps FFT rounding from blowing up.
        x *= b / np.maximum(ax, own_weight * x + _NEGLIGIBLE)
        x[x < _NEGLIGIBLE] = 0


class _Correlation:
    """`out[i] = Σ taps[j] values[i + j − origin]` with zeros outside, by FFTs of tiles."""

    def __init__(self, taps: Floats, origin: tuple[int, ...], shape: tuple[int, ...]) -> None:
        from scipy import fft

        self.taps, self.origin = taps, origin
        self.direct = taps.ndim == 1 and taps.size <= _DIRECT_TAPS
        self.tile = _tile_shape(shape, taps.shape)
        self.lengths = [
            fft.next_fast_len(size + width - 1, real=True)
            for size, width in zip(self.tile, taps.shape, strict=True)
        ]
        self.transfer = None if self.direct else fft.rfftn(taps, self.lengths).conj()

    def __call__(self, values: Floats, out: Floats | None = None) -> Floats:
        result = np.empty(values.shape) if out is None else out
        corners = list(itertools.product(*map(range, [0] * values.ndim, values.shape, self.tile)))

        def work(first: int, stop: int) -> None:
            for corner in corners[first:stop]:
                self._fill_tile(values, result, corner)

        for first in range(0, len(corners), CORES):
            report(first / len(corners))
            split(work, first, min(first + CORES, len(corners)), values.size)
        return result

    def _fill_tile(self, values: Floats, result: Floats, corner: tuple[int, ...]) -> None:
        from scipy import fft

        starts = np.subtract(corner, self.origin)
        read = values[tuple(map(slice, np.maximum(starts, 0), starts + self.lengths))]
        block = np.zeros(self.lengths)
        skipped = np.maximum(-starts, 0)
        block[tuple(map(slice, skipped, skipped + read.shape))] = read
        if self.direct:
            block = np.correlate(block, self.taps, mode="valid")
        else:
            transformed = fft.rfftn(block)
            transformed *= self.transfer
            block = fft.irfftn(transformed, self.lengths, overwrite_x=True)
        written = result[tuple(map(slice, corner, np.add(corner, self.tile)))]
        written[...] = block[tuple(map(slice, written.shape))]


def _tile_shape(shape: tuple[int, ...], widths: tuple[int, ...]) -> tuple[int, ...]:
    """Equal tiles of a bounded size, unless their overlap would be most of the work."""
    pieces = np.ones(len(shape), dtype=int)
    most = _MATRIX_TILE_CELLS if len(shape) == 2 else _TILE_CELLS
    while True:
        tile = -(-np.array(shape) // pieces)
        roomiest = np.argmax(tile / widths)
        if math.prod(tile + widths) <= most or tile[roomiest] < 3 * widths[roomiest]:
            return tuple(tile.tolist())
        pieces[roomiest] += 1
