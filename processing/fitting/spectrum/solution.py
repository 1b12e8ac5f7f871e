"""Bring a request to its minimum, from rough positions and perhaps a rough width."""

from dataclasses import dataclass, replace

import numpy as np

from ...core import progress
from ...core.arrays import Floats
from ..engine.minimizer import linear_least_squares, minimize
from ..engine.problem import Minimum, Problem
from ..engine.solution import Solution
from ..shapes import FWHM_PER_SIGMA
from .data import SpectrumData
from .model import SpectrumModel
from .request import FitRequest

_MOST_REWEIGHTINGS = 40
_EMPTY = 0.003  # of the largest area among peaks that move together


@dataclass(frozen=True, eq=False)
class SpectrumSolution(Solution[FitRequest, SpectrumModel]):
    data: SpectrumData

    @property
    def positions(self) -> Floats:
        return self.values[self.model.positions]

    @property
    def areas(self) -> Floats:
        return self.values[self.model.areas]

    @property
    def table(self) -> Floats:
        """The shape's parameters and the area, a row each, with a column for each peak."""
        return self.model.table(self.values)

    @property
    def has_negative_background(self) -> bool:
        """Whether the background of raw counts goes clearly negative, as only a parabola can."""
        levels = self.values[self.model.levels]
        if self.statistic.signed or levels.min(initial=0) >= 0:
            return False
        background = levels[: len(self.model.basis)] @ self.model.basis
        return bool(background.min() < -0.01 * background.max())

    def information(self) -> Floats:
        # A tail is far from linear in its parameters. Followed in a straight line beyond their
        # bounds, it would make even the area of a strong line seem unknown.
        information, problem = super().information(), self.problem
        known = problem.prior.slots if problem.prior else ()
        for slot in set(self.model.slots[2:-1].ravel().tolist()).difference(known):
            if not self.fixed[slot] and information[slot, slot] > 1e-100:
                information[slot, slot] += (2 / (problem.upper[slot] - problem.lower[slot])) ** 2
        return information


def solve(request: FitRequest, data: SpectrumData) -> SpectrumSolution:
    """Minimize from the request's start, and from another if that one fails."""
    problem = _problem(request, data)
    with progress.stage(0, 0.7):
        start, minimum = _minimized(problem, request, request.sigma)
    first = SpectrumSolution(request, problem, minimum, data)
    if request.sigma is not None and _needs_another_start(first):
        with progress.stage(0.7, 1):
            start, second = _minimized(problem, request, None)
        minimum = second if second.cost < minimum.cost - 1 else minimum
    with progress.stage(1, 1):
        if len(request.positions) > 1 and minimum.cost > 2 * problem.model.x.size:
            minimum = _allowing_for_drift(problem, request, minimum, start)
        if problem.ties:
            minimum = _with_empty_peaks_tried(problem, request, minimum)
        if data.has_noisy_variances(problem.model.channels):
            problem, minimum = _reweighted(request, data, problem, minimum)
    return SpectrumSolution(request, problem, _in_order(problem, minimum, request), data)


def _minimized(
    problem: Problem, request: FitRequest, sigma: float | None
) -> tuple[Floats, Minimum]:
    """The start at this sigma, or at the best one, and the minimum that it leads to."""
    positions = np.array(request.positions)
    with progress.stage(0, 0.3):
        if sigma is None:
            start = _start_at_any_width(problem, positions)
        else:
            start, _ = start_at(problem, positions, sigma * FWHM_PER_SIGMA)
    with progress.stage(0.3, 1):
        return start, minimize(problem, start, request.solver)


def _problem(request: FitRequest, data: SpectrumData) -> Problem:
    data.check_range(request.region, "The region")
    for band in request.side_bands:
        data.check_range(band, "The side band")
    model = SpectrumModel(request)
    statistic = data.statistic(request.statistic, model.channels)
    problem = Problem(model, statistic, *model.bounds(statistic.signed), ties=model.ties)
    prior = model.prior(problem.free)
    parameters = np.count_nonzero(problem.free) - (len(prior.slots) if prior else 0)
    if model.x.size <= parameters:
        raise ValueError(
            f"A fit of {parameters} parameters needs at least {parameters + 1} channels, not "
            f"{model.x.size}; widen the region."
        )
    return replace(problem, prior=prior) if prior else problem


def _reweighted(
    request: FitRequest, data: SpectrumData, problem: Problem, minimum: Minimum
) -> tuple[Problem, Minimum]:
    """The minimum under the variances that it itself leads one to expect."""
    channels, mean = problem.model.channels, minimum.prediction.mean
    for round_ in range(_MOST_REWEIGHTINGS):
        problem = replace(problem, statistic=data.statistic(request.statistic, channels, mean))
        minimum = minimize(problem, minimum.values, request.solver)
        change = minimum.prediction.mean - mean
        if change**2 @ problem.statistic.weights(mean) < 1e-5:
            return problem, minimum
        # Shorter steps end the swinging that nearly empty channels can keep up.
        mean = mean + min(3 / (round_ + 1), 1) * change
    return problem, replace(minimum, converged=False)


