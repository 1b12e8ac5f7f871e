"""A filter whose weights differ from one output channel to the next."""

import math

import numpy as np
from numpy.typing import NDArray

from ..core.arrays import Floats
from .compiler import summing_kernel

_REACH = 4.5  # widths; the curvature filter has fallen to a thousandth there


@summing_kernel
def gaussian_taps(
    channels: NDArray[np.intp], widths: Floats, size: int, curvature: bool
) -> tuple[Floats, NDArray[np.intp], NDArray[np.intp]]:
    """The rows of a Gaussian average around `channels`, or of its curvature with unit gain for
    noise: their weights end to end, the bounds of each row among those, and its first channel.

    The curvature is that of a Gaussian-weighted parabola. This is the negated second difference of
    Gaussian-smoothed counts, and stays blind to straight lines where the axis cuts it short.
    """
    bounds, starts = np.empty(len(channels) + 1, np.intp), np.empty(len(channels), np.intp)
    bounds[0] = 0
    for r in range(len(channels)):
        reach = int(_REACH * widths[r]) + 1
        starts[r] = max(channels[r] - reach, 0)
        bounds[r + 1] = bounds[r] + min(channels[r] + reach + 1, size) - starts[r]
    weights = np.empty(bounds[-1])
    for r in range(len(channels)):
        row, center = weights[bounds[r] : bounds[r + 1]], channels[r] - starts[r]
        # From one channel to the next, a Gaussian falls by a ratio that falls by a constant one.
        bell, ratio = 1.0, math.exp(-0.5 / (widths[r] * widths[r]))
        fall = ratio * ratio
        for k in range(max(center + 1, len(row) - center)):
            if k <= center:
                row[center - k] = bell
            if center + k < len(row):
                row[center + k] = bell
            bell, ratio = bell * ratio, ratio * fall
        total = first = second = third = 0.0
        for k in range(len(row)):
            x = float(k - center)
            total += row[k]
            first += row[k] * x
            second += row[k] * x * x
            third += row[k] * x * x * x
        if curvature:
            mean = first / total
            spread = second / total - mean * mean
            skew = (third / total - mean * (3 * spread + mean * mean)) / spread
            total = 0.0
            for k in range(len(row)):
                x = k - center - mean
                row[k] *= spread + (skew - x) * x
                total += row[k] * row[k]
            total = math.sqrt(total)
        scale = 1 / total
        for k in range(len(row)):
            row[k] *= scale
    return weights, bounds, starts


@summing_kernel
def apply_band(
    result: Floats,
    offset: int,
    source: Floats,
    weights: Floats,
    bounds: NDArray[np.intp],
    starts: NDArray[np.intp],
    squared: bool,
    first: int,
    stop: int,
) -> None:
    """`result[a, offset + r, b] = Σ weights[bounds[r] + k] source[a, starts[r] + k, b]`.

    `first` and `stop` count the pairs `(a, r)`. For variances, the weights are `squared`.
    """
    rows, inner = len(starts), source.shape[2]
    flat = source.reshape(-1)
    for pair in range(first, stop):
        a, r = pair // rows, pair % rows
        row = weights[bounds[r] : bounds[r + 1]]
        taps = len(row)
        base = (a * source.shape[1] + starts[r]) * inner
        if inner == 1:
            values, total = flat[base : base + taps], 0.0
            for k in range(taps):
                total += (row[k] * row[k] if squared else row[k]) * values[k]
            result[a, offset + r, 0] = total
            continue
        out = result[a, offset + r]
        out[:] = 0
        for k in range(taps):
            weight = row[k] * row[k] if squared else row[k]
            values = flat[base + k * inner : base + (k + 1) * inner]
            for b in range(inner):
                out[b] += weight * values[b]
