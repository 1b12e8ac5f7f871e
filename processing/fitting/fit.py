"""Put a request together from its parts, minimize it, and report."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from .. import progress
from ..arrays import Floats, freeze, one_of
from .backgrounds import KINDS
from .covariance import covariance_from
from .data import Data, Range, channels_in
from .diagnosis import at_bounds, data_warnings, fit_warnings
from .minimizer import SOLVERS, Minimum, Problem
from .model import Model
from .request import FitRequest
from .result import Fit, Measured, Peak
from .shapes import FWHM_PER_SIGMA, SHAPES
from .start import start_at, start_at_any_width


def fit_peaks(
    counts: ArrayLike,
    positions: ArrayLike,
    *,
    region: Range | None = None,
    sigma: float | None = None,
    shape: str = "gaussian",
    background: str = "linear",
    statistic: str = "poisson",
    solver: str = "auto",
    variances: ArrayLike | None = None,
) -> Fit:
    """Fit peaks of one shared width on a background, with errors from the full covariance.

    Args:
        counts: The whole spectrum. Channel `i` is centered on `i`.
        positions: The rough channel of each peak; within about one FWHM is near enough.
        region: First and last channel, both included, or `None` for the whole spectrum. Two FWHM
            beyond the outer peaks is a good choice.
        sigma: A starting value for the standard deviation, in channels. The data give it otherwise.
        shape: "gaussian", integrated over each channel.
        background: "none", "constant", "linear", "quadratic" for a curved continuum, "step" for the
            two levels on either side of a strong gamma line, or "linear_step" for that on a slope.
        statistic: "poisson" is right for raw counts, however few (Baker and Cousins, Nucl. Instr.
            Meth. 221 (1984) 437). "chi2_data" and "chi2_model" weight chi-square by the counts or
            the model, and are biased at low counts. "chi2_variances" weights it by `variances`.
        solver: "auto", Levenberg-Marquardt with analytic derivatives.
        variances: One for each channel, for subtracted or scaled data. If given they are used,
            whatever `statistic` says. With negative counts and none given, they are estimated from
            the scatter and the fit warns of it.

    Returns:
        The peaks in the order given. A fit that fails does not raise; it says so in `warnings`.
    """
    one_of(solver, "solver", tuple(SOLVERS))
    data = Data.checked(counts, variances)
    request = FitRequest(
        (0, data.counts.size - 1) if region is None else region,
        positions,  # type: ignore[arg-type]  # The request converts any array-like.
        sigma,
        background,
        statistic,
        shape=shape,
    )
    return _report(solve(request, data, solver), data)


def run_fit(request: FitRequest, counts: ArrayLike, variances: ArrayLike | None = None) -> Fit:
    """Fit what `request` describes to a whole spectrum, as `fit_peaks` does."""
    data = Data.checked(counts, variances)
    return _report(solve(request, data), data)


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
    def sigma(self) -> float:
        return float(self.minimum.values[self.problem.model.widths[0]]) / FWHM_PER_SIGMA

    @property
    def freedom(self) -> int:
        return self.problem.model.x.size - self.minimum.values.size

    def restart(self) -> FitRequest:
        """The request, starting from this minimum."""
        return replace(self.request, positions=tuple(self.positions), sigma=self.sigma)

    def covariance(self) -> Floats:
        prediction = self.minimum.prediction
        weights = self.problem.statistic.weights(prediction.mean)
        return covariance_from(prediction.normal_matrix(weights))


def solve(
    request: FitRequest, data: Data, solver: str = "auto", *, rough: bool = False
) -> Solution:
    """Minimize from the request's start, and from another if that one leads astray.

    A `rough` fit stops within about a third of a standard deviation, and has only the one start.
    """
    statistic, problem = _pose(request, data)
    if rough:
        problem = replace(problem, tolerance=0.1)
    minimize = SOLVERS[solver]
    positions = np.array(request.positions)
    with progress.stage(0, 0.2):
        if request.sigma is None:
            start = start_at_any_width(problem, positions)
        else:
            start, _ = start_at(problem, positions, request.sigma * FWHM_PER_SIGMA)
    with progress.stage(0.2, 0.7):
        minimum = minimize(problem, start)

    if not rough and request.sigma is not None and _went_astray(problem, minimum):
        with progress.stage(0.7, 0.8):
            start = start_at_any_width(problem, positions)
        with progress.stage(0.8, 1):
            second = minimize(problem, start)
        if second.cost < minimum.cost - 1:
            minimum = second
    return Solution(request, statistic, problem, _in_order(problem.model, minimum, positions))


def _pose(request: FitRequest, data: Data) -> tuple[str, Problem]:
    data.check_range(request.region, "The region")
    for band in request.side_bands:
        data.check_range(band, "The side band")
    channels = channels_in(request.region, *request.side_bands)
    shape, background = SHAPES[request.shape], KINDS[request.background]
    count = len(request.positions)
    parameters = 2 * count + len(shape.parameters) - 1 + len(background.parameters)
    if channels.size <= parameters:
        raise ValueError(
            f"A fit of {parameters} parameters needs at least {parameters + 1} channels, not "
            f"{channels.size}; widen the region."
        )
    model = Model(channels, shape, background, count)
    name, statistic = data.statistic(request.statistic, channels)
    return name, Problem(model, statistic, *model.bounds(request.region, statistic.signed))


def _went_astray(problem: Problem, minimum: Minimum) -> bool:
    model = problem.model
    collapsed = minimum.values[model.widths].min() < 1
    return not minimum.converged or collapsed or at_bounds(problem, minimum)[model.slots].any()


def _in_order(model: Model, minimum: Minimum, positions: Floats) -> Minimum:
    """Undo any swap of peaks on the way, so that the lowest start names the lowest result."""
    found = np.argsort(minimum.values[model.positions], kind="stable")
    given = np.argsort(positions, kind="stable")
    if np.array_equal(found, given):
        return minimum
    values = minimum.values.copy()
    values[model.slots[:, given]] = minimum.values[model.slots[:, found]]
    return replace(minimum, values=values, prediction=model.predict(values))


def _report(solution: Solution, data: Data) -> Fit:
    request, problem, minimum = solution.request, solution.problem, solution.minimum
    model = problem.model
    covariance = solution.covariance()
    errors = np.sqrt(covariance.diagonal())
    measured = list(map(Measured, minimum.values.tolist(), errors.tolist()))
    channels = model.x.astype(np.intp)
    return Fit(
        peaks=tuple(
            Peak(measured[position], measured[width], measured[area])
            for position, width, area in zip(
                model.positions, model.widths, model.areas, strict=True
            )
        ),
        region=request.region,
        side_bands=request.side_bands,
        shape=request.shape,
        background=request.background,
        background_parameters=tuple(measured[level] for level in model.levels),
        statistic=solution.statistic,
        chi2=max(minimum.cost, 0.0),
        degrees_of_freedom=solution.freedom,
        converged=minimum.converged,
        warnings=(
            *fit_warnings(problem, minimum, errors),
            *data_warnings(data, channels, solution.statistic, problem, minimum),
        ),
        parameters=model.names,
        covariance=freeze(covariance),
    )
