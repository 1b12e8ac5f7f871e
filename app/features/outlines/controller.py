"""Drawing and changing curves, rings, rectangles and polygons on a map, and projecting them."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

from ....processing import Spectrum, gating
from ....processing.gating.outlines import Outline
from ....widgets.scenes.core.scene import Handle
from ...controls.notices import Notices
from ...document.data import Data
from ...document.document import Document
from ...document.results import Position
from ...document.workspace import Entry
from ...jobs import Job, Jobs
from ...pictures.previews import Preview
from ...plotting.view import SpectrumView
from ..gating.edits import Gated
from . import edits as outlines


@dataclass
class OutlineController:
    document: Document
    jobs: Jobs
    notices: Notices
    _drawing: tuple[SpectrumView, str] | None = None
    _corners: list[tuple[float, float]] = field(default_factory=list)

    def drawing_in(self, viewer: SpectrumView) -> bool:
        return bool(viewer.entry and self._drawing == (viewer, viewer.entry.id))

    def start(self, viewer: SpectrumView) -> None:
        """Let the clicks on the map be the corners of a polygon."""
        around = Gated.around(self.document.workspace, viewer.entry)
        if viewer.entry and viewer.entry.ndim == 1 and around and around.spectrum.ndim == 2:
            viewer.show_entries([around.source.id])
        if (entry := viewer.entry) and entry.ndim == 2:
            self.stop()
            viewer.set_style("matrix_mode", "map")
            self._drawing = (viewer, entry.id)
            viewer.set_preview(Preview(title="Click each corner; double-click the last"))
            viewer.plot.setFocus()

    def stop(self) -> bool:
        """Says whether a polygon was being drawn."""
        drawing, self._drawing, self._corners = self._drawing, None, []
        if drawing and drawing[0].open:
            drawing[0].set_preview(None)
        return drawing is not None

    def add_corner(self, viewer: SpectrumView, at: Position) -> None:
        """A click on the first corner closes the polygon."""
        corners, scene = self._corners, viewer.plot.current_scene()
        if len(corners) > 2 and scene and scene.distance(corners[0], at) < 7:
            self.finish(viewer)
        else:
            corners.append((at[0], at[1]))
            self.trail(viewer, at)

    def trail(self, viewer: SpectrumView, at: Position | None) -> None:
        """Draw the corners so far, and a side to the mouse."""
        if self.drawing_in(viewer) and self._corners and at:
            sides = Outline("curve", (*self._corners, (at[0], at[1])))
            viewer.set_preview(
                Preview(title="Double-click the last corner; Esc gives up", outlines=(sides,))
            )

    def finish(self, viewer: SpectrumView) -> None:
        if len(corners := self._corners) < 3:
            self.notices.tell("A polygon needs three corners. Esc gives up.")
            return
        self.stop()
        self._add(viewer, Outline("polygon", tuple(corners)))

    def add_rectangle(self, viewer: SpectrumView, low: Position, high: Position) -> None:
        self._add(viewer, Outline("rectangle", ((low[0], low[1]), (high[0], high[1]))))

    def drag(self, viewer: SpectrumView, handle: Handle, at: Position, finished: bool) -> None:
        if (entry := viewer.entry) and handle.index < len(entry.outlines):
            moved = outlines.with_point_at(entry.outlines[handle.index], handle.part, at)
            viewer.set_draft(None if finished else outlines.replaced(entry, handle.index, moved))
            if finished:
                self._change(entry, f"Change {moved.kind}", handle.index, moved)

    def pointed(
        self, viewer: SpectrumView, at: Position | None, handle: Handle | None
    ) -> int | None:
        """The outline whose point, line or inside is under the mouse."""
        if handle and handle.kind == "corner":
            return handle.index
        entry = viewer.entry
        return outlines.nearest(entry, at, viewer.plot.reach()) if entry and at else None

    def remove(self, viewer: SpectrumView, index: int) -> None:
        if entry := viewer.entry:
            self._change(entry, f"Remove {entry.outlines[index].kind}", index)

    def offers(
        self, viewer: SpectrumView, at: Position, handle: Handle | None
    ) -> dict[str, Callable[[], object]]:
        """For the context menu."""
        entry, index = viewer.entry, self.pointed(viewer, at, handle)
        if entry is None or entry.ndim != 2:
            return {}
        if index is None:
            return {"Draw a polygon gate": lambda: self.start(viewer)}
        outline = entry.outlines[index]
        what = "band" if outline.kind == "curve" else outline.kind
        offers: dict[str, Callable[[], object]] = {
            f"Project this {what} on x": lambda: self._project(entry, outline, 0),
            f"Project this {what} on y": lambda: self._project(entry, outline, 1),
        }

        def offer(text: str, new: Callable[[], Outline]) -> None:
            offers[text] = lambda: self._change(entry, text, index, new())

        if outline.kind == "curve":
            offer("Make its band a polygon gate", lambda: gating.band_around(outline))
        if handle and handle.kind == "corner" and outlines.has_spare_points(outline):
            offer("Remove this point", lambda: outlines.without_point(outline, handle.part))
        elif outline.kind in ("curve", "polygon"):
            offer("Add a point here", lambda: outlines.with_new_point(outline, at))
        return offers | {f"Remove this {outline.kind}": lambda: self.remove(viewer, index)}

    def make_gates(self, viewer: SpectrumView) -> None:
        """Of the bands around all curves."""
        if entry := viewer.entry:
            made = tuple(gating.band_around(o) if o.kind == "curve" else o for o in entry.outlines)
            self.document.edit_entry(
                "Make polygon gates", entry.id, lambda e: replace(e, outlines=made)
            )

    def _add(self, viewer: SpectrumView, outline: Outline) -> None:
        if entry := viewer.entry:
            self._change(entry, f"Draw {outline.kind}", len(entry.outlines), outline)

    def _change(self, entry: Entry, text: str, index: int, *new: Outline) -> None:
        self.document.edit_entry(text, entry.id, lambda e: outlines.replaced(e, index, *new))

    def _project(self, entry: Entry, outline: Outline, axis: int) -> None:
        def take(made: Spectrum) -> None:
            workspace = self.document.workspace
            new = Entry(
                workspace.unused_name(made.name),
                Data.of(made),
                entry.id,
                curves=entry.curves_for(made),
            )
            self.document.edit(f"Project {outline.kind}: {new.name}", workspace.adding(new))

        if matrix := entry.spectrum:
            named = replace(matrix, name=entry.name)
            self.jobs.queue(
                "apply",
                Job(
                    "Projecting",
                    lambda: gating.project_outline(named, outline, axis),
                    take,
                    sources=[entry],
                ),
            )
