"""What is to be fitted in a matrix, as plain data that can be stored, edited and run again."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from ...core.arrays import Bounds
from ...core.checks import as_range, one_of, per_axis, positive, real_array
from ..engine.constraints import Constraint, as_constraints
from ..engine.solver import Solver, as_solver
from ..engine.statistics import STATISTICS
from ..engine.ties import Tie, as_ties, read_ties
from .model import AXES, BACKGROUND_TERMS, PEAK_PARAMETERS, RIDGE_AREAS, RIDGE_POSITIONS

Pair = tuple[float, float]

MATRIX_BACKGROUNDS: Mapping[str, str] = {
    "none": "None",
    "constant": "Constant",
    "plane": "Plane",
    "profiles": "Any ridges (a level for each row and column)",
}
"""The name of each background, and its label for people."""


@dataclass(frozen=True)
class MatrixFitRequest:
    """A box and the peaks in it, in channels. `fit_matrix_peaks` explains the choices.

    `positions` and `sigma` are only starting values; without `sigma` the data give it.
    """

    region: Bounds
    positions: tuple[Pair, ...]
    sigma: Pair | None = None
    correlation: bool = True
    ridges: bool = True
    tails: bool = False
    steps: bool = False
    background: str = "plane"
    statistic: str = "poisson"
    solver: Solver = field(default_factory=Solver)
    constraints: tuple[Constraint, ...] = ()
    ties: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        one_of(self.background, "background", tuple(MATRIX_BACKGROUNDS))
        one_of(self.statistic, "statistic", tuple(STATISTICS))
        for name in "correlation", "ridges", "tails", "steps":
            one_of(getattr(self, name), name, (True, False))
            vars(self)[name] = bool(getattr(self, name))
        region, positions = as_box(self.region), as_positions(self.positions)
        for position in positions:
            if not holds(region, position):
                raise ValueError(
                    f"The peak at channels {point_text(position)} is outside the region, "
                    f"{box_text(region)}; move it or widen the region."
                )
        ties, held = as_ties(self.ties)
        vars(self).update(
            region=region,
            positions=positions,
            sigma=None if self.sigma is None else as_sigma(self.sigma),
            solver=as_solver(self.solver),
            constraints=as_constraints((*as_constraints(self.constraints), *held)),
            ties=ties,
        )
        for constraint in self.constraints:
            if not self.has_parameter(constraint):
                own, shared = (", ".join(map(repr, names)) for names in (self._own, self._shared))
                raise ValueError(
                    f"This fit has no parameter {constraint.name!r} for peak {constraint.peak}; it "
                    f"has {own} for each peak, and {shared} for none."
                )
            if constraint.fixed and constraint.value is None:
                raise ValueError(f"The fixed {constraint.name} needs a value.")
        for tie in read_ties(ties):
            if not self.can_tie(tie):
                own, shared = (", ".join(map(repr, n)) for n in (PEAK_PARAMETERS, self._shared))
                raise ValueError(
                    f'The tie "{tie}" does not apply. This fit can tie {own} of peaks 1 to '
                    f"{len(self.positions)}, and {shared}."
                )

    @property
    def shape(self) -> tuple[str, ...]:
        """The parameters of the shape, which all peaks share."""
        kinds = ["sigma", *["tail", "tail length"] * self.tails, *["step"] * self.steps]
        by_axis = (f"{kind} {axis}" for kind in kinds for axis in AXES)
        return *by_axis, *["correlation"] * self.correlation

    @property
    def _own(self) -> tuple[str, ...]:
        if self.ridges and self.background != "profiles":
            return (*PEAK_PARAMETERS, *RIDGE_POSITIONS, *RIDGE_AREAS)
        return PEAK_PARAMETERS

    @property
    def _shared(self) -> tuple[str, ...]:
        return (*self.shape, *BACKGROUND_TERMS[self.background])

    def can_tie(self, tie: Tie) -> bool:
        """Ridges cannot be tied, since only the fit shows which of them have parameters."""
        return all(
            self.has_parameter(Constraint(name, peak)) and (peak is None or name in PEAK_PARAMETERS)
            for name, peak in tie.keys
        )

    def has_parameter(self, constraint: Constraint) -> bool:
        if constraint.peak is None:
            return constraint.name in self._shared
        return constraint.name in self._own and constraint.peak < len(self.positions)


def as_box(value: Any) -> Bounds:
    try:
        (left, right), (bottom, top) = value
    except (TypeError, ValueError):
        raise ValueError(
            f"region must be ((first x, last x), (first y, last y)), not {value!r}."
        ) from None
    return as_range((left, right), "region"), as_range((bottom, top), "region")


def as_positions(value: Any) -> tuple[Pair, ...]:
    """One (x, y) for each peak, from such a list or from a single pair."""
    if isinstance(value, list | tuple) and not value:
        raise ValueError("positions is empty; give at least one peak.")
    array = real_array(value, "positions")
    if array.ndim > 2 or array.shape[-1] != 2:
        raise ValueError(f"positions must be one (x, y) for each peak, not shape {array.shape}.")
    return tuple((x, y) for x, y in array.astype(float).reshape(-1, 2).tolist())


def as_sigma(value: Any) -> Pair:
    """A standard deviation for each axis, from one or two."""
    x, y = (positive(sigma, "sigma") for sigma in per_axis(value, "sigma", 2))
    return x, y


def holds(box: Bounds, point: Any) -> bool:
    return all(low - 0.5 <= at <= high + 0.5 for at, (low, high) in zip(point, box, strict=True))


def box_text(box: Bounds) -> str:
    return f"x {box[0][0]} to {box[0][1]} and y {box[1][0]} to {box[1][1]}"


def point_text(point: Any) -> str:
    return f"({point[0]:.5g}, {point[1]:.5g})"