def _needs_another_start(solution: SpectrumSolution) -> bool:
    collapsed = solution.table[1].min() < 1
    stuck = solution.at_bounds[solution.model.slots[[0, 1, -1]]].any()
    return not solution.minimum.converged or collapsed or stuck


def _allowing_for_drift(
    problem: Problem, request: FitRequest, minimum: Minimum, start: Floats
) -> Minimum:
    """A multiplet that has moved by its spacing draws one peak to another's place."""
    positions, widths, *_ = problem.model.table(start)
    fwhm = request.sigma * FWHM_PER_SIGMA if request.sigma else float(np.median(widths))
    shifts = 0.5 * fwhm * np.array([0, -1, 1, -2, 2, -3, 3])
    starts = [start_at(problem, positions + shift, fwhm) for shift in shifts]
    if not (best := int(np.argmin([misfit for _, misfit in starts]))):
        return minimum
    other = minimize(problem, starts[best][0], request.solver)
    return other if other.cost < minimum.cost / 2 else minimum


def _with_empty_peaks_tried(problem: Problem, request: FitRequest, minimum: Minimum) -> Minimum:
    """Peaks at tied distances can settle one place off, which leaves one of them without a line."""
    assert problem.ties
    model, best = problem.model, minimum
    positions, fwhms, *_, areas = model.table(minimum.values)
    groups = problem.ties.sources[model.positions]
    for peak, group in enumerate(groups):
        together = groups == group
        filled = positions[together & (areas > _EMPTY * areas[together].max())]
        if filled.size and positions[peak] not in filled:
            shift = filled[np.abs(filled - positions[peak]).argmin()] - positions[peak]
            start, _ = start_at(problem, positions + shift * together, float(np.median(fwhms)))
            other = minimize(problem, start, request.solver)
            best = other if other.cost < best.cost - 1 else best
    return best


def _in_order(problem: Problem, minimum: Minimum, request: FitRequest) -> Minimum:
    """Undo any swap of peaks on the way, so that the lowest start names the lowest result."""
    model = problem.model
    found = np.argsort(minimum.values[model.positions], kind="stable")
    given = np.argsort(request.positions, kind="stable")
    if np.array_equal(found, given) or not model.interchangeable:
        return minimum
    values = minimum.values.copy()
    values[model.slots[:, given]] = minimum.values[model.slots[:, found]]
    return replace(minimum, values=values, prediction=model.predict(values))


def start_at(problem: Problem, positions: Floats, fwhm: float) -> tuple[Floats, float]:
    """Parameters with the areas and background that best suit these peaks, and their misfit."""
    return with_best_amounts(problem, problem.model.start(_apart(positions, fwhm), fwhm))


def with_best_amounts(problem: Problem, values: Floats) -> tuple[Floats, float]:
    """`values`, whose areas are 1 and whose levels 0, with the best of both, and their misfit."""
    model, statistic, values = problem.model, problem.statistic, problem.nearest(values)

    # The model is linear in areas and levels, so one weighted least-squares step finds them.
    counts = statistic.counts
    typical = float(np.abs(counts).sum()) / counts.size or 1.0
    weights = statistic.weights(np.maximum(counts, 0) + min(typical, 1.0))
    linear = np.concatenate([model.areas, model.levels])
    best, errors, misfit = linear_least_squares(problem, problem.predict(values), linear, weights)
    values[linear] = best

    # The position of a peak without area has no gradient, and a likelihood needs a positive model.
    least_areas = np.minimum(errors[: model.areas.size], typical * model.fwhms(values))
    values[model.areas] = np.maximum(values[model.areas], least_areas)
    if not statistic.signed:
        least = 0.05 * min(typical, 1.0) / (np.abs(model.basis).sum() / counts.size or 1.0)
        values[model.levels] = np.maximum(values[model.levels], least)
    return problem.nearest(model.with_given(values)), misfit


def _start_at_any_width(problem: Problem, positions: Floats) -> Floats:
    """The best of `start_at` over widths from one channel up to what the region has room for."""
    first, last = problem.model.region
    room = (last - first + 1) / max(2.5, positions.size / 2)
    widths = 1.6 ** np.arange(max(np.log(room) / np.log(1.6), 0) + 0.5)
    best: Floats = np.empty(0)
    least, rises = np.inf, 0
    for index, fwhm in enumerate(widths):
        progress.report(index / widths.size)
        values, misfit = start_at(problem, positions, fwhm)
        if misfit < least:
            best, least, rises = values, misfit, 0
        # Far beyond a clear optimum, a wide peak could only be standing in for the continuum.
        rises += misfit > least + 25
        if rises == 2:
            break
    return best


def _apart(positions: Floats, fwhm: float) -> Floats:
    """Nudge apart peaks that start in one place, since nothing else would tell them apart."""
    order = np.argsort(positions, kind="stable")
    ladder = 0.02 * fwhm * np.arange(positions.size)
    spread = np.empty_like(positions)
    spread[order] = np.maximum.accumulate(positions[order] - ladder) + ladder
    return spread
