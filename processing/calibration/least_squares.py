"""Weighted least squares of a curve's polynomial, and the error of leaving out its next term."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.polynomial import polynomial

from ..core.arrays import Floats
from ..core.checks import number
from .models import FORMS

# The prior standard deviation of a term that the model leaves out, which counts where the points
# say little. Detectors of poor resolution are also the less linear: on measured spectra, from
# germanium to CsI, the quadratic term reaches 3 FWHM at the highest line, and is 1 FWHM in the RMS.
_NONLINEARITY = 2.0  # FWHM, at the highest point
_UNKNOWN_RESOLUTION = 0.05  # FWHM over energy, that of a scintillator
_EFFICIENCY_TERM = 0.3  # in ln ε, at a factor of e from 1000 keV


@dataclass(frozen=True)
class Point:
    """One measurement that a curve should pass through.

    `fwhm` is that of an energy point's peak, in channels. It and the errors are 0 if not known.
    """

    x: float
    y: float
    x_error: float = 0.0
    y_error: float = 0.0
    label: str = ""
    fwhm: float = 0.0

    def __post_init__(self) -> None:
        for name in "x", "y", "x_error", "y_error", "fwhm":
            least = -np.inf if name in ("x", "y") else 0
            vars(self)[name] = number(getattr(self, name), f"A point's {name}", least=least)
        if not isinstance(self.label, str):
            raise ValueError(f"A point's label must be text, not {self.label!r}.")


class LeastSquares:
    """The fit of a `basis` (see `basis_of`) to points, with `scatter` added to each one's error.

    Errors of x are carried over by the curve's slope, which takes a few iterations.
    """

    def __init__(self, kind: str, basis: Floats, points: Sequence[Point], scatter: float) -> None:
        from scipy.optimize import nnls

        self._kind, self._basis, self._points = kind, basis, points
        form = FORMS[kind]
        x, y, x_error, y_error = np.array([(p.x, p.y, p.x_error, p.y_error) for p in points]).T
        self._inner = form.inner(x)
        columns = polynomial.polyval(self._inner, basis).T
        norms = np.linalg.norm(columns, axis=0)
        extra = scatter if kind == "efficiency" else scatter / form.slope(y)
        errors = np.ones(x.size)
        for _ in range(4):
            design, target = columns / norms / errors[:, None], form.inverse(y) / errors
            inverse = np.linalg.pinv(design, rcond=1e-14)
            # No part of a width is negative, which also keeps it real beyond the points.
            fitted = nnls(design, target)[0] if kind == "width" else inverse @ target
            self.coefficients: Floats = basis @ (fitted / norms)
            self._errors, self._pulls = errors, target - design @ fitted
            low, high = (self._at(form.inner(x + step)) for step in (-x_error, x_error))
            errors = np.hypot(y_error / form.slope(y), (high - low) / 2)
            # A point without an error counts as much as a typical one.
            typical = np.median(errors[errors > 0]) if errors.any() else float(not scatter)
            errors = np.hypot(np.where(errors > 0, errors, typical), extra)
            if np.abs(errors / self._errors - 1).max() < 1e-6:
                break
        self._response = basis @ (inverse / norms[:, None])  # of the coefficients to the pulls
        self.covariance: Floats = self._response @ self._response.T
        self.chi2 = float(self._pulls @ self._pulls)

    def model_covariance(self) -> Floats:
        """The mean square error of the coefficients that comes of the terms left out.

        Those are the next power, at least the square, and the offset if that was not fitted. Their
        posterior mean and variance both count: what the points suggest, and cannot exclude.
        """
        count = self._basis.shape[1]
        powers = np.array([0, 2] if count == 1 and self._kind == "energy" else [count])
        terms = np.eye(max(len(self._basis), powers[-1] + 1))[:, powers] * self._prior(powers)
        weighted = polynomial.polyval(self._inner, terms).T / self._errors[:, None]
        terms[: len(self._basis)] -= self._response @ weighted  # the fit absorbs this much
        visible = polynomial.polyval(self._inner, terms).T / self._errors[:, None]
        variance = np.linalg.pinv(visible.T @ visible + np.eye(powers.size))
        mean = variance @ visible.T @ self._pulls
        return np.asarray(terms @ (variance + np.outer(mean, mean)) @ terms.T)

    def _prior(self, powers: Floats) -> Floats:
        if self._kind == "efficiency":
            return np.full(powers.size, _EFFICIENCY_TERM)
        top = max(self._points, key=lambda point: abs(point.x))
        if self._kind == "width":
            size = top.y**2  # a further term could be as large as all the others
        else:
            fwhm = abs(self._at(top.x + top.fwhm) - self._at(top.x))
            size = _NONLINEARITY * (fwhm or _UNKNOWN_RESOLUTION * abs(top.y))
        return np.asarray(size / (abs(top.x) or 1.0) ** powers)

    def _at(self, inner: Floats | float) -> Any:
        return polynomial.polyval(inner, self.coefficients)
