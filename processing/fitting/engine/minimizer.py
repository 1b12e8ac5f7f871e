"""Find the least cost within bounds. Errors are not the minimizer's business."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ...core import progress
from ...core.arrays import Floats
from .algebra import solve_by_conjugate_gradients, solve_directly
from .awmi import without_matrix_inversion
from .problem import Minimum, Problem
from .solver import Solver

__all__ = ["Minimum", "Problem", "bounded_step", "levenberg_marquardt", "minimize"]

LinearSolver = Callable[[Floats, Floats], Floats]

_LEAST_DAMPING = 1e-9


def minimize(problem: Problem, start: Floats, solver: Solver) -> Minimum:
    """The least cost that `solver` finds downhill of `start`."""
    if solver.name == "awmi":
        return without_matrix_inversion(problem, start, solver)
    if solver.iterations:
        problem = replace(problem, patience=solver.iterations)
    if solver.name == "stiefel_hestenes":
        return levenberg_marquardt(problem, start, solve_by_conjugate_gradients)
    return levenberg_marquardt(problem, start)


def levenberg_marquardt(
    problem: Problem, start: Floats, solve: LinearSolver = solve_directly
) -> Minimum:
    """Damped Gauss-Newton steps, which for a likelihood are Fisher's scoring."""
    here = problem.at(start)
    damping, moved = 1e-4, True

    for count in range(problem.patience):
        progress.report(count / (count + 8))
        if moved:
            slopes, curvatures = problem.statistic.slopes(here.prediction.mean)
            gradient = here.prediction.jacobian @ slopes
            normal = here.prediction.normal_matrix(curvatures)
            least, most = problem.room(here.values)
        step = bounded_step(normal, gradient, least, most, damping, solve)
        promised = -step @ (2 * gradient + normal @ step)
        # Damping shortens a step, and with it the promise, without the minimum being any nearer.
        if 0 <= promised * (1 + min(damping, 1e3)) < problem.negligible(here):
            return replace(here, converged=True)

        there = problem.at(here.values + step)
        fall = here.cost - there.cost
        moved = fall > 0 and promised > 0 and not problem.is_trap(here, there)
        if moved:
            here = there
        if not moved or fall < 0.25 * promised:
            damping = max(damping * 6, 1e-3)
        elif fall > 0.6 * promised:
            damping = max(damping / 5, _LEAST_DAMPING)
        if damping > 1e14:
            break
    return here


def bounded_step(
    normal: Floats,
    gradient: Floats,
    least: Floats,
    most: Floats,
    damping: float = _LEAST_DAMPING,
    solve: LinearSolver = solve_directly,
) -> Floats:
    """The damped Newton step, with parameters that would overshoot held at their limit."""
    diagonal = normal.diagonal()
    held = (diagonal < 1e-100) | ((least >= 0) & (gradient >= 0)) | ((most <= 0) & (gradient <= 0))
    scale = ~held / np.sqrt(np.maximum(diagonal, 1e-100))
    scaled = normal * scale
    scaled *= scale[:, None]
    pinned, pull = np.zeros(scale.size), gradient
    while True:
        scaled.flat[:: scale.size + 1] = 1 + damping
        step = pinned - scale * solve(scaled, scale * pull)
        within = np.clip(step, least, most)
        beyond = (step < least) | (step > most)
        if not (beyond & (scale > 0)).any():
            return within
        pinned[beyond] = within[beyond]
        scale[beyond] = scaled[beyond] = scaled[:, beyond] = 0
        pull = gradient + normal @ pinned
