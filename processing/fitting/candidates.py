"""Find what looks like a peak, at any width, without fitting.

A Gaussian plus a line is matched to the counts at every position and at a ladder of widths. A peak
shows at many widths, and its fitted height is greatest near its own.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray

from .. import progress
from ..arrays import Floats
from .data import Data, Range, channels_in

WIDEST_SIGMA = 200.0
_SIGMAS = 0.6 * 1.35 ** np.arange(21)
# Standard deviations. Candidates only have to be worth a fit, which has the last word.
_WORTH_A_FIT = 2.5
# Standard deviations that noise does not reach in the few hundred channels under a wide peak.
_CERTAIN = 5.0


@dataclass(frozen=True)
class Candidate:
    """A bump. Position and sigma are rough, in channels; the height is in counts per channel."""

    position: float
    sigma: float
    height: float
    significance: float


def find_candidates(data: Data, within: Range) -> list[Candidate]:
    """The bumps in a range of channels, each once, in order of position."""
    channels = channels_in((max(within[0], 0), min(within[1], data.counts.size - 1)))
    counts, variances = data.counts[channels], data.noise(channels)
    sigmas = _SIGMAS[: max(np.searchsorted(_SIGMAS, channels.size / 6), 1)]
    ladder = []
    for sigma in sigmas:
        progress.report(0)
        ladder.append(_bumps(counts, variances, sigma))
    bumps = np.concatenate([_at_best_width(ladder, rung) for rung in range(len(ladder))], axis=1)
    bumps[0] += channels[0]
    kept = _without_ripples(_without_blurs(bumps[:, np.argsort(bumps[0])]))
    return [Candidate(*column) for column in kept.T.tolist()]


@cache
def _height_filter(sigma: float) -> Floats:
    """Weights that give the height of a Gaussian on a line, by least squares within ±3 sigma."""
    half = max(round(3 * sigma), 2)
    bell = np.exp(-0.5 * (np.arange(-half, half + 1) / sigma) ** 2)
    bell -= bell.mean()
    return bell / (bell @ bell)


def _bumps(counts: Floats, variances: Floats, sigma: float) -> Floats:
    """Position, sigma, height and significance, as rows, of the maxima at one width."""
    group = max(int(sigma / 2), 1)
    weights = _height_filter(sigma / group)
    starts = np.arange(0, counts.size - group + 1, group)
    # Beyond the ends, the spectrum is taken to stay level.
    reach = weights.size // 2 + 1
    index = np.clip(np.arange(-reach, starts.size + reach), 0, starts.size - 1)
    sums, noise = (np.add.reduceat(a[: starts.size * group], starts) for a in (counts, variances))
    height = np.correlate(sums[index], weights)
    variance = np.correlate(noise[index], weights**2)

    left, middle, right = height[:-2], height[1:-1], height[2:]
    clear = middle > _WORTH_A_FIT * np.sqrt(variance[1:-1]) + 1e-9 * np.abs(sums)
    at = np.flatnonzero(clear & (middle > left) & (middle >= right) & (variance[1:-1] > 0))
    left, middle, right = left[at], middle[at], right[at]
    shift = 0.5 * (right - left) / (2 * middle - left - right)
    top = middle + 0.25 * (right - left) * shift
    position = np.clip((at + shift + 0.5) * group - 0.5, 0, counts.size - 1)
    return np.array([position, np.full(at.size, sigma), top / group, top / variance[at + 1] ** 0.5])


def _at_best_width(ladder: list[Floats], rung: int) -> Floats:
    """The bumps of one width that are not higher at a neighboring width."""
    position, sigma, height, _ = bumps = ladder[rung]
    best = np.ones(position.size, dtype=bool)
    for other in ladder[max(rung - 2, 0) : rung] + ladder[rung + 1 : rung + 3]:
        if other.size:
            nearest = other[:, np.searchsorted((other[0, 1:] + other[0, :-1]) / 2, position)]
            same = np.abs(nearest[0] - position) < np.maximum(sigma, nearest[1])
            best &= ~(same & (nearest[2] > height))
    return bumps[:, best]


def _without_blurs(bumps: Floats) -> Floats:
    """Drop wide bumps that are only narrower peaks seen out of focus."""
    _, sigma, height, significance = bumps
    narrow, wide = _overlaps(bumps)
    sure = significance[narrow] > np.minimum(_CERTAIN, significance[wide])
    counts = sure & (height[narrow] > 0.5 * height[wide])
    narrow, wide = narrow[counts], wide[counts]
    area = height * sigma
    kept = np.ones(sigma.size, dtype=bool)
    # A blur explains nothing, and whether a bump is one depends only on narrower bumps.
    while True:
        explained = np.bincount(wide, (area * kept)[narrow], sigma.size)
        now = (explained < 0.3 * area) & (np.bincount(wide, kept[narrow], sigma.size) < 2)
        if np.array_equal(now, kept):
            return bumps[:, kept]
        kept = now


def _without_ripples(bumps: Floats) -> Floats:
    """Drop narrow bumps that are only noise, or uneven channel widths, on top of a wide peak."""
    _, _, height, significance = bumps
    narrow, wide = _overlaps(bumps)
    slight = (significance[narrow] < _CERTAIN) | (height[narrow] < 0.2 * height[wide])
    return np.delete(bumps, narrow[slight & (significance[narrow] < significance[wide])], axis=1)


def _overlaps(bumps: Floats) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """Every pair of a bump and a wider one that covers it. Bumps are sorted by position."""
    position, sigma = bumps[:2]
    first, stop = np.searchsorted(position, [position - 2 * sigma, position + 2 * sigma])
    sizes = stop - first
    wide = np.repeat(np.arange(position.size), sizes)
    other = np.arange(wide.size) + (stop - sizes.cumsum())[wide]
    narrower = sigma[other] < sigma[wide]
    return other[narrower], wide[narrower]
