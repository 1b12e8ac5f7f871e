"""Peak clipping in two or more dimensions, one plane of the first axis at a time.

Arrays are flattened, so an arm along any axis is an offset. Estimates near a plane's border mix in
cells of other rows; `least`, the value that an estimate must exceed in each cell of a plane, is
infinite there.

A face or an edge of the stencil contributes only its excess over what its own border predicts.
Successive comparisons keep that excess above `floor = 0`; the one-step filter has `floor = −∞`.

The second order multiplies only by powers of two, so fusing that with a sum changes no digit.
"""

import numpy as np

from ..core.arrays import Floats
from .averaging import Integers, add_shifted, copy, fill
from .compiler import fusing_kernel, kernel

Triple = tuple[float, float, float]

# Row k − 1 is (−1)^(j+1) C(2k, k+j) / C(2k, k) for j = 1…k: the filter of order 2k.
WEIGHTS = np.array([[1, 0, 0, 0], [4, -1, 0, 0], [15, -6, 1, 0], [56, -28, 8, -1]]) / np.array(
    [[2], [6], [20], [70]]
)

# Cells whose estimates stay in the processor's first cache until they are used.
_PIECE = 512


@kernel
def settle(target: Floats, source: Floats, estimate: Floats, least: Floats, smoothed: bool) -> None:
    """Take the estimate where it lies between `least` and the current value, else the source.

    If `smoothed`, `target` holds the current values; otherwise `source` does.
    """
    if smoothed:
        for i in range(len(estimate)):
            current, clipped, average, lowest = target[i], estimate[i], source[i], least[i]
            kept = average if lowest < np.inf else current
            target[i] = clipped if (clipped < current) & (clipped > lowest) else kept
    else:
        for i in range(len(estimate)):
            current, clipped = source[i], estimate[i]
            target[i] = clipped if (clipped < current) & (clipped > least[i]) else current


@kernel
def _triple(s: Floats, at: int, arm: int) -> Triple:
    # Unsigned indices spare the test for negative ones, which would prevent vectorization.
    return s[np.uint64(at - arm)], s[np.uint64(at)], s[np.uint64(at + arm)]


@fusing_kernel
def _edge(first: float, middle: float, last: float, floor: float) -> float:
    return max(middle - (first + last) / 2, floor)


@fusing_kernel
def _square(a: Triple, b: Triple, c: Triple, floor: float) -> float:
    """What its border predicts for the center of the square with rows `a`, `b` and `c`."""
    edges = _edge(a[0], a[1], a[2], floor) + _edge(c[0], c[1], c[2], floor)
    edges += _edge(a[0], b[0], c[0], floor) + _edge(a[2], b[2], c[2], floor)
    return edges / 2 + ((a[0] + a[2]) + (c[0] + c[2])) / 4


@fusing_kernel
def _clip_squares(
    target: Floats, s: Floats, least: Floats, at: int, x: int, y: int, floor: float, smoothed: bool
) -> None:
    """Estimate and `settle` in one loop, which takes a third less time."""
    for i in range(len(target)):
        a, b, c = _triple(s, at + i - x, y), _triple(s, at + i, y), _triple(s, at + i + x, y)
        current, clipped, lowest = (
            target[i] if smoothed else b[1],
            _square(a, b, c, floor),
            least[i],
        )
        kept = b[1] if lowest < np.inf else current
        target[i] = clipped if (clipped < current) & (clipped > lowest) else kept


