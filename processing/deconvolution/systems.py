"""The two kinds of `y = Hx` that are solved, and iterating on them. Columns of `H` sum to 1."""

from collections.abc import Callable, Generator
from functools import cached_property, partial

import numpy as np

from ..core import Floats, read_only, report, stage
from ..core.pool import shares, split
from ..core.progress import offer
from .correlation import TERMS_PER_CELL, Correlation, Shape

# Of a column's sum. Products of smaller entries would be denormal numbers, which are very slow.
_FAINTEST = 1e-30
# About 50 ms of a matrix product.
_PRODUCTS_PER_REPORT = 2**30


class Convolution:
    """Each column is the one before it, moved by a channel. `x` has `shape`, `y` has `measured`."""

    def __init__(self, response: Floats, shape: Shape, measured: Shape) -> None:
        self.response = _unit(response, response.sum())
        self.shape, self.measured = shape, measured
        self.reach = tuple(size - 1 for size in response.shape)
        self.least_diagonal = float(np.square(self.response).sum())
        """Of `HᵀH`."""

    @cached_property
    def fold(self) -> Correlation:
        """`H`."""
        return Correlation(np.flip(self.response), self.reach, self.shape, self.measured)

    @cached_property
    def back(self) -> Correlation:
        """`Hᵀ`."""
        return Correlation(self.response, (0,) * len(self.shape), self.measured, self.shape)

    @cached_property
    def normal(self) -> Correlation:
        """`HᵀH`, for an `H` that is not cut off at the end of the data."""
        parts = np.flip(self.response), self.response
        return Correlation(self.autocorrelation, self.reach, self.shape, self.shape, parts)

    def squared(self, x: Floats, out: Floats | None = None) -> Floats:
        """`HᵀH HᵀH x`."""
        return self.normal(self.normal(x), out)

    @cached_property
    def autocorrelation(self) -> Floats:
        full = tuple(2 * far + 1 for far in self.reach)
        taps = Correlation(self.response, self.reach, self.response.shape, full)(self.response)
        return np.maximum(taps, 0)

    def row_sums(self) -> Floats:
        """Of `HᵀH`. They vary only near the edges, so a small array gives them."""
        small = tuple(map(min, self.shape, self.autocorrelation.shape))
        sums = Correlation(self.autocorrelation, self.reach, small, small)(np.ones(small))
        for axis, (size, short) in enumerate(zip(self.shape, small, strict=True)):
            repeats = np.ones(short, dtype=int)
            repeats[short // 2] += size - short
            sums = sums.repeat(repeats, axis=axis)
        return sums

    @property
    def exact(self) -> bool:
        """Whether even the smallest entries of `Hx` are right to their last digits."""
        return bool(self.fold.sums)


class Mixture:
    """Each column has a shape of its own, or is empty. The members are those of `Convolution`."""

    exact = True
    least_diagonal = 0.0

    def __init__(self, matrix: Floats) -> None:
        sums = matrix.sum(axis=0)
        self.matrix = _unit(matrix, np.where(sums > 0, sums, 1))
        self.shape = matrix.shape[1:]

    def fold(self, x: Floats, out: Floats | None = None) -> Floats:
        return _mixed(self._columns, x, out)

    def back(self, y: Floats, out: Floats | None = None) -> Floats:
        return _mixed(self.matrix, y, out)

    def normal(self, x: Floats, out: Floats | None = None) -> Floats:
        return _symmetric(self._normal, x, out)

    def squared(self, x: Floats, out: Floats | None = None) -> Floats:
        return _symmetric(self._squared, x, out)

    def row_sums(self) -> Floats:
        return self._normal.sum(axis=1)

    @cached_property
    def _columns(self) -> Floats:
        return np.ascontiguousarray(self.matrix.T)

    @cached_property
    def _normal(self) -> Floats:
        return _gram(self.matrix)

    @cached_property
    def _squared(self) -> Floats:
        return _gram(self._normal)


System = Convolution | Mixture

Steps = Generator[Floats, None, None]
"""Each step gives the solution so far, and may overwrite the last."""


def iterate(steps: Steps, count: int, finish: Callable[[Floats], Floats]) -> Floats:
    """Take `count` steps, with progress and interim results. `finish` must make a new array."""
    # Steps share a stage, since entering one takes a twentieth as long as a step in 1D.
    batch = max(count // 100, 1)
    for first in range(0, count, batch):
        stop = min(first + batch, count)
        with stage(first / count, stop / count):
            for done in range(first + 1, stop + 1):
                report(0)
                solution = next(steps)
                if done < count:
                    offer(partial(finish, solution))
    steps.close()  # which frees their working arrays
    return finish(solution)


def _unit(values: Floats, sums: Floats | float) -> Floats:
    unit = np.divide(values, sums, order="C")
    unit[unit < _FAINTEST] = 0
    return unit


def _mixed(rows: Floats, weights: Floats, out: Floats | None) -> Floats:
    """`weights @ rows`. The threads of BLAS take ten times as long when a core is busy."""
    from ..kernels.deconvolving import mix_rows

    result = np.empty(rows.shape[1]) if out is None else out
    work = partial(mix_rows, result, rows, read_only(weights))
    split(work, 0, result.size, rows.size // TERMS_PER_CELL)
    return result


def _symmetric(matrix: Floats, x: Floats, out: Floats | None) -> Floats:
    """`matrix @ x`."""
    from ..kernels.deconvolving import symmetric_product

    if 2 * np.count_nonzero(x) < x.size:  # then its rows are fewer to read than half the matrix
        return _mixed(matrix, x, out)
    cost = matrix.size // TERMS_PER_CELL
    parts = np.empty((shares(cost), x.size))
    split(partial(symmetric_product, parts, matrix, x), 0, len(parts), cost)
    return parts.sum(axis=0, out=out)


def _gram(matrix: Floats) -> Floats:
    """`matrixᵀ matrix`, in strips of its upper half so that it can be cancelled."""
    size = matrix.shape[1]
    gram, step = np.empty((size, size)), max(_PRODUCTS_PER_REPORT // matrix.size, 32)
    for first in range(0, size, step):
        report(0)
        strip = matrix[:, first : first + step].T @ matrix[:, first:]
        gram[first : first + step, first:] = strip
        gram[first:, first : first + step] = strip.T
    return gram
