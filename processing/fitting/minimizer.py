"""Find the least cost within bounds. Errors are not the minimizer's business."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from types import MappingProxyType

import numpy as np

from .. import progress
from ..arrays import Floats
from .model import Model
from .prediction import Prediction
from .solver import Solver
from .statistics import Statistic

_MAX_STEPS = 200
_LEAST_DAMPING = 1e-9


@dataclass(frozen=True, eq=False)
class Problem:
    """What is to be minimized, and within which bounds."""

    model: Model
    statistic: Statistic
    lower: Floats
    upper: Floats
    tolerance: float = 1e-6
    """The fall in cost that may be left, over the cost per channel. Parameters end within about
    its root, in standard deviations, of the minimum."""


@dataclass(frozen=True, eq=False)
class Minimum:
    """Where a minimizer stopped."""

    values: Floats
    prediction: Prediction
    cost: float
    converged: bool


def minimize(problem: Problem, start: Floats, solver: Solver) -> Minimum:
    """The least cost that `solver` finds downhill of `start`."""
    return SOLVERS[solver.name](problem, start)


def levenberg_marquardt(problem: Problem, start: Floats) -> Minimum:
    """Damped Gauss-Newton steps, which for a likelihood are Fisher's scoring."""
    model, statistic = problem.model, problem.statistic
    values = np.clip(start, problem.lower, problem.upper)
    here = model.predict(values)
    cost = float(statistic.costs(here.mean).sum())
    damping, moved = 1e-4, True

    for count in range(_MAX_STEPS):
        progress.report(count / (count + 8))
        if moved:
            slopes, curvatures = statistic.slopes(here.mean)
            gradient, normal = here.jacobian @ slopes, here.normal_matrix(curvatures)
            strides = model.strides(values)
            least = np.maximum(problem.lower - values, -strides)
            most = np.minimum(problem.upper - values, strides)
        step = bounded_step(normal, gradient, least, most, damping)
        promised = -step @ (2 * gradient + normal @ step)
        # Damping shortens a step, and with it the promise, without the minimum being any nearer.
        tolerance = problem.tolerance * max(abs(cost) / here.mean.size, 1e-9)
        if 0 <= promised * (1 + min(damping, 1e3)) < tolerance:
            return Minimum(values, here, cost, converged=True)

        trial = np.clip(values + step, problem.lower, problem.upper)
        there = model.predict(trial)
        fall = cost - float(statistic.costs(there.mean).sum())
        moved = fall > 0 and promised > 0
        if moved:
            values, here, cost = trial, there, cost - fall
        if not moved or fall < 0.25 * promised:
            damping = max(damping * 6, 1e-3)
        elif fall > 0.6 * promised:
            damping = max(damping / 5, _LEAST_DAMPING)
        if damping > 1e14:
            break
    return Minimum(values, here, cost, converged=False)


def bounded_step(
    normal: Floats, gradient: Floats, least: Floats, most: Floats, damping: float = _LEAST_DAMPING
) -> Floats:
    """The damped Newton step, with parameters that would overshoot held at their limit."""
    diagonal = normal.diagonal()
    held = (diagonal < 1e-100) | ((least >= 0) & (gradient > 0)) | ((most <= 0) & (gradient < 0))
    scale = 1 / np.sqrt(np.maximum(diagonal, 1e-100))
    scaled = normal * scale * scale[:, None]
    scaled.flat[:: scale.size + 1] = 1 + damping
    step = np.zeros(scale.size)
    while True:
        if held.any():
            free = np.flatnonzero(~held)
            pull = (scale * (gradient + normal @ (step * held)))[free]
            step[free] = -scale[free] * np.linalg.solve(scaled[free][:, free], pull)
        else:
            step = -scale * np.linalg.solve(scaled, scale * gradient)
        beyond = (step < least) | (step > most)
        if not beyond.any():
            return step
        step = np.clip(step, least, most)
        held |= beyond


SOLVERS: Mapping[str, Callable[[Problem, Floats], Minimum]] = MappingProxyType(
    {"auto": levenberg_marquardt}
)
