"""The passes of peak clipping, for arguments that are already checked."""

from collections.abc import Callable, Iterator
from functools import partial
from math import prod
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import pool
from ..arrays import Floats
from ..progress import report, stage
from .sweep import CELLS_PER_PIECE, sweep

Arms = tuple[int, ...]
Pass = Callable[[Floats, Floats, Arms], None]
"""Given the flattened target and source, updates all cells at least an arm from the border."""

_PAGE = 512  # cells
# The processor stalls a load that follows a store to the same place in another page. From here on,
# no row of 128, 256 or more cells is in step with one of an array that starts a page.
_SPARE_PLACE = 320


def largest_window(size: int) -> int:
    """The widest window whose two arms fit into `size` channels."""
    return (size - 1) // 2


def clip(
    counts: NDArray[Any],
    windows: Arms,
    *,
    increasing: bool,
    positive_only: bool,
    order: int = 2,
    smoothing: int = 0,
    one_step: bool = False,
    overwrite: bool = False,
) -> Floats:
    """The SNIP background of an array of any dimension, as a new array.

    Each window must fit its axis; an axis with a window of 0 is neither clipped nor smoothed.
    With `positive_only`, a cell of a matrix or cube takes an estimate only if that is above 0.
    With `overwrite`, `counts` may serve as working space, which saves a copy.
    """
    if counts.ndim == 1:
        return clip_line(counts, windows[0], windows[0], increasing, order, smoothing)
    if not any(windows):
        return np.array(counts, dtype=float)
    from ..kernels.clipping_nd import clip_any_order, clip_second_order

    shape = counts.shape
    strides = np.array([prod(shape[axis + 1 :]) for axis in range(len(shape))], dtype=np.int64)
    clipped = np.flatnonzero(windows)
    inner = clipped[clipped > 0]
    floor, least = -np.inf if one_step else 0.0, 0.0 if positive_only else -np.inf

    def one_pass(target: Floats, source: Floats, arms: Arms) -> None:
        lengths = np.array(arms, dtype=np.int64)
        arrays = target, source, bool(smoothing), _least_estimates(shape, arms, least)
        cost = int(strides[0]) * 3 ** (len(clipped) - 1)
        if order == 2 and len(clipped) in (2, 3):
            work = partial(clip_second_order, *arrays, (lengths * strides)[clipped], floor)
        else:
            stencil = arms[0], lengths[inner], strides[inner], order
            work = partial(clip_any_order, *arrays, *stencil, floor)
            cost *= order**2
        sweep(work, arms[0], shape[0] - arms[0], cost)

    values = np.ascontiguousarray(counts, dtype=float) if overwrite else _float_copy(counts)
    return _repeat_passes(values, windows, increasing, smoothing, one_pass)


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


def _repeat_passes(
    counts: Floats, windows: Arms, increasing: bool, smoothing: int, one_pass: Pass
) -> Floats:
    """Run `one_pass` for each half-width, alternating between `counts` and one spare array."""
    from ..kernels.averaging import box_average

    values = counts.reshape(-1)
    source = _aligned(values.size, _SPARE_PLACE)
    shape, cells = np.array(counts.shape, dtype=np.int64), counts.size // len(counts)
    halves = np.array([smoothing // 2 if window else 0 for window in windows], dtype=np.int64)
    widths = _widths(max(windows), increasing)
    for done, width in enumerate(widths.tolist()):
        arms = tuple(min(width, window) for window in windows)
        start, middle, stop = (np.array([0, 0.5 if smoothing else 0, 1]) + done) / len(widths)
        if smoothing:
            with stage(start, middle):
                average = partial(box_average, source, values, shape, halves)
                sweep(average, 0, len(counts), cells * smoothing * counts.ndim // 2)
        else:
            values, source = source, values
            border = arms[0] * cells
            values[:border] = source[:border]
            values[len(values) - border :] = source[len(values) - border :]
        with stage(middle, stop):
            one_pass(values, source, arms)
    return values.reshape(counts.shape)


def _aligned(size: int, place: int) -> Floats:
    """An empty array that starts at `place` in a page, and so on a cache line.

    NumPy's own start within a line, which makes a pass over a matrix take a fifth longer.
    """
    room = np.empty(size + _PAGE)
    return room[(place - room.ctypes.data // room.itemsize) % _PAGE :][:size]


def _float_copy(counts: NDArray[Any]) -> Floats:
    values = _aligned(counts.size, 0).reshape(counts.shape)

    def copy(first: int, stop: int) -> None:
        values[first:stop] = counts[first:stop]

    pool.split(copy, 0, len(counts), counts.size)
    return values


def _least_estimates(shape: tuple[int, ...], arms: Arms, least: float) -> Floats:
    """A flattened plane of the first axis: `least`, but infinity within an arm of its border."""
    plane = np.full(shape[1:], np.inf)
    plane[tuple(slice(arm, size - arm) for size, arm in zip(shape, arms, strict=True))[1:]] = least
    return plane.reshape(-1)


def _widths(window: int, increasing: bool) -> NDArray[np.int64]:
    return np.arange(*((1, window + 1) if increasing else (window, 0, -1)), dtype=np.int64)
