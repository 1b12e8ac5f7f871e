"""Tying a fit to the lines of elements and nuclides. This is work for a worker thread."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from math import ceil, floor, log
from typing import cast

import numpy as np

from ....processing import Axis, Fit, fitting
from ....processing.calibration.axes import kev_factor
from ....processing.fitting import FitRequest
from ....processing.fitting.spectrum.multiplets import (
    KnownLine,
    distinct,
    loosened,
    with_multiplets,
)
from ....processing.nuclides.multiplets import Multiplet, likely_multiplets, multiplets_in
from ...document import RegionFit
from ...wording import position, several
from .edits import FitEdit, FitEdits

_ToChannel = Callable[[float], float]

# In FWHM: how far beyond the region a line is still taken in, and the background left beside it.
_REACH, _MARGIN = 6.0, 1.5
# A calibration may be off by this factor, as one for alpha particles often is, before a multiplet
# is refused as not being in the fit.
_MOST_OFF = 1.25
# The rise in χ², for each ratio, by which the data refuse the tabulated areas: four errors.
_REFUSED = 16.0
_MOST_OFFERED = 4


def offered(fit: Fit, axis: Axis) -> list[str]:
    """The names of the multiplets that suit the fit's strongest peaks."""
    if not (factor := kev_factor(axis)):
        return []
    peaks = sorted(fit.peaks, key=lambda peak: -peak.area.value)[:_MOST_OFFERED]
    energies = [factor * float(axis.energy(peak.position.value)) for peak in peaks]
    fwhm = factor * abs(float(axis.gain(peaks[0].position.value))) * peaks[0].fwhm.value
    low, high = sorted(factor * axis.energy(np.array(fit.region)))
    return [each.name for each in likely_multiplets(energies, fwhm, (low, high))][:_MOST_OFFERED]


def tied_to(edits: FitEdits, fit_id: str, text: str) -> FitEdit:
    """The fit with the multiplets that `text` names, widened if some of their lines lie beside."""
    if not isinstance(old := edits.entry.item(fit_id), RegionFit):
        raise ValueError("That fit has been removed.")
    axis, fit = edits.spectrum.axes[0], old.fit
    chosen, to_channel, assumed = _placed(multiplets_in(text), fit, axis)
    lines = [_lines_near(each, to_channel, fit, edits) for each in chosen]

    region, beside = _widened([line.channel for each in lines for line in each], fit, edits)
    # An error of the gain counts for more in an alpha line, whose FWHM is under 1% of its energy.
    tolerance = 1.0 if chosen[0].series == "α" else 0.5
    names = ", ".join(each.name for each in chosen)

    def fitted(known: Sequence[Sequence[KnownLine]]) -> tuple[FitEdit, Fit]:
        def change(request: FitRequest) -> FitRequest:
            wider = fitting.with_region(request, region)
            if chosen[0].series == "α":  # the response was learned from these lines, unresolved
                wider = replace(wider, priors=())
            tied = with_multiplets(wider, fit, known, tolerance, proportional=bool(assumed))
            there = np.array(tied.positions)
            new = [x for x in beside if np.abs(there - x).min() > _fwhm(fit) / 2]
            return fitting.with_peaks(
                tied, [*there, *new], [*range(there.size), *[None] * len(new)]
            )

        made = edits.again(fit_id, f"Tie the lines of {names}", change)
        return made, cast(RegionFit, made.results[0]).fit

    (edit, strict), freed = fitted(lines), ""
    # Absorption changes the ratios of photons, and a wrong one would spoil the strongest area too.
    if chosen[0].series != "α" and (loose := loosened(lines, _fwhm(fit))) != lines:
        other, free = fitted(loose)
        ratios = max(strict.degrees_of_freedom - free.degrees_of_freedom, 1)
        if strict.chi2 - free.chi2 > _REFUSED * ratios * max(free.reduced_chi2, 1):
            edit, freed = (
                other,
                " Areas that disagree with the library stay free.",
            )
    others = tuple(key for key in edits.entry.covered(edit.results[0].bounds) if key != fit_id)
    remark = f"Tied {several(sum(map(len, lines)), 'line')} of {names}.{freed} {assumed}"
    return replace(edit, removed=others, remark=remark.strip())


def _fwhm(fit: Fit) -> float:
    return float(np.median([peak.fwhm.value for peak in fit.peaks]))


