"""The sums of a map's cells, in strips along its top and its right side."""

from dataclasses import replace

import numpy as np

from ....processing import Axis
from ...style import Style
from ..core.axes2d import Subplot
from ..core.histogram import Histogram, channel_range
from ..core.scales import Scale, Ticks
from ..core.scene import Boxes, Layer, Polyline, Text, rows_of, strokes
from .plane import Plane


def projection_layers(
    plane: Plane, axes: tuple[Axis, ...], plot: Subplot, strip: float, style: Style
) -> list[Layer]:
    frame, sheet, color = plot.frame, plot.sheet, style.pen_color or plot.colors.trace(0)
    gap, spans = round(0.4 * sheet.em), (frame.x, frame.y)
    layers: list[Layer] = []
    for k in (0, 1):
        sums = plane.sums(k, *channel_range(axes[1 - k].edges, spans[1 - k]))
        dots = (frame.width, frame.height)[k] * sheet.density
        histogram = Histogram(sums, axes[k].edges, spans[k], dots)
        scale = Scale.for_values(style.matrix_scale, np.r_[histogram.low, histogram.high])
        low, high = scale.span(np.r_[histogram.low, histogram.high])
        (at, counts), edges = histogram.stroke(), histogram.edges
        span = (low, high + 0.08 * (high - low))
        ticks = scale.ticks(span, max((strip - gap) / (2 * sheet.em), 3))
        if k == 0:
            side = replace(frame, top=frame.top - strip, bottom=frame.top - gap, y=span)
            x, y, base = side.across(at), side.down(scale(counts)), side.down(scale(0))
            tops = side.down(scale(histogram.high))
            fill = rows_of(side.across(edges[:-1]), tops, side.across(edges[1:]), base)
        else:
            side = replace(frame, left=frame.right + gap, right=frame.right + strip, x=span)
            x, y, base = side.across(scale(counts)), side.down(at), side.across(scale(0))
            tops = side.across(scale(histogram.high))
            fill = rows_of(base, side.down(edges[1:]), tops, side.down(edges[:-1]))
        own = replace(plot, frame=side)
        layers += [Boxes(fill, color, 0.16, side), own.line(x, y, color), own.border()]
        if style.map_rasters != "none":
            layers += _projection_axis(own, ticks, vertical=k == 0)
    return layers


def _projection_axis(plot: Subplot, ticks: Ticks, *, vertical: bool) -> list[Layer]:
    """The counts of a projection: from the largest down, the numbers that have room."""
    side, colors, sheet = plot.frame, plot.colors, plot.sheet
    em, labels = sheet.em, list[tuple[float, float, str]]()
    places = (side.down if vertical else side.across)(ticks.major).tolist()
    free = -np.inf if vertical else np.inf
    for at, text in zip(places[::-1], ticks.labels[::-1], strict=True):
        half = 0.5 * em if vertical else 0.43 * sheet.text_width(text) + 0.2 * em
        if vertical and free <= at - half and at + half <= side.bottom:
            labels.append((side.left - 0.6 * em, at, text))
            free = at + half
        elif not vertical and side.left <= at - half and at + half <= free:
            labels.append((at, side.top - em, text))
            free = at - half
    if vertical:
        marks = strokes(side.left, places, side.left - 0.4 * em, places)
    else:
        marks = strokes(places, side.top, places, side.top - 0.4 * em)
    numbers = Text(tuple(labels), colors.ink, "right" if vertical else "center", scale=0.85)
    return [Polyline(*marks, colors.muted), numbers]
