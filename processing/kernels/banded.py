"""A filter whose weights differ from one output channel to the next."""

import numpy as np
from numpy.typing import NDArray

from ..core.arrays import Floats
from .compiler import summing_kernel


@summing_kernel
def apply_band(
    result: Floats,
    offset: int,
    source: Floats,
    weights: Floats,
    starts: NDArray[np.intp],
    first: int,
    stop: int,
) -> None:
    """`result[a, offset + r, b] = Σ weights[r, k] source[a, starts[r] + k, b]`.

    `first` and `stop` count the pairs `(a, r)`.
    """
    rows, taps = weights.shape
    inner = source.shape[2]
    flat = source.reshape(-1)
    for pair in range(first, stop):
        a, r = pair // rows, pair % rows
        base = (a * source.shape[1] + starts[r]) * inner
        if inner == 1:
            row, values, total = weights[r], flat[base : base + taps], 0.0
            for k in range(taps):
                total += row[k] * values[k]
            result[a, offset + r, 0] = total
            continue
        out = result[a, offset + r]
        out[:] = 0
        for k in range(taps):
            weight, values = weights[r, k], flat[base + k * inner : base + (k + 1) * inner]
            for b in range(inner):
                out[b] += weight * values[b]
