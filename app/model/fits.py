"""What each fitting gesture means for an entry's regions. These run on a worker thread."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...processing import Spectrum, fitting, progress
from ...processing.fitting import FitRequest
from ...processing.fitting.shapes import FWHM_PER_SIGMA
from ...processing.operations.operation import PeakGroup
from ...widgets.scenes.picture import Sketch
from ...widgets.scenes.scene import Handle
from .wording import position, several
from .workspace import Entry, Region, new_id

_NARROWEST = 6  # channels that a dragged edge leaves


@dataclass(frozen=True)
class Outcome:
    """Regions to add or replace, and ids of those to remove. `text` names the undo step."""

    text: str
    regions: tuple[Region, ...] = ()
    removed: tuple[str, ...] = ()
    remark: str = ""

    def applied_to(self, entry: Entry) -> Entry:
        return entry.with_regions(*self.regions, without=self.removed)


def at_click(entry: Entry, spectrum: Spectrum, channel: float, reach: float) -> Outcome:
    """Fit the peak at a channel, or add one there if it lies in a fitted region."""
    if region := entry.region_at(channel):
        # Zoomed out, a click cannot be meant for a second peak that it could not be aimed at.
        if reach > region.fit.peaks[0].fwhm.value:
            return Outcome("", (region,), remark="This is fitted. Zoom in to add a peak to it.")
        return peak_added(entry, spectrum, region.id, channel)
    request = fitting.propose_fit(spectrum.counts, channel, spectrum.variances, reach=reach)
    if region := _fitted_in(entry, request.positions[0]):
        return Outcome("", (region,), remark="That peak is fitted already.")
    return _replacing_covered(entry, spectrum, request, request.positions[0])


def between(entry: Entry, spectrum: Spectrum, low: float, high: float) -> Outcome:
    ends = _whole_channels(spectrum, low, high)
    request = fitting.propose_in_region(spectrum.counts, ends, spectrum.variances)
    return _replacing_covered(entry, spectrum, request, request.positions[0])


def sketched(entry: Entry, spectrum: Spectrum, sketch: Sketch, selected: str | None) -> Outcome:
    """Fit by marks. Without region marks they extend the selected fit."""
    if len(sketch.background) % 2:
        raise ValueError("A background range needs two marks; press b at its other end.")
    pairs = zip(sketch.background[::2], sketch.background[1::2], strict=True)
    bands = tuple(_whole_channels(spectrum, *sorted(pair)) for pair in pairs)
    if not sketch.region and (region := entry.region(selected)):

        def extended(request: FitRequest) -> FitRequest:
            positions, side_bands = request.positions + sketch.peaks, request.side_bands + bands
            return replace(request, positions=positions, side_bands=side_bands)

        return again(entry, spectrum, region.id, "Fit again", extended)
    if len(sketch.region) != 2:
        raise ValueError("Press r at each end of the region first, or Q for a quick fit.")
    ends = _whole_channels(spectrum, *sorted(sketch.region))
    if sketch.peaks:
        request = FitRequest(ends, sketch.peaks)
    else:
        request = fitting.propose_in_region(spectrum.counts, ends, spectrum.variances)
    request = replace(request, side_bands=bands)
    return _replacing_covered(entry, spectrum, request, request.positions[0])


def peak_added(entry: Entry, spectrum: Spectrum, region_id: str, channel: float) -> Outcome:
    region = _existing(entry, region_id)
    request = fitting.add_peak(
        region.request, region.fit, channel, spectrum.counts, spectrum.variances
    )
    text = f"Add peak at {position(spectrum.axes[0], request.positions[-1])}"
    return Outcome(text, (_fitted(spectrum, request, region_id),))


def peaks_removed(entry: Entry, spectrum: Spectrum, chosen: Mapping[str, set[int]]) -> Outcome:
    """`chosen` has peak indices by region. A region goes with its last peak."""
    refitted, removed = [], []
    for region_id, indices in chosen.items():
        request = _restart(_existing(entry, region_id))
        if kept := tuple(x for index, x in enumerate(request.positions) if index not in indices):
            refitted.append(_fitted(spectrum, replace(request, positions=kept), region_id))
        else:
            removed.append(region_id)
    text = f"Remove {several(sum(map(len, chosen.values())), 'peak')}"
    return Outcome(text, tuple(refitted), tuple(removed))


def again(
    entry: Entry,
    spectrum: Spectrum,
    region_id: str,
    text: str,
    edited: Callable[[FitRequest], FitRequest],
) -> Outcome:
    request = edited(_restart(_existing(entry, region_id)))
    return Outcome(text, (_fitted(spectrum, request, region_id),))


def dragged(entry: Entry, spectrum: Spectrum, handle: Handle, channel: float) -> Outcome:
    """An edge takes in the peaks that it passes over, and lets go of those it leaves outside."""
    request = _restart(_existing(entry, handle.region))
    first, last = request.region
    if handle.kind == "peak":
        positions = list(request.positions)
        positions[handle.index] = min(max(channel, first), last)
        request = replace(request, positions=tuple(positions))
        return Outcome("Move peak", (_fitted(spectrum, request, handle.region),))

    if handle.index == 0:
        ends = _whole_channels(spectrum, min(channel + 0.5, last - _NARROWEST), last)
    else:
        ends = _whole_channels(spectrum, first, max(channel - 0.5, first + _NARROWEST))
    positions = [x for x in request.positions if ends[0] <= x <= ends[1]]
    if ends[0] < first or ends[1] > last or not positions:
        found = fitting.propose_in_region(spectrum.counts, ends, spectrum.variances).positions
        apart = FWHM_PER_SIGMA * (request.sigma or 0)
        positions += [
            x
            for x in found
            if not positions
            or (not first <= x <= last and min(abs(np.subtract(positions, x))) > apart)
        ]
    request = replace(request, region=ends, positions=tuple(positions))
    covered = tuple(other for other in _covered(entry, request) if other != handle.region)
    return Outcome("Move region edge", (_fitted(spectrum, request, handle.region),), covered)


def of_groups(entry: Entry, spectrum: Spectrum, groups: Sequence[PeakGroup]) -> Outcome:
    """Fit what an operation found, leaving the fits that are there."""
    regions, failed = [], 0
    fresh = [group for group in groups if not any(_fitted_in(entry, x) for x in group.positions)]
    for index, group in enumerate(fresh):
        with progress.stage(index / len(fresh), (index + 1) / len(fresh)):
            try:
                sigma = float(np.median(group.sigmas))
                regions.append(_fitted(spectrum, FitRequest(group.region, group.positions, sigma)))
            except ValueError:
                failed += 1
    return _of_many(regions, len(groups) - len(fresh), failed, "region")


def of_markers(entry: Entry, spectrum: Spectrum) -> Outcome:
    """Fit at each marker as a double-click would. A marker whose peak is fitted is passed over."""
    working, already, failed = entry, 0, 0
    for index, (channel,) in enumerate(entry.markers):
        with progress.stage(index / len(entry.markers), (index + 1) / len(entry.markers)):
            if _fitted_in(working, channel):
                already += _fitted_in(entry, channel) is not None
                continue
            try:
                working = at_click(working, spectrum, channel, 0).applied_to(working)
            except ValueError:
                failed += 1
    regions = [region for region in working.regions if entry.region(region.id) is not region]
    removed = tuple(region.id for region in entry.regions if not working.region(region.id))
    return replace(_of_many(regions, already, failed, "marker"), removed=removed)


def _of_many(regions: list[Region], already: int, failed: int, kind: str) -> Outcome:
    peaks = several(sum(len(region.fit.peaks) for region in regions), "peak")
    remarks = [f"Fitted {peaks} in {several(len(regions), 'region')}."]
    remarks += [f"{several(already, kind)} had a fit already."] if already else []
    remarks += [f"{several(failed, kind)} could not be fitted."] if failed else []
    return Outcome(f"Fit {several(len(regions), 'region')}", tuple(regions), (), " ".join(remarks))


def _replacing_covered(
    entry: Entry, spectrum: Spectrum, request: FitRequest, channel: float
) -> Outcome:
    text = f"Fit at {position(spectrum.axes[0], channel)}"
    return Outcome(text, (_fitted(spectrum, request),), _covered(entry, request))


def _covered(entry: Entry, request: FitRequest) -> tuple[str, ...]:
    """The fits that `request` takes the place of, because all their peaks lie in its region."""
    first, last = request.region
    return tuple(
        region.id
        for region in entry.regions
        if all(first <= peak.position.value <= last for peak in region.fit.peaks)
    )


def _fitted_in(entry: Entry, channel: float) -> Region | None:
    """The region that has a peak at `channel`."""
    for region in entry.regions:
        if any(abs(p.position.value - channel) < p.fwhm.value / 2 for p in region.fit.peaks):
            return region
    return None


def _fitted(spectrum: Spectrum, request: FitRequest, region_id: str | None = None) -> Region:
    fit = fitting.run_fit(request, spectrum.counts, spectrum.variances)
    return Region(request, fit, region_id or new_id())


def _existing(entry: Entry, region_id: str) -> Region:
    if (region := entry.region(region_id)) is None:
        raise ValueError("That fit has been removed.")
    return region


def _restart(region: Region) -> FitRequest:
    """The region's request, starting from where its fit ended."""
    fit = region.fit
    positions = np.clip([peak.position.value for peak in fit.peaks], *fit.region)
    sigma = fit.peaks[0].fwhm.value / FWHM_PER_SIGMA
    return replace(region.request, positions=tuple(positions), sigma=sigma)


def _whole_channels(spectrum: Spectrum, low: float, high: float) -> tuple[int, int]:
    first, last = (min(max(round(end), 0), spectrum.shape[0] - 1) for end in (low, high))
    return first, last