def _placed(
    meanings: Sequence[Sequence[Multiplet]], fit: Fit, axis: Axis
) -> tuple[list[Multiplet], _ToChannel, str]:
    """Which multiplets are meant, where energies lie, and what had to be assumed for that."""
    if not (factor := kev_factor(axis)):
        return _by_strongest_peak([options[0] for options in meanings], fit, axis)
    low, high = sorted(factor * axis.energy(np.array(fit.region)))

    def off(multiplet: Multiplet) -> float:
        lines = multiplet.lines if multiplet.series == "γ" else [multiplet.strongest]
        nearest = (max(min(max(x.energy, low), high), 1e-9) / x.energy for x in lines)
        return min(abs(log(ratio)) for ratio in nearest)

    def to_channel(energy: float) -> float:
        return float(axis.channel(energy / factor))

    def is_in_fit(multiplet: Multiplet) -> bool:
        if multiplet.series == "α" and not fit.ties:  # a region reaches far into the tail
            misses = (p.position.value - to_channel(multiplet.strongest.energy) for p in fit.peaks)
            if min(map(abs, misses)) > _fwhm(fit) / 2:
                return False
        least = 0 if multiplet.series == "γ" else 0.1 * multiplet.strongest.intensity
        return any(low <= x.energy <= high and x.intensity > least for x in multiplet.lines)

    chosen = [
        min(options, key=lambda each: (not is_in_fit(each), off(each))) for options in meanings
    ]
    absent = [each for each in chosen if not is_in_fit(each)]
    if not absent:
        return chosen, to_channel, ""
    if absent == chosen and not axis.unit:  # such as a histogram's bins
        return _by_strongest_peak([options[0] for options in meanings], fit, axis)
    if all(each.series == "α" and off(each) < log(_MOST_OFF) for each in chosen):
        return (
            _by_strongest_peak(chosen, fit, axis) if absent == chosen else (chosen, to_channel, "")
        )
    raise ValueError(
        f"The lines of {absent[0].name} are not in this fit, {low:.5g} to {high:.5g} keV; "
        f"the strongest is at {absent[0].strongest.energy:.5g} keV."
    )


def _by_strongest_peak(
    chosen: list[Multiplet], fit: Fit, axis: Axis
) -> tuple[list[Multiplet], _ToChannel, str]:
    """Without a calibration that holds, energies are taken as proportional to channels."""
    for each in chosen:
        if each.series == "γ":
            raise ValueError(
                f"Calibrate in keV first, to tell which lines of {each.emitter} these are."
            )
    top = max(fit.peaks, key=lambda peak: peak.area.value).position.value
    places = np.array([peak.position.value for peak in fit.peaks])
    energies = np.array([each.strongest.energy for each in chosen])

    def misfit(energy: float) -> float:
        return np.abs(np.subtract.outer(energies * top / energy, places)).min(axis=1).sum()

    best = min(chosen, key=lambda each: misfit(each.strongest.energy))
    scale = top / best.strongest.energy
    if scale <= 0 or not all(fit.region[0] <= scale * x <= fit.region[1] for x in energies):
        raise ValueError("These multiplets do not all lie in the fit; widen it, or name fewer.")
    assumed = (
        f"The peak at {position(axis, top)} was taken for {best.emitter}'s "
        f"{best.strongest.energy:.5g} keV, and channel 0 for 0 keV."
    )
    return chosen, lambda energy: scale * energy, assumed


def _lines_near(
    multiplet: Multiplet, to_channel: _ToChannel, fit: Fit, edits: FitEdits
) -> list[KnownLine]:
    """With intensities as the detector sees them, if its efficiency is known."""
    efficiency = edits.entry.curves.get("efficiency") if multiplet.series != "α" else None
    # A nuclide's gamma rays are everywhere, so only those in the region are meant.
    reach = 0 if multiplet.series == "γ" else _REACH * _fwhm(fit)
    first = max(fit.region[0] - reach, 0)
    last = min(fit.region[1] + reach, edits.spectrum.shape[0] - 1)
    lines = []
    for line in multiplet.lines:
        if first <= (channel := to_channel(line.energy)) <= last:
            seen = float(efficiency(line.energy)) if efficiency else 1.0
            if not 0 < seen < np.inf:
                raise ValueError(f"The efficiency curve has no value at {line.energy:.5g} keV.")
            lines.append(KnownLine(channel, line.intensity * seen, line.level))
    if len(lines := distinct(lines, _fwhm(fit))) < 2:
        raise ValueError(
            f"Only one line of {multiplet.name} can be told apart here, so nothing was tied."
        )
    return lines


def _widened(
    channels: Sequence[float], fit: Fit, edits: FitEdits
) -> tuple[tuple[int, int], list[float]]:
    """A region that holds lines at `channels` and cuts through no peak, and the peaks it gains."""
    margin, (low, high) = _MARGIN * _fwhm(fit), fit.region

    def around(places: Sequence[float], by: float) -> tuple[int, int]:
        first = floor(min(places) - by) if min(channels) - _fwhm(fit) / 2 < low else low
        last = ceil(max(places) + by) if max(channels) + _fwhm(fit) / 2 > high else high
        return max(first, 0), min(last, edits.spectrum.shape[0] - 1)

    if around(channels, margin) == fit.region:
        return fit.region, []
    wide, response = around(channels, 3 * margin), edits.response
    seen = fitting.propose_in_region(edits.spectrum, wide, shape=fit.shape, response=response)
    first, last = around(channels, 2 * margin)
    gained = [x for x in seen.positions if first <= x <= last and not low <= x <= high]
    return around([*channels, *gained], margin), gained
