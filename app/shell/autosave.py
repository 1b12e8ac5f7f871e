"""Keeping unsaved work on disk, and finding what a window that died has left there."""

import shutil
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from math import inf
from pathlib import Path

from PySide6.QtCore import QLockFile, QObject, QTimer, Signal

from ..document.document import Document
from ..document.layout import Layout
from ..document.results import new_id
from ..document.saving import recovery as snapshot
from ..jobs import Job, Jobs

_DELAY = 500  # ms from an edit to its snapshot


@dataclass(frozen=True)
class RecoveryLock:
    """A folder for snapshots. Its lock tells other windows that the owner is alive."""

    folder: Path
    lock: QLockFile

    @classmethod
    def take(cls, folder: Path) -> "RecoveryLock | None":
        lock = QLockFile(f"{folder}.lock")
        lock.setStaleLockTime(0)  # stale when its process is gone, however old it is
        return cls(folder, lock) if lock.tryLock(0) else None

    def release(self) -> None:
        self.lock.unlock()

    def discard(self) -> None:
        shutil.rmtree(self.folder, ignore_errors=True)
        self.release()


class Autosave(QObject):
    failed = Signal(str)

    def __init__(
        self, root: Path, document: Document, layout: Callable[[], Layout], jobs: Jobs
    ) -> None:
        super().__init__(document)
        self._root, self._document, self._layout, self._jobs = root, document, layout, jobs
        self._claim: RecoveryLock | None = None
        self._failing = False
        self._timer = QTimer(self, singleShot=True, interval=_DELAY)
        self._timer.timeout.connect(self._save)
        document.status_changed.connect(self._schedule)

    def abandoned(self) -> Iterator[RecoveryLock]:
        """The snapshots that no living window owns, newest first. The caller holds each one's lock.

        What a window left before its first snapshot was whole is removed.
        """
        dated = [(snapshot.saved_at(folder) or inf, folder) for folder in self._root.glob("*/")]
        for claim in filter(None, (RecoveryLock.take(f) for _, f in sorted(dated, reverse=True))):
            if snapshot.saved_at(claim.folder):
                yield claim
            else:
                claim.discard()

    def adopt(self, claim: RecoveryLock) -> None:
        """Go on in the folder of recovered work, so that it is never off the disk."""
        if old := self._claim:
            self._jobs.queue("autosave", Job("", lambda: None, lambda _: old.discard()))
        self._claim = claim

    def close(self) -> None:
        """The user has saved the work or let it go. Call this once the jobs have stopped."""
        self._timer.stop()
        if self._claim:
            self._claim.discard()
            self._claim = None

    def _schedule(self) -> None:
        if not self._timer.isActive():  # steady editing must not put the snapshot off
            self._timer.start()

    def _save(self) -> None:
        document = self._document
        if self._jobs.pending("autosave"):
            self._schedule()  # states that are superseded meanwhile are never written
        elif not document.unsaved:
            if claim := self._claim:
                clear = Job("", lambda: shutil.rmtree(claim.folder, ignore_errors=True))
                self._jobs.queue("autosave", clear)
        elif folder := self._folder():
            state = (document.workspace, self._layout(), document.origin)
            job = Job("", lambda: snapshot.write(folder, *state), self._worked, self._fail)
            self._jobs.queue("autosave", job)

    def _folder(self) -> Path | None:
        if self._claim is None:
            try:
                self._root.mkdir(parents=True, exist_ok=True)
                self._claim = RecoveryLock.take(self._root / new_id())
            except OSError:
                pass
        if self._claim is None:
            self._fail(f"Cannot write in {self._root}.")
        return self._claim.folder if self._claim else None

    def _worked(self, _: None) -> None:
        self._failing = False

    def _fail(self, cause: str) -> None:
        if not self._failing:
            self.failed.emit(f"Autosave is not working, so save your work yourself. {cause}")
        self._failing = True
