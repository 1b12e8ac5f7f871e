"""Fit a curve to points, and choose its model."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
from numpy.polynomial import polynomial

from ..core.arrays import Floats
from ..core.axis import Axis
from ..core.checks import one_of
from ..core.energy_scales import Polynomial
from .axes import kev_per_unit
from .curve import Curve, Point
from .models import KINDS

_SIGNIFICANCE = 0.05  # for another term, and for scatter beyond the errors
_REMARKABLE = 1e-3  # the chance of a chi-square below which the user is told
_FAR_OFF = 3  # channels


def fit_curve(
    kind: str,
    points: Iterable[Point],
    model: str | None = None,
    *,
    absolute: bool | None = None,
    axis: Axis | None = None,
) -> Curve:
    """Fit an "energy", "width" or "efficiency" curve by least squares, with errors in x and y.

    Without a `model` (see `MODELS`), terms are added while the points call for them. If the points
    scatter more than their errors allow, one more error is added to each until chi-square equals
    the degrees of freedom (Paule and Mandel, J. Res. NBS 87 (1982) 377). An efficiency is taken to
    be `absolute` if no point exceeds 1, unless you say otherwise; relative ones peak at 100.
    """
    one_of(kind, "kind", tuple(KINDS))
    models, points = KINDS[kind].models, tuple(points)
    if model is not None:
        one_of(model, "model", tuple(models))
    if kind != "energy" and any(point.x <= 0 or point.y <= 0 for point in points):
        raise ValueError(f"Each point of the {kind} curve needs an energy and a value above 0.")
    places = len({point.x for point in points})
    simplest = models[model or next(iter(models))]
    if places < (needed := len(simplest.powers)):
        what = "a point" if needed == 1 else f"points at {needed} different places"
        raise ValueError(f"The {kind} curve ({simplest.label}) needs {what}; it has {places}.")
    curve = _fit(kind, model, points) if model else _choose(kind, points, places)
    if absolute is None:
        absolute = all(point.y <= 1 for point in points)
    warnings = _warnings(curve)
    if kind == "energy" and axis:
        curve = replace(curve, original=_polynomial_of(axis))
        warnings = (*_doubts(curve, axis), *warnings)
    return replace(curve, absolute=kind == "efficiency" and absolute, warnings=warnings)


def _polynomial_of(axis: Axis) -> tuple[float, ...]:
    if isinstance(axis.calibration, Polynomial):
        with suppress(ValueError):  # its unit is not one of energy
            return tuple(kev_per_unit(axis) * term for term in axis.calibration.coefficients)
    return ()


def _doubts(curve: Curve, axis: Axis) -> Iterator[str]:
    first = curve.points[0].x
    gain = abs(curve(first + 1) - curve(first))
    if max(abs(miss.value) for miss in curve.residuals()) > _FAR_OFF * gain:
        yield "A line is channels away from the curve: check the assignments."
    if _FAR_OFF * gain < (error := curve.error(axis.size - 1)) < np.inf:
        yield f"Beyond the last line the curve is uncertain, by up to {error:.2g} keV."


def _choose(kind: str, points: tuple[Point, ...], places: int) -> Curve:
    from scipy.special import chdtrc, fdtrc

    models = KINDS[kind].models
    names = [name for name in models if name != "proportional" or places == 1]
    # Two lines fix a width curve's usual form, though they cannot check it.
    if kind == "width" and places > 1 and max(p.x for p in points) > 2 * min(p.x for p in points):
        names.remove("constant")
    best = _fit(kind, names[0], points)
    for name in names[1:]:
        terms = len(models[name].powers)
        if places - terms < max(terms - 2, 1):
            break
        curve = _fit(kind, name, points)
        # Wald's test of the terms that the best so far lacks.
        added = slice(len(best.coefficients), None)
        errors = np.sqrt(curve.covariance.diagonal()[added])
        if not errors.all():  # exact points, which the simpler model passed through as well
            continue
        pulls = np.array(curve.coefficients[added]) / errors
        correlation = curve.covariance[added, added] / np.outer(errors, errors)
        gain = pulls @ np.linalg.solve(correlation, pulls)
        if curve.scatter:
            chance = fdtrc(pulls.size, curve.degrees_of_freedom, gain / pulls.size)
        else:
            chance = chdtrc(pulls.size, gain)
        # A cubic that only follows the converter's ripples is several keV off past the last line.
        if (kind, name) == ("energy", "cubic") and curve.scatter > best.scatter / 2:
            continue
        if chance < _SIGNIFICANCE and not _turns_back(curve, 0, 1.5 * max(p.x for p in points)):
            best = curve
    return best


@dataclass(frozen=True)
class _Solution:
    coefficients: Floats
    covariance: Floats
    chi2: float


def _fit(kind: str, model: str, points: tuple[Point, ...]) -> Curve:
    from scipy.optimize import brentq
    from scipy.special import chdtrc

    powers = KINDS[kind].models[model].powers
    freedom = len(points) - len(powers)
    if model == "proportional" and not any(point.x for point in points):
        raise ValueError("A gain needs a point away from channel 0.")
    unit = 1.0 if kind == "efficiency" else max(abs(point.y) for point in points) or 1.0
    if not any(point.x_error or point.y_error for point in points):
        # Equal weights, and errors from the residuals, down to those of rounding.
        solution = _solve(kind, powers, points, unit)
        scatter = unit * max(np.sqrt(solution.chi2 / freedom), 1e-12) if freedom else 0.0
        unknown = np.diag(np.full(len(solution.coefficients), np.inf))
        covariance = solution.covariance * (scatter / unit) ** 2 if freedom else unknown
        terms = tuple(solution.coefficients)
        return Curve(kind, model, terms, covariance, points, freedom, freedom, float(scatter))

    solution = _solve(kind, powers, points, 0.0)
    chi2, scatter = solution.chi2, 0.0
    if freedom and chdtrc(freedom, chi2) < _SIGNIFICANCE:

        def excess(extra: float) -> float:
            return _solve(kind, powers, points, extra).chi2 - freedom

        most = unit
        while excess(most) > 0:
            most *= 4
        scatter = brentq(excess, 0, most, xtol=1e-12 * unit, rtol=1e-4)
        solution = _solve(kind, powers, points, scatter)
    terms = tuple(solution.coefficients)
    return Curve(kind, model, terms, solution.covariance, points, chi2, freedom, scatter)


def _solve(
    name: str, powers: tuple[int, ...], points: tuple[Point, ...], scatter: float
) -> _Solution:
    """Weighted least squares of the polynomial, with the errors of x carried over by its slope."""
    from scipy.optimize import nnls

    kind = KINDS[name]
    x, y, x_error, y_error = np.array([(p.x, p.y, p.x_error, p.y_error) for p in points]).T
    basis = kind.inner(x)[:, None] ** np.array(powers)
    norms = np.linalg.norm(basis, axis=0)
    basis, target = basis / norms, kind.inverse(y)
    extra = scatter if name == "efficiency" else scatter / kind.slope(y)
    coefficients, errors = np.zeros(powers[-1] + 1), np.ones(x.size)
    for _ in range(4):
        design, weighted = basis / errors[:, None], target / errors
        inverse = np.linalg.pinv(design, rcond=1e-14)
        # No part of a width is negative, which also keeps it real beyond the points.
        fitted = nnls(design, weighted)[0] if name == "width" else inverse @ weighted
        coefficients[list(powers)] = fitted / norms
        chi2 = float(np.sum((design @ fitted - weighted) ** 2))
        ends = polynomial.polyval(kind.inner(np.array([x - x_error, x + x_error])), coefficients)
        errors = np.hypot(y_error / kind.slope(y), (ends[1] - ends[0]) / 2)
        # A point without an error counts as much as a typical one.
        typical = np.median(errors[errors > 0]) if errors.any() else float(not scatter)
        errors = np.hypot(np.where(errors > 0, errors, typical), extra)
    covariance = np.zeros((coefficients.size,) * 2)
    root = inverse / norms[:, None]
    covariance[np.ix_(powers, powers)] = root @ root.T
    return _Solution(coefficients, (covariance + covariance.T) / 2, chi2)


def _turns_back(curve: Curve, first: float, last: float) -> bool:
    steps = np.diff(curve(np.linspace(first, last, 200)))
    return curve.kind == "energy" and not ((steps > 0).all() or (steps < 0).all())


def _warnings(curve: Curve) -> tuple[str, ...]:
    from scipy.special import chdtrc

    warnings = []
    if curve.model == "proportional":
        warnings.append("Channel 0 is taken to be 0 keV.")
    if not curve.degrees_of_freedom:
        warnings.append("The curve has as many terms as points, so nothing checks it.")
    elif chdtrc(curve.degrees_of_freedom, curve.chi2) < _REMARKABLE:
        size = f"{curve.scatter:.1%}" if curve.kind == "efficiency" else f"{curve.scatter:.2g} keV"
        warnings.append(
            f"The points scatter by {size} more than their errors allow; "
            "the curve's errors include that."
        )
    places = [point.x for point in curve.points]
    if len(set(places)) > 1 and _turns_back(curve, min(places), max(places)):
        warnings.append("The energy does not rise steadily between the points; check their lines.")
    return tuple(warnings)
