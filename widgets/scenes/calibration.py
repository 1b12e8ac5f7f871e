"""The scene of a calibration: measured points, the curve through them, and the residuals."""

from dataclasses import dataclass, replace

import numpy as np

from ...processing import Axis
from ...processing.core.arrays import Floats
from ..style import Colors, Range
from .core import axes2d as axes2d
from .core.scales import linear_ticks
from .core.scene import Area, Frame, Layer, Marks, Polyline, Scene, Sheet, strokes


@dataclass(frozen=True, eq=False)
class CalibrationPicture:
    """The curve is `value ± error` at `along`. The points are `y ± y_error` at `x`."""

    along: Floats
    value: Floats
    error: Floats
    x: Floats
    y: Floats
    y_error: Floats
    residuals: Floats
    x_title: str
    y_title: str


def calibration_scene(picture: CalibrationPicture, colors: Colors, sheet: Sheet) -> Scene:
    p, span = picture, (float(picture.along[0]), float(picture.along[-1]))
    top, bottom = round(0.6 * sheet.em), round(sheet.height - axes2d.BOTTOM_MARGIN * sheet.em)
    divide = round(top + 0.52 * (bottom - top))
    bars = np.where(np.isfinite(p.y_error), p.y_error, 0)
    reach = float(np.max(abs(p.residuals) + bars, initial=0)) or 1.0
    rows = [
        Frame(0, top, 0, divide, span, _padded(np.r_[0, p.y if len(p.y) else p.value])),
        Frame(0, divide + round(1.1 * sheet.em), 0, bottom, span, (-1.25 * reach, 1.25 * reach)),
    ]
    ticks = [linear_ticks(row.y, max(row.height / (2 * sheet.em), 4)) for row in rows]
    left = max(axes2d.left_margin(t, replace(sheet, interactive=False)) for t in ticks)
    upper, lower = (
        replace(row, left=left, right=round(sheet.width - 0.6 * sheet.em)) for row in rows
    )
    x_ticks, zero = axes2d.x_ticks(lower, sheet), np.zeros(len(p.along))
    roomy = upper.height > sheet.text_width(p.y_title)
    layers: list[Layer] = [
        *_curve(p, p.value, upper, colors),
        *_points(p.x, p.y, bars, upper, colors, sheet),
        *_curve(p, zero, lower, colors),
        *_points(p.x, p.residuals, bars, lower, colors, sheet),
        *(axes2d.outline(frame, colors) for frame in (upper, lower)),
        *axes2d.side_ruler(
            upper, ticks[0], p.y_title if roomy else p.y_title.split()[0], colors, sheet
        ),
        *axes2d.side_ruler(lower, ticks[1], "Residual" if roomy else "Resid.", colors, sheet),
        *axes2d.bottom_ruler(lower, x_ticks, p.x_title, colors, sheet),
    ]
    return Scene(sheet, colors.paper, tuple(layers), upper, (Axis(1),), (span,))


def _padded(values: Floats) -> Range:
    low, high = float(values.min()), float(values.max())
    return low, high + (0.15 * (high - low) or 1.0)


def _down(frame: Frame, values: Floats) -> Floats:
    """Far from its points a curve may run off to any height."""
    return np.clip(frame.down(np.nan_to_num(values)), frame.top - 1e3, frame.bottom + 1e3)


def _curve(picture: CalibrationPicture, value: Floats, frame: Frame, colors: Colors) -> list[Layer]:
    x, error = frame.across(picture.along), np.nan_to_num(picture.error, posinf=0)
    band = np.c_[np.r_[x, x[::-1]], _down(frame, np.r_[value + error, (value - error)[::-1]])]
    return [
        Area((band,), colors.fit, 0.14, clip=frame),
        Polyline(x, _down(frame, value), colors.fit, 1.3, smooth=True, clip=frame),
    ]


def _points(
    x: Floats, y: Floats, bars: Floats, frame: Frame, colors: Colors, sheet: Sheet
) -> list[Layer]:
    across, color = frame.across(x), colors.trace(0)
    upright = strokes(across, _down(frame, y - bars), across, _down(frame, y + bars))
    return [
        Polyline(*upright, color, clip=frame),
        Marks(across, _down(frame, y), color, "dot", 0.4 * sheet.em, clip=frame),
    ]
