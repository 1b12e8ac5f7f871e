"""What clicks, drags and keys on a plot do."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QMenu

from ...widgets.scenes.picture import Sketch
from ...widgets.scenes.scene import Handle
from ..document import Document
from ..model import markers
from ..model.markers import Point
from ..model.wording import several
from .fitter import Fitter
from .notices import Notices
from .viewer import Viewer


@dataclass
class Gestures:
    document: Document
    fitter: Fitter
    notices: Notices
    common_actions: Sequence[QAction] = ()
    """For the end of the context menu."""

    def attach(self, viewer: Viewer) -> None:
        plot = viewer.plot
        plot.clicked.connect(partial(self._click, viewer))
        plot.double_clicked.connect(partial(self._double_click, viewer))
        plot.region_chosen.connect(
            lambda low, high: self.fitter.fit_between(viewer, low[0], high[0])
        )
        plot.handle_dragged.connect(partial(self._drag, viewer))
        plot.drag_cancelled.connect(partial(self.fitter.drop_drag, viewer))
        plot.menu_requested.connect(partial(self._menu, viewer))

    def mark(self, viewer: Viewer, kind: str) -> None:
        """Set a mark of a `Sketch` under the mouse, or take away the one that is there."""
        if position := self._pointer(viewer):
            marks, reach = getattr(viewer.sketch, kind), viewer.plot.reach() / 2
            kept = tuple(mark for mark in marks if abs(mark - position[0]) > reach)
            if kept == marks:
                kept = position if kind == "region" and len(marks) == 2 else marks + position
            viewer.set_sketch(replace(viewer.sketch, **{kind: kept}))

    def quick_fit(self, viewer: Viewer) -> None:
        if position := self._pointer(viewer):
            self.fitter.fit_at(viewer, position[0], viewer.plot.reach())

    def add_marker(self, viewer: Viewer, position: Point | None = None) -> None:
        entry, spectrum = viewer.entry, viewer.spectrum
        if entry and spectrum and (at := position or self._pointer(viewer)):
            added = markers.added(entry, spectrum, viewer.cut, at)
            self.document.edit_entry("Add marker", entry.id, lambda _: added)

    def remove_markers(self, viewer: Viewer, indices: set[int] | None = None) -> None:
        """Some of them, or all."""
        if entry := viewer.entry:
            gone = set(range(len(entry.markers))) if indices is None else indices
            text = f"Remove {several(len(gone), 'marker')}"
            self.document.edit_entry(text, entry.id, lambda e: markers.removed(e, gone))

    def delete(self, viewer: Viewer) -> None:
        """Remove the marker, peak or fit under the mouse, or else the selected fit."""
        handle, entry, at = viewer.plot.pointed_handle(), viewer.entry, viewer.plot.pointer()
        pointed = entry.region_at(at[0]) if entry and at else None
        if handle and handle.kind == "marker":
            self.remove_markers(viewer, {handle.index})
        elif handle and handle.kind == "peak":
            self.fitter.remove_peak(viewer, handle.region, handle.index)
        elif entry and (region := pointed or entry.region(viewer.selected_region)):
            self.fitter.remove_regions(viewer, [region.id])
        else:
            self.notices.tell("Click a fit or point at a marker, then press Delete.")

    def escape(self, viewer: Viewer) -> None:
        if viewer.plot.cancel_drag():
            return
        if self.notices.shown:
            self.notices.clear()
        elif viewer.sketch != Sketch():
            viewer.set_sketch(Sketch())
        else:
            viewer.select_region(None)

    def _pointer(self, viewer: Viewer) -> Point | None:
        if (position := viewer.plot.pointer()) and viewer.shows_data:
            return position
        self.notices.tell("Point at the place in the plot, then press the key.")
        return None

    def _click(self, viewer: Viewer, position: Point) -> None:
        if entry := viewer.entry:
            region = entry.region_at(position[0])
            viewer.select_region(region.id if region else None)

    def _double_click(self, viewer: Viewer, position: Point, reach: float) -> None:
        if len(position) == 1 and viewer.shows_data:
            if overlay := viewer.plot.pointed_trace():
                meant = [entry.id for entry in viewer.entries if entry.ndim == 1][overlay]
                viewer.show_entries(list(dict.fromkeys([meant, *viewer.shown])))
                position, reach = viewer.plot.pointer() or position, viewer.plot.reach()
            self.fitter.fit_at(viewer, position[0], reach)
        else:
            self.notices.tell("Peaks are fitted in 1D spectra. Press M to put a marker here.")

    def _drag(self, viewer: Viewer, handle: Handle, position: Point, finished: bool) -> None:
        entry, spectrum = viewer.entry, viewer.spectrum
        if handle.kind != "marker":
            self.fitter.drag(viewer, handle, position[0], finished)
        elif entry and spectrum and handle.index < len(entry.markers):
            moved = markers.moved(entry, spectrum, viewer.cut, handle.index, position)
            viewer.set_draft(None if finished else moved)
            if finished:
                self.document.edit_entry("Move marker", entry.id, lambda _: moved)

    def _menu(
        self, viewer: Viewer, where: QPoint, position: Point | None, handle: Handle | None
    ) -> None:
        menu, entry, fitter = QMenu(viewer), viewer.entry, self.fitter
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        if entry and position and viewer.shows_data:
            channel, reach = position[0], viewer.plot.reach()
            if region := entry.region_at(channel):
                menu.addAction(
                    "Add a peak here", lambda: fitter.add_peak(viewer, region.id, channel)
                )
                if handle and handle.kind == "peak":
                    remove = partial(fitter.remove_peak, viewer, handle.region, handle.index)
                    menu.addAction("Remove this peak", lambda: remove())
                menu.addAction(
                    "Remove this fit", lambda: fitter.remove_regions(viewer, [region.id])
                )
            elif len(position) == 1:
                menu.addAction("Fit this peak", lambda: fitter.fit_at(viewer, channel, reach))
            if handle and handle.kind == "marker":
                indices = {handle.index}
                menu.addAction("Remove this marker", lambda: self.remove_markers(viewer, indices))
            else:
                menu.addAction("Add a marker here", lambda: self.add_marker(viewer, position))
            menu.addSeparator()
        menu.addActions(self.common_actions)
        menu.popup(where)
