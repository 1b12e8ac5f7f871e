"""Dips: lines that point down, where more was subtracted than the spectrum held.

Both rims of a dip look like peaks to a filter or a fit. So rims are no candidates, and a true
peak beside a dip is fitted together with it, the dip having a negative area.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ....core.arrays import Floats, Range
from ...engine.constraints import Constraint
from ...engine.result import SIGNIFICANT
from ...spectrum.data import SpectrumData
from ...spectrum.request import FitRequest
from ...spectrum.solution import solve_roughly
from .candidates import PeakCandidate, find_candidates
from .regions import SHARPER

# Standard deviations by which a dip must lie below the level on both of its sides.
SIGNIFICANT_DIP = 4.0
# The widths that are tried, in channels.
_SIGMAS = 0.7 * 1.35 ** np.arange(18)
# In sigmas from a dip: its foot, and the end of the channels that give the level beside it. They
# are so many that another line hardly moves their median.
_FOOT, _LEVEL_REACH = 3.0, 18.0


@dataclass(frozen=True)
class Dip(PeakCandidate):
    """A candidate whose height is its depth below `level`, in counts per channel."""

    level: float = 0.0

    @property
    def channels(self) -> Range:
        reach = _FOOT * self.sigma + 1
        return round(self.position - reach), round(self.position + reach)


def find_dips(data: SpectrumData, within: Range) -> list[Dip]:
    """The significant dips in a range of channels, the clearest first. Raw counts have none."""
    channels = data.channels(*within)
    if data.is_raw(channels):
        return []
    counts, noise = data.counts[channels], data.noise(channels)
    found = [
        replace(dip, position=dip.position + channels[0])
        for sigma in _SIGMAS[: np.searchsorted(_SIGMAS, channels.size / 10)]
        for dip in _dips_of_width(counts, noise, sigma)
    ]
    if not found:
        return []
    peaks = [peak for peak in find_candidates(data, within) if peak.is_clear]
    dips: list[Dip] = []
    for dip in sorted(found, key=lambda dip: -dip.significance):
        # A trough with far sharper peaks in it is the continuum, or several dips.
        inside = (peak for peak in peaks if abs(peak.position - dip.position) < 2 * dip.sigma)
        repeats = (abs(d.position - dip.position) <= 1.5 * (d.sigma + dip.sigma) for d in dips)
        if not any(peak.sigma < SHARPER * dip.sigma for peak in inside) and not any(repeats):
            dips.append(dip)
    return dips


def is_below_zero(counts: Floats, variances: Floats) -> bool:
    """Whether the sum of these counts is significantly negative."""
    return bool(counts.sum() < -SIGNIFICANT_DIP * np.sqrt(variances.sum()))


def _dips_of_width(counts: Floats, noise: Floats, sigma: float) -> list[Dip]:
    """Where a Gaussian mean of the counts lies clearly below the medians on both sides."""
    from scipy.ndimage import correlate1d, median_filter

    # Wide dips are sought in bins of about half a sigma.
    factor = max(int(sigma / 2), 1)
    size, width = counts.size // factor, sigma / factor
    counts, noise = (a[: size * factor].reshape(size, factor).mean(1) for a in (counts, noise))
    bell = np.exp(-0.5 * (np.arange(-round(3 * width), round(3 * width) + 1) / width) ** 2)
    bell /= bell.sum()

    side = round((_LEVEL_REACH - _FOOT) * max(width, 1)) | 1
    shift = side // 2 + round(_FOOT * width) + 1
    sides = np.clip(np.add.outer([-shift, shift], np.arange(size)), 0, size - 1)
    level = median_filter(counts, side, mode="mirror")[sides].min(0)

    mean, mean_noise = correlate1d([counts, noise], bell, mode="mirror")
    variance = correlate1d(noise, bell**2, mode="mirror")
    if (level - mean <= SIGNIFICANT_DIP * np.sqrt(variance / factor)).all():
        return []
    beside = median_filter(noise, side, mode="mirror")[sides]
    # The variance of a median is π/2 times that of a mean.
    error = np.sqrt((variance + np.pi / 2 * beside.min(0) / side) / factor)
    # In a mere valley between peaks the variance falls too. Only what lies below zero counts then.
    valley = mean_noise < 0.999 * beside.max(0)
    level = np.where(valley, np.minimum(level, 0), level)
    significance = (level - mean) / np.where(error > 0, error, np.inf)
    lowest = (mean < np.roll(mean, 1)) & (mean <= np.roll(mean, -1))
    found = np.flatnonzero(lowest & (significance > SIGNIFICANT_DIP))
    rows = np.transpose([(np.arange(size) + 0.5) * factor - 0.5, level - mean, significance, level])
    return [Dip(at, sigma, depth, z, level=under) for at, depth, z, under in rows[found].tolist()]


def candidates_beside(
    dips: Sequence[Dip], data: SpectrumData, within: Range
) -> list[PeakCandidate]:
    """`find_candidates` with the dips filled in, less those that stay under a dip's level."""

    def is_rim(candidate: PeakCandidate, dip: Dip) -> bool:
        if abs(candidate.position - dip.position) > _FOOT * (dip.sigma + candidate.sigma):
            return False
        reach = min(candidate.sigma, dip.sigma)
        top = data.channels(round(candidate.position - reach), round(candidate.position + reach))
        excess = (data.counts[top] - dip.level).sum()
        return bool(excess < SIGNIFICANT * np.sqrt(data.noise(top).sum()))

    candidates = find_candidates(_filled(data, dips) if dips else data, within)
    return [each for each in candidates if not any(is_rim(each, dip) for dip in dips)]


