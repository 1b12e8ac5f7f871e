"""What a user may say about one parameter, and what the table of parameters shows of it."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...core.checks import number, one_of, whole_number

WIDTH_FACTOR = "fwhm factor"
"""The parameter that takes the place of a shared FWHM when the widths follow a curve."""

Key = tuple[str, int | None]
"""A parameter's name and its peak, or `None` if it belongs to no single one."""

NARROWEST = 1e-3
"""The least FWHM, or factor on it, that a constraint may allow."""

_NO_BOUND = {"lower": -np.inf, "upper": np.inf}


@dataclass(frozen=True)
class Constraint:
    """A start, a fixed value or bounds for a parameter, in channels and counts.

    Attributes
    ----------
    name
        "position", "area", "fwhm", "fwhm factor", or a parameter of the shape or background.
    peak
        The index of a peak, from 0. Peaks share their width and shape, and an index gives that
        peak a value of its own. `None` means the shared value, or else every peak.
    value
        Where the fit starts, or the value that is held. Without one, a fixed position or width is
        held where the fit was told to start, and a shape parameter at its usual start.
    fixed
        Whether to hold the parameter. Other errors then leave out its uncertainty.
    lower, upper
        Bounds in place of the usual ones. A negative one lets an area go below zero.
    """

    name: str
    peak: int | None = None
    value: float | None = None
    fixed: bool = False
    lower: float | None = None
    upper: float | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.name, str):
            raise ValueError(f"A constraint needs the name of a parameter, not {self.name!r}.")
        one_of(self.fixed, "fixed", (True, False))
        vars(self).update(fixed=bool(self.fixed))
        if self.peak is not None:
            vars(self).update(peak=whole_number(self.peak, "A constraint's peak", least=0))
        least = NARROWEST if self.name in ("fwhm", WIDTH_FACTOR) else -np.inf
        for key, what in (("value", ""), ("lower", "'s lower bound"), ("upper", "'s upper bound")):
            given = getattr(self, key)
            unbounded = isinstance(given, float) and given == _NO_BOUND.get(key)
            # Zero is the natural way to say that a width has no lower bound.
            if given is None or unbounded or (key == "lower" and least > 0 and given == 0):
                vars(self)[key] = None
            else:
                vars(self)[key] = number(given, f"The {self.name}{what}", least=least)
        if self.lower is not None and self.upper is not None and self.lower > self.upper:
            raise ValueError(
                f"The {self.name}'s lower bound {self.lower:g} is above its upper, {self.upper:g}."
            )

    @property
    def key(self) -> Key:
        return self.name, self.peak

    @property
    def reach(self) -> tuple[float, float]:
        """The least and greatest value that this allows. A fixed value overrules the bounds."""
        if self.fixed and self.value is not None:
            return self.value, self.value
        lower, upper = self.lower, self.upper
        return -np.inf if lower is None else lower, np.inf if upper is None else upper


def title_of(name: str, peak: int | None) -> str:
    """A parameter's name for people, with peaks counted from 1."""
    return name if peak is None else f"{name} {peak + 1}"


def as_constraints(value: Any) -> tuple[Constraint, ...]:
    listed = list(value) if isinstance(value, Iterable) else [value]
    if not all(isinstance(item, Constraint) for item in listed):
        raise ValueError(f"constraints must be a sequence of Constraint, not {value!r}.")
    return tuple({item.key: item for item in listed}.values())


@dataclass(frozen=True)
class ParameterRow:
    """A parameter as the user sees it. `name` and `peak` are those of a `Constraint` on it.

    `unit` is "channel" for a position, "channels" for a width, "counts" or "". `lower` and `upper`
    are the constraint's, so `None` where the usual bound holds. A `shareable` parameter is shared
    if `peak` is `None`.
    """

    name: str
    label: str
    peak: int | None
    unit: str
    value: float
    error: float
    fixed: bool
    lower: float | None
    upper: float | None
    shareable: bool
