"""How well found ridges and rings match the simulated truth."""

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.spatial import KDTree


def ring_score(found, truth):
    """How many true rings have a match within a channel in center and radius, and the false."""
    apart = truth[:, None] - np.reshape([(*ring.center, ring.radius) for ring in found], (-1, 3))
    close = (np.hypot(apart[..., 0], apart[..., 1]) <= 1) & (abs(apart[..., 2]) <= 1)
    matched = int(close[linear_sum_assignment(close, maximize=True)].sum())
    return matched, len(found) - matched


def line_score(curves, truth):
    """How many true lines are traced, and by how many the curves outnumber them.

    One curve must run along 85% of a line, and never be more than half its FWHM from it.
    """
    dense = [np.concatenate(np.linspace(c[:-1], c[1:], 40, axis=1)) for c in curves]
    traced = 0
    for line in truth:
        tree, length = KDTree(line.points), np.hypot(*np.diff(line.points, axis=0).T).sum()
        for curve in dense:
            gaps, nearest = tree.query(curve)
            beside = (nearest > 0) & (nearest < len(line.points) - 1)
            covered = np.hypot(*np.diff(curve[beside], axis=0).T).sum()
            if covered >= 0.85 * length and gaps[beside].max() <= 1.177 * line.sigma:
                traced += 1
                break
    return traced, max(len(curves) - len(truth), 0)
