"""One pass over the events."""

from collections.abc import Iterator, Sequence
from contextlib import closing
from functools import reduce
from math import prod
from operator import add

import numpy as np
from numpy.typing import NDArray

from ..core import pool, progress, read_only
from .completion import complete
from .quantities import RowValues, rows_of
from .request import Sort
from .result import Sorted, Tally
from .selection import OUTSIDE, REJECTED, UNUSABLE, classify
from .tables import ROWS, Events

# Cells of 32 bits are quicker to fill, and this many rows cannot overflow one.
_MOST_ROWS = 2**31 - 1 - ROWS


def sort(tables: Sequence[Events], request: Sort) -> Sorted:
    """All the tables into one result. A range that is not given costs a first pass over them."""
    first_pass = 0.5 if None in request.ranges else 0.0
    with progress.stage(0, first_pass):
        completed, notes = complete(tables, request)

    def parts() -> Iterator[Sorted]:
        marks = np.linspace(first_pass, 1, len(tables) + 1).tolist()
        for index, events in enumerate(tables):
            with progress.stage(marks[index], marks[index + 1]):
                part = fill(events, completed, notes)
            yield part

    return reduce(add, parts())


def fill(events: Events, request: Sort, notes: tuple[str, ...] = ()) -> Sorted:
    """One table, by a request from `complete`, whose ranges are the outer edges of the bins."""
    from ..kernels.sorting import count

    if None in (*request.bins, *request.ranges) or (
        request.randoms and request.random_weight is None
    ):
        raise ValueError("The request leaves something to the data; complete it first.")
    shape = (2 if request.randoms else 1, *(bins or 1 for bins in request.bins))
    source = ((events.file, events.key),)

    def parts() -> Iterator[Sorted]:
        with closing(rows_of(events, request.quantities)) as pieces:
            filled = _MOST_ROWS
            while filled >= _MOST_ROWS:
                # The last three cells take the rows that are not counted.
                cells, filled, lacking = np.zeros(prod(shape) - UNUSABLE, np.int32), 0, 0
                for rows in pieces:
                    count(found := _cells(rows, request), cells)
                    filled, lacking = filled + len(found), lacking + rows.unusable
                    if filled >= _MOST_ROWS:
                        break
                counts = cells[:UNUSABLE].reshape(shape)
                left_out = cells[[UNUSABLE, REJECTED, OUTSIDE]].tolist()
                random = int(counts[1:].sum())
                prompt = filled - sum(left_out) - random
                tally = Tally(prompt, random, left_out[2], left_out[1], left_out[0] + lacking)
                yield Sorted(request, counts, tally, source, notes)

    return reduce(add, parts())


def _cells(rows: RowValues, request: Sort) -> NDArray[np.int32]:
    """Each row's index into the prompt and random counts, or the class that keeps it out."""
    from ..kernels.sorting import add_axis

    cells = classify(rows, request)

    def locate(start: int, stop: int) -> None:
        for column, bins, ends in zip(request.columns, request.bins, request.ranges, strict=True):
            assert bins and ends
            add_axis(read_only(rows.values[column][start:stop]), *ends, bins, cells[start:stop])

    pool.split(locate, 0, len(cells), len(cells))
    return cells
