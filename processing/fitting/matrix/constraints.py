"""What a request's constraints do to its model: which ridges it has, and which slots they hold."""

import numpy as np

from ..engine.constraints import Constraint
from .model import MatrixModel
from .request import RIDGE_AREAS, RIDGE_POSITIONS, MatrixFitRequest
from .ridges import RidgePlan, plan_ridges


def title_of(constraint: Constraint) -> str:
    """The parameter's name for people, with peaks counted from 1."""
    name, peak = constraint.key
    return name if peak is None else f"{name} {peak + 1}"


def ridge_plan(request: MatrixFitRequest, axis: int, terms: int) -> RidgePlan:
    """The ridges that cross `axis`, along which the background has `terms`."""
    assert request.sigma is not None
    first, last = request.region[axis]
    own = [(each.peak, each) for each in request.constraints if each.peak is not None]
    placed = {peak for peak, each in own if each.name == RIDGE_POSITIONS[axis]}
    sized = {peak for peak, each in own if each.name == RIDGE_AREAS[axis] and restricts(each)}
    return plan_ridges(
        np.array(request.positions)[:, axis] - first,
        request.sigma[axis],
        last - first + 1,
        terms,
        tails=request.tails,
        steps=request.steps,
        known=placed | sized,
    ).untying(placed)


def restricts(constraint: Constraint) -> bool:
    """Whether it fixes or bounds its parameter, and does not merely start it."""
    return bool(np.isfinite(constraint.reach).any())


def slot_of(constraint: Constraint, model: MatrixModel) -> int | None:
    """Where the parameter is. A ridge that is part of a bundle has none."""
    for names, slots in (
        (RIDGE_POSITIONS, model.ridge_positions),
        (RIDGE_AREAS, model.ridge_areas),
    ):
        if constraint.name in names:
            axis = names.index(constraint.name)
            by_peak = dict(zip(model.plans[axis].peaks, slots[axis].tolist(), strict=True))
            return None if constraint.peak is None else by_peak.get(constraint.peak)
    return model.names.index(title_of(constraint))


def constrained_slots(
    request: MatrixFitRequest, model: MatrixModel
) -> list[tuple[Constraint, int]]:
    slots = ((each, slot_of(each, model)) for each in request.constraints)
    return [(each, slot) for each, slot in slots if slot is not None]
