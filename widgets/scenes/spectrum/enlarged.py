"""Insets and magnified ranges: where they stand, and how the plot marks them."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from ..core.layout import placed
from ..core.markup import extent_of
from ..core.scene import Boxes, Frame, Layer, Scene, Sheet, Sides, Target, Text, box, strokes
from .additions import Inset, Magnified
from .legend import Legend
from .subplot import SpectrumSubplot

INSET_SCALE = 0.8  # of the size of text
_INSET_SIZES = ((0.5, 0.55), (0.44, 0.5), (0.38, 0.46))  # of the frame, the best first
_WORTH = 1.15  # the factor by which a smaller inset must cost less, to be taken
_PLACES = 9  # along the top of the frame, that are tried for an inset
_GAP = 0.4  # em


def _below(covered: Sequence[Sides], left: float, right: float, top: float) -> float:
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
            top = _below(covered, left, left + width, frame.top + _GAP * em)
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


def range_marks(inset: Inset, sides: Sides, top: float, plot: SpectrumSubplot) -> list[Layer]:
    """A box around the range, which reaches to `top`, and a line from there to the inset."""
    frame, em, color = plot.frame, plot.sheet.em, plot.colors.baseline
    left, right = plot.across(inset.channels).clip(frame.left - 2, frame.right + 2).tolist()
    top = max(top - 0.5 * em, frame.top + 1)
    outline = box(left, top, right, frame.bottom)[[3, 0, 1, 2]]
    start = np.clip((sides[0] + sides[2]) / 2, left, right)
    end = np.clip(start, sides[0] + 2 * em, sides[2] - em), min(sides[3], top)
    if top < sides[3]:  # beside it
        end = np.clip(start, sides[0], sides[2]), max(top, sides[1] + em)
    return [
        Boxes(np.array([(left, top, right, frame.bottom)]), color, 0.12, frame),
        plot.line(outline[:, 0], outline[:, 1], color, 0.8),
        plot.line(*strokes(start, top, *end), color, 0.8, smooth=True),
    ]


def magnified_marks(
    ranges: Sequence[Magnified], covered: Sequence[Sides], plot: SpectrumSubplot
) -> Legend:
    """A dashed line at each end that is within the frame, and the factor beside one."""
    frame, em, ink = plot.frame, plot.sheet.em, plot.colors.ink
    layers, taken, targets = list[Layer](), list(covered), []
    for index, each in enumerate(ranges):
        left, right = plot.across(np.add(np.rint(each.channels), (-0.5, 0.5))).tolist()
        if right <= frame.left or left >= frame.right:
            continue
        ends = np.array([x for x in (left, right) if frame.left + 2 < x < frame.right - 2])
        tops = np.array([_below(covered, x - 1, x + 1, frame.top) for x in ends])
        lines = strokes(ends, tops, ends, frame.bottom)
        text = f"×{each.factor:g}"
        width = em * (extent_of(text)[0] + 2 * _GAP)
        start = min(max(left, frame.left), frame.right - width)
        top = _below(taken, start, start + width, frame.top + _GAP * em)
        taken.append(sides := (start, top, start + width, top + 1.3 * em))
        layers.append(plot.line(*lines, plot.colors.baseline, 0.8, dash="dashed"))
        layers.append(Text(((start + _GAP * em, top + 0.7 * em, text),), ink, "left"))
        targets.append(Target("magnified", index, sides))
    return Legend(tuple(layers), tuple(taken[len(covered) :]), tuple(targets))
