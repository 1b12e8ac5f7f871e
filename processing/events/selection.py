"""Which rows count: conditions, polygon gates and time windows."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..gating.polygons import inside
from .quantities import RowValues
from .request import Sort

UNUSABLE, REJECTED, OUTSIDE, PROMPT, RANDOM = -3, -2, -1, 0, 1
"""What becomes of a row. Where several apply, the lowest does."""


def classify(rows: RowValues, request: Sort) -> NDArray[np.int32]:
    """For each row, all but `OUTSIDE`."""
    values = rows.values
    found = np.full(len(values[request.columns[0]]), PROMPT, np.int32)
    passes = np.ones(len(found), bool)
    for column, low, high in request.conditions:
        passes &= _within(values[column], low, high)
    if request.prompt:
        random = np.zeros(len(found), bool)
        for window in request.randoms:
            random |= _within(values[request.time], *window)
        passes &= random | _within(values[request.time], *request.prompt)
        found[random] = RANDOM
    usable = np.ones(len(found), bool)
    for array in values.values():
        if array.dtype.kind == "f":
            usable &= np.isfinite(array)
    for x, y, corners in request.polygons:
        left = np.flatnonzero(passes & usable)
        if len(left):
            passes[left] = inside(values[x][left], values[y][left], corners)
    if not passes.all():
        found = np.where(passes, found, np.int32(REJECTED))
    if not usable.all():
        found[~usable] = UNUSABLE
    return found


def _within(values: NDArray[Any], low: float | None, high: float | None) -> NDArray[np.bool_]:
    # NumPy rounds the ends to the column's precision, so 0.1 in single precision equals 0.1.
    with np.errstate(over="ignore"):
        above = values >= (-np.inf if low is None else low)
        return above & (values <= (np.inf if high is None else high))
