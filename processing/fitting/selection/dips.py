"""Dips: lines that point down, where more was subtracted than the spectrum held.

Both rims of a dip look like peaks to a search or a fit. So peaks are chosen with the dips filled
in, and are then fitted together with them, each dip having a negative area.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...core.arrays import Floats, Range
from ..engine.constraints import Constraint
from ..engine.result import SIGNIFICANT
from ..shapes import FWHM_PER_SIGMA
from ..spectrum.data import SpectrumData
from ..spectrum.fit import fit_of
from ..spectrum.request import FitRequest
from .estimates import PeakEstimate, around, search_lines

# Standard deviations by which a dip must lie below the level on both of its sides.
SIGNIFICANT_DIP = 4.0
# In FWHM from a dip: its foot, and the end of the channels that give the level beside it. They are
# so many that another line hardly moves their median.
_FOOT, _LEVEL_REACH = 1.5, 8.0
_LEVEL_SPAN = 4  # The level that peaks are cut off at is a median over this part of the spectrum.


class Dip(NamedTuple):
    position: float
    fwhm: float
    level: float
    """The counts per channel beside it."""
    significance: float

    @property
    def channels(self) -> Range:
        reach = _FOOT * self.fwhm + 1
        return round(self.position - reach), round(self.position + reach)


def find_dips(data: SpectrumData) -> list[Dip]:
    """What the peak search sees upside down, less the valleys between peaks. Counts have none."""
    from scipy.ndimage import median_filter

    counts, variances = data.counts, data.variances
    if variances is None or data.unit:
        return []
    level = median_filter(counts, max(counts.size // _LEVEL_SPAN, 31) | 1, mode="mirror")
    depths = np.maximum(level - counts, -2 * np.sqrt(variances))
    dips = []
    for line in search_lines(SpectrumData(depths, variances)):
        core = around(data, line.position, max(line.fwhm / 2 - 1, 0))
        near, far = _FOOT * line.fwhm + 1, _LEVEL_REACH * max(line.fwhm, 2)
        sides = [
            around(data, max(line.position + way * (far + near) / 2, 0), (far - near) / 2)
            for way in (-1, 1)
        ]
        sides = [side for side in sides if side.start < side.stop]
        beside = min(float(np.median(counts[side])) for side in sides)
        noise = [float(np.median(variances[side])) for side in sides]
        # In a mere valley between peaks the variance falls too. Only what lies below zero counts.
        if variances[core].mean() < 0.999 * max(noise):
            beside = min(beside, 0)
        # The variance of a median is π/2 times that of a mean.
        variance = variances[core].mean() / counts[core].size + np.pi / 2 * min(noise) / (
            far - near
        )
        significance = (beside - counts[core].mean()) / np.sqrt(variance + 1e-300)
        if significance > SIGNIFICANT_DIP:
            dips.append(Dip(line.position, line.fwhm, beside, float(significance)))
    return dips


def is_below_zero(counts: Floats, variances: Floats) -> bool:
    """Whether the sum of these counts is significantly negative."""
    return bool(counts.sum() < -SIGNIFICANT_DIP * np.sqrt(variances.sum()))


def filled(data: SpectrumData, dips: Sequence[Dip]) -> SpectrumData:
    if not dips or data.variances is None:
        return data
    counts = data.counts.copy()
    for dip in dips:
        near = around(data, dip.position, _FOOT * dip.fwhm + 1)
        # What clearly stands above the level is the flank of a peak.
        low = counts[near] < dip.level + 2 * np.sqrt(data.variances[near])
        counts[near][low] = dip.level
    return replace(data, counts=counts)


def without_dips(
    data: SpectrumData, dips: Sequence[Dip], lines: Sequence[PeakEstimate]
) -> SpectrumData:
    """`filled`, but with the flanks restored that a dip has taken from the `lines` beside it."""
    whole, channels = filled(data, dips), np.arange(data.counts.size)
    for dip in dips:
        near = [
            a.position
            for a in lines
            if abs(a.position - dip.position) < _FOOT * (a.fwhm + dip.fwhm)
        ]
        x = channels[around(data, dip.position, 3 * _FOOT * dip.fwhm + 4)]
        if not near or x.size < 2 * len(near) + 10 or not x[0] < min(near) <= max(near) < x[-1]:
            continue
        request = FitRequest((x[0], x[-1]), tuple(near), dip.fwhm / FWHM_PER_SIGMA)
        fit = fit_of(with_dips(request, dips, request.region), data)
        if not any(abs(peak.area.value) < SIGNIFICANT * peak.area.error for peak in fit.peaks):
            taken = sum(fit.component(index, x) for index in range(len(near), len(fit.peaks)))
            whole.counts[x] = data.counts[x] - taken
    return whole


def with_dips(request: FitRequest, dips: Sequence[Dip], widest: Range) -> FitRequest:
    """With a negative peak, last in order, for each dip that reaches into its region.

    The region grows to hold them, as far as `widest`.
    """
    first, last = request.region
    dips = [dip for dip in dips if dip.channels[0] <= last and dip.channels[1] >= first]
    for dip in dips:
        first = min(first, dip.channels[0] - round(dip.fwhm))
        last = max(last, dip.channels[1] + round(dip.fwhm))
    first, last = max(first, widest[0]), min(last, widest[1])
    positions = (*request.positions, *(min(max(dip.position, first), last) for dip in dips))
    if not dips or last - first < 2 * len(positions) + 8:
        return request
    constraints = request.constraints + negative(range(len(request.positions), len(positions)))
    return replace(request, region=(first, last), positions=positions, constraints=constraints)


def negative(peaks: range) -> tuple[Constraint, ...]:
    return tuple(Constraint("area", peak, upper=0) for peak in peaks)
