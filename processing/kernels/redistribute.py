"""Moving counts from one set of channels to another."""

import numpy as np
from numpy.typing import NDArray

from ..core.arrays import Floats
from .compiler import kernel


@kernel
def add_shares(
    source: Floats, old: NDArray[np.uintp], new: NDArray[np.uintp], shares: Floats, target: Floats
) -> None:
    """For each `k`: `target[:, new[k], :] += shares[k] * source[:, old[k], :]`."""
    for outer in range(source.shape[0]):
        if source.shape[2] == 1:
            for k in range(len(shares)):
                target[outer, new[k], 0] += shares[k] * source[outer, old[k], 0]
        else:
            for k in range(len(shares)):
                giving, taking, share = source[outer, old[k]], target[outer, new[k]], shares[k]
                for inner in range(len(taking)):
                    taking[inner] += share * giving[inner]
