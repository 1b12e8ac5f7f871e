"""Marks over peaks in space, with labels that keep clear of each other."""

from dataclasses import replace

import numpy as np

from ....processing.core.arrays import Floats
from ...style import Colors, Range
from ..core.camera import Camera
from ..core.labels import Label, LabelPlacer, leaders_of, words_of
from ..core.scene import Boxes, Frame, Layer, Marks, Sheet, Text, rows_of
from .height_field import HeightField
from .plane import halved

_MOST_LABELS = 12
_MOST_NODES = 128  # each way, of which the peaks are kept free
_FOOTHILLS = 0.2  # the part of the relief over the usual ground that a label may cover


def room_in_box(frame: Frame, axes: list[Layer], sheet: Sheet) -> LabelPlacer:
    """What the numbers and titles among `axes` leave free."""
    room = LabelPlacer(frame, sheet)
    for layer in (layer for layer in axes if isinstance(layer, Text)):
        turn = np.radians(layer.angle)
        for x, y, text in layer.labels:
            half = sheet.text_width(text) / 2
            x -= half * (layer.align == "right")
            wide, high = half * abs(np.array([np.cos(turn), np.sin(turn)])) + 0.55 * sheet.em
            room.take(x - wide, y - high, x + wide, y + high)
    return room


def keep_peaks_free(room: LabelPlacer, field: HeightField, camera: Camera) -> None:
    x, y, z = field.x, field.y, field.z
    while max(z.shape) > _MOST_NODES:
        x, y, z = x[::2], y[::2], halved(z)
    ground = np.median(z)
    foot = ground + _FOOTHILLS * (z.max() - ground)
    i, j = np.nonzero(z > foot)
    across, tops = camera.project(np.c_[x[i], y[j], z[i, j]])
    drops = (z[i, j] - foot) * camera.zoom * camera.upright
    down = tops + np.outer(np.linspace(0, 1, 10), drops)
    room.take_points(np.broadcast_to(across, down.shape), down)


def pin_layers(
    groups: list[tuple[Floats, Floats, str]],
    camera: Camera,
    spans: tuple[Range, ...],
    room: LabelPlacer | None,
    colors: Colors,
    sheet: Sheet,
) -> list[Layer]:
    """A group is its points in the box, their values on the axes, and a color.

    The highest are labelled first, and none without `room`.
    """
    em, decimals = sheet.em, [max(3 - int(np.ceil(np.log10(b - a) - 0.5)), 0) for a, b in spans]
    layers: list[Layer] = []
    wanted = []
    for points, values, color in groups:
        x, y = camera.project(points)
        y = y - 0.55 * em
        layers += [
            Marks(x, y, colors.paper, "triangle", 0.9 * em),
            Marks(x, y, color, "triangle", 0.62 * em),
        ]
        highest = np.argsort(-points[:, 2])[: 2 * _MOST_LABELS]
        wanted += [(float(x[at]), float(y[at]), values[at]) for at in highest]
    if room is None:
        return layers
    for u, v, _ in wanted:
        room.take(u - 0.3 * em, v - 0.3 * em, u + 0.3 * em, v + 0.3 * em)
    labels: list[Label] = []
    most = min(_MOST_LABELS, max(camera.zoom / (2.5 * em), 3))
    for u, v, values in wanted:
        text = ", ".join(f"{value:.{d}f}" for value, d in zip(values, decimals, strict=True))
        half = 0.4 * sheet.text_width(text)
        if len(labels) < most and (label := room.place(u, v - 0.4 * em, text, half, insist=True)):
            labels.append(label)
    x, y, halves = np.reshape([(each.x, each.y, each.half_width) for each in labels], (-1, 3)).T
    leaders = leaders_of(labels, colors.ink)
    return [
        replace(leaders, color=colors.paper, width=2.2, opacity=0.6),
        leaders,
        *layers,
        Boxes(rows_of(x - halves, y - 0.5 * em, x + halves, y + 0.5 * em), colors.paper, 0.8),
        Text(words_of(labels), colors.ink, scale=0.85),
    ]
