"""Local maxima, and their positions to a fraction of a channel."""

from functools import partial

import numpy as np
from numpy.typing import NDArray

from ..core.arrays import Floats
from ..core.pool import split
from ..core.progress import report

Cells = NDArray[np.intp]
"""Indices into an array, of shape (cells, ndim)."""

_CELLS_PER_REPORT = 2**21


def local_maxima(values: Floats, floor: float) -> Cells:
    """The cells above `floor` and above all their neighbors. A flat top gives its middle cell."""
    from ..kernels import maxima

    cube = np.ascontiguousarray(values).reshape((1,) * (3 - values.ndim) + values.shape)
    cube.flags.writeable = False
    marks = np.zeros(cube.shape, np.uint8)
    rows, step = cube.shape[0] * cube.shape[1], max(_CELLS_PER_REPORT // cube.shape[2], 1)
    work = partial(maxima.mark_tops, cube, float(floor), marks)
    for first in range(0, rows, step):
        report(first / rows)
        split(work, first, min(first + step, rows), cube.size)
    maxima.merge_plateaus(cube, marks, np.flatnonzero(marks == maxima.TIED))
    return np.column_stack(np.unravel_index(np.flatnonzero(marks == maxima.ALONE), values.shape))


def at(values: Floats, cells: Cells) -> Floats:
    """The values in `cells`, or at the nearest edge for cells outside."""
    return values[tuple(np.clip(cells, 0, np.subtract(values.shape, 1)).T)]


def neighbors(values: Floats, cells: Cells) -> tuple[Floats, Floats, Floats]:
    """The values before, at and after `cells` along each axis, each of shape (cells, ndim)."""
    steps = np.eye(values.ndim, dtype=np.intp)
    before, middle, after = (
        np.column_stack([at(values, cells + sign * step) for step in steps]) for sign in (-1, 0, 1)
    )
    return before, middle, after
