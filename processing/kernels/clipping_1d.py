"""Peak clipping of 1D spectra."""

import numpy as np

from ..core.arrays import Floats
from .averaging import Integers, add_shifted, copy, fill, moving_average
from .compiler import kernel

# Channels whose estimates stay in the processor's first cache until they are used.
_PIECE = 1024
_LINE = 8  # channels in a cache line


@kernel
def clip_plainly(values: Floats, passes: Integers) -> None:
    """`clip_passes` for the usual case, kept fast: second order, equal arms, no smoothing."""
    size, other = len(values), _spare_like(values)
    # A store across two cache lines takes twice as long, so start the loops on a line.
    phase = int(values.ctypes.data >> 3) % _LINE
    # All passes move along the spectrum together, each far enough behind the one before it to find
    # its channels done, and still in the cache.
    lag = (passes.max() // _LINE + 1) * _LINE
    piece = max(3 * _PIECE // 2, 16 * lag)
    for front in range(-phase, size + lag * len(passes), piece):
        source, target, first = values, other, front
        for arm in passes:
            low, high = max(first, 0), min(first + piece, size)
            for i in range(low, min(high, arm)):
                target[i] = source[i]
            for i in range(max(low, size - arm), high):
                target[i] = source[i]
            _clip_span(target, source, max(low, arm), min(high, size - arm), arm)
            source, target, first = target, source, first - lag
    if len(passes) % 2:
        copy(values, other)


@kernel
def _spare_like(values: Floats) -> Floats:
    """An empty array as long as `values` that starts half a memory page out of step with it.

    The processor stalls a load that follows a store to the same place in another page. Two arrays
    in step, as an allocator hands them out, make a pass from one to the other take half as long
    again.
    """
    page = 512  # cells
    room = np.empty(len(values) + page)
    ahead = int(values.ctypes.data >> 3) - int(room.ctypes.data >> 3)
    return room[(ahead + page // 2) % page :][: len(values)]


@kernel
def _clip_span(target: Floats, source: Floats, first: int, stop: int, arm: int) -> None:
    for i in range(stop - first):
        at = np.uint64(first + i)
        target[at] = min(source[at], _second(source, first + i, arm))


@kernel
def clip_passes(
    values: Floats, passes: Integers, left: int, right: int, order: int, smoothing: int
) -> None:
    """Clip `values` in place, once for each half-width in `passes`."""
    size = len(values)
    source, estimate, trial = np.empty(size), np.empty(_PIECE), np.empty(_PIECE)
    for width in passes:
        below, above = min(width, left), min(width, right)
        _average(source, values, smoothing)
        for at in range(below, size - above, _PIECE):
            best = estimate[: size - above - at]
            if below == above:
                _estimate_evenly(best, source, at, below, order)
            else:
                _estimate_unevenly(best, trial, source, at, below, above, order)
            inside, middle = values[at:], source[at:]
            for i in range(len(best)):
                clipped, kept = best[i], middle[i]
                inside[i] = clipped if clipped < inside[i] else kept


@kernel
def clip_regions(values: Floats, passes: Integers, reach: Integers, smoothing: int) -> None:
    """Like `clip_passes`, but a channel joins only the passes that are within its `reach`."""
    source = np.empty(len(values))
    for arm in passes:
        _average(source, values, smoothing)
        inside, middle, upper, most = values[arm:], source[arm:], source[2 * arm :], reach[arm:]
        for i in range(len(upper)):
            current, clipped, kept = inside[i], (source[i] + upper[i]) / 2, middle[i]
            new = clipped if clipped < current else kept
            inside[i] = new if arm <= most[i] else current


@kernel
def _average(target: Floats, values: Floats, smoothing: int) -> None:
    if smoothing:
        moving_average(target, values, 1, smoothing // 2)
    else:
        copy(target, values)


@kernel
def _estimate_evenly(best: Floats, s: Floats, at: int, arm: int, order: int) -> None:
    """The largest estimate of all orders up to `order`, for the channels from `at` on."""
    # One loop for each order, so that its divisions overlap with the rest of its work.
    if order == 2:
        for i in range(len(best)):
            best[i] = _second(s, at + i, arm)
    elif order == 4:
        for i in range(len(best)):
            best[i] = max(_second(s, at + i, arm), _fourth(s, at + i, arm // 2))
    elif order == 6:
        for i in range(len(best)):
            lower = max(_second(s, at + i, arm), _fourth(s, at + i, arm // 2))
            best[i] = max(lower, _sixth(s, at + i, arm // 3))
    else:
        for i in range(len(best)):
            lower = max(_second(s, at + i, arm), _fourth(s, at + i, arm // 2))
            best[i] = max(lower, _sixth(s, at + i, arm // 3), _eighth(s, at + i, arm // 4))


@kernel
def _pair(s: Floats, at: int, arm: int) -> tuple[float, float]:
    # Unsigned indices spare the test for negative ones, which would prevent vectorization.
    return s[np.uint64(at - arm)], s[np.uint64(at + arm)]


@kernel
def _second(s: Floats, at: int, step: int) -> float:
    a, b = _pair(s, at, step)
    return (a + b) / 2


@kernel
def _fourth(s: Floats, at: int, step: int) -> float:
    (a, d), (b, c) = _pair(s, at, 2 * step), _pair(s, at, step)
    return (-a + 4 * b + 4 * c - d) / 6


@kernel
def _sixth(s: Floats, at: int, step: int) -> float:
    (a, f), (b, e), (c, d) = _pair(s, at, 3 * step), _pair(s, at, 2 * step), _pair(s, at, step)
    return (a - 6 * b + 15 * c + 15 * d - 6 * e + f) / 20


@kernel
def _eighth(s: Floats, at: int, step: int) -> float:
    (a, h), (b, g) = _pair(s, at, 4 * step), _pair(s, at, 3 * step)
    (c, f), (d, e) = _pair(s, at, 2 * step), _pair(s, at, step)
    return (-a + 8 * b - 28 * c + 56 * d + 56 * e - 28 * f + 8 * g - h) / 70


@kernel
def _estimate_unevenly(
    best: Floats, trial: Floats, s: Floats, at: int, below: int, above: int, order: int
) -> None:
    """The same with unequal arms: Lagrange's polynomials through the channels on both."""
    fill(best, -np.inf)
    for points in range(1, order // 2 + 1):
        lower, upper = below // points, above // points
        fill(trial, 0.0)
        if lower == 0 or upper == 0:
            add_shifted(trial, s, at, 1.0)
        else:
            for j in range(-points, points + 1):
                node, weight = j * (lower if j < 0 else upper), 1.0
                for k in range(-points, points + 1):
                    if k != 0 and k != j:
                        other = k * (lower if k < 0 else upper)
                        weight *= other / (other - node)
                if j != 0:
                    add_shifted(trial, s, at + node, weight)
        for i in range(len(best)):
            best[i] = np.fmax(best[i], trial[i])


@kernel
def add_compton_edges(background: Floats, counts: Floats) -> None:
    """Turn the background under each peak into a step that follows the peak's integral."""
    size, channel, plain = len(counts), 0, background.copy()
    while channel < size:
        if abs(counts[channel] - plain[channel]) < 1:
            channel += 1
            continue
        first = max(channel - 1, 0)
        channel = first + 1
        while channel < size and abs(counts[channel] - plain[channel]) >= 1:
            channel += 1
        last = min(channel + 1, size - 1)
        start, end, step = first, last, 1
        if plain[first] > plain[last]:
            start, end, step = last, first, -1
        low, high = plain[start], plain[end]
        total = 0.0
        for i in range(start, end + step, step):
            total += counts[i] - low
        if total > 1:
            running = 0.0
            for i in range(start, end + step, step):
                running += counts[i] - low
                background[i] = low + (high - low) * running / total
        channel = last + 1
