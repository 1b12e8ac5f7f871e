"""The thread pool that all kernels share."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import cache

from .progress import report

CORES = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1

# Handing work to another thread costs about as much as updating this many cells.
_CELLS_PER_THREAD = 100_000
# Simple cell updates that take a few tens of milliseconds.
CELLS_PER_PIECE = 20_000_000


@cache
def _pool() -> ThreadPoolExecutor:
    return ThreadPoolExecutor(CORES, thread_name_prefix="peakvis-kernel")


if hasattr(os, "register_at_fork"):
    # A forked child inherits the pool but none of its threads.
    os.register_at_fork(after_in_child=_pool.cache_clear)


def shares(cells: int) -> int:
    """How many threads a task of so many cells is worth."""
    return max(1, min(CORES, cells // _CELLS_PER_THREAD))


def split(work: Callable[[int, int], object], start: int, stop: int, cells: int) -> None:
    """Call `work(first, stop)` on disjoint pieces of `range(start, stop)`, one for each core.

    `cells` is the size of the whole task; small ones stay on the calling thread. `work` must not
    call `split` itself.
    """
    if cells < 2 * _CELLS_PER_THREAD or stop - start < 2:
        work(start, stop)
        return
    pieces = min(shares(cells), stop - start)
    cuts = [start + (stop - start) * piece // pieces for piece in range(pieces + 1)]
    others = {i: _pool().submit(work, cuts[i], cuts[i + 1]) for i in range(1, pieces)}
    try:
        work(cuts[0], cuts[1])
        # Where the other cores are busy, doing a piece here is quicker than waiting for one.
        for i in reversed(range(1, pieces)):
            if others[i].cancel():
                del others[i]
                work(cuts[i], cuts[i + 1])
    finally:
        failures = [other.exception() for other in others.values()]
    for failure in failures:
        if failure is not None:
            raise failure


def sweep(
    work: Callable[[int, int], object],
    start: int,
    stop: int,
    cost: int,
    piece: int = CELLS_PER_PIECE,
) -> None:
    """Call `work(first, stop)` over `range(start, stop)` on all cores, and report progress.

    `cost` is the number of simple cell updates that one index takes, and `piece` the number
    between two reports, at which the work can be cancelled.
    """
    step = max(piece // cost, CORES)
    for first in range(start, stop, step):
        report((first - start) / (stop - start))
        end = min(first + step, stop)
        split(work, first, end, (end - first) * cost)
