"""The user's notes: words with a line to the place that they are about."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from .axes2d import Subplot
from .markup import extent_of
from .scene import Boxes, Handle, Layer, Polyline, Text, strokes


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
    frame, colors, em = plot.frame, plot.colors, plot.sheet.em
    labels, leaders, handles, sides = [], [], [], []
    for index, x, y in places:
        note = notes[index]
        if not frame.contains(x, y):
            continue
        half = em * (np.array(extent_of(note.text)) / 2 + 0.2)
        wanted = np.add((x, y), np.multiply(note.offset, em))
        corners = np.array([(frame.left, frame.top), (frame.right, frame.bottom)])
        at = np.clip(wanted, corners[0] + half, corners[1] - half)
        # The line runs from just short of the place to the edge of the words.
        way = (x, y) - at
        start, stop = 1 / max((abs(way) / half).max(), 1e-9), 1 - 3 / max(np.hypot(*way), 1e-9)
        if start < stop:
            leaders.append([*(at + start * way), *(at + stop * way)])
        labels.append((float(at[0]), float(at[1]), note.text))
        wide, high = half.tolist()
        handles.append(Handle("note", index, *labels[-1][:2], half_width=wide, half_height=high))
        sides.append([*(at - half), *(at + half)])
    if not labels:
        return [], []
    lines = strokes(*np.reshape(leaders, (-1, 4)).T)
    return [
        Polyline(*lines, colors.paper, 2.6, smooth=True, opacity=0.6),
        Polyline(*lines, colors.ink, smooth=True),
        Boxes(np.array(sides), colors.paper, 0.85),
        Text(tuple(labels), colors.ink),
    ], handles
