"""One axis of a spectrum."""

import re
from dataclasses import KW_ONLY, dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .arrays import Floats, freeze
from .checks import as_counts, whole_number
from .energy_scales import Calibration, Polynomial, Tabulated, extrapolate


@dataclass(frozen=True)
class Axis:
    """A number of channels and what they measure.

    Channel `i` is centered on `i` and spans `i ± 0.5`. `Axis(size)` is uncalibrated; `polynomial`,
    `from_edges` and `from_centers` make calibrated ones.
    """

    size: int
    _: KW_ONLY
    calibration: Calibration | None = None
    unit: str = ""
    label: str = ""

    def __post_init__(self) -> None:
        object.__setattr__(self, "size", whole_number(self.size, "an axis's size", least=1))

    @classmethod
    def polynomial(
        cls, size: int, coefficients: ArrayLike, *, unit: str = "keV", label: str = ""
    ) -> "Axis":
        """From polynomial terms, constant first. A constant or the identity calibrates nothing."""
        terms = np.trim_zeros(np.asarray(coefficients, dtype=float), "b").tolist()
        if len(terms) < 2 or terms == [0, 1]:
            return cls(size, label=label)
        return cls(size, calibration=Polynomial(tuple(terms)), unit=unit, label=label)

    @classmethod
    def from_edges(cls, edges: ArrayLike, *, unit: str = "", label: str = "") -> "Axis":
        """From the `size + 1` bin edges, evenly spaced or not."""
        values = as_counts(edges, "edges", max_ndim=1)
        calibration = _through(np.arange(len(values)) - 0.5, values)
        return cls(len(values) - 1, calibration=calibration, unit=unit, label=label)

    @classmethod
    def from_centers(cls, centers: ArrayLike, *, unit: str = "", label: str = "") -> "Axis":
        """From the energy at the center of each channel."""
        values = as_counts(centers, "centers", max_ndim=1)
        calibration = _through(np.arange(len(values), dtype=float), values)
        return cls(len(values), calibration=calibration, unit=unit, label=label)

    @property
    def calibrated(self) -> bool:
        return self.calibration is not None

    @cached_property
    def edges(self) -> Floats:
        """The `size + 1` channel boundaries, in the axis's unit."""
        return freeze(self.energy(np.arange(self.size + 1) - 0.5))

    @cached_property
    def increasing(self) -> bool:
        """Whether energy rises all along the axis."""
        return bool((np.diff(self.edges) > 0).all())

    def energy(self, channel: ArrayLike) -> Any:
        """The energy at a channel or an array of them; the channel itself if uncalibrated."""
        channels = np.array(channel, dtype=float)
        return (self.calibration(channels) if self.calibration else channels)[()]

    def channel(self, energy: ArrayLike) -> Any:
        """The inverse of `energy`, as a fractional channel."""
        energies = np.array(energy, dtype=float)
        if self.calibration is None:
            return energies[()]
        sign = 1 if self.increasing else -1
        if sign < 0 and (np.diff(self.edges) >= 0).any():
            raise ValueError("The calibration turns back within the spectrum; work in channels.")
        channels = extrapolate(sign * energies, sign * self.edges, np.arange(self.size + 1) - 0.5)
        # Newton's method removes the error of the chords. Outside, a polynomial may turn back.
        inside = (channels >= -0.5) & (channels <= self.size - 0.5)
        for _ in range(2):
            near = np.where(inside, channels, 0)
            channels = channels - inside * (self.energy(near) - energies) / self.gain(near)
        return channels[()]

    def gain(self, channel: ArrayLike) -> Any:
        """Energy per channel at a channel: the factor that converts widths and errors."""
        center, half = np.asarray(channel, dtype=float), 2.0**-6
        return (self.energy(center + half) - self.energy(center - half)) / (2 * half)

    def resampled(self, size: int, first: float, step: float = 1) -> "Axis":
        """The axis whose channel `i` lies at this one's `first + step * i`.

        An uncalibrated axis goes on reading in its old channel numbers.
        """
        if (first, step) == (0, 1):
            return replace(self, size=size)
        if self.calibration is None:
            label = self.label or "Original channel"
            return Axis(size, calibration=Polynomial((first, step)), label=label)
        return replace(self, size=size, calibration=self.calibration.resampled(first, step))


def in_channels(axis: Axis) -> bool:
    """Whether an axis reads in channel numbers: its own, or those that its title says it has."""
    title = axis.unit or axis.label
    return not axis.calibrated or bool(re.search(r"(?i)chan(nel)?s?\b|\b(chn?|adc|bins?)\b", title))


def _through(channels: Floats, energies: Floats) -> Calibration:
    """A straight line where the points lie on one, otherwise a table."""
    table = Tabulated(channels, energies)
    gain = (energies[-1] - energies[0]) / (channels[-1] - channels[0])
    line = Polynomial((energies[0] - gain * channels[0], gain))
    return line if np.allclose(line(channels), energies, rtol=0, atol=1e-9 * abs(gain)) else table
