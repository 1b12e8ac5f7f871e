"""Bring a request to its minimum."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ...core import progress
from ...core.arrays import Floats, Indices, Mask
from ..engine.minimizer import linear_least_squares, minimize
from ..engine.problem import Problem
from ..engine.solution import Solution
from ..engine.solver import Solver
from ..engine.statistics import Statistic
from .constraints import constrained_slots, ridge_plan, title_of
from .data import BoxData
from .model import BACKGROUND_TERMS, MatrixModel
from .request import RIDGE_AREAS, MatrixFitRequest, Pair
from .ridges import RidgePlan, free_profile

MOST_CELLS = 2048**2
# Peaks times the cells that each one reaches. A step reaches all of them.
_MOST_PEAK_CELLS = 4_000_000

# The least, the first and the greatest value of the shape's parameters, but for the widths.
_SHAPE_RANGES = {
    "correlation": (-0.98, 0.0, 0.98),
    "tail": (0.0, 0.1, 0.95),
    "tail length": (0.7, 1.5, 8.0),
    "step": (0.0, 0.003, 1.0),
}
# Channels. A narrower peak falls into one or two, which then tell nothing of its width.
_LEAST_SIGMA = 0.15
# Standard deviations that a ridge needs, to be given a position of its own.
_CLEAR_RIDGE = 8.0


@dataclass(frozen=True, eq=False)
class MatrixSolution(Solution[MatrixFitRequest, MatrixModel]):
    cells: BoxData

    @property
    def positions(self) -> Floats:
        return self.values[self.model.positions]

    @property
    def volumes(self) -> Floats:
        return self.values[self.model.volumes]

    @property
    def sigma(self) -> Floats:
        return self.values[self.model.sigmas]

    @property
    def significances(self) -> Floats:
        """Each volume over its error."""
        return self.volumes / self.errors[self.model.volumes]

    @cached_property
    def fixed(self) -> Mask:
        """Which parameters the constraints hold."""
        fixed = np.zeros(self.model.size, dtype=bool)
        for _, slot in constrained_slots(self.request, self.model):
            fixed[slot] = self.problem.lower[slot] == self.problem.upper[slot]
        return fixed

    def renumbered(self, order: Indices) -> "MatrixSolution":
        """The same minimum, with what was peak `order[i]` as peak `i`."""
        old, now = self.model, np.argsort(order)
        plans = [
            replace(plan, tied=tuple(now[list(plan.tied)]), untied=tuple(now[list(plan.untied)]))
            for plan in old.plans
        ]
        model = MatrixModel(old.box, order.size, tuple(old.shape), self.request.background, plans)
        problem, values = replace(self.problem, model=model), self.minimum.values.copy()
        values[old.positions], values[old.volumes] = self.positions[order], self.volumes[order]
        minimum = replace(problem.at(values), converged=self.minimum.converged)
        return replace(self, problem=problem, minimum=minimum)

    def restart(self, **changes: Any) -> MatrixFitRequest:
        """The request, starting from this minimum, with any other `changes` to its fields."""
        start: dict[str, Any] = {"positions": self.positions, "sigma": tuple(self.sigma)}
        return replace(self.request, **start | changes)


def solve_roughly(request: MatrixFitRequest, cells: BoxData) -> MatrixSolution:
    """Stop within about a third of a standard deviation, with every ridge tied to its peak."""
    name, statistic = cells.statistic(request.statistic)
    problem = replace(
        _problem(request, statistic, _plans(request)), tolerance=0.1, max_iterations=25
    )
    minimum = minimize(problem, _start(request, problem), Solver())
    return MatrixSolution(request, name, problem, minimum, cells)


def solve(request: MatrixFitRequest, cells: BoxData) -> MatrixSolution:
    """Minimize, and twice if there are ridges, since it takes a fit to tell them apart.

    The first is always by the default solver, so that all solvers are given the same model. The
    one that was asked for then goes the whole way from the request's own start.
    """
    plans = _plans(request)
    if all(
        _holds_at_any_width(plan, ends) for plan, ends in zip(plans, request.region, strict=True)
    ):
        name, statistic = cells.statistic(request.statistic)
        problem = _problem(request, statistic, plans)
        minimum = minimize(problem, _start(request, problem), request.solver)
        return MatrixSolution(request, name, problem, minimum, cells)

    with progress.stage(0, 0.5):
        rough = solve_roughly(request, cells)
    refined = rough.restart()
    plans = [_with_free_positions(plan, axis, rough) for axis, plan in enumerate(_plans(refined))]
    problem = _problem(refined, rough.problem.statistic, plans)
    with progress.stage(0.5, 1):
        if request.solver.name == "auto":
            start = _continued(rough, refined, problem)
        else:
            start = _start(request, problem)
        minimum = minimize(problem, start, request.solver)
    return MatrixSolution(request, rough.statistic, problem, minimum, cells)


def starting_sigma(request: MatrixFitRequest, cells: BoxData) -> Pair:
    """The request's sigma or a narrower one, whichever leads lower.

    A width that was read off close peaks is that of the whole group, and lets one swallow the rest.
    """
    from scipy.spatial import KDTree

    assert request.sigma is not None
    if not KDTree(np.divide(request.positions, request.sigma)).query_pairs(3.0):
        return request.sigma
    narrow = 0.8 * min(request.sigma)
    free = replace(request, constraints=())
    starts = [replace(free, sigma=(narrow, narrow)), free]
    fits = [solve_roughly(replace(start, correlation=False), cells) for start in starts]
    x, y = fits[fits[1].cost < fits[0].cost - 1].sigma.tolist()
    return x, y


def _plans(request: MatrixFitRequest) -> list[RidgePlan]:
    terms = min(len(BACKGROUND_TERMS[request.background]), 2)
    plans: list[RidgePlan] = []
    for axis, (first, last) in enumerate(request.region):
        size = last - first + 1
        if request.background == "profiles":
            plan = free_profile(size, terms)
        elif request.ridges:
            plan = ridge_plan(request, axis, terms)
        else:
            plan = RidgePlan()
        if len(plan.levels) == size:
            terms = 1  # These levels add up to a constant, which the other axis must not repeat.
        plans.append(plan)
    return plans


def _holds_at_any_width(plan: RidgePlan, ends: tuple[int, int]) -> bool:
    """Whether the plan has no ridges, or a level for every channel."""
    return plan == RidgePlan() or len(plan.levels) >= ends[1] - ends[0] - 1


def _with_free_positions(plan: RidgePlan, axis: int, rough: MatrixSolution) -> RidgePlan:
    """Give clear ridges a position of their own. That of a faint one would only wander."""
    if not plan.tied:
        return plan
    model = rough.model
    slots = model.ridge_areas[axis]
    noise, fixed = rough.errors[slots], rough.fixed[slots]
    if fixed.any():  # A fixed area has no error, but can still be lost in the noise.
        noise[fixed] = rough.information().diagonal()[slots[fixed]] ** -0.5
    clear = np.abs(rough.values[slots]) > _CLEAR_RIDGE * noise
    return plan.untying(set(np.array(model.plans[axis].peaks)[clear].tolist()))


def _problem(
    request: MatrixFitRequest, statistic: Statistic, plans: Sequence[RidgePlan]
) -> Problem[MatrixModel]:
    assert request.sigma is not None
    count, cells = len(request.positions), statistic.counts.size
    reached = cells if request.steps else min(cells, 150 * np.prod(request.sigma))
    if count * reached > max(_MOST_PEAK_CELLS, cells):
        cause = "with steps, which reach across the region" if request.steps else "so wide"
        raise ValueError(f"{count} peaks are too many for one fit {cause}; fit a smaller region.")
    model = MatrixModel(request.region, count, request.shape, request.background, plans)
    if cells <= model.size or min(model.sizes) < 3:
        raise ValueError(
            f"A region of {model.sizes[0]} × {model.sizes[1]} channels is too small for a fit of "
            f"{model.size} parameters; widen it."
        )

    lower, upper = np.full(model.size, -np.inf), np.full(model.size, np.inf)
    lower[model.volumes] = 0
    for axis, (first, last) in enumerate(request.region):
        for slots in (model.positions[:, axis], model.ridge_positions[axis]):
            lower[slots], upper[slots] = first - 0.5, last + 0.5
        # Holding an absent ridge at zero or above takes a little from its peak. That is done only
        # where a negative one could make the model negative.
        if not statistic.signed and np.mean(statistic.counts == 0) > 0.02:
            lower[model.ridge_areas[axis]] = 0
    lower[model.sigmas], upper[model.sigmas] = _LEAST_SIGMA, np.array(model.sizes) / 2
    for kind, (least, _, most) in _SHAPE_RANGES.items():
        lower[model.slots(kind)], upper[model.slots(kind)] = least, most
    if not statistic.signed and not any(plan.levels for plan in plans):
        lower[model.terms[:1]] = 0
    counts = statistic.counts.reshape(model.sizes)
    if not statistic.signed and counts[[0, -1]].sum() + counts[:, [0, -1]].sum() < 0.5:
        # Within an empty rim any slope goes below zero, where a solver would hardly move.
        lower[np.concatenate([model.terms, *model.levels, *model.ridge_areas])] = 0
        upper[model.terms[1:]] = 0
    for constraint, slot in constrained_slots(request, model):
        least, most = constraint.reach
        # Only amounts have a meaning beyond their usual bounds.
        if constraint.name not in ("volume", *RIDGE_AREAS) and slot not in model.terms:
            least, most = max(least, lower[slot]), min(most, upper[slot])
        elif least == -np.inf and lower[slot] <= most:
            least = lower[slot]
        if least > most:
            usual = f"{lower[slot]:g} to {upper[slot]:g}"
            raise ValueError(f"The {title_of(constraint)} must be allowed a value from {usual}.")
        lower[slot], upper[slot] = least, most
    return Problem(model, statistic, lower, upper)


def _continued(
    rough: MatrixSolution, refined: MatrixFitRequest, problem: Problem[MatrixModel]
) -> Floats:
    """A start for `problem` that keeps as much of the rough minimum as it has a place for."""
    old, values = rough.model, rough.values
    if old.plans == problem.model.plans:
        return values
    return _start(refined, problem, values[list(old.shape.values())])


def _start(
    request: MatrixFitRequest, problem: Problem[MatrixModel], shape: Floats | None = None
) -> Floats:
    """Parameters with the volumes, ridges and background that best suit the request's peaks."""
    model, statistic = problem.model, problem.statistic
    values = np.zeros(model.size)
    values[model.positions], values[model.sigmas] = _apart(request), request.sigma
    for kind, (_, first, _) in _SHAPE_RANGES.items():
        values[model.slots(kind)] = first
    if shape is not None:
        values[list(model.shape.values())] = shape
    constrained = constrained_slots(request, model)
    given = {slot: each.value for each, slot in constrained if each.value is not None}
    values[list(given)] = list(given.values())
    for axis, plan in enumerate(model.plans):
        for peak, slot in zip(plan.peaks, model.ridge_positions[axis].tolist(), strict=True):
            values[slot] = given.get(slot, values[model.positions[peak, axis]])
    values = np.clip(values, problem.lower, problem.upper)

    # The model is linear in these, so one weighted least-squares step finds them.
    linear = np.concatenate([model.volumes, model.terms, *model.ridge_areas, *model.levels])
    values[linear] = 0
    counts = statistic.counts
    typical = float(np.abs(counts).mean()) or 1.0
    weights = statistic.weights(_smoothed(counts, model.sizes) + min(typical, 1.0))
    prediction = model.predict(values)
    lower = problem.lower.copy()
    if not statistic.signed:  # Negative ridges would make up for a wrong width.
        areas = np.concatenate(model.ridge_areas)
        lower[areas] = np.clip(0, lower[areas], problem.upper[areas])
    bounded = replace(problem, lower=lower)
    values[linear], errors, _ = linear_least_squares(bounded, prediction, linear, weights)

    # The position of an empty peak has no gradient, and a likelihood needs a positive model.
    least_volumes = np.minimum(errors[: model.volumes.size], counts.size)
    values[model.volumes] = np.maximum(values[model.volumes], least_volumes)
    if not statistic.signed and model.terms.size:
        least = (values[linear] @ prediction.jacobian[linear]).min()
        values[model.terms[0]] += max(0.05 * min(typical, 1.0) - least, 0)
    return np.clip(values, problem.lower, problem.upper)


def _smoothed(counts: Floats, sizes: Sequence[int]) -> Floats:
    """Weights from a cell's own few counts would favor the empty ones."""
    from scipy.ndimage import uniform_filter

    return np.maximum(uniform_filter(counts.reshape(sizes), 3), 0).ravel()


def _apart(request: MatrixFitRequest) -> Floats:
    """Nudge apart peaks that start in one place, since nothing else would tell them apart."""
    positions = np.array(request.positions)
    seen: dict[tuple[float, float], int] = {}
    for index, position in enumerate(request.positions):
        seen[position] = seen.get(position, -1) + 1
        positions[index] += 0.05 * seen[position] * np.array(request.sigma)
    return positions
