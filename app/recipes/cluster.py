"""Work on a Dask distributed cluster, whose workers open the files themselves."""

import logging
import operator
from collections.abc import Callable, Generator, Iterable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager, suppress
from dataclasses import replace
from functools import partial
from itertools import islice
from pathlib import Path
from queue import Empty, SimpleQueue
from time import monotonic
from typing import Any

from ...formats.events import find_table, open_events
from ...formats.events.sorting import spectrum_of, tables_in
from ...processing import Spectrum
from ...processing.core import progress
from ...processing.events.completion import complete
from ...processing.events.filling import fill
from ...processing.events.request import Sort
from ...processing.events.result import Sorted, Tally
from .workers import POLL_INTERVAL, Result, Task

_CONNECTING = 10  # seconds
_RECOUNT = 2  # seconds between looks at how many workers there are
_TASKS_PER_THREAD = 2


class Cluster:
    def __init__(self, client: Any, address: str, tell: Callable[[str], object]) -> None:
        self._client, self._address, self._tell = client, address, tell

    def each(
        self, work: Callable[[Task], Result], tasks: Iterable[Task]
    ) -> Generator[tuple[Task, Result | None], None, None]:
        """As `in_processes`. The scheduler gives the tasks of a lost worker to the others.

        Only a few tasks are out for each thread, so nothing piles up here or on the scheduler.
        """
        from distributed.client import FutureCancelledError
        from distributed.comm import CommClosedError

        try:
            yield from self._results(work, tasks)
        except progress.Cancelled:
            raise
        except (FutureCancelledError, CommClosedError):
            raise self._lost() from None
        except Exception:
            # What else a lost scheduler raises depends on the moment, and can look like the error
            # of a task. Whether it still answers tells them apart.
            self._threads()
            raise

    def _results(
        self, work: Callable[[Task], Result], tasks: Iterable[Task]
    ) -> Iterator[tuple[Task, Result | None]]:
        from distributed import KilledWorker

        client, remaining = self._client, iter(tasks)
        # A task's result is sent to each worker once and, unlike scattered data, can be remade.
        shared = client.submit(_itself, work, pure=False)
        out: dict[Any, Task] = {}
        finished: SimpleQueue[Any] = SimpleQueue()
        counted, threads = -float("inf"), None
        while True:
            progress.report(0)
            if monotonic() > counted + _RECOUNT:
                counted, before, threads = monotonic(), threads, self._threads()
                if threads == 0 != before:
                    self._tell(f"The scheduler at {self._address} has no workers; waiting for one.")
            for task in islice(remaining, max(_TASKS_PER_THREAD * (threads or 1) - len(out), 0)):
                out[future := client.submit(operator.call, shared, task, pure=False)] = task
                future.add_done_callback(finished.put)
            if not out:
                return
            try:
                future = finished.get(timeout=POLL_INTERVAL)
            except Empty:
                continue
            try:
                result = future.result()
            except KilledWorker:
                result = None
            except ImportError as error:
                raise OSError(f"The workers need this version of peakvis ({error}).") from None
            future.release()
            yield out.pop(future), result

    def _threads(self) -> int:
        """How many the workers have. It raises if the scheduler does not answer."""
        # Dask raises RuntimeError if its client closes during the call.
        with suppress(OSError, RuntimeError):
            if self._client.status == "running":
                return sum(self._client.nthreads().values())
        raise self._lost() from None

    def _lost(self) -> OSError:
        return OSError(f"The scheduler at {self._address} has gone; start it and run this again.")


def _itself(work: Any) -> Any:
    return work


@contextmanager
def connected(address: str, tell: Callable[[str], object]) -> Iterator[Cluster]:
    try:
        from distributed import Client
    except ImportError:
        advice = "add it with: python -m pip install 'peakvis[cluster]'"
        raise OSError(f"--scheduler needs Dask; {advice}") from None
    # Its failures are raised too, and the log would only add tracebacks to the one sentence.
    for name in ("distributed", "distributed.client"):
        logging.getLogger(name).setLevel(logging.CRITICAL + 1)
    try:
        client = Client(address, timeout=_CONNECTING, set_as_default=False)
    except (OSError, ValueError) as error:
        raise OSError(
            f"No Dask scheduler answers at {address}; start one with `dask scheduler`, and give "
            "the address that it prints."
        ) from error
    with closing(client):
        yield Cluster(client, address, tell)


def sort_on(
    cluster: Cluster, files: Sequence[Path], key: str | None, request: Sort, options: dict[str, str]
) -> tuple[Spectrum, Tally]:
    """`sort_files`, with a task for each file. The request is settled here, once for all."""
    tables = tables_in(files, key, options)
    start = 0.5 if None in request.ranges else 0.0
    with progress.stage(0, start):
        work = partial(_sorted, *complete(tables, request), options)
    places = [(str(Path(events.file).absolute()), events.key) for events in tables]
    total = None
    with closing(cluster.each(work, places)) as parts:
        for done, ((name, _), part) in enumerate(parts, 1):
            if part is None:
                raise OSError(f"Workers keep dying on {name}; give them more memory.")
            total = part if total is None else total + part
            progress.report(start + (1 - start) * done / len(places))
    assert total
    sources = tuple(dict.fromkeys((events.file, events.key) for events in tables))
    return spectrum_of(replace(total, sources=sources)), total.tally


def _sorted(
    request: Sort, notes: tuple[str, ...], options: Mapping[str, str], place: tuple[str, str]
) -> Sorted:
    return fill(find_table(open_events(place[0], options), place[1]), request, notes)
