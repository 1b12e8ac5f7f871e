"""Local maxima, and their positions to a fraction of a channel."""

from functools import partial

import numpy as np
from numpy.typing import NDArray

from ..core import Floats, read_only
from ..core.pool import sweep

CellIndices = NDArray[np.intp]
"""Indices into an array, of shape (cells, ndim)."""

_CELLS_PER_REPORT = 2**21


def local_maxima(values: Floats, floor: float) -> CellIndices:
    """The cells above `floor` and above all their neighbors. A flat top gives its middle cell."""
    from ..kernels import maxima

    cube = read_only(values).reshape((1,) * (3 - values.ndim) + values.shape)
    marks = np.zeros(cube.shape, np.uint8)
    work = partial(maxima.mark_tops, cube, float(floor), marks)
    sweep(work, 0, cube.shape[0] * cube.shape[1], cube.shape[2], _CELLS_PER_REPORT)
    maxima.merge_plateaus(cube, marks, np.flatnonzero(marks == maxima.TIED))
    return np.column_stack(np.unravel_index(np.flatnonzero(marks == maxima.ALONE), values.shape))


def at(values: Floats, cells: CellIndices) -> Floats:
    """The values in `cells`, or at the nearest edge for cells outside."""
    return values[tuple(np.minimum(np.maximum(cells, 0), np.subtract(values.shape, 1)).T)]


def neighbors(values: Floats, cells: CellIndices) -> tuple[Floats, Floats, Floats]:
    """The values before, at and after `cells` along each axis, each of shape (cells, ndim)."""
    steps = np.eye(values.ndim, dtype=np.intp)
    before, middle, after = (
        np.column_stack([at(values, cells + sign * step) for step in steps]) for sign in (-1, 0, 1)
    )
    return before, middle, after
