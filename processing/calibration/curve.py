"""A calibration curve and the points behind it, as plain data."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.polynomial import polynomial
from numpy.typing import ArrayLike

from ..core.arrays import Floats, equal_fields, immutable
from ..core.checks import as_counts, number, one_of, positive, whole_number
from ..core.measured import Measured
from ..core.printing import Printable, Printout
from .least_squares import LeastSquares, Point
from .models import FORMS, GAIN, GIVEN, MODELS, basis_of

_SUPERSCRIPTS = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")


@dataclass(frozen=True, eq=False, repr=False)
class Curve(Printable):
    """Energy against channel, or FWHM or efficiency against energy, all in keV.

    Attributes
    ----------
    coefficients, covariance
        The constant comes first, and `formula` spells out their meaning. The covariance takes the
        model to be right; `error` does not.
    chi2, scatter
        `chi2` is from the points' own errors. If those cannot explain the residuals, `scatter` was
        added to each in quadrature (keV; a fraction for efficiency), and `covariance` includes it.
    absolute
        Whether an efficiency is in counts per emitted photon.
    original
        The polynomial, in keV, that the spectrum had before an energy curve was fitted to it.
    """

    kind: str
    model: str
    coefficients: tuple[float, ...]
    covariance: Floats
    points: tuple[Point, ...] = ()
    chi2: float = 0.0
    degrees_of_freedom: int = 0
    scatter: float = 0.0
    absolute: bool = False
    warnings: tuple[str, ...] = ()
    original: tuple[float, ...] = ()

    def __post_init__(self) -> None:
        one_of(self.kind, "kind", tuple(MODELS))
        one_of(self.model, "model", (*MODELS[self.kind], GIVEN))
        terms = as_counts(self.coefficients, "coefficients", max_ndim=1)
        original = tuple(number(term, "An original coefficient") for term in self.original)
        if self.model != GIVEN and terms.size != (needed := len(basis_of(self.model, original, 2))):
            raise ValueError(f"The model {self.model!r} has {needed} coefficients.")
        if self.model == GAIN and not any(original[1:]):
            raise ValueError("The calibration whose gain is corrected has none.")
        covariance = immutable(np.asarray(self.covariance, dtype=float))
        if covariance.shape != (terms.size,) * 2 or not (covariance.diagonal() >= 0).all():
            raise ValueError("The covariance needs a variance, not negative, for each coefficient.")
        if np.isnan(covariance).any():
            raise ValueError("The covariance holds NaN.")
        vars(self).update(
            chi2=number(self.chi2, "chi2", least=0),
            degrees_of_freedom=whole_number(self.degrees_of_freedom, "degrees_of_freedom", least=0),
            scatter=number(self.scatter, "scatter", least=0),
            coefficients=tuple(terms.tolist()),
            covariance=covariance,
            points=tuple(self.points),
            warnings=tuple(self.warnings),
            original=original,
        )

    @classmethod
    def given(cls, kind: str, coefficients: ArrayLike) -> "Curve":
        """A curve known only by its coefficients. Its errors are unknown, and so infinite."""
        terms = as_counts(coefficients, "coefficients", max_ndim=1)
        return cls(kind, GIVEN, tuple(terms), np.diag(np.full(terms.size, np.inf)))

    @classmethod
    def gain(cls, factor: float, original: ArrayLike) -> "Curve":
        """The energy polynomial `original` times a `factor`, whose error is unknown."""
        own = as_counts(original, "original", max_ndim=1)
        given = cls.given("energy", positive(factor, "factor") * own)
        return replace(given, model=GAIN, original=tuple(own))

    __eq__ = equal_fields

    def __hash__(self) -> int:
        return hash((self.kind, self.coefficients))

    def __call__(self, x: ArrayLike) -> Any:
        """The curve at a number or an array of them."""
        form = FORMS[self.kind]
        inner = form.inner(np.asarray(x, dtype=float))
        return np.asarray(form.outer(polynomial.polyval(inner, self.coefficients)))[()]

    @property
    def gain_factor(self) -> float | None:
        """For the model "gain", the factor on the spectrum's own calibration."""
        if self.model != GAIN:
            return None
        power = int(np.flatnonzero(self.original)[-1])
        return self.coefficients[power] / self.original[power]

    def error(self, x: ArrayLike) -> Any:
        """The standard deviation of the curve at `x`; infinite if nothing determines it.

        It includes the next term of the polynomial, as large as the points allow. That is small
        among them, and grows quickly in wide gaps and beyond the outermost.
        """
        form, x = FORMS[self.kind], np.asarray(x, dtype=float)
        if not np.isfinite(self.covariance).all():
            return np.full(x.shape, np.inf)[()]
        inner = form.inner(x)
        variance = sum(polynomial.polyval2d(inner, inner, part) for part in self._covariances)
        return (form.slope(self(x)) * np.sqrt(np.maximum(variance, 0)))[()]

    @cached_property
    def _covariances(self) -> tuple[Floats, ...]:
        if self.model == GIVEN or not self.points:
            return (self.covariance,)
        return self.covariance, refit(self, self.scatter).model_covariance()

    def residuals(self) -> tuple[Measured, ...]:
        """Each point's `y` minus the curve, with the point's own error, that of `x` included."""
        residuals = []
        for point in self.points:
            carried = (self(point.x + point.x_error) - self(point.x - point.x_error)) / 2
            error = np.hypot(point.y_error, carried)
            residuals.append(Measured(float(point.y - self(point.x)), float(error)))
        return tuple(residuals)

    def formula(self) -> str:
        """The curve as plain text, such as `E = 0.21 + 0.5 x (E in keV, x in channels)`."""
        form, text = FORMS[self.kind], ""
        for power, value in enumerate(self.coefficients):
            if value:
                exponent = str(power).translate(_SUPERSCRIPTS) if power > 1 else ""
                factor = f" {form.variable}{exponent}" if power else ""
                text += f" {'−' if value < 0 else '+'} {abs(value):.7g}{factor}"
        text = "−" + text[3:] if text.startswith(" −") else text[3:]
        return f"{form.left_side} = {text or 0} ({form.legend})"

    def _printout(self) -> Printout:
        errors = np.sqrt(self.covariance.diagonal()).tolist()
        terms = enumerate(map(Measured, self.coefficients, errors))
        # A model leaves out a power by holding its coefficient at 0.
        notes = [", ".join(f"c{n} = {term}" for n, term in terms if term.value or term.error)]
        if self.gain_factor:
            notes.append(f"This is the file's own calibration × {self.gain_factor:.6g}.")
        if self.degrees_of_freedom:
            notes.append(f"χ²/ndf = {self.chi2:.1f}/{self.degrees_of_freedom}")
        if self.scatter:
            notes.append(f"A scatter of {self.scatter:.2g} was added to each point's error.")
        rows = []
        for row, (point, off) in enumerate(zip(self.points, self.residuals(), strict=True), 1):
            pairs = (point.x, point.x_error), (point.y, point.y_error), (off.value, off.error)
            rows.append((point.label or row, *(_given(*pair) for pair in pairs)))
        columns = ("Point", *FORMS[self.kind].axis_titles, "Residual")
        return Printout(self.formula(), columns, rows, notes, self.warnings)


def refit(curve: Curve, scatter: float) -> LeastSquares:
    """The fit of a curve's model to its points, with this `scatter`."""
    basis = basis_of(curve.model, curve.original, len({point.x for point in curve.points}))
    return LeastSquares(curve.kind, basis, curve.points, scatter)


def _given(value: float, error: float) -> str:
    """A point's error of 0 is one that is not known."""
    return str(Measured(value, error)) if error else f"{value:.7g}"
