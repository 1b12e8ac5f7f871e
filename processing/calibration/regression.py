"""Fit a curve to points, choose its model, and say when not to trust it."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from math import hypot

import numpy as np
from numpy.polynomial.polynomial import polyval
from numpy.typing import ArrayLike

from ..core.axis import Axis
from ..core.checks import one_of
from .axes import largest_shift, polynomial_of, turning_point
from .curve import Curve, refit
from .least_squares import LeastSquares, Point
from .models import GAIN, MODELS, RESCALED, basis_of

_SIGNIFICANCE = 0.05  # the level of the tests for another term, and for scatter beyond the errors
# A converter's ripples are correlated from line to line, so they pass an F test for a cubic, which
# is then several keV off past the last line. A true cubic term explains most of the scatter.
_CUBIC_SCATTER = 0.5  # the most that a cubic may leave, as a share of the simpler curve's
_OUTLIER = 3.5  # standard deviations, which one point in 2000 exceeds by chance
_REMARKABLE = 1e-3  # the chance of a chi-square below which the user is told
# An energy is doubtful when it may be off by enough to take one line for another.
_TOLERANCE_FWHM = 0.5
_TOLERANCE_CHANNELS = 3  # where that is more, or no width is known


def fit_curve(
    kind: str,
    points: Iterable[Point],
    model: str | None = None,
    *,
    absolute: bool | None = None,
    axis: Axis | None = None,
) -> Curve:
    """Fit a curve by least squares, with errors in x and y.

    If the points scatter more than their errors allow, one more error is added to each until
    chi-square equals the degrees of freedom (Paule and Mandel, J. Res. NBS 87 (1982) 377).

    The `model` is by default the first of `MODELS` that no later one beats at the 5% level. An
    efficiency is by default `absolute`, per emitted photon, if no point exceeds 1. An energy curve
    keeps the shape of its `axis`'s calibration unless the points reject it, and is checked over all
    of its channels.
    """
    one_of(kind, "kind", tuple(MODELS))
    points = tuple(points)
    if model is not None:
        one_of(model, "model", tuple(MODELS[kind]))
    if kind != "energy" and any(point.x <= 0 or point.y <= 0 for point in points):
        raise ValueError(f"Each point of the {kind} curve needs an energy and a value above 0.")
    size = axis.size if axis and kind == "energy" else 0
    original = polynomial_of(axis) if axis and size else ()
    first, *others = [model] if model else _testable_models(kind, {p.x for p in points}, original)
    curve = _fit(kind, first, points, original)
    for name in others:
        rival = _fit(kind, name, points, original)
        last = size - 1 if size else 1.5 * max(point.x for point in points)
        turns = kind == "energy" and turning_point(rival, np.linspace(0, last, 200)) is not None
        if not turns and _is_better(rival, curve):
            curve = rival
    rescaled = _fit(kind, RESCALED, points, original) if original else curve
    if absolute is None:
        absolute = all(point.y <= 1 for point in points)
    table = _table_doubts(curve, axis) if axis and original else ()
    warnings = (*_doubts(curve, rescaled, size), *table, *excess_scatter(curve))
    return replace(curve, absolute=kind == "efficiency" and absolute, warnings=warnings)


def without_outliers(
    kind: str,
    model: str | None,
    points: Sequence[Point],
    floors: Sequence[float],
    *,
    least: float,
    slack: ArrayLike = 1,
) -> tuple[Point, ...]:
    """The points, less the worst one after another, down to `least` of them.

    `floors` are added to their errors meanwhile, so that no single strong peak sets the curve.
    `slack` multiplies the pull that each is allowed.
    """
    pairs = zip(points, floors, strict=True)
    blurred = [replace(point, y_error=hypot(point.y_error, floor)) for point, floor in pairs]
    kept, allowed = list(range(len(points))), np.full(len(points), _OUTLIER) * slack
    while len(kept) > least:
        residuals = fit_curve(kind, [blurred[index] for index in kept], model).residuals()
        excess = [abs(miss.value) / miss.error for miss in residuals] / allowed[kept]
        if excess.max() < 1:
            break
        del kept[excess.argmax()]
    return tuple(points[index] for index in kept)


def _testable_models(kind: str, places: set[float], original: tuple[float, ...]) -> list[str]:
    """The simplest model that suits the points, and those after it that leave some to check it."""
    unsuited = {
        "proportional": len(places) > 1 or bool(original),
        GAIN: len(places) > 1 or not original,
        RESCALED: len(original) < 3 or len(places) < 2,  # of a straight line, it is linear
        # Two lines fix a width curve's usual form, though they cannot check it.
        "constant": bool(places) and max(places) > 2 * min(places),
    }
    first, *others = (name for name in MODELS[kind] if not unsuited.get(name))
    terms = {name: len(basis_of(name, original, len(places))) for name in others}
    return [first, *(name for name, n in terms.items() if len(places) - n >= max(n - 2, 1))]


def _is_better(rival: Curve, simpler: Curve) -> bool:
    """The extra-sum-of-squares test, with both curves fitted at the rival's errors.

    It is an F test where the residuals set the size of the errors. For energies they always do, if
    they are the larger: a position's error leaves out the shifts from tails and neighbors.
    """
    from scipy.special import chdtrc, fdtrc

    energy, freedom = rival.kind == "energy", rival.degrees_of_freedom
    if energy and rival.model == "cubic" and rival.scatter > _CUBIC_SCATTER * simpler.scatter:
        return False
    before, after = (refit(curve, rival.scatter).chi2 for curve in (simpler, rival))
    gain, added = max(before - after, 0), max(simpler.degrees_of_freedom - freedom, 1)
    if energy or rival.scatter:
        return bool(fdtrc(added, freedom, gain / added / max(after / freedom, 1)) < _SIGNIFICANCE)
    return bool(chdtrc(added, gain) < _SIGNIFICANCE)


def _fit(kind: str, model: str, points: tuple[Point, ...], original: tuple[float, ...]) -> Curve:
    from scipy.optimize import brentq
    from scipy.special import chdtrc

    places = len({point.x for point in points})
    basis = basis_of(model, original, places)
    if places < (needed := max(basis.shape[1], 1)):
        what = "a point" if needed == 1 else f"points at {needed} different places"
        raise ValueError(f"The {kind} curve ({MODELS[kind][model]}) needs {what}; it has {places}.")
    if not polyval([point.x for point in points], basis).any():
        raise ValueError("A gain needs a point away from channel 0.")

    def solve(scatter: float) -> LeastSquares:
        return LeastSquares(kind, basis, points, scatter)

    freedom, scatter = len(points) - needed, 0.0
    unit = 1.0 if kind == "efficiency" else max(abs(point.y) for point in points) or 1.0
    weighted = any(point.x_error or point.y_error for point in points)
    fit = solve(0.0)
    chi2 = fit.chi2 if weighted else freedom
    if freedom and not weighted:
        # Equal weights, and errors from the residuals, down to those of rounding.
        scatter = unit * max(float(np.sqrt(solve(unit).chi2 / freedom)), 1e-12)
    elif freedom and chdtrc(freedom, chi2) < _SIGNIFICANCE:
        most = unit
        while solve(most).chi2 > freedom:
            most *= 4
        scatter = brentq(lambda s: solve(s).chi2 - freedom, 0, most, xtol=1e-12 * unit, rtol=1e-4)
    fit = solve(scatter) if scatter else fit
    covariance = fit.covariance if weighted or freedom else np.diag(np.full(len(basis), np.inf))
    terms = tuple(fit.coefficients)
    return Curve(kind, model, terms, covariance, points, chi2, freedom, scatter, original=original)


def _doubts(curve: Curve, rescaled: Curve, size: int) -> Iterator[str]:
    """An energy curve is checked over `size` channels, if not 0, and against the `rescaled` one."""
    x = np.array([point.x for point in curve.points])
    if curve.model == "proportional":
        yield "Channel 0 is taken to be 0 keV."
    if curve.kind == "energy" and len(x) == 1:
        (point,) = curve.points
        line = f"{point.y:.1f} keV of {point.label}" if point.label else f"{point.y:g} keV"
        kept = " The rest of the file's own calibration is kept." * (curve.model != "proportional")
        where = f"{line} at channel {point.x:.1f}"
        yield f"The gain comes from one line, {where}, so nothing checks it.{kept}"
    elif not curve.degrees_of_freedom:
        yield "The curve has as many terms as points, so nothing checks it."
    between = np.linspace(x.min(), x.max(), 200)
    if curve.kind == "energy" and np.ptp(x) and turning_point(curve, between) is not None:
        yield "The energy does not rise steadily between the points; check their lines."
    if not size or len(x) == 1:
        return
    widest = max(point.fwhm for point in curve.points)
    gain = abs(curve(x.mean() + 1) - curve(x.mean()))
    tolerance = gain * max(_TOLERANCE_FWHM * widest, _TOLERANCE_CHANNELS)
    if max(abs(miss.value) for miss in curve.residuals()) > tolerance:
        yield "A line is channels away from the curve: check the assignments."
    channels = np.linspace(0, size - 1, 200)
    energies = curve(channels)
    for sizes, text in (
        (curve.error(channels), "Away from its lines the curve is uncertain"),
        (abs(energies - rescaled(channels)), "The curve departs from the file's own shape"),
    ):
        if tolerance < (worst := sizes.max()) < np.inf:
            rounded = float(f"{worst:.2g}")
            yield f"{text}, by up to {rounded:g} keV at {energies[sizes.argmax()]:.0f} keV."


def _table_doubts(curve: Curve, axis: Axis) -> Iterator[str]:
    """A curve is a polynomial, so it keeps a table only as far as a cubic can."""
    if curve.model in (GAIN, RESCALED):
        old, new = largest_shift(axis, Curve.given("energy", curve.original))
        if abs(new - old) > abs(curve(1) - curve(0)):
            yield (
                "The file's calibration is a table. It is kept as the nearest cubic, which is "
                f"{abs(new - old):.2g} keV off at {old:.0f} keV."
            )


def excess_scatter(curve: Curve) -> Iterator[str]:
    """This is usual with strong peaks, and no reason for doubt."""
    from scipy.special import chdtrc

    if curve.degrees_of_freedom and chdtrc(curve.degrees_of_freedom, curve.chi2) < _REMARKABLE:
        size = f"{curve.scatter:.1%}" if curve.kind == "efficiency" else f"{curve.scatter:.2g} keV"
        yield (
            f"The points scatter by {size} more than their errors allow; "
            "the curve's errors include that."
        )
