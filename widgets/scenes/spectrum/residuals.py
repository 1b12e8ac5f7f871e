"""The strip under a 1D plot that shows data minus fit, in standard deviations."""

from dataclasses import replace
from math import ceil

import numpy as np

from ..core.axes2d import Subplot
from ..core.histogram import Histogram
from ..core.scales import Ticks
from ..core.scene import Area, Layer, Polyline, box, joined, strokes
from .fit_curves import FitCurve
from .subplot import SpectrumSubplot


def residual_layers(
    curves: list[FitCurve], plot: SpectrumSubplot, color: str, title: str
) -> list[Layer]:
    frame, colors, sheet = plot.frame, plot.colors, plot.sheet
    lines = []
    for curve in curves:
        fit, residuals = curve.region.fit, curve.samples.residuals
        edges = plot.axis.edges[fit.region[0] : fit.region[1] + 2]
        lines.append(Histogram.of(residuals, edges, frame.x, frame.width * sheet.density).stroke())
    worst = max((abs(y[np.isfinite(y)]).max(initial=0) for _, y in lines), default=0)
    mark = max(3, ceil(worst * 0.75))
    frame = replace(frame, y=(-1.45 * mark, 1.45 * mark))
    strip = Subplot(frame, colors, sheet)
    unit, zero = "" if title else "σ", "0" if frame.height > 2.7 * sheet.em else ""
    numbers = (f"−{mark}{unit}", zero, f"{mark}{unit}")
    ticks = Ticks(np.array([-mark, 0.0, mark]), numbers, np.empty(0))
    two_sigma = box(frame.left, frame.down(2), frame.right, frame.down(-2))
    x, y = joined([x for x, _ in lines]), joined([y for _, y in lines])
    return [
        Area((two_sigma,), colors.muted, 0.1),
        Polyline(*strokes(frame.left, frame.down(0), frame.right, frame.down(0)), colors.muted),
        strip.line(frame.across(x), frame.down(y), color),
        strip.border(),
        *strip.y_axis(ticks, title),
    ]
