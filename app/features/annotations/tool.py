"""Setting, moving and removing markers and notes."""

from dataclasses import replace
from functools import partial

import numpy as np

from ....processing import Spectrum
from ....widgets.scenes import Cut
from ....widgets.scenes.core.markup import escaped
from ....widgets.scenes.core.scene import Handle
from ...controls.dialogs import ask_markup
from ...document import Marker, NoteMark, Position
from ...plotting import Offers, SpectrumView, Tool
from ...session import Session
from ...wording import several

_HANDLES = {
    "marker": "Drag to move this marker · Delete removes it",
    "note": "Drag to move this note · Double-click changes it · Delete removes it",
}


class AnnotationTool(Tool):
    def __init__(self, session: Session, view: SpectrumView) -> None:
        super().__init__(session, view)
        view.plot.handle_dragged.connect(self._move_marker)
        view.plot.note_dragged.connect(self._move_note)
        view.plot.note_opened.connect(self._reword)

    def add_marker(self, position: Position | None = None) -> None:
        if at := self._located(position):
            self.put("Add marker", Marker(at))

    def add_note(self, position: Position | None = None) -> None:
        if (at := self._located(position)) and (text := ask_markup(self._view, "Note", "")):
            self.put("Add note", NoteMark(text, at, markup=True))

    def remove_markers(self) -> None:
        if entry := self._view.entry:
            ids = [marker.id for marker in entry.items.of(Marker)]
            self._document.put(f"Remove {several(len(ids), 'marker')}", entry, without=ids)

    def delete(self, at: Position | None, handle: Handle | None) -> bool:
        if mark := self._pointed(handle):
            self.remove(mark)
        return mark is not None

    def offers(self, at: Position, handle: Handle | None) -> Offers:
        mark, offers = self._pointed(handle), Offers()
        if not isinstance(mark, Marker):
            offers["Add a marker here"] = partial(self.add_marker, at)
        if handle and isinstance(mark, NoteMark):
            offers["Change this note…"] = partial(self._reword, handle.index)
        else:
            offers["Add a note here…"] = partial(self.add_note, at)
        return offers | ({f"Remove this {mark.noun}": partial(self.remove, mark)} if mark else {})

    def hint(self, at: Position | None, handle: Handle | None) -> str:
        if not handle and len(self._view.axes_on_show) > 1:
            return "Drag or wheel to zoom · Right-drag to pan · M adds a marker · E shows all"
        return _HANDLES.get(handle.kind, "") if handle else ""

    def _pointed(self, handle: Handle | None) -> Marker | NoteMark | None:
        if handle and handle.kind == "marker":
            return self.nth(Marker, handle.index)
        return self.nth(NoteMark, handle.index) if handle and handle.kind == "note" else None

    def _located(self, position: Position | None) -> Position | None:
        spectrum, at = self._view.spectrum, position or self._view.pointer()
        return _located(spectrum, self._view.cut, at) if spectrum and at else None

    def _move_marker(self, handle: Handle, position: Position, finished: bool) -> None:
        marker, spectrum = self._pointed(handle), self._view.spectrum
        if isinstance(marker, Marker) and spectrum:
            known = _on_axes(spectrum, self._view.cut, position)
            moved = tuple(known.get(k, old) for k, old in enumerate(marker.position))
            self.put("Move marker", replace(marker, position=moved), finished=finished)

    def _move_note(self, index: int, by: tuple[float, float], finished: bool) -> None:
        if note := self.nth(NoteMark, index):
            moved = replace(note, offset=(note.offset[0] + by[0], note.offset[1] + by[1]))
            self.put("Move note", moved, finished=finished)

    def _reword(self, index: int) -> None:
        if note := self.nth(NoteMark, index):
            old = note.text if note.markup else escaped(note.text)
            if text := ask_markup(self._view, "Note", old):
                self.put("Change note", replace(note, text=text, markup=True))


def _located(spectrum: Spectrum, cut: Cut | None, position: Position) -> Position:
    """A position on the plot, on every axis. In a summed cube it is the fullest cell behind."""
    known = _on_axes(spectrum, cut, position)
    if spectrum.ndim > 2 and cut and cut.channel is not None:
        known.setdefault(cut.hidden(spectrum.ndim)[0], float(cut.channel))
    index = tuple(round(known[k]) if k in known else slice(None) for k in range(spectrum.ndim))
    behind = spectrum.counts[index]
    fullest = iter(np.unravel_index(np.argmax(behind), np.shape(behind)))
    return tuple(known[k] if k in known else float(next(fullest)) for k in range(spectrum.ndim))


def _on_axes(spectrum: Spectrum, cut: Cut | None, position: Position) -> dict[int, float]:
    whole = len(position) == spectrum.ndim
    axes = range(spectrum.ndim) if whole else Cut.like(cut, spectrum.shape).axes
    pairs = zip(axes, position, strict=True)
    return {k: float(np.clip(x, 0, spectrum.shape[k] - 1)) for k, x in pairs}
