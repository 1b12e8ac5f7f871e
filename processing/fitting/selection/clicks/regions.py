"""Which neighbors belong in a peak's region, and where that region ends."""

from collections.abc import Sequence

import numpy as np

from ....core.arrays import Range
from ...engine.result import SIGNIFICANT
from ...spectrum.data import SpectrumData
from ...spectrum.solution import SpectrumSolution
from .candidates import PeakCandidate, candidates_under

# Neighbors taken in on each side. One width would not suit a longer chain, so that is cut.
_MOST_NEIGHBORS = 2
# Sigmas of its own that a peak keeps on each side, whatever lies there.
_CORE = 2.5
# Ratios of widths beyond which a candidate is no peak of the same resolution.
SHARPER, _WIDER = 0.45, 2.2
# Sigmas from a peak between which it masks a weak one. Any closer, that may be a tail or a step.
_MASKED_FROM, _MASKED_TO = 4.3, 8.0


def has_similar_width(other: PeakCandidate, sigma: float) -> bool:
    """Whether a candidate could be a peak of about this width."""
    return SHARPER * sigma < other.sigma < _WIDER * sigma + 0.5


def neighbors(
    position: float, sigma: float, candidates: Sequence[PeakCandidate], margin: float
) -> list[float]:
    """The positions of peaks that would leave this one, or each other, under half the `margin`."""
    alike = [c for c in candidates if c.is_clear and has_similar_width(c, sigma)]
    alike = [c for c in alike if abs(c.position - position) > 1.5 * max(sigma, c.sigma)]
    found = []
    for side in (-1, 1):
        chain = [position]
        for other in alike[::side]:
            gap = side * (other.position - chain[-1])
            if 0 < gap < 0.55 * (margin * sigma + 2.5) + _foot_distance(other):
                chain.append(other.position)
        if len(chain) > _MOST_NEIGHBORS + 1:
            gaps = np.abs(np.diff(chain[: _MOST_NEIGHBORS + 2]))
            chain = chain[: gaps.argmax() + 1]
        found += chain[1:]
    return found


def with_masked(
    candidates: Sequence[PeakCandidate], solution: SpectrumSolution
) -> list[PeakCandidate]:
    """`candidates` and, in order of position, the weak ones that the fitted peaks had masked."""
    positions, sigma, data = solution.positions, solution.sigma, solution.data
    first, last = round(positions.min() - 12 * sigma), round(positions.max() + 12 * sigma)
    channels = data.channels(first - 4, last + 4)
    peaks = solution.peaks_at(channels.astype(float))
    rest, noise = data.counts[channels] - peaks, data.noise(channels)
    known = [c for c in candidates if c.is_clear and c.sigma < _WIDER * sigma + 0.5]

    def stands_out(candidate: PeakCandidate) -> bool:
        """Whether the counts fall again beyond it. The rim of a misfit's trough does not."""
        side = np.sign(candidate.position - positions[solution.nearest(candidate.position)])
        outward = side * (channels - candidate.position) / candidate.sigma
        top, beyond = np.abs(outward) < 1.2, (outward > 2) & (outward < 6)
        if not beyond.any():
            return False
        variance = noise[top].mean() / top.sum() + noise[beyond].mean() / beyond.sum()
        return bool(rest[top].mean() - rest[beyond].mean() > SIGNIFICANT * np.sqrt(variance))

    masked = [
        new
        for new in candidates_under(data, channels, peaks, sigma)
        if _MASKED_FROM * sigma + 0.5 < np.abs(positions - new.position).min() < _MASKED_TO * sigma
        and not any(abs(old.position - new.position) < 2 * sigma for old in known)
        and stands_out(new)
    ]
    return sorted([*candidates, *masked], key=lambda candidate: candidate.position)


def region_around(
    positions: Sequence[float],
    sigma: float,
    candidates: Sequence[PeakCandidate],
    data: SpectrumData,
    margin: float,
) -> Range:
    """`margin` sigmas beyond the outer peaks, less what other peaks or dead channels take up."""
    ends = []
    for side, peak in ((-1, min(positions)), (1, max(positions))):
        room = margin * sigma + 2
        for other in candidates:
            distance = side * (other.position - peak)
            if distance > _CORE * sigma and other.is_clear and other.sigma < 3 * sigma:
                room = min(room, distance - _foot_distance(other))
        end = round(peak + side * max(room, _CORE * sigma, 3))
        # A discriminator may lie right at the top of a wide peak.
        inner = round(peak) - (3 * side if sigma > 2 else 0)
        ends.append(_last_live_channel(data, inner, min(max(end, 0), data.counts.size - 1), side))
    return ends[0], ends[1]


def least_channels(peaks: int) -> int:
    """The fewest channels that leave a degree of freedom on any background."""
    return 2 * peaks + 5


def with_room(region: Range, peaks: int, data: SpectrumData) -> Range:
    """`region`, widened if it is too narrow for so many peaks and the spectrum allows."""
    first, last = region
    size = least_channels(peaks)
    if (missing := size - (last - first + 1)) <= 0:
        return region
    first = max(min(first - missing // 2, data.counts.size - size), 0)
    return first, min(first + size, data.counts.size) - 1


def _foot_distance(peak: PeakCandidate) -> float:
    """The distance, in channels, at which a peak sinks into the noise."""
    return peak.sigma * min(float(np.sqrt(2 * np.log(peak.significance))) + 0.5, 4.0)


def _last_live_channel(data: SpectrumData, peak: int, end: int, side: int) -> int:
    """`end`, or the last channel before a discriminator or overflow cuts the counts to zero."""
    channels = np.arange(min(max(peak, 0), data.counts.size - 1), end + side, side)
    counts = data.counts[channels]
    beyond = np.maximum.accumulate(np.abs(counts[::-1]))[::-1]
    # The channel at the cut is often partly filled. A peak's own flank steepens more gradually.
    before, last, after = counts[2:-3], counts[3:-2], beyond[5:]
    cuts = np.flatnonzero((last > 10) & (last > 0.5 * before) & (after < 0.02 * last))
    return int(channels[cuts[0] + 3]) if cuts.size else end
