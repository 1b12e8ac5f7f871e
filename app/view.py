"""All that the shell knows of a view."""

from collections.abc import Sequence
from typing import ClassVar

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QFrame

from ..processing.core.codec import Record
from .document import Mark, ViewState


class View(QFrame):
    """It shows the entries whose `view` is its `kind`. Only `show_entries` must be written."""

    kind: ClassVar[str]
    changed = Signal()
    """What it shows, or what is selected in it."""
    touched = Signal()
    """The user has turned to it."""
    described = Signal(str, str)
    """For the status bar: what is under the mouse, and what the mouse can do."""

    def __init__(self, state: ViewState) -> None:
        super().__init__()
        self.setObjectName("view")
        self.id, self.shown = state.id, state.shown
        self.selected: str | None = None
        """The id of an item of the first entry."""
        self.open = True
        """A job that ends after the view was closed must leave it alone."""

    @property
    def pointed_at(self) -> bool:
        return self.underMouse()

    def show_entries(self, ids: Sequence[str], *, whole: bool = False) -> None:
        """Set `shown` and emit `changed`. The zoom is kept, unless they are to be shown `whole`."""
        raise NotImplementedError

    def settings(self) -> Record:
        """What its `ViewState` is to hold."""
        return {}

    def reveal(self, mark: Mark, *, zoom: bool) -> None:
        """Select an item, and bring it into sight."""

    def has_in_sight(self, marks: Sequence[Mark]) -> list[bool]:
        """For each of some items of the first entry."""
        return [True] * len(marks)

    def set_marked(self, marked: bool) -> None:
        """Show that it is the active one of several."""

    def take_keys(self) -> None:
        self.setFocus()

    def delete(self) -> None:
        """Remove what is pointed at or selected."""

    def dispose(self) -> None:
        self.open = False
        self.setParent(None)
        self.deleteLater()
