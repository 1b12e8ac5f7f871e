"""Curves and closed shapes on a matrix: found ridges and rings, and gates drawn on the map."""

from dataclasses import dataclass
from math import isfinite

import numpy as np

from ..core import Floats

OUTLINE_KINDS = {"curve": 2, "ring": 1, "polygon": 3, "rectangle": 2}
"""The fewest points that each kind has."""

# In units of a band's reach: the steps along its curve, and by how much its polygon may be off.
_STEP, _TOLERANCE = 0.1, 0.02
_MOST_STEPS = 50_000


@dataclass(frozen=True)
class Outline:
    """Points are (x, y) in channels.

    A curve runs through its points, and `reach` is half the width of its band. A ring has its
    center for a point and its radius for `reach`. A rectangle has two opposite corners.
    """

    kind: str
    points: tuple[tuple[float, float], ...]
    reach: float = 0.0

    def __post_init__(self) -> None:
        if self.kind not in OUTLINE_KINDS:
            raise ValueError(f"{self.kind!r} is not one of {', '.join(OUTLINE_KINDS)}.")
        points = tuple((float(x), float(y)) for x, y in self.points)
        if len(points) < (fewest := OUTLINE_KINDS[self.kind]):
            raise ValueError(f"A {self.kind} needs at least {fewest} points.")
        if not all(map(isfinite, (self.reach, *(v for point in points for v in point)))):
            raise ValueError(f"The points of a {self.kind} must be finite.")
        object.__setattr__(self, "points", points)
        object.__setattr__(self, "reach", float(self.reach))


def band_around(curve: Outline) -> Outline:
    """The polygon that runs `curve.reach` channels to each side of a curve, with square ends."""
    from scipy.spatial import KDTree

    if curve.kind != "curve":
        raise ValueError(f"A band lies around a curve, not a {curve.kind}.")
    points, reach = np.array(curve.points), curve.reach
    along = np.append(0, np.cumsum(np.hypot(*np.diff(points, axis=0).T)))
    if reach <= 0 or along[-1] == 0:
        raise ValueError("The band around this curve is empty; give it a length and a width.")
    places = np.linspace(0, along[-1], int(min(along[-1] / (_STEP * reach), _MOST_STEPS)) + 2)
    path = np.stack([np.interp(places, along, values) for values in points.T], axis=1)
    # The direction is turned in small steps, which rounds the outer side of a corner.
    turns = np.unwrap(np.arctan2(*np.diff(path, axis=0).T[::-1]))
    turns = np.repeat(turns, 2)
    joints = np.repeat(path, 2, axis=0)[1:-1]
    effort = np.arange(len(turns)) + np.append(0, np.cumsum(np.abs(np.diff(turns)) // _STEP))
    steps = np.arange(effort[-1] + 1)
    x, y, turns = (np.interp(steps, effort, values) for values in (*joints.T, turns))
    middle, across = np.c_[x, y], reach * np.c_[-np.sin(turns), np.cos(turns)]

    sides, tree = [], KDTree(path)
    for side in (middle + across, (middle - across)[::-1]):
        # On the inner side of a bend the edge loops back into the band.
        clear = tree.query(side)[0] >= (1 - _TOLERANCE) * reach
        sides.append(_simplified(side[clear], _TOLERANCE * reach))
    return Outline("polygon", tuple(map(tuple, np.concatenate(sides))))


def _simplified(points: Floats, tolerance: float) -> Floats:
    """The few points that give the same line, by Douglas and Peucker's method."""
    if len(points) < 3:
        return points
    places = points[:, 0] + 1j * points[:, 1]
    kept, pending = {0, len(points) - 1}, [(0, len(points) - 1)]
    while pending:
        first, last = pending.pop()
        offsets, chord = places[first : last + 1] - places[first], places[last] - places[first]
        nearest = np.clip((offsets / chord).real, 0, 1) * chord if chord else 0
        misses = np.abs(offsets - nearest)
        if misses.max() > tolerance:
            kept.add(farthest := first + int(misses.argmax()))
            pending += [(first, farthest), (farthest, last)]
    return points[sorted(kept)]
