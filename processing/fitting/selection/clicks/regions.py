"""Which neighbors belong in a peak's region, and where that region ends."""

from collections.abc import Sequence

import numpy as np

from ...engine.ranges import Range, channels_in
from ...spectrum.data import SpectrumData
from ...spectrum.solution import SpectrumSolution
from .candidates import PeakCandidate, candidates_under

# Standard deviations at which a neighbor matters.
NOTABLE = 4.0
# Neighbors taken in on each side. One width would not suit a longer chain, so that is cut.
_MOST_NEIGHBORS = 2
# Sigmas of its own that a peak keeps on each side, whatever lies there.
_CORE = 2.5


def is_like(other: PeakCandidate, sigma: float) -> bool:
    """Whether a candidate could be a peak of about this width."""
    return 0.45 * sigma < other.sigma < _widest(sigma)


def neighbors(
    position: float, sigma: float, candidates: Sequence[PeakCandidate], margin: float
) -> list[float]:
    """The positions of peaks that would leave this one, or each other, under half the `margin`."""
    alike = [
        other
        for other in candidates
        if other.significance > NOTABLE
        and is_like(other, sigma)
        and abs(other.position - position) > 1.5 * max(sigma, other.sigma)
    ]
    found = []
    for side in (-1, 1):
        chain = [position]
        for other in alike[::side]:
            gap = side * (other.position - chain[-1])
            if 0 < gap < 0.55 * (margin * sigma + 2.5) + _spill(other):
                chain.append(other.position)
        if len(chain) > _MOST_NEIGHBORS + 1:
            gaps = np.abs(np.diff(chain[: _MOST_NEIGHBORS + 2]))
            chain = chain[: gaps.argmax() + 1]
        found += chain[1:]
    return found


def with_masked(
    candidates: Sequence[PeakCandidate], solution: SpectrumSolution, data: SpectrumData
) -> list[PeakCandidate]:
    """`candidates` and, in order of position, the weak ones that the fitted peaks had masked."""
    positions, sigma, model = solution.positions, solution.sigma, solution.model
    first, last = round(positions.min() - 12 * sigma), round(positions.max() + 12 * sigma)
    channels = channels_in((max(first - 4, 0), min(last + 4, data.counts.size - 1)))
    form = solution.table[:-1, :, None]
    peaks = solution.areas @ model.shape.profile(channels.astype(float), form)[0]
    rest, noise = data.counts[channels] - peaks, data.noise(channels)
    known = np.array(
        [c.position for c in candidates if c.significance > NOTABLE and c.sigma < _widest(sigma)]
    )

    def stands_out(bump: PeakCandidate) -> bool:
        """Whether the counts fall again beyond it. The rim of a misfit's trough does not."""
        side = np.sign(bump.position - positions[np.abs(positions - bump.position).argmin()])
        outward = side * (channels - bump.position) / bump.sigma
        top, beyond = np.abs(outward) < 1.2, (outward > 2) & (outward < 6)
        if not beyond.any():
            return False
        variance = noise[top].mean() / top.sum() + noise[beyond].mean() / beyond.sum()
        return bool(rest[top].mean() - rest[beyond].mean() > 3 * np.sqrt(variance))

    masked = [
        bump
        for bump in candidates_under(data, channels, peaks, sigma)
        # Any closer, the bump may be what is left of a tail or a step.
        if 4.3 * sigma + 0.5 < np.abs(positions - bump.position).min() < 8 * sigma
        and not (np.abs(known - bump.position) < 2 * sigma).any()
        and stands_out(bump)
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
            if (
                distance > _CORE * sigma
                and other.significance > NOTABLE
                and other.sigma < 3 * sigma
            ):
                room = min(room, distance - _spill(other))
        end = round(peak + side * max(room, _CORE * sigma, 3))
        # A threshold may lie right at the top of a wide bump.
        inner = round(peak) - (3 * side if sigma > 2 else 0)
        ends.append(_last_live(data, inner, min(max(end, 0), data.counts.size - 1), side))
    return ends[0], ends[1]


def reach_below(
    position: float,
    sigma: float,
    candidates: Sequence[PeakCandidate],
    data: SpectrumData,
    margin: float,
) -> int:
    """The first channel of a region that follows a long tail, short of the next clear peak."""
    clear = [c for c in candidates if c.significance > 2 * NOTABLE]
    return region_around([position], sigma, clear, data, margin)[0]


def _widest(sigma: float) -> float:
    return 2.2 * sigma + 0.5


def _spill(peak: PeakCandidate) -> float:
    """The distance, in channels, at which a peak sinks into the noise."""
    return peak.sigma * min(float(np.sqrt(2 * np.log(peak.significance))) + 0.5, 4.0)


def _last_live(data: SpectrumData, peak: int, end: int, side: int) -> int:
    """`end`, or the last channel before a threshold or an overflow cuts the counts to zero."""
    channels = np.arange(min(max(peak, 0), data.counts.size - 1), end + side, side)
    counts = data.counts[channels]
    beyond = np.maximum.accumulate(np.abs(counts[::-1]))[::-1]
    # The channel at the cut is often partly filled. A peak's own flank steepens more gradually.
    before, last, after = counts[2:-3], counts[3:-2], beyond[5:]
    cuts = np.flatnonzero((last > 10) & (last > 0.5 * before) & (after < 0.02 * last))
    return int(channels[cuts[0] + 3]) if cuts.size else end
