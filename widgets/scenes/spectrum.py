"""The scene of one or more 1D spectra."""

from dataclasses import replace
from itertools import cycle, islice

import numpy as np

from ...processing import Axis, Spectrum
from ..style import Colors, Style, Viewport
from . import rulers
from .annotations import Annotations
from .fit_curves import visible_curves
from .histogram import Histogram
from .picture import SpectrumPicture, axis_title, shown_axis
from .references import reference_layers, sum_layers
from .residuals import residual_layers
from .scales import Scale
from .scene import Area, Frame, Layer, Line, Scene, Sheet, Text, box, strokes

_LEGEND_ROWS = 10


def spectrum_scene(
    picture: SpectrumPicture, style: Style, viewport: Viewport, colors: Colors, sheet: Sheet
) -> Scene:
    main = picture.traces[0].spectrum
    axis = shown_axis(main.axes[0], style)
    spectra = [trace.spectrum for trace in picture.traces] + list(picture.preview_curves)
    axes = [_shared_axis(spectrum, axis) for spectrum in spectra]
    limits = (float(min(a.edges[0] for a in axes)), float(max(a.edges[-1] for a in axes)))
    span = viewport.x or limits
    dots = sheet.width * sheet.density
    histograms = [
        Histogram.of(spectrum.counts, own.edges, span, dots)
        for spectrum, own in zip(spectra, axes, strict=True)
    ]
    curves = visible_curves(picture.regions, main, axis, span, dots)

    values = np.concatenate([h.low for h in histograms] + [h.high for h in histograms])
    # A preview that dies away to nothing must not stretch a log axis.
    measured = [part for h in histograms[: len(picture.traces)] for part in (h.low, h.high)]
    scale = Scale.for_values(style.scale, np.concatenate(measured))
    low, high = scale.span(np.concatenate([values, *(curve.model for curve in curves)]))
    top, bottom = round(0.9 * sheet.em), round(sheet.height - rulers.BOTTOM_MARGIN * sheet.em)
    with_residuals = style.residuals and bool(curves if not sheet.interactive else picture.regions)
    divide = round(top + 0.8 * (bottom - top)) if with_residuals else bottom
    # Room above the tallest peak for its marker and label, under a short legend.
    room = (3.2 + (1.35 * min(len(spectra), 3) if spectra[1:] else 0)) * sheet.em
    room += 5.5 * sheet.em if picture.references else 0  # and under the names of known lines
    high += (high - low) * min(room / max(divide - top - room, 1), 0.6)
    y_ticks = scale.ticks((low, high), (divide - top) / (3 * sheet.em))
    left, right = rulers.left_margin(y_ticks, sheet), round(sheet.width - 1.2 * sheet.em)
    frame = Frame(left, top, right, divide, span, (low, high))
    x_ticks = rulers.x_ticks(frame, sheet)

    pens = [colors.trace(trace.color) for trace in picture.traces]
    previews = cycle([colors.preview, colors.fit, colors.marker])
    pens += islice(previews, len(picture.preview_curves))
    notes = Annotations(picture, curves, axis, frame, scale, colors, sheet)
    layers: list[Layer] = rulers.grid(frame, x_ticks, y_ticks, colors) if sheet.interactive else []
    layers += notes.below()
    layers += sum_layers(picture.sums, axis, frame, scale, colors)
    layers += reference_layers(picture.references, axis, frame, colors, sheet)
    if len(picture.traces) == 1:
        layers.append(_fill(histograms[0], frame, scale, pens[0]))
    # The first spectrum is drawn over the others, and previews over all.
    count = len(picture.traces)
    lines = []
    for index, (x, y) in enumerate(histogram.stroke() for histogram in histograms):
        width = 1.0 if index < count else 2.0
        lines.append(Line(frame.across(x), frame.down(scale(y)), pens[index], width, clip=frame))
    layers += [*reversed(lines[:count]), *lines[count:]]
    layers += notes.above()
    if len(pens) > 1:
        names = [trace.label for trace in picture.traces]
        names += [curve.name for curve in picture.preview_curves]
        names = [
            name if own is spectrum.axes[0] or not axis.calibrated else f"{name} (by channel)"
            for name, spectrum, own in zip(names, spectra, axes, strict=True)
        ]
        if sheet.interactive and count > 1:
            names[0] = f"▸ {names[0]}"  # the one that fits and panels work on
        layers += _legend(list(zip(names, pens, strict=False)), frame, colors, sheet)
    layers += [rulers.outline(frame, colors)]
    layers += rulers.side_ruler(frame, y_ticks, "Counts", colors, sheet)

    lowest = frame
    if with_residuals:
        lowest = replace(frame, top=divide + round(0.8 * sheet.em), bottom=bottom)
        layers += rulers.bottom_ruler(frame, x_ticks, None, colors, sheet)
        layers += residual_layers(curves, axis, lowest, pens[0], colors, sheet)
    layers += rulers.bottom_ruler(lowest, x_ticks, axis_title(axis), colors, sheet)
    return Scene(
        sheet,
        colors.paper,
        tuple(layers),
        frame,
        (axis,),
        (limits,),
        notes.handles(),
        traces=tuple(lines[:count]),
    )


def _shared_axis(spectrum: Spectrum, main: Axis) -> Axis:
    """The spectrum's own axis if it measures what `main` does; if not, channel for channel."""
    own = spectrum.axes[0]
    if own is main or (main.calibrated and own.calibrated and own.unit == main.unit):
        return own if own.increasing else Axis(own.size)
    borrowed = replace(main, size=own.size)
    return borrowed if borrowed.increasing else Axis(own.size)


def _fill(histogram: Histogram, frame: Frame, scale: Scale, color: str) -> Area:
    x, y = histogram.top()
    across, down, base = frame.across(x), frame.down(scale(y)), frame.down(scale(0))
    # Narrow pieces fill many times faster than one polygon with thousands of corners.
    pieces = [slice(start, start + 64) for start in range(0, len(x), 64)]
    polygons = tuple(
        np.c_[np.r_[across[p][0], across[p], across[p][-1]], np.r_[base, down[p], base]]
        for p in pieces
    )
    return Area(polygons, color, 0.11, clip=frame)


def _legend(rows: list[tuple[str, str]], frame: Frame, colors: Colors, sheet: Sheet) -> list[Layer]:
    if len(rows) > _LEGEND_ROWS:
        rest = (f"and {len(rows) - _LEGEND_ROWS + 1} more", colors.paper)
        rows = [*rows[: _LEGEND_ROWS - 1], rest]
    em, right = sheet.em, frame.right - 0.8 * sheet.em
    heights = [frame.top + (1.2 + 1.35 * row) * em for row in range(len(rows))]
    left = right - 2.2 * em - 0.9 * max(sheet.text_width(name) for name, _ in rows)
    backing = box(left, frame.top + 0.4 * em, right + 0.4 * em, heights[-1] + 0.8 * em)
    labels = tuple((right - 2 * em, y, name) for y, (name, _) in zip(heights, rows, strict=True))
    return [
        Area((backing,), colors.paper, 0.75, clip=frame),
        *(
            Line(*strokes(right - 1.5 * em, y, right, y), color, 2.0, clip=frame)
            for y, (_, color) in zip(heights, rows, strict=True)
        ),
        Text(labels, colors.ink, "right", clip=frame),
    ]
