"""Say in words when a fit of a matrix should not be trusted."""

from collections.abc import Iterator

import numpy as np

from ...core.arrays import Floats
from ...core.measured import MEDIAN_SQUARE, Measured
from ..engine.constraints import title_of
from ..engine.result import in_words, minimum_warnings, peak_warnings, statistic_warnings
from .data import BoxData
from .model import AXES
from .ridges import restricts
from .solution import MatrixSolution

_RESOLVED = 1.8  # sigmas


def fit_warnings(solution: MatrixSolution, volumes: list[Measured]) -> Iterator[str]:
    """What is wrong with a fit, worst first. Faint ridges are no fault."""
    model, bound, cells = solution.model, solution.at_bounds, solution.cells
    low = bound & (solution.values <= solution.problem.lower + 1e-9)
    yield from minimum_warnings(solution, model.names)
    empty = low[model.volumes] & (solution.volumes <= 1e-9)
    at_edge = np.abs(solution.positions[..., None] - np.add(model.box, (-0.5, 0.5))).min(-1) < 1e-9
    yield from peak_warnings(volumes, "a volume", empty, at_edge.any(axis=1))
    if numbers := [str(index + 1) for index in _unresolved(solution)]:
        yield (
            f"Peaks {in_words(numbers)} are not resolved: their volumes rest on the shape, and "
            "their sum is better known."
        )

    for slot, constraint in model.constraints.items():
        if bound[slot] and constraint.name not in model.shape:
            yield f"The {title_of(*constraint.key)} is at a bound that was set for it."
    for constraint in solution.request.constraints:
        if constraint not in model.constraints.values() and restricts(constraint):
            yield (
                f"The constraint on {title_of(*constraint.key)} has no effect: that ridge lies in "
                "a bundle, whose sum is free."
            )
    for name, slot in model.shape.items():
        if bound[slot]:
            label = name.replace("sigma", "width")
            label = f"{label[:-2]} in {label[-1]}" if label[-1] in AXES else label
            yield f"The {label} is at its {'lower' if low[slot] else 'upper'} bound."
    yield from statistic_warnings(solution)

    if cells.lacks_variances:
        yield "The matrix has negative counts but no variances; they were taken from its scatter."
    elif cells.variances is not None:
        if np.mean(cells.variances == 0) > 0.1:
            yield "Many cells have no variance, so χ² and the errors are only approximate."
        elif _from_few_counts(cells.variances):
            yield "The variances rest on few counts, which biases χ² and the volumes; rebin first."
    if _counted_twice(solution, cells):
        yield (
            "The matrix is symmetrized, so a peak on its diagonal holds each event twice: "
            "multiply that peak's errors by √2."
        )


def _unresolved(solution: MatrixSolution) -> list[int]:
    """Peaks so close to another that one wider peak looks almost the same."""
    from scipy.spatial import KDTree

    filled = np.flatnonzero(solution.volumes > 1e-9)
    pairs = KDTree(solution.positions[filled] / solution.sigma).query_pairs(_RESOLVED)
    return sorted({filled[index] for pair in pairs for index in pair})


def _from_few_counts(variances: Floats) -> bool:
    """Whether variances scatter as those of under ten counts a cell do, in whatever unit."""
    level = (variances[1:, 1:] + variances[1:, :-1] + variances[:-1, 1:] + variances[:-1, :-1]) / 4
    relative = np.diff(np.diff(variances, axis=0), axis=1) / np.where(level > 0, level, np.inf)
    # For N counts the mean square is 4 / N. The median ignores the peaks.
    return bool(np.median(relative**2) > MEDIAN_SQUARE * 4 / 10)


def _counted_twice(solution: MatrixSolution, cells: BoxData) -> bool:
    x, y = solution.positions.T
    if not (np.abs(x - y) < solution.sigma.max()).any():
        return False
    (left, right), (bottom, top) = cells.box
    first, stop = max(left, bottom), min(right, top) + 1
    if stop - first < 5:
        return False
    square = cells.counts[first - left : stop - left, first - bottom : stop - bottom]
    return bool(np.ptp(square)) and np.array_equal(square, square.T)
