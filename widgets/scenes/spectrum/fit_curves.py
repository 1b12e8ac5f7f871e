"""The curves and residuals of 1D fits. Each is worked out once, so that many zoom smoothly."""

from dataclasses import dataclass, replace
from math import ceil
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from ....processing import Axis, Fit, Spectrum
from ....processing.core.arrays import Floats
from ...style import Range
from ..core.histogram import Histogram
from ..core.scales import Ticks
from ..core.scene import Area, Layer, Polyline, box, joined, strokes
from .picture import FittedRegion
from .subplot import SpectrumSubplot

_SAMPLES_PER_FWHM = 32
_MOST_SAMPLES = 20_000
_FAINT = 2e-3  # of a peak's height, below which it is not drawn on its own


@dataclass(frozen=True, eq=False)
class FitSamples:
    """A fit at rising `channels`, which include the `centers` of its peaks."""

    channels: Floats
    baseline: Floats
    model: Floats
    peaks: tuple[tuple[Floats, Floats], ...]
    """For each, the channels where it matters and its counts there, the baseline included."""
    centers: Floats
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
        centers = np.searchsorted(x, samples.centers).clip(start, stop - 1)
        kept = np.union1d(np.arange(start, stop, stride), np.append(centers, stop - 1))
        thinned = (x[kept], samples.baseline[kept], samples.model[kept])
        curves.append(FitCurve(region, samples, stride, *thinned, detailed=width > 16))
    return curves


def _sample(fit: Fit, spectrum: Spectrum) -> FitSamples:
    low, high = fit.region[0] - 0.5, fit.region[1] + 0.5
    narrowest = max(min(peak.fwhm.value for peak in fit.peaks), 1)
    count = min(int(_SAMPLES_PER_FWHM * (high - low) / narrowest) + 12, _MOST_SAMPLES)
    centers = np.clip([peak.position.value for peak in fit.peaks], low, high)
    x = np.union1d(np.linspace(low, high, count), centers)
    baseline, peaks = fit.baseline(x), []
    for index, peak in enumerate(fit.peaks):
        near = np.flatnonzero(abs(x - centers[index]) <= 12 * peak.fwhm.value)
        counts = fit.component(index, x[near])
        drawn = abs(counts) >= _FAINT * abs(counts).max()
        peaks.append((x[near][drawn], (baseline[near] + counts)[drawn]))
    residuals = fit.residuals(spectrum.counts, spectrum.variances)
    return FitSamples(x, baseline, fit.model(x), tuple(peaks), centers, residuals)


def fit_layers(curves: list[FitCurve], plot: SpectrumSubplot, *, bold: bool) -> list[Layer]:
    """The peaks' fills, the backgrounds, the components of multiplets, and last the models."""
    colors, fills, parts = plot.colors, [], []
    detailed = [curve for curve in curves if curve.detailed]
    for curve in detailed:
        samples = curve.samples
        for channels, counts in samples.peaks:
            channels, counts = channels[:: curve.stride], counts[:: curve.stride]
            x, y = plot.across(channels), plot.down(counts)
            under = plot.down(np.interp(channels, samples.channels, samples.baseline))
            fills.append(np.c_[np.r_[x, x[::-1]], np.r_[y, under[::-1]]])
            if len(samples.peaks) > 1:
                parts.append((channels, counts))

    def line(pieces: list[tuple[Floats, Floats]], color: str, **look: Any) -> Layer:
        x, y = joined(pieces)
        return plot.line(plot.across(x), plot.down(y), color, smooth=True, **look)

    return [
        Area(tuple(fill for fill in fills if len(fill)), colors.fit, 0.14, clip=plot.frame),
        line([(each.channels, each.baseline) for each in detailed], colors.baseline, dash="dashed"),
        line(parts, colors.fit, opacity=0.7),
        # Wide pens are slow, and among narrow fits they would only hide the data.
        line([(c.channels, c.model) for c in curves], colors.fit, width=1.7 if bold else 1),
    ]


def residual_layers(
    curves: list[FitCurve], plot: SpectrumSubplot, color: str, title: str
) -> list[Layer]:
    """The strip under the plot that shows data minus fit, in standard deviations."""
    frame, colors, sheet = plot.frame, plot.colors, plot.sheet
    lines = []
    for curve in curves:
        fit, residuals = curve.region.fit, curve.samples.residuals
        edges = plot.axis.edges[fit.region[0] : fit.region[1] + 2]
        lines.append(Histogram(residuals, edges, frame.x, frame.width * sheet.density).stroke())
    worst = max((abs(y[np.isfinite(y)]).max(initial=0) for _, y in lines), default=0)
    mark = max(3, ceil(worst * 0.75))
    frame = replace(frame, y=(-1.45 * mark, 1.45 * mark))
    strip = replace(plot, frame=frame)
    unit, zero = "" if title else "σ", "0" if frame.height > 2.7 * sheet.em else ""
    numbers = (f"−{mark}{unit}", zero, f"{mark}{unit}")
    ticks = Ticks(np.array([-mark, 0.0, mark]), numbers, np.empty(0))
    two_sigma = box(frame.left, frame.down(2), frame.right, frame.down(-2))
    x, y = joined(lines)
    return [
        Area((two_sigma,), colors.muted, 0.1),
        Polyline(*strokes(frame.left, frame.down(0), frame.right, frame.down(0)), colors.muted),
        strip.line(frame.across(x), frame.down(y), color),
        strip.border(),
        *strip.y_axis(ticks, title),
    ]
