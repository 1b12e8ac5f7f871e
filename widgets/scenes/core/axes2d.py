"""A flat plot: its frame, ticks, numbers and titles."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ....processing.core.arrays import Floats
from ...style import Colors
from .scales import Ticks, linear_ticks
from .scene import Frame, Layer, Marks, Polyline, Sheet, Text, box, labels_at, strokes

BOTTOM_MARGIN = 3.4  # in em: room for numbers and a title


def left_margin(ticks: Ticks, sheet: Sheet) -> float:
    """Room for the numbers and a title. On screen it rarely changes, so the plot holds still."""
    if not sheet.own_axes:
        return 0
    widest = max(map(sheet.text_width, ticks.labels), default=0)
    return round(max(widest, sheet.text_width("000000") * sheet.interactive) + 2.4 * sheet.em)


@dataclass(frozen=True, eq=False)
class Subplot:
    """A frame, with the colors and the sheet that everything in it is drawn for."""

    frame: Frame
    colors: Colors
    sheet: Sheet

    def line(self, x: Floats, y: Floats, color: str, width: float = 1.0, **look: Any) -> Polyline:
        return Polyline(x, y, color, width, clip=self.frame, **look)

    def marks(self, x: Floats, y: Floats, color: str, symbol: str, em: float) -> Marks:
        return Marks(x, y, color, symbol, em * self.sheet.em, self.frame)

    def x_ticks(self) -> Ticks:
        frame, em = self.frame, self.sheet.em
        most = max(frame.width / (5.5 * em), min(frame.width / (3.2 * em), 4))
        ticks = linear_ticks(frame.x, most)
        if len(ticks.major) < 2:  # one number gives no scale
            finer = linear_ticks(frame.x, 1.6 * max(most, 2))
            pitch = np.diff(frame.across(finer.major)).min(initial=frame.width)
            if pitch > max(map(self.sheet.text_width, finer.labels), default=0):
                return finer
        return ticks

    def grid(self, x: Ticks, y: Ticks, color: str, opacity: float = 1.0) -> list[Layer]:
        frame = self.frame
        across, down = frame.across(x.major), frame.down(y.major)
        return [
            Polyline(*strokes(across, frame.top, across, frame.bottom), color, opacity=opacity),
            Polyline(*strokes(frame.left, down, frame.right, down), color, opacity=opacity),
        ]

    def border(self) -> Polyline:
        frame = self.frame
        corners = box(frame.left, frame.top, frame.right, frame.bottom)[[0, 1, 2, 3, 0]]
        return Polyline(corners[:, 0], corners[:, 1], self.colors.muted)

    def x_axis(self, ticks: Ticks, title: str | None) -> list[Layer]:
        """Without a title only the ticks are drawn, for a plot that sits on top of another."""
        frame, sheet, (at, lengths) = self.frame, self.sheet, self._tick_marks(ticks)
        across = frame.across(at)
        marks = strokes(across, frame.bottom, across, frame.bottom + lengths)
        if title is None:
            return [Polyline(*marks, self.colors.muted)]
        numbers = labels_at(frame.across(ticks.major), frame.bottom + 1.1 * sheet.em, ticks.labels)
        labels = [n for n in numbers if n[0] + sheet.text_width(n[2]) / 2 <= sheet.width]
        labels.append(((frame.left + frame.right) / 2, frame.bottom + 2.5 * sheet.em, title))
        return [Polyline(*marks, self.colors.muted), Text(tuple(labels), self.colors.ink)]

    def y_axis(self, ticks: Ticks, title: str, *, right: bool = False) -> list[Layer]:
        """The title stands at the edge of the sheet."""
        frame, em, (at, lengths) = self.frame, self.sheet.em, self._tick_marks(ticks)
        edge, outward = (frame.right, 1) if right else (frame.left, -1)
        down = frame.down(at)
        labels = labels_at(edge + outward * 0.6 * em, frame.down(ticks.major), ticks.labels)
        title_x = self.sheet.width - 0.9 * em if right else 0.9 * em
        return [
            Polyline(*strokes(edge, down, edge + outward * lengths, down), self.colors.muted),
            Text(labels, self.colors.ink, "left" if right else "right"),
            Text(((title_x, (frame.top + frame.bottom) / 2, title),), self.colors.ink, angle=90),
        ]

    def _tick_marks(self, ticks: Ticks) -> tuple[Floats, Floats]:
        lengths = self.sheet.em * np.repeat([0.4, 0.2], [len(ticks.major), len(ticks.minor)])
        return np.concatenate([ticks.major, ticks.minor]), lengths
