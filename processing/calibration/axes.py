"""Put curves to use on an axis."""

import numpy as np
from numpy.polynomial import Polynomial as Series

from ..core.arrays import Floats, Range
from ..core.axis import Axis, in_channels
from ..core.energy_scales import Polynomial
from .curve import Curve

_KEV_PER_UNIT = {"ev": 1e-3, "kev": 1.0, "mev": 1e3, "": 1.0}


def calibrated_axis(axis: Axis, curve: Curve) -> Axis:
    """An axis with an energy curve in place of whatever calibration it had.

    Parameters
    ----------
    axis : Axis
        It gives the number of channels, and the calibration that a "gain" curve corrects.
    curve : Curve
        It must not turn back within them.

    Returns
    -------
    Axis
        In keV.
    """
    _require(curve, "energy")
    curve = adapted_curve(curve, axis)
    if (channel := turning_point(curve, np.arange(axis.size + 1) - 0.5)) is not None:
        raise ValueError(
            f"The energy curve turns back at channel {channel + 0.5:.0f}; choose a model with "
            "fewer terms, or add a line near there."
        )
    return Axis(axis.size, calibration=Polynomial(curve.coefficients), unit="keV", label="Energy")


def turning_point(curve: Curve, channels: Floats) -> float | None:
    """The first of `channels` at which an energy curve stops rising, or falling."""
    steps = np.diff(curve(channels))
    turns = np.flatnonzero(steps * steps[0] <= 0)
    return float(channels[turns[0]]) if turns.size else None


def polynomial_of(axis: Axis) -> tuple[float, ...]:
    """An axis's calibration in keV, a table's as the nearest cubic; empty if not of energy."""
    if (factor := kev_factor(axis)) is None:
        return ()
    if isinstance(axis.calibration, Polynomial):
        return tuple(factor * term for term in axis.calibration.coefficients)
    channels = np.linspace(0, axis.size, 257) - 0.5
    return tuple(map(float, Series.fit(channels, factor * axis.energy(channels), 3).convert().coef))


def original_axis(axis: Axis, curve: Curve | None) -> Axis:
    """`axis` as it was before the energy `curve` was fitted and applied to it."""
    if curve is None or not (curve.points or curve.original):
        return axis
    scale = Polynomial(curve.original) if curve.original else None
    return Axis(axis.size, calibration=scale, unit="keV")


def adapted_curve(curve: Curve, axis: Axis) -> Curve:
    """`curve` for a spectrum whose own `axis` this is: a gain alone is a factor on that.

    An uncalibrated one gets the calibration that the factor was found on.
    """
    own, factor = polynomial_of(axis), curve.gain_factor
    return curve if factor is None or own in ((), curve.original) else Curve.gain(factor, own)


def largest_shift(axis: Axis, curve: Curve) -> tuple[float, float]:
    """The energy on a calibrated `axis` that `curve` moves furthest, and its new value, in keV."""
    channels = np.linspace(0, axis.size - 1, 257)
    old, new = kev_per_unit(axis) * axis.energy(channels), curve(channels)
    at = np.argmax(np.abs(new - old))
    return float(old[at]), float(new[at])


def width_curve_in_channels(curve: Curve, axis: Axis, region: Range) -> tuple[float, ...]:
    """FWHM² in channels² across `region`, as a polynomial in the channel, constant first."""
    _require(curve, "width")
    scale = kev_per_unit(axis)
    channels = np.linspace(region[0] - 0.5, region[1] + 0.5, 33)
    squares = (curve(scale * axis.energy(channels)) / (scale * axis.gain(channels))) ** 2
    if not (squares > 0).all():
        raise ValueError("The width curve falls to 0 in this region; calibrate it there.")
    return tuple(map(float, Series.fit(channels, squares, 2, w=1 / squares).convert().coef))


def kev_per_unit(axis: Axis) -> float:
    """The factor from an axis's unit to keV. A calibration without a unit is taken to be in keV."""
    if in_channels(axis):
        raise ValueError("The spectrum needs an energy calibration first.")
    if axis.unit.lower() not in _KEV_PER_UNIT:
        raise ValueError(f"The axis is in {axis.unit}; calibrate it in keV first.")
    return _KEV_PER_UNIT[axis.unit.lower()]


def kev_factor(axis: Axis) -> float | None:
    """keV for each of the axis's units, or `None` if it does not measure energy."""
    try:
        return kev_per_unit(axis) if axis.calibrated and axis.increasing else None
    except ValueError:
        return None


def _require(curve: Curve, kind: str) -> None:
    if curve.kind != kind:
        raise ValueError(f"This needs the {kind} curve, not the {curve.kind} curve.")
