"""Peak clipping of 1D spectra."""

import numpy as np

from ..arrays import Floats
from .averaging import Integers, add_shifted, copy, fill, moving_average
from .compiler import kernel

# Row k − 1 is (−1)^(j+1) C(2k, k+j) for j = 1…k. Whole numbers keep a tie with the data exact.
WEIGHTS = np.array([[1.0, 0, 0, 0], [4, -1, 0, 0], [15, -6, 1, 0], [56, -28, 8, -1]])
DIVISORS = np.array([2.0, 6, 20, 70])


@kernel
def clip_passes(
    values: Floats, passes: Integers, left: int, right: int, order: int, smoothing: int
) -> None:
    """Clip `values` in place, once for each half-width in `passes`."""
    size = len(values)
    source, best, trial = np.empty(size), np.empty(size), np.empty(size)
    for width in passes:
        below, above = min(width, left), min(width, right)
        if smoothing:
            moving_average(source, values, 1, smoothing // 2)
        else:
            copy(source, values)
        inside, middle, count = values[below:], source[below:], size - below - above
        if order == 2 and below == above:
            upper = source[below + above :]
            for i in range(count):
                estimate = (source[i] + upper[i]) / 2
                inside[i] = estimate if estimate < inside[i] else middle[i]
            continue
        fill(best, -np.inf)
        for points in range(1, order // 2 + 1):
            divisor = _interpolate(trial, source, below, points, below // points, above // points)
            for i in range(count):
                best[i] = max(best[i], trial[i] / divisor)
        for i in range(count):
            inside[i] = best[i] if best[i] < inside[i] else middle[i]


@kernel
def _interpolate(
    target: Floats, source: Floats, start: int, points: int, below: int, above: int
) -> float:
    """The polynomial through `points` channels on each side, spaced `below` and `above` apart.

    `target[i]`, divided by the number returned, is its value at channel `start + i`.
    """
    fill(target, 0.0)
    if below == 0 or above == 0:
        add_shifted(target, source, start, 1.0)
        return 1.0
    for j in range(-points, points + 1):
        if j == 0:
            continue
        node = j * (below if j < 0 else above)
        weight = WEIGHTS[points - 1, abs(j) - 1]
        if below != above:
            weight = DIVISORS[points - 1]
            for k in range(-points, points + 1):
                if k != 0 and k != j:
                    other = k * (below if k < 0 else above)
                    weight *= other / (other - node)
        add_shifted(target, source, start + node, weight)
    return DIVISORS[points - 1]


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
