"""The curves and residuals of 1D fits. Each is worked out once, so that many zoom smoothly."""

from dataclasses import dataclass, replace
from math import ceil
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from ....processing import Fit, Spectrum
from ....processing.core.arrays import Floats
from ...style import Range, Style
from ..core.histogram import Histogram
from ..core.scales import Ticks
from ..core.scene import Area, Layer, box, joined, strokes
from .factors import Factors
from .picture import FittedRegion
from .subplot import SpectrumSubplot

_SAMPLES_PER_FWHM = 32
_MOST_SAMPLES = 20_000
_FAINT = 3e-4  # of a peak's height, below which it is not drawn on its own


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

    def times(self, factors: Factors) -> "FitSamples":
        own = factors.at(self.channels)
        peaks = tuple((channels, counts * factors.at(channels)) for channels, counts in self.peaks)
        return replace(self, baseline=self.baseline * own, model=self.model * own, peaks=peaks)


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
    regions: tuple[FittedRegion, ...],
    spectrum: Spectrum,
    factors: Factors,
    span: Range,
    dots: float,
) -> list[FitCurve]:
    if not regions:
        return []
    first, last = factors.axis.channel(span)
    curves = []
    for region in regions:
        fit = region.fit
        low, high = max(fit.region[0] - 0.5, first), min(fit.region[1] + 0.5, last)
        if low >= high:
            continue
        if (samples := _known.get(fit)) is None:
            samples = _known[fit] = _sample(fit, spectrum)
        samples = samples.times(factors) if factors else samples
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
    residuals = fit.residuals(spectrum)
    return FitSamples(x, baseline, fit.model(x), tuple(peaks), centers, residuals)


def fit_layers(curves: list[FitCurve], plot: SpectrumSubplot, style: Style) -> list[Layer]:
    """The peaks' fills, the backgrounds, the components of multiplets, and last the models."""
    colors, fills, parts = plot.colors, [], []
    detailed = [curve for curve in curves if curve.detailed]
    for curve in detailed:
        samples = curve.samples
        for channels, counts in samples.peaks:
            channels, counts = channels[:: curve.stride], counts[:: curve.stride]
            x, y = plot.across(channels), plot.down(counts)
            under = plot.down(np.interp(channels, samples.channels, samples.baseline))
            if style.fit_tinted:
                fills.append(np.c_[np.r_[x, x[::-1]], np.r_[y, under[::-1]]])
            if style.components and len(samples.peaks) > 1:
                parts.append((channels, counts))

    def line(pieces: list[tuple[Floats, Floats]], color: str, **look: Any) -> Layer:
        x, y = joined(pieces)
        return plot.line(plot.across(x), plot.down(y), color, smooth=True, **look)

    backgrounds = [(each.channels, each.baseline) for each in detailed]
    models = [(each.channels, each.model) for each in curves]
    own = style.component_color
    return [
        Area(tuple(fill for fill in fills if len(fill)), own or colors.fit, 0.14, clip=plot.frame),
        line(backgrounds, colors.baseline, dash=style.baseline_dash),
        line(parts, own or colors.fit, dash=style.component_dash, opacity=1 if own else 0.7),
        line(models, colors.fit, dash=style.fit_dash, width=style.fit_width),
    ]


def residual_layers(
    curves: list[FitCurve], plot: SpectrumSubplot, color: str, title: str, style: Style
) -> list[Layer]:
    """The strip under the plot that shows data minus fit, in standard deviations."""
    frame, colors, sheet = plot.frame, plot.colors, plot.sheet
    lines, dots = [], frame.width * sheet.density
    # Points are drawn as points here too, while each channel has room for one.
    pointed = style.mode == "points" and np.ptp(plot.axis.channel(frame.x)) < frame.width
    for curve in curves:
        fit, residuals = curve.region.fit, curve.samples.residuals
        edges = plot.axis.edges[fit.region[0] : fit.region[1] + 2]
        histogram = Histogram(residuals, edges, frame.x, dots)
        lines.append((histogram.centers, histogram.high) if pointed else histogram.stroke())
    worst = max((abs(y[np.isfinite(y)]).max(initial=0) for _, y in lines), default=0)
    mark = max(3, ceil(worst * 0.75))
    frame = replace(frame, y=(-1.45 * mark, 1.45 * mark))
    beside = tuple(side for side in sheet.joined if side == "left")
    strip = replace(plot, frame=frame, sheet=replace(sheet, joined=beside))
    unit, zero = "" if "σ" in title else "σ", "0" if frame.height > 2.7 * sheet.em else ""
    numbers = (f"−{mark}{unit}", zero, f"{mark}{unit}")
    ticks = Ticks(np.array([-mark, 0.0, mark]), numbers, np.empty(0))
    two_sigma = box(frame.left, frame.down(2), frame.right, frame.down(-2))
    x, y = joined(lines)
    x, zero_line = frame.across(x), strokes(frame.left, frame.down(0), frame.right, frame.down(0))
    data: list[Layer] = [strip.line(x, frame.down(y), color)]
    if pointed:
        x, y = x[np.isfinite(y)], y[np.isfinite(y)]
        bars = strip.line(*strokes(x, frame.down(y - 1), x, frame.down(y + 1)), color, 0.6)
        data = [*[bars] * style.errors, strip.marks(x, frame.down(y), color, "dot", 0.2)]
    return [
        Area((two_sigma,), colors.muted, 0.1, frame),
        strip.line(*zero_line, colors.muted),
        *data,
        strip.border(),
        *strip.break_marks(),
        *strip.y_axis(ticks, title),
    ]
