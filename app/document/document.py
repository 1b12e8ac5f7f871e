"""The open workspace. Every change to it is a step of the history."""

from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from .data import Data
from .items import Entry, Item
from .spectra import SpectrumEntry
from .workspace import Workspace

_MOST_STEPS = 1000
_ENTRIES = "entries"
Settings = dict[Hashable, Any]
_Entry = TypeVar("_Entry", bound=Entry)


@dataclass(frozen=True)
class Origin:
    """The file that a workspace belongs to, and its fingerprint when it was read or written."""

    path: Path
    fingerprint: str | None


@dataclass
class UndoStep:
    """Undoing it and redoing it both exchange `other` with the value that `key` has."""

    text: str
    key: Hashable
    other: Any


class Document:
    """`changed` is told the workspace as it was, and the settings that were changed."""

    def __init__(self, changed: Callable[[Workspace, Settings], object] = lambda *_: None) -> None:
        self._changed = changed
        self.workspace = Workspace()
        """Workers may read it: it is replaced, never altered."""
        self.origin: Origin | None = None
        self.written = False
        """Whether its file holds work that this document saved."""
        self.generation = 0
        """Counts the resets, so that a job can tell whether its workspace is still the open one."""
        self.steps: list[UndoStep] = []
        self.done = 0
        """How many of the steps are in effect. The rest can be redone."""
        self._on_disk: Workspace | None = self.workspace
        self._values: Settings = {}
        self._newest: dict[str, Data] = {}

    @property
    def path(self) -> Path | None:
        return self.origin.path if self.origin else None

    @property
    def unsaved(self) -> bool:
        """Whether closing would lose work. Merely looking at files, in whatever style, is none."""
        if self.origin is None:
            return any(entry.holds_work for entry in self.workspace.entries)
        return self.workspace != self._on_disk

    def edit(self, text: str, workspace: Workspace) -> None:
        """Take `workspace`, as one step called `text`."""
        if workspace != self.workspace:
            del self.steps[self.done :]
            self._take(UndoStep(text, _ENTRIES, workspace.entries))

    def edit_entry(self, text: str, entry: _Entry, change: Callable[[_Entry], _Entry]) -> None:
        """Change an entry as it is by now, unless it has been removed."""
        if isinstance(now := self.workspace.entry(entry.id), type(entry)):
            self.edit(text, self.workspace.replacing(change(now)))

    def put(self, text: str, entry: Entry, *items: Item, without: Iterable[str] = ()) -> None:
        """Add, replace and remove items of an entry."""
        self.edit_entry(text, entry, lambda now: now.with_items(*items, without=without))

    def adjust(self, text: str, key: Hashable, old: object, new: object) -> None:
        """Make a step of a view's setting. It leaves what could be redone: a look costs no work."""
        if new != old:
            self._values[key] = old
            self._take(UndoStep(text, key, new))

    def refresh(self, entry: SpectrumEntry, data: Data | None) -> None:
        """Take what a followed file now gives. It is no step, and no undo takes its counts back."""
        if data:
            self._newest[entry.id] = data
        self._show(self.workspace.replacing(entry), {})

    def go_to(self, done: int) -> None:
        """Undo or redo until so many steps are in effect. However many, it is one change."""
        done, values, adjusted = min(max(done, 0), len(self.steps)), self._values, Settings()
        values[_ENTRIES] = self.workspace.entries
        for step in self.steps[self.done : done] or reversed(self.steps[done : self.done]):
            values[step.key], step.other = step.other, values[step.key]
            adjusted[step.key] = values[step.key]
        self.done = done
        entries = adjusted.pop(_ENTRIES, None)
        self._show(self.workspace if entries is None else Workspace(entries), adjusted)

    def reset(self, workspace: Workspace, origin: Origin | None, *, saved: bool = True) -> None:
        """Start again from another workspace, with no history."""
        self.steps, self.done, self._values, self._newest = [], 0, {}, {}
        self.generation += 1
        self.origin, self.written, self._on_disk = origin, False, workspace if saved else None
        self._show(workspace, {})

    def note_saved(self, workspace: Workspace, origin: Origin) -> None:
        self.origin, self.written, self._on_disk = origin, True, workspace

    def _take(self, step: UndoStep) -> None:
        step.text = " ".join(step.text.split())
        self.steps.insert(self.done, step)
        if self.done == _MOST_STEPS:
            del self.steps[0]
            self.done -= 1
        self.go_to(self.done + 1)

    def _show(self, workspace: Workspace, adjusted: Settings) -> None:
        newest = self._newest.items()
        renewed = [e.with_counts(data) for key, data in newest if (e := workspace.spectrum(key))]
        before, self.workspace = (
            self.workspace,
            workspace.replacing(*renewed) if renewed else workspace,
        )
        self._changed(before, adjusted)
