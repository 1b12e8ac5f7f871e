"""The words in the upper corners of a frame: its letter, its title, and what each pen draws."""

from dataclasses import dataclass

import numpy as np

from ...style import Colors, Style
from ..core.axes2d import Subplot
from ..core.markup import extent_of
from ..core.scene import Boxes, Layer, Marks, Sides, Target, Text, rows_of, strokes

_MOST_ROWS = 10
_SAMPLE, _INDENT, _LEADING = 2.0, 0.7, 0.3  # in em
_PRINTED, _SMALLEST = 0.9, 0.7  # of the size of text: of a list on paper, and of too wide a name


@dataclass(frozen=True)
class LegendRow:
    """One without a `color` has no sample of a pen."""

    text: str
    color: str = ""
    dash: str = "solid"
    width: float = 2.0
    trace: int | None = None
    """Which spectrum it names."""
    is_title: bool = False


@dataclass(frozen=True)
class Legend:
    layers: tuple[Layer, ...] = ()
    covered: tuple[Sides, ...] = ()
    targets: tuple[Target, ...] = ()


def fit_rows(style: Style, colors: Colors, *, multiplets: bool) -> list[LegendRow]:
    parts = LegendRow("Components", style.component_color or colors.fit, style.component_dash, 1)
    return [
        LegendRow("Fit", colors.fit, style.fit_dash, style.fit_width),
        *[parts] * (multiplets and style.components),
        LegendRow("Background", colors.baseline, style.baseline_dash, 1),
    ]


def legend_of(
    letter: str, rows: list[LegendRow], style: Style, plot: Subplot, place: float = 1.0
) -> Legend:
    """The letter stands on the left. The rows are at `place`, from 0 there to 1 on the right."""
    frame, colors, em = plot.frame, plot.colors, plot.sheet.em
    layers, covered, targets = list[Layer](), list[Sides](), []
    start, y = frame.left + _INDENT * em, frame.top + 0.4 * em
    if letter:
        layers.append(Text(((start, y + 0.7 * em, letter),), colors.ink, "left"))
        covered.append((frame.left, frame.top, start + em * extent_of(letter)[0], y + 1.3 * em))
        start = covered[0][2] + _INDENT * em
    if len(rows) > _MOST_ROWS:
        rows = [*rows[: _MOST_ROWS - 1], LegendRow(f"and {len(rows) - _MOST_ROWS + 1} more")]
    if not rows:
        return Legend(tuple(layers), tuple(covered))
    end, sizes = frame.right - _INDENT * em, em * np.array([extent_of(row.text) for row in rows])
    largest = 1 if plot.sheet.interactive or not rows[1:] else _PRINTED
    keys = _SAMPLE * em * np.array([bool(row.color) for row in rows])
    scale = float(np.clip(((end - start - keys) / sizes[:, 0].clip(1)).min(), _SMALLEST, largest))
    width = float((keys + scale * sizes[:, 0]).max())
    start += place * (end - width - start)
    end, left = start + width, place < 1
    borders = y + np.r_[0, (largest * sizes[:, 1] + _LEADING * em).cumsum()]
    covered.append((start - 0.2 * em, y, end + 0.2 * em, float(borders[-1])))
    layers.append(Boxes(rows_of(*covered[-1]), colors.paper, 0.75, frame))
    labels, edge, inward = [], start if left else end, 1 if left else -1
    for row, key, top, bottom in zip(rows, keys, borders, borders[1:], strict=False):
        middle = float(top + bottom) / 2
        labels.append((float(edge + inward * key), middle, row.text))
        if row.color:
            layers += _sample(row, edge + inward * 0.75 * em, middle, style, plot)
        if row.is_title or row.trace is not None:
            sides = (start, float(top), end, float(bottom))
            targets.append(Target("title" if row.is_title else "name", row.trace or 0, sides))
    layers.append(Text(tuple(labels), colors.ink, "left" if left else "right", 0, scale, frame))
    return Legend(tuple(layers), tuple(covered), tuple(targets))


def _sample(row: LegendRow, x: float, y: float, style: Style, plot: Subplot) -> list[Layer]:
    em, layers = plot.sheet.em, list[Layer]()
    if row.trace is not None and style.errors:
        layers.append(plot.line(*strokes(x, y - 0.4 * em, x, y + 0.4 * em), row.color))
    if row.trace is not None and style.mode == "points":
        at, color = (np.array([x]), np.array([y])), style.mark_color or row.color
        return [*layers, Marks(*at, color, style.mark_symbol, style.mark_size, plot.frame)]
    ends = strokes(x - 0.75 * em, y, x + 0.75 * em, y)
    return [*layers, plot.line(*ends, row.color, row.width, dash=row.dash)]
