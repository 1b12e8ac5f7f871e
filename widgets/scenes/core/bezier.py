"""Smooth curves through channels or nodes."""

import numpy as np

from ....processing.core.arrays import Floats


def bezier(x: Floats, y: Floats, pieces: int) -> tuple[Floats, Floats]:
    """Cubic arcs through the points, along the first axis of `y`, each in so many pieces.

    Their slopes are those of Fritsch and Butland, so no arc overshoots its two ends.
    """
    from scipy.interpolate import PchipInterpolator

    fine = np.interp(np.arange((len(x) - 1) * pieces + 1) / pieces, np.arange(len(x)), x)
    return fine, PchipInterpolator(x, y)(fine)
