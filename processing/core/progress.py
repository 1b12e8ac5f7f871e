"""Progress and cancellation, without a parameter for them in every function.

An algorithm calls `report` between pieces of work. Whoever wants to know, or to stop it, runs it
inside `monitored`; otherwise `report` does nothing.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

Monitor = Callable[[float], None]
"""Told the fraction done. It raises `Cancelled` to stop the work."""


class Cancelled(Exception):
    """The work was stopped on request."""


_monitor: ContextVar[Monitor | None] = ContextVar("monitor", default=None)


def report(fraction: float) -> None:
    """Say how much is done, from 0 to 1. Raises `Cancelled` if the work should stop."""
    if monitor := _monitor.get():
        monitor(fraction)


@contextmanager
def monitored(monitor: Monitor | None) -> Iterator[None]:
    """Send this thread's reports to `monitor`."""
    token = _monitor.set(monitor)
    try:
        yield
    finally:
        _monitor.reset(token)


@contextmanager
def stage(start: float, stop: float) -> Iterator[None]:
    """Let the enclosed work's 0 to 1 stand for `start` to `stop` of the whole."""
    outer = _monitor.get()
    report(start)
    with monitored(outer and (lambda fraction: outer(start + fraction * (stop - start)))):
        yield


Watcher = Callable[[Callable[[], Any]], object]
"""Given the means to make an unfinished result, which it may use before it returns."""

_watcher: ContextVar[Watcher | None] = ContextVar("watcher", default=None)


def offer(result: Callable[[], Any]) -> None:
    """Offer the result as it stands. `result` is called only when somebody wants to see it."""
    if watcher := _watcher.get():
        with monitored(None), watched(None):
            watcher(result)


@contextmanager
def watched(watcher: Watcher | None) -> Iterator[None]:
    """Send this thread's interim results to `watcher`."""
    token = _watcher.set(watcher)
    try:
        yield
    finally:
        _watcher.reset(token)
