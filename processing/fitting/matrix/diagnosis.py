"""Say in words when a fit of a matrix should not be trusted."""

from collections.abc import Iterator

import numpy as np

from ...core.arrays import Floats
from ..spectrum.diagnosis import SIGNIFICANT, in_words, is_poor, misfit
from .constraints import constrained_slots, restricts, slot_of, title_of
from .data import Cells
from .model import AXES
from .solution import Solution

_RESOLVED = 1.8  # sigmas


def fit_warnings(solution: Solution, errors: Floats) -> Iterator[str]:
    """What is wrong with the minimum itself, worst first. Faint ridges are no fault."""
    problem, values = solution.problem, solution.minimum.values
    model = problem.model
    low, high = values <= problem.lower + 1e-9, values >= problem.upper - 1e-9
    low, high = low & ~solution.fixed, high & ~solution.fixed
    if not solution.minimum.converged:
        yield "The fit did not converge; move the peaks or change the region."
    if names := [name for name, error in zip(model.names, errors, strict=False) if error == np.inf]:
        yield f"The covariance is singular: the data do not determine {in_words(names)}."

    empty = low[model.volumes] & (values[model.volumes] <= 1e-9)
    at_edge = np.abs(solution.positions[..., None] - np.add(model.box, (-0.5, 0.5))).min(-1) < 1e-9
    weak = ~empty & (values[model.volumes] < SIGNIFICANT * errors[model.volumes])
    for chosen, fault in (
        (at_edge.any(axis=1) & ~empty, "at a bound, the edge of the region"),
        (empty, "at a bound, with no volume"),
        (weak, f"not significant, with a volume under {SIGNIFICANT:g} times its error"),
    ):
        if numbers := [str(index + 1) for index in np.flatnonzero(chosen)]:
            several = len(numbers) > 1
            subject = f"Peaks {in_words(numbers)} are" if several else f"Peak {numbers[0]} is"
            yield f"{subject if chosen.size > 1 else 'The peak is'} {fault}."

    if numbers := [str(index + 1) for index in _unresolved(solution)]:
        yield (
            f"Peaks {in_words(numbers)} are not resolved: their volumes rest on the shape, and "
            "their sum is better known."
        )

    for constraint, slot in constrained_slots(solution.request, model):
        if (low[slot] or high[slot]) and constraint.name not in model.shape:
            yield f"The {title_of(constraint)} is at a bound that was set for it."
    for constraint in solution.request.constraints:
        if slot_of(constraint, model) is None and restricts(constraint):
            yield (
                f"The constraint on {title_of(constraint)} has no effect: that ridge lies in a "
                "bundle, whose sum is free."
            )
    for name, slot in model.shape.items():
        if low[slot] or high[slot]:
            label = name.replace("sigma", "width")
            label = f"{label[:-2]} in {label[-1]}" if label[-1] in AXES else label
            yield f"The {label} is at its {'lower' if low[slot] else 'upper'} bound."
    if is_poor(problem, solution.minimum):
        reduced = solution.minimum.cost / solution.freedom
        yield (
            f"Poor fit (χ²/ndf {reduced:,.{2 if reduced < 10 else 0}f}): "
            "the errors are statistical only and leave out the misfit."
        )


def data_warnings(solution: Solution, cells: Cells) -> Iterator[str]:
    """What is wrong with the statistic for these counts."""
    if cells.lacks_variances:
        yield "The matrix has negative counts but no variances; they were taken from its scatter."
    elif cells.variances is not None:
        if np.mean(cells.variances == 0) > 0.1:
            yield "Many cells have no variance, so χ² and the errors are only approximate."
        elif _from_few_counts(cells.variances):
            yield "The variances rest on few counts, which biases χ² and the volumes; rebin first."
    elif (cells.counts % 1).any() and misfit(solution.problem, solution.minimum) < -5:
        yield "The counts scatter less than Poisson counts; if scaled or smoothed, give variances."
    elif solution.statistic != "poisson" and np.mean(cells.counts < 5) > 0.1:
        yield "χ² is biased at so few counts; use the Poisson likelihood."
    if _counted_twice(solution, cells):
        yield (
            "The matrix is symmetrized, so a peak on its diagonal holds each event twice: "
            "multiply that peak's errors by √2."
        )


def _unresolved(solution: Solution) -> list[int]:
    """Peaks so close to another that one wider peak looks almost the same."""
    from scipy.spatial import KDTree

    filled = np.flatnonzero(solution.volumes > 1e-9)
    pairs = KDTree(solution.positions[filled] / solution.sigma).query_pairs(_RESOLVED)
    return sorted({filled[index] for pair in pairs for index in pair})


def _from_few_counts(variances: Floats) -> bool:
    """Whether variances scatter as those of under ten counts a cell do, in whatever unit."""
    level = (variances[1:, 1:] + variances[1:, :-1] + variances[:-1, 1:] + variances[:-1, :-1]) / 4
    relative = np.diff(np.diff(variances, axis=0), axis=1) / np.where(level > 0, level, np.inf)
    # For N counts the mean square is 4 / N, and the median, which ignores peaks, 0.455 of that.
    return bool(np.median(relative**2) > 0.455 * 4 / 10)


def _counted_twice(solution: Solution, cells: Cells) -> bool:
    x, y = solution.positions.T
    if not (np.abs(x - y) < solution.sigma.max()).any():
        return False
    (left, right), (bottom, top) = cells.box
    first, stop = max(left, bottom), min(right, top) + 1
    if stop - first < 5:
        return False
    square = cells.counts[first - left : stop - left, first - bottom : stop - bottom]
    return bool(np.ptp(square)) and np.array_equal(square, square.T)
