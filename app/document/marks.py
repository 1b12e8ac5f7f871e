"""Items that have a place on a spectrum. All places are in channels."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ...processing.core.arrays import Bounds
from ...processing.gating.outlines import Outline
from .items import Item

Position = tuple[float, ...]
"""A channel on each axis."""
Extent = list[tuple[float, float]]
_AROUND_A_POINT = 40  # channels either side that are shown with it


def within(bounds: Bounds, position: Position) -> bool:
    pairs = zip(position, bounds, strict=False)
    return all(first - 0.5 <= x <= last + 0.5 for x, (first, last) in pairs)


@dataclass(frozen=True)
class Mark(Item):
    noun: ClassVar[str]
    """What the user calls it."""

    @property
    def extent(self) -> Extent:
        """The channels to show so that it is seen with its surroundings."""
        raise NotImplementedError

    def check(self, shape: tuple[int, ...]) -> None:
        if len(extent := self.extent) != len(shape) or not np.isfinite(extent).all():
            raise ValueError(f"A {self.noun} does not lie on its spectrum.")


def widened(ranges: Iterable[tuple[float, float]]) -> Extent:
    return [(a - (b - a) / 2, b + (b - a) / 2) for a, b in ranges]


@dataclass(frozen=True)
class Marker(Mark):
    kind = noun = "marker"
    position: Position

    @property
    def extent(self) -> Extent:
        return [(x - _AROUND_A_POINT, x + _AROUND_A_POINT) for x in self.position]


@dataclass(frozen=True)
class NoteMark(Mark):
    """The user's words about a place. `offset` leads from there to the words, in em."""

    kind = noun = "note"
    text: str
    position: Position
    offset: tuple[float, float] = (2.0, -3.0)
    markup: bool = False

    @property
    def extent(self) -> Extent:
        return Marker(self.position).extent

    def check(self, shape: tuple[int, ...]) -> None:
        super().check(shape)
        if not np.isfinite(self.offset).all():
            raise ValueError("The words of a note have no place.")


@dataclass(frozen=True)
class OutlineMark(Mark):
    """A curve, ring, rectangle or polygon on a map."""

    kind = noun = "outline"
    outline: Outline

    @property
    def extent(self) -> Extent:
        reach, along = self.outline.reach, zip(*self.outline.points, strict=True)
        return widened((min(x) - reach, max(x) + reach) for x in along)
