"""Change one thing about a request and keep its constraints valid, as a window does."""

from collections.abc import Collection
from dataclasses import replace
from typing import Any

from ...core.measured import Measured
from ..engine.constraints import Constraint, ParameterRow
from ..engine.ties import read_ties, renumbered
from .model import PEAK_PARAMETERS, RIDGE_AREAS, RIDGE_POSITIONS
from .request import MatrixFitRequest
from .result import MatrixFit

_UNITS = {
    **dict.fromkeys(("x", "y", *RIDGE_POSITIONS), "channel"),
    **dict.fromkeys(("sigma x", "sigma y"), "channels"),
}


def matrix_parameter_table(request: MatrixFitRequest, fit: MatrixFit) -> tuple[ParameterRow, ...]:
    """One row for each parameter of `fit`, in the covariance's order, then those of lone ridges."""
    given = {constraint.key: constraint for constraint in request.constraints}
    found: list[tuple[str, int | None, Measured]] = [
        (name, index, measured)
        for index, peak in enumerate(fit.peaks)
        for name, measured in zip(PEAK_PARAMETERS, (*peak.position, peak.volume), strict=True)
    ]
    shared = {**fit.shape_parameters, **fit.background_parameters}
    found += [(name, None, measured) for name, measured in shared.items()]
    for ridge in fit.ridges:
        if (peak := ridge.peak) is not None:
            name = RIDGE_POSITIONS[ridge.axis]
            if (name, peak) in given or ridge.position != fit.peaks[peak].position[ridge.axis]:
                found.append((name, peak, ridge.position))
            found.append((RIDGE_AREAS[ridge.axis], peak, ridge.area))
    rows = []
    for name, peak, measured in found:
        bounds = given.get((name, peak), Constraint(name))
        label = name if name in ("x", "y") else name.capitalize()
        unit = _UNITS.get(name, "")
        state = (measured.value, measured.error, measured.fixed, bounds.lower, bounds.upper)
        rows.append(ParameterRow(name, label, peak, unit, *state, shareable=False))
    return tuple(rows)


def with_options(request: MatrixFitRequest, **changes: Any) -> MatrixFitRequest:
    """`request` with other fields, less the constraints and ties that it then has no use for."""
    ties = read_ties(changes.pop("ties", request.ties))
    bare = replace(request, constraints=(), ties=(), **changes)
    constraints = tuple(filter(bare.has_parameter, request.constraints))
    return replace(bare, constraints=constraints, ties=tuple(map(str, filter(bare.can_tie, ties))))


def without_peaks(request: MatrixFitRequest, gone: Collection[int]) -> MatrixFitRequest:
    """Constraints and ties follow the peaks that stay."""
    kept = [index for index in range(len(request.positions)) if index not in gone]
    constraints = tuple(
        each if each.peak is None else replace(each, peak=kept.index(each.peak))
        for each in request.constraints
        if each.peak not in gone
    )
    positions = tuple(request.positions[index] for index in kept)
    ties = renumbered(request.ties, {old: new for new, old in enumerate(kept)})
    return replace(request, positions=positions, constraints=constraints, ties=ties)
