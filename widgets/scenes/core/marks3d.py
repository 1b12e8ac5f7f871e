"""Marks over peaks in a 3D view, with labels that keep clear of each other and of the axes."""

from dataclasses import replace

import numpy as np

from ....processing.core.arrays import Floats
from ...style import Colors, Range
from .camera import Camera
from .labels import Label, LabelPlacer, leaders_of, texts_of
from .scene import Boxes, Layer, Marks, Text, rows_of

_MOST_LABELS = 12


def placer_clear_of(axes: list[Layer], camera: Camera) -> LabelPlacer:
    """With the numbers and titles among `axes` occupied."""
    placer = LabelPlacer(camera.frame(), camera.sheet)
    for layer in (layer for layer in axes if isinstance(layer, Text)):
        turn = np.radians(layer.angle)
        for x, y, text in layer.labels:
            half = camera.sheet.text_width(text) / 2
            wide, high = half * abs(np.array([np.cos(turn), np.sin(turn)])) + 0.55 * camera.em
            placer.occupy_around(x - half * (layer.align == "right"), y, wide, high)
    return placer


def peak_layers(
    groups: list[tuple[Floats, Floats, str]],
    camera: Camera,
    spans: tuple[Range, ...],
    placer: LabelPlacer | None,
    colors: Colors,
) -> list[Layer]:
    """A group is its points in the box, their values on the axes, and a color.

    The highest are labelled first, and none without a `placer`.
    """
    em, decimals = camera.em, [max(3 - int(np.ceil(np.log10(b - a) - 0.5)), 0) for a, b in spans]
    layers, wanted = list[Layer](), []
    for points, values, color in groups:
        x, y = camera.project(points)
        y = y - 0.55 * em
        layers.append(Marks(x, y, colors.paper, "triangle", 0.9 * em))
        layers.append(Marks(x, y, color, "triangle", 0.62 * em))
        highest = np.argsort(-points[:, 2])[: 2 * _MOST_LABELS]
        wanted += [(float(x[at]), float(y[at]), values[at]) for at in highest]
    if placer is None:
        return layers
    for u, v, _ in wanted:
        placer.occupy_around(u, v, 0.3 * em, 0.3 * em)
    labels: list[Label] = []
    most = min(_MOST_LABELS, max(camera.zoom / (2.5 * em), 3))
    for u, v, values in wanted:
        text = ", ".join(f"{value:.{d}f}" for value, d in zip(values, decimals, strict=True))
        half = 0.4 * camera.sheet.text_width(text)
        if len(labels) < most and (label := placer.place(u, v - 0.4 * em, text, half)):
            labels.append(label)
    x, y, halves = np.reshape([(each.x, each.y, each.half_width) for each in labels], (-1, 3)).T
    leaders = leaders_of(labels, colors.ink)
    return [
        replace(leaders, color=colors.paper, width=2.2, opacity=0.6),
        leaders,
        *layers,
        Boxes(rows_of(x - halves, y - 0.5 * em, x + halves, y + 0.5 * em), colors.paper, 0.8),
        Text(texts_of(labels), colors.ink, scale=0.85),
    ]
