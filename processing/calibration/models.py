"""The forms of the curves. Each is a polynomial between two fixed changes of variable."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from ..core.arrays import Floats

Function = Callable[[Floats], Floats]


@dataclass(frozen=True)
class Model:
    label: str
    powers: tuple[int, ...]
    """The terms that are fitted. Those below the highest that are left out are 0."""


@dataclass(frozen=True)
class Kind:
    """`y = outer(polynomial(inner(x)))`. `slope` is the derivative of `outer`, in terms of `y`."""

    models: Mapping[str, Model]
    inner: Function
    outer: Function
    inverse: Function
    slope: Function
    left_side: str
    variable: str
    legend: str


def _same(x: Floats) -> Floats:
    return x


def _up_to(degree: int, label: str) -> Model:
    return Model(label, tuple(range(degree + 1)))


KINDS = {
    "energy": Kind(
        models={
            "proportional": Model("Gain only", (1,)),
            "linear": _up_to(1, "Linear"),
            "quadratic": _up_to(2, "Quadratic"),
            "cubic": _up_to(3, "Cubic"),
        },
        inner=_same,
        outer=_same,
        inverse=_same,
        slope=np.ones_like,
        left_side="E",
        variable="x",
        legend="E in keV, x in channels",
    ),
    # The terms are electronic noise, the statistics of the carriers, and their collection.
    "width": Kind(
        models={
            "constant": _up_to(0, "Constant"),
            "linear": _up_to(1, "√(a + bE)"),
            "quadratic": _up_to(2, "√(a + bE + cE²)"),
        },
        inner=_same,
        outer=lambda square: np.sqrt(np.maximum(square, 0)),
        inverse=np.square,
        slope=lambda y: 0.5 / np.maximum(y, 1e-12),
        left_side="FWHM²",
        variable="E",
        legend="both in keV",
    ),
    # The limits keep a curve finite at the axis's ends, far from where it means anything.
    "efficiency": Kind(
        models={
            "linear": _up_to(1, "Power law"),
            "quadratic": _up_to(2, "Log-log quadratic"),
            "cubic": _up_to(3, "Log-log cubic"),
            "quartic": _up_to(4, "Log-log quartic"),
            "quintic": _up_to(5, "Log-log quintic"),
        },
        inner=lambda energy: np.log(np.maximum(energy, 1e-3) / 1000),
        outer=lambda logarithm: np.exp(np.clip(logarithm, -100, 100)),
        inverse=np.log,
        slope=_same,
        left_side="ln ε",
        variable="L",
        legend="L = ln(E / 1000 keV)",
    ),
}

MODELS: Mapping[str, Mapping[str, str]] = {
    name: {key: model.label for key, model in kind.models.items()} for name, kind in KINDS.items()
}

GIVEN = "given"
"""The model of a curve that was not fitted here: any number of coefficients, and no errors."""
