"""Work on other threads, with progress and cancel. Results arrive on the GUI thread."""

import logging
import threading
import time
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from math import inf
from typing import Any, Generic, TypeVar

from PySide6.QtCore import QObject, Qt, Signal

from ..processing.core import progress
from .document import SpectrumEntry

T = TypeVar("T")
log = logging.getLogger(__name__)


@dataclass(eq=False)
class Job(Generic[T]):
    title: str
    """For the status bar. A job without one runs unseen, and the user cannot cancel it."""
    work: Callable[[], T]
    done: Callable[[T], object] | None = None
    failed: Callable[[str], object] | None = None
    """Told the cause. Without it, the window shows the cause."""
    cancelled: Callable[[], object] | None = None
    """Called if the user cancels it."""
    writes: bool = False
    """It makes a file that the user asked for, so quitting waits for it."""
    sources: Sequence[SpectrumEntry] = ()
    """The spectra that it computes from. If their counts change first, its result is dropped."""
    fraction: float = 0.0
    _deadline: float = field(default=inf, init=False)

    @property
    def stopping(self) -> bool:
        return time.monotonic() >= self._deadline

    def stop(self, after: float = 0.0) -> None:
        self._deadline = min(self._deadline, time.monotonic() + after)

    def _report(self, fraction: float) -> None:
        if self.stopping:
            raise progress.Cancelled
        self.fraction = fraction


def explain(error: BaseException, *, foreseen: bool = True) -> str:
    """The sentence that a user sees. What was not foreseen is logged with its traceback."""
    if isinstance(error, MemoryError):
        return "There is not enough memory for this."
    if foreseen and isinstance(error, ValueError | OSError):
        log.info("%s", error, exc_info=error)
        return str(error)
    log.error("Unexpected exception", exc_info=error)
    return f"Unexpected {type(error).__name__}: {error}. Help ▸ Show log has the details."


class Jobs(QObject):
    """The jobs of one lane run in turn, each after the one before has delivered its result."""

    changed = Signal()
    failed = Signal(str)
    _ended = Signal(str, object, object)

    def __init__(
        self, is_current: Callable[[SpectrumEntry], bool], parent: QObject | None = None
    ) -> None:
        super().__init__(parent)
        self._is_current = is_current
        self._lanes: dict[str, deque[Job[Any]]] = {}
        self._threads: dict[str, threading.Thread] = {}
        self._closed = False
        self._ended.connect(self._deliver, Qt.ConnectionType.QueuedConnection)

    def queue(self, lane: str, job: Job[Any]) -> None:
        if not self._closed:
            self._lanes.setdefault(lane, deque()).append(job)
            self._advance(lane)

    def replace(self, lane: str, job: Job[Any], *, grace: float = 0.0) -> None:
        """Run `job` in place of all that the lane holds.

        The one that is running still delivers if it ends within `grace` seconds. Without that, a
        steady drag would see no result until it paused.
        """
        for index, old in enumerate(self._lanes.get(lane, ())):
            old.stop(grace if index == 0 else 0)
        self.queue(lane, job)

    def clear(self, lane: str) -> None:
        for job in self._lanes.get(lane, ()):
            job.stop()
        self.changed.emit()

    def pending(self, lane: str | None = None) -> list[Job[Any]]:
        lanes = self._lanes.values() if lane is None else [self._lanes.get(lane, deque())]
        return [job for jobs in lanes for job in jobs if not job.stopping]

    def work_on(self, entry: SpectrumEntry) -> bool:
        """Whether a result is on its way to this entry."""
        return any(source.id == entry.id for job in self.pending() for source in job.sources)

    @property
    def idle(self) -> bool:
        return not self._lanes

    def cancel(self) -> None:
        """Stop what the status bar shows."""
        for job in [job for job in self.pending() if job.title]:
            job.stop()
            if job.cancelled:
                job.cancelled()
        self.changed.emit()

    def close(self, timeout: float) -> bool:
        """Stop everything. Returns whether all threads ended within `timeout` seconds."""
        self._closed = True
        for lane in self._lanes:
            self.clear(lane)
        deadline = time.monotonic() + timeout
        for thread in self._threads.values():
            thread.join(max(deadline - time.monotonic(), 0))
        return not any(thread.is_alive() for thread in self._threads.values())

    def _advance(self, lane: str) -> None:
        if lane not in self._threads:
            jobs = self._lanes[lane]
            while jobs and jobs[0].stopping:
                jobs.popleft()
            if jobs:
                name, arguments = f"peakvis-job-{lane}", (lane, jobs[0])
                thread = threading.Thread(target=self._run, name=name, args=arguments, daemon=True)
                self._threads[lane] = thread
                thread.start()
            else:
                del self._lanes[lane]
        self.changed.emit()

    def _run(self, lane: str, job: Job[Any]) -> None:
        result = cause = None
        try:
            with progress.monitored(job._report):
                result = job.work()
        except progress.Cancelled:
            job.stop()
        except Exception as error:
            cause = explain(error)
        if not self._closed:
            self._ended.emit(lane, [result], cause)  # boxed, or Qt would convert some types

    def _deliver(self, lane: str, boxed: list[Any], cause: str | None) -> None:
        job = self._lanes[lane].popleft()
        try:
            if job.stopping:
                return
            if changed := [entry for entry in job.sources if not self._is_current(entry)]:
                cause = f"{changed[0].name} changed or went meanwhile, so the result was dropped."
            if cause is not None:
                (job.failed or self.failed.emit)(cause)
            elif job.done:
                job.done(boxed[0])
        finally:
            del self._threads[lane]
            self._advance(lane)
