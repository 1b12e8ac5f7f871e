"""The two ways a channel number maps to an energy."""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial import polynomial

from .arrays import Floats, equal_fields, immutable
from .checks import as_counts


@dataclass(frozen=True)
class Polynomial:
    """Energy at a channel's center, with the constant term first."""

    coefficients: tuple[float, ...]

    def __post_init__(self) -> None:
        terms = as_counts(self.coefficients, "the calibration", max_ndim=1)
        object.__setattr__(self, "coefficients", tuple(terms.tolist()))

    def __call__(self, channel: Floats) -> Floats:
        return np.asarray(polynomial.polyval(channel, self.coefficients))

    def resampled(self, first: float, step: float) -> "Polynomial":
        """The calibration of an axis whose channel `i` is this one's `first + step * i`."""
        composed = polynomial.Polynomial(self.coefficients)(polynomial.Polynomial([first, step]))
        return Polynomial(tuple(composed.coef))


@dataclass(frozen=True, eq=False)
class Tabulated:
    """Energies at given channels, joined by straight lines that continue past the ends."""

    channels: Floats
    energies: Floats

    def __post_init__(self) -> None:
        for name in ("channels", "energies"):
            values = as_counts(getattr(self, name), f"the calibration's {name}", max_ndim=1)
            object.__setattr__(self, name, immutable(values))
        if len(self.channels) != len(self.energies) or len(self.channels) < 2:
            raise ValueError("A calibration table needs two or more channel and energy pairs.")
        if (np.diff(self.channels) <= 0).any():
            raise ValueError("The channels of a calibration table must increase.")

    def __call__(self, channel: Floats) -> Floats:
        return extrapolate(channel, self.channels, self.energies)

    __eq__ = equal_fields

    def __hash__(self) -> int:
        return hash((len(self.channels), self.energies[0], self.energies[-1]))

    def resampled(self, first: float, step: float) -> "Tabulated":
        """The calibration of an axis whose channel `i` is this one's `first + step * i`."""
        return Tabulated((self.channels - first) / step, self.energies)


Calibration = Polynomial | Tabulated


def extrapolate(x: Floats, knots: Floats, values: Floats) -> Floats:
    """`numpy.interp`, with the first and last segments continued outward."""
    below = np.minimum(x - knots[0], 0) * (values[1] - values[0]) / (knots[1] - knots[0])
    above = np.maximum(x - knots[-1], 0) * (values[-1] - values[-2]) / (knots[-1] - knots[-2])
    return np.interp(x, knots, values) + below + above