def beside_dips(
    choose: Callable[[SpectrumData], FitRequest | None],
    data: SpectrumData,
    dips: Sequence[Dip],
    widest: Range,
) -> FitRequest | None:
    """What `choose` makes of the data with their dips filled in, plus a negative peak for each.

    The region may grow as far as `widest`. Gives `None` unless the result fits well.
    """
    request = choose(_filled(data, dips)) if dips else None
    if request is None:
        return None
    first, last = request.region
    dips = [dip for dip in dips if dip.channels[0] <= last and dip.channels[1] >= first]
    for dip in dips:
        low, high = dip.channels
        margin = (high - low) // 3
        first, last = min(first, low - margin), max(last, high + margin)
    region = max(first, widest[0]), min(last, widest[1])
    positions = (*request.positions, *(np.clip(dip.position, *region) for dip in dips))
    constraints = request.constraints + _negative(range(len(request.positions), len(positions)))
    request = replace(request, region=region, positions=positions, constraints=constraints)
    if not dips or region[1] - region[0] < 2 * len(positions) + 12:
        return None
    solution = solve_roughly(request, data)
    errors = solution.errors[solution.model.areas]
    significant = (np.abs(solution.areas) > SIGNIFICANT * errors).all()
    return request if significant and not solution.is_poor else None


def dips_alone(region: Range, dips: Sequence[Dip]) -> FitRequest:
    """The fit of a region that holds dips and no peak. They come with the clearest first."""
    positions = tuple(dip.position for dip in dips)
    return FitRequest(region, positions, dips[0].sigma, constraints=_negative(range(len(dips))))


def _negative(peaks: range) -> tuple[Constraint, ...]:
    return tuple(Constraint("area", peak, upper=0) for peak in peaks)


def _filled(data: SpectrumData, dips: Sequence[Dip]) -> SpectrumData:
    channels, counts = np.arange(data.counts.size), data.counts.copy()
    noise = data.noise(channels)
    for dip in dips:
        near = np.abs(channels - dip.position) <= (_FOOT + 1) * dip.sigma + 1
        # What clearly stands above the level is the flank of a peak.
        counts[near & (counts < dip.level + 2 * np.sqrt(noise))] = dip.level
    return SpectrumData(counts, noise)
