"""Progress and cancellation, without a parameter for them in every function.

An algorithm calls `report` between pieces of work. Whoever wants to know, or to stop it, runs it
inside `monitored`; otherwise `report` does nothing.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import partial
from typing import Any, TypeVar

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
def _set(variable: ContextVar[Any], value: Any) -> Iterator[None]:
    token = variable.set(value)
    try:
        yield
    finally:
        variable.reset(token)


monitored = partial(_set, _monitor)
"""Within `with monitored(monitor)`, this thread's reports go to `monitor`."""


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
_Result = TypeVar("_Result")

watched = partial(_set, _watcher)
"""Within `with watched(watcher)`, this thread's interim results go to `watcher`."""


def offer(result: Callable[[], Any]) -> None:
    """Offer the result as it stands. `result` is called only when somebody wants to see it."""
    if watcher := _watcher.get():
        with monitored(None), watched(None):
            watcher(result)


def finished_by(finish: Callable[[Any], _Result], work: Callable[[], Any]) -> _Result:
    """`finish(work())`. The interim results of `work` pass through `finish` as well."""
    outer = _watcher.get()
    with watched(outer and (lambda result: outer(lambda: finish(result())))):
        return finish(work())
