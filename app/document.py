"""The open workspace. Every change to it is a command on the undo stack."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QUndoCommand, QUndoStack

from .model.workspace import Entry, Workspace

_UNDO_STEPS = 1000


class Document(QObject):
    changed = Signal(object)
    """With the workspace as it was before."""
    status_changed = Signal()
    """Its file, or whether it is saved, may have changed."""

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.workspace = Workspace()
        """Workers may read it: it is replaced, never altered."""
        self.path: Path | None = None
        self.generation = 0
        """Counts the resets, so that a job can tell whether its workspace is still the open one."""
        self._on_disk: Workspace | None = self.workspace
        self.history = QUndoStack(self)
        self.history.setUndoLimit(_UNDO_STEPS)

    @property
    def unsaved(self) -> bool:
        """Whether closing would lose something. Files that were only looked at do not count."""
        if self.path is None:
            return self.workspace.holds_work
        return self.workspace is not self._on_disk

    def edit(self, text: str, workspace: Workspace) -> None:
        """Make `workspace` the current one, as one undo step called `text`."""
        if workspace != self.workspace:
            # Qt takes what follows a line break for the menu's wording.
            self.history.push(_Change(" ".join(text.split()), self, workspace))

    def edit_entry(self, text: str, entry_id: str, change: Callable[[Entry], Entry]) -> None:
        """Change one entry, unless it was removed while a job worked on it."""
        if entry := self.workspace.entry(entry_id):
            self.edit(text, self.workspace.replacing(change(entry)))

    def reset(self, workspace: Workspace, path: Path | None, *, saved: bool = True) -> None:
        """Start again from another workspace, with no history."""
        self.history.clear()
        self.generation += 1
        self.path, self._on_disk = path, workspace if saved else None
        self._become(workspace)

    def note_saved(self, workspace: Workspace, path: Path) -> None:
        self.path, self._on_disk = path, workspace
        self.status_changed.emit()

    def _become(self, workspace: Workspace) -> None:
        before, self.workspace = self.workspace, workspace
        self.changed.emit(before)
        self.status_changed.emit()


class _Change(QUndoCommand):
    """Two workspaces that share whatever the change left alone, the arrays above all."""

    def __init__(self, text: str, document: Document, after: Workspace) -> None:
        super().__init__(text)
        self._become, self._before, self._after = document._become, document.workspace, after

    def redo(self) -> None:
        self._become(self._after)

    def undo(self) -> None:
        self._become(self._before)
