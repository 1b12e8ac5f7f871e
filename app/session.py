"""All that a feature may use. It never sees the main window, or another feature."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, Protocol

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QWidget

from ..processing import Spectrum
from .controls.dialogs import FileKind, file_to_write, files_to_open
from .controls.notices import Notices
from .controls.theme import theme_called
from .document import Entry, SpectrumEntry, ViewState, Workspace
from .document.document import Document, Settings
from .feature import Panel
from .jobs import Job, Jobs
from .places import Places
from .preferences import Preferences
from .view import View


class Views(Protocol):
    active: View
    """The one that commands act on."""

    def in_tab(self) -> list[View]: ...

    def show_entries(self, ids: Sequence[str], *, whole: bool = False) -> None:
        """In the active view, which becomes one of the kind that they need."""

    def turn_to(self, entry_id: str) -> bool:
        """Make active a view that shows this entry first. Says whether there is one."""

    def open_beside(self, state: ViewState) -> View:
        """A new view in half of the active one's room. That one stays active.

        It is its feature's to fill and to close. It is not saved, and goes with the other one.
        """

    def close_view(self, view: View | None = None) -> None:
        """By default the active one. The last of all stays."""


class Entries(Protocol):
    """The list on the left."""

    def selected(self) -> list[Entry]: ...

    def runs_like(self, shown: SpectrumEntry) -> list[SpectrumEntry]: ...


class Panels(Protocol):
    def bring_up(self, title: str) -> Any:
        """Show a panel, and return it."""

    def on_show(self) -> Panel | None: ...


class Session(QObject):
    edited = Signal(object)
    """With the workspace as it was before."""
    adjusted = Signal(object, object)
    """The key of a setting, and the value that `Document.adjust`, undo or redo has given it."""
    status_changed = Signal()
    """Which commands apply, or whether the work is saved."""
    theme_changed = Signal()
    view_added = Signal(object)
    view_changed = Signal()
    """Another view is active, or the active one shows something else."""
    looked_around = Signal()
    files_offered = Signal(object)
    """Paths that were dropped on the window, or named at its start."""

    # The shell provides these once the features are installed.
    views: Views
    entries: Entries
    panels: Panels

    def __init__(self, places: Places, dialog_parent: QWidget, notices: Notices) -> None:
        super().__init__(dialog_parent)
        self.places, self.dialog_parent, self.notices = places, dialog_parent, notices
        self.preferences = Preferences(places.settings, self)
        self.theme = theme_called(self.preferences.text("theme"))
        self.document = Document(self._announce)
        self.jobs = Jobs(lambda entry: self.workspace.has_counts_of(entry), self)
        self.services: dict[str, Callable[..., object]] = {}
        self.actions: dict[str, list[QAction]] = {}
        """By place, those of the commands that are offered there."""

    @property
    def workspace(self) -> Workspace:
        return self.document.workspace

    @property
    def entry(self) -> SpectrumEntry | None:
        """The spectrum that is worked on."""
        return self.workspace.spectrum(next(iter(self.views.active.shown), None))

    @property
    def spectrum(self) -> Spectrum | None:
        return entry.spectrum if (entry := self.entry) else None

    def set_theme(self, name: str) -> None:
        self.preferences.keep("theme", name)
        self.theme = theme_called(name)
        self.theme_changed.emit()

    def run(self, name: str, *arguments: object) -> None:
        """Run a command or a service, whichever feature has it."""
        self.services[name](*arguments)

    def rename(self, entry_id: str, typed: str) -> None:
        if (name := typed.strip()) and (entry := self.workspace.entry(entry_id)):
            self.document.edit_entry(f"Rename to {name}", entry, partial(replace, name=name))

    def export(
        self,
        what: str,
        ending: str,
        kinds: Sequence[FileKind],
        write: Callable[[Path, int], Sequence[str] | None],
    ) -> None:
        """Ask for a file, and `write` it on a worker: that gets the path and the index of its kind,
        and may return warnings. The name that is suggested is the entry's, with `ending`.
        """
        # The source's suffix would be in the way, and a key may hold what a file name cannot.
        shown = self.workspace.entry(next(iter(self.views.active.shown), None))
        name = re.sub(r"\.[A-Za-z]\w{1,4}\b", "", shown.name if shown else "peakvis")
        name = re.sub(r'[\\/:*?"<>|\x00-\x1f]', "_", name + ending)
        suggestion = self.preferences.folder / name
        if not (chosen := file_to_write(self.dialog_parent, f"Export {what}", suggestion, kinds)):
            return
        path = chosen[0]

        def written(warnings: Sequence[str] | None) -> None:
            self.preferences.keep("folder", str(path.parent))
            tell = self.notices.warn if warnings else self.notices.tell
            tell(" ".join([f"Exported {path.name}.", *(warnings or ())]))

        job = Job(f"Exporting {path.name}", lambda: write(*chosen), written, writes=True)
        self.jobs.queue("write", job)

    def files_to_open(self, *, folders: bool = False) -> list[Path]:
        return files_to_open(self.dialog_parent, self.preferences.folder, folders=folders)

    def _announce(self, before: Workspace, adjusted: Settings) -> None:
        for key, value in adjusted.items():
            self.adjusted.emit(key, value)
        self.edited.emit(before)
        self.status_changed.emit()
