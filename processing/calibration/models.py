"""The forms of the curves. Each is a polynomial between two fixed changes of variable."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ..core.arrays import Floats

GIVEN = "given"
"""The model of a curve that was not fitted here: any number of coefficients, and no errors."""
GAIN = "gain"
"""The model that fits one factor to the calibration that a spectrum already has."""
RESCALED = "rescaled"
"""The model that fits an offset and a gain to the calibration that a spectrum already has."""

MODELS = {
    "energy": {
        "proportional": "Through zero",
        GAIN: "File's curve, gain only",
        RESCALED: "File's curve, gain and offset",
        "linear": "Linear",
        "quadratic": "Quadratic",
        "cubic": "Cubic",
    },
    # The terms are electronic noise, the statistics of the carriers, and their collection.
    "width": {"constant": "Constant", "linear": "√(a + bE)", "quadratic": "√(a + bE + cE²)"},
    "efficiency": {
        "linear": "Power law",
        **{name: f"Log-log {name}" for name in ("quadratic", "cubic", "quartic", "quintic")},
    },
}
"""For each kind of curve, the names and labels of its models, in order of preference."""

_DEGREES = {"constant": 0, "linear": 1, "quadratic": 2, "cubic": 3, "quartic": 4, "quintic": 5}


def basis_of(model: str, original: Sequence[float], places: int) -> Floats:
    """The polynomials whose weighted sum a model fits, as columns, with the constant at the top.

    `places` is the number of different points. One alone cannot give an offset.
    """
    if model == "proportional":
        return np.array([[0.0], [1.0]])
    if model not in (GAIN, RESCALED):
        return np.eye(_DEGREES[model] + 1)
    if len(original) < 2:
        raise ValueError("The spectrum has no energy calibration to keep; choose another model.")
    return np.column_stack([original, np.eye(len(original))[0]])[
        :, : 1 if model == GAIN else min(places, 2)
    ]


@dataclass(frozen=True)
class CurveForm:
    """`y = outer(polynomial(inner(x)))`. `slope` is the derivative of `outer`, in terms of `y`."""

    left_side: str
    variable: str
    legend: str
    axis_titles: tuple[str, str]
    inner: Callable[[Floats], Floats] = np.asarray
    outer: Callable[[Floats], Floats] = np.asarray
    inverse: Callable[[Floats], Floats] = np.asarray
    slope: Callable[[Floats], Floats] = np.ones_like


FORMS = {
    "energy": CurveForm("E", "x", "E in keV, x in channels", ("Channel", "Energy (keV)")),
    "width": CurveForm(
        "FWHM²",
        "E",
        "both in keV",
        ("Energy (keV)", "FWHM (keV)"),
        outer=lambda square: np.sqrt(np.maximum(square, 0)),
        inverse=np.square,
        slope=lambda y: 0.5 / np.maximum(y, 1e-12),
    ),
    # The limits keep a curve finite at the axis's ends, far from where it means anything.
    "efficiency": CurveForm(
        "ln ε",
        "L",
        "L = ln(E / 1000 keV)",
        ("Energy (keV)", "Efficiency"),
        inner=lambda energy: np.log(np.maximum(energy, 1e-3) / 1000),
        outer=lambda logarithm: np.exp(np.clip(logarithm, -100, 100)),
        inverse=np.log,
        slope=np.asarray,
    ),
}
