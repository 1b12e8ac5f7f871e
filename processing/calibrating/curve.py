"""A calibration curve and the points behind it, as plain data."""

from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np
from numpy.polynomial import polynomial
from numpy.typing import ArrayLike

from ..arrays import Floats, as_counts, immutable, number, one_of
from ..fitting import Measured
from .models import GIVEN, KINDS

_SUPERSCRIPTS = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")


@dataclass(frozen=True)
class Point:
    """One measurement that a curve should pass through. An error of 0 means that none is known."""

    x: float
    y: float
    x_error: float = 0.0
    y_error: float = 0.0
    label: str = ""

    def __post_init__(self) -> None:
        for name, least in ("x", -np.inf), ("y", -np.inf), ("x_error", 0), ("y_error", 0):
            vars(self)[name] = number(getattr(self, name), f"A point's {name}", least=least)
        if not isinstance(self.label, str):
            raise ValueError(f"A point's label must be text, not {self.label!r}.")


@dataclass(frozen=True, eq=False)
class Curve:
    """Energy against channel, or FWHM or efficiency against energy, all in keV.

    `formula` spells out what the `coefficients` mean; the constant comes first. `chi2` is from the
    points' own errors. Where those are too small to explain the residuals, `scatter` is the error
    that was added to each in quadrature (in keV; a fraction for efficiency), and `covariance`
    includes it. An efficiency is `absolute` if it is in counts per emitted photon.
    """

    kind: str
    model: str
    coefficients: tuple[float, ...]
    covariance: Floats = field(repr=False)
    points: tuple[Point, ...] = field(default=(), repr=False)
    chi2: float = 0.0
    degrees_of_freedom: int = 0
    scatter: float = 0.0
    absolute: bool = False
    warnings: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        one_of(self.kind, "kind", tuple(KINDS))
        models = KINDS[self.kind].models
        one_of(self.model, "model", (*models, GIVEN))
        terms = as_counts(self.coefficients, "coefficients", max_ndim=1)
        if self.model != GIVEN and terms.size != (needed := models[self.model].powers[-1] + 1):
            raise ValueError(f"The model {self.model!r} has {needed} coefficients.")
        covariance = immutable(np.asarray(self.covariance, dtype=float))
        if covariance.shape != (terms.size,) * 2 or not (covariance.diagonal() >= 0).all():
            raise ValueError("The covariance needs a variance, not negative, for each coefficient.")
        vars(self).update(
            coefficients=tuple(terms.tolist()),
            covariance=covariance,
            points=tuple(self.points),
            warnings=tuple(self.warnings),
        )

    @classmethod
    def given(cls, kind: str, coefficients: ArrayLike) -> "Curve":
        """A curve known only by its coefficients. Its errors are unknown, and so infinite."""
        terms = as_counts(coefficients, "coefficients", max_ndim=1)
        return cls(kind, GIVEN, tuple(terms), np.diag(np.full(terms.size, np.inf)))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Curve):
            return NotImplemented
        names = (item.name for item in fields(self) if item.name != "covariance")
        same = all(getattr(self, name) == getattr(other, name) for name in names)
        return same and np.array_equal(self.covariance, other.covariance)

    def __hash__(self) -> int:
        return hash((self.kind, self.coefficients))

    def __call__(self, x: ArrayLike) -> Any:
        """The curve at a number or an array of them."""
        kind = KINDS[self.kind]
        inner = kind.inner(np.asarray(x, dtype=float))
        return np.asarray(kind.outer(polynomial.polyval(inner, self.coefficients)))[()]

    def error(self, x: ArrayLike) -> Any:
        """The standard deviation of the curve at `x`; infinite if nothing determines it."""
        kind, x = KINDS[self.kind], np.asarray(x, dtype=float)
        if not np.isfinite(self.covariance).all():
            return np.full(x.shape, np.inf)[()]
        terms = np.asarray(kind.inner(x))[..., None] ** np.arange(len(self.coefficients))
        variance = np.maximum(np.sum(terms @ self.covariance * terms, axis=-1), 0)
        return (kind.slope(self(x)) * np.sqrt(variance))[()]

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
        kind, text = KINDS[self.kind], ""
        for power, value in enumerate(self.coefficients):
            if value:
                exponent = str(power).translate(_SUPERSCRIPTS) if power > 1 else ""
                factor = f" {kind.variable}{exponent}" if power else ""
                text += f" {'−' if value < 0 else '+'} {abs(value):.7g}{factor}"
        text = "−" + text[3:] if text.startswith(" −") else text[3:]
        return f"{kind.left_side} = {text or 0} ({kind.legend})"
