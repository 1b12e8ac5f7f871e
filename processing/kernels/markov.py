"""The invariant distribution of a Markov chain that drifts toward higher counts."""

import numpy as np

from ..core.arrays import Floats
from .averaging import Integers
from .compiler import kernel


@kernel
def _pull(heights: Floats, cell: int, step: int, room: int, window: int) -> float:
    """The weight of a move by `step`; the axis ends after `room` such steps."""
    here, total = heights[cell], 0.0
    for k in range(1, window + 1):
        there = heights[cell + min(k, room) * step]
        # In net data, two heights of opposite sign may all but cancel; their noise does not.
        both = abs(here) + abs(there)
        total += np.exp((there - here) / (np.sqrt(both) if both > 0 else 1.0))
    return total


@kernel
def weigh_moves(
    moves: Floats,
    heights: Floats,
    shape: Integers,
    windows: Integers,
    start: int,
    first: int,
    stop: int,
) -> None:
    """For the flattened cells `first` to `stop`, fill the rows of `moves`, counted from `start`.

    A row has the weight of the move into the cell along each axis, and last that of all moves back.
    """
    for cell in range(first, stop):
        outflow, stride = 0.0, 1
        for axis in range(len(shape) - 1, -1, -1):
            channel, up = cell // stride % shape[axis], 0.0
            if channel:
                up = _pull(heights, cell - stride, stride, shape[axis] - channel, windows[axis])
                outflow += _pull(heights, cell, -stride, channel, windows[axis])
            moves[cell - start, axis] = up
            stride *= shape[axis]
        moves[cell - start, len(shape)] = outflow


@kernel
def chain(logs: Floats, moves: Floats, shape: Integers, first: int, stop: int) -> None:
    """The logarithm of the distribution in the cells `first` to `stop`, in turn, from `moves`."""
    for cell in range(first, stop):
        inflow, base, stride = 0.0, 0.0, 1
        for axis in range(len(shape) - 1, -1, -1):
            up = moves[cell - first, axis]
            if up > 0 and inflow == 0:
                inflow, base = up, logs[cell - stride]
            elif up > 0:
                inflow += up * np.exp(logs[cell - stride] - base)
            stride *= shape[axis]
        logs[cell] = base + np.log(inflow / moves[cell - first, len(shape)]) if cell else 0.0
