"""Tests of a candidate that assume no line shape: how the counts fall away on its two sides."""

import numpy as np

from ...core import Floats
from ...widths import vertex

_REACH = 3.5  # sigmas
_CLEAR_FALL = 3.0  # standard deviations


def mode_and_symmetry(
    counts: Floats, variances: Floats, position: float, sigma: float
) -> tuple[float, float]:
    """The top of the peak within a sigma of `position`, and its lesser fall over its greater.

    A Compton edge is a maximum too, but a lopsided one. Without a maximum the ratio is 0.
    """
    offsets = np.arange(-_REACH - 1, _REACH + 1.01, 0.25)
    points = position + sigma * offsets
    points = points[(points >= 0) & (points <= len(counts) - 1)]
    channels = np.arange(max(int(points[0] - 2 * sigma), 0), int(points[-1] + 2 * sigma) + 2)
    channels = channels[channels < len(counts)]
    distances = (channels - points[:, None]) / max(0.5 * sigma, 0.5)
    weights = np.exp(-0.5 * np.minimum(distances**2, 100))
    weights /= weights.sum(axis=1, keepdims=True)
    level, variance = weights @ counts[channels], weights**2 @ variances[channels]

    top = int(np.where(np.abs(points - position) <= 1.01 * sigma, level, -np.inf).argmax())
    feet = []
    for outward in (np.arange(top, -1, -1), np.arange(top, len(level))):
        side = outward[: int(4 * _REACH) + 1]
        side = side[np.maximum.accumulate(level[side]) <= level[top]]  # up to a taller neighbor
        foot = side[level[side].argmin()]
        feet.append(level[foot])
        if level[top] - level[foot] <= _CLEAR_FALL * np.sqrt(variance[top] + variance[foot]):
            return position, 0
    falls = level[top] - np.array(feet)
    # Where a discriminator cuts a falling continuum, it leaves a maximum too.
    if points[top] < 2 or (feet[0] < 0.2 * feet[1] and feet[1] > 0.1 * level[top]):
        return position, 0
    shift = 0.25 * sigma * vertex(*level[top - 1 : top + 2])
    return float(points[top] + shift), float(falls.min() / falls.max())


def edge_drop(counts: Floats, offsets: Floats) -> float:
    """How far a plateau drops behind a candidate, if by more than the candidate's height; else 0.

    `offsets` are the distances of the channels from the candidate, in its sigmas.
    """
    stretches = [(offsets >= a) & (offsets <= b) for a, b in ((-8, -5), (-4, -2), (-1, 1), (2, 4))]
    if not all(stretch.any() for stretch in stretches):
        return 0
    far, plateau, top, below = (counts[stretch].mean() for stretch in stretches)
    # Part of the drop may be the continuum's own slope, over 6 sigmas in place of 3.5.
    drop = plateau - below - 1.7 * max(far - plateau, 0)
    return float(drop) if drop > max(top - plateau, 0.15 * plateau) else 0
