"""What counts are multiplied by to be drawn: for rates, for a magnified range, for a break."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from ....processing import Axis, Spectrum
from ....processing.core.arrays import Floats
from ....processing.core.counting_time import counting_time
from ....processing.core.spectrum import variances_of
from ...style import Range, Style
from ..core.scene import Spans
from ..core.shown_axes import bare_axis, shown_axis
from .picture import SpectrumPicture

_LEAST_LEFT = 1e-4  # of an axis by its breaks; any less would be under one channel


@dataclass(frozen=True)
class Factors:
    """Those of one spectrum on `axis`."""

    axis: Axis
    seconds: float = 1.0
    per_unit: bool = False
    ranges: tuple[tuple[Range, float], ...] = ()
    """Each in the unit of the axis, with its factor."""

    def __bool__(self) -> bool:
        return self.seconds != 1 or self.per_unit or bool(self.ranges)

    def at(self, channels: ArrayLike) -> Floats:
        factors = np.full(np.shape(channels), 1 / self.seconds)
        if self.per_unit:
            factors /= self.axis.gain(channels)
        energies = self.axis.energy(np.rint(channels))  # a range takes whole channels
        for (low, high), factor in self.ranges:
            factors[(energies >= low) & (energies <= high)] *= factor
        return factors

    def applied_to(self, spectrum: Spectrum) -> Spectrum:
        if not self:
            return spectrum
        factors = self.at(np.arange(len(spectrum.counts)))
        variances = variances_of(spectrum) * factors**2
        return replace(spectrum, counts=spectrum.counts * factors, variances=variances)


def shared_axis(spectrum: Spectrum, main: Axis) -> Axis:
    """The spectrum's own axis if it measures what `main` does; if not, channel for channel."""
    own = spectrum.axes[0]
    if own is main or (main.calibrated and own.calibrated and own.unit == main.unit):
        return own if own.increasing else bare_axis(own.size)
    borrowed = main if main.size == own.size else replace(main, size=own.size)
    return borrowed if borrowed.increasing else bare_axis(own.size)


def possible_style(picture: SpectrumPicture, style: Style) -> tuple[Style, tuple[str, ...]]:
    """Without the rates or the densities that these spectra cannot give, and the reasons."""
    remarks = []
    times = [(counting_time(trace.spectrum), trace.label) for trace in picture.traces]
    if style.per_second and (untimed := [name for time, name in times if not time]):
        style = replace(style, per_second=False)
        remarks.append(f"{untimed[0]} has no live or real time, so counts are not per second.")
    elif style.per_second and (real := [name for t, name in times if t and t.kind == "real"]):
        remarks.append(f"{real[0]} has no live time, so its counts are per second of real time.")
    if style.per_unit and not shown_axis(picture.axes[0], style).calibrated:
        style = replace(style, per_unit=False)
        remarks.append("The axis is in channels, so counts are for each channel.")
    return style, tuple(remarks)


def counts_title(picture: SpectrumPicture, style: Style) -> str:
    style = possible_style(picture, style)[0]
    units = ["s"] * style.per_second + [picture.axes[0].unit or "unit"] * style.per_unit
    per = f"({' '.join(units)})" if units[1:] else "".join(units)
    return f"Counts / {per}" if per else "Counts"


def shown_breaks(picture: SpectrumPicture, axis: Axis, span: Range) -> Spans:
    """In the unit of the axis: those within `span`, joined where they overlap."""
    breaks: list[Range] = []
    for channels in sorted(picture.additions.breaks if picture.additions else ()):
        low, high = axis.energy(channels).tolist()
        if span[0] < low < high < span[1]:
            if breaks and low <= breaks[-1][1]:
                low, high = breaks[-1][0], max(high, breaks.pop()[1])
            breaks.append((low, high))
    left = 1 - sum(high - low for low, high in breaks) / (span[1] - span[0])
    return tuple(breaks) if left > _LEAST_LEFT else ()


def factors_of(
    picture: SpectrumPicture, style: Style, axes: list[Axis], breaks: Spans = ()
) -> list[Factors]:
    """For each of `axes`: those of the traces, and then of the previews. `style` is possible."""
    magnified = picture.additions.magnified if picture.additions else ()
    ranges = [(tuple(axes[0].energy(each.channels).tolist()), each.factor) for each in magnified]
    timed = [trace.spectrum for trace in picture.traces]
    timed += timed[:1] * len(picture.preview_curves)
    made = []
    for spectrum, axis in zip(timed, axes, strict=False):
        # What a break leaves out must not set the scale. The channels at its ends stay.
        inner = (axis.energy(axis.channel(span) + np.array([1, -1])).tolist() for span in breaks)
        left_out = [((low, high), 0.0) for low, high in inner]
        seconds = time.seconds if style.per_second and (time := counting_time(spectrum)) else 1.0
        made.append(Factors(axis, seconds, style.per_unit, (*ranges, *left_out)))
    return made
