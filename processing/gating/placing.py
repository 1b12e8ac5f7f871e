"""Where a window and its side bands go."""

from dataclasses import replace
from math import ceil, floor, sqrt

import numpy as np

from ..background.threshold import first_measured
from ..core import Spectrum, stage, variances_of
from ..core.checks import number
from ..fitting import click_at
from ..fitting.shapes import FWHM_PER_SIGMA
from ..search.regions.adaptive import adaptive_snip
from ..search.resolution import resolution_curve
from ..widths import clear_peaks
from .gates import Span, Window

# A gate leaves out this share of its peak on each side, and all of a tail beyond so many FWHM.
# Beside another peak it narrows, down to one FWHM.
_LEFT_OUT, _LONGEST = 0.023, 1.3
_REACH = 2.0  # sigmas, for the same share of a peak that has not been fitted
# In widths of the gate: the gap before a band, and how far out one may start.
_GAP, _FARTHEST = 0.25, 6.0
# The share of the gate's level that peaks may add to a band before it is better moved one width
# further out, and before it is better halved.
_PER_WIDTH, _PER_HALVING = 0.01, 0.02
# Standard deviations: of a peak in the projection, and of one channel of it.
_NOTICED, _CLEAR = 4.0, 2.0


def window_on_peak(shown: Spectrum, channel: float, reach: float, axis: int) -> Window:
    """As wide as the peak that a click on `shown` means, and narrower if it has a neighbor."""
    _, fit, index = click_at(shown, channel, reach=reach)
    others = [peak.position.value for peak in fit.peaks]
    position, fwhm = others.pop(index), fit.peaks[index].fwhm.value
    x = position + (fwhm + 1) * np.linspace(-_LONGEST, _LONGEST, 601)
    below = np.cumsum(fit.component(index, x))
    low, high = np.interp(
        np.multiply((_LEFT_OUT, 1 - _LEFT_OUT), below[-1]), below, x + (x[1] - x[0]) / 2
    )
    half = min([(high - low) / 2, *(abs(other - position) / 2 for other in others)])
    half = max(half, np.hypot(fwhm, FWHM_PER_SIGMA / sqrt(12)) / 2)
    return Window((position - float(half), position + float(half)), axis)


class SplitProjection:
    """A projection, split into its peaks and the continuum under them."""

    def __init__(self, spectrum: Spectrum) -> None:
        self.counts, variances = spectrum.counts, variances_of(spectrum)
        with stage(0, 0.8):
            self.continuum = adaptive_snip(self.counts, threshold=_NOTICED, variances=variances)
        with stage(0.8, 1):
            clear = clear_peaks(self.counts, variances)
            self._sigmas = resolution_curve(self.counts, variances, clear)
        # The continuum runs below the noise under peaks, so only a clear excess counts as theirs.
        excess = np.abs(self.counts - self.continuum) - _CLEAR * np.sqrt(variances)
        self._in_peaks = np.append(0, np.cumsum(np.maximum(excess, 0)))
        # Empty channels below the discriminator and above the range sample no background.
        filled = np.flatnonzero(self.counts)
        self._measured = first_measured(self.counts), int(filled[-1]) if filled.size else -1

    def window_at(self, channel: float, axis: int) -> Window:
        """As wide as a peak would be at `channel`, whether or not there is one."""
        size = len(self.counts)
        channel = number(channel, "The channel", least=-0.5, most=size - 0.5)
        half = _REACH * float(np.interp(channel, np.arange(size), self._sigmas))
        return Window((channel - half, channel + half), axis)

    def with_bands(self, window: Window) -> Window:
        """A band on each side, where peaks add least to it, and centered on the window together."""
        size = len(self.counts)
        edges = max(window.edges[0], -0.5), min(window.edges[1], size - 0.5)
        for limits in (self._measured, (0, size - 1)):
            if bands := [band for side in (-1, 1) if (band := self._band(edges, side, limits))]:
                return replace(window, bands=_balanced(bands, sum(edges) / 2))
        raise ValueError(
            "The gate leaves no room for side bands; narrow it, or choose another background."
        )

    def _band(self, edges: Span, side: int, limits: tuple[int, int]) -> Span | None:
        """The best run of whole channels within `limits`, below (-1) or above (1) the edges."""
        low, high = edges
        width = max(high - low, 2)
        level = np.abs(self.counts[int(low + 0.5) : int(high + 0.5) + 1]).mean() or 1.0
        gap, steps = _GAP * width, np.arange(ceil(_FARTHEST * width))
        inner = (ceil(high + gap) if side > 0 else floor(low - gap)) + side * steps
        best, least = None, np.inf
        for halvings in range(4):
            length = ceil(width / 2**halvings)
            firsts = inner if side > 0 else inner - length + 1
            fits = (firsts >= limits[0]) & (firsts + length - 1 <= limits[1])
            if not fits.any():
                continue
            firsts = firsts[fits]
            costs = (self._in_peaks[firsts + length] - self._in_peaks[firsts]) / (length * level)
            costs += _PER_WIDTH * steps[fits] / width + _PER_HALVING * halvings**4
            if costs.min() < least:
                first, least = float(firsts[costs.argmin()]), costs.min()
                best = first - 0.5, first + length - 0.5
        return best


def _balanced(bands: list[Span], center: float) -> tuple[Span, ...]:
    """Two bands, one cut back until their centroid is at `center`, so that a slope cancels."""
    if len(bands) < 2:
        return tuple(bands)
    (lowest, below), (above, highest) = bands
    near = (center - below) ** 2, (above - center) ** 2
    moment = min((center - lowest) ** 2 - near[0], (highest - center) ** 2 - near[1])
    return (center - sqrt(near[0] + moment), below), (above, center + sqrt(near[1] + moment))
