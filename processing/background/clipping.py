"""The passes of peak clipping, for arguments that are already checked."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from math import prod
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..core import Floats, pool, report, stage
from ..core.pool import CELLS_PER_PIECE, sweep

Arms = tuple[int, ...]
Work = Callable[[int, int], None]
Pass = Callable[[Floats, Floats, Arms], tuple[Work, int]]
"""Given the flattened target and source: what updates some planes of the first axis, in all cells
at least an arm from the border, and the cost of one plane."""

_PAGE = 512  # cells
# The processor stalls a load that follows a store to the same place in another page. At this
# distance no row of 128, 256 or more cells is in step with one of the other array.
_OUT_OF_STEP = 320
# A group of planes is worth sharing among the cores from this many cells on.
_GROUP_CELLS = 2**20


def largest_window(size: int) -> int:
    """The widest window whose two arms fit into `size` channels."""
    return (size - 1) // 2


def usual_windows(
    sigmas: Sequence[float], shape: Arms, reach: float = 5, smoothing: int = 0
) -> Arms:
    """`reach` sigmas and the `smoothing`, but at least 4 channels, as far as that fits."""
    wanted = (max(round(reach * sigma) + smoothing, 4) for sigma in sigmas)
    return tuple(map(min, wanted, map(largest_window, shape)))


def clip(
    counts: NDArray[Any],
    windows: Arms,
    *,
    increasing: bool,
    positive_only: bool,
    order: int = 2,
    smoothing: int = 0,
    one_step: bool = False,
    minus: Floats | None = None,
) -> Floats:
    """The SNIP background of an array of any dimension, as a new array.

    Each window must fit its axis; an axis with a window of 0 is neither clipped nor smoothed.
    With `positive_only`, a cell of a matrix or cube takes an estimate only if that is above 0.
    For those, `minus` is subtracted from `counts` first, which saves the caller a copy.
    """
    if counts.ndim == 1:
        return clip_line(counts, windows[0], windows[0], increasing, order, smoothing)
    if not any(windows):
        return np.subtract(counts, 0 if minus is None else minus, dtype=float)
    from ..kernels.clipping_nd import clip_any_order, clip_second_order

    shape = counts.shape
    strides = np.array([prod(shape[axis + 1 :]) for axis in range(len(shape))], dtype=np.int64)
    clipped = np.flatnonzero(windows)
    inner = clipped[clipped > 0]
    floor, least = -np.inf if one_step else 0.0, 0.0 if positive_only else -np.inf

    def one_pass(target: Floats, source: Floats, arms: Arms) -> tuple[Work, int]:
        lengths = np.array(arms, dtype=np.int64)
        arrays = target, source, bool(smoothing), _least_estimates(shape, arms, least)
        cost = int(strides[0]) * 3 ** (len(clipped) - 1)
        if order == 2 and len(clipped) in (2, 3):
            work = partial(clip_second_order, *arrays, (lengths * strides)[clipped], floor)
        else:
            stencil = arms[0], lengths[inner], strides[inner], order
            work = partial(clip_any_order, *arrays, *stencil, floor)
            cost *= order**2
        return work, cost

    def load(values: Floats) -> None:
        def work(first: int, stop: int) -> None:
            values[first:stop] = counts[first:stop]
            if minus is not None:
                values[first:stop] -= minus[first:stop]

        pool.split(work, 0, len(values), values.size)

    widths = _widths(max(windows), increasing).tolist()
    passes = [tuple(min(width, window) for window in windows) for width in widths]
    if smoothing:
        load(values := _aligned(shape, 0))
        halves = [smoothing // 2 if window else 0 for window in windows]
        return _smoothed_passes(values, passes, halves, one_pass)
    return _plain_passes(shape, load, passes, one_pass)


def clip_line(
    counts: NDArray[Any], left: int, right: int, increasing: bool, order: int, smoothing: int
) -> Floats:
    """The SNIP background of a 1D spectrum, with a window on each side."""
    from ..kernels.clipping_1d import clip_passes, clip_plainly

    values = np.array(counts, dtype=float)
    for passes in batches(max(left, right), increasing, len(values) * (order**2 + smoothing)):
        if (order, smoothing, left) == (2, 0, right):
            clip_plainly(values, passes)
        else:
            clip_passes(values, passes, left, right, order, smoothing)
    return values


def batches(window: int, increasing: bool, cost: int) -> Iterator[NDArray[np.int64]]:
    """The half-widths of all passes, a few at a time. One pass takes `cost` cell updates."""
    widths = _widths(window, increasing)
    step = max(4 * CELLS_PER_PIECE // cost, 1)
    for first in range(0, window, step):
        report(first / window)
        yield widths[first : first + step]


def _plain_passes(
    shape: tuple[int, ...], load: Callable[[Floats], None], passes: list[Arms], one_pass: Pass
) -> Floats:
    """Each pass reads one array and writes another, and then the two trade places.

    Large ones overlap in all but a few planes. A pass then works toward the array that it reads, a
    group of planes at a time, and overwrites only what it has finished with.
    """
    planes, size = shape[0], prod(shape)
    cells = size // planes
    group = max(planes // 32, _GROUP_CELLS // cells, pool.CORES)
    apart = group + max(arms[0] for arms in passes)
    if 2 * apart < planes:
        gap = -(-apart * cells // _PAGE) * _PAGE + _OUT_OF_STEP
        room = _aligned((size + gap,), 0)
        source, target = room[:size].reshape(shape), room[gap:].reshape(shape)
    else:
        source, target, group = _aligned(shape, 0), _aligned(shape, _OUT_OF_STEP), planes
    load(source)
    firsts, done = range(0, planes, group), 0
    steps = len(passes) * len(firsts)
    for arms in passes:
        work, cost = one_pass(target.reshape(-1), source.reshape(-1), arms)
        low, high, firsts = arms[0], planes - arms[0], firsts[::-1]
        for first in firsts:
            stop = min(first + group, planes)
            for border in (slice(first, min(stop, low)), slice(max(first, high), stop)):
                target[border] = source[border]
            with stage(done / steps, (done := done + 1) / steps):
                sweep(work, max(first, low), min(stop, high), cost)
        source, target = target, source
    return source


def _smoothed_passes(
    counts: Floats, passes: list[Arms], halves: list[int], one_pass: Pass
) -> Floats:
    """Each pass clips `counts` in place, by estimates from its moving average."""
    from ..kernels.averaging import box_average

    values, averages = counts.reshape(-1), _aligned((counts.size,), _OUT_OF_STEP)
    shape, reach = np.array([counts.shape, halves], dtype=np.int64)
    average = partial(box_average, averages, values, shape, reach)
    for done, arms in enumerate(passes):
        start, middle, stop = (np.array([0, 0.5, 1]) + done) / len(passes)
        with stage(start, middle):
            sweep(average, 0, len(counts), counts[0].size * max(halves) * counts.ndim)
        with stage(middle, stop):
            work, cost = one_pass(values, averages, arms)
            sweep(work, arms[0], len(counts) - arms[0], cost)
    return counts


def _aligned(shape: tuple[int, ...], place: int) -> Floats:
    """An empty array that starts at `place` in a page, and so on a cache line.

    NumPy's own start within a line, which makes a pass over a matrix take a fifth longer.
    """
    room = np.empty(prod(shape) + _PAGE)
    return room[(place - room.ctypes.data // room.itemsize) % _PAGE :][: prod(shape)].reshape(shape)


def _least_estimates(shape: tuple[int, ...], arms: Arms, least: float) -> Floats:
    """A flattened plane of the first axis: `least`, but infinity within an arm of its border."""
    plane = np.full(shape[1:], np.inf)
    plane[tuple(slice(arm, size - arm) for size, arm in zip(shape, arms, strict=True))[1:]] = least
    return plane.reshape(-1)


def _widths(window: int, increasing: bool) -> NDArray[np.int64]:
    return np.arange(*((1, window + 1) if increasing else (window, 0, -1)), dtype=np.int64)
