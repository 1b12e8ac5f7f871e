"""Fitting as edits to the workspace. The fits run in turn, so each builds on the last."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from ...processing import Spectrum
from ...processing.fitting import FitRequest
from ...processing.operations.operation import PeakGroup
from ...widgets.scenes.picture import Sketch
from ...widgets.scenes.scene import Handle
from ..document import Document
from ..jobs import Job, Jobs
from ..model import fits
from ..model.fits import Outcome
from ..model.wording import with_energies
from ..model.workspace import Entry
from .notices import Notices
from .viewer import Viewer

Plan = Callable[[Entry, Spectrum], Outcome]


@dataclass
class Fitter:
    document: Document
    jobs: Jobs
    notices: Notices

    def fit_at(self, viewer: Viewer, channel: float, reach: float) -> None:
        self._run(viewer, lambda entry, data: fits.at_click(entry, data, channel, reach))

    def add_peak(self, viewer: Viewer, region_id: str, channel: float) -> None:
        self._run(viewer, lambda entry, data: fits.peak_added(entry, data, region_id, channel))

    def fit_between(self, viewer: Viewer, low: float, high: float) -> None:
        self._run(viewer, lambda entry, data: fits.between(entry, data, low, high))

    def fit_sketch(self, viewer: Viewer, sketch: Sketch) -> None:
        selected = viewer.selected_region

        def used() -> None:
            if viewer.sketch is sketch:
                viewer.set_sketch(Sketch())

        self._run(viewer, lambda entry, data: fits.sketched(entry, data, sketch, selected), used)

    def fit_groups(self, viewer: Viewer, entry_id: str, groups: Sequence[PeakGroup]) -> None:
        self._run(viewer, lambda e, data: fits.of_groups(e, data, groups), entry_id=entry_id)

    def fit_markers(self, viewer: Viewer) -> None:
        self._run(viewer, fits.of_markers)

    def change(self, viewer: Viewer, region_id: str, text: str, **settings: Any) -> None:
        """Fit a region again with another background or statistic."""

        def edited(request: FitRequest) -> FitRequest:
            return replace(request, **settings)

        self._run(viewer, lambda entry, data: fits.again(entry, data, region_id, text, edited))

    def remove_peak(self, viewer: Viewer, region_id: str, index: int) -> None:
        self._run(viewer, lambda entry, data: fits.peaks_removed(entry, data, {region_id: {index}}))

    def remove_peaks(self, viewer: Viewer, entry_id: str, chosen: dict[str, set[int]]) -> None:
        self._run(viewer, lambda e, data: fits.peaks_removed(e, data, chosen), entry_id=entry_id)

    def remove_regions(self, viewer: Viewer, ids: Sequence[str]) -> None:
        if (entry := viewer.entry) and ids:
            text = "Remove fit" if len(ids) == 1 else f"Remove {len(ids)} fits"
            self.document.edit_entry(text, entry.id, lambda e: e.with_regions(without=ids))

    def drag(self, viewer: Viewer, handle: Handle, channel: float, finished: bool) -> None:
        """Refit under the mouse. Only the fit where it lets go becomes an undo step."""

        def plan(entry: Entry, spectrum: Spectrum) -> Outcome:
            return fits.dragged(entry, spectrum, handle, channel)

        if finished:
            self.jobs.clear("drag")
            self._run(viewer, plan)
        elif (entry := viewer.entry) and (spectrum := entry.spectrum):

            def draw(outcome: Outcome) -> None:
                viewer.set_draft(outcome.applied_to(entry))

            job = Job("", lambda: plan(entry, spectrum), draw, failed=lambda _: None)
            self.jobs.replace("drag", job, grace=1)

    def drop_drag(self, viewer: Viewer) -> None:
        self.jobs.clear("drag")
        viewer.set_draft(None)

    def _run(
        self,
        viewer: Viewer,
        plan: Plan,
        then: Callable[[], None] | None = None,
        entry_id: str | None = None,
    ) -> None:
        target = self.document.workspace.entry(entry_id) if entry_id else viewer.entry
        if target is None or (spectrum := target.spectrum) is None or spectrum.ndim != 1:
            return

        def work() -> Outcome:
            return plan(self.document.workspace.entry(target.id) or target, spectrum)

        def done(outcome: Outcome) -> None:
            self.document.edit_entry(outcome.text, target.id, outcome.applied_to)
            if outcome.remark:
                self.notices.tell(outcome.remark)
            if viewer.open and viewer.shown[:1] == (target.id,):
                viewer.set_draft(None)
                if len(outcome.regions) == 1:
                    viewer.select_region(outcome.regions[0].id)
                if then:
                    then()

        def stopped(cause: str = "") -> None:
            if viewer.open:
                viewer.set_draft(None)
            if cause:
                self.notices.warn(with_energies(cause, spectrum), brief=True)

        self.jobs.queue("fit", Job("Fitting", work, done, stopped, stopped))
