"""What all shapes have in common, and the Gaussian that they are measured against."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from math import prod

import numpy as np

from ...core.arrays import Floats

FWHM_PER_SIGMA = float(np.sqrt(8 * np.log(2)))


@dataclass(frozen=True)
class ShapeParameter:
    """A parameter of a shape, other than position and FWHM."""

    label: str
    start: float
    bounds: tuple[float, float]
    """What holds unless a constraint says otherwise. Beyond, data can seldom tell values apart."""
    limits: tuple[float, float]
    """Where the shape is defined."""
    max_step: tuple[float, float]
    """How far it may move in one step: an amount, plus a share of its value."""
    unit: str = ""
    """If "channels", `start` and the amount of `max_step` are multiples of the FWHM."""


class Shape:
    """A line of unit area, with `extra` parameters besides position and FWHM.

    A `form` has a row for each of the `parameters`. Rows broadcast against `x`, and derivatives
    come in the same order.
    """

    position_note = ""
    """What to tell the user if its position is not the middle of its FWHM."""

    def __init__(self, label: str, extra: Mapping[str, ShapeParameter] | None = None) -> None:
        self.label, self.extra = label, dict(extra or {})
        self.parameters = ("position", "fwhm", *self.extra)

    def profile(self, x: Floats, form: Floats) -> tuple[Floats, Floats]:
        """The line's integral over `x ± 0.5`, and its derivatives."""
        raise NotImplementedError

    def extent(self, form: Floats) -> tuple[Floats, Floats]:
        """The first and last channel in which the line is not negligible."""
        return form[0] - np.inf, form[0] + np.inf

    def step(self, x: Floats, form: Floats) -> tuple[Floats, Floats]:
        """The step under the line, which falls from 1 to 0, and its derivatives.

        By default it is the share above `x` of a Gaussian of the same position and FWHM.
        """
        from scipy.special import ndtr

        position, fwhm = form[:2]
        sigma = fwhm / FWHM_PER_SIGMA
        below = (position - x) / sigma
        density = normal_density(below)
        by_form = np.zeros((len(form), *below.shape))
        by_form[0], by_form[1] = density / sigma, -density * below / fwhm
        return ndtr(below), by_form


class Gaussian(Shape):
    """The normal distribution, integrated over each channel so that narrow peaks are unbiased."""

    def extent(self, form: Floats) -> tuple[Floats, Floats]:
        position, fwhm = form
        reach = 7 * fwhm / FWHM_PER_SIGMA + 0.5  # About 1e-12 of the area lies beyond.
        return position - reach, position + reach

    def profile(self, x: Floats, form: Floats) -> tuple[Floats, Floats]:
        from scipy.special import ndtr

        position, fwhm = form
        sigma = fwhm / FWHM_PER_SIGMA
        offset = x - position
        # Both flanks are taken as the lower one, where the difference loses no digits.
        distance = np.abs(offset)
        near, far = (0.5 - distance) / sigma, (-0.5 - distance) / sigma
        at_near, at_far = normal_density(near), normal_density(far)
        by_position = np.sign(offset) * (at_near - at_far) / sigma
        by_fwhm = (far * at_far - near * at_near) / fwhm
        return ndtr(near) - ndtr(far), np.array([by_position, by_fwhm])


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
    peaks = prod(rows.shape[1:])
    results = [function(*column) for column in rows.reshape(len(rows), peaks).T.tolist()]
    return np.array(results).T.reshape(-1, *rows.shape[1:])


def normal_density(z: Floats) -> Floats:
    # The cap keeps products of far tails from becoming denormal numbers, which are very slow.
    return np.exp(-0.5 * np.minimum(z * z, 400.0)) * (2 * np.pi) ** -0.5
