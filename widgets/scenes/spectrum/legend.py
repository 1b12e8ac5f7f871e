"""The names of the spectra in a frame, each with a sample of its pen."""

import numpy as np

from ...style import Style
from ..core.axes2d import Subplot
from ..core.scene import Boxes, Layer, Marks, Text, rows_of, strokes

_MOST_ROWS = 10


def legend_layers(rows: list[tuple[str, str]], style: Style, plot: Subplot) -> list[Layer]:
    """A row is a name and a color."""
    frame, colors, sheet = plot.frame, plot.colors, plot.sheet
    if len(rows) > _MOST_ROWS:
        rest = (f"and {len(rows) - _MOST_ROWS + 1} more", colors.paper)
        rows = [*rows[: _MOST_ROWS - 1], rest]
    em, right = sheet.em, frame.right - 0.8 * sheet.em
    heights = [frame.top + (1.2 + 1.35 * row) * em for row in range(len(rows))]
    key = 2 * em * (len(rows) > 1)  # one name needs no sample of its pen
    widest = 0.9 * max(sheet.text_width(name) for name, _ in rows)
    scale = min(max((frame.width - key - 1.2 * em) / max(widest, 1), 0.7), 1)
    left = right - key - 0.2 * em - scale * widest
    backing = rows_of(left, frame.top + 0.4 * em, right + 0.4 * em, heights[-1] + 0.8 * em)
    labels = tuple((right - key, y, name) for y, (name, _) in zip(heights, rows, strict=True))

    def sample(y: float, color: str) -> Layer:
        if style.mode == "points":
            at = np.array([right - 0.75 * em]), np.array([y])
            return Marks(*at, color, style.mark_symbol, style.mark_size, frame)
        return plot.line(*strokes(right - 1.5 * em, y, right, y), color, 2.0)

    return [
        Boxes(backing, colors.paper, 0.75, frame),
        *(sample(y, color) for y, (_, color) in zip(heights, rows, strict=True) if key),
        Text(labels, colors.ink, "right", scale=scale, clip=frame),
    ]