@fusing_kernel
def _boxes(target: Floats, s: Floats, at: int, x: int, y: int, z: int, floor: float) -> None:
    for n in range(len(target)):
        # Nine rows along z, laid out in x and y as  a b c / d e f / g h i.
        low, mid, high = at + n - x, at + n, at + n + x
        a, b, c = _triple(s, low - y, z), _triple(s, low, z), _triple(s, low + y, z)
        d, e, f = _triple(s, mid - y, z), _triple(s, mid, z), _triple(s, mid + y, z)
        g, h, i = _triple(s, high - y, z), _triple(s, high, z), _triple(s, high + y, z)
        bottom = _square((a[0], b[0], c[0]), (d[0], e[0], f[0]), (g[0], h[0], i[0]), floor)
        top = _square((a[2], b[2], c[2]), (d[2], e[2], f[2]), (g[2], h[2], i[2]), floor)
        faces = bottom + max(e[0] - bottom, floor) + top + max(e[2] - top, floor)
        faces += max(b[1] - _square(a, b, c, floor), floor)
        faces += max(h[1] - _square(g, h, i, floor), floor)
        faces += max(d[1] - _square(a, d, g, floor), floor)
        faces += max(f[1] - _square(c, f, i, floor), floor)
        edges = _edge(a[0], a[1], a[2], floor) + _edge(c[0], c[1], c[2], floor)
        edges += _edge(g[0], g[1], g[2], floor) + _edge(i[0], i[1], i[2], floor)
        target[n] = faces / 2 + edges / 4


@kernel
def clip_second_order(
    target: Floats,
    source: Floats,
    smoothed: bool,
    least: Floats,
    offsets: Integers,
    floor: float,
    first: int,
    stop: int,
) -> None:
    """One pass along two or three axes, whose arms are `offsets`: the usual case, kept fast."""
    cells, estimate = len(least), np.empty(_PIECE)
    margin = offsets[offsets < cells].sum()
    for plane in range(first, stop):
        start, end = plane * cells, (plane + 1) * cells
        if not smoothed:
            copy(target[start : start + margin], source[start:])
            copy(target[end - margin : end], source[end - margin :])
        if len(offsets) == 2:
            at, inside = start + margin, target[start + margin : end - margin]
            _clip_squares(
                inside, source, least[margin:], at, offsets[0], offsets[1], floor, smoothed
            )
            continue
        for at in range(start + margin, end - margin, _PIECE):
            piece = estimate[: end - margin - at]
            _boxes(piece, source, at, offsets[0], offsets[1], offsets[2], floor)
            settle(target[at:], source[at:], piece, least[at - start :], smoothed)


@kernel
def _predict(
    predicted: Floats, plane: Floats, floors: Floats, spread: Floats, steps: Integers, points: int
) -> None:
    """Fill `predicted[axes]` with what its border predicts for each cell of `plane`.

    `axes` is a bit mask of the plane's clipped axes, those along which the border lies. Masks come
    after their subsets, so counting up works inward from the corners.
    """
    masks, weights = len(predicted), WEIGHTS[points - 1]
    for axes in range(masks):
        fill(predicted[axes], 0.0)
    for axes in range(masks - 1):
        excess, below, lowest = spread[0], predicted[axes], floors[axes]
        for i in range(len(excess)):
            excess[i] = max(plane[i] - below[i], lowest[i])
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
    least: Floats,
    outer_arm: int,
    arms: Integers,
    strides: Integers,
    order: int,
    floor: float,
    first: int,
    stop: int,
) -> None:
    """One pass of any order, with `outer_arm` along the first axis and `arms` within a plane."""
    cells, masks = len(least), 1 << len(arms)
    predicted, spread = np.empty((masks, cells)), np.empty((masks, cells))
    floors, outer, best = np.empty((masks, cells)), np.empty((masks, cells)), np.empty(cells)
    for axes in range(masks):
        fill(floors[axes], floor if axes else -np.inf)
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
                weight = WEIGHTS[points - 1, abs(j) - 1]
                other = source[start + j * (outer_arm // points) * cells :]
                _predict(predicted, other, floors, spread, steps, points)
                for axes in range(masks):
                    into, below, lowest = outer[axes], predicted[axes], floors[axes]
                    for i in range(cells):
                        into[i] += weight * max(other[i] - below[i], lowest[i])
            # In the central plane, what the other planes explain is the floor of each excess.
            central = outer if outer_arm and floor == 0 else floors
            _predict(predicted, source[start:], central, spread, steps, points)
            within, across = predicted[masks - 1], outer[masks - 1]
            for i in range(cells):
                best[i] = np.fmax(best[i], within[i] + across[i])
        settle(target[start:], source[start:], best, least, smoothed)
