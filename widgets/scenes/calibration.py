"""The scene of a calibration: measured points, the curve through them, and the residuals."""

from dataclasses import dataclass, replace

import numpy as np

from ...processing import Axis
from ...processing.core.arrays import Floats
from ..style import Colors, Range
from .core.axes2d import BOTTOM_MARGIN, Subplot, left_margin
from .core.scales import linear_ticks
from .core.scene import Area, Frame, Layer, Scene, Sheet, strokes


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
    top, bottom = round(0.6 * sheet.em), round(sheet.height - BOTTOM_MARGIN * sheet.em)
    divide = round(top + 0.52 * (bottom - top))
    bars = np.where(np.isfinite(p.y_error), p.y_error, 0)
    reach = float(np.max(abs(p.residuals) + bars, initial=0)) or 1.0
    rows = [
        Frame(0, top, 0, divide, span, _padded(np.r_[0, p.y if len(p.y) else p.value])),
        Frame(0, divide + round(1.1 * sheet.em), 0, bottom, span, (-1.25 * reach, 1.25 * reach)),
    ]
    ticks = [linear_ticks(row.y, max(row.height / (2 * sheet.em), 4)) for row in rows]
    left = max(left_margin(t, replace(sheet, interactive=False)) for t in ticks)
    right = round(sheet.width - 0.6 * sheet.em)
    upper, lower = (Subplot(replace(row, left=left, right=right), colors, sheet) for row in rows)
    roomy = upper.frame.height > sheet.text_width(p.y_title)
    layers = (
        *_curve_and_points(p, p.value, p.y, bars, upper),
        *_curve_and_points(p, np.zeros(len(p.along)), p.residuals, bars, lower),
        upper.border(),
        lower.border(),
        *upper.y_axis(ticks[0], p.y_title if roomy else p.y_title.split()[0]),
        *lower.y_axis(ticks[1], "Residual" if roomy else "Resid."),
        *lower.x_axis(lower.x_ticks(), p.x_title),
    )
    return Scene(sheet, colors.paper, layers, upper.frame, (Axis(1),), (span,))


def _padded(values: Floats) -> Range:
    low, high = float(values.min()), float(values.max())
    return low, high + (0.15 * (high - low) or 1.0)


def _curve_and_points(
    picture: CalibrationPicture, curve: Floats, y: Floats, bars: Floats, plot: Subplot
) -> list[Layer]:
    frame, colors = plot.frame, plot.colors

    def down(values: Floats) -> Floats:
        """Far from its points a curve may run off to any height."""
        return np.clip(frame.down(np.nan_to_num(values)), frame.top - 1e3, frame.bottom + 1e3)

    along, x = frame.across(picture.along), frame.across(picture.x)
    error = np.nan_to_num(picture.error, posinf=0)
    band = np.c_[np.r_[along, along[::-1]], down(np.r_[curve + error, (curve - error)[::-1]])]
    return [
        Area((band,), colors.fit, 0.14, clip=frame),
        plot.line(along, down(curve), colors.fit, 1.3, smooth=True),
        plot.line(*strokes(x, down(y - bars), x, down(y + bars)), colors.trace(0)),
        plot.marks(x, down(y), colors.trace(0), "dot", 0.4),
    ]
