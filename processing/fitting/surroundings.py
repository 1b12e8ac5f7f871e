"""Which neighbors belong in a peak's region, and where that region ends."""

from collections.abc import Sequence

import numpy as np

from .candidates import Candidate
from .data import Data, Range

# Standard deviations at which a neighbor matters.
NOTABLE = 4.0
# Neighbors taken in on each side. One width would not suit a longer chain.
_MOST_NEIGHBORS = 2
# Sigmas of its own that a peak keeps on each side, whatever lies there.
_CORE = 2.5


def is_like(other: Candidate, sigma: float) -> bool:
    """Whether a candidate could be a peak of about this width."""
    return 0.45 * sigma < other.sigma < 2.2 * sigma + 0.5


def neighbors(
    positions: Sequence[float], sigma: float, candidates: Sequence[Candidate], margin: float
) -> list[float]:
    """The positions of further peaks that would leave too little of `margin` sigmas free."""
    alike = [
        other
        for other in candidates
        if other.significance > NOTABLE
        and is_like(other, sigma)
        and min(abs(other.position - position) for position in positions)
        > 1.5 * max(sigma, other.sigma)
    ]
    lowest, highest = min(positions), max(positions)
    found = [other.position for other in alike if lowest < other.position < highest]
    for side, end in ((-1, lowest), (1, highest)):
        beyond = [other for other in alike[::side] if side * (other.position - end) > 0]
        chain = [end]
        for other in beyond[: _MOST_NEIGHBORS + 1]:
            if abs(other.position - chain[-1]) > 0.55 * (margin * sigma + 2.5) + _spill(other):
                break
            chain.append(other.position)
        else:
            if len(beyond) > _MOST_NEIGHBORS:
                chain = chain[: np.abs(np.diff(chain)).argmax() + 1]
        found += chain[1:]
    return found


def is_too_wide(position: float, sigma: float, candidates: Sequence[Candidate]) -> bool:
    """Whether sharp peaks show a bump to be far wider than the detector's resolution.

    Resolution worsens with energy, at most in proportion to it, so lower peaks are scaled up.
    """
    sharp = [
        other
        for other in candidates
        if other.significance > 2 * NOTABLE
        and 4 * other.sigma * max(position / max(other.position, 1), 1) < sigma
    ]
    return len(sharp) >= 2


def region_around(
    positions: Sequence[float],
    sigma: float,
    candidates: Sequence[Candidate],
    data: Data,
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


def _spill(peak: Candidate) -> float:
    """The distance, in channels, at which a peak sinks into the noise."""
    return peak.sigma * min(float(np.sqrt(2 * np.log(peak.significance))) + 0.5, 4.0)


def _last_live(data: Data, peak: int, end: int, side: int) -> int:
    """`end`, or the last channel before a threshold or an overflow cuts the counts to zero."""
    channels = np.arange(min(max(peak, 0), data.counts.size - 1), end + side, side)
    counts = data.counts[channels]
    beyond = np.maximum.accumulate(np.abs(counts[::-1]))[::-1]
    # The channel at the cut is often partly filled. A peak's own flank steepens more gradually.
    before, last, after = counts[2:-3], counts[3:-2], beyond[5:]
    cuts = np.flatnonzero((last > 20) & (last > 0.5 * before) & (after < 0.02 * last))
    return int(channels[cuts[0] + 3]) if cuts.size else end
