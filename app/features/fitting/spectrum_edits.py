"""What each gesture on a 1D spectrum means for its results. These run on a worker thread."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ....processing import Spectrum, analyze, fitting
from ....processing.core import progress
from ....processing.core.arrays import Bounds
from ....processing.fitting import FitRequest
from ....processing.operations.operation import PeakGroup
from ....widgets.scenes.core.scene import Handle
from ....widgets.scenes.spectrum.picture import PendingMarks
from ...document.marks import Position
from ...document.results import RegionFit, Sum
from ...document.spectra import SpectrumEntry
from ...wording import position, several
from .outcome import Outcome, existing, of_many, unaimed

_NARROWEST = 6  # channels that a dragged edge leaves
_BETTER = 0.7  # of χ²/ndf

Range = tuple[int, int]


@dataclass(frozen=True)
class SpectrumFits:
    """`shape` is that of new fits; with `None` the data choose."""

    entry: SpectrumEntry
    spectrum: Spectrum
    shape: str | None = None

    def at_click(self, at: Position, reach: float) -> Outcome:
        """Fit the peak at a channel, or add one there if it lies in a fitted region."""
        if region := self.entry.fit_at(at):
            return unaimed(region, reach) or self.peak_added(region.id, at)
        counts, variances = self.spectrum.counts, self.spectrum.variances
        request = fitting.propose_fit(counts, at[0], variances, reach=reach, shape=self.shape)
        if region := self.entry.fit_of_peak(request.positions[:1]):
            return Outcome("", (region,), remark="That peak is fitted already.")
        return self._new(request)

    def between(self, low: Position, high: Position) -> Outcome:
        return self._new(self._proposed(self._whole(low[0], high[0])))

    def sketched(self, sketch: PendingMarks, selected: str | None) -> Outcome:
        """Fit by marks. Without region marks they extend the selected fit."""
        bands = self._bands(sketch)
        if not sketch.region and isinstance(region := self.entry.item(selected), RegionFit):

            def extended(request: FitRequest) -> FitRequest:
                kept = [*range(len(request.positions)), *[None] * len(sketch.peaks)]
                more = fitting.with_peaks(request, request.positions + sketch.peaks, kept)
                return replace(more, side_bands=request.side_bands + bands)

            return self.again(region.id, "Fit again", extended)
        ends = self._marked(sketch, "Q for a quick fit")
        if sketch.peaks:
            request = FitRequest(ends, sketch.peaks, shape=self.shape or "gaussian")
        else:
            request = self._proposed(ends)
        return self._new(replace(request, side_bands=bands))

    def summed(self, sketch: PendingMarks) -> Outcome:
        ends, spectrum = self._marked(sketch, "Shift+drag over it"), self.spectrum
        found = Sum.of(ends, self._bands(sketch) or None, spectrum)
        return Outcome(f"Sum at {position(spectrum.axes[0], sum(ends) / 2)}", (found,))

    def peak_added(self, region_id: str, at: Position) -> Outcome:
        region, spectrum = existing(self.entry, region_id, RegionFit), self.spectrum
        data = (spectrum.counts, spectrum.variances)
        request = fitting.add_peak(region.request, region.fit, at[0], *data)
        text = f"Add peak at {position(spectrum.axes[0], request.positions[-1])}"
        return Outcome(text, (self._fitted(request, region_id),))

    def peaks_removed(self, chosen: Mapping[str, set[int]]) -> Outcome:
        """`chosen` has peak indices by region. A region goes with its last peak."""
        refitted, removed = [], []
        for region_id, indices in chosen.items():
            request = self._restart(region_id)
            if kept := [i for i in range(len(request.positions)) if i not in indices]:
                fewer = fitting.with_peaks(request, [request.positions[i] for i in kept], kept)
                refitted.append(self._fitted(fewer, region_id))
            else:
                removed.append(region_id)
        text = f"Remove {several(sum(map(len, chosen.values())), 'peak')}"
        return Outcome(text, tuple(refitted), tuple(removed))

    def again(self, region_id: str, text: str, edit: Callable[[FitRequest], FitRequest]) -> Outcome:
        return Outcome(text, (self._fitted(edit(self._restart(region_id)), region_id),))

    def dragged(self, handle: Handle, channel: float) -> Outcome:
        """An edge takes in the peaks that it passes over, and lets go of those it leaves out."""
        if isinstance(found := self.entry.item(handle.region), Sum):
            return self._sum_dragged(found, handle.index, channel)
        request = self._restart(handle.region)
        (first, last), positions = request.region, list(request.positions)
        if handle.kind == "peak":
            positions[handle.index] = min(max(channel, first), last)
            moved = fitting.with_peaks(request, positions, range(len(positions)))
            return Outcome("Move peak", (self._fitted(moved, handle.region),))

        if handle.index == 0:
            ends = self._whole(min(channel + 0.5, last - _NARROWEST), last)
        else:
            ends = self._whole(first, max(channel - 0.5, first + _NARROWEST))
        none_left = not any(ends[0] <= x <= ends[1] for x in positions)
        new: list[float] = []
        if ends[0] < first or ends[1] > last or none_left:
            apart = existing(self.entry, handle.region, RegionFit).fit.peaks[0].fwhm.value
            new = [
                x
                for x in self._proposed(ends, request.shape).positions
                if none_left
                or not (first <= x <= last or min(abs(x - p) for p in positions) < apart)
            ]
        both = fitting.with_region(request, (min(first, ends[0]), max(last, ends[1])))
        kept = [*range(len(positions)), *[None] * len(new)]
        request = fitting.with_region(fitting.with_peaks(both, positions + new, kept), ends)
        others = tuple(other for other in self.entry.covered((ends,)) if other != handle.region)
        axis = self.spectrum.axes[0]
        lost = ", ".join(position(axis, x) for x in positions if not ends[0] <= x <= ends[1])
        remark = f"The region no longer holds {lost}." if lost else ""
        return Outcome("Move region edge", (self._fitted(request, handle.region),), others, remark)

    def _sum_dragged(self, old: Sum, edge: int, channel: float) -> Outcome:
        """Side bands that adjoin the region move with it; those marked elsewhere stay."""
        (first, last), bands = old.result.region, old.result.side_bands
        low, high = (first, max(channel - 0.5, first)) if edge else (min(channel + 0.5, last), last)
        adjoining = all(b == first - 1 or a == last + 1 for a, b in bands)
        found = Sum.of(self._whole(low, high), None if adjoining else bands, self.spectrum, old.id)
        return Outcome("Move the edge of a sum", (found,))

    def of_groups(self, groups: Sequence[PeakGroup]) -> Outcome:
        """Fit what an operation found. A fit that is there stays, unless this does far better."""
        regions, replaced, already, failed = list[RegionFit](), list[str](), 0, 0
        for index, group in enumerate(groups):
            old = [fit for x in group.positions if (fit := self.entry.fit_of_peak((x,)))]
            within = self.entry.covered((group.region,))
            if not all(each.fit.warnings and each.id in within for each in old):
                already += 1
                continue
            try:
                with progress.stage(index / len(groups), (index + 1) / len(groups)):
                    new = self._seeded(group)
            except ValueError:
                failed += 1
                continue
            if all(new.fit.reduced_chi2 < _BETTER * each.fit.reduced_chi2 for each in old):
                regions.append(new)
                replaced += [each.id for each in old]
            else:
                already += 1
        outcome = of_many(regions, already, failed, "region")
        gone = tuple(set(replaced))
        remark = f" That replaces {several(len(gone), 'poor fit')}." if gone else ""
        return replace(outcome, removed=gone, remark=outcome.remark + remark)

    def _seeded(self, group: PeakGroup) -> RegionFit:
        seeds = FitRequest(group.region, group.positions, float(np.median(group.sigmas)))
        counts, variances = self.spectrum.counts, self.spectrum.variances
        return self._fitted(fitting.propose_from_seeds(counts, seeds, variances, shape=self.shape))

    def analyzed(self, bounds: Bounds | None) -> Outcome:
        """Find and fit everything, leaving the fits that are there."""
        spectrum, region = self.spectrum, bounds[0] if bounds else None
        found = analyze(spectrum.counts, variances=spectrum.variances, region=region)
        regions = list(map(RegionFit, found.requests, found.fits))
        fresh = [each for each in regions if not self._taken([at[0] for at, _ in each.peaks])]
        return replace(of_many(fresh, len(regions) - len(fresh), 0, "region"), text="Analyze")

    def _taken(self, positions: Sequence[float]) -> bool:
        return any(self.entry.fit_of_peak((channel,)) for channel in positions)

    def _proposed(self, ends: Range, shape: str | None = None) -> FitRequest:
        counts, variances = self.spectrum.counts, self.spectrum.variances
        return fitting.propose_in_region(counts, ends, variances, shape=shape or self.shape)

    def _new(self, request: FitRequest) -> Outcome:
        text = f"Fit at {position(self.spectrum.axes[0], request.positions[0])}"
        return Outcome(text, (self._fitted(request),), self.entry.covered((request.region,)))

    def _fitted(self, request: FitRequest, region_id: str = "") -> RegionFit:
        return RegionFit.of(request, self.spectrum, region_id)

    def _restart(self, region_id: str) -> FitRequest:
        region = existing(self.entry, region_id, RegionFit)
        return fitting.restart(region.request, region.fit)

    def _marked(self, sketch: PendingMarks, otherwise: str) -> Range:
        if len(sketch.region) != 2:
            raise ValueError(f"Press R at each end of the region first, or {otherwise}.")
        return self._whole(*sorted(sketch.region))

    def _bands(self, sketch: PendingMarks) -> tuple[Range, ...]:
        if len(sketch.background) % 2:
            raise ValueError("A background range needs two marks; press B at its other end.")
        pairs = zip(sketch.background[::2], sketch.background[1::2], strict=True)
        return tuple(self._whole(*sorted(pair)) for pair in pairs)

    def _whole(self, low: float, high: float) -> Range:
        first, last = (min(max(round(end), 0), self.spectrum.shape[0] - 1) for end in (low, high))
        return first, last
