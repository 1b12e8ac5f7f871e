"""Sums over one large array of any dtype and layout, a block at a time."""

from collections.abc import Iterator
from itertools import pairwise, product
from string import ascii_lowercase
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..core import Floats, freeze, report
from .cache import Cache
from .weights import Weights

Box = tuple[slice, ...]

_BLOCK = 2**19  # cells that are converted at once


class BlockArray:
    """An array of counts, variances or a background, read a block at a time.

    With `absolute`, signs are dropped. A cell that has the same channel on several of the
    `repeated` axes is multiplied by the number of their orders that give this same cell.
    """

    def __init__(
        self, array: NDArray[Any], *, absolute: bool = False, repeated: tuple[int, ...] = ()
    ) -> None:
        self.array, self.shape = array, array.shape
        self._absolute, self._repeated = absolute, repeated
        self._sums = Cache()

    def block(self, box: Box) -> Floats:
        """The cells in `box`, which has a slice for each axis."""
        values = np.asarray(self.array[box], dtype=float)
        if self._absolute:
            values = np.abs(values)
        if self._repeated:
            channels = np.ix_(*(np.arange(n)[s] for n, s in zip(self.shape, box, strict=True)))
            values = _times_orders(values, [channels[axis] for axis in self._repeated])
        return values

    def diagonal(self, one: int, other: int) -> Floats:
        """The cells of a cube with equal channels on two axes, indexed [that channel, third]."""
        values = np.asarray(self.array.diagonal(0, one, other).T, dtype=float)
        if self._absolute:
            values = np.abs(values)
        both, third = np.ogrid[: values.shape[0], : values.shape[1]]
        return _times_orders(values, [both if a in (one, other) else third for a in self._repeated])

    def boxes(self, within: Box | None = None) -> Iterator[Box]:
        """Pieces of the array, or of a box in it, that are small enough for `block`."""
        box = within or tuple(slice(0, size) for size in self.shape)
        part = self.array[box]
        axis = int(np.argmax(np.abs(part.strides) * (np.array(part.shape) > 1)))
        first, stop = box[axis].start, box[axis].stop
        step = max(_BLOCK * (stop - first) // part.size, 1)
        for start in range(first, stop, step):
            report((start - first) / (stop - first))
            yield (*box[:axis], slice(start, min(start + step, stop)), *box[axis + 1 :])

    def summed(self, kept: tuple[int, ...]) -> Floats:
        """The sum over all axes but the `kept` ones, which are in rising order."""

        def add_up() -> Floats:
            others = tuple(axis for axis in range(len(self.shape)) if axis not in kept)
            total = np.zeros([self.shape[axis] for axis in kept])
            for box in self.boxes():
                total[tuple(box[axis] for axis in kept)] += self.block(box).sum(others)
            return freeze(total)

        return self._sums.get(kept, add_up)

    def weighted(self, weights: Weights) -> Floats:
        """The weighted sum over the gated axes. Its cost is that of the listed channels alone."""
        every = list(range(len(self.shape)))
        free = [axis for axis in every if axis not in weights.axes]
        total = np.zeros([self.shape[axis] for axis in free])
        # The weight of the rest goes to a projection, and each listed channel gets the difference.
        grid = weights.grid.copy()
        for place in range(grid.ndim):
            along = np.moveaxis(grid, place, 0)
            along[:-1] -= along[-1]
        for runs in product(*([None, *_runs(listed)] for listed in weights.channels)):
            part = grid[tuple(-1 if run is None else run for run in runs)]
            if not part.any():
                continue
            spans = {
                axis: slice(listed[run.start], listed[run.stop - 1] + 1)
                for axis, listed, run in zip(weights.axes, weights.channels, runs, strict=True)
                if run is not None
            }
            kept = sorted([*spans, *free])
            whole = tuple(spans.get(axis, slice(0, self.shape[axis])) for axis in kept)
            if kept != every:
                total += _contracted(part, [*spans], self.summed(tuple(kept))[whole], kept)
                continue
            for box in self.boxes(whole):
                own = tuple(
                    slice(box[axis].start - span.start, box[axis].stop - span.start)
                    for axis, span in spans.items()
                )
                piece = _contracted(part[own], [*spans], self.block(box), every)
                total[tuple(box[axis] for axis in free)] += piece
        return total


def _contracted(weights: Floats, gated: list[int], values: Floats, axes: list[int]) -> Floats:
    """The weighted sum over the `gated` ones of the `axes` that `values` has."""
    free = [axis for axis in axes if axis not in gated]
    names = ("".join(ascii_lowercase[axis] for axis in group) for group in (gated, axes, free))
    return np.einsum("{},{}->{}".format(*names), weights, values)


def _runs(channels: NDArray[np.intp]) -> list[slice]:
    """The stretches of the list in which the channels follow each other."""
    starts = np.flatnonzero(np.diff(channels, prepend=-2) > 1).tolist()
    return [slice(first, stop) for first, stop in pairwise([*starts, len(channels)])]


def _times_orders(values: Floats, channels: list[NDArray[np.intp]]) -> Floats:
    """`values` times 2 where two of the `channels` are equal, and times 6 where three are."""
    for count, later in enumerate(channels[1:], 1):
        equal = (earlier.astype(np.int32) == later.astype(np.int32) for earlier in channels[:count])
        values = values * sum(equal, np.uint8(1))
    return values


def with_repeats(variances: Floats) -> Floats:
    """Of symmetrized data: an event that enters one cell n times adds n² to its variance, not n."""
    return _times_orders(variances, list(np.indices(variances.shape, sparse=True)))
