"""The normal distribution."""

import numpy as np

from ...core.arrays import Floats
from .shape import FWHM_PER_SIGMA, Shape, normal_density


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
