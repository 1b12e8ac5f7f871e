"""Keeping the entries that follow their files up to date, with their fits and sums."""

import time
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from PySide6.QtCore import QObject, QTimer

from ...document import Data, Result, SpectrumEntry
from ...document.results import measured_again
from ...feature import Command, Feature, Menu
from ...jobs import Job
from ...session import Session
from ...wording import several, shape_text
from .reading import Stamp, read_again

INTERVAL = 0.5  # seconds between looks at the files
UNREADABLE_FOR = 10.0  # seconds for which a file may be unreadable before the user is told


@dataclass
class _Watch:
    stamp: Stamp | None = None
    failing_since: float | None = None
    reported: bool = False
    renewed: bool = False
    """The file has given new counts."""
    current: dict[str, Result] = field(default_factory=dict)
    """The results known to be of the newest counts. An undo can bring back others."""
    waiting: dict[str, Result] = field(default_factory=dict)
    """Those that failed on the newest counts, to be tried on the next."""


class _Update(NamedTuple):
    stamp: Stamp | None
    reading: Data | None
    tried: dict[str, Result]
    measured: dict[str, Result | None]
    fault: str = ""


class FollowController(QObject):
    """One job at a time. Nothing that it brings is an undo step."""

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._session, self._document = session, session.document
        self._watches: dict[str, _Watch] = {}
        self._generation = self._document.generation
        self._busy = False
        self._timer = QTimer(self, singleShot=True)
        self._timer.timeout.connect(lambda: self._start(read=True))
        session.edited.connect(self._plan)

    def can_follow(self) -> bool:
        return bool((entry := self._session.entry) and entry.spectrum and entry.data.address)

    def follows(self) -> bool:
        return bool((entry := self._session.entry) and entry.followed)

    def toggle(self) -> None:
        if (entry := self._session.entry) and self.can_follow():
            text = f"{'Stop following' if entry.followed else 'Follow'} {entry.name}"
            self._document.edit_entry(text, entry, lambda e: replace(e, followed=not e.followed))
            if not entry.followed:
                what = "its counts, fits and sums change with the file"
                self._session.notices.tell(f"Following {entry.name}: {what}.")

    def _plan(self, *_: object, pause: float = 0.0) -> None:
        if self._generation != self._document.generation:
            self._generation, self._watches = self._document.generation, {}
        entries = self._document.workspace.spectra()
        if not self._busy and any(map(self._outdated, entries)):
            self._start(read=False)
        if any(entry.followed for entry in entries) and not self._timer.isActive():
            self._timer.start(round(1000 * max(INTERVAL, pause)))

    def _outdated(self, entry: SpectrumEntry) -> list[Result]:
        if not ((watch := self._watches.get(entry.id)) and watch.renewed):
            return []
        return [result for result in entry.results if watch.current.get(result.id) is not result]

    def _start(self, *, read: bool) -> None:
        if self._busy:
            return
        tasks = [
            (entry, self._watches.setdefault(entry.id, _Watch()), self._outdated(entry))
            for entry in self._document.workspace.spectra()
            if (read and entry.followed) or self._outdated(entry)
        ]
        started, generation = time.monotonic(), self._generation

        def done(updates: list[_Update]) -> None:
            try:
                for (entry, watch, _), update in zip(tasks, updates, strict=True):
                    if generation == self._document.generation:
                        self._take(entry.id, watch, update, read=read)
            finally:
                self._busy = False
            if read:
                self._timer.stop()
            self._plan(pause=time.monotonic() - started)  # slow work leaves half the time free

        def failed(cause: str) -> None:
            self._busy = False
            self._session.notices.warn(f"Following has paused until the next edit. {cause}")

        if tasks:
            self._busy = True
            job = Job("", lambda: [_update(*task, read=read) for task in tasks], done, failed)
            self._session.jobs.queue("follow", job)

    def _take(self, entry_id: str, watch: _Watch, update: _Update, *, read: bool) -> None:
        entry = self._document.workspace.spectrum(entry_id)
        if entry is None or (update.reading and not entry.followed):
            return
        if update.reading and self._session.jobs.work_on(entry):
            return  # new counts would void that result, so they wait for the next look
        if read:
            self._note_fault(entry, watch, update.fault)
        watch.stamp = update.stamp
        if update.reading:
            watch.current, watch.renewed = {}, True
        found, lost = [], []
        for key, old in update.tried.items():
            now, new = entry.item(key), update.measured[key]
            if now is not old and (now or key not in watch.waiting or entry.covered(old.bounds)):
                watch.waiting.pop(key, None)  # the user has changed or replaced it meanwhile
            elif new is None:
                watch.waiting[key] = old
                lost += [key] if now else []
            else:
                watch.waiting.pop(key, None)
                watch.current[key] = new
                found.append(new)
        if update.reading or found or lost:
            self._document.refresh(entry.with_items(*found, without=lost), update.reading)
        if lost:
            self._session.notices.warn(
                f"{entry.name}: {several(len(lost), 'result')} cannot be had from the new counts, "
                "and will be back when the counts allow.",
                brief=True,
            )

    def _note_fault(self, entry: SpectrumEntry, watch: _Watch, fault: str) -> None:
        if not fault:
            watch.failing_since, watch.reported = None, False
        elif watch.failing_since is None:
            watch.failing_since = time.monotonic()
        elif time.monotonic() - watch.failing_since > UNREADABLE_FOR and not watch.reported:
            watch.reported = True
            self._session.notices.warn(f"{entry.name} shows its last good counts. {fault}")


def _update(entry: SpectrumEntry, watch: _Watch, outdated: list[Result], *, read: bool) -> _Update:
    """The work for one entry, on a worker thread."""
    spectrum, stamp, reading, fault = entry.spectrum, watch.stamp, None, ""
    if read and entry.followed and entry.data.address:
        try:
            new, stamp = read_again(entry.data.address, stamp)
            # Half a text file reads as a shorter spectrum.
            if new and entry.data.shape not in (None, new.shape):
                size = shape_text(new.shape)
                raise ValueError(f"Its file now has {size} channels; open it anew.")
        except (OSError, ValueError) as error:
            new, stamp, fault = None, None, str(error)
        reading = Data.of(new, entry.data.address) if new else None
        if reading and entry.with_counts(reading).spectrum != spectrum:
            spectrum, outdated = new, [*watch.waiting.values(), *entry.results]
        else:
            reading = None
    tried = {result.id: result for result in outdated}
    measured = measured_again(tried.values(), spectrum) if spectrum else {}
    return _Update(stamp, reading, tried, measured, fault)


def install(session: Session) -> Feature:
    following = FollowController(session)
    state = following.can_follow, following.follows
    command = Command("follow", "Follow the file", following.toggle, "", *state).also(
        "live, online, watch, reload, refresh"
    )
    return Feature([Menu("File", [command], 20)])
