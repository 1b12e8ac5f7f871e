"""Filters that transform a spectrum, change a zone of its coefficients and transform it back."""

from collections.abc import Callable
from functools import reduce

import numpy as np
from numpy.typing import ArrayLike

from ..core import Bounds, Counts, Floats, Spectrum, returns_spectrum, stage, variances_of
from ..core.checks import as_counts, number, real_array, whole_number
from ..core.derived import derived, with_source_variances
from ..core.measured import MEDIAN_SQUARE
from ..core.spectrum_arguments import Arguments
from .bases import Basis, Coefficients
from .separable import coefficients_of, counts_of


@returns_spectrum(with_source_variances)
def filter_zonal(
    counts: Counts,
    zone: ArrayLike,
    *,
    kind: str = "cosine",
    degree: int = 0,
    keep: bool = False,
    value: float = 0.0,
) -> Floats:
    """Replace the coefficients in a zone, or those outside it, and transform back.

    The method is that of the TSpectrum manual (Morháč), chapter 6. A `Spectrum` keeps the source's
    variances.

    Parameters
    ----------
    counts
        Where a kind needs a power of two, they are padded with their mirror image, which adds no
        step, and cropped again.
    zone
        The first and last coefficient, or such a pair for each axis; what lies past the end is
        ignored. With the Fourier kinds and Hartley, it takes in the opposite frequencies too.
    kind, degree
        As in `transform`.
    keep
        Keep the zone and replace the rest. To remove noise, keep from 0 to where the coefficients
        level off.
    value
        What the replaced coefficients become.
    """
    value = number(value, "value")

    def change(coefficients: Coefficients, inside: Floats) -> None:
        coefficients[inside == (0 if keep else 1)] = value

    return _filtered(counts, zone, kind, degree, _box, change)


def _amplified(source: Spectrum, counts: Floats, arguments: Arguments) -> Spectrum:
    """No sum over channels gains more noise than the coefficients that gain the most."""
    gain = max(abs(float(arguments["factor"])), 1) ** 2
    return derived(source, counts, gain * variances_of(source))


@returns_spectrum(_amplified)
def enhance(
    counts: Counts, zone: ArrayLike, factor: float, *, kind: str = "cosine", degree: int = 0
) -> Floats:
    """Multiply the coefficients in a zone, and transform back.

    The method is that of the TSpectrum manual (Morháč), chapter 6. A `Spectrum` has the source's
    variances, times the square of a factor above 1.

    Parameters
    ----------
    counts, zone, kind, degree
        As in `filter_zonal`.
    factor
        About 2, on a zone above the background's coefficients and below the noise, lifts the peaks.
        Their areas change, and strong ones ring.
    """
    factor = number(factor, "factor")

    def change(coefficients: Coefficients, inside: Floats) -> None:
        coefficients[inside == 1] *= factor

    return _filtered(counts, zone, kind, degree, _box, change)


@returns_spectrum(with_source_variances)
def filter_gaussian(
    counts: Counts, zone: ArrayLike, *, kind: str = "cosine", degree: int = 0
) -> Floats:
    """Weight the coefficients by a Gaussian, which rings less than a sharp cut.

    A `Spectrum` keeps the source's variances.

    Parameters
    ----------
    counts, kind, degree
        As in `filter_zonal`.
    zone
        The coefficients at which the Gaussian has fallen to a half. A zone that starts at 0 has the
        top there, and smooths; any other has it in the middle.
    """

    def change(coefficients: Coefficients, weights: Floats) -> None:
        coefficients *= weights

    return _filtered(counts, zone, kind, degree, _bell, change)


def magnitudes(counts: ArrayLike, kind: str, degree: int = 0) -> Floats:
    """The sizes of the coefficients that the filters work on."""
    data = as_counts(counts)
    return np.abs(coefficients_of(data, Basis.checked(kind, degree, data.shape), "symmetric"))


def signal_zone(counts: ArrayLike, variance: float) -> Bounds:
    """The first cosine coefficients, as many as bring the result closest to the noiseless truth.

    Keeping a coefficient adds the mean `variance` of a channel to the squared error, and dropping
    it adds its square less that variance.
    """
    power = magnitudes(counts, "cosine") ** 2
    # Some data scatters more than it claims.
    finest = power[tuple(slice(3 * size // 4, None) for size in power.shape)]
    gain = power - 2 * max(variance, float(np.median(finest)) / MEDIAN_SQUARE)
    for axis in range(gain.ndim):
        np.cumsum(gain, axis, out=gain)
    return tuple((0, int(last)) for last in np.unravel_index(gain.argmax(), gain.shape))


def _box(index: Floats, first: int, last: int) -> Floats:
    return ((first <= index) & (index <= last)).astype(float)


def _bell(index: Floats, first: int, last: int) -> Floats:
    center = (first + last) / 2 if first else 0
    return np.asarray(0.5 ** (((index - center) / (last + 0.5 - center)) ** 2))


def _filtered(
    counts: Counts,
    zone: ArrayLike,
    kind: str,
    degree: int,
    window: Callable[[Floats, int, int], Floats],
    change: Callable[[Coefficients, Floats], None],
) -> Floats:
    data = as_counts(counts)
    basis = Basis.checked(kind, degree, data.shape)
    shape = basis.padded(data.shape)
    windows = []
    for size, (first, last) in zip(shape, _clipped(zone, shape), strict=True):
        weights = window(np.arange(size, dtype=float), first, last)
        windows.append(np.maximum(weights, weights[basis.mirrors(size)]))
    with stage(0, 0.5):
        coefficients = coefficients_of(data, basis, "symmetric")
    change(coefficients, reduce(np.multiply.outer, windows))
    with stage(0.5, 1):
        return np.ascontiguousarray(counts_of(coefficients, basis, data.shape).real)


def _clipped(zone: ArrayLike, shape: tuple[int, ...]) -> Bounds:
    pairs = np.atleast_2d(real_array(zone, "zone"))
    if pairs.shape not in ((1, 2), (len(shape), 2)):
        raise ValueError("zone must be a first and a last coefficient, or a pair for each axis.")
    clipped = []
    for size, pair in zip(shape, np.broadcast_to(pairs, (len(shape), 2)).tolist(), strict=True):
        first = whole_number(pair[0], "zone's first coefficient", least=0)
        last = whole_number(pair[1], "zone's last coefficient", least=first)
        clipped.append((min(first, size - 1), min(last, size - 1)))
    return tuple(clipped)
