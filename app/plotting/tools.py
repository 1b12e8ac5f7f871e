"""What clicks, drags and keys on a plot do."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from math import dist

from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QMenu

from ...widgets.scenes.core.scene import Handle
from ...widgets.scenes.spectrum.picture import PendingMarks
from ..controls.notices import Notices
from ..document.document import Document
from ..document.results import Position, Sum
from ..features.annotations import markers
from ..features.annotations.notes import NoteTool
from ..features.fitting.controller import FitController
from ..features.gating.controller import GateController
from ..features.outlines.controller import OutlineController
from ..wording import several
from .view import SpectrumView


@dataclass
class Gestures:
    document: Document
    fitter: FitController
    notices: Notices
    gater: GateController
    outliner: OutlineController
    assign_energy: Callable[[float], object]
    """Lets the user give the energy of the fitted peak at a channel."""
    common_actions: Sequence[QAction] = ()
    """For the end of the context menu."""

    def __post_init__(self) -> None:
        self._annotator = NoteTool(self.document)

    def attach(self, viewer: SpectrumView) -> None:
        plot = viewer.plot
        plot.note_dragged.connect(partial(self._annotator.move, viewer))
        plot.note_opened.connect(partial(self._annotator.reword, viewer))
        plot.tile_entered.connect(viewer.work_on_pointed)
        plot.clicked.connect(partial(self._click, viewer))
        plot.double_clicked.connect(partial(self._double_click, viewer))
        plot.region_chosen.connect(partial(self._choose, viewer, self.fitter.fit_between))
        plot.sum_chosen.connect(partial(self._choose, viewer, self._sum))
        plot.shift_clicked.connect(partial(self._click, viewer))
        plot.moved.connect(partial(self.outliner.trail, viewer))
        plot.handle_dragged.connect(partial(self._drag, viewer))
        plot.drag_cancelled.connect(partial(self.fitter.drop_drag, viewer))
        plot.menu_requested.connect(partial(self._menu, viewer))

    def mark(self, viewer: SpectrumView, kind: str) -> None:
        """Set a mark of a `PendingMarks` under the mouse, or take away the one that is there."""
        if position := self._pointer(viewer):
            marks, reach = getattr(viewer.sketch, kind), viewer.plot.reach() / 2
            kept = tuple(mark for mark in marks if abs(mark - position[0]) > reach)
            if kept == marks:
                kept = position if kind == "region" and len(marks) == 2 else marks + position
            viewer.set_sketch(replace(viewer.sketch, **{kind: kept}))

    def quick_fit(self, viewer: SpectrumView) -> None:
        if position := self._pointer(viewer):
            self.fitter.fit_at(viewer, position, viewer.plot.reach())

    def add_marker(self, viewer: SpectrumView, position: Position | None = None) -> None:
        entry, spectrum = viewer.entry, viewer.spectrum
        if entry and spectrum and (at := position or self._pointer(viewer)):
            added = markers.added(entry, spectrum, viewer.cut, at)
            self.document.edit_entry("Add marker", entry.id, lambda _: added)

    def add_note(self, viewer: SpectrumView) -> None:
        if position := self._pointer(viewer):
            self._annotator.add(viewer, position)

    def remove_markers(self, viewer: SpectrumView, indices: set[int] | None = None) -> None:
        """Some of them, or all."""
        if entry := viewer.entry:
            gone = set(range(len(entry.markers))) if indices is None else indices
            text = f"Remove {several(len(gone), 'marker')}"
            self.document.edit_entry(text, entry.id, lambda e: markers.removed(e, gone))

    def delete(self, viewer: SpectrumView) -> None:
        """Remove the marker, peak or fit under the mouse, or else the selected fit."""
        handle, entry = viewer.plot.pointed_handle(), viewer.entry
        at = viewer.in_spectrum(viewer.plot.pointer())
        pointed = entry.result_at(at) if entry and at else None
        if handle and handle.kind == "marker":
            self.remove_markers(viewer, {handle.index})
        elif handle and handle.kind == "note":
            self._annotator.remove(viewer, handle.index)
        elif handle and handle.kind == "peak":
            self.fitter.remove_peaks(viewer, {handle.region: {handle.index}})
        elif not pointed and (index := self.outliner.pointed(viewer, at, handle)) is not None:
            self.outliner.remove(viewer, index)
        elif entry and (found := pointed or entry.result(viewer.selected_region)):
            self.fitter.remove(viewer, [found.id], "sum" if isinstance(found, Sum) else "fit")
        else:
            self.notices.tell("Click a fit or point at a marker, then press Delete.")

    def escape(self, viewer: SpectrumView) -> None:
        if (
            viewer.pointed_plot.cancel_drag()
            or self.outliner.stop()
            or self.gater.end_marks(viewer)
        ):
            return
        if self.notices.shown:
            self.notices.clear()
        elif viewer.sketch != PendingMarks():
            viewer.set_sketch(PendingMarks())
        else:
            viewer.select_region(None)

    def _pointer(self, viewer: SpectrumView) -> Position | None:
        if position := viewer.in_spectrum(viewer.plot.pointer()):
            return position
        self.notices.tell("Point at the place in the plot, then press the key.")
        return None

    def _click(self, viewer: SpectrumView, position: Position) -> None:
        if (entry := viewer.entry) and (at := viewer.in_spectrum(position)):
            if self.outliner.drawing_in(viewer):
                self.outliner.add_corner(viewer, at)
            found = entry.result_at(at)
            viewer.select_region(found.id if found else None)

    def _double_click(self, viewer: SpectrumView, position: Position, reach: float) -> None:
        if self.outliner.drawing_in(viewer):
            self.outliner.finish(viewer)
            return
        if not viewer.shows_data:
            self.notices.tell("This is a preview. Peaks are fitted in the data.")
            return
        if viewer.work_on_pointed():
            position, reach = viewer.plot.pointer() or position, viewer.plot.reach()
        self.fitter.fit_at(viewer, viewer.in_spectrum(position) or position, reach)

    def _choose(self, viewer: SpectrumView, use: Callable[..., None], *ends: Position) -> None:
        if viewer.shows_data:
            use(viewer, *map(viewer.in_spectrum, ends))

    def _sum(self, viewer: SpectrumView, low: Position, high: Position) -> None:
        if len(low) == 1:
            self.fitter.sum_between(viewer, low, high)
        elif viewer.entry and viewer.entry.ndim == 2:
            self.outliner.add_rectangle(viewer, low, high)

    def _drag(
        self, viewer: SpectrumView, handle: Handle, position: Position, finished: bool
    ) -> None:
        entry, spectrum = viewer.entry, viewer.spectrum
        if handle.kind == "corner":
            self.outliner.drag(viewer, handle, position, finished)
        elif handle.kind != "marker":
            self.fitter.drag(viewer, handle, position[0], finished)
        elif entry and spectrum and handle.index < len(entry.markers):
            moved = markers.moved(entry, spectrum, viewer.cut, handle.index, position)
            viewer.set_draft(None if finished else moved)
            if finished:
                self.document.edit_entry("Move marker", entry.id, lambda _: moved)

    def _menu(
        self, viewer: SpectrumView, where: QPoint, position: Position | None, handle: Handle | None
    ) -> None:
        menu = QMenu(viewer)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        if at := viewer.in_spectrum(position):
            for text, run in self._offers(viewer, at, handle).items():
                menu.addAction(text, run)
            menu.addSeparator()
        menu.addActions(self.common_actions)
        menu.popup(where)

    def _offers(
        self, viewer: SpectrumView, at: Position, handle: Handle | None
    ) -> dict[str, Callable[[], object]]:
        """What can be done with the things at a position."""
        fitter, reach = self.fitter, viewer.plot.reach()
        offers: dict[str, Callable[[], object]] = {}
        found = viewer.entry.result_at(at) if viewer.entry else None
        if found and not isinstance(found, Sum):
            nearest = min(range(len(found.peaks)), key=lambda i: dist(found.peaks[i][0], at))
            offers["Add a peak here"] = lambda: fitter.add_peak(viewer, found.id, at)
            if len(at) == 1:
                offers["Assign its energy…"] = lambda: self.assign_energy(
                    found.peaks[nearest][0][0]
                )
            if found.peaks[1:]:
                offers["Remove this peak"] = lambda: fitter.remove_peaks(
                    viewer, {found.id: {nearest}}
                )
            offers["Remove this fit"] = lambda: fitter.remove(viewer, [found.id])
        else:
            offers["Fit this peak"] = lambda: fitter.fit_at(viewer, at, reach)
            if found:
                offers["Remove this sum"] = lambda: fitter.remove(viewer, [found.id], "sum")
        if handle and handle.kind == "marker":
            offers["Remove this marker"] = lambda: self.remove_markers(viewer, {handle.index})
        else:
            offers["Add a marker here"] = lambda: self.add_marker(viewer, at)
        if handle and handle.kind == "note":
            offers["Change this note…"] = lambda: self._annotator.reword(viewer, handle.index)
            offers["Remove this note"] = lambda: self._annotator.remove(viewer, handle.index)
        else:
            offers["Add a note here…"] = lambda: self._annotator.add(viewer, at)
        return offers | self.outliner.offers(viewer, at, handle)
