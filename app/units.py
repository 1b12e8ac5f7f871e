"""Fitted quantities, from channels to an axis's unit."""

from dataclasses import replace

from ..processing import Axis, Fit, MatrixFit, Measured, Peak


def unit_of(axis: Axis) -> str:
    return axis.unit if axis.calibrated else "channels"


def energy_at(axis: Axis, channel: Measured) -> Measured:
    gain = abs(float(axis.gain(channel.value)))
    return replace(channel, value=float(axis.energy(channel.value)), error=channel.error * gain)


def width_at(axis: Axis, channel: float, width: Measured) -> Measured:
    gain = abs(float(axis.gain(channel)))
    return replace(width, value=width.value * gain, error=width.error * gain)


def calibrated(peak: Peak, axis: Axis) -> tuple[Measured, Measured]:
    """Position and FWHM in the axis's unit, without the calibration's own error."""
    return energy_at(axis, peak.position), width_at(axis, peak.position.value, peak.fwhm)


def peak_sizes(fit: Fit | MatrixFit) -> list[Measured]:
    """Areas or volumes."""
    return [p.area for p in fit.peaks] if isinstance(fit, Fit) else [p.volume for p in fit.peaks]
