"""A flat plot: its frame, ticks, numbers and titles."""

from dataclasses import dataclass
from itertools import compress
from typing import Any

import numpy as np

from ....processing.core.arrays import Floats
from ...style import Colors
from .scales import Ticks, linear_ticks
from .scene import Frame, Layer, Marks, Polyline, Sheet, Text, box, joined, labels_at, strokes

_ENOUGH_NUMBERS = 7
BOTTOM_MARGIN = 3.4  # in em: room for numbers and a title


def left_margin(ticks: Ticks, sheet: Sheet) -> float:
    """Room for the numbers and a title. On screen it rarely changes, so the plot holds still."""
    if not sheet.own_axes or "left" in sheet.joined:
        return 0
    widest = max(map(sheet.text_width, ticks.labels), default=0)
    beside = (2.4 if sheet.titled else 0.8) * sheet.em
    own = round(max(widest, sheet.text_width("000000") * sheet.interactive) + beside)
    return max(own, sheet.indent)


def bottom_margin(sheet: Sheet) -> float:
    return sheet.room("bottom", BOTTOM_MARGIN if sheet.titled else 1.8)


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
        if frame.breaks:
            return self._broken_ticks()
        most = max(frame.width / (5.5 * em), min(frame.width / (3.2 * em), 4))
        ticks = linear_ticks(frame.x, most)
        if not self.sheet.interactive:  # a narrow figure needs them closer, if they are short
            pitch = max(map(self.sheet.text_width, ticks.labels), default=0) + 1.4 * em
            ticks = linear_ticks(frame.x, max(most, min(frame.width / pitch, _ENOUGH_NUMBERS)))
        if len(ticks.major) < 2:  # one number gives no scale
            finer = linear_ticks(frame.x, 1.6 * max(most, 2))
            pitch = np.diff(frame.across(finer.major)).min(initial=frame.width)
            if pitch > max(map(self.sheet.text_width, finer.labels), default=0):
                return finer
        return ticks

    def _broken_ticks(self) -> Ticks:
        """With one step for all parts. Numbers that would meet across a break are left out."""
        frame, em = self.frame, self.sheet.em
        whole = np.ptp(frame.x) * frame.parts[0].width / np.ptp(frame.parts[0].x)
        for pitch in (5.5, 3.2):
            ticks = linear_ticks(frame.x, whole / (pitch * em))
            if all(part.shows(ticks.major).any() for part in frame.parts):
                break
        shown, labels, free = frame.shows(ticks.major), [], -np.inf
        for at, text in zip(ticks.major[shown], compress(ticks.labels, shown), strict=True):
            x, half = frame.across(at), self.sheet.text_width(text) / 2 + 0.2 * em
            labels.append(text if x - half >= free else "")
            free = x + half if labels[-1] else free
        return Ticks(ticks.major[shown], tuple(labels), ticks.minor[frame.shows(ticks.minor)])

    def grid(self, x: Ticks, y: Ticks, color: str, opacity: float = 1.0) -> list[Layer]:
        frame = self.frame
        across, down = frame.across(x.major), frame.down(y.major)
        return [
            Polyline(*strokes(across, frame.top, across, frame.bottom), color, opacity=opacity),
            Polyline(*strokes(frame.left, down, frame.right, down), color, opacity=opacity),
        ]

    def border(self) -> Polyline:
        frame = self.frame
        x, y = box(*frame.sides)[[0, 1, 2, 3, 0]].T
        if frame.breaks:
            first, *middle, last = (box(*part.sides) for part in frame.parts)
            edges = [corners[pair] for corners in middle for pair in ([0, 1], [2, 3])]
            x, y = joined(piece.T for piece in (first[[1, 0, 3, 2]], *edges, last))
        return Polyline(x, y, self.colors.muted)

    def break_marks(self) -> list[Layer]:
        """Two slanted strokes on the top and on the bottom edge, at each break."""
        frame, reach = self.frame, 0.35 * self.sheet.em
        if not frame.breaks:
            return []
        ends = frame.across(np.ravel(frame.breaks))
        x, y = np.tile(ends, 2), np.repeat([frame.top, frame.bottom], len(ends))
        slashes = strokes(x - reach / 2, y + reach, x + reach / 2, y - reach)
        return [Polyline(*slashes, self.colors.muted, smooth=True)]

    def x_axis(self, ticks: Ticks, title: str | None) -> list[Layer]:
        """Without a title only the ticks are drawn, for a plot that sits on top of another."""
        frame, sheet, (at, lengths) = self.frame, self.sheet, self._tick_marks(ticks)
        across = frame.across(at)
        marks = strokes(across, frame.bottom, across, frame.bottom + lengths)
        if title is None or "bottom" in sheet.joined:
            return [Polyline(*marks, self.colors.muted)]
        numbers = labels_at(frame.across(ticks.major), frame.bottom + 1.1 * sheet.em, ticks.labels)
        first = frame.left if "left" in sheet.joined else -np.inf
        halves = ((n, sheet.text_width(n[2]) / 2) for n in numbers)
        labels = [n for n, half in halves if first <= n[0] - half and n[0] + half <= sheet.width]
        if sheet.titled:
            labels.append(((frame.left + frame.right) / 2, frame.bottom + 2.5 * sheet.em, title))
        return [Polyline(*marks, self.colors.muted), Text(tuple(labels), self.colors.ink)]

    def y_axis(self, ticks: Ticks, title: str, *, right: bool = False) -> list[Layer]:
        """The title stands at the edge of the sheet."""
        frame, em, (at, lengths) = self.frame, self.sheet.em, self._tick_marks(ticks)
        edge, outward = (frame.right, 1) if right else (frame.left, -1)
        down, joins = frame.down(at), self.sheet.joined
        if "left" in joins and not right:
            return [Polyline(*strokes(edge, down, edge + lengths, down), self.colors.muted)]
        labels = labels_at(edge + outward * 0.6 * em, frame.down(ticks.major), ticks.labels)
        if "top" in joins:  # the corner belongs to the lowest number of the plot above
            labels = tuple(label for label in labels if label[1] > frame.top + em)
        title_x = self.sheet.width - 0.9 * em if right else 0.9 * em
        return [
            Polyline(*strokes(edge, down, edge + outward * lengths, down), self.colors.muted),
            Text(labels, self.colors.ink, "left" if right else "right"),
            Text(((title_x, (frame.top + frame.bottom) / 2, title),), self.colors.ink, angle=90),
        ]

    def _tick_marks(self, ticks: Ticks) -> tuple[Floats, Floats]:
        lengths = self.sheet.em * np.repeat([0.4, 0.2], [len(ticks.major), len(ticks.minor)])
        return np.concatenate([ticks.major, ticks.minor]), lengths
