"""Curves through channels or nodes: Bezier arcs, and lines of equal counts."""

import numpy as np

from ....processing.core.arrays import Floats
from ...style import Range
from .scales import Scale

_MOST_LEVELS = 200


def bezier(x: Floats, y: Floats, pieces: int) -> tuple[Floats, Floats]:
    """Cubic arcs through the points, along the first axis of `y`, each in so many pieces.

    Their slopes are those of Fritsch and Butland, so no arc overshoots its two ends.
    """
    from scipy.interpolate import PchipInterpolator

    fine = np.interp(np.arange((len(x) - 1) * pieces + 1) / pieces, np.arange(len(x)), x)
    return fine, PchipInterpolator(x, y)(fine)


def contour_levels(scale: Scale, span: Range, spacing: float, usual: int) -> Floats:
    """In scaled units: every `spacing` counts, or for 0, `usual` levels evenly spread."""
    if not spacing:
        return np.linspace(*span, usual + 2)[1:-1]
    low, high = scale.counts(span).tolist()
    spacing *= np.ceil((high - low) / spacing / _MOST_LEVELS)
    return scale(np.arange(np.floor(low / spacing) + 1, np.ceil(high / spacing)) * spacing)


def contour_lines(x: Floats, y: Floats, z: Floats, levels: Floats) -> list[Floats]:
    """For each level, rows of (x, y, level), with NaN between separate lines."""
    from contourpy import contour_generator

    if min(z.shape) < 2:
        return []
    generator = contour_generator(x, y, z.T, line_type="ChunkCombinedNan")
    found = ((np.asarray(generator.lines(level)[0][0]), level) for level in levels.tolist())
    return [np.c_[line, np.full(len(line), level)] for line, level in found if line.ndim]
