"""The same work on many tasks, in a process for each core."""

import multiprocessing
import signal
import threading
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import contextmanager, suppress
from multiprocessing.connection import Connection, wait
from typing import Any, TypeVar

from ...processing.core import progress

Task = TypeVar("Task")
Result = TypeVar("Result")

POLL_INTERVAL = 0.05  # seconds of waiting between two chances to cancel


def in_processes(
    work: Callable[[Task], Result], tasks: Iterable[Task], processes: int
) -> Generator[tuple[Task, Result | None], None, None]:
    """Each task with its result as they finish, or with `None` if its process died on it.

    `work` must pickle, and should not raise. Unlike a `ProcessPoolExecutor`, this knows which task
    a dead process had, can be cancelled in the midst of one, and leaves no process behind if the
    caller is killed: each ends when its pipe does.
    """
    # A fork would copy a process with threads, and Qt's among them.
    context, remaining = multiprocessing.get_context("spawn"), iter(tasks)
    children: dict[Any, Any] = {}
    busy: dict[Any, Task] = {}
    ready: set[Any] = set()

    def start() -> None:
        ours, theirs = context.Pipe()
        child = context.Process(target=_serve, args=(theirs,), daemon=True)
        with _ignoring_interrupts():
            child.start()
        children[ours] = child
        theirs.close()

    def end(pipe: Any) -> None:
        child = children.pop(pipe)
        child.kill()
        child.join()
        pipe.close()

    try:
        for _ in range(processes):
            start()
        while children:
            progress.report(0)
            pipe: Any
            for pipe in wait(list(children), POLL_INTERVAL):
                try:
                    result = pipe.recv()
                except (EOFError, OSError):
                    if pipe not in ready:
                        raise OSError("A worker process did not start.") from None
                    end(pipe)
                    start()
                    yield busy.pop(pipe), None
                    continue
                finished = busy.pop(pipe, None)
                with suppress(OSError):  # a death shows when the pipe is next read
                    if (task := next(remaining, None)) is None:
                        end(pipe)
                    else:
                        busy[pipe] = task
                        pipe.send((None if pipe in ready else work, task))
                ready.add(pipe)
                if finished is not None:
                    yield finished, result
    finally:
        for pipe in list(children):
            end(pipe)


@contextmanager
def _ignoring_interrupts() -> Iterator[None]:
    """A child inherits this, and so has no traceback to print for a Ctrl+C while it starts."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    usual = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, usual)


def _serve(pipe: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl+C is the parent's to answer
    with suppress(EOFError, ConnectionError):
        pipe.send(None)
        work, task = pipe.recv()
        while True:
            pipe.send(work(task))
            _, task = pipe.recv()
