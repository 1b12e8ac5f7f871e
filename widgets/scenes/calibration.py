"""The scene of a calibration: measured points and their curve, in plots that share one axis."""

from dataclasses import dataclass, replace

import numpy as np

from ...processing import Axis
from ...processing.core.arrays import Floats
from ..style import Colors, Range
from .core.axes2d import BOTTOM_MARGIN, Subplot, left_margin
from .core.scales import Scale, Ticks, linear_ticks
from .core.scene import Area, Frame, Layer, Scene, Sheet, Text, strokes

_FAR = 1e3  # pixels beyond its frame, where a curve that runs off is cut
_LOG = Scale("log", 1e-300)


@dataclass(frozen=True, eq=False)
class Series:
    """The curve is `value ± error` at the picture's `along`. Its points are `y ± y_error`."""

    value: Floats
    error: Floats
    x: Floats
    y: Floats
    y_error: Floats
    name: str = ""


@dataclass(frozen=True, eq=False)
class CalibrationPlot:
    """Its vertical axis starts "from zero", is "log", or is "centered" on zero."""

    title: str
    series: tuple[Series, ...]
    axis: str = "from zero"


@dataclass(frozen=True, eq=False)
class CalibrationPicture:
    along: Floats
    plots: tuple[CalibrationPlot, ...]
    """From the top down."""
    x_title: str
    log_x: bool = False


def calibration_scene(picture: CalibrationPicture, colors: Colors, sheet: Sheet) -> Scene:
    em, across = sheet.em, _LOG if picture.log_x else Scale("linear")
    span = float(across(picture.along[0])), float(across(picture.along[-1]))
    gap = round(1.1 * em)
    cuts = np.linspace(0.8 * em, sheet.height - BOTTOM_MARGIN * em + gap, len(picture.plots) + 1)
    frames = [
        Frame(0, round(top), 0, round(bottom) - gap, span, _span(plot))
        for plot, top, bottom in zip(picture.plots, cuts, cuts[1:], strict=False)
    ]
    ticks = [
        (_log_ticks if plot.axis == "log" else linear_ticks)(f.y, max(f.height / (2.6 * em), 4))
        for plot, f in zip(picture.plots, frames, strict=True)
    ]
    left = max(left_margin(each, replace(sheet, interactive=False)) for each in ticks)
    right = round(sheet.width - em)
    rows = [Subplot(replace(frame, left=left, right=right), colors, sheet) for frame in frames]
    most = rows[0].frame.width / (3.6 * em)
    x_ticks = _log_ticks(span, most) if picture.log_x else rows[0].x_ticks()
    layers: list[Layer] = []
    for plot, row, y_ticks in zip(picture.plots, rows, ticks, strict=True):
        for index in range(len(plot.series)):
            layers += _curve_and_points(plot, index, picture.along, across, row)
        roomy = row.frame.height + gap > sheet.text_width(plot.title)
        layers += [row.border(), *row.y_axis(y_ticks, plot.title if roomy else _short(plot.title))]
        layers += row.x_axis(x_ticks, picture.x_title if row is rows[-1] else None)
    return Scene(sheet, colors.paper, tuple(layers), rows[0].frame, (Axis(1),), (span,))


def _short(title: str) -> str:
    """Without its unit."""
    return title.partition(" (")[0]


def _bars(series: Series) -> Floats:
    return np.where(np.isfinite(series.y_error), series.y_error, 0)


def _span(plot: CalibrationPlot) -> Range:
    """It holds the points and the curve among them. Elsewhere a curve may run off to any height."""
    if plot.axis == "centered":
        reach = max(float(np.max(abs(s.y) + _bars(s), initial=0)) for s in plot.series)
        # A band that fills the plot would pass for its paper.
        bands = [
            1.5 * float(np.quantile(np.nan_to_num(s.error, posinf=0), 0.25)) for s in plot.series
        ]
        reach = max(reach, *bands) or 1.0
        return -1.25 * reach, 1.25 * reach
    values = np.concatenate([s.y if len(s.y) > 1 else np.r_[s.y, s.value] for s in plot.series])
    if plot.axis == "log":
        low, high = _LOG([values.min(), values.max()]).tolist()
        return low - 0.1, high + 0.1
    low, high = min(float(values.min()), 0), float(values.max())
    return low, high + ((0.45 if plot.series[0].name else 0.15) * (high - low) or 1.0)


def _log_ticks(span: Range, most: float) -> Ticks:
    """At 1, 2 and 5 times the powers of ten, since a calibration seldom spans many of them."""
    decades = 10.0 ** np.arange(np.floor(span[0]), np.ceil(span[1]) + 1)

    def multiples(*factors: float) -> Floats:
        logs = np.log10(np.outer(decades, factors).ravel())
        return logs[(logs >= span[0]) & (logs <= span[1])]

    major = multiples(1, 2, 5)
    if not 3 <= len(major) <= most + 1:
        return _LOG.ticks(span, most)
    return Ticks(major, tuple(f"{10**at:g}" for at in major), multiples(3, 4, 6, 7, 8, 9))


def _curve_and_points(
    plot: CalibrationPlot, index: int, along: Floats, across: Scale, row: Subplot
) -> list[Layer]:
    frame, series, up = row.frame, plot.series[index], _LOG if plot.axis == "log" else np.asarray
    dots = row.colors.trace(index)
    line = dots if series.name else row.colors.fit

    def down(values: Floats) -> Floats:
        return np.clip(frame.down(up(np.nan_to_num(values))), frame.top - _FAR, frame.bottom + _FAR)

    along, x = frame.across(across(along)), frame.across(across(series.x))
    curve, error, bars = series.value, np.nan_to_num(series.error, posinf=0), _bars(series)
    band = np.c_[np.r_[along, along[::-1]], down(np.r_[curve + error, (curve - error)[::-1]])]
    layers: list[Layer] = [
        Area((band,), line, 0.14, clip=frame),
        row.line(along, down(curve), line, 1.3, smooth=True),
        row.line(*strokes(x, down(series.y - bars), x, down(series.y + bars)), dots),
        row.marks(x, down(series.y), dots, "dot", 0.4),
    ]
    if series.name:
        before = sum(row.sheet.text_width(s.name) + row.sheet.em for s in plot.series[:index])
        at = frame.left + 0.6 * row.sheet.em + before, frame.top + 0.9 * row.sheet.em
        layers.append(Text(((*at, series.name),), dots, "left"))
    return layers
