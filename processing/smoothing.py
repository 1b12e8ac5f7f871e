"""Smoothing by polynomial filters and by Markov chains."""

from collections.abc import Sequence
from functools import partial
from math import prod

import numpy as np

from .core import Counts, Floats, report, returns_spectrum, stage
from .core.checks import as_counts, one_of, per_axis, real_array, too_large, whole_number
from .core.derived import with_source_variances
from .core.pool import split, sweep

POINTS = (0, 3, 5, 7, 9, 11, 13, 15)
# The two exponentials for each channel of a Markov window, in simple cell updates.
_MARKOV_COST = 15


@returns_spectrum(with_source_variances)
def smooth(counts: Counts, points: int | Sequence[int]) -> Floats:
    """Smooth any axes with a polynomial filter (Savitzky and Golay, Anal. Chem. 36 (1964) 1627).

    The counts are mirrored at the ends, so the total is conserved. A `Spectrum` keeps the source's
    variances, which are right for sums over a peak.

    Parameters
    ----------
    points
        3, 5, … 15, for all axes or for each; 0 leaves an axis alone. 3 is (1, 2, 1)/4, and the
        others fit a parabola, which keeps a peak's height within 3% up to as many points as its
        FWHM.
    """
    data = real_array(counts, "counts")
    lengths = per_axis(points, "points", data.ndim)
    for length, size in zip(lengths, data.shape, strict=True):
        one_of(length, "points", POINTS)
        if length > size:
            largest = max(n for n in POINTS if n <= size)
            raise too_large(f"A filter of {length} points", size, largest)
    values = np.array(data, dtype=float, order="C")
    for axis, length in enumerate(lengths):
        with stage(axis / data.ndim, (axis + 1) / data.ndim):
            if length:
                _filter_in_place(values, axis, _polynomial_taps(int(length)))
    return values


def _polynomial_taps(points: int) -> Floats:
    if points == 3:
        return np.array([1, 2, 1]) / 4
    half = points // 2
    taps = 3 * half * (half + 1) - 1 - 5 * np.arange(-half, half + 1) ** 2
    return taps / taps.sum()


def _filter_in_place(values: Floats, axis: int, taps: Floats) -> None:
    from scipy.ndimage import correlate1d

    lines = values.reshape(prod(values.shape[:axis]), values.shape[axis], -1)
    if len(lines) < lines.shape[2]:
        lines = lines.T

    def work(first: int, stop: int) -> None:
        correlate1d(lines[first:stop], taps, axis=1, output=lines[first:stop], mode="reflect")

    sweep(work, 0, len(lines), lines[0].size * len(taps))


@returns_spectrum(with_source_variances)
def smooth_markov(counts: Counts, window: int | Sequence[int] = 3) -> Floats:
    """Suppress noise and emphasize peaks, to see and find them. Areas and widths change.

    The result is the invariant distribution of a Markov chain that drifts toward higher counts
    (Silagadze, NIM A 376 (1996) 451; Morháč, NIM A 581 (2007) 821). The total is conserved, and a
    `Spectrum` keeps the source's variances.

    Parameters
    ----------
    counts
        A spectrum, matrix or cube.
    window
        How many channels the chain looks ahead, for all axes or for each: usually 3 to 7. A wider
        one sharpens the strongest peaks at the expense of the rest.
    """
    from .kernels.markov import chain, weigh_moves

    data = as_counts(counts)
    given = per_axis(window, "window", data.ndim)
    windows = [whole_number(value, "window", least=1) for value in given]
    if max(windows) > (largest := largest_markov_window(data.shape)):
        raise too_large(f"A window of {max(windows)}", max(data.shape), largest)
    if data.max() <= 0:
        return data.copy()
    heights, total = data.reshape(-1) / max(data.max(), -data.min()), data.sum()
    shape, lengths = np.array(data.shape, dtype=np.int64), np.array(windows, dtype=np.int64)
    del data  # which may be a copy
    step = min(max(500_000 // sum(windows), 1), heights.size)
    logs, moves = np.empty(heights.size), np.empty((step, len(shape) + 1))
    for first in range(0, logs.size, step):
        report(first / logs.size)
        stop = min(first + step, logs.size)
        work = partial(weigh_moves, moves, heights, shape, lengths, first)
        split(work, first, stop, (stop - first) * sum(windows) * _MARKOV_COST)
        chain(logs, moves, shape, first, stop)
    logs -= logs.max()
    np.exp(logs, out=logs)
    logs *= total / logs.sum()
    return logs.reshape(shape)


def largest_markov_window(shape: tuple[int, ...]) -> int:
    """A window repeats the last channel of a short axis, so only the longest sets a limit."""
    return max(max(shape) - 1, 3)
