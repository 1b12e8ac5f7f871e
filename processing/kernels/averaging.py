"""Shifted sums and moving averages on flattened arrays.

In a flattened array, a step along any axis is a fixed offset, so one loop serves every dimension.
"""

import numpy as np

from ..arrays import Floats
from .compiler import kernel

Integers = np.typing.NDArray[np.int64]


@kernel
def fill(target: Floats, value: float) -> None:
    for i in range(len(target)):
        target[i] = value


@kernel
def copy(target: Floats, source: Floats) -> None:
    """Several times faster than Numba's slice assignment."""
    for i in range(len(target)):
        target[i] = source[i]


@kernel
def add_shifted(target: Floats, source: Floats, offset: int, weight: float) -> None:
    """`target[i] += weight * source[i + offset]` wherever both exist."""
    into, shifted = target[max(-offset, 0) :], source[max(offset, 0) :]
    for i in range(min(len(into), len(shifted))):
        into[i] += weight * shifted[i]


@kernel
def moving_average(target: Floats, source: Floats, stride: int, half: int) -> None:
    """Average over `2 half + 1` channels that lie `stride` apart, or over those that exist."""
    size = len(source) // stride
    fill(target, 0.0)
    for shift in range(-half, half + 1):
        add_shifted(target, source, shift * stride, 1.0)
    inside = target[half * stride : max(size - half, 0) * stride]
    for i in range(len(inside)):
        inside[i] /= 2 * half + 1
    channel = 0
    while channel < size:
        if half <= channel < size - half:
            channel = size - half
            continue
        count = min(channel + half, size - 1) - max(channel - half, 0) + 1
        for i in range(channel * stride, (channel + 1) * stride):
            target[i] /= count
        channel += 1


@kernel
def box_average(
    target: Floats, source: Floats, shape: Integers, halves: Integers, first: int, stop: int
) -> None:
    """The moving average along every axis, for the planes `first` to `stop` of the first axis."""
    cells = len(source) // shape[0]
    current, spare = np.empty(cells), np.empty(cells)
    for plane in range(first, stop):
        lowest, highest = max(plane - halves[0], 0), min(plane + halves[0], shape[0] - 1)
        fill(current, 0.0)
        for neighbor in range(lowest, highest + 1):
            add_shifted(current, source, neighbor * cells, 1.0)
        span = cells
        for axis in range(1, len(shape)):
            stride = span // shape[axis]
            if halves[axis]:
                for start in range(0, cells, span):
                    end = start + span
                    moving_average(spare[start:end], current[start:end], stride, halves[axis])
                current, spare = spare, current
            span = stride
        into = target[plane * cells :]
        for i in range(cells):
            into[i] = current[i] / (highest - lowest + 1)
