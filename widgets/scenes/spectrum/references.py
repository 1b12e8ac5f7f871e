"""The lines of nuclides and escape peaks, drawn behind a 1D spectrum."""

from collections.abc import Iterator
from itertools import groupby

import numpy as np

from ....processing import nuclides
from ....processing.calibration.axes import kev_factor
from ...style import Style
from ..core.scene import Layer, Text, strokes
from .picture import ReferenceLine, Trace
from .subplot import SpectrumSubplot

_DECADES = 3  # of intensity, from the top of the plot down to the faintest line
_ESCAPE_STRENGTH = 0.03  # of a nuclide's strongest line
_PARENTS = 3  # the largest peaks whose escape peaks are marked


def reference_lines(trace: Trace, style: Style) -> tuple[ReferenceLine, ...]:
    """The lines of the style's nuclides and the escape peaks, where the axis measures energy."""
    axis = trace.spectrum.axes[0]
    if not (style.nuclides or style.escapes) or (factor := kev_factor(axis)) is None:
        return ()
    lines = list(_nuclide_lines(style))
    if style.escapes:
        for energy in _escape_parents(trace, factor):
            for name, escape in zip(("SE", "DE"), nuclides.escape_peaks(energy), strict=False):
                lines.append((escape, _ESCAPE_STRENGTH, f"{name} {energy:.0f}", None))
    channels = axis.channel([line[0] / factor for line in lines]).tolist()
    placed = (ReferenceLine(at, *line[1:]) for at, line in zip(channels, lines, strict=True))
    return tuple(line for line in placed if -0.5 <= line.channel <= axis.size - 0.5)


def _escape_parents(trace: Trace, factor: float) -> list[float]:
    """In keV: the peaks of the selected fit, and the largest of those that can make a pair."""
    axis = trace.spectrum.axes[0]
    peaks = [
        (region.selected, peak.area.value, factor * float(axis.energy(peak.position.value)))
        for region in trace.regions
        for peak in region.fit.peaks
    ]
    able = sorted((peak for peak in peaks if nuclides.escape_peaks(peak[2])), key=lambda p: -p[1])
    return [energy for rank, (chosen, _, energy) in enumerate(able) if chosen or rank < _PARENTS]


def _nuclide_lines(style: Style) -> Iterator[tuple[float, float, str, int | None]]:
    for index, name in enumerate(style.nuclides):
        try:
            lines = nuclides.lines_of(name)
        except ValueError:  # from a workspace saved with another table
            continue
        strongest = max((line.intensity for line in lines), default=0)
        for line in lines:
            if line.intensity >= 10.0**-_DECADES * strongest > 0:
                label = f"{line.nuclide} {line.energy:.1f}"
                yield line.energy, line.intensity / strongest, label, index + 1


def reference_layers(references: tuple[ReferenceLine, ...], plot: SpectrumSubplot) -> list[Layer]:
    """Each line hangs from the top, the longer the stronger, and is named if there is room."""
    if not references:
        return []
    frame, colors, sheet = plot.frame, plot.colors, plot.sheet
    placed = zip(references, plot.across([x.channel for x in references]).tolist(), strict=True)
    visible = [(line, x) for line, x in placed if frame.left <= x <= frame.right]
    named: dict[ReferenceLine, float] = {}
    for line, x in sorted(visible, key=lambda pair: -pair[0].strength):
        if all(abs(x - other) > 1.05 * sheet.em for other in named.values()):
            named[line] = x
    layers: list[Layer] = []
    for index, pairs in groupby(visible, key=lambda pair: pair[0].color):
        lines, x = zip(*pairs, strict=True)
        color = colors.muted if index is None else colors.trace(index)
        strength = np.log10([max(line.strength, 1e-9) for line in lines]) / _DECADES
        foot = frame.top + frame.height * np.clip(1 + strength, 0.06, 1)
        labels = tuple(
            (named[line] - 0.55 * sheet.em, frame.top + 0.4 * sheet.em, line.label)
            for line in lines
            if line in named
        )
        dash = "dashed" if index is None else "solid"
        layers.append(plot.line(*strokes(x, frame.top, x, foot), color, dash=dash, opacity=0.55))
        layers.append(Text(labels, color, "right", angle=90, scale=0.85, clip=frame))
    return layers
