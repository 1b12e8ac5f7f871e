"""Keeping unsaved work on disk, and finding what a window that died has left there."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from math import inf
from pathlib import Path

from PySide6.QtCore import QLockFile, QObject, QTimer

from ..document.items import new_id
from ..document.layout import Layout
from ..document.saving.recovery import RecoveryCopy
from ..jobs import Job
from ..session import Session

_DELAY = 500  # ms from an edit to its copy


@dataclass(frozen=True)
class RecoveryLock:
    """A recovery copy. Its lock tells other windows that the owner is alive."""

    copy: RecoveryCopy
    file: QLockFile

    @classmethod
    def take(cls, folder: Path) -> "RecoveryLock | None":
        lock = QLockFile(f"{folder}.lock")
        lock.setStaleLockTime(0)  # stale when its process is gone, however old it is
        return cls(RecoveryCopy(folder), lock) if lock.tryLock(0) else None

    def release(self) -> None:
        self.file.unlock()

    def discard(self) -> None:
        self.copy.clear()
        self.release()


class Autosave(QObject):
    def __init__(self, session: Session, layout: Callable[[], Layout]) -> None:
        super().__init__(session)
        self._root, self._session, self._layout = session.places.recovery, session, layout
        self._jobs = session.jobs
        self._lock: RecoveryLock | None = None
        self._failing = False
        self._timer = QTimer(self, singleShot=True, interval=_DELAY)
        self._timer.timeout.connect(self._save)
        session.edited.connect(self.schedule)

    def abandoned(self) -> Iterator[RecoveryLock]:
        """The copies that no living window owns, newest first. The caller holds each one's lock.

        What a window left before its first copy was whole is removed.
        """
        dated = [(RecoveryCopy(f).saved_at() or inf, f) for f in self._root.glob("*/")]
        for lock in filter(None, (RecoveryLock.take(f) for _, f in sorted(dated, reverse=True))):
            if lock.copy.saved_at():
                yield lock
            else:
                lock.discard()

    def adopt(self, lock: RecoveryLock) -> None:
        """Go on in the folder of recovered work, so that it is never off the disk."""
        if old := self._lock:
            self._jobs.queue("autosave", Job("", lambda: None, lambda _: old.discard()))
        self._lock = lock

    def close(self) -> None:
        """The user has saved the work or let it go. Call this once the jobs have stopped."""
        self._timer.stop()
        if self._lock:
            self._lock.discard()
            self._lock = None

    def schedule(self) -> None:
        if not self._timer.isActive():  # steady editing must not put the copy off
            self._timer.start()

    def _save(self) -> None:
        document = self._session.document
        if self._jobs.pending("autosave"):
            self.schedule()  # states that are superseded meanwhile are never written
        elif not document.unsaved:
            if lock := self._lock:
                self._jobs.queue("autosave", Job("", lock.copy.clear))
        elif copy := self._copy():
            state = (document.workspace, self._layout(), document.origin)
            job = Job("", lambda: copy.write(*state), self._worked, self._fail)
            self._jobs.queue("autosave", job)

    def _copy(self) -> RecoveryCopy | None:
        if self._lock is None:
            try:
                self._root.mkdir(parents=True, exist_ok=True)
                self._lock = RecoveryLock.take(self._root / new_id())
            except OSError:
                pass
        if self._lock is None:
            self._fail(f"Cannot write in {self._root}.")
        return self._lock.copy if self._lock else None

    def _worked(self, _: None) -> None:
        self._failing = False

    def _fail(self, cause: str) -> None:
        if not self._failing:
            advice = "Autosave is not working, so save your work yourself."
            self._session.notices.warn(f"{advice} {cause}")
        self._failing = True
