"""Gates, their side bands, and zones: stretches of a 1D spectrum that can be dragged."""

import numpy as np

from ..core.scene import Boxes, Handle, Layer, rows_of, strokes
from .picture import Band
from .subplot import SpectrumSubplot

LOW_EDGE, HIGH_EDGE, BODY = range(3)
"""The `part` of a band's handle."""
_LEAST_WIDTH = 12  # pixels; a narrower band can only be moved whole


def band_layers(
    bands: tuple[Band, ...], plot: SpectrumSubplot
) -> tuple[list[Layer], tuple[Handle, ...]]:
    frame, colors, layers, handles = plot.frame, plot.colors, list[Layer](), []
    for index, band in enumerate(bands):
        left, right = plot.across(band.edges).clip(-1e4, 1e4).tolist()
        color, ends = colors.baseline if band.side_band else colors.preview, np.array([left, right])
        sides = rows_of(left, frame.top, max(right, left + 1), frame.bottom)
        edges = strokes(ends, frame.top, ends, frame.bottom)
        layers.append(Boxes(sides, color, 0.2 if band.side_band else 0.3, frame))
        layers.append(plot.line(*edges, color, opacity=0.3 if band.side_band else 0.9))
        if not band.movable or right < frame.left or left > frame.right:
            continue
        wide, middle = right - left >= _LEAST_WIDTH, (left + right) / 2
        if wide:
            handles += [Handle("gate", index, x, part=part) for part, x in enumerate(ends.tolist())]
        # A band that fills much of the plot would leave nowhere to start a drag.
        if (wide or not band.side_band) and right - left < frame.width / 3:
            half = max((right - left) / 2 - 4 * wide, 0)
            handles.append(Handle("gate", index, middle, part=BODY, half_width=half))
    return layers, tuple(handles)


def dragged_edges(edges: tuple[float, float], part: int, channel: float) -> tuple[float, float]:
    """With one edge or the middle at `channel`. They stay a fifth of a channel apart."""
    low, high = edges
    if part == BODY:
        return channel - (high - low) / 2, channel + (high - low) / 2
    return (min(channel, high - 0.2), high) if part == LOW_EDGE else (low, max(channel, low + 0.2))
