"""Shifted sums and moving averages on flattened arrays.

In a flattened array, a step along any axis is a fixed offset, so one loop serves every dimension.
"""

import numpy as np
from numpy.typing import NDArray

from ..core.arrays import Floats
from .compiler import kernel

Integers = NDArray[np.int64]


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
    inside = target[half * stride : max(size - half, 0) * stride]
    # Summed in order, then divided, so that a flat stretch of whole counts stays exactly flat.
    a, b, c = source, source[stride:], source[2 * stride :]
    if half == 1:
        for i in range(len(inside)):
            inside[i] = (a[i] + b[i] + c[i]) / 3
    else:
        d, e, divisor = source[3 * stride :], source[4 * stride :], 5.0 if half == 2 else 1.0
        for i in range(len(inside)):
            inside[i] = (a[i] + b[i] + c[i] + d[i] + e[i]) / divisor
        for reach in range(3, half + 1):
            d, e = source[(2 * reach - 1) * stride :], source[2 * reach * stride :]
            divisor = 2.0 * half + 1 if reach == half else 1.0
            for i in range(len(inside)):
                inside[i] = (inside[i] + d[i] + e[i]) / divisor
    channel = 0
    while channel < size:
        if half <= channel < size - half:
            channel = size - half
            continue
        lowest, highest = max(channel - half, 0), min(channel + half, size - 1)
        for i in range(stride):
            total = 0.0
            for neighbor in range(lowest, highest + 1):
                total += source[neighbor * stride + i]
            target[channel * stride + i] = total / (highest - lowest + 1)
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
