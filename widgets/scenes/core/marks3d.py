"""Marks over peaks in a 3D view, with labels that keep clear of each other and of the axes."""

from dataclasses import replace

import numpy as np

from ....processing.core.arrays import Floats
from ...style import Colors
from .camera import Camera
from .labels import LabelPlacer
from .scene import Boxes, Layer, Marks, Spans, Text, rows_of

_MOST_LABELS = 12
_Group = tuple[Floats, Floats, str]  # points in the box, their values on the axes, and a color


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
    groups: list[_Group], camera: Camera, spans: Spans, placer: LabelPlacer | None, colors: Colors
) -> list[Layer]:
    """The highest are labelled first, and none without a `placer`."""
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
    most, width = min(_MOST_LABELS, max(camera.zoom / (2.5 * em), 3)), camera.sheet.text_width
    placed = list[tuple[float, float, str]]()
    for u, v, values in wanted:
        text = ", ".join(f"{value:.{d}f}" for value, d in zip(values, decimals, strict=True))
        half = 0.4 * width(text)
        if len(placed) < most and (at := placer.place(u, v - 0.4 * em, half, 0.5 * em)):
            placed.append((*at, text))
    labels, leaders = tuple(placed), placer.leader_line(colors.ink)
    x, y, halves = np.reshape([(u, v, 0.4 * width(text)) for u, v, text in labels], (-1, 3)).T
    halo = replace(leaders, color=colors.paper, width=2.2, opacity=0.6)
    backing = Boxes(rows_of(x - halves, y - 0.5 * em, x + halves, y + 0.5 * em), colors.paper, 0.8)
    return [halo, leaders, *layers, backing, Text(labels, colors.ink, scale=0.85)]
