"""The frame around a plot, with its ticks, numbers and titles."""

import numpy as np

from ...style import Colors
from .scales import Ticks, linear_ticks
from .scene import Frame, Layer, Polyline, Sheet, Text, box, strokes

BOTTOM_MARGIN = 3.4  # in em: room for numbers and a title


def x_ticks(frame: Frame, sheet: Sheet) -> Ticks:
    most = max(frame.width / (5.5 * sheet.em), min(frame.width / (3.2 * sheet.em), 4))
    ticks = linear_ticks(frame.x, most)
    if len(ticks.major) < 2:  # one number gives no scale
        finer = linear_ticks(frame.x, 1.6 * max(most, 2))
        if np.diff(frame.across(finer.major)).min(initial=frame.width) > max(
            map(sheet.text_width, finer.labels), default=0
        ):
            return finer
    return ticks


def left_margin(ticks: Ticks, sheet: Sheet) -> float:
    """Room for the numbers and a title. On screen it rarely changes, so the plot holds still."""
    if not sheet.own_axes:
        return 0
    widest = max(map(sheet.text_width, ticks.labels), default=0)
    return round(max(widest, sheet.text_width("000000") * sheet.interactive) + 2.4 * sheet.em)


def grid(frame: Frame, x: Ticks, y: Ticks, color: str, opacity: float = 1.0) -> list[Layer]:
    across, down = frame.across(x.major), frame.down(y.major)
    return [
        Polyline(*strokes(across, frame.top, across, frame.bottom), color, opacity=opacity),
        Polyline(*strokes(frame.left, down, frame.right, down), color, opacity=opacity),
    ]


def outline(frame: Frame, colors: Colors) -> Polyline:
    corners = box(frame.left, frame.top, frame.right, frame.bottom)[[0, 1, 2, 3, 0]]
    return Polyline(corners[:, 0], corners[:, 1], colors.muted)


def bottom_ruler(
    frame: Frame, ticks: Ticks, title: str | None, colors: Colors, sheet: Sheet
) -> list[Layer]:
    """Without a title only the ticks are drawn, for a plot that sits on top of another."""
    at, lengths = _marks(ticks, sheet)
    across = frame.across(at)
    marks = Polyline(*strokes(across, frame.bottom, across, frame.bottom + lengths), colors.muted)
    if title is None:
        return [marks]
    labels = [
        (float(x), frame.bottom + 1.1 * sheet.em, text)
        for x, text in zip(frame.across(ticks.major), ticks.labels, strict=True)
        if x + sheet.text_width(text) / 2 <= sheet.width
    ]
    labels.append(((frame.left + frame.right) / 2, frame.bottom + 2.5 * sheet.em, title))
    return [marks, Text(tuple(labels), colors.ink)]


def side_ruler(
    frame: Frame, ticks: Ticks, title: str, colors: Colors, sheet: Sheet, *, right: bool = False
) -> list[Layer]:
    """The title stands at the edge of the sheet."""
    at, lengths = _marks(ticks, sheet)
    edge, outward = (frame.right, 1) if right else (frame.left, -1)
    down = frame.down(at)
    labels = tuple(
        (edge + outward * 0.6 * sheet.em, float(y), text)
        for y, text in zip(frame.down(ticks.major), ticks.labels, strict=True)
    )
    title_x = sheet.width - 0.9 * sheet.em if right else 0.9 * sheet.em
    return [
        Polyline(*strokes(edge, down, edge + outward * lengths, down), colors.muted),
        Text(labels, colors.ink, "left" if right else "right"),
        Text(((title_x, (frame.top + frame.bottom) / 2, title),), colors.ink, angle=90),
    ]


def _marks(ticks: Ticks, sheet: Sheet) -> tuple[np.ndarray, np.ndarray]:
    lengths = np.repeat([0.4 * sheet.em, 0.2 * sheet.em], [len(ticks.major), len(ticks.minor)])
    return np.concatenate([ticks.major, ticks.minor]), lengths
