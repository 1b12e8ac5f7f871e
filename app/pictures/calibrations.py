"""A spectrum's calibration as a picture. This is work for a worker thread."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ...processing import Curve, DetectorResponse
from ...processing.calibration.models import FORMS
from ...processing.calibration.parts import part_from_record
from ...processing.fitting import SHAPES
from ...widgets.scenes.calibration import CalibrationPicture, CalibrationPlot, Series
from ..document import SpectrumEntry

VIEW = "calibration"
"""The kind of view. Its settings are the "kind" of curve, and any that is "proposed"."""


def calibration_picture(
    entry: SpectrumEntry, settings: Mapping[str, Any]
) -> CalibrationPicture | None:
    """Of what is proposed, or else in use; `None` for a curve without points."""
    proposed = settings.get("proposed")
    in_use = entry.calibration_parts.get(str(settings.get("kind")))
    part = part_from_record(proposed) if proposed else in_use
    if isinstance(part, DetectorResponse):
        return response_picture(part.in_energy(entry.data.load().axes[0]))
    return curve_picture(part) if part and part.points else None


def response_picture(response: DetectorResponse) -> CalibrationPicture:
    """The FWHM, and below it the tails or, if there are none, the residuals."""
    unit, lines = response.unit or "channels", response.lines
    x = np.array([line.position for line in lines])
    first, last = response.curve[0].position, response.curve[-1].position
    along = np.linspace(first, min(last, 1.25 * x.max()) if len(x) > 1 else last, 200)
    values, band = response.at(along)
    labels = {name: each.label for name, each in SHAPES[response.shape].extra.items()}

    def series(name: str, legend: str = "") -> Series:
        column = response.names.index(name)
        known = [line for line in lines if name in line.parameters]
        points = [(p.position, p.parameters[name].value, p.parameters[name].error) for p in known]
        at, y, errors = np.reshape(points, (-1, 3)).T
        return Series(values[:, column], band[:, column], at, y, errors, legend)

    fwhm = series("fwhm")
    plots = [CalibrationPlot(f"FWHM ({unit})", (fwhm,))]
    # Labels such as "Low tail, share" and "High tail, share" go on one plot.
    by_quantity: dict[str, list[Series]] = {}
    for name, label in labels.items():
        side, _, quantity = label.rpartition(", ")
        by_quantity.setdefault(quantity, []).append(series(name, side))
    plots += [CalibrationPlot(q[:1].upper() + q[1:], tuple(s)) for q, s in by_quantity.items()]
    if not labels:
        misses = fwhm.y - response.at(fwhm.x)[0][:, 0]
        left = Series(0 * along, fwhm.error, fwhm.x, misses, fwhm.y_error)
        plots.append(CalibrationPlot(f"Residual ({unit})", (left,), "centered"))
    across = f"Energy ({unit})" if response.unit else "Channel"
    return CalibrationPicture(along, tuple(plots), across)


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
