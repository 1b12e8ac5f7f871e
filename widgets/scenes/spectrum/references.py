"""Known lines and summed regions, drawn behind a 1D spectrum."""

from itertools import groupby

import numpy as np

from ....processing import Axis
from ...style import Colors
from ..core.scales import Scale
from ..core.scene import Area, Frame, Layer, Polyline, Sheet, Text, box, joined, strokes
from .picture import ReferenceLine, SummedRegion

_DECADES = 3  # of intensity, from the top of the plot down to the shortest line


def reference_layers(
    references: tuple[ReferenceLine, ...], axis: Axis, frame: Frame, colors: Colors, sheet: Sheet
) -> list[Layer]:
    """Each line hangs from the top, the longer the stronger, and is named if there is room."""
    if not references:
        return []
    across = frame.across(axis.energy([line.channel for line in references]))
    visible = [
        (line, x)
        for line, x in zip(references, across.tolist(), strict=True)
        if frame.left <= x <= frame.right
    ]
    named: dict[ReferenceLine, float] = {}
    for line, x in sorted(visible, key=lambda pair: -pair[0].strength):
        if all(abs(x - other) > 1.05 * sheet.em for other in named.values()):
            named[line] = x
    layers: list[Layer] = []
    for index, pairs in groupby(visible, key=lambda pair: pair[0].color):
        lines, x = zip(*pairs, strict=True)
        color = colors.muted if index is None else colors.trace(index)
        strength = np.log10([max(line.strength, 1e-9) for line in lines]) / _DECADES
        foot = frame.top + frame.height * np.clip(1 + strength, 0.06, 1)
        labels = tuple(
            (named[line] - 0.55 * sheet.em, frame.top + 0.4 * sheet.em, line.label)
            for line in lines
            if line in named
        )
        uprights = strokes(x, frame.top, x, foot)
        layers += [
            Polyline(
                *uprights,
                color,
                dash="dashed" if index is None else "solid",
                opacity=0.55,
                clip=frame,
            ),
            Text(labels, color, "right", angle=90, scale=0.85, clip=frame),
        ]
    return layers


def sum_layers(
    sums: tuple[SummedRegion, ...], axis: Axis, frame: Frame, scale: Scale, colors: Colors
) -> list[Layer]:
    def across(span: tuple[float, float]) -> np.ndarray:
        ends = frame.across(axis.energy(np.add(span, (-0.5, 0.5))))
        return np.clip(ends, frame.left - 1e4, frame.right + 1e4)

    def bands(spans: list[tuple[float, float]], color: str, opacity: float) -> Area:
        boxes = tuple(box(a, frame.top, max(b, a + 1), frame.bottom) for a, b in map(across, spans))
        return Area(boxes, color, opacity, clip=frame)

    if not sums:
        return []
    color = colors.trace(1)
    x = joined([across(each.region) for each in sums])
    y = joined([frame.down(scale(each.baseline)) for each in sums])
    return [
        bands([each.region for each in sums], color, 0.13),
        bands([band for each in sums for band in each.side_bands], colors.baseline, 0.12),
        Polyline(x, y, color, 1.5, dash="dashed", smooth=True, clip=frame),
    ]
