"""Combining a spectrum with a number, or channel by channel with an independent spectrum."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np

from ..core import Axis, Counts, Spectrum, report, stage, variances_of
from ..core.checks import number, one_of, per_axis
from ..core.derived import derived
from ..core.spectrum import as_spectrum, is_poisson
from .channels import crop, gain_match, redistributed, require_same_dimensions, unit_ratio

# In channels. A calibration that has been through a file's single precision is still the same one.
_SAME_EDGE = 0.01


@contextmanager
def _refusing_overflow() -> Iterator[None]:
    try:
        with np.errstate(over="raise", invalid="raise", under="ignore"):
            yield
    except FloatingPointError:
        raise ValueError("The result is too large for a number; scale the counts down.") from None


@_refusing_overflow()
def add(spectrum: Counts, other: Counts, *, align: str = "exact") -> Spectrum:
    """The sum of two runs, on the axes of the first.

    Variances and times add, and the start is the earlier one.

    Parameters
    ----------
    spectrum, other
        Independent of each other. `other` counts as zero where it does not reach.
    align
        How channels are paired. "exact" refuses spectra whose sizes or calibrations differ,
        "energy" gain-matches `other` first, and "channel" pairs equal channel numbers.
    """
    spectrum, other = paired(spectrum, other, align, by_energy=True)
    poisson = is_poisson(spectrum) and is_poisson(other)
    starts = [run.start_time for run in (spectrum, other) if run.start_time]
    return derived(
        spectrum,
        np.add(spectrum.counts, other.counts, dtype=float),
        None if poisson else variances_of(spectrum) + variances_of(other),
        live_time=_total(spectrum.live_time, other.live_time),
        real_time=_total(spectrum.real_time, other.real_time),
        # By the clock on the wall, since only some files say which time zone that was.
        start_time=min(starts, key=lambda start: start.replace(tzinfo=None), default=None),
    )


@_refusing_overflow()
def subtract(
    spectrum: Counts, other: Counts, *, by_live_time: bool = False, align: str = "exact"
) -> Spectrum:
    """`spectrum` less `other`, with its own times and the variances of both. It may be negative.

    Parameters
    ----------
    spectrum, other, align
        As in `add`.
    by_live_time
        First scale `other`, a background run of another length, to the live time of `spectrum`.
    """
    spectrum, other = paired(spectrum, other, align, by_energy=True)
    factor = 1.0
    if by_live_time:
        if not (spectrum.live_time and other.live_time):
            which = "spectrum to subtract" if spectrum.live_time else "first spectrum"
            raise ValueError(f"The {which} has no live time; turn off scaling by live time.")
        factor = spectrum.live_time / other.live_time
    counts = np.multiply(other.counts, -factor, dtype=float)
    counts += spectrum.counts
    report(0.7)
    variances = variances_of(other) * np.square(factor)
    variances += variances_of(spectrum)
    return derived(spectrum, counts, variances)


@_refusing_overflow()
def multiply(spectrum: Counts, other: Counts, *, align: str = "exact") -> Spectrum:
    """The product, channel by channel, with variances to first order and no times.

    Parameters
    ----------
    spectrum, other
        Give an exact correction curve variances of zero, or it is taken for Poisson counts.
    align
        "exact" or "channel", as in `add`. Gain-matching would change the height of such a curve.
    """
    spectrum, other = paired(spectrum, other, align, by_energy=False)
    variances = np.square(other.counts, dtype=float) * variances_of(spectrum)
    report(0.7)
    variances += np.square(spectrum.counts, dtype=float) * variances_of(other)
    counts = np.multiply(spectrum.counts, other.counts, dtype=float)
    return derived(spectrum, counts, variances, live_time=None, real_time=None)


@_refusing_overflow()
def divide(spectrum: Counts, other: Counts, *, align: str = "exact") -> Spectrum:
    """The ratio, channel by channel, with the arguments and the variances of `multiply`.

    It is 0 ± 0 where `other` is zero. The variances are of first order, so rebin both spectra
    unless `other` has some ten counts in each channel.
    """
    spectrum, other = paired(spectrum, other, align, by_energy=False)
    divisor = other.counts.astype(float)
    divisor[divisor == 0] = np.inf
    ratio = np.divide(spectrum.counts, divisor, dtype=float)
    report(0.7)
    variances = np.square(ratio) * variances_of(other)
    variances += variances_of(spectrum)
    variances /= divisor
    variances /= divisor
    return derived(spectrum, ratio, variances, live_time=None, real_time=None)


def paired(
    spectrum: Counts, other: Counts, align: str, *, by_energy: bool
) -> tuple[Spectrum, Spectrum]:
    """The two operands, both on the axes of the first."""
    one_of(align, "align", ("exact", "energy", "channel") if by_energy else ("exact", "channel"))
    bare = not (isinstance(spectrum, Spectrum) and isinstance(other, Spectrum))
    spectrum, other = as_spectrum(spectrum), as_spectrum(other)
    require_same_dimensions(spectrum, other)
    same_shape = spectrum.shape == other.shape
    # A bare array has no calibration to disagree with.
    if same_shape and (bare or align == "channel" or all(map(_same, spectrum.axes, other.axes))):
        return spectrum, replace(other, axes=spectrum.axes)
    if align == "exact":
        sizes = " and ".join(" × ".join(map(str, run.shape)) for run in (spectrum, other))
        difference = "different calibrations" if same_shape else f"{sizes} channels"
        remedy = "align them by energy or" if by_energy else "gain-match one, or align them"
        raise ValueError(f"The two spectra have {difference}; {remedy} by channel.")
    with stage(0, 0.6):
        if align == "energy":
            return spectrum, gain_match(other, spectrum, overflow="drop")
        edges = [np.arange(size + 1) - 0.5 for size in spectrum.shape]
        return spectrum, redistributed(other, spectrum.axes, edges, "drop")


def _same(one: Axis, other: Axis) -> bool:
    ratio = unit_ratio(one, other)
    tolerance = _SAME_EDGE * abs(np.diff(one.edges)).min()
    return ratio is not None and bool(abs(one.edges - ratio * other.edges).max() <= tolerance)


def _total(one: float | None, other: float | None) -> float | None:
    return None if one is None or other is None else one + other


@_refusing_overflow()
def scale(spectrum: Counts, factor: float) -> Spectrum:
    """Multiply the counts by a `factor` that counts as exact, and the variances by its square.

    The times stay, so the count rate changes. To change the time, use `normalize`.
    """
    spectrum, factor = as_spectrum(spectrum), number(factor, "factor")
    if factor == 1:
        return spectrum
    counts = np.multiply(spectrum.counts, factor, dtype=float)
    return derived(spectrum, counts, variances_of(spectrum) * np.square(factor))


@_refusing_overflow()
def normalize(
    spectrum: Counts, to: str = "area", value: float = 1.0, *, region: Any = None
) -> Spectrum:
    """Scale the whole spectrum, by a factor that counts as exact.

    Normalizing to a live time keeps the count rate; the other two leave no meaningful times.

    Parameters
    ----------
    spectrum, to, value
        Its "area", "maximum" or "live_time" (in seconds) becomes `value`.
    region
        The first and last channel, or such a pair for each axis, within which the area or maximum
        is taken: choose a reference peak or a stretch of plain background.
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
