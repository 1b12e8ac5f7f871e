"""The gestures that only a 1D spectrum has. This is work for a worker thread."""

from collections.abc import Sequence
from dataclasses import replace

from ....processing import analyze, fitting
from ....processing.core import Bounds, progress
from ....processing.core.arrays import Range
from ....processing.fitting import FitRequest
from ....processing.operations.operation import PeakGroup
from ....widgets.scenes.core.scene import Handle
from ....widgets.scenes.spectrum.picture import PendingMarks
from ...document import RegionFit, Sum
from ...wording import position, several
from .edits import FitEdit, FitEdits, of_many

_NARROWEST = 6  # channels that a dragged edge leaves
_BETTER = 0.7  # of χ²/ndf


class SpectrumEdits(FitEdits):
    def marked(self, pending: PendingMarks, selected: str | None) -> FitEdit:
        """Fit by marks. Without region marks they extend the selected fit."""
        bands = self._bands(pending)
        if not pending.region and isinstance(region := self.entry.item(selected), RegionFit):

            def extended(request: FitRequest) -> FitRequest:
                kept = [*range(len(request.positions)), *[None] * len(pending.peaks)]
                more = fitting.with_peaks(request, request.positions + pending.peaks, kept)
                return replace(more, side_bands=request.side_bands + bands)

            return self.again(region.id, "Fit again", extended)
        ends = self._marked_region(pending, "Q for a quick fit")
        return self._new(replace(self._proposed(ends, peaks=pending.peaks), side_bands=bands))

    def summed(self, pending: PendingMarks) -> FitEdit:
        ends, spectrum = self._marked_region(pending, "Shift+drag over it"), self.spectrum
        found = Sum.of(ends, self._bands(pending) or None, spectrum)
        return FitEdit(f"Sum at {position(spectrum.axes[0], sum(ends) / 2)}", (found,))

    def dragged(self, handle: Handle, channel: float) -> FitEdit:
        """An edge takes in the peaks that it passes over, and lets go of those it leaves out."""
        if isinstance(found := self.entry.item(handle.region), Sum):
            return self._sum_dragged(found, handle.index, channel)
        request = self._restart(handle.region)
        (first, last), positions = request.region, list(request.positions)
        if handle.kind == "peak":
            positions[handle.index] = min(max(channel, first), last)
            moved = fitting.with_peaks(request, positions, range(len(positions)))
            return FitEdit("Move peak", (self._fitted(moved, handle.region),))

        if handle.index == 0:
            ends = self._range(min(channel + 0.5, last - _NARROWEST), last)
        else:
            ends = self._range(first, max(channel - 0.5, first + _NARROWEST))
        none_left = not any(ends[0] <= x <= ends[1] for x in positions)
        new: list[float] = []
        if ends[0] < first or ends[1] > last or none_left:
            apart = self._existing(handle.region).peaks[0][1][0]
            for x in self._proposed(ends).positions:
                known = first <= x <= last or min(abs(x - p) for p in positions) < apart
                new += [x] if none_left or not known else []
        both = fitting.with_region(request, (min(first, ends[0]), max(last, ends[1])))
        kept = [*range(len(positions)), *[None] * len(new)]
        request = fitting.with_region(fitting.with_peaks(both, positions + new, kept), ends)
        others = tuple(other for other in self.entry.covered((ends,)) if other != handle.region)
        axis = self.spectrum.axes[0]
        lost = ", ".join(position(axis, x) for x in positions if not ends[0] <= x <= ends[1])
        remark = f"The region no longer holds {lost}." if lost else ""
        return FitEdit("Move region edge", (self._fitted(request, handle.region),), others, remark)

    def _sum_dragged(self, old: Sum, edge: int, channel: float) -> FitEdit:
        """Side bands that adjoin the region move with it; those marked elsewhere stay."""
        (first, last), bands = old.result.region, old.result.side_bands
        low, high = (first, max(channel - 0.5, first)) if edge else (min(channel + 0.5, last), last)
        adjoining = all(b == first - 1 or a == last + 1 for a, b in bands)
        found = Sum.of(self._range(low, high), None if adjoining else bands, self.spectrum, old.id)
        return FitEdit("Move the edge of a sum", (found,))

    def of_groups(self, groups: Sequence[PeakGroup]) -> FitEdit:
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
        edit = of_many(regions, already, failed, "region")
        gone = tuple(set(replaced))
        remark = f" That replaces {several(len(gone), 'poor fit')}." if gone else ""
        return replace(edit, removed=gone, remark=edit.remark + remark)

    def _seeded(self, group: PeakGroup) -> RegionFit:
        request = self._proposed(group.region, peaks=group.positions, keeps_peaks=False)
        return RegionFit.of(request, self.spectrum)

    def analyzed(self, bounds: Bounds | None) -> FitEdit:
        """Find and fit everything. A fit that is there stays, and gains the peaks in its flanks."""
        found = analyze(self.spectrum, region=bounds[0] if bounds else None, response=self.response)
        fresh, joining, already = list[RegionFit](), list[float](), 0
        for request, fit in zip(found.requests, found.fits, strict=True):
            apart, near = self._beside_fits(request, fit)
            fresh += [
                RegionFit(r, fit) if r is request else RegionFit.of(r, self.spectrum) for r in apart
            ]
            joining += near
            already += not (apart or near)
        entry = self.entry
        for channel in joining:
            edit = replace(self, entry=entry).peak_added(self._nearest_fit(channel).id, (channel,))
            entry = edit.applied_to(entry)
        changed = [fit for fit in entry.fits if self.entry.item(fit.id) is not fit]
        remark = of_many(fresh, already, 0, "region").remark
        if joining:
            remark += f" Added {several(len(joining), 'peak')} to {several(len(changed), 'fit')}."
        return FitEdit("Analyze", (*fresh, *changed), (), remark)

    def _marked_region(self, pending: PendingMarks, otherwise: str) -> Range:
        if len(pending.region) != 2:
            raise ValueError(f"Press R at each end of the region first, or {otherwise}.")
        return self._range(*sorted(pending.region))

    def _bands(self, pending: PendingMarks) -> tuple[Range, ...]:
        if len(pending.background) % 2:
            raise ValueError("A background range needs two marks; press B at its other end.")
        pairs = zip(pending.background[::2], pending.background[1::2], strict=True)
        return tuple(self._range(*sorted(pair)) for pair in pairs)

    def _range(self, low: float, high: float) -> Range:
        return self._whole((low,), (high,))[0]
