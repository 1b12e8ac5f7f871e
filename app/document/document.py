"""The open workspace. Every change to it is a command on the undo stack."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QUndoCommand, QUndoStack

from ...widgets.style import Style, Viewport
from ..features.following.reading import Reading, all_up_to_date
from .saving.recovery import Origin
from .workspace import Entry, Workspace

_UNDO_STEPS = 1000

Entries = tuple[Entry, ...]
Edit = Callable[[Workspace], Workspace]
Inverse = Callable[[Workspace], Edit]
"""Given the workspace before an edit, makes the edit that takes it back."""


class Document(QObject):
    changed = Signal(object)
    """With the workspace as it was before."""
    looked = Signal(str, object)
    """A view is to show a viewport."""
    status_changed = Signal()
    """Its file, or whether it is saved, may have changed."""

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.workspace = Workspace()
        """Workers may read it: it is replaced, never altered."""
        self.origin: Origin | None = None
        self.written = False
        """Whether its file holds work that this window saved."""
        self.generation = 0
        """Counts the resets, so that a job can tell whether its workspace is still the open one."""
        self._on_disk: Entries | None = ()
        self._readings: dict[str, Reading] = {}
        self._rebuilding = False
        self.history = QUndoStack(self)
        self.history.setUndoLimit(_UNDO_STEPS)

    @property
    def path(self) -> Path | None:
        return self.origin.path if self.origin else None

    @property
    def unsaved(self) -> bool:
        """Whether closing would lose work. Merely looking at files, in whatever style, is none."""
        if self.path is None:
            return self.workspace.holds_work
        return self.workspace.entries != self._on_disk

    def edit(self, text: str, workspace: Workspace) -> None:
        """Take the entries of `workspace`, as one undo step called `text`."""
        if (entries := workspace.entries) != self.workspace.entries:
            self._push(text, lambda old: replace(old, entries=entries), _entries_of)

    def edit_entry(self, text: str, entry_id: str, change: Callable[[Entry], Entry]) -> None:
        """Change one entry, unless it was removed while a job worked on it."""
        if entry := self.workspace.entry(entry_id):
            self.edit(text, self.workspace.replacing(change(entry)))

    def refresh(self, entry: Entry, reading: Reading | None) -> None:
        """Take what a followed file now gives. It is no undo step, and no undo takes it back."""
        if reading:
            self._readings[entry.id] = reading
        self._apply(lambda now: now.replacing(entry))

    def restyle(self, text: str, view: str, style: Style) -> None:
        def inverse(before: Workspace) -> Edit:
            old = before.style(view)
            return lambda now: now.styled(view, old)

        if style != self.workspace.style(view):
            self._slip_in(text, lambda now: now.styled(view, style), inverse)

    def look(self, text: str, view: str, old: Viewport, new: Viewport) -> None:
        """A range that was typed is an undo step, though looking around with the mouse is not."""

        def looking(viewport: Viewport) -> Edit:
            def edit(now: Workspace) -> Workspace:
                self.looked.emit(view, viewport)
                return now

            return edit

        if new != old:
            self._slip_in(text, looking(new), lambda _: looking(old))

    def _slip_in(self, text: str, apply: Edit, inverse: Inverse) -> None:
        """One undo step, which leaves what could be redone: a look in log must not cost work."""
        stack = self.history
        ahead = [stack.command(index) for index in range(stack.index(), stack.count())]
        kept = [(c.text(), c.apply, c.inverse) for c in ahead if isinstance(c, _Change)]
        self._push(text, apply, inverse)
        self._rebuilding = True
        for step in kept:
            self._push(*step)
        stack.setIndex(stack.index() - len(kept))
        self._rebuilding = False

    def start_style(self, view: str, style: Style) -> None:
        """The style that a new view begins with. Opening a view is not an edit."""
        self.workspace = self.workspace.styled(view, style)

    def reset(self, workspace: Workspace, origin: Origin | None, *, saved: bool = True) -> None:
        """Start again from another workspace, with no history."""
        self.history.clear()
        self._readings.clear()
        self.generation += 1
        self.origin, self.written = origin, False
        self._on_disk = workspace.entries if saved else None
        self._apply(lambda _: workspace)

    def note_saved(self, workspace: Workspace, origin: Origin) -> None:
        self.origin, self.written, self._on_disk = origin, True, workspace.entries
        self.status_changed.emit()

    def _push(self, text: str, apply: Edit, inverse: Inverse) -> None:
        # Qt takes what follows a line break for the menu's wording.
        self.history.push(_Change(" ".join(text.split()), self._apply, apply, inverse))

    def _apply(self, edit: Edit) -> Workspace:
        """Returns the workspace as it was."""
        before = self.workspace
        if not self._rebuilding:
            self.workspace = all_up_to_date(edit(before), self._readings)
            self.changed.emit(before)
            self.status_changed.emit()
        return before


def _entries_of(before: Workspace) -> Edit:
    return lambda now: replace(now, entries=before.entries)


class _Change(QUndoCommand):
    """Before and after share whatever the change left alone, the arrays above all."""

    def __init__(
        self, text: str, perform: Callable[[Edit], Workspace], apply: Edit, inverse: Inverse
    ) -> None:
        super().__init__(text)
        self._perform, self.apply, self.inverse = perform, apply, inverse

    def redo(self) -> None:
        self._back = self.inverse(self._perform(self.apply))

    def undo(self) -> None:
        self._perform(self._back)
