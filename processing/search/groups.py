"""Which found peaks must be fitted together, and over which channels."""

import numpy as np
from numpy.typing import NDArray

from ..core import Floats

_WITH_BACKGROUND = 6.0  # sigmas to either side, where the next group leaves room


def fit_groups(
    positions: Floats, sigmas: Floats, size: int, *, extent: float = 3.0
) -> list[tuple[int, int, NDArray[np.intp]]]:
    """The first channel, last channel and peak indices of each region. Regions do not overlap.

    Peaks are fitted together if they touch within `extent` sigmas to either side.
    """
    if not len(positions):
        return []
    order = np.argsort(positions - extent * sigmas)
    # A narrow peak still needs channels enough for its parameters and the background's.
    reach = np.maximum(extent * sigmas[order], 3)
    starts = np.minimum.accumulate((positions[order] - reach)[::-1])[::-1]
    ends = np.maximum.accumulate(positions[order] + reach)
    cuts = np.flatnonzero(starts[1:] > ends[:-1]) + 1
    borders = np.r_[-1, np.floor((ends[cuts - 1] + starts[cuts]) / 2), size - 1]
    groups = []
    for members, below, above in zip(np.split(order, cuts), borders[:-1], borders[1:], strict=True):
        margins = np.maximum(_WITH_BACKGROUND * sigmas[members], 6)
        first = max(np.floor((positions[members] - margins).min()), below + 1)
        last = min(np.ceil((positions[members] + margins).max()), above)
        groups.append((int(first), int(last), members[np.argsort(positions[members])]))
    return groups
