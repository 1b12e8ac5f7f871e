"""The algorithm without matrix inversion (Slavić, Nucl. Instr. Meth. 134 (1976) 285).

Each parameter moves as if the others stood still, so no normal matrix is formed. Taken alone, such
steps zigzag for millions of iterations between correlated parameters and stop short of the minimum.
So each is first made conjugate to the last few, which needs only products with the Jacobian.
"""

from collections import deque
from dataclasses import replace

import numpy as np

from .. import progress
from ..arrays import Floats
from .prediction import Prediction
from .solver import Solver
from .solver_problem import Minimum, Problem

_STEPS_FOR_ONE = 15
_REMEMBERED = 16
_MAX_HALVINGS = 40
# One short step proves little in a narrow valley: several in a row must each gain far less than
# the tolerance.
_QUIET_STEPS = 4
_QUIET_SHARE = 0.02
# Higher powers are given up once a step gains less than this share of the cost.
_SLOW = 0.01


def without_matrix_inversion(problem: Problem, start: Floats, solver: Solver) -> Minimum:
    here = problem.at(start)
    earlier: deque[Floats] = deque(maxlen=_REMEMBERED)
    power, quiet = solver.power, 0

    for count in range(_STEPS_FOR_ONE * problem.patience):
        progress.report(count / (count + 60))
        slopes, curvatures = problem.statistic.slopes(here.prediction.mean)
        gradient = here.prediction.jacobian @ slopes
        least, most = problem.room(here.values)
        direction = _each_alone(here.prediction, slopes, curvatures, power)
        held = ((least >= 0) & (direction <= 0)) | ((most <= 0) & (direction >= 0))
        if power > 2:
            held |= direction * gradient > 0
        step = _feasible(
            here.prediction, curvatures, gradient, direction, earlier, held, least, most
        )
        if solver.taylor == 2:
            step = _to_second_order(problem, here, slopes, curvatures, step, least, most)
        there = _along(problem, here, step, float(gradient @ step), solver.step == "optimal")

        fall = here.cost - there.cost
        if fall > 0:
            earlier.append(there.values - here.values)
        else:
            earlier.clear()
        here = there
        if power > 2:
            # These weigh the channels otherwise than the statistic, and so would end elsewhere.
            power = power if fall > _SLOW * abs(here.cost) else 2
            continue
        quiet = quiet + 1 if fall < _QUIET_SHARE * problem.negligible(here) else 0
        if quiet == _QUIET_STEPS:
            # Steps also fall quiet where they merely fail, and then the gradient is still there.
            left = -gradient[~held] @ np.clip(direction, least, most)[~held]
            if left < 1e3 * problem.negligible(here):
                return replace(here, converged=True)
            break
    return here


def _each_alone(prediction: Prediction, slopes: Floats, curvatures: Floats, power: int) -> Floats:
    """The manual's step: Σ (e / y) ∂f^(power − 1) over Σ ∂f^power / y, for each parameter."""
    jacobian, scale = prediction.jacobian, 1.0
    if power > 2:  # Each row is scaled to about 1, or its power would overflow.
        scale = 1 / np.maximum(np.sqrt((jacobian * jacobian).sum(axis=1)), 1e-50)
        jacobian = jacobian * np.reshape(scale, (-1, 1))
    odd = jacobian if power == 2 else jacobian ** (power - 1)
    stiffness = (odd * jacobian) @ curvatures
    return np.where(stiffness > 1e-100, -scale * (odd @ slopes) / np.maximum(stiffness, 1e-100), 0)


def _feasible(
    prediction: Prediction,
    curvatures: Floats,
    gradient: Floats,
    direction: Floats,
    earlier: deque[Floats],
    held: np.ndarray,
    least: Floats,
    most: Floats,
) -> Floats:
    """The conjugate step, with parameters that would overshoot held at their limit."""
    directions, root = np.array([direction, *reversed(earlier)]), np.sqrt(curvatures)
    step = np.zeros(direction.size)
    while True:
        free = directions * ~held
        changes = (np.vstack([free, step * held]) @ prediction.jacobian) * root
        pulls = free @ gradient + changes[:-1] @ changes[-1]
        step = step * held + _conjugate_lengths(changes[:-1] @ changes[:-1].T, pulls) @ free
        beyond = (step < least) | (step > most)
        if not beyond.any():
            break
        step, held = np.clip(step, least, most), held | beyond
    if step @ gradient < 0:
        return step
    return np.clip(directions[0] * (directions[0] * gradient < 0), least, most)


def _conjugate_lengths(overlaps: Floats, pulls: Floats) -> Floats:
    """How far to go along each direction, by making them conjugate one after another."""
    mixes, lengths = np.eye(pulls.size), np.zeros(pulls.size)
    for index, mix in enumerate(mixes):
        pushes = overlaps @ mix
        stiffness = mix @ pushes
        if stiffness > 1e-10 * overlaps[index, index] > 0:
            lengths -= mix * (mix @ pulls) / stiffness
            mixes[index + 1 :] -= np.outer(mixes[index + 1 :] @ pushes / stiffness, mix)
    return lengths


def _to_second_order(
    problem: Problem,
    here: Minimum,
    slopes: Floats,
    curvatures: Floats,
    step: Floats,
    least: Floats,
    most: Floats,
) -> Floats:
    """Rescale `step` by the model's second derivative along it, which the residuals multiply."""
    nudge = 0.01
    first = step @ here.prediction.jacobian
    second = (step @ problem.at(here.values + nudge * step).prediction.jacobian - first) / nudge
    plain = curvatures @ first**2
    full = plain + slopes @ second
    if not full > 0.25 * plain > 0:
        return step
    return np.clip(step * plain / full, least, most)


def _along(problem: Problem, here: Minimum, step: Floats, slope: float, optimal: bool) -> Minimum:
    """A lower point along `step`, or `here`. `slope` is half the cost's derivative along it."""
    length = 1.0
    for _ in range(_MAX_HALVINGS):
        if -slope * length < 1e-4 * problem.negligible(here):
            break
        there = problem.at(here.values + length * step)
        if optimal:
            # The lowest point of the parabola that has this slope here and passes through there.
            bend = (there.cost - here.cost - 2 * slope * length) / length**2
            best = np.clip(-slope / bend, 0.1 * length, 2 * length) if bend > 0 else 2 * length
            if abs(best / length - 1) > 0.02:
                other = problem.at(here.values + best * step)
                there, length = (other if other.cost < there.cost else there), min(best, length)
        if there.cost < here.cost:
            return there
        length /= 2
    return here
