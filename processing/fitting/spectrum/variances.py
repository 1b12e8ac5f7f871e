"""Unbiased variances for a fit, from those that rest on few counts."""

import numpy as np

from ...core.arrays import Floats, Indices
from ...core.measured import MEDIAN_SQUARE

# Counts in a channel above which its own variance serves, and the counts that are pooled below.
_FEW, _POOLED = 25.0, 60.0
# Channels on each side of a fit that help to estimate its variances.
VARIANCE_MARGIN = 100


def rest_on_few_counts(variances: Floats) -> bool:
    """Whether variances scatter as those of a few counts a channel do, in whatever unit."""
    level = (variances[:-2] + variances[1:-1] + variances[2:]) / 3
    relative = np.diff(variances, 2)[level > 0] / level[level > 0]
    # For N counts the mean square is 6 / N. The median ignores the peaks.
    return bool(relative.size > 2 and np.median(relative**2) > MEDIAN_SQUARE * 6 / _FEW)


def expected_variances(
    counts: Floats, variances: Floats, fitted: Indices, mean: Floats
) -> tuple[Floats, float]:
    """The variances to be expected in the `fitted` channels if `mean` is true, and one count's.

    A channel that falls short by chance also gets too small a variance, and so pulls a fit down.
    For g (sample - a blank), the variance is g times the counts plus a rest that is the blank's
    alone. So the model takes the place of the counts, and the rest is pooled over neighbors.
    """
    gain = _gain(counts, variances, fitted, mean)
    rest = np.maximum(variances - gain * counts, 0)
    per_count = _count_variance(rest) if rest.sum() > 1e-6 * variances.sum() else 0.0
    rest = _pooled(rest, per_count)[fitted]
    # One count of the blank adds g² (a² + a) to the rest, and a / (1 + a) of that is its own
    # variance, which remains however few counts the sample has.
    blanks = 1 - 2 * gain / (gain + np.sqrt(gain**2 + 4 * per_count))
    one_count = max(gain**2, blanks * per_count)
    floor = np.maximum(blanks * rest, 0.02 * one_count)
    return np.maximum(gain * mean + rest, floor), float(one_count)


def _gain(counts: Floats, variances: Floats, fitted: Indices, mean: Floats) -> float:
    """The variance that each count of a peak adds."""
    positive = counts > 0
    if not positive.any():
        return 0.0
    # The rest is not negative, and vanishes wherever the blank happened to stay empty. The few
    # counts that a gate's fractional edges weigh less have still lower ratios, and are passed over.
    ratios = variances[positive] / counts[positive]
    order = np.argsort(ratios)
    passed = np.cumsum(counts[positive][order])
    least = ratios[order][np.searchsorted(passed, 0.2 * passed[-1])]
    if np.count_nonzero(abs(ratios - least) < 1e-9 * least) > 1:
        return float(least)
    peaks = mean - np.polyval(np.polyfit(fitted, mean, 1), fitted)
    overlap = peaks @ counts[fitted]
    return float(np.clip(peaks @ variances[fitted] / overlap, 0, least)) if overlap > 0 else 0.0


def _count_variance(variances: Floats) -> float:
    """What one count adds to these variances, from their scatter."""
    level = (variances[:-2] + variances[1:-1] + variances[2:]) / 3
    squares = np.diff(variances, 2) ** 2 / 6
    # Sharp lines are left out, as far as they can be told from single counts.
    smooth = level <= 10 * np.median(level[level > 0])
    return float(squares[smooth].sum() / level[smooth].sum())


def _pooled(values: Floats, per_count: float) -> Floats:
    """Means over windows that widen until they hold enough counts, or reach another level."""
    sums, index = np.concatenate([[0], np.cumsum(values)]), np.arange(values.size)
    means, sizes, growing = values, np.ones(values.size), np.ones(values.size, dtype=bool)
    for half in (1, 2, 4, 8, 16, 32, 64):
        first, stop = np.maximum(index - half, 0), np.minimum(index + half + 1, values.size)
        wider = np.maximum(sums[stop] - sums[first], 0) / (stop - first)
        # Anscombe: the root of 3/8 more than a Poisson count has a standard deviation of a half.
        own, expected = (np.sqrt(level * sizes + 0.375 * per_count) for level in (means, wider))
        agrees = np.abs(own - expected) <= 1.75 * np.sqrt(per_count)
        growing &= (means * sizes < _POOLED * per_count) & agrees
        means, sizes = np.where(growing, wider, means), np.where(growing, stop - first, sizes)
    return means


def fill_empty(variances: Floats) -> Floats:
    """Give channels that happened to stay empty the variance of their surroundings.

    Their own is zero, or nearly so once a long background run is subtracted, and would pin the fit.
    """
    side = 8
    means = np.convolve(np.pad(variances, side, "reflect"), np.full(side, 1 / side), "valid")
    around = np.minimum(means[: variances.size], means[side + 1 :])
    empty = variances <= 0.05 * around
    if empty.all():
        return np.ones_like(variances)
    return np.where(empty, np.maximum(around, variances[~empty].min()), variances)
