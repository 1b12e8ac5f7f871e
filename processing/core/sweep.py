"""Long loops in short pieces, so that progress is reported and cancelling is prompt."""

from collections.abc import Callable

from . import pool
from .progress import report

# Simple cell updates that take a few tens of milliseconds.
CELLS_PER_PIECE = 20_000_000


def sweep(work: Callable[[int, int], object], start: int, stop: int, cost: int) -> None:
    """Call `work(first, stop)` over `range(start, stop)` on all cores.

    `cost` is the number of simple cell updates that one index takes.
    """
    step = max(CELLS_PER_PIECE // cost, pool.CORES)
    for first in range(start, stop, step):
        report((first - start) / (stop - start))
        end = min(first + step, stop)
        pool.split(work, first, end, (end - first) * cost)
