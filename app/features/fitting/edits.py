"""What a gesture means for the fits of a spectrum or a matrix. This is work for a worker thread."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ....processing import DetectorResponse, Fit, Spectrum, fitting
from ....processing.core import Bounds, progress
from ....processing.fitting import FitRequest, MatrixFitRequest
from ...document import BoxFit, Position, RegionFit, Result, SpectrumEntry, Workspace
from ...document.responses import response_of
from ...wording import place, several

AnyRequest = FitRequest | MatrixFitRequest
_FITTED = "That peak is fitted already."


@dataclass(frozen=True)
class FitEdit:
    """Results to add or replace, and ids of those to remove. `text` names the undo step."""

    text: str
    results: tuple[Result, ...] = ()
    removed: tuple[str, ...] = ()
    remark: str = ""

    def applied_to(self, entry: SpectrumEntry) -> SpectrumEntry:
        return entry.with_items(*self.results, without=self.removed)


@dataclass(frozen=True)
class FitEdits:
    """`shape` is that of new 1D fits; with `None` the data choose."""

    entry: SpectrumEntry
    spectrum: Spectrum
    shape: str | None = None
    workspace: Workspace = field(default_factory=Workspace)
    """Where a gate finds its matrix."""

    @property
    def response(self) -> DetectorResponse | None:
        return response_of(self.workspace, self.entry)

    def at_click(self, at: Position, reach: float) -> FitEdit:
        """Fit the peak at a point, or add one there if it lies in a fit."""
        if old := self.entry.fit_at(at):
            if reach > old.peaks[0][1][0]:  # zoomed out, a second peak could not be aimed at
                return FitEdit("", (old,), remark="This is fitted. Zoom in to add a peak to it.")
            return self.peak_added(old.id, at)
        if self.spectrum.ndim == 1:
            return self._at_channel(at[0], reach)
        counts, variances = self._data()
        request = fitting.propose_matrix_fit(counts, (at[0], at[1]), variances, reach=reach)
        if old := self.entry.fit_of_peak(_start(request, 0)):
            return FitEdit("", (old,), remark=_FITTED)
        return self._new(request)

    def _at_channel(self, channel: float, reach: float) -> FitEdit:
        click = fitting.click_at(
            self.spectrum, channel, reach=reach, shape=self.shape, response=self.response
        )
        at = click.fit.peaks[click.peak].position.value
        if old := self.entry.fit_of_peak((at,)):
            return FitEdit("", (old,), remark=_FITTED)
        for request in self._beside_fits(click.request, click.fit)[0]:
            if request.region[0] <= at <= request.region[1]:
                text = f"Fit at {place(self.spectrum.axes, (at,))}"
                return FitEdit(text, (self._fitted(request),))
        return self.peak_added(self._nearest_fit(at).id, (at,))

    def _beside_fits(self, request: FitRequest, fit: Fit) -> tuple[list[FitRequest], list[float]]:
        fitted = [at[0] for old in self.entry.fits for at, _ in old.peaks]
        return fitting.beside_fitted(request, fit, fitted)

    def _nearest_fit(self, channel: float) -> RegionFit | BoxFit:
        return min(self.entry.fits, key=lambda f: min(abs(at[0] - channel) for at, _ in f.peaks))

    def between(self, low: Position, high: Position) -> FitEdit:
        (counts, variances), bounds = self._data(), self._whole(low, high)
        if counts.ndim == 1:
            return self._new(self._proposed(bounds[0]))
        return self._new(fitting.propose_in_box(counts, bounds, variances))

    def at_markers(self) -> FitEdit:
        """As a double-click at each would. A marker whose peak is fitted is passed over."""
        entry, working, already, failed = self.entry, self.entry, 0, 0
        for index, at in enumerate(entry.markers):
            with progress.stage(index / len(entry.markers), (index + 1) / len(entry.markers)):
                if working.fit_of_peak(at):
                    already += entry.fit_of_peak(at) is not None
                    continue
                try:
                    working = replace(self, entry=working).at_click(at, 0).applied_to(working)
                except ValueError:
                    failed += 1
        fits = [fit for fit in working.fits if entry.item(fit.id) is not fit]
        removed = tuple(fit.id for fit in entry.fits if not working.item(fit.id))
        return replace(of_many(fits, already, failed, "marker"), removed=removed)

    def peak_added(self, fit_id: str, at: Position) -> FitEdit:
        request: AnyRequest
        if isinstance(old := self._existing(fit_id), RegionFit):
            request = fitting.add_peak(
                old.request, old.fit, at[0], self.spectrum, response=self.response
            )
        else:
            request = fitting.add_matrix_peak(old.request, old.fit, (at[0], at[1]), *self._data())
        text = f"Add peak at {place(self.spectrum.axes, _start(request, -1))}"
        return FitEdit(text, (self._fitted(request, fit_id),))

    def peaks_removed(self, chosen: Mapping[str, set[int]]) -> FitEdit:
        """`chosen` has peak indices by fit. A fit goes with its last peak."""
        refitted, removed = [], []
        for fit_id, indices in chosen.items():
            request = self._restart(fit_id)
            if not (kept := [i for i in range(len(request.positions)) if i not in indices]):
                removed.append(fit_id)
            elif isinstance(request, FitRequest):
                fewer = fitting.with_peaks(request, [request.positions[i] for i in kept], kept)
                refitted.append(self._fitted(fewer, fit_id))
            else:
                refitted.append(self._fitted(fitting.without_peaks(request, indices), fit_id))
        text = f"Remove {several(sum(map(len, chosen.values())), 'peak')}"
        return FitEdit(text, tuple(refitted), tuple(removed))

    def again(self, fit_id: str, text: str, change: Callable[[Any], Any]) -> FitEdit:
        """With the request that `change` makes of the old one."""
        return FitEdit(text, (self._fitted(change(self._restart(fit_id)), fit_id),))

    def _data(self) -> tuple[Any, Any]:
        return self.spectrum.counts, self.spectrum.variances

    def _whole(self, low: Position, high: Position) -> Bounds:
        """The nearest whole channels that the spectrum has."""
        ends = np.clip(np.rint([low, high]), 0, np.subtract(self.spectrum.shape, 1)).astype(int)
        return tuple(map(tuple, ends.T.tolist()))

    def _proposed(self, ends: tuple[int, int], **options: Any) -> FitRequest:
        return fitting.propose_in_region(
            self.spectrum, ends, shape=self.shape, response=self.response, **options
        )

    def _existing(self, fit_id: str) -> RegionFit | BoxFit:
        if not isinstance(found := self.entry.item(fit_id), RegionFit | BoxFit):
            raise ValueError("That fit has been removed.")
        return found

    def _restart(self, fit_id: str) -> Any:
        """The request to go on from. In 1D it starts where the fit ended."""
        old = self._existing(fit_id)
        return fitting.restart(old.request, old.fit) if isinstance(old, RegionFit) else old.request

    def _new(self, request: AnyRequest) -> FitEdit:
        text = f"Fit at {place(self.spectrum.axes, _start(request, 0))}"
        bounds = (request.region,) if isinstance(request, FitRequest) else request.region
        return FitEdit(text, (self._fitted(request),), self.entry.covered(bounds))

    def _fitted(self, request: AnyRequest, fit_id: str = "") -> RegionFit | BoxFit:
        if isinstance(request, FitRequest):
            return RegionFit.of(request, self.spectrum, fit_id)
        return BoxFit.of(request, self.spectrum, fit_id)


def _start(request: AnyRequest, peak: int) -> Position:
    return tuple(np.ravel(request.positions[peak]).tolist())


def of_many(fits: Sequence[RegionFit | BoxFit], already: int, failed: int, kind: str) -> FitEdit:
    peaks, regions = sum(len(fit.peaks) for fit in fits), several(len(fits), "region")
    remarks = [f"Fitted {several(peaks, 'peak')} in {regions}."]
    remarks += [f"{several(already, kind)} had a fit already."] if already else []
    remarks += [f"{several(failed, kind)} could not be fitted."] if failed else []
    return FitEdit(f"Fit {regions}", tuple(fits), (), " ".join(remarks))
