"""Where the measured part of a 1D spectrum begins."""

import numpy as np
from numpy.typing import ArrayLike


def first_measured(counts: ArrayLike) -> int:
    """The first channel above a discriminator's threshold, or 0 if there is no sign of one.

    Clipping would take the empty channels below it for background. A threshold is a rise from
    nothing to a level that lasts, unlike the flank of a peak.
    """
    data = np.asarray(counts)
    filled = int(np.argmax(data != 0))
    ahead = data[filled : filled + max(len(data) // 8, 1)].astype(float)
    level = np.quantile(ahead, 0.25)
    return filled + int(np.argmax(ahead >= level / 2)) if filled and level > 0 else 0
