"""What is to be fitted, as plain data that can be stored, edited and run again."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..arrays import number, one_of, real_array, whole_number
from .backgrounds import BACKGROUNDS
from .data import Range
from .shapes import SHAPES
from .statistics import STATISTICS


@dataclass(frozen=True)
class FitRequest:
    """A region and the peaks in it. Everything is in channels, and ranges include both ends.

    `positions` and `sigma` are only starting values; without `sigma` the data give it. The channels
    of `side_bands` join the fit, so that they constrain the background too.
    """

    region: Range
    positions: tuple[float, ...]
    sigma: float | None = None
    background: str = "linear"
    statistic: str = "poisson"
    side_bands: tuple[Range, ...] = ()
    shape: str = "gaussian"

    def __post_init__(self) -> None:
        one_of(self.background, "background", tuple(BACKGROUNDS))
        one_of(self.statistic, "statistic", tuple(STATISTICS))
        one_of(self.shape, "shape", tuple(SHAPES))
        region = as_range(self.region, "region")
        vars(self).update(
            region=region,
            positions=_positions(self.positions, region),
            sigma=None if self.sigma is None else _sigma(self.sigma),
            side_bands=tuple(as_range(band, "A side band") for band in self.side_bands),
        )


def as_range(value: Any, name: str) -> Range:
    """A first and a last channel, in that order."""
    try:
        first, last = value
    except (TypeError, ValueError):
        raise ValueError(f"{name} must be a first and a last channel, not {value!r}.") from None
    first, last = (whole_number(end, f"{name}'s end") for end in (first, last))
    if first > last:
        raise ValueError(f"{name} must give its lower channel first, not {first} to {last}.")
    return first, last


def _positions(value: Any, region: Range) -> tuple[float, ...]:
    listed: Any = [value] if np.isscalar(value) else value
    if hasattr(listed, "__len__") and len(listed) == 0:
        raise ValueError("positions is empty; give at least one peak.")
    array = real_array(listed, "positions")
    # The searches give one row for each peak.
    if array.shape[1:] not in ((), (1,)):
        raise ValueError(f"positions must be one channel for each peak, not shape {array.shape}.")
    positions = tuple(array.astype(float).ravel().tolist())
    for position in positions:
        if not region[0] - 0.5 <= position <= region[1] + 0.5:
            raise ValueError(
                f"The peak at channel {position:g} is outside the region, {region[0]} to "
                f"{region[1]}; move it or widen the region."
            )
    return positions


def _sigma(value: Any) -> float:
    sigma = number(value, "sigma")
    if sigma <= 0:
        raise ValueError(f"sigma must be above 0, not {value}.")
    return sigma
