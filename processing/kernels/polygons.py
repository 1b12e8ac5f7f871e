"""The crossing-number test."""

import numpy as np
from numpy.typing import NDArray

from ..core.arrays import Floats
from .compiler import kernel


@kernel
def mark_inside(
    x: Floats,
    y: Floats,
    sides: Floats,
    starts: NDArray[np.intp],
    bottom: float,
    top: float,
    scale: float,
    marks: NDArray[np.bool_],
) -> None:
    """Mark the points that have an odd number of sides to their right.

    Those of strip `k`, which is `1 / scale` high, are `sides[starts[k] : starts[k + 1]]`.
    """
    for point in range(len(x)):
        across, up = x[point], y[point]
        if bottom <= up < top:
            strip, odd = int((up - bottom) * scale), False
            for k in range(starts[strip], starts[strip + 1]):
                x0, y0, x1, y1 = sides[k, 0], sides[k, 1], sides[k, 2], sides[k, 3]
                odd ^= (y0 <= up) & (up < y1) & ((across - x0) * (y1 - y0) < (up - y0) * (x1 - x0))
            marks[point] = odd
