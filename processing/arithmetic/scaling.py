"""Multiplying every channel by one number."""

from dataclasses import replace
from typing import Any

import numpy as np

from ..core.checks import number, one_of, per_axis
from ..core.spectrum import Counts, Spectrum, as_spectrum, variances_of
from .channels import crop
from .operands import derived, refusing_overflow


@refusing_overflow()
def scale(spectrum: Counts, factor: float) -> Spectrum:
    """Multiply the counts by a number, and the variances by its square.

    Parameters
    ----------
    spectrum, factor
        The factor counts as exact.

    Returns
    -------
    Spectrum
        With the same times, so the count rate changes. To change the time, use `normalize`.
    """
    spectrum, factor = as_spectrum(spectrum), number(factor, "factor")
    if factor == 1:
        return spectrum
    counts = np.multiply(spectrum.counts, factor, dtype=float)
    return derived(spectrum, counts, variances_of(spectrum) * np.square(factor))


@refusing_overflow()
def normalize(
    spectrum: Counts, to: str = "area", value: float = 1.0, *, region: Any = None
) -> Spectrum:
    """Scale the whole spectrum, by a factor that counts as exact.

    Parameters
    ----------
    spectrum, to, value
        Its "area", "maximum" or "live_time" (in seconds) becomes `value`.
    region
        The first and last channel, or such a pair for each axis, within which the area or maximum
        is taken: choose a reference peak or a stretch of plain background.

    Returns
    -------
    Spectrum
        Normalizing to a live time keeps the count rate; the other two leave no meaningful times.
    """
    spectrum, value = as_spectrum(spectrum), number(value, "value")
    one_of(to, "to", ("area", "maximum", "live_time"))
    if value <= 0:
        raise ValueError(f"value must be greater than 0, not {value:g}.")
    if to == "live_time":
        if not spectrum.live_time:
            raise ValueError("The spectrum has no live time; normalize its area or maximum.")
        factor = np.divide(value, spectrum.live_time)
        real_time = spectrum.real_time and spectrum.real_time * factor
        return replace(scale(spectrum, factor), live_time=value, real_time=real_time)
    counts = spectrum.counts if region is None else _within(spectrum, region).counts
    present = counts.sum(dtype=float) if to == "area" else float(counts.max())
    if present <= 0:
        raise ValueError(f"The {to} is {present:g}; normalize over channels where it is positive.")
    return replace(scale(spectrum, np.divide(value, present)), live_time=None, real_time=None)


def _within(spectrum: Spectrum, region: Any) -> Spectrum:
    pairs = np.array(region, dtype=object)
    if pairs.shape not in ((2,), (spectrum.ndim, 2)):
        raise ValueError("region must be a first and last channel, or such a pair for each axis.")
    first, last = (per_axis(ends, "region", spectrum.ndim) for ends in pairs.T)
    return crop(spectrum, first, last)
