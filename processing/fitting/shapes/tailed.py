"""A Gaussian, part of which is smeared by an exponential: the shape of the TSpectrum manual.

In z, the distance from the Gaussian's center in its sigmas, a low tail of length 1/k has the
density k E(z) and the integral Φ(z) + E(z), where E(z) = exp(kz + k²/2) Φ(-z - k). A high tail is
its mirror image, and takes its share of the area before the low one does.
"""

import math
from functools import lru_cache

import numpy as np

from ...arrays import Floats
from .form import for_each_form, normal_density

# Sigmas on the side away from a tail. E is under 1e-88 there, and its factors cannot yet overflow.
_FAR = 20.0


class Tailed:
    """A Gaussian with a low tail from lost charge, and perhaps a high one from pile-up."""

    def __init__(self, *, both_sides: bool) -> None:
        sides = ("low", "high")[: 1 + both_sides]
        tails = (f"{side} tail {what}" for side in sides for what in ("share", "length"))
        self.parameters: tuple[str, ...] = ("position", "fwhm", *tails)

    def extent(self, form: Floats) -> tuple[Floats, Floats]:
        position, fwhm = form[:2]
        summit, width = for_each_form(_landmarks, form[2:])[:2]
        below, above = 8 + 25 * form[3], 8 + (25 * form[5] if len(form) > 4 else 0)
        sigma = fwhm / width
        return position - (below + summit) * sigma - 0.5, position + (above - summit) * sigma + 0.5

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


def _standardized(offset: Floats, form: Floats) -> tuple[Floats, Floats]:
    """z at an offset from the summit, and its derivatives."""
    fwhm, count = form[1], len(form) - 2
    summit, width, *slopes = for_each_form(_landmarks, form[2:])
    widths = offset / fwhm
    by_form = np.empty((len(form), *widths.shape))
    by_form[0], by_form[1] = -width / fwhm, -widths * width / fwhm
    for row in range(count):
        by_form[2 + row] = slopes[row] + widths * slopes[count + row]
    return summit + widths * width, by_form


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
def _landmarks(*tails: float) -> tuple[float, ...]:
    """The summit's z and the FWHM in sigmas, then their derivatives by each of `tails`."""
    from scipy.optimize import brentq

    summit = brentq(lambda z: _density(z, tails)[1], -5, 5, xtol=1e-14)
    height, _, curvature, by_height, by_slope = _density(summit, tails)
    reach = 4 + max(tails[1::2])
    width, by_width = 0.0, np.zeros(len(tails))
    for side in (-1, 1):
        half = brentq(
            lambda z: _density(z, tails)[0] - height / 2, summit, side * reach, xtol=1e-14
        )
        _, slope, _, by_value, _ = _density(half, tails)
        width += side * half
        by_width += side * (np.divide(by_height, 2) - by_value) / slope
    return summit, width, *(-np.divide(by_slope, curvature)), *by_width


def _density(
    z: float, tails: tuple[float, ...]
) -> tuple[float, float, float, list[float], list[float]]:
    """Density, slope and curvature at one z, and the derivatives of the first two by `tails`.

    In plain floats, since finding the landmarks with arrays would cost more than the profile.
    """
    bell = math.exp(-0.5 * z * z) / math.sqrt(2 * math.pi)
    value, slope, curvature = bell, -z * bell, (z * z - 1) * bell
    by_value: list[float] = []
    by_slope: list[float] = []
    for side, share, length in zip((1, -1), tails[::2], tails[1::2], strict=False):
        rate = 1 / length
        shifted = min(side * z, _FAR) + rate
        smear = math.exp(rate * (shifted - rate / 2)) * math.erfc(shifted / math.sqrt(2)) / 2
        own_value = rate * smear
        own_slope = side * rate * (own_value - bell)
        own_curvature = side * rate * (own_slope + z * bell)
        value_by_rate = smear + rate * (shifted * smear - bell)
        slope_by_rate = side * (own_value - bell + rate * value_by_rate)
        by_value = [(1 - share) * old for old in by_value]
        by_value += [own_value - value, -share * rate**2 * value_by_rate]
        by_slope = [(1 - share) * old for old in by_slope]
        by_slope += [own_slope - slope, -share * rate**2 * slope_by_rate]
        value += share * (own_value - value)
        slope += share * (own_slope - slope)
        curvature += share * (own_curvature - curvature)
    return value, slope, curvature, by_value, by_slope
