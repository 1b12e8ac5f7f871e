"""What all shapes have in common: their interface, their parameters and a little calculus."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from types import MappingProxyType
from typing import Protocol

import numpy as np

from ...core.arrays import Floats

FWHM_PER_SIGMA = float(np.sqrt(8 * np.log(2)))


class Shape(Protocol):
    """A line of unit area.

    `form` has a row for each of the shape's `parameters`, which begin with position and FWHM. Rows
    broadcast against `x`, and derivatives come in the same order.
    """

    parameters: tuple[str, ...]

    def extent(self, form: Floats) -> tuple[Floats, Floats]:
        """The first and last channel in which the line is not negligible."""

    def profile(self, x: Floats, form: Floats) -> tuple[Floats, Floats]:
        """The line's integral over `x ± 0.5`, and its derivatives."""

    def step(self, x: Floats, form: Floats) -> tuple[Floats, Floats]:
        """The step under the line, which falls from 1 to 0, and its derivatives."""


@dataclass(frozen=True)
class FormParameter:
    """A parameter of a shape, other than position and FWHM."""

    label: str
    start: float
    bounds: tuple[float, float]
    """What holds unless a constraint says otherwise. Beyond, data can seldom tell values apart."""
    limits: tuple[float, float]
    """Where the shape is defined."""
    stride: tuple[float, float]
    """How far it may move in one step: an amount, plus a share of its value."""
    unit: str = ""
    """If "channels", `start` and the amount of `stride` are multiples of the FWHM."""


def _tail(side: str, share: float) -> dict[str, FormParameter]:
    title = f"{side.title()} tail"
    return {
        f"{side} tail share": FormParameter(f"{title}, share", share, (0, 1), (0, 1), (0.1, 0.5)),
        f"{side} tail length": FormParameter(
            f"{title}, length in σ", 1.5, (0.5, 10), (0.1, 100), (0, 0.4)
        ),
    }


def _powers(side: str, tail: float) -> dict[str, FormParameter]:
    return {
        f"{side} tail power": FormParameter(
            f"{side.title()} tail, power", tail, (0.2, 8), (0.1, 20), (0, 0.4)
        ),
        f"{side} slope power": FormParameter(
            f"{side.title()} slope, power", 2.0, (1.1, 8), (1.01, 20), (0, 0.2)
        ),
    }


FORM_PARAMETERS: Mapping[str, FormParameter] = MappingProxyType(
    {
        **_tail("low", 0.15),
        **_tail("high", 0.05),
        **_powers("low", 1.2),
        **_powers("high", 1.8),
        "asymmetry": FormParameter("Low over high width", 1.0, (0.05, 20), (0.01, 100), (0, 0.4)),
        # Below 1/e the shelf lies under the inflection point at any power: the paper's T > 0.
        "shelf": FormParameter("Shelf over height", 0.01, (1e-6, 0.35), (1e-12, 0.36), (0, 0.8)),
        "lorentzian fwhm": FormParameter(
            "Lorentzian FWHM", 0.3, (0, np.inf), (0, np.inf), (0.15, 0), "channels"
        ),
    }
)

# Gauss-Legendre rules within a channel, by the least scale in channels that each one suits. They
# are good to about 1e-5 of the area down to a FWHM of one channel.
_RULES = {
    scale: np.divide(np.polynomial.legendre.leggauss(count), 2)
    for scale, count in ((8, 2), (3, 4), (0, 8))
}


def over_channels(
    density: Callable[[Floats, Floats], tuple[Floats, Floats]],
    x: Floats,
    form: Floats,
    scale: Floats,
) -> tuple[Floats, Floats]:
    """The integrals over `x ± 0.5` of a density and its derivatives, where no formula has them.

    `scale` is the distance in channels over which the density changes.
    """
    nodes, weights = next(rule for least, rule in _RULES.items() if scale.min() >= least)
    values, by_form = density(np.add.outer(nodes, np.broadcast_arrays(x, form[0])[0]), form)
    return np.tensordot(weights, values, 1), np.tensordot(weights, by_form, (0, 1))


def for_each_form(function: Callable[..., tuple[float, ...]], rows: Floats) -> Floats:
    """A function of one peak's parameters, for every peak; one row for each of its results."""
    results = [function(*column) for column in rows.reshape(len(rows), -1).T.tolist()]
    return np.array(results).T.reshape(-1, *rows.shape[1:])


def normal_density(z: Floats) -> Floats:
    # The cap keeps products of far tails from becoming denormal numbers, which are very slow.
    return np.exp(-0.5 * np.minimum(z * z, 400.0)) * (2 * np.pi) ** -0.5


def normal_step(x: Floats, form: Floats) -> tuple[Floats, Floats]:
    """The share above `x` of a Gaussian of the form's position and FWHM, and its derivatives."""
    from scipy.special import ndtr

    position, fwhm = form[:2]
    sigma = fwhm / FWHM_PER_SIGMA
    below = (position - x) / sigma
    density = normal_density(below)
    by_form = np.zeros((len(form), *below.shape))
    by_form[0], by_form[1] = density / sigma, -density * below / fwhm
    return ndtr(below), by_form
