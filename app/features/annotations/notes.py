"""Writing notes on a plot, and moving, changing and removing them."""

from dataclasses import dataclass, replace

from PySide6.QtWidgets import QInputDialog

from ....widgets.scenes.core.notes import Note
from ...document.document import Document
from ...document.results import Position
from ...document.workspace import Entry
from ...plotting.view import SpectrumView
from . import markers


@dataclass
class NoteTool:
    document: Document

    def add(self, viewer: SpectrumView, position: Position) -> None:
        entry, spectrum = viewer.entry, viewer.spectrum
        if entry and spectrum and (text := _ask(viewer, "")):
            note = Note(text, markers.located(spectrum, viewer.cut, position))
            self.document.edit_entry(
                "Add note", entry.id, lambda e: replace(e, notes=(*e.notes, note))
            )

    def reword(self, viewer: SpectrumView, index: int) -> None:
        if (entry := viewer.entry) and index < len(entry.notes):
            note = entry.notes[index]
            if text := _ask(viewer, note.text):
                self.document.edit_entry(
                    "Change note", entry.id, lambda e: _with(e, index, replace(note, text=text))
                )

    def move(
        self, viewer: SpectrumView, index: int, by: tuple[float, float], finished: bool
    ) -> None:
        if (entry := viewer.entry) and index < len(entry.notes):
            note = entry.notes[index]
            moved = _with(
                entry, index, replace(note, offset=(note.offset[0] + by[0], note.offset[1] + by[1]))
            )
            viewer.set_draft(None if finished else moved)
            if finished:
                self.document.edit_entry("Move note", entry.id, lambda _: moved)

    def remove(self, viewer: SpectrumView, index: int) -> None:
        if entry := viewer.entry:
            self.document.edit_entry("Remove note", entry.id, lambda e: _with(e, index))


def _with(entry: Entry, index: int, *notes: Note) -> Entry:
    return replace(entry, notes=(*entry.notes[:index], *notes, *entry.notes[index + 1 :]))


def _ask(viewer: SpectrumView, text: str) -> str:
    answer, accepted = QInputDialog.getText(
        viewer, "Note", "Text, such as ¹⁵²Eu or 2⁺ → 0⁺", text=text
    )
    return answer.strip() if accepted else ""
