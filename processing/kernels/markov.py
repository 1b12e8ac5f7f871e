"""The invariant distribution of a Markov chain that drifts toward higher counts."""

import numpy as np

from ..arrays import Floats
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
def chain(
    logs: Floats, heights: Floats, shape: Integers, windows: Integers, first: int, stop: int
) -> None:
    """The logarithm of the distribution in the flattened cells `first` to `stop`, in turn."""
    for cell in range(first, stop):
        inflow, outflow, base, stride = 0.0, 0.0, 0.0, 1
        for axis in range(len(shape) - 1, -1, -1):
            channel = cell // stride % shape[axis]
            if channel:
                before = cell - stride
                if outflow == 0:
                    base = logs[before]
                up = _pull(heights, before, stride, shape[axis] - channel, windows[axis])
                inflow += up * np.exp(logs[before] - base)
                outflow += _pull(heights, cell, -stride, channel, windows[axis])
            stride *= shape[axis]
        logs[cell] = base + np.log(inflow / outflow) if cell else 0.0
