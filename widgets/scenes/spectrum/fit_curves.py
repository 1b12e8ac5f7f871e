"""The curves of 1D fits. Each is worked out once, so a hundred fits still zoom smoothly."""

from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np

from ....processing import Axis, Fit, Spectrum
from ....processing.core.arrays import Floats
from ...style import Range
from .picture import FittedRegion

_SAMPLES_PER_FWHM = 32
_MOST_SAMPLES = 20_000
_FAINT = 2e-3  # of a peak's height, below which it is not drawn on its own


@dataclass(frozen=True, eq=False)
class FitSamples:
    """A fit at rising `channels`, which include its summits."""

    channels: Floats
    baseline: Floats
    model: Floats
    peaks: tuple[tuple[Floats, Floats], ...]
    """For each, the channels where it matters and its counts there, the baseline included."""
    summits: Floats
    residuals: Floats
    """For each whole channel of the region."""


@dataclass(frozen=True, eq=False)
class FitCurve:
    """The part of a fit that is on show, thinned to about one sample for each dot."""

    region: FittedRegion
    samples: FitSamples
    stride: int
    channels: Floats
    baseline: Floats
    model: Floats
    detailed: bool
    """Wide enough on the sheet for its background and components to be worth drawing."""


_known: WeakKeyDictionary[Fit, FitSamples] = WeakKeyDictionary()


def visible_curves(
    regions: tuple[FittedRegion, ...], spectrum: Spectrum, axis: Axis, span: Range, dots: float
) -> list[FitCurve]:
    if not regions:
        return []
    first, last = axis.channel(span)
    curves = []
    for region in regions:
        fit = region.fit
        low, high = max(fit.region[0] - 0.5, first), min(fit.region[1] + 0.5, last)
        if low >= high:
            continue
        if (samples := _known.get(fit)) is None:
            samples = _known[fit] = _sample(fit, spectrum)
        width, x = dots * (high - low) / (last - first), samples.channels
        start, stop = np.clip(np.searchsorted(x, (low, high)) + np.array([-1, 1]), 0, len(x))
        stride = max(int((stop - start) / max(width, 12)), 1)
        summits = np.searchsorted(x, samples.summits).clip(start, stop - 1)
        kept = np.union1d(np.arange(start, stop, stride), np.append(summits, stop - 1))
        thinned = (x[kept], samples.baseline[kept], samples.model[kept])
        curves.append(FitCurve(region, samples, stride, *thinned, detailed=width > 16))
    return curves


def _sample(fit: Fit, spectrum: Spectrum) -> FitSamples:
    low, high = fit.region[0] - 0.5, fit.region[1] + 0.5
    narrowest = max(min(peak.fwhm.value for peak in fit.peaks), 1)
    count = min(int(_SAMPLES_PER_FWHM * (high - low) / narrowest) + 12, _MOST_SAMPLES)
    summits = np.clip([peak.position.value for peak in fit.peaks], low, high)
    x = np.union1d(np.linspace(low, high, count), summits)
    baseline, peaks = fit.baseline(x), []
    for index, peak in enumerate(fit.peaks):
        near = np.flatnonzero(abs(x - summits[index]) <= 12 * peak.fwhm.value)
        counts = fit.component(index, x[near])
        drawn = abs(counts) >= _FAINT * abs(counts).max()
        peaks.append((x[near][drawn], (baseline[near] + counts)[drawn]))
    residuals = fit.residuals(spectrum.counts, spectrum.variances)
    return FitSamples(x, baseline, fit.model(x), tuple(peaks), summits, residuals)
