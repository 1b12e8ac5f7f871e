"""Find the least cost within bounds. Errors come from `covariance`."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ...core import progress
from ...core.arrays import Floats, Indices
from .algebra import solve_by_conjugate_gradients, solve_directly
from .awmi import without_matrix_inversion
from .problem import Minimum, Prediction, Problem
from .solver import Solver

_LEAST_DAMPING = 1e-9


def minimize(problem: Problem, start: Floats, solver: Solver) -> Minimum:
    """The least cost that `solver` finds downhill of `start`.

    All but AWMI take Levenberg-Marquardt steps, which for a likelihood are Fisher's scoring.
    """
    if solver.name == "awmi":
        return without_matrix_inversion(problem, start, solver)
    solve = solve_by_conjugate_gradients if solver.name == "stiefel_hestenes" else solve_directly
    here = problem.at(start)
    damping, moved = 1e-4, True

    for count in range(solver.iterations or problem.max_iterations):
        progress.report(count / (count + 8))
        if moved:
            slopes, curvatures = problem.statistic.slopes(here.prediction.mean)
            gradient = here.prediction.jacobian @ slopes
            normal = here.prediction.normal_matrix(curvatures)
            if prior := problem.prior:
                prior.add_slopes(here.values, gradient, np.einsum("ii->i", normal))
            least, most = problem.step_bounds(here.values)
        step = bounded_step(normal, gradient, least, most, damping, solve)
        predicted = -step @ (2 * gradient + normal @ step)
        # Damping shortens a step and its predicted fall, without the minimum being any nearer.
        if 0 <= predicted * (1 + min(damping, 1e3)) < problem.cost_tolerance(here):
            return replace(here, converged=True)

        there = problem.at(here.values + step)
        fall = here.cost - there.cost
        moved = fall > 0 and predicted > 0 and not problem.sinks_below_zero(here, there)
        if moved:
            here = there
        if not moved or fall < 0.25 * predicted:
            damping = max(damping * 6, 1e-3)
        elif fall > 0.6 * predicted:
            damping = max(damping / 5, _LEAST_DAMPING)
        if damping > 1e14:
            break
    return here


def linear_least_squares(
    problem: Problem, prediction: Prediction, linear: Indices, weights: Floats
) -> tuple[Floats, Floats, float]:
    """The best values of the `linear` parameters, to which the model is proportional.

    With them come the error of each if the others were known, and χ² less a constant.
    """
    jacobian = prediction.jacobian[linear]
    normal = Prediction(prediction.mean, jacobian).normal_matrix(weights)
    projections = jacobian @ (weights * problem.statistic.counts)
    best = bounded_step(normal, -projections, problem.lower[linear], problem.upper[linear])
    errors = 1 / np.sqrt(np.maximum(normal.diagonal(), 1e-100))
    return best, errors, float(best @ (normal @ best - 2 * projections))


def bounded_step(
    normal: Floats,
    gradient: Floats,
    least: Floats,
    most: Floats,
    damping: float = _LEAST_DAMPING,
    solve: Callable[[Floats, Floats], Floats] = solve_directly,
) -> Floats:
    """The damped Newton step, with parameters that would overshoot held at their limit."""
    from ...kernels import newton_steps

    scale, step = newton_steps.unit_scales(normal, gradient, least, most), np.zeros(gradient.size)
    while True:
        solution = solve(*newton_steps.scaled_equations(normal, gradient, scale, step, damping))
        if newton_steps.take_step(solution, least, most, scale, step):
            return step
