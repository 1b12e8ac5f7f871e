"""The cells that rings cover."""

from math import ceil, exp, floor, pi, sqrt

import numpy as np
from numpy.typing import NDArray

from ..core.arrays import Floats
from .compiler import kernel


@kernel
def ring_cells(
    circles: Floats, sigma: float, reach: float, nx: int, ny: int
) -> tuple[Floats, NDArray[np.int32], NDArray[np.int32]]:
    """The response of each row (x, y, radius), within `reach` of its circle, in CSR form.

    A response is a Gaussian in the distance from the circle, and sums to 1 if all of it is inside.
    """
    room = 0
    for radius in circles[:, 2]:
        # The cells lie within a ring that is half a diagonal wider on each side.
        room += ceil(4 * pi * max(radius, reach + 1) * (reach + 1))
    shares, cells = np.empty(room), np.empty(room, np.int32)
    starts = np.zeros(len(circles) + 1, np.int32)
    used = 0
    for ring in range(len(circles)):
        cx, cy, radius = circles[ring]
        outer, inner = radius + reach, max(radius - reach, 0.0)
        top = 1 / ((2 * pi) ** 1.5 * sigma * radius)
        for x in range(max(ceil(cx - outer), 0), min(floor(cx + outer) + 1, nx)):
            square = (x - cx) ** 2
            far, near = sqrt(max(outer**2 - square, 0.0)), sqrt(max(inner**2 - square, 0.0))
            below = floor(cy - near)
            arcs = (ceil(cy - far), below), (max(ceil(cy + near), below + 1), floor(cy + far))
            for first, last in arcs:
                for y in range(max(first, 0), min(last + 1, ny)):
                    off = (sqrt(square + (y - cy) ** 2) - radius) / sigma
                    shares[used], cells[used] = top * exp(-0.5 * off * off), x * ny + y
                    used += 1
        starts[ring + 1] = used
    return shares[:used], cells[:used], starts
