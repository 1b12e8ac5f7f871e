"""How a spectrum marks the ranges that are in an inset or magnified."""

from collections.abc import Sequence

import numpy as np

from ..core.insets import Inset, below
from ..core.markup import extent_of
from ..core.scene import Boxes, Layer, Sides, Target, Text, box, strokes
from .additions import Magnified
from .legend import Legend
from .subplot import SpectrumSubplot

_GAP = 0.4  # em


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
        tops = np.array([below(covered, x - 1, x + 1, frame.top) for x in ends])
        lines = strokes(ends, tops, ends, frame.bottom)
        text = f"×{each.factor:g}"
        width = em * (extent_of(text)[0] + 2 * _GAP)
        start = min(max(left, frame.left), frame.right - width)
        top = below(taken, start, start + width, frame.top + _GAP * em)
        taken.append(sides := (start, top, start + width, top + 1.3 * em))
        layers.append(plot.line(*lines, plot.colors.baseline, 0.8, dash="dashed"))
        layers.append(Text(((start + _GAP * em, top + 0.7 * em, text),), ink, "left"))
        targets.append(Target("magnified", index, sides))
    return Legend(tuple(layers), tuple(taken[len(covered) :]), tuple(targets))
