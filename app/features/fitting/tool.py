"""What the mouse and the keys on a plot mean for fits and sums."""

from dataclasses import replace
from functools import partial
from math import dist

from ....widgets.scenes.core.scene import Handle
from ....widgets.scenes.spectrum.picture import PendingMarks
from ...document.marks import Position
from ...document.results import BoxFit, RegionFit, Result
from ...plotting.gestures import Offers
from ...plotting.view import SpectrumView
from ...session import Session
from .controller import FitController, FitDefaults

_HANDLES = {
    "edge": "Drag to move this edge",
    "peak": "Drag to refit from another position · Delete removes this peak",
}


class FitTool(FitController):
    def __init__(self, session: Session, view: SpectrumView, defaults: FitDefaults) -> None:
        super().__init__(session, view, defaults)
        view.on_range(view.plot.region_chosen, self.fit_between)
        view.on_range(view.plot.sum_chosen, self._sum_between)
        view.plot.handle_dragged.connect(self._drag)
        view.plot.drag_cancelled.connect(partial(session.jobs.clear, "drag"))

    def mark(self, kind: str) -> None:
        """Set one of the `PendingMarks` under the mouse, or take away the one that is there."""
        if position := (view := self._view).pointer():
            marks, reach = getattr(view.sketch, kind), view.plot.reach() / 2
            kept = tuple(mark for mark in marks if abs(mark - position[0]) > reach)
            if kept == marks:
                kept = position if kind == "region" and len(marks) == 2 else marks + position
            view.set_sketch(replace(view.sketch, **{kind: kept}))

    def quick_fit(self) -> None:
        if position := self._view.pointer():
            self.fit_at(position, self._view.plot.reach())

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
            offers["Add a peak here"] = partial(self.add_peak, found.id, at)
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
        if view.sketch != PendingMarks():
            return "R region · B background · P peak · F fits · I sums · Esc clears the marks"
        if at and entry.fit_at(at):
            return "Double-click to add a peak · Click to edit the fit · Delete removes it"
        if any(side.isVisible() for side in view.side_plots):
            return ""  # its own tool has more to say
        return (
            "Double-click a peak to fit · Ctrl+drag a region · Drag or wheel to zoom · E shows all"
        )

    def _result_at(self, at: Position | None) -> Result | None:
        return entry.result_at(at) if at and (entry := self._view.entry) else None

    def _sum_between(self, low: Position, high: Position) -> None:
        if len(low) == 1:
            self.sum_marks(PendingMarks((low[0], high[0])))

    def _drag(self, handle: Handle, position: Position, finished: bool) -> None:
        if handle.kind in _HANDLES:
            self.drag(handle, position[0], finished)
