"""Peak clipping in two or more dimensions, one plane of the first axis at a time.

Arrays are flattened, so an arm along any axis is an offset. Estimates near a plane's border mix in
cells of other rows; `inside` marks the cells whose estimates are used.

A face or an edge of the stencil contributes only its excess over what its own border predicts.
Successive comparisons keep that excess above `least = 0`; the one-step filter has `least = −∞`.
"""

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats
from .averaging import Integers, add_shifted, copy, fill
from .clipping_1d import DIVISORS, WEIGHTS
from .compiler import kernel

Mask = NDArray[np.bool_]


@kernel
def settle(target: Floats, source: Floats, estimate: Floats, inside: Mask, floor: float) -> None:
    """Take the estimate where it lies between `floor` and the current value, else the source."""
    for i in range(len(inside)):
        current, clipped, kept = target[i], estimate[i], source[i]
        new = clipped if (clipped < current) & (clipped > floor) else kept
        target[i] = new if inside[i] else current


@kernel
def _square(s: Floats, at: int, x: int, y: int, least: float) -> float:
    """The estimate at the center of a square with arms `x` and `y`."""
    # Unsigned indices spare the test for negative ones, which would prevent vectorization.
    a, b = s[np.uint64(at - x - y)], s[np.uint64(at - x + y)]
    c, d = s[np.uint64(at + x - y)], s[np.uint64(at + x + y)]
    sides = max(s[np.uint64(at - x)] - (a + b) / 2, least)
    sides += max(s[np.uint64(at + x)] - (c + d) / 2, least)
    sides += max(s[np.uint64(at - y)] - (a + c) / 2, least)
    sides += max(s[np.uint64(at + y)] - (b + d) / 2, least)
    return sides / 2 + (a + b + c + d) / 4


@kernel
def _add_faces(target: Floats, s: Floats, at: int, x: int, y: int, least: float) -> None:
    """Add half of each cell's excess over the square around it."""
    for i in range(len(target)):
        target[i] += max(s[np.uint64(at + i)] - _square(s, at + i, x, y, least), least) / 2


@kernel
def _add_edges(target: Floats, s: Floats, at: int, x: int, y: int, z: int, least: float) -> None:
    """Add a quarter of the excess of the four edges of a box that run along `z`."""
    for corner in (at - x - y, at - x + y, at + x - y, at + x + y):
        below, middle, above = s[corner - z :], s[corner:], s[corner + z :]
        for i in range(len(target)):
            target[i] += max(middle[i] - (below[i] + above[i]) / 2, least) / 4


@kernel
def _box(target: Floats, s: Floats, at: int, x: int, y: int, z: int, least: float) -> None:
    """The estimates at the centers of boxes with arms `x`, `y` and `z`."""
    for i in range(len(target)):
        target[i] = (_square(s, at + i - z, x, y, least) + _square(s, at + i + z, x, y, least)) / 2
    _add_edges(target, s, at, x, y, z, least)
    for side in (-1, 1):
        _add_faces(target, s, at + side * x, y, z, least)
        _add_faces(target, s, at + side * y, x, z, least)
        _add_faces(target, s, at + side * z, x, y, least)


@kernel
def clip_second_order(
    target: Floats,
    source: Floats,
    smoothed: bool,
    inside: Mask,
    offsets: Integers,
    least: float,
    floor: float,
    first: int,
    stop: int,
) -> None:
    """One pass along two or three axes, whose arms are `offsets`: the usual case, kept fast.

    If `smoothed`, `target` holds the current values; otherwise `source` does.
    """
    cells = len(inside)
    margin = offsets[offsets < cells].sum()
    estimate = np.zeros(cells)
    for plane in range(first, stop):
        start = plane * cells
        # Pieces that stay in the processor's first cache.
        for low in range(margin, cells - margin, 1024):
            piece, at = estimate[low : min(low + 1024, cells - margin)], start + low
            x, y = offsets[0], offsets[1]
            if len(offsets) == 2:
                for i in range(len(piece)):
                    piece[i] = _square(source, at + i, x, y, least)
            else:
                _box(piece, source, at, x, y, offsets[2], least)
        if not smoothed:
            copy(target[start : start + cells], source[start:])
        settle(target[start:], source[start:], estimate, inside, floor)


@kernel
def _predict(
    predicted: Floats, plane: Floats, floors: Floats, spread: Floats, steps: Integers, points: int
) -> None:
    """Fill `predicted[axes]` with what its border predicts for each cell of `plane`.

    `axes` is a bit mask of the plane's clipped axes, those along which the border lies. Masks come
    after their subsets, so counting up works inward from the corners.
    """
    masks, weights = len(predicted), WEIGHTS[points - 1] / DIVISORS[points - 1]
    for axes in range(masks):
        fill(predicted[axes], 0.0)
    for axes in range(masks - 1):
        excess, below, floor = spread[0], predicted[axes], floors[axes]
        for i in range(len(excess)):
            excess[i] = max(plane[i] - below[i], floor[i])
        for axis in range(len(steps)):
            bit = 1 << axis
            for done in range(bit):
                if (done | bit) & axes:
                    continue
                wider = spread[done | bit]
                fill(wider, 0.0)
                for j in range(1, points + 1):
                    add_shifted(wider, spread[done], -j * steps[axis], weights[j - 1])
                    add_shifted(wider, spread[done], j * steps[axis], weights[j - 1])
                add_shifted(predicted[axes | done | bit], wider, 0, 1.0)


@kernel
def clip_any_order(
    target: Floats,
    source: Floats,
    smoothed: bool,
    inside: Mask,
    outer_arm: int,
    arms: Integers,
    strides: Integers,
    order: int,
    least: float,
    floor: float,
    first: int,
    stop: int,
) -> None:
    """One pass of any order, with `outer_arm` along the first axis and `arms` within a plane."""
    cells, masks = len(inside), 1 << len(arms)
    predicted, spread = np.empty((masks, cells)), np.empty((masks, cells))
    floors, outer, best = np.empty((masks, cells)), np.empty((masks, cells)), np.empty(cells)
    for axes in range(masks):
        fill(floors[axes], least if axes else -np.inf)
    for plane in range(first, stop):
        start = plane * cells
        fill(best, -np.inf)
        for points in range(1, order // 2 + 1):
            steps = arms // points * strides
            for axes in range(masks):
                fill(outer[axes], 0.0)
            for j in range(-points, points + 1):
                if j == 0 or outer_arm == 0:
                    continue
                weight = WEIGHTS[points - 1, abs(j) - 1] / DIVISORS[points - 1]
                other = source[start + j * (outer_arm // points) * cells :]
                _predict(predicted, other, floors, spread, steps, points)
                for axes in range(masks):
                    into, below, lowest = outer[axes], predicted[axes], floors[axes]
                    for i in range(cells):
                        into[i] += weight * max(other[i] - below[i], lowest[i])
            # In the central plane, what the other planes explain is the floor of each excess.
            central = outer if outer_arm and least == 0 else floors
            _predict(predicted, source[start:], central, spread, steps, points)
            within, across = predicted[masks - 1], outer[masks - 1]
            for i in range(cells):
                best[i] = max(best[i], within[i] + across[i])
        if not smoothed:
            copy(target[start : start + cells], source[start:])
        settle(target[start:], source[start:], best, inside, floor)
