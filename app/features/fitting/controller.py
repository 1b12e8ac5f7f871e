"""Fitting as edits to the workspace. The fits run in turn, so each builds on the last."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from ....processing import Spectrum
from ....processing.operations import caution_for
from ....processing.operations.operation import PeakGroup
from ....widgets.scenes.core.scene import Handle
from ....widgets.scenes.spectrum.picture import PendingMarks
from ...controls.notices import Notices
from ...document.document import Document
from ...document.results import Position
from ...document.workspace import Entry
from ...jobs import Job, Jobs
from ...plotting.view import SpectrumView
from ...wording import with_energies
from .matrix_edits import MatrixFits
from .outcome import Outcome, of_markers
from .spectrum_edits import SpectrumFits

Plan = Callable[[Entry, Spectrum], Outcome]


@dataclass
class FitController:
    document: Document
    jobs: Jobs
    notices: Notices
    shape: str | None = None
    """Of new 1D fits. With `None` the data choose."""

    def fit_at(self, viewer: SpectrumView, at: Position, reach: float) -> None:
        self._run(viewer, lambda *of: self._any(*of).at_click(at, reach))

    def fit_between(self, viewer: SpectrumView, low: Position, high: Position) -> None:
        self._run(viewer, lambda *of: self._any(*of).between(low, high))

    def add_peak(self, viewer: SpectrumView, fit_id: str, at: Position) -> None:
        self._run(viewer, lambda *of: self._any(*of).peak_added(fit_id, at))

    def fit_marks(self, viewer: SpectrumView) -> None:
        sketch, selected = viewer.sketch, viewer.selected_region
        self._run(viewer, lambda *of: self._1d(*of).sketched(sketch, selected), uses=sketch)

    def sum_marks(self, viewer: SpectrumView) -> None:
        sketch = viewer.sketch
        self._run(viewer, lambda *of: self._1d(*of).summed(sketch), uses=sketch)

    def sum_between(self, viewer: SpectrumView, low: Position, high: Position) -> None:
        self._run(viewer, lambda *of: self._1d(*of).summed(PendingMarks((low[0], high[0]))))

    def fit_groups(self, viewer: SpectrumView, entry_id: str, groups: Sequence[PeakGroup]) -> None:
        self._run(viewer, lambda *of: self._1d(*of).of_groups(groups), entry_id=entry_id)

    def fit_markers(self, viewer: SpectrumView) -> None:
        def plan(entry: Entry, spectrum: Spectrum) -> Outcome:
            return of_markers(entry, lambda now, at: self._any(now, spectrum).at_click(at, 0))

        self._run(viewer, plan)

    def analyze(self, viewer: SpectrumView, *, visible_only: bool = False) -> None:
        if viewer.spectrum and viewer.spectrum.ndim > 1:
            self.notices.tell("On a matrix, apply a Search, then Fit ▸ Fit all markers.")
            return
        bounds = viewer.visible_bounds() if visible_only else None
        self._run(viewer, lambda *of: self._1d(*of).analyzed(bounds), title="Analyzing")

    def change(
        self, viewer: SpectrumView, fit_id: str, text: str, edit: Callable[[Any], Any]
    ) -> None:
        """Fit again, with the request that `edit` makes of the old one on a worker thread."""
        self._run(viewer, lambda *of: self._any(*of).again(fit_id, text, edit))

    def remove_peaks(
        self, viewer: SpectrumView, chosen: dict[str, set[int]], entry_id: str | None = None
    ) -> None:
        self._run(viewer, lambda *of: self._any(*of).peaks_removed(chosen), entry_id=entry_id)

    def remove(self, viewer: SpectrumView, ids: Sequence[str], what: str = "fit") -> None:
        if (entry := viewer.entry) and ids:
            text = f"Remove {what}" if len(ids) == 1 else f"Remove {len(ids)} {what}s"
            self.document.edit_entry(text, entry.id, lambda e: e.with_results(without=ids))

    def drag(self, viewer: SpectrumView, handle: Handle, channel: float, finished: bool) -> None:
        """Refit under the mouse. Only the fit where it lets go becomes an undo step."""

        def plan(entry: Entry, spectrum: Spectrum) -> Outcome:
            return self._1d(entry, spectrum).dragged(handle, channel)

        if finished:
            self.jobs.clear("drag")
            self._run(viewer, plan)
        elif (entry := viewer.entry) and (spectrum := entry.spectrum):

            def draw(outcome: Outcome) -> None:
                viewer.set_draft(outcome.applied_to(entry))

            job = Job("", lambda: plan(entry, spectrum), draw, failed=lambda _: None)
            self.jobs.replace("drag", job, grace=1)

    def drop_drag(self, viewer: SpectrumView) -> None:
        self.jobs.clear("drag")
        viewer.set_draft(None)

    def _1d(self, entry: Entry, spectrum: Spectrum) -> SpectrumFits:
        return SpectrumFits(entry, spectrum, self.shape)

    def _any(self, entry: Entry, spectrum: Spectrum) -> SpectrumFits | MatrixFits:
        if spectrum.ndim > 2:
            raise ValueError("Peaks are fitted in spectra and matrices. In a cube, M marks one.")
        return self._1d(entry, spectrum) if spectrum.ndim == 1 else MatrixFits(entry, spectrum)

    def _run(
        self,
        viewer: SpectrumView,
        plan: Plan,
        *,
        title: str = "Fitting",
        uses: PendingMarks | None = None,
        entry_id: str | None = None,
    ) -> None:
        target = self.document.workspace.entry(entry_id) if entry_id else viewer.entry
        if target is None or (spectrum := target.spectrum) is None:
            return

        def work() -> Outcome:
            return plan(self.document.workspace.entry(target.id) or target, spectrum)

        def done(outcome: Outcome) -> None:
            shown, before = (
                viewer.open and viewer.shown[:1] == (target.id,),
                self.document.workspace,
            )
            if shown and len(outcome.results) == 1:
                viewer.selected_region = outcome.results[0].id  # first, for one redraw and not two
            self.document.edit_entry(outcome.text, target.id, outcome.applied_to)
            if outcome.results and (caution := caution_for(spectrum)):
                self.notices.warn(caution, brief=True)
            elif outcome.remark:
                self.notices.tell(outcome.remark)
            if shown and self.document.workspace is before:
                stopped()
            if shown and viewer.sketch is uses:
                viewer.set_sketch(PendingMarks())

        def stopped(cause: str = "") -> None:
            if viewer.open:
                viewer.set_draft(None)
                viewer.select_region(viewer.selected_region)  # the panel shows the old fit again
            if cause:
                self.notices.warn(with_energies(cause, spectrum), brief=True)

        self.jobs.queue("fit", Job(title, work, done, stopped, stopped, sources=[target]))
