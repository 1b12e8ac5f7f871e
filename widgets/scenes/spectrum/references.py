"""Known lines and summed regions, drawn behind a 1D spectrum."""

from collections.abc import Iterator
from itertools import groupby

import numpy as np

from ....processing import Axis, nuclides
from ....processing.calibration.axes import kev_factor
from ...style import Colors, Style
from ..core.scales import Scale
from ..core.scene import Area, Frame, Layer, Polyline, Sheet, Text, box, joined, strokes
from .picture import ReferenceLine, SummedRegion, Trace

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
    pairs = zip(channels, lines, strict=True)
    return tuple(
        ReferenceLine(at, *line[1:]) for at, line in pairs if -0.5 <= at <= axis.size - 0.5
    )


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


def reference_layers(
    references: tuple[ReferenceLine, ...], axis: Axis, frame: Frame, colors: Colors, sheet: Sheet
) -> list[Layer]:
    """Each line hangs from the top, the longer the stronger, and is named if there is room."""
    if not references:
        return []
    across = frame.across(axis.energy([line.channel for line in references]))
    visible = [
        (line, x)
        for line, x in zip(references, across.tolist(), strict=True)
        if frame.left <= x <= frame.right
    ]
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
        uprights = strokes(x, frame.top, x, foot)
        layers += [
            Polyline(
                *uprights,
                color,
                dash="dashed" if index is None else "solid",
                opacity=0.55,
                clip=frame,
            ),
            Text(labels, color, "right", angle=90, scale=0.85, clip=frame),
        ]
    return layers


def sum_layers(
    sums: tuple[SummedRegion, ...], axis: Axis, frame: Frame, scale: Scale, colors: Colors
) -> list[Layer]:
    def across(span: tuple[float, float]) -> np.ndarray:
        ends = frame.across(axis.energy(np.add(span, (-0.5, 0.5))))
        return np.clip(ends, frame.left - 1e4, frame.right + 1e4)

    def bands(spans: list[tuple[float, float]], color: str, opacity: float) -> Area:
        boxes = tuple(box(a, frame.top, max(b, a + 1), frame.bottom) for a, b in map(across, spans))
        return Area(boxes, color, opacity, clip=frame)

    if not sums:
        return []
    color = colors.trace(1)
    x = joined([across(each.region) for each in sums])
    y = joined([frame.down(scale(each.baseline)) for each in sums])
    return [
        bands([each.region for each in sums], color, 0.13),
        bands([band for each in sums for band in each.side_bands], colors.baseline, 0.12),
        Polyline(x, y, color, 1.5, dash="dashed", smooth=True, clip=frame),
    ]
