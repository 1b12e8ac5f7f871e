"""From channels to an axis's unit, and from that to keV."""

from dataclasses import replace

from ..processing import Axis, Measured


def unit_of(axis: Axis) -> str:
    return axis.unit if axis.calibrated else "channels"


def energy_at(axis: Axis, channel: Measured) -> Measured:
    gain = abs(float(axis.gain(channel.value)))
    return replace(channel, value=float(axis.energy(channel.value)), error=channel.error * gain)


def width_at(axis: Axis, channel: float, width: Measured) -> Measured:
    gain = abs(float(axis.gain(channel)))
    return replace(width, value=width.value * gain, error=width.error * gain)
