"""A Gaussian folded with a Lorentzian, for lines with a natural width."""

import math
from functools import lru_cache

import numpy as np

from ...core.arrays import Floats
from .shape import FWHM_PER_SIGMA, Shape, ShapeParameter, for_each_form, over_channels

# The Lorentzian's greatest share of the FWHM. It leaves the Gaussian a thirtieth of that width.
MOST_LORENTZIAN = 0.999


class Voigt(Shape):
    """The Voigt profile. The Gaussian takes up what the Lorentzian leaves of the FWHM."""

    def __init__(self) -> None:
        any_width = 0, np.inf
        width = ShapeParameter("Lorentzian FWHM", 0.3, any_width, any_width, (0.15, 0), "channels")
        super().__init__("Voigt", {"lorentzian fwhm": width})

    def profile(self, x: Floats, form: Floats) -> tuple[Floats, Floats]:
        return over_channels(_density, x, form, form[1] / FWHM_PER_SIGMA)


def _density(x: Floats, form: Floats) -> tuple[Floats, Floats]:
    position, fwhm, lorentzian = form
    share = np.minimum(lorentzian / fwhm, MOST_LORENTZIAN)
    sigma, sigma_by_share = for_each_form(_sigma, share[None])
    offset = (x - position) / fwhm
    value, by_offset, by_sigma, by_share = _voigt(offset, sigma, share)
    by_share = (by_share + by_sigma * sigma_by_share) * (share < MOST_LORENTZIAN)
    by_fwhm = -(value + offset * by_offset + share * by_share)
    return np.maximum(value, 0) / fwhm, np.array([-by_offset, by_fwhm, by_share]) / fwhm**2


def _voigt(x: Floats, sigma: Floats | float, lorentzian: Floats | float) -> Floats:
    """The density, and its derivatives by the three arguments, from Faddeeva's function."""
    from scipy.special import wofz

    unit = sigma * math.sqrt(2)
    z = (x + 0.5j * lorentzian) / unit
    w = wofz(z)
    slope = 2j / math.sqrt(math.pi) - 2 * z * w
    rows = [w.real, slope.real / unit, -(w + z * slope).real / sigma, -slope.imag / (2 * unit)]
    return np.array(rows) / (unit * math.sqrt(math.pi))


@lru_cache(maxsize=1024)
def _sigma(lorentzian: float) -> tuple[float, float]:
    """The Gaussian's sigma at which the whole FWHM is 1, and its derivative."""
    # The usual estimate of a Voigt width, good to 0.02%, starts Newton's method.
    sigma = math.sqrt((1 - 0.5346 * lorentzian) ** 2 - 0.2166 * lorentzian**2) / FWHM_PER_SIGMA
    for _ in range(4):
        top, half = _voigt(np.array([0, 0.5]), sigma, lorentzian).T
        excess, _, by_sigma, by_lorentzian = half - top / 2
        sigma -= excess / by_sigma
    return sigma, -by_lorentzian / by_sigma
