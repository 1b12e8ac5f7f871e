"""What is to be fitted, as plain data that can be stored, edited and run again."""

from collections.abc import Mapping
from copy import copy
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...core.arrays import Range
from ...core.checks import as_range, number, one_of, positive, real_array
from ...core.measured import Measured
from ..engine.constraints import NARROWEST, WIDTH_FACTOR, Constraint, as_constraints
from ..engine.solver import Solver, as_solver
from ..engine.statistics import STATISTICS
from ..engine.ties import Tie, as_ties, read_ties
from ..shapes import SHAPES, check_shape_name
from .backgrounds import BACKGROUNDS, KINDS, Continuum, ContinuumFeature, Template

Prior = tuple[str, float, float]
"""The name of a parameter that the peaks share, the value to expect, and its error."""


@dataclass(frozen=True)
class FitRequest:
    """A region and the peaks in it. Everything is in channels, and ranges include both ends.

    `positions` and `sigma` are only starting values; without `sigma` the data give it. The channels
    of `side_bands` join the fit, so that they constrain the background too.

    Of two `constraints` on one parameter, the later counts. `width_curve` is FWHM² as a polynomial
    in the channel, constant first; each peak's FWHM is then its root times the shared parameter
    "fwhm factor". `template` is the spectrum of the background "given". `ties`, `priors` and
    `continuum` are as `fit_peaks` takes them. `features` are only passed on to the result.
    `doublet_share` is the chance that a line of this spectrum has a close companion; if given,
    the fit warns of peaks that may be blends.
    """

    region: Range
    positions: tuple[float, ...]
    sigma: float | None = None
    background: str = "linear"
    statistic: str = "poisson"
    side_bands: tuple[Range, ...] = ()
    shape: str = "gaussian"
    constraints: tuple[Constraint, ...] = ()
    solver: Solver = field(default_factory=Solver)
    width_curve: tuple[float, ...] | None = None
    template: Template | None = None
    ties: tuple[str, ...] = ()
    priors: tuple[Prior, ...] = ()
    continuum: Continuum = field(default=(), repr=False)
    features: tuple[ContinuumFeature, ...] = ()
    doublet_share: float = 0.0

    def __post_init__(self) -> None:
        one_of(self.background, "background", tuple(BACKGROUNDS))
        one_of(self.statistic, "statistic", tuple(STATISTICS))
        check_shape_name(self.shape)
        region = as_range(self.region, "region")
        ties, held = as_ties(self.ties)
        vars(self).update(
            region=region,
            positions=_positions(self.positions, region),
            sigma=None if self.sigma is None else positive(self.sigma, "sigma"),
            side_bands=tuple(as_range(band, "A side band") for band in self.side_bands),
            constraints=as_constraints((*as_constraints(self.constraints), *held)),
            ties=ties,
            priors=_priors(self.priors),
            doublet_share=number(self.doublet_share, "doublet_share", least=0, most=1),
            continuum=_continuum(self.continuum),
            solver=as_solver(self.solver),
            width_curve=None if self.width_curve is None else _curve(self.width_curve, region),
            template=self.template if self.background == "given" else None,
        )
        if self.background == "given":
            if not isinstance(template := self.template, Template):
                raise ValueError("The background 'given' needs a spectrum; choose one.")
            if self.span[0] < template.first or self.span[1] > template.last:
                raise ValueError(
                    f"The given background covers only channels {template.first} to "
                    f"{template.last}; choose it again for this region."
                )
        for constraint in self.constraints:
            if fault := self.fault_of(constraint):
                raise ValueError(fault)
        for name, mean, _ in self.priors:
            if name not in self.shared:
                allowed = ", ".join(map(repr, self.shared))
                raise ValueError(f"A prior can be on {allowed}, not on {name!r}.")
            extra = SHAPES[self.shape].extra
            least, most = extra[name].limits if name in extra else (NARROWEST, np.inf)
            number(mean, f"The prior {name}", least=least, most=most)
        for tie in read_ties(ties):
            if fault := self.fault_of_tie(tie):
                raise ValueError(f'The tie "{tie}" does not apply. {fault}')

    def varied(self, **changes: Any) -> "FitRequest":
        """`replace`, ten times as fast for checking nothing: the changes must come from a fit."""
        other = copy(self)
        vars(other).update(changes)
        return other

    @property
    def span(self) -> Range:
        """The first and last of the fitted channels, side bands included."""
        return span_of(self.region, *self.side_bands)

    @property
    def shared(self) -> tuple[str, ...]:
        """The names of the parameters that the peaks share, unless they are given their own."""
        width = "fwhm" if self.width_curve is None else WIDTH_FACTOR
        return width, *SHAPES[self.shape].extra

    def fault_of_tie(self, tie: Tie) -> str | None:
        """Why a tie does not apply to this request, if it does not."""
        for name, peak in tie.keys:
            if peak is not None and peak >= len(self.positions):
                return f"There is no peak {peak + 1}; the last is {len(self.positions)}."
            if peak is None and name in ("position", "area"):
                return f'Say which peak\'s {name} is meant, as in "{name} 1".'
            if fault := self.fault_of(Constraint(name, peak)):
                return fault
        return None

    def fault_of(self, constraint: Constraint) -> str | None:
        """Why a constraint does not apply to this request, if it does not."""
        name, peak = constraint.name, constraint.peak
        of_peaks = ("position", "area", *SHAPES[self.shape].parameters[1:])
        curved = self.width_curve is not None
        names = (*of_peaks, *[WIDTH_FACTOR] * curved, *KINDS[self.background].parameters)
        if name not in names:
            return f"This fit has no parameter {name!r}, only {', '.join(map(repr, names))}."
        if peak is None and name == "fwhm" and curved:
            return f"The widths follow a curve; constrain {WIDTH_FACTOR!r}, or one peak's 'fwhm'."
        if peak is not None and name not in of_peaks:
            return f"The {name} belongs to no single peak; leave out the peak."
        if peak is not None and peak >= len(self.positions):
            return f"A constraint names peak {peak}, but the last is {len(self.positions) - 1}."
        if name == "position":
            least, most = constraint.reach
            if most < self.region[0] - 0.5 or least > self.region[1] + 0.5:
                return "A position is constrained to lie outside the region; widen the region."
        if name in SHAPES[self.shape].extra:
            least, most = SHAPES[self.shape].extra[name].limits
            # Zero is the natural way to say that a positive parameter has no lower bound.
            lower = None if constraint.lower == 0 < least else constraint.lower
            for value in (constraint.value, lower, constraint.upper):
                if value is not None and not least <= value <= most:
                    return f"The {name} must be at least {least:g} and at most {most:g}."
        return None


