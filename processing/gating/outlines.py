"""Curves and closed shapes on a matrix: found ridges and rings, and gates drawn on the map."""

from dataclasses import dataclass
from math import isfinite

OUTLINE_KINDS = {"curve": 2, "ring": 1, "polygon": 3, "rectangle": 2}
"""The fewest points that each kind has."""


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
