"""The user's notes: words with a line to the place that they are about."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from .axes2d import Subplot
from .scene import Boxes, Handle, Layer, Polyline, Text, rows_of, strokes


@dataclass(frozen=True)
class Note:
    """The user's words about a place in the data, which has a channel on each axis."""

    text: str
    position: tuple[float, ...]
    offset: tuple[float, float] = (2.0, -3.0)
    """From there to the words, across and down, in em."""


def note_layers(
    notes: Sequence[Note], places: Iterable[tuple[int, float, float]], plot: Subplot
) -> tuple[list[Layer], list[Handle]]:
    """A place is the index of a note that is on show, and the pixel that it is about."""
    frame, colors, sheet, em = plot.frame, plot.colors, plot.sheet, plot.sheet.em
    labels, leaders, handles = [], [], []
    for index, x, y in places:
        note = notes[index]
        if not frame.contains(x, y):
            continue
        half = np.array([0.44 * sheet.text_width(note.text) + 0.3 * em, 0.7 * em])
        wanted = np.add((x, y), np.multiply(note.offset, em))
        corners = np.array([(frame.left, frame.top), (frame.right, frame.bottom)])
        at = np.clip(wanted, corners[0] + half, corners[1] - half)
        # The line runs from just short of the place to the edge of the words.
        way = (x, y) - at
        start, stop = 1 / max((abs(way) / half).max(), 1e-9), 1 - 3 / max(np.hypot(*way), 1e-9)
        if start < stop:
            leaders.append([*(at + start * way), *(at + stop * way)])
        labels.append((float(at[0]), float(at[1]), note.text))
        handles.append(Handle("note", index, *labels[-1][:2], half_width=float(half[0])))
    if not labels:
        return [], []
    x, y, half = np.array([(h.x, h.y, h.half_width) for h in handles], dtype=float).T
    lines = strokes(*np.reshape(leaders, (-1, 4)).T)
    return [
        Polyline(*lines, colors.paper, 2.6, smooth=True, opacity=0.6),
        Polyline(*lines, colors.ink, smooth=True),
        Boxes(rows_of(x - half, y - 0.7 * em, x + half, y + 0.7 * em), colors.paper, 0.85),
        Text(tuple(labels), colors.ink),
    ], handles
