"""SNIP with a window that adapts to the peak regions."""

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats, as_counts, one_of
from ..background.clipping import batches
from ..background.fixed_window import DIRECTIONS, SMOOTHINGS, largest_window
from ..progress import stage
from .finding import peak_regions


def adaptive_snip(
    counts: ArrayLike,
    *,
    max_sigma: float | None = None,
    threshold: float = 5.0,
    direction: str = "decreasing",
    smoothing: int = 5,
    variances: ArrayLike | None = None,
) -> Floats:
    """The background of a 1D spectrum, clipped only where there are peaks.

    Within each of the `peak_regions` the window is as wide as the region, so narrow lines, broad
    ones and multiplets need no setting. Elsewhere the background is the data itself, and
    subtracting it leaves zeros. These are Algorithms B, C and D of Morháč, Nucl. Instr. and Meth.
    A 600 (2009) 478.

    `max_sigma`, `threshold` and `variances` are those of `peak_regions`; `direction` and
    `smoothing` are those of `snip`.
    """
    from ..kernels.clipping_1d import clip_regions

    values = as_counts(counts, max_ndim=1).copy()
    one_of(direction, "direction", DIRECTIONS)
    one_of(smoothing, "smoothing", SMOOTHINGS)
    with stage(0, 0.8):
        found = peak_regions(values, max_sigma=max_sigma, threshold=threshold, variances=variances)
    reach = np.zeros(len(values), dtype=np.int64)
    for first, last in found.regions:
        reach[first : last + 1] = min(last - first + 1, largest_window(len(values)))
    with stage(0.8, 1):
        cost = len(values) * (4 + int(smoothing))
        for passes in batches(int(reach.max()), direction == "increasing", cost):
            clip_regions(values, passes, reach, int(smoothing))
    return values
