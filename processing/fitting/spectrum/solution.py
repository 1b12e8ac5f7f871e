"""Bring a request to its minimum."""

from dataclasses import dataclass, replace

import numpy as np

from ...core import progress
from ...core.arrays import Floats
from ..engine.covariance import covariance_of
from ..engine.minimizer import Minimum, Problem, minimize
from ..shapes import FWHM_PER_SIGMA
from .data import Data
from .diagnosis import at_bounds
from .editing import started_at
from .model import Model
from .request import FitRequest
from .start import start_at, start_at_any_width, start_drifted

_MOST_REWEIGHTINGS = 40


@dataclass(frozen=True, eq=False)
class Solution:
    """A request at its minimum. `statistic` names the one that was used."""

    request: FitRequest
    statistic: str
    problem: Problem
    minimum: Minimum

    @property
    def positions(self) -> Floats:
        return self.minimum.values[self.problem.model.positions]

    @property
    def areas(self) -> Floats:
        return self.minimum.values[self.problem.model.areas]

    @property
    def table(self) -> Floats:
        """The shape's parameters and the area, a row each, with a column for each peak."""
        return self.problem.model.table(self.minimum.values)

    @property
    def sigma(self) -> float:
        """That of a Gaussian as wide as the first peak."""
        return float(self.table[1, 0]) / FWHM_PER_SIGMA

    @property
    def freedom(self) -> int:
        return self.problem.model.x.size - int((self.problem.lower < self.problem.upper).sum())

    def restart(self) -> FitRequest:
        """The request, starting from this minimum."""
        values = dict(zip(self.problem.model.keys, self.minimum.values.tolist(), strict=True))
        return started_at(self.request, values, self.sigma)

    def covariance(self) -> Floats:
        """The covariance, with zeros in the rows of fixed parameters."""
        problem, prediction = self.problem, self.minimum.prediction
        information = prediction.normal_matrix(problem.statistic.weights(prediction.mean))
        free = problem.lower < problem.upper
        # A tail is far from linear in its parameters. Followed in a straight line beyond their
        # bounds, it would make even the area of a strong line seem unknown.
        forms = np.unique(problem.model.slots[2:-1])
        forms = forms[free[forms] & (information[forms, forms] > 1e-100)]
        information[forms, forms] += (2 / (problem.upper - problem.lower)[forms]) ** 2
        return covariance_of(information, free)


def solve(request: FitRequest, data: Data, *, rough: bool = False) -> Solution:
    """Minimize from the request's start, and from another if that one leads astray.

    A `rough` fit stops within about a third of a standard deviation, and has only the one start.
    """
    statistic, problem = _pose(request, data)
    if rough:
        problem = replace(problem, tolerance=0.1)
    positions = np.array(request.positions)
    with progress.stage(0, 0.2):
        if request.sigma is None:
            start = start_at_any_width(problem, positions)
        else:
            start, _ = start_at(problem, positions, request.sigma * FWHM_PER_SIGMA)
    with progress.stage(0.2, 0.7):
        minimum = minimize(problem, start, request.solver)

    if not rough and request.sigma is not None and _went_astray(problem, minimum):
        with progress.stage(0.7, 0.8):
            start = start_at_any_width(problem, positions)
        with progress.stage(0.8, 1):
            second = minimize(problem, start, request.solver)
        if second.cost < minimum.cost - 1:
            minimum = second
    if not rough and positions.size > 1 and minimum.cost > 2 * problem.model.x.size:
        with progress.stage(1, 1):
            minimum = _allowing_for_drift(problem, request, minimum, start)
    if not rough and data.has_rough_variances(problem.model.x.astype(np.intp)):
        with progress.stage(1, 1):
            problem, minimum = _reweighted(request, data, problem, minimum)
    return Solution(request, statistic, problem, _in_order(problem.model, minimum, positions))


def _pose(request: FitRequest, data: Data) -> tuple[str, Problem]:
    data.check_range(request.region, "The region")
    for band in request.side_bands:
        data.check_range(band, "The side band")
    model = Model(request)
    name, statistic = data.statistic(request.statistic, model.x.astype(np.intp))
    lower, upper = model.bounds(statistic.signed)
    parameters = np.count_nonzero(lower < upper)
    if model.x.size <= parameters:
        raise ValueError(
            f"A fit of {parameters} parameters needs at least {parameters + 1} channels, not "
            f"{model.x.size}; widen the region."
        )
    return name, Problem(model, statistic, lower, upper)


def _reweighted(
    request: FitRequest, data: Data, problem: Problem, minimum: Minimum
) -> tuple[Problem, Minimum]:
    """The minimum under the variances that it itself leads one to expect."""
    channels = problem.model.x.astype(np.intp)
    mean = minimum.prediction.mean
    for round_ in range(_MOST_REWEIGHTINGS):
        problem = replace(problem, statistic=data.statistic(request.statistic, channels, mean)[1])
        minimum = minimize(problem, minimum.values, request.solver)
        change = minimum.prediction.mean - mean
        if change**2 @ problem.statistic.weights(mean) < 1e-5:
            return problem, minimum
        # Shorter steps end the swinging that nearly empty channels can keep up.
        mean = mean + min(3 / (round_ + 1), 1) * change
    return problem, replace(minimum, converged=False)


def _went_astray(problem: Problem, minimum: Minimum) -> bool:
    model = problem.model
    collapsed = model.table(minimum.values)[1].min() < 1
    stuck = at_bounds(problem, minimum)[model.slots[[0, 1, -1]]].any()
    return not minimum.converged or collapsed or stuck


def _allowing_for_drift(
    problem: Problem, request: FitRequest, minimum: Minimum, start: Floats
) -> Minimum:
    """A multiplet that has moved by its spacing draws one peak to another's place."""
    positions, widths, *_ = problem.model.table(start)
    fwhm = request.sigma * FWHM_PER_SIGMA if request.sigma else float(np.median(widths))
    if (moved := start_drifted(problem, positions, fwhm)) is None:
        return minimum
    other = minimize(problem, moved, request.solver)
    return other if other.cost < minimum.cost / 2 else minimum


def _in_order(model: Model, minimum: Minimum, positions: Floats) -> Minimum:
    """Undo any swap of peaks on the way, so that the lowest start names the lowest result."""
    found = np.argsort(minimum.values[model.positions], kind="stable")
    given = np.argsort(positions, kind="stable")
    if np.array_equal(found, given) or not model.interchangeable:
        return minimum
    values = minimum.values.copy()
    values[model.slots[:, given]] = minimum.values[model.slots[:, found]]
    return replace(minimum, values=values, prediction=model.predict(values))
