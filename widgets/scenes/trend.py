"""The scene of one quantity from run to run: points with error bars."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...processing import Axis
from ...processing.core.arrays import Floats
from ..style import Colors, Range
from .core.axes2d import BOTTOM_MARGIN, Subplot, left_margin
from .core.scales import Scale, Ticks
from .core.scene import Frame, Layer, Scene, Sheet, Text, strokes

_PADDING = 0.06  # of a range, on each side


@dataclass(frozen=True, eq=False)
class TrendPicture:
    """The points are `y ± y_error` at `x`. An error is 0 if there is none, and may be infinite."""

    x: Floats
    y: Floats
    y_error: Floats
    doubtful: NDArray[np.bool_]
    """These are drawn in another color, and their bars may run off the plot."""
    x_title: str
    y_title: str
    title: str = ""
    log: bool = False


def trend_scene(picture: TrendPicture, colors: Colors, sheet: Sheet) -> Scene:
    p, em = picture, sheet.em
    shown = p.y > 0 if p.log else np.full(len(p.y), True)
    x, y, error, doubtful = p.x[shown], p.y[shown], p.y_error[shown], p.doubtful[shown]
    scale = Scale("log", float(y.min()) / 3) if p.log and len(y) else Scale("linear")
    reach = np.where((doubtful & ~doubtful.all()) | np.isinf(error), 0, error)
    span = _padded(scale(np.r_[y - reach, y + reach]))
    top, bottom = round(2 * em), round(sheet.height - BOTTOM_MARGIN * em)
    frame = Frame(0, top, 0, bottom, _padded(p.x), span)
    ticks = scale.ticks(span, frame.height / (3 * em))
    left = left_margin(ticks, replace(sheet, interactive=False))
    frame = replace(frame, left=left, right=round(sheet.width - em))
    plot = Subplot(frame, colors, sheet)

    def down(values: Floats) -> Any:
        return frame.down(np.clip(scale(values), *span))

    layers: list[Layer] = []
    size = 0.5 if len(x) < frame.width / em else 0.3
    for chosen, color in ((doubtful, colors.fit), (~doubtful, colors.trace(0))):
        if chosen.any():
            at, value, bar = frame.across(x[chosen]), y[chosen], error[chosen]
            bars = strokes(at, down(value - bar), at, down(value + bar))
            layers.append(plot.line(*bars, color, opacity=0.6))
            layers.append(plot.marks(at, down(value), color, "dot", size))
    layers += [plot.border(), *plot.y_axis(ticks, p.y_title)]
    layers += plot.x_axis(_x_ticks(p.x, plot), p.x_title)
    layers.append(Text(((frame.left, em, p.title),), colors.ink, "left"))
    if doubtful.any():
        layers.append(Text(((frame.right, em, "• with a warning"),), colors.fit, "right"))
    return Scene(sheet, colors.paper, tuple(layers), frame, (Axis(1),), (frame.x,))


def _x_ticks(x: Floats, plot: Subplot) -> Ticks:
    """There is no run 1.5."""
    ticks = plot.x_ticks()
    if (x % 1).any() or not (ticks.major % 1).any():
        return ticks
    whole = np.arange(np.ceil(plot.frame.x[0]), plot.frame.x[1])
    return Ticks(whole, tuple(f"{value:.0f}" for value in whole), np.empty(0))


def _padded(values: Floats) -> Range:
    low, high = (float(values.min()), float(values.max())) if len(values) else (0.0, 1.0)
    # Values that differ by rounding alone are one value.
    alike = high - low <= 1e-9 * max(abs(low), abs(high))
    room = max(1e-3 * abs(low), 1.0) if alike else _PADDING * (high - low)
    return low - room, high + room
