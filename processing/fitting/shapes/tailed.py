"""A Gaussian, part of which is smeared by an exponential: the shape of the TSpectrum manual.

In z, the distance from the Gaussian's center in its sigmas, a low tail of length 1/k has the
density k E(z) and the integral Φ(z) + E(z), where E(z) = exp(kz + k²/2) Φ(-z - k). A high tail is
its mirror image, and takes its share of the area before the low one does.
"""

import math
from functools import lru_cache

import numpy as np

from ...core.arrays import Floats
from .shape import Shape, ShapeParameter, for_each_form, normal_density

# Sigmas on the side away from a tail. E is under 1e-88 there, and its factors cannot yet overflow.
_FAR = 20.0


class Tailed(Shape):
    """A Gaussian with a low tail from lost charge, and perhaps a high one from pile-up."""

    def __init__(self, label: str, *, both_sides: bool) -> None:
        super().__init__(label, _tail("low", 0.15) | (_tail("high", 0.05) if both_sides else {}))

    def extent(self, form: Floats) -> tuple[Floats, Floats]:
        position, fwhm = form[:2]
        middle, width = for_each_form(_middle_and_width, form[2:])[:2]
        below, above = 8 + 25 * form[3], 8 + (25 * form[5] if len(form) > 4 else 0)
        sigma = fwhm / width
        return position - (below + middle) * sigma - 0.5, position + (above - middle) * sigma + 0.5

    def profile(self, x: Floats, form: Floats) -> tuple[Floats, Floats]:
        edges = np.stack([x - form[0] - 0.5, x - form[0] + 0.5])
        z, by_form = _standardized(edges, form)
        below, density, by_tails = _integral(z, form[2:])
        by_form *= density
        by_form[2:] += by_tails
        return np.maximum(below[1] - below[0], 0), by_form[:, 1] - by_form[:, 0]

    def step(self, x: Floats, form: Floats) -> tuple[Floats, Floats]:
        """As in the manual, the step belongs to the Gaussian alone."""
        from scipy.special import ndtr

        z, by_form = _standardized(x - form[0], form)
        return ndtr(-z), -normal_density(z) * by_form


def _tail(side: str, start: float) -> dict[str, ShapeParameter]:
    title = f"{side.title()} tail"
    share = ShapeParameter(f"{title}, share", start, (0, 1), (0, 1), (0.1, 0.5))
    length = ShapeParameter(f"{title}, length in σ", 1.5, (0.5, 10), (0.1, 100), (0, 0.4))
    return {f"{side} tail share": share, f"{side} tail length": length}


def _standardized(offset: Floats, form: Floats) -> tuple[Floats, Floats]:
    """z at an offset from the position, and its derivatives."""
    fwhm, count = form[1], len(form) - 2
    middle, width, *slopes = for_each_form(_middle_and_width, form[2:])
    widths = offset / fwhm
    by_form = np.empty((len(form), *widths.shape))
    by_form[0], by_form[1] = -width / fwhm, -widths * width / fwhm
    for row in range(count):
        by_form[2 + row] = slopes[row] + widths * slopes[count + row]
    return middle + widths * width, by_form


def _integral(z: Floats, tails: Floats) -> tuple[Floats, Floats, list[Floats]]:
    """The share of the line below z, and its derivatives by z and by each of `tails`."""
    from scipy.special import ndtr

    normal, bell = ndtr(z), normal_density(z)
    below, density = normal, bell
    by_tails: list[Floats] = []
    for side, share, length in zip((1, -1), tails[::2], tails[1::2], strict=False):
        rate = 1 / length
        shifted = np.minimum(side * z, _FAR) + rate
        smear = np.exp(np.maximum(rate * (shifted - rate / 2), -200)) * ndtr(-shifted)
        change = normal + side * smear - below
        by_length = side * share * rate**2 * (bell - shifted * smear)
        by_tails = [*((1 - share) * row for row in by_tails), change, by_length]
        below = below + share * change
        density = density + share * (rate * smear - density)
    return below, density, by_tails


@lru_cache(maxsize=1024)
def _middle_and_width(*tails: float) -> tuple[float, ...]:
    """The z midway between the half heights and the FWHM in sigmas, then their derivatives."""
    from scipy.optimize import brentq

    summit = brentq(lambda z: _density(z, tails)[1], -5, 5, xtol=1e-9)
    height, _, by_height = _density(summit, tails)
    reach = 4 + max(tails[1::2])
    ends = []
    for far in (-reach, reach):
        half = brentq(lambda z: _density(z, tails)[0] - height / 2, summit, far, xtol=1e-14)
        _, slope, by_value = _density(half, tails)
        ends.append(np.array([half, *((np.divide(by_height, 2) - by_value) / slope)]))
    middle, width = ((ends[0] + ends[1]) / 2).tolist(), (ends[1] - ends[0]).tolist()
    return middle[0], width[0], *middle[1:], *width[1:]


def _density(z: float, tails: tuple[float, ...]) -> tuple[float, float, list[float]]:
    """The density at one z, its slope, and its derivatives by `tails`.

    In plain floats, since finding the half heights with arrays would cost more than the profile.
    """
    bell = math.exp(-0.5 * z * z) / math.sqrt(2 * math.pi)
    value, slope = bell, -z * bell
    by_tails: list[float] = []
    for side, share, length in zip((1, -1), tails[::2], tails[1::2], strict=False):
        rate = 1 / length
        shifted = min(side * z, _FAR) + rate
        own = rate * math.exp(rate * (shifted - rate / 2)) * math.erfc(shifted / math.sqrt(2)) / 2
        by_length = -share * rate * (own + rate * (shifted * own - rate * bell))
        by_tails = [*((1 - share) * old for old in by_tails), own - value, by_length]
        value += share * (own - value)
        slope += share * (side * rate * (own - bell) - slope)
    return value, slope, by_tails
