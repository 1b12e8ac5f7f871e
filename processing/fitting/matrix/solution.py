"""Bring a request to its minimum."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ...core import progress
from ...core.arrays import Floats, Mask
from ..engine.constraints import title_of
from ..engine.minimizer import linear_least_squares, minimize
from ..engine.parameter_map import ParameterMap
from ..engine.problem import Problem
from ..engine.solution import Solution
from ..engine.solver import Solver
from ..engine.ties import read_ties
from .data import BoxData
from .model import RIDGE_AREAS, MatrixModel, RidgePlan
from .request import MatrixFitRequest, Pair
from .ridges import plan_ridges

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
        return self.volumes / self.errors[self.model.volumes]

    @cached_property
    def fixed(self) -> Mask:
        """Which parameters the constraints hold. A slope held for want of counts is not one."""
        fixed = np.equal(*self.problem.limits)
        fixed[[slot for slot in self.model.terms if slot not in self.model.constraints]] = False
        return fixed

    def in_order(self) -> "MatrixSolution":
        """Undo any swap of peaks on the way, so that each start names the result nearest to it."""
        from scipy.optimize import linear_sum_assignment
        from scipy.spatial.distance import cdist

        if self.request.ties or any(each.peak is not None for each in self.request.constraints):
            return self  # its peaks are not interchangeable
        starts, found = self.request.positions / self.sigma, self.positions / self.sigma
        _, order = linear_sum_assignment(cdist(starts, found, "sqeuclidean"))
        if (order == np.arange(order.size)).all():
            return self
        old, now = self.model, np.argsort(order)
        plans = [
            replace(plan, tied=tuple(now[list(plan.tied)]), untied=tuple(now[list(plan.untied)]))
            for plan in old.plans
        ]
        problem = replace(self.problem, model=_model(self.request, plans))
        values = self.values.copy()
        values[old.positions], values[old.volumes] = self.positions[order], self.volumes[order]
        minimum = replace(problem.at(values), converged=self.minimum.converged)
        return replace(self, problem=problem, minimum=minimum)

    def restart(self, **changes: Any) -> MatrixFitRequest:
        """The request, starting from this minimum, with any other `changes` to its fields."""
        start: dict[str, Any] = {"positions": self.positions, "sigma": tuple(self.sigma)}
        return replace(self.request, **start | changes)

    def refit(self, **changes: Any) -> "MatrixSolution":
        """The rough fit of `restart`."""
        return solve_roughly(self.restart(**changes), self.cells)


def solve_roughly(request: MatrixFitRequest, cells: BoxData) -> MatrixSolution:
    """Stop within about a third of a standard deviation, with every ridge tied to its peak."""
    problem = _problem(request, cells, plan_ridges(request))
    problem = replace(problem, tolerance=0.1, max_iterations=25)
    minimum = minimize(problem, _start(request, problem), Solver())
    return MatrixSolution(request, problem, minimum, cells)


def solve(request: MatrixFitRequest, cells: BoxData) -> MatrixSolution:
    """Minimize, and twice if there are ridges, since it takes a fit to tell them apart.

    The first is always by the default solver, so that all solvers are given the same model. The
    one that was asked for then goes the whole way from the request's own start.
    """
    plans = plan_ridges(request)
    # A plan without ridges, or with a level for every channel, holds at any width.
    sized = zip(plans, cells.counts.shape, strict=True)
    if all(plan == RidgePlan() or len(plan.levels) >= size - 2 for plan, size in sized):
        problem = _problem(request, cells, plans)
        minimum = minimize(problem, _start(request, problem), request.solver)
        return MatrixSolution(request, problem, minimum, cells)

    with progress.stage(0, 0.5):
        rough = solve_roughly(request, cells)
    refined = rough.restart()
    plans = [_untied(plan, axis, rough) for axis, plan in enumerate(plan_ridges(refined))]
    problem = _problem(refined, cells, plans)
    with progress.stage(0.5, 1):
        if request.solver.name != "auto":
            start = _start(request, problem)
        elif plans == rough.model.plans:
            start = rough.values
        else:
            start = _start(refined, problem, rough.values[list(rough.model.shape.values())])
        return MatrixSolution(request, problem, minimize(problem, start, request.solver), cells)


def starting_sigma(request: MatrixFitRequest, cells: BoxData) -> Pair:
    """The request's sigma or a narrower one, whichever leads lower.

    A width that was read off close peaks is that of the whole group, and lets one swallow the rest.
    """
    from scipy.spatial import KDTree

    assert request.sigma is not None
    if not KDTree(np.divide(request.positions, request.sigma)).query_pairs(3.0):
        return request.sigma
    narrow = 0.8 * min(request.sigma)
    free = replace(request, constraints=(), ties=())
    starts = [replace(free, sigma=(narrow, narrow)), free]
    fits = [solve_roughly(replace(start, correlation=False), cells) for start in starts]
    x, y = fits[fits[1].cost < fits[0].cost - 1].sigma.tolist()
    return x, y


def _untied(plan: RidgePlan, axis: int, rough: MatrixSolution) -> RidgePlan:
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


def _model(request: MatrixFitRequest, plans: Sequence[RidgePlan]) -> MatrixModel:
    count, given = len(request.positions), request.constraints
    return MatrixModel(request.region, count, request.shape, request.background, plans, given)


def _problem(request: MatrixFitRequest, data: BoxData, plans: Sequence[RidgePlan]) -> Problem:
    assert request.sigma is not None
    statistic = data.statistic(request.statistic)
    count, cells = len(request.positions), data.counts.size
    reached = cells if request.steps else min(cells, 150 * np.prod(request.sigma))
    if count * reached > max(_MOST_PEAK_CELLS, cells):
        cause = "with steps, which reach across the region" if request.steps else "so wide"
        raise ValueError(f"{count} peaks are too many for one fit {cause}; fit a smaller region.")
    model = _model(request, plans)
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
    if not statistic.signed and data.counts[[0, -1]].sum() + data.counts[:, [0, -1]].sum() < 0.5:
        # Within an empty rim any slope goes below zero, where a solver would hardly move.
        lower[np.concatenate([model.terms, *model.levels, *model.ridge_areas])] = 0
        upper[model.terms[1:]] = 0
    for slot, constraint in model.constraints.items():
        least, most = constraint.reach
        # Only amounts have a meaning beyond their usual bounds.
        if constraint.name not in ("volume", *RIDGE_AREAS) and slot not in model.terms:
            least, most = max(least, lower[slot]), min(most, upper[slot])
        elif least == -np.inf and lower[slot] <= most:
            least = lower[slot]
        if least > most:
            title, usual = title_of(*constraint.key), f"{lower[slot]:g} to {upper[slot]:g}"
            raise ValueError(f"The {title} must be allowed a value from {usual}.")
        lower[slot], upper[slot] = least, most
    ties = None
    if request.ties:
        names = model.names
        ties = ParameterMap(
            read_ties(request.ties), names, lambda key: names.index(title_of(*key)), model.size
        )
    return Problem(model, statistic, lower, upper, ties=ties)


def _start(request: MatrixFitRequest, problem: Problem, shape: Floats | None = None) -> Floats:
    """Parameters with the volumes, ridges and background that best suit the request's peaks."""
    from scipy.ndimage import uniform_filter

    model, statistic = problem.model, problem.statistic
    values = np.zeros(model.size)
    values[model.positions], values[model.sigmas] = _apart(request), request.sigma
    for kind, (_, first, _) in _SHAPE_RANGES.items():
        values[model.slots(kind)] = first
    if shape is not None:
        values[list(model.shape.values())] = shape
    given = {slot: each.value for slot, each in model.constraints.items() if each.value is not None}
    values[list(given)] = list(given.values())
    values = problem.nearest(values)
    for axis, plan in enumerate(model.plans):
        for peak, slot in zip(plan.peaks, model.ridge_positions[axis].tolist(), strict=True):
            values[slot] = given.get(slot, values[model.positions[peak, axis]])
    values = problem.nearest(values)

    # The model is linear in these, so one weighted least-squares step finds them.
    linear = np.concatenate([model.volumes, model.terms, *model.ridge_areas, *model.levels])
    values[linear] = 0
    counts = statistic.counts
    typical = float(np.abs(counts).mean()) or 1.0
    # Weights from a cell's own few counts would favor the empty ones.
    smooth = np.maximum(uniform_filter(counts.reshape(model.sizes), 3), 0).ravel()
    weights = statistic.weights(smooth + min(typical, 1.0))
    prediction = problem.predict(values)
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
    return problem.nearest(values)


def _apart(request: MatrixFitRequest) -> Floats:
    """Nudge apart peaks that start in one place, since nothing else would tell them apart."""
    positions = np.array(request.positions)
    seen: dict[tuple[float, float], int] = {}
    for index, position in enumerate(request.positions):
        seen[position] = seen.get(position, -1) + 1
        positions[index] += 0.05 * seen[position] * np.array(request.sigma)
    return positions
