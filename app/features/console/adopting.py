"""Making a script's results the workspace's own.

The workspace keeps each fit with the request that gives it, so that it can be edited and run again.
A script has only the fit. So the request is worked out from it, and proved by running it.
"""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from math import isclose

import numpy as np

from ....processing import Analysis, Constraint, Fit, MatrixFit, Measured, RegionSum, Spectrum
from ....processing.fitting import WIDTH_FACTOR, FitRequest, MatrixFitRequest
from ....processing.fitting.matrix.model import RIDGE_AREAS, RIDGE_POSITIONS
from ....processing.fitting.shapes import FWHM_PER_SIGMA
from ....processing.fitting.spectrum.backgrounds import KINDS
from ...document import BoxFit, RegionFit, Result, Sum
from ...document.results import peak_sizes

Found = Fit | MatrixFit | Analysis | RegionSum

_AGREEMENT = 0.05  # of an error; a restarted fit ends much nearer than this
_NOT_OF_IT = (
    "This result does not come out of that spectrum. Name the one it was made from with source=, "
    "and use its whole counts and its variances. A fit that rests on a bound cannot be added."
)


def adopted(found: Found, spectrum: Spectrum) -> tuple[Result, ...]:
    """Raises `ValueError` unless the spectrum gives the same numbers."""
    if isinstance(found, Analysis) and not found.fits:
        return ()
    with suppress(ValueError):  # a spectrum of the wrong size or dimensions
        if results := _proved(found, spectrum):
            return results
    raise ValueError(_NOT_OF_IT)


def _proved(found: Found, spectrum: Spectrum) -> tuple[Result, ...]:
    if isinstance(found, RegionSum):
        again = Sum.of(found.region, found.side_bands, spectrum)
        return (Sum(found),) if again.result == found else ()
    if isinstance(found, MatrixFit):
        boxes = (BoxFit(request, found) for request in _matrix_requests(found))
        return next(((box,) for box in boxes if _agrees(box, spectrum)), ())
    if isinstance(found, Analysis):
        regions = tuple(map(RegionFit, found.requests, found.fits))
    else:
        regions = (RegionFit(_request(found), found),)
    return regions if all(_agrees(region, spectrum) for region in regions) else ()


def _request(fit: Fit) -> FitRequest:
    levels = zip(KINDS[fit.background].parameters, fit.background_parameters, strict=True)
    constraints, on_curve = _held(levels), []
    for index, peak in enumerate(fit.peaks):
        constraints += _held([("position", peak.position), ("area", peak.area)], index)
        for name, item in {"fwhm": peak.fwhm, **peak.shape_parameters}.items():
            own = f"{name} {index + 1}" in fit.parameters
            if name == "fwhm" and fit.width_factor and not own:
                on_curve.append((peak.position.value, (item.value / fit.width_factor.value) ** 2))
            else:
                constraints.append(Constraint(name, index if own else None, item.value, item.fixed))
    if factor := fit.width_factor:
        constraints.append(Constraint(WIDTH_FACTOR, None, factor.value, factor.fixed))
    return FitRequest(
        fit.region,
        tuple(peak.position.value for peak in fit.peaks),
        fit.peaks[0].fwhm.value / FWHM_PER_SIGMA,
        background=fit.background,
        statistic=_statistic(fit),
        side_bands=fit.side_bands,
        shape=fit.shape,
        constraints=tuple(constraints),
        solver=fit.solver,
        width_curve=_curve_through(on_curve) if on_curve else None,
        template=fit.template,
        ties=fit.ties,
        priors=fit.priors,
        continuum=fit.continuum,
        features=fit.features,
    )


def _curve_through(points: list[tuple[float, float]]) -> tuple[float, ...]:
    """A fit keeps of its width curve only the values at its peaks."""
    channels, squares = np.transpose(points)
    if len(points) == 1:
        return (squares[0],)
    degree = min(len(points) - 1, 2)
    return tuple(np.polynomial.Polynomial.fit(channels, squares, degree).convert().coef)


def _matrix_requests(fit: MatrixFit) -> Iterator[MatrixFitRequest]:
    """A fit does not say whether it looked for ridges."""
    shape = fit.shape_parameters
    constraints = _held([*shape.items(), *fit.background_parameters.items()])
    for index, peak in enumerate(fit.peaks):
        named = zip(("x", "y", "volume"), (*peak.position, peak.volume), strict=True)
        constraints += _held(named, index)
    for ridge in fit.ridges:
        if ridge.peak is not None:
            constraints += _held([(RIDGE_AREAS[ridge.axis], ridge.area)], ridge.peak)
            if ridge.position != fit.peaks[ridge.peak].position[ridge.axis]:
                constraints += _held([(RIDGE_POSITIONS[ridge.axis], ridge.position)], ridge.peak)
    request = MatrixFitRequest(
        fit.region,
        tuple((peak.position[0].value, peak.position[1].value) for peak in fit.peaks),
        (shape["sigma x"].value, shape["sigma y"].value),
        correlation="correlation" in shape,
        tails="tail x" in shape,
        steps="step x" in shape,
        background=fit.background,
        statistic=_statistic(fit),
        solver=fit.solver,
        constraints=tuple(constraints),
        ties=fit.ties,
    )
    yield request
    yield replace(request, ridges=False)


def _held(named: Iterable[tuple[str, Measured]], peak: int | None = None) -> list[Constraint]:
    return [Constraint(name, peak, item.value, True) for name, item in named if item.fixed]


def _statistic(fit: Fit | MatrixFit) -> str:
    """Variances, given or estimated, are used without being asked for."""
    return "poisson" if fit.statistic == "chi2_variances" else fit.statistic


def _agrees(result: RegionFit | BoxFit, spectrum: Spectrum) -> bool:
    again, fit = result.measured_again(spectrum).fit, result.fit
    if (again.parameters, again.degrees_of_freedom) != (fit.parameters, fit.degrees_of_freedom):
        return False
    return isclose(again.chi2, fit.chi2, rel_tol=1e-6, abs_tol=_AGREEMENT) and all(
        isclose(ours.value, theirs.value, abs_tol=_AGREEMENT * theirs.error)
        for ours, theirs in zip(peak_sizes(again), peak_sizes(fit), strict=True)
    )
