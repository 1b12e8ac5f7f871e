"""Cut a spectrum into regions that can be fitted apart."""

from collections.abc import Iterator, Sequence
from math import log, sqrt
from typing import NamedTuple

import numpy as np

from ....core.arrays import Floats, Range
from ...shapes import FWHM_PER_SIGMA
from ...spectrum.data import SpectrumData
from ..detector.response import ShapeCurves, tails_of
from ..estimates import PeakEstimate, around, continuum_near

# Lines in a region. Beyond the first number it is cut wherever the continuum shows, and beyond the
# second it is cut in any case: a straight line would not serve as the background of so many.
_MANY, _TOO_MANY = 6, 12
_ROOM, _FINE_ROOM = 1.2, 0.1  # margins of bare continuum between two lines, which part them
_ALPHA_SHARE = 0.3  # of the area in the low tail
# No parabola follows a continuum far. So much for the last line's position over the first's, and a
# gap of so many FWHM is reason to cut.
_TOO_LONG = ((2.0, 2.5), (1.25, 3.5))


class LineGroup(NamedTuple):
    """Channels, and the lines in them by position."""

    channels: Range
    lines: tuple[PeakEstimate, ...]

    @property
    def significance(self) -> float:
        return max(line.significance for line in self.lines)

    @property
    def center(self) -> float:
        """Where the lines say most of their shape."""
        weights = [line.significance**2 + 1e-9 for line in self.lines]
        moments = (w * line.position for w, line in zip(weights, self.lines, strict=True))
        return sum(moments) / sum(weights)


def cut_regions(
    data: SpectrumData,
    lines: Sequence[PeakEstimate],
    curves: ShapeCurves,
    span: Range,
    *,
    finely: bool = False,
) -> list[LineGroup]:
    """Regions within `span` that share no channel, with some continuum beside their lines.

    Cutting `finely` parts all lines that have any continuum between them.
    """
    if not lines:
        return []
    positions = np.array([line.position for line in lines])
    forms = curves.forms(positions)[0]
    fwhms = np.maximum([line.fwhm for line in lines], forms[:, 0])
    rows = zip(lines, fwhms.tolist(), tails_of(curves.shape, forms).tolist(), strict=True)
    feet = np.array([_feet(data, *row) for row in rows])
    starts = np.minimum.accumulate((positions - feet[:, 0])[::-1])[::-1]
    ends = np.maximum.accumulate(positions + feet[:, 1])
    # A continuum is straight over a few percent of the energy: many widths in germanium, but less
    # than one in a scintillator.
    margins = np.clip(0.03 * positions, 0.4 * fwhms, 3 * fwhms + 2) + 1
    room = (starts[1:] - ends[:-1]) / np.minimum(margins[1:], margins[:-1])
    # A border keeps to the middle half between the lines on both sides of it.
    leeway, halfway = np.diff(positions) / 4, (starts[1:] + ends[:-1]) / 2
    borders = np.clip(halfway, positions[:-1] + leeway, positions[1:] - leeway).astype(int)

    regions = []
    for first, last in _groups(positions, fwhms, room / (_FINE_ROOM if finely else _ROOM)):
        low = max(int(starts[first] - margins[first]), borders[first - 1] + 1 if first else span[0])
        limit = borders[last] if last < borders.size else span[1]
        high = min(int(ends[last] + margins[last]) + 1, limit)
        low = _above_discriminator(data, int(low), int(high), lines[first])
        inside = tuple(line for line in lines[first : last + 1] if low <= line.position <= high)
        if inside:
            regions.append(LineGroup((int(low), int(high)), inside))
    return regions


def _above_discriminator(data: SpectrumData, low: int, high: int, line: PeakEstimate) -> int:
    """`low`, or a higher channel if a discriminator has emptied those below the first line."""
    below = data.counts[low : max(int(line.position - 0.7 * line.fwhm), low)]
    level = data.counts[max(high - 4, 0) : high + 1].min()
    if level < 20 or not (empty := np.flatnonzero(below < 0.05 * level)).size:
        return low
    full = np.flatnonzero(below[empty[-1] :] > 0.7 * level)
    return low + min(int(empty[-1] + full[0]) + 1, below.size) if full.size else low


def _groups(positions: Floats, fwhms: Floats, room: Floats) -> Iterator[tuple[int, int]]:
    """The first and last line of each region. A `room` of 1 between two lines parts them."""
    gaps = 2 * np.diff(positions) / (fwhms[1:] + fwhms[:-1])
    pending = [(0, room.size)]
    while pending:
        first, last = pending.pop()
        count, between = last - first + 1, slice(first, last)
        widest = gaps[between].max(initial=0)
        too_long = any(
            positions[last] > ratio * positions[first] and widest > gap for ratio, gap in _TOO_LONG
        )
        if room[between].max(initial=0) > (1 / 3 if count > _MANY else 1):
            cut = first + int(room[between].argmax())
        elif count > _TOO_MANY or too_long:
            cut = first + int(gaps[between].argmax())
        else:
            yield first, last
            continue
        pending += [(cut + 1, last), (first, cut)]


def _feet(
    data: SpectrumData, line: PeakEstimate, fwhm: float, tails: list[float]
) -> tuple[float, float]:
    """The channels below and above a line at which it sinks into the noise."""
    sigma = fwhm / FWHM_PER_SIGMA
    if data.variances is None:
        variance = max(continuum_near(data, line.position, fwhm), 0.5)
    else:
        near = np.sort(data.variances[around(data, line.position, 6 * fwhm)])
        variance = float(near[near.size // 2])
    # The line's area over a third of the noise in one sigma of channels.
    ratio = min(3 * line.area / sqrt(max(variance * sigma, 1e-300)), 1e5)
    core = sqrt(2 * log(max(0.4 * ratio, 20)))
    if line.is_coarse and tails[0] < _ALPHA_SHARE:
        # Further out, the bends of the continuum would matter more than the line.
        return sigma * min(core, 3.2), sigma * min(core, 3.2)
    low, high = (
        sigma * max(core, min(length * log(max(ratio * share / length, 1)), 25))
        for share, length in (tails[:2], tails[2:])
    )
    return low, high
