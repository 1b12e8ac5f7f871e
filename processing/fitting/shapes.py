"""Peak shapes: the share of a peak's area in each channel, with its derivatives."""

from collections.abc import Mapping
from types import MappingProxyType
from typing import Protocol

import numpy as np

from ..arrays import Floats

FWHM_PER_SIGMA = float(np.sqrt(8 * np.log(2)))


class Shape(Protocol):
    """A line of unit area.

    `form` has a row for each of the shape's `parameters`, the first of which is the position. Rows
    broadcast against `x`, and derivatives come in the same order.
    """

    parameters: tuple[str, ...]

    def extent(self, form: Floats) -> tuple[Floats, Floats]:
        """The first and last channel in which the line is not negligible."""

    def profile(self, x: Floats, form: Floats) -> tuple[Floats, Floats]:
        """The line's integral over `x ± 0.5`, and its derivatives."""

    def step(self, x: Floats, form: Floats) -> tuple[Floats, Floats]:
        """The share of the line above `x`, which falls from 1 to 0, and its derivatives."""


class Gaussian:
    """The normal distribution, integrated over each channel so that narrow peaks are unbiased."""

    parameters: tuple[str, ...] = ("position", "fwhm")

    def extent(self, form: Floats) -> tuple[Floats, Floats]:
        position, fwhm = form
        reach = 8 * fwhm / FWHM_PER_SIGMA + 0.5  # Less than 1e-15 of the area lies beyond.
        return position - reach, position + reach

    def profile(self, x: Floats, form: Floats) -> tuple[Floats, Floats]:
        from scipy.special import ndtr

        position, fwhm = form
        sigma = fwhm / FWHM_PER_SIGMA
        offset = x - position
        # Both flanks are taken as the lower one, where the difference loses no digits.
        distance = np.abs(offset)
        near, far = (0.5 - distance) / sigma, (-0.5 - distance) / sigma
        at_near, at_far = _density(near), _density(far)
        by_position = np.sign(offset) * (at_near - at_far) / sigma
        by_fwhm = (far * at_far - near * at_near) / fwhm
        return ndtr(near) - ndtr(far), np.array([by_position, by_fwhm])

    def step(self, x: Floats, form: Floats) -> tuple[Floats, Floats]:
        from scipy.special import ndtr

        position, fwhm = form
        sigma = fwhm / FWHM_PER_SIGMA
        below = (position - x) / sigma
        density = _density(below)
        return ndtr(below), np.array([density / sigma, -density * below / fwhm])


def _density(z: Floats) -> Floats:
    # The cap keeps products of far tails from becoming denormal numbers, which are very slow.
    return np.exp(-0.5 * np.minimum(z * z, 400.0)) * (2 * np.pi) ** -0.5


SHAPES: Mapping[str, Shape] = MappingProxyType({"gaussian": Gaussian()})