def span_of(*ranges: Range) -> Range:
    return min(map(min, ranges)), max(map(max, ranges))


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


def _priors(value: Any) -> tuple[Prior, ...]:
    try:
        if isinstance(value, Mapping):
            pairs = ((v.value, v.error) if isinstance(v, Measured) else v for v in value.values())
            value = [(name, *pair) for name, pair in zip(value, pairs, strict=True)]
        rows = {name: (mean, error) for name, mean, error in value}
    except (TypeError, ValueError):
        raise ValueError(f"priors must give names a value and an error, not {value!r}.") from None
    return tuple(
        (name, number(mean, f"The prior {name}"), positive(error, f"The prior {name}'s error"))
        for name, (mean, error) in rows.items()
    )


def _continuum(value: Any) -> Continuum:
    if isinstance(value, tuple) and not value:
        return ()
    points = real_array(value, "continuum").astype(float)
    if points.shape[1:] != (2,) or points[:, 1].min() <= 0 or (np.diff(points[:, 0]) <= 0).any():
        raise ValueError("continuum must be pairs of a channel and a level above 0, by channel.")
    return tuple(map(tuple, points.tolist()))


def _curve(value: Any, region: Range) -> tuple[float, ...]:
    coefficients = real_array(value, "width_curve").astype(float)
    if coefficients.ndim != 1:
        raise ValueError("width_curve must be a list of coefficients, the constant first.")
    first, last = region[0] - 0.5, region[1] + 0.5
    channels = np.linspace(first, last, 257) if coefficients.size > 2 else np.array([first, last])
    if (channels[:, None] ** np.arange(coefficients.size) @ coefficients).min() <= 0:
        raise ValueError(
            f"The width curve is not above 0 throughout channels {region[0]} to {region[1]}."
        )
    return tuple(coefficients.tolist())
