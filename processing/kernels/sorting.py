"""Finding the cell of each event, and counting it there."""

import numpy as np
from numpy.typing import NDArray

from ..core.arrays import Floats
from .compiler import kernel

# In bins. A decimal value on an edge, such as 0.6 in steps of 0.2, must not round to below it.
_NUDGE = 1e-9


@kernel
def add_axis(values: Floats, low: float, high: float, bins: int, cells: NDArray[np.int32]) -> None:
    """`cells = cells * bins + bin`, or -1 outside the range. A negative cell stays as it is."""
    scale = bins / (high - low)
    for row in range(len(cells)):
        place = (values[row] - low) * scale + _NUDGE
        within = (place >= 0) & (place < bins)
        cell = cells[row] * bins + np.int32(place if within else 0.0)
        cells[row] = min(cells[row], -1) if (cells[row] < 0) | (not within) else cell


@kernel
def count(cells: NDArray[np.int32], counts: NDArray[np.int32]) -> None:
    """Add one to `counts` at each cell. Negative cells count from its end, as in Python."""
    for cell in cells:
        counts[cell] += 1
