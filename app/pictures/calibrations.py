"""A spectrum's calibration as a picture. This is work for a worker thread."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ...processing import Curve
from ...processing.calibration.models import FORMS
from ...processing.core.codec import from_record
from ...widgets.scenes.calibration import CalibrationPicture, CalibrationPlot, Series
from ..document import SpectrumEntry

VIEW = "calibration"
"""The kind of view. Its settings are the "kind" of curve, and any that is "proposed"."""


def calibration_picture(
    entry: SpectrumEntry, settings: Mapping[str, Any]
) -> CalibrationPicture | None:
    """Of the proposed curve, or else the one in use; `None` if that has no points."""
    proposed = settings.get("proposed")
    curve = (
        from_record(Curve, proposed) if proposed else entry.curves.get(str(settings.get("kind")))
    )
    return curve_picture(curve) if curve and curve.points else None


def curve_picture(curve: Curve) -> CalibrationPicture:
    """An efficiency is drawn log-log, with its residuals in percent."""
    x, y = np.array([(point.x, point.y) for point in curve.points]).T
    misses, errors = np.array([(miss.value, miss.error) for miss in curve.residuals()]).T
    across, up = FORMS[curve.kind].axis_titles
    log = curve.kind == "efficiency"
    if log:
        along = np.geomspace(0.8 * x.min(), 1.25 * x.max(), 200)
        up += "" if curve.absolute else " (relative)"
    else:
        along = np.linspace(min(x.min(), 0), 1.1 * x.max() + 1, 200)
    with np.errstate(all="ignore"):
        values, band = curve(along), curve.error(along)
        on_curve, at_points = (100 / values, 100 / curve(x)) if log else (1, 1)
    fitted = Series(values, band, x, y, errors)
    left = Series(0 * along, band * on_curve, x, misses * at_points, errors * at_points)
    plots = (
        CalibrationPlot(up, (fitted,), "log" if log else "from zero"),
        CalibrationPlot(f"Residual ({'%' if log else 'keV'})", (left,), "centered"),
    )
    return CalibrationPicture(along, plots, across, log)
