"""Fits and sums by mouse and keys. They run in turn, so each builds on the last."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from math import dist

from ....processing.operations import caution_for
from ....widgets.scenes.core.scene import Handle
from ....widgets.scenes.spectrum.picture import PendingMarks
from ...document import BoxFit, Position, RegionFit, Result, SpectrumEntry
from ...jobs import Job
from ...plotting import Offers, SpectrumView, Tool
from ...session import Session
from ...wording import with_energies
from .edits import FitEdit
from .spectrum_edits import SpectrumEdits

Plan = Callable[[SpectrumEdits], FitEdit]
_NOT_IN_CUBES = "Peaks are fitted in spectra and matrices. In a cube, M marks one."


_HANDLES = {
    "edge": "Drag to move this edge",
    "peak": "Drag to refit from another position · Delete removes this peak",
}


_HINT = "Double-click a peak to fit · Ctrl+drag a region · Drag or wheel to zoom · E shows all"


@dataclass
class FitDefaults:
    shape: str | None = None
    """Of new 1D fits, in every view. With `None` the data choose."""


class FitTool(Tool):
    def __init__(self, session: Session, view: SpectrumView, defaults: FitDefaults) -> None:
        super().__init__(session, view)
        self._defaults = defaults
        view.on_range(view.plot.region_chosen, self._fit_between)
        view.on_range(view.plot.sum_chosen, self._sum_between)
        view.plot.handle_dragged.connect(self.drag)
        view.plot.drag_cancelled.connect(partial(session.jobs.clear, "drag"))

    def mark(self, kind: str) -> None:
        """Set one of the `PendingMarks` under the mouse, or take away the one that is there."""
        if position := (view := self._view).pointer():
            marks, reach = getattr(view.pending, kind), view.plot.reach() / 2
            kept = tuple(mark for mark in marks if abs(mark - position[0]) > reach)
            if kept == marks:
                kept = position if kind == "region" and len(marks) == 2 else marks + position
            view.set_pending(replace(view.pending, **{kind: kept}))

    def quick_fit(self) -> None:
        if position := self._view.pointer():
            self.fit_at(position, self._view.plot.reach())

    def remove_fits(self) -> None:
        self.remove(*self._view.entry.fits if self._view.entry else ())

    def double_click(self, at: Position, reach: float) -> bool:
        self.fit_at(at, reach)
        return True

    def delete(self, at: Position | None, handle: Handle | None) -> bool:
        if handle and handle.kind == "peak":
            self.remove_peaks({handle.region: {handle.index}})
        elif (not handle or handle.kind == "edge") and (found := self._result_at(at)):
            self.remove(found)
        else:
            return False
        return True

    def offers(self, at: Position, handle: Handle | None) -> Offers:
        found, offers = self._result_at(at), Offers()
        if isinstance(found, RegionFit | BoxFit):
            offers["Add a peak here"] = partial(self.run, lambda e: e.peak_added(found.id, at))
            if found.peaks[1:]:
                nearest = min(range(len(found.peaks)), key=lambda i: dist(found.peaks[i][0], at))
                offers["Remove this peak"] = partial(self.remove_peaks, {found.id: {nearest}})
        else:
            offers["Fit this peak"] = partial(self.fit_at, at, self._view.plot.reach())
        return offers | ({f"Remove this {found.noun}": lambda: self.remove(found)} if found else {})

    def hint(self, at: Position | None, handle: Handle | None) -> str:
        view, entry = self._view, self._view.entry
        if handle or not entry or entry.ndim not in (1, 2):
            return _HANDLES.get(handle.kind, "") if handle else ""
        if entry.ndim == 2:
            return "Double-click a peak to fit · Ctrl+drag a box · G gates · Drag to zoom"
        if view.pending != PendingMarks():
            return "R region · B background · P peak · F fits · I sums · Esc clears the marks"
        if at and entry.fit_at(at):
            return "Double-click to add a peak · Click to edit the fit · Delete removes it"
        if any(side.isVisible() for side in view.side_plots):
            return ""  # its own tool has more to say
        return _HINT

    def _result_at(self, at: Position | None) -> Result | None:
        return entry.result_at(at) if at and (entry := self._view.entry) else None

    def _fit_between(self, low: Position, high: Position) -> None:
        self.run(lambda edits: edits.between(low, high))

    def _sum_between(self, low: Position, high: Position) -> None:
        if len(low) == 1:
            self.run(lambda edits: edits.summed(PendingMarks((low[0], high[0]))))

    def fit_at(self, at: Position, reach: float) -> None:
        self.run(lambda edits: edits.at_click(at, reach))

    def fit_marks(self) -> None:
        marks, selected = self._view.pending, self._view.selected
        self.run(lambda edits: edits.marked(marks, selected), uses=marks)

    def sum_marks(self) -> None:
        marks = self._view.pending
        self.run(lambda edits: edits.summed(marks), uses=marks)

    def fit_markers(self) -> None:
        self.run(SpectrumEdits.at_markers)

    def analyze(self, *, visible_only: bool = False) -> None:
        if self._view.spectrum and self._view.spectrum.ndim > 1:
            self._session.notices.tell("On a matrix, apply a Search, then Fit ▸ Fit all markers.")
            return
        bounds = self._view.visible_bounds() if visible_only else None
        self.run(lambda edits: edits.analyzed(bounds), title="Analyzing")

    def remove_peaks(self, chosen: Mapping[str, set[int]]) -> None:
        self.run(lambda edits: edits.peaks_removed(chosen))

    def drag(self, handle: Handle, at: Position, finished: bool) -> None:
        """Refit under the mouse. Only the fit where it lets go becomes an undo step."""
        if handle.kind not in _HANDLES:
            return
        if finished:
            self._session.jobs.clear("drag")
            self.run(lambda edits: edits.dragged(handle, at[0]))
        elif (entry := self._view.entry) and entry.spectrum:
            edits = SpectrumEdits(
                entry, entry.spectrum, self._defaults.shape, self._session.workspace
            )

            def draw(edit: FitEdit) -> None:
                self._view.set_draft(edit.applied_to(entry))

            work = partial(edits.dragged, handle, at[0])
            job = Job("", work, draw, lambda _: None, sources=[entry])
            self._session.jobs.replace("drag", job, grace=1)

    def run(
        self,
        plan: Plan,
        entry: SpectrumEntry | None = None,
        *,
        title: str = "Fitting",
        uses: PendingMarks | None = None,
    ) -> None:
        """Work out an edit of an entry, by default the one on show, and take it."""
        session, view, target = self._session, self._view, entry or self._view.entry
        if target is None or (spectrum := target.spectrum) is None:
            return

        def work() -> FitEdit:
            if spectrum.ndim > 2:
                raise ValueError(_NOT_IN_CUBES)
            now = session.workspace.spectrum(target.id) or target
            return plan(SpectrumEdits(now, spectrum, self._defaults.shape, session.workspace))

        def done(edit: FitEdit) -> None:
            shown, before = view.open and view.shown[:1] == (target.id,), session.workspace
            if shown and len(edit.results) == 1:
                view.selected = edit.results[0].id  # first, for one redraw and not two
            self._document.edit_entry(edit.text, target, edit.applied_to)
            if edit.results and (caution := caution_for(spectrum)):
                session.notices.warn(caution, brief=True)
            elif edit.remark:
                session.notices.tell(edit.remark if shown else f"{target.name}: {edit.remark}")
            if shown and session.workspace is before:
                stopped()
            if shown and view.pending is uses:
                view.set_pending(PendingMarks())

        def stopped(cause: str = "") -> None:
            if view.open:
                view.set_draft(None)
                view.select(view.selected)  # the panel shows the old fit again
            if cause:
                session.notices.warn(with_energies(cause, spectrum), brief=True)

        session.jobs.queue("fit", Job(title, work, done, stopped, stopped, sources=[target]))
