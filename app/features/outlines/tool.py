"""Drawing and changing outlines on a map, and projecting what lies in them."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from ....processing import Spectrum, gating
from ....processing.gating.outlines import Outline
from ....widgets.scenes.core.scene import Handle
from ...document import GateEntry, OutlineMark, Position, SpectrumEntry
from ...jobs import Job
from ...pictures.previews import Preview
from ...plotting import Offers, SpectrumView, Tool
from ...session import Session
from . import edits

_CLOSING = 7  # pixels from the first corner, within which a click closes the polygon


class OutlineTool(Tool):
    def __init__(self, session: Session, view: SpectrumView) -> None:
        super().__init__(session, view)
        view.on_range(view.plot.sum_chosen, self._add_rectangle)
        view.plot.handle_dragged.connect(self._drag)

    def draw_polygon(self) -> None:
        """On the map, which for a gated spectrum is that of its matrix."""
        view, entry = self._view, self._view.entry
        source = self._session.workspace.spectrum(entry.parent) if entry else None
        if isinstance(entry, GateEntry) and source and source.ndim == 2:
            view.show_entries([source.id])
        if view.entry and view.entry.ndim == 2:
            view.set_style("matrix_mode", "map")
            view.tools[0].escape()
            view.tools.insert(0, PolygonDrawing(self._session, view))

    def make_gates(self) -> None:
        """Of the bands around all curves."""
        marks = entry.items.of(OutlineMark) if (entry := self._view.entry) else ()
        curves = (mark for mark in marks if mark.outline.kind == "curve")
        bands = (replace(mark, outline=gating.band_around(mark.outline)) for mark in curves)
        self.put("Make polygon gates", *bands)

    def delete(self, at: Position | None, handle: Handle | None) -> bool:
        if mark := self._pointed(at, handle):
            self.remove(mark)
        return mark is not None

    def hint(self, at: Position | None, handle: Handle | None) -> str:
        hint = "Drag to move this point · Right-click for more · Delete removes the shape"
        return hint if handle and handle.kind == "corner" else ""

    def offers(self, at: Position, handle: Handle | None) -> Offers:
        entry, mark = self._view.entry, self._pointed(at, handle)
        if entry is None or entry.ndim != 2:
            return {}
        if mark is None:
            return {"Draw a polygon gate": self.draw_polygon}
        outline = mark.outline
        what = "band" if outline.kind == "curve" else outline.kind
        offers: Offers = {
            f"Project this {what} on {name}": partial(self._project, entry, outline, axis)
            for axis, name in enumerate("xy")
        }

        def offer(text: str, new: Callable[[], Outline]) -> None:
            offers[text] = lambda: self.put(text, replace(mark, outline=new()))

        if outline.kind == "curve":
            offer("Make its band a polygon gate", lambda: gating.band_around(outline))
        if handle and handle.kind == "corner" and edits.has_spare_points(outline):
            offer("Remove this point", lambda: edits.without_point(outline, handle.part))
        elif outline.kind in ("curve", "polygon"):
            offer("Add a point here", lambda: edits.with_new_point(outline, at))
        return offers | {f"Remove this {outline.kind}": partial(self.remove, mark)}

    def _pointed(self, at: Position | None, handle: Handle | None) -> OutlineMark | None:
        """The outline whose point, line or inside is under the mouse."""
        if handle:
            return self.nth(OutlineMark, handle.index) if handle.kind == "corner" else None
        entry, reach = self._view.entry, self._view.plot.reach()
        index = edits.nearest(entry, at, reach) if entry and at else None
        return None if index is None else self.nth(OutlineMark, index)

    def _add_rectangle(self, low: Position, high: Position) -> None:
        if self._view.entry and self._view.entry.ndim == 2:
            corners = ((low[0], low[1]), (high[0], high[1]))
            self.put("Draw rectangle", OutlineMark(Outline("rectangle", corners)))

    def _drag(self, handle: Handle, at: Position, finished: bool) -> None:
        if mark := self._pointed(at, handle):
            moved = edits.with_point_at(mark.outline, handle.part, at)
            self.put(f"Change {moved.kind}", replace(mark, outline=moved), finished=finished)

    def _project(self, entry: SpectrumEntry, outline: Outline, axis: int) -> None:
        def work() -> Spectrum:
            matrix = replace(entry.data.load(), name=entry.name)
            return gating.project_outline(matrix, outline, axis)

        def take(made: Spectrum) -> None:
            new = entry.child(made, (workspace := self._session.workspace).unused_name(made.name))
            self._document.edit(f"Project {outline.kind}: {new.name}", workspace.adding(new))

        self._session.jobs.queue("apply", Job("Projecting", work, take, sources=[entry]))


class PolygonDrawing(Tool):
    """While it lasts it is the first tool, and the clicks on the map are its corners."""

    def __init__(self, session: Session, view: SpectrumView) -> None:
        super().__init__(session, view)
        self._corners: list[tuple[float, float]] = []
        self._shown = view.shown[:1]
        view.set_preview(Preview(title="Click each corner; double-click the last"))
        view.plot.setFocus()
        view.plot.moved.connect(self._trail)
        view.changed.connect(self._end_if_elsewhere)

    def click(self, at: Position) -> bool:
        corners, scene = self._corners, self._view.plot.current_scene()
        if len(corners) > 2 and scene and scene.distance(corners[0], at) < _CLOSING:
            return self.double_click(at, 0)
        corners.append((at[0], at[1]))
        self._trail(at)
        return True

    def double_click(self, at: Position, reach: float) -> bool:
        if len(self._corners) < 3:
            self._session.notices.tell("A polygon needs three corners. Esc gives up.")
        else:
            self.escape()
            self.put("Draw polygon", OutlineMark(Outline("polygon", tuple(self._corners))))
        return True

    def escape(self) -> bool:
        view = self._view
        view.tools = [tool for tool in view.tools if tool is not self]
        view.plot.moved.disconnect(self._trail)
        view.changed.disconnect(self._end_if_elsewhere)
        view.set_preview(None)
        return True

    def _end_if_elsewhere(self) -> None:
        if self._view.shown[:1] != self._shown:
            self.escape()

    def _trail(self, at: Position | None) -> None:
        """Draw the corners so far, and a side to the mouse."""
        if self._corners and at:
            sides = Outline("curve", (*self._corners, (at[0], at[1])))
            title = "Double-click the last corner; Esc gives up"
            self._view.set_preview(Preview(title=title, outlines=(sides,)))
