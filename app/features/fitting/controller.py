"""Fitting as edits to the workspace. The fits run in turn, so each builds on the last."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from ....processing.core.spectrum import Spectrum
from ....processing.operations import caution_for
from ....processing.operations.operation import PeakGroup
from ....widgets.scenes.core.scene import Handle
from ....widgets.scenes.spectrum.picture import PendingMarks
from ...document.marks import Position
from ...document.results import Result
from ...document.spectra import SpectrumEntry
from ...jobs import Job
from ...plotting.tools import Tool
from ...plotting.view import SpectrumView
from ...session import Session
from ...wording import several, with_energies
from .matrix_edits import MatrixFits
from .outcome import Outcome, of_markers
from .spectrum_edits import SpectrumFits

Plan = Callable[[SpectrumEntry, Spectrum], Outcome]


@dataclass
class FitDefaults:
    shape: str | None = None
    """Of new 1D fits, in every view. With `None` the data choose."""


class FitController(Tool):
    def __init__(self, session: Session, view: SpectrumView, defaults: FitDefaults) -> None:
        super().__init__(session, view)
        self._defaults = defaults

    def fit_at(self, at: Position, reach: float) -> None:
        self._run(lambda *of: self._any(*of).at_click(at, reach))

    def fit_between(self, low: Position, high: Position) -> None:
        self._run(lambda *of: self._any(*of).between(low, high))

    def add_peak(self, fit_id: str, at: Position) -> None:
        self._run(lambda *of: self._any(*of).peak_added(fit_id, at))

    def fit_marks(self) -> None:
        sketch, selected = self._view.sketch, self._view.selected
        self._run(lambda *of: self._1d(*of).sketched(sketch, selected), uses=sketch)

    def sum_marks(self, marks: PendingMarks | None = None) -> None:
        sketch = marks or self._view.sketch
        self._run(lambda *of: self._1d(*of).summed(sketch), uses=sketch)

    def fit_groups(self, entry: SpectrumEntry, groups: Sequence[PeakGroup]) -> None:
        self._run(lambda *of: self._1d(*of).of_groups(groups), entry=entry)

    def fit_markers(self) -> None:
        def plan(entry: SpectrumEntry, spectrum: Spectrum) -> Outcome:
            return of_markers(entry, lambda now, at: self._any(now, spectrum).at_click(at, 0))

        self._run(plan)

    def analyze(self, *, visible_only: bool = False) -> None:
        if self._view.spectrum and self._view.spectrum.ndim > 1:
            self._session.notices.tell("On a matrix, apply a Search, then Fit ▸ Fit all markers.")
            return
        bounds = self._view.visible_bounds() if visible_only else None
        self._run(lambda *of: self._1d(*of).analyzed(bounds), title="Analyzing")

    def change(self, fit_id: str, text: str, edit: Callable[[Any], Any]) -> None:
        """Fit again, with the request that `edit` makes of the old one on a worker thread."""
        self._run(lambda *of: self._any(*of).again(fit_id, text, edit))

    def remove_peaks(
        self, chosen: Mapping[str, set[int]], entry: SpectrumEntry | None = None
    ) -> None:
        self._run(lambda *of: self._any(*of).peaks_removed(chosen), entry=entry)

    def remove(self, *results: Result) -> None:
        if (entry := self._view.entry) and results:
            what = several(len(results), results[0].noun).removeprefix("1 ")
            self._document.put(f"Remove {what}", entry, without=[each.id for each in results])

    def drag(self, handle: Handle, channel: float, finished: bool) -> None:
        """Refit under the mouse. Only the fit where it lets go becomes an undo step."""

        def plan(entry: SpectrumEntry, spectrum: Spectrum) -> Outcome:
            return self._1d(entry, spectrum).dragged(handle, channel)

        if finished:
            self._session.jobs.clear("drag")
            self._run(plan)
        elif (entry := self._view.entry) and (spectrum := entry.spectrum):

            def draw(outcome: Outcome) -> None:
                self._view.set_draft(outcome.applied_to(entry))

            job = Job("", lambda: plan(entry, spectrum), draw, lambda _: None, sources=[entry])
            self._session.jobs.replace("drag", job, grace=1)

    def _1d(self, entry: SpectrumEntry, spectrum: Spectrum) -> SpectrumFits:
        return SpectrumFits(entry, spectrum, self._defaults.shape)

    def _any(self, entry: SpectrumEntry, spectrum: Spectrum) -> SpectrumFits | MatrixFits:
        if spectrum.ndim > 2:
            raise ValueError("Peaks are fitted in spectra and matrices. In a cube, M marks one.")
        return self._1d(entry, spectrum) if spectrum.ndim == 1 else MatrixFits(entry, spectrum)

    def _run(
        self,
        plan: Plan,
        *,
        title: str = "Fitting",
        uses: PendingMarks | None = None,
        entry: SpectrumEntry | None = None,
    ) -> None:
        session, view, target = self._session, self._view, entry or self._view.entry
        if target is None or (spectrum := target.spectrum) is None:
            return

        def work() -> Outcome:
            return plan(session.workspace.spectrum(target.id) or target, spectrum)

        def done(outcome: Outcome) -> None:
            shown, before = view.open and view.shown[:1] == (target.id,), session.workspace
            if shown and len(outcome.results) == 1:
                view.selected = outcome.results[0].id  # first, for one redraw and not two
            self._document.edit_entry(outcome.text, target, outcome.applied_to)
            if outcome.results and (caution := caution_for(spectrum)):
                session.notices.warn(caution, brief=True)
            elif outcome.remark:
                session.notices.tell(outcome.remark)
            if shown and session.workspace is before:
                stopped()
            if shown and view.sketch is uses:
                view.set_sketch(PendingMarks())

        def stopped(cause: str = "") -> None:
            if view.open:
                view.set_draft(None)
                view.select(view.selected)  # the panel shows the old fit again
            if cause:
                session.notices.warn(with_energies(cause, spectrum), brief=True)

        session.jobs.queue("fit", Job(title, work, done, stopped, stopped, sources=[target]))
