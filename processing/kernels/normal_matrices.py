"""The inner loops of fits with many peaks."""

import numpy as np
from numpy.typing import NDArray

from ..core.arrays import Floats
from .compiler import kernel


@kernel
def add_outer_products(
    normal: Floats,
    starts: NDArray[np.intp],
    parameters: NDArray[np.intp],
    slopes: Floats,
    weights: Floats,
) -> None:
    """`normal += J W Jᵀ`, for a sparse J whose entries are grouped by channel."""
    for channel in range(weights.size):
        first, stop = starts[channel], starts[channel + 1]
        columns, values = parameters[first:stop], slopes[first:stop]
        for a in range(columns.size):
            row, weighted = normal[columns[a]], weights[channel] * values[a]
            for b in range(columns.size):
                row[np.uintp(columns[b])] += weighted * values[b]


@kernel
def add_band_inverse(inverse: Floats, order: NDArray[np.intp], band: Floats) -> None:
    """`inverse[order][:, order] += (L Lᵀ)⁻¹`, where `band[i, k]` is `L[i + k, i]`.

    Takahashi's recurrence gives each row from the few below it.
    """
    count = order.size
    alone = np.zeros((count, count))
    for i in range(count - 1, -1, -1):
        row, reach = alone[i, i + 1 :], min(band.shape[1], count - i)
        for k in range(1, reach):
            ratio, below = band[i, k] / band[i, 0], alone[i + k, i + 1 :]
            for j in range(row.size):
                row[j] -= ratio * below[j]
        for j in range(row.size):
            if abs(row[j]) < 1e-100:  # Far entries decay into denormal numbers, which are slow.
                row[j] = 0.0
            alone[i + 1 + j, i] = row[j]
        alone[i, i] = 1 / band[i, 0] ** 2
        for k in range(1, reach):
            alone[i, i] -= band[i, k] / band[i, 0] * row[k - 1]
    for i in range(count):
        for j in range(count):
            inverse[order[i], order[j]] += alone[i, j]


@kernel
def factor_band(band: Floats, edge: Floats) -> bool:
    """Replace A by its Cholesky factor L, and B by L⁻¹ B. False if A is not positive definite.

    `band[i, k]` is `A[i + k, i]`. LAPACK does this in small blocks that each wake its threads,
    which is ten times slower on a busy machine.
    """
    count, width = band.shape
    for i in range(count):
        if not band[i, 0] > 0:
            return False
        column, solved, scale = band[i], edge[i], band[i, 0] ** -0.5
        column *= scale
        solved *= scale
        for k in range(1, min(width, count - i)):
            factor, rest, later, unsolved = column[k], column[k:], band[i + k], edge[i + k]
            if abs(factor) > 1e-100:
                for j in range(rest.size):
                    later[j] -= factor * rest[j]
                for j in range(solved.size):
                    unsolved[j] -= factor * solved[j]
    return True
