"""A part of a plot, enlarged within it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ....processing.core.arrays import MAX_CELLS
from ...style import Range
from .layout import placed
from .scene import Boxes, Frame, Layer, Scene, Sheet, Sides, Target, Text

INSET_SCALE = 0.8  # of the size of text
_INSET_SIZES = ((0.5, 0.55), (0.44, 0.5), (0.38, 0.46))  # of the frame, the best first
_WORTH = 1.15  # the factor by which a smaller inset must cost less, to be taken
_PLACES = 9  # along the top of the frame, that are tried for an inset
_GAP = 0.4  # em
_NARROWEST = 1e-4  # channels


def check_range(span: Range) -> None:
    if not -MAX_CELLS < span[0] < span[1] - _NARROWEST < MAX_CELLS:
        raise ValueError(f"The channels {span[0]:g} to {span[1]:g} are no range of a spectrum.")


@dataclass(frozen=True)
class Inset:
    channels: Range
    place: Sides | None = None
    """In parts of the frame. With `None` it goes where the data is lowest."""
    rows: Range | None = None
    """On a map, its channels along y."""

    def __post_init__(self) -> None:
        check_range(self.channels)
        check_range(self.rows or self.channels)
        left, top, right, bottom = self.place or (0, 0, 1, 1)
        if not (0 <= left < right <= 1 and 0 <= top < bottom <= 1):
            raise ValueError("An inset must lie within its panel.")


def below(covered: Sequence[Sides], left: float, right: float, top: float) -> float:
    return max([top, *(sides[3] for sides in covered if sides[0] < right and sides[2] > left)])


def inset_sides(
    inset: Inset, frame: Frame, em: float, covered: Sequence[Sides], cost: Callable[[Sides], float]
) -> Sides:
    """With its numbers. One that the user has not placed stands where `cost`, over 0, is least."""
    if inset.place:
        corner, size = (frame.left, frame.top) * 2, (frame.width, frame.height) * 2
        left, top, right, bottom = (corner + np.multiply(inset.place, size)).tolist()
        return left, top, right, bottom
    best = []
    for width, height in np.multiply(_INSET_SIZES, (frame.width, frame.height)).tolist():
        places = []
        for left in np.linspace(frame.right - width, frame.left + _GAP * em, _PLACES).tolist():
            top = below(covered, left, left + width, frame.top + _GAP * em)
            places.append((left, top, left + width, top + height))
        best.append(min(places, key=cost))
    least = min(map(cost, best))
    left, top, right, bottom = next(sides for sides in best if cost(sides) <= _WORTH * least)
    height = bottom - top
    return left, min(top, frame.bottom - height), right, min(bottom, frame.bottom)


def inset_sheet(sides: Sides, sheet: Sheet) -> Sheet:
    width, height = sides[2] - sides[0], sides[3] - sides[1]
    return Sheet(width, height, INSET_SCALE * sheet.em, sheet.density, False, titled=False)


def inset_layers(scene: Scene, sides: Sides, sheet: Sheet) -> tuple[list[Layer], list[Target]]:
    """Of a scene that was made for its `inset_sheet`."""
    scene = placed(scene, sides[0], sides[1], sheet)
    layers = (
        replace(layer, scale=layer.scale * INSET_SCALE) if isinstance(layer, Text) else layer
        for layer in scene.layers
    )
    # Its paper spares the frame that it may touch.
    return [Boxes(np.add([sides], (1, 1, -1, -1)), scene.paper), *layers], list(scene.targets)
