"""Marks over peaks in space, with labels that keep clear of each other."""

import numpy as np

from ...processing.arrays import Floats
from ..style import Colors, Range
from .box import Camera
from .scene import Boxes, Layer, Marks, Sheet, Text, rows_of

_MOST_LABELS = 12


def pin_layers(
    groups: list[tuple[Floats, Floats, str]],
    camera: Camera,
    spans: tuple[Range, ...],
    *,
    labelled: bool,
    colors: Colors,
    sheet: Sheet,
) -> list[Layer]:
    """A group is its points in the box, their values on the axes, and a color. Highest first."""
    em, decimals = sheet.em, [max(3 - int(np.ceil(np.log10(b - a) - 0.5)), 0) for a, b in spans]
    layers: list[Layer] = []
    taken: list[tuple[float, float, float]] = []
    labels = []
    for points, values, color in groups:
        x, y = camera.project(points)
        y = y - 0.55 * em
        layers += [
            Marks(x, y, colors.paper, "triangle", 0.9 * em),
            Marks(x, y, color, "triangle", 0.62 * em),
        ]
        for at in np.argsort(-points[:, 2])[: 4 * _MOST_LABELS * labelled]:
            text = ", ".join(f"{v:.{d}f}" for v, d in zip(values[at], decimals, strict=True))
            u, v, half = float(x[at]), float(y[at] - 1.1 * em), 0.4 * sheet.text_width(text)
            clear = all(abs(u - a) > half + w or abs(v - b) > 1.7 * em for a, b, w in taken)
            if clear and len(taken) < _MOST_LABELS:
                taken.append((u, v, half))
                labels.append((u, v, text))
    across, down, halves = np.reshape(taken, (-1, 3)).T
    backs = rows_of(across - halves, down - 0.55 * em, across + halves, down + 0.55 * em)
    return [*layers, Boxes(backs, colors.paper, 0.8), Text(tuple(labels), colors.ink, scale=0.85)]
