"""Local maxima of a cube; spectra and matrices are cubes with axes of length 1."""

import numpy as np
from numpy.typing import NDArray

from ..core.arrays import Floats
from .compiler import kernel

ALONE, TIED = 1, 2


@kernel
def mark_tops(
    values: Floats, floor: float, marks: NDArray[np.uint8], first: int, stop: int
) -> None:
    """Mark the cells above `floor` that no neighbor exceeds, in rows `first` to `stop` of x × y."""
    nx, ny, nz = values.shape
    for row in range(first, stop):
        x, y = row // ny, row % ny
        line = values[x, y]
        for z in range(nz):
            value = line[z]
            low, high = max(z - 1, 0), min(z + 1, nz - 1)
            if value <= floor or line[low] > value or line[high] > value:
                continue
            higher = equal = 0
            for i in range(max(x - 1, 0), min(x + 2, nx)):
                for j in range(max(y - 1, 0), min(y + 2, ny)):
                    for k in range(low, high + 1):
                        higher += values[i, j, k] > value
                        equal += values[i, j, k] == value
            if higher == 0:
                marks[x, y, z] = ALONE if equal == 1 else TIED


@kernel
def merge_plateaus(values: Floats, marks: NDArray[np.uint8], tied: NDArray[np.intp]) -> None:
    """Leave one mark in the middle of each flat top, and none on a shelf that leads higher.

    `tied` holds the flat indices of the cells marked `TIED`.
    """
    nx, ny, nz = values.shape
    flat_marks = marks.reshape(-1)
    cells = np.empty((len(tied), 3), np.intp)
    seen = TIED + 1
    for start in tied:
        if flat_marks[start] != TIED:
            continue
        flat_marks[start] = seen
        cells[0, 0], cells[0, 1], cells[0, 2] = start // (ny * nz), start // nz % ny, start % nz
        visited, found, is_top = 0, 1, True
        sum_x = sum_y = sum_z = 0
        while visited < found:
            x, y, z = cells[visited, 0], cells[visited, 1], cells[visited, 2]
            visited += 1
            sum_x, sum_y, sum_z = sum_x + x, sum_y + y, sum_z + z
            for i in range(max(x - 1, 0), min(x + 2, nx)):
                for j in range(max(y - 1, 0), min(y + 2, ny)):
                    for k in range(max(z - 1, 0), min(z + 2, nz)):
                        if marks[i, j, k] == TIED:
                            marks[i, j, k] = seen
                            cells[found, 0], cells[found, 1], cells[found, 2] = i, j, k
                            found += 1
                        elif marks[i, j, k] == 0 and values[i, j, k] == values[x, y, z]:
                            is_top = False
        if is_top:
            marks[sum_x // found, sum_y // found, sum_z // found] = ALONE
