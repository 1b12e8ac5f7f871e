"""A matrix as the Poisson counts that the searches take it for."""

import numpy as np

from ..core import Counts, Floats
from ..core.checks import as_counts


def as_poisson(counts: Counts) -> tuple[Floats, float]:
    """The matrix without its negative cells, in units that scatter as Poisson counts do.

    Also returns that unit, which is 1 unless the hits carry weights, such as pulse heights.
    """
    data = as_counts(counts)
    if data.ndim != 2:
        raise ValueError("counts must be a matrix, with two dimensions.")
    hits = np.maximum(data, 0)
    rows = hits[:: max(hits.size >> 20, 1)]
    sums, differences = rows[:, 1:] + rows[:, :-1], np.diff(rows)
    filled = sums > 0
    scatter = differences[filled] ** 2 / sums[filled]
    unit = max(float(np.median(scatter)), 1.0) if filled.any() else 1.0
    hits /= unit
    return hits, unit


def binned(cells: Floats, factors: tuple[int, ...]) -> Floats:
    """Sums over blocks of cells. The last block on an axis may be short."""
    for axis, factor in enumerate(factors):
        if factor > 1:
            cells = np.add.reduceat(cells, np.arange(0, cells.shape[axis], factor), axis)
    return cells
