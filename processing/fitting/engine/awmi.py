"""The algorithm without matrix inversion (Slavić, Nucl. Instr. Meth. 134 (1976) 285).

Each parameter moves as if the others stood still, so no normal matrix is formed. Taken alone, such
steps zigzag for millions of iterations between correlated parameters and stop short of the minimum.
So each is first made conjugate to the last few, which needs only products with the Jacobian.
"""

from collections import deque
from dataclasses import replace

import numpy as np

from ...core import progress
from ...core.arrays import Floats
from .problem import Minimum, Problem
from .solver import Solver

_ITERATION_FACTOR = 5  # times the steps that Levenberg-Marquardt is allowed
_REMEMBERED = 16  # earlier steps, to which each new one is made conjugate
_MAX_HALVINGS = 40
# One short step proves little in a narrow valley: several in a row must each gain far less than
# the tolerance.
_SMALL_STEPS = 4
_SMALL_SHARE = 0.02
# Higher powers are given up once a step gains less than this share of the cost.
_LEAST_POWER_GAIN = 0.01


class _Quadratic:
    """The cost near one point, to second order, and how far each parameter may go from there."""

    def __init__(self, problem: Problem, here: Minimum) -> None:
        self.slopes, self.curvatures = problem.statistic.slopes(here.prediction.mean)
        self.jacobian = here.prediction.jacobian
        self.gradient = self.jacobian @ self.slopes
        # That of the normal matrix, which is all of it that AWMI knows.
        self.diagonal = (self.jacobian * self.jacobian) @ self.curvatures
        self.known = np.zeros(here.values.size)
        if problem.prior:
            problem.prior.add_slopes(here.values, self.gradient, self.known)
        self.diagonal += self.known
        self.least, self.most = problem.step_bounds(here.values)


def without_matrix_inversion(problem: Problem, start: Floats, solver: Solver) -> Minimum:
    here = problem.at(start)
    earlier: deque[Floats] = deque(maxlen=_REMEMBERED)
    power, small, damping = solver.power, 0, 1e-3

    for count in range(solver.iterations or _ITERATION_FACTOR * problem.max_iterations):
        progress.report(count / (count + 60))
        near = _Quadratic(problem, here)
        direction = _diagonal_step(near, power)
        step = _conjugate_step(near, direction, earlier, damping)
        if solver.taylor == 2:
            step = _to_second_order(problem, here, near, step)
        there, length = _line_search(problem, here, step, float(near.gradient @ step), solver.step)
        # One ill-determined parameter that leaps would otherwise shorten every step for all.
        damping = np.clip(max(10 * damping, 1e-6) if length < 0.6 else damping / 3, 1e-12, 1e3)

        fall = here.cost - there.cost
        if fall > 0:
            earlier.append(there.values - here.values)
        here = there
        if power > 2:
            # These weigh the channels otherwise than the statistic, and so would end elsewhere.
            power = power if fall > _LEAST_POWER_GAIN * abs(here.cost) else 2
            continue
        small = small + 1 if fall < _SMALL_SHARE * problem.cost_tolerance(here) else 0
        if small >= _SMALL_STEPS:
            # Steps are also small where they merely fail, and then the gradient is still there.
            left = -near.gradient @ np.clip(direction, near.least, near.most)
            if left < problem.cost_tolerance(here) or damping == 1e3:
                return replace(here, converged=bool(left < 1e3 * problem.cost_tolerance(here)))
    return here


def _diagonal_step(near: _Quadratic, power: int) -> Floats:
    """The manual's step: Σ (e / y) ∂f^(power − 1) over Σ ∂f^power / y, for each parameter."""
    moves = near.diagonal > 1e-100
    if power == 2:
        return -near.gradient * moves / np.maximum(near.diagonal, 1e-100)
    # Each row is scaled to a length of 1, or its power would overflow.
    scale = moves / np.sqrt(np.maximum((near.jacobian * near.jacobian).sum(axis=1), 1e-100))
    jacobian = near.jacobian * scale[:, None]
    odd = jacobian ** (power - 1)
    step = -scale * (odd @ near.slopes) / np.maximum((odd * jacobian) @ near.curvatures, 1e-300)
    return step * (step * near.gradient < 0)


def _conjugate_step(
    near: _Quadratic, direction: Floats, earlier: deque[Floats], damping: float
) -> Floats:
    """The step, with parameters that would overshoot held at their limit."""
    directions, root = np.array([direction, *reversed(earlier)]), np.sqrt(near.curvatures)
    held = ((near.least >= 0) & (direction <= 0)) | ((near.most <= 0) & (direction >= 0))
    step = np.zeros(direction.size)
    while True:
        free = directions * ~held
        changes = (np.vstack([free, step * held]) @ near.jacobian) * root
        overlaps = changes[:-1] @ changes[:-1].T
        overlaps += (free * (near.known + damping * near.diagonal)) @ free.T
        gradients = free @ near.gradient + changes[:-1] @ changes[-1]
        step = step * held + _conjugate_lengths(overlaps, gradients) @ free
        beyond = (step < near.least) | (step > near.most)
        if not beyond.any():
            break
        step, held = np.clip(step, near.least, near.most), held | beyond
    return step if step @ near.gradient < 0 else np.clip(direction, near.least, near.most)


def _conjugate_lengths(overlaps: Floats, gradients: Floats) -> Floats:
    """How far to go along each direction, by making them conjugate one after another."""
    mixes, lengths = np.eye(gradients.size), np.zeros(gradients.size)
    for index, mix in enumerate(mixes):
        products = overlaps @ mix
        curvature = mix @ products
        if curvature > 1e-10 * overlaps[index, index] > 0:
            lengths -= mix * (mix @ gradients) / curvature
            mixes[index + 1 :] -= np.outer(mixes[index + 1 :] @ products / curvature, mix)
    return lengths


def _to_second_order(problem: Problem, here: Minimum, near: _Quadratic, step: Floats) -> Floats:
    """Rescale `step` by the model's second derivative along it, which the residuals multiply."""
    nudge = 0.01
    first = step @ near.jacobian
    second = (step @ problem.at(here.values + nudge * step).prediction.jacobian - first) / nudge
    plain = near.curvatures @ first**2 + near.known @ step**2
    full = plain + near.slopes @ second
    if not full > 0.25 * plain > 0:
        return step
    return np.clip(step * plain / full, near.least, near.most)


def _line_search(
    problem: Problem, here: Minimum, step: Floats, slope: float, rule: str
) -> tuple[Minimum, float]:
    """A lower point along `step`, or `here`, and how far it is. `slope` is half the cost's."""
    length = 1.0
    for _ in range(_MAX_HALVINGS):
        if -slope * length < 1e-4 * problem.cost_tolerance(here):
            break
        there = problem.at(here.values + length * step)
        if rule == "optimal":
            # The lowest point of the parabola that has this slope here and passes through there.
            bend = (there.cost - here.cost - 2 * slope * length) / length**2
            best = np.clip(-slope / bend, 0.1 * length, 2 * length) if bend > 0 else 2 * length
            if abs(best / length - 1) > 0.02:
                other = problem.at(here.values + best * step)
                there, length = (other if other.cost < there.cost else there), min(best, length)
        if there.cost < here.cost and not problem.sinks_below_zero(here, there):
            return there, length
        length /= 2
    return here, length
