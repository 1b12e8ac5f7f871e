"""The response of a spectrum to peak-shaped filters of many widths."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...core import Axis, Counts, Floats, Spectrum, freeze, report, returns_spectrum
from ...core.checks import as_counts
from ...core.spectrum_arguments import Arguments

# Channels blur both the peak and the filter, each by a variance of 1/12.
CHANNEL_BLUR = 1 / 6


class TwoPassFilter:
    """Convolves a spectrum twice with the derivative of an unnormalized Gaussian (Eqs. 9 to 11).

    Responses are negated, so that peaks are positive. The spectrum is mirrored at its ends.
    """

    def __init__(self, counts: Floats, variances: Floats, widest: float) -> None:
        from scipy.fft import next_fast_len

        self._size, self._margin = len(counts), _reach(widest)
        self._length = next_fast_len(self._size + 2 * self._margin, real=True)
        self._counts, self._variances = (
            np.fft.rfft(np.pad(values, self._margin, mode="symmetric"), self._length)
            for values in (counts, variances)
        )
        # The rounding errors of the transform must not pass for peaks in empty channels.
        self._least_variance = 1e-14 * variances.max() + (1e-12 * np.abs(counts).max()) ** 2

    def response(self, width: float) -> Floats:
        return self._convolved(self._counts, _taps(width))

    def noise(self, width: float) -> Floats:
        """The standard deviation of `response`."""
        variances = self._convolved(self._variances, _taps(width) ** 2)
        return np.sqrt(np.maximum(variances, self._least_variance))

    def _convolved(self, transformed: NDArray[np.complex128], taps: Floats) -> Floats:
        full = np.fft.irfft(transformed * np.fft.rfft(taps, self._length), self._length)
        return full[self._margin + len(taps) // 2 :][: self._size]


def gaussian_response(distance: Floats, sigma: Floats, width: Floats | float) -> Floats:
    """The response at `distance` from a Gaussian of unit height (Eq. 11, negated)."""
    spread = sigma**2 + 2 * width**2
    squared = distance**2 / spread
    return 2 * np.pi * width**2 * sigma / spread**1.5 * (1 - squared) * np.exp(-squared / 2)


def _with_axes(source: Spectrum, matrix: Floats, arguments: Arguments) -> Spectrum:
    widths = as_counts(arguments["widths"])
    centers = widths if len(widths) > 1 else np.r_[widths, 2 * widths]
    axis = replace(Axis.from_centers(centers, unit="channels", label="Sigma"), size=len(widths))
    return Spectrum(freeze(matrix), axes=(*source.axes, axis), title="Position-width matrix")


@returns_spectrum(_with_axes)
def position_width_matrix(counts: Counts, widths: ArrayLike) -> Floats:
    """The response to peak-shaped filters of many widths: Eq. 13 of Morháč, NIM A 600 (2009) 478.

    The matrix of a 1D spectrum is indexed `[channel, width]`. Each Gaussian gives a maximum at its
    position and sigma, 1.21 times as high. These are not counts: a `Spectrum` has no times and
    carries no errors.

    Parameters
    ----------
    widths
        Of the filters, in channels. The paper takes 100 in equal steps.
    """
    data, steps = as_counts(counts, max_ndim=1), as_counts(widths, "widths", max_ndim=1)
    if steps.min() <= 0 or steps.max() > len(data):
        raise ValueError(f"widths must be above 0 and at most {len(data)}, the spectrum's length.")
    bank = TwoPassFilter(data, np.abs(data), steps.max())
    matrix = np.empty((len(data), len(steps)))
    for column, width in enumerate(steps):
        report(column / len(steps))
        matrix[:, column] = np.maximum(bank.response(width), 0)
    return matrix


def _reach(width: float) -> int:
    return int(8 * width) + 1


def _taps(width: float) -> Floats:
    """Both passes as one filter, integrated over each channel. It is blind to straight lines."""
    edges = np.arange(-_reach(width), _reach(width)) + 0.5
    integral = np.sqrt(np.pi) * edges / (2 * width) * np.exp(-((edges / (2 * width)) ** 2))
    return np.diff(integral, prepend=0, append=0)
