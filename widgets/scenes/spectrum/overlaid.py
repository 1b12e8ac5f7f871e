"""The scene of one or more 1D spectra in one frame."""

from dataclasses import dataclass, replace
from itertools import cycle, islice
from math import dist

import numpy as np

from ....processing import Axis, Spectrum
from ...style import Colors, Range, Style, Viewport
from ...style.colors import rgb
from ..core.axes2d import BOTTOM_MARGIN, left_margin
from ..core.histogram import Histogram
from ..core.scales import Scale
from ..core.scene import Boxes, Frame, Layer, Polyline, Scene, Sheet, strokes
from ..core.shown_axes import axis_title, bare_axis, shown_axis
from .annotations import Annotations
from .bands import band_layers
from .fit_curves import residual_layers, visible_curves
from .legend import legend_layers
from .picture import SpectrumPicture
from .references import reference_layers
from .subplot import SpectrumSubplot
from .traces import DrawnTrace

RESIDUALS_HEIGHT = 3.0  # in em: the least for their strip and the gap over it
_ALIKE = 75  # colors that are closer in RGB are taken for one another


@dataclass(frozen=True)
class Tile:
    """What a plot shares with others beside it."""

    axis: Axis
    limits: Range
    left: float
    counts: tuple[float, ...] = ()
    """Counts that its range must hold."""
    lowest: bool = True
    """It carries the numbers and the title of the x axis."""
    marked: bool = False
    """It is the one that fits and panels work on."""


def spectrum_scene(
    picture: SpectrumPicture,
    style: Style,
    viewport: Viewport,
    colors: Colors,
    sheet: Sheet,
    tile: Tile | None = None,
) -> Scene:
    main, count, em = picture.traces[0], len(picture.traces), sheet.em
    spectra = [trace.spectrum for trace in picture.traces] + list(picture.preview_curves)
    shared = tile.axis if tile else shown_axis(main.spectrum.axes[0], style)
    axes = [shared_axis(spectrum, shared) for spectrum in spectra]
    axis, limits = axes[0], tile.limits if tile else extent(axes)
    span, dots = viewport.x or limits, sheet.width * sheet.density
    histograms = [Histogram(s.counts, axes[k].edges, span, dots) for k, s in enumerate(spectra)]
    curves = visible_curves(main.regions, main.spectrum, axis, span, dots)

    extremes = [np.concatenate([h.low, h.high]) for h in histograms]
    # A preview that dies away to nothing must not stretch a log axis.
    measured = np.concatenate([*extremes[:count], tile.counts if tile else ()])
    scale = Scale.for_values(style.scale, measured, style.counts_range[0])
    values = np.concatenate([measured, *extremes[count:], *(curve.model for curve in curves)])
    low, high = scale.span(values, style.counts_range)
    lowest = tile is None or tile.lowest
    top = round((0.5 if tile else 0.9) * sheet.margin)
    bottom = round(sheet.height - (BOTTOM_MARGIN if lowest else 0.3) * sheet.margin)
    fitted = main.regions if sheet.interactive else curves
    wanted = style.residuals and bool(fitted)
    least = (3 if sheet.interactive else 2) * RESIDUALS_HEIGHT * em
    with_residuals = wanted and bottom - top > least
    strip = max(0.2 * (bottom - top), RESIDUALS_HEIGHT * em) * with_residuals
    divide = bottom - (round(strip) if sheet.own_axes else strip)
    with_legend = style.legend and bool(spectra[1:] or tile)
    if style.counts_range[1] is None:
        # Room above the tallest peak for its label, under a short legend and the names of lines.
        room = 3.2 + 1.35 * min(len(spectra), 3) * with_legend + 5.5 * bool(picture.references)
        labelled = style.labels and (main.regions or main.markers) and not style.same_counts
        most = 0.3 if picture.bands or (tile and not labelled) else 0.6
        high += (high - low) * min(room * em / max(divide - top - room * em, 1), most)
    y_ticks = scale.ticks((low, high), (divide - top) / (2.6 * em))
    left = tile.left if tile else left_margin(y_ticks, sheet)
    frame = Frame(left, top, round(sheet.width - 1.2 * sheet.margin), divide, span, (low, high))
    plot = SpectrumSubplot(frame, colors, sheet, axis, scale)
    x_ticks = plot.x_ticks()

    pens = [colors.trace(trace.color) for trace in picture.traces]
    pens[0] = style.pen_color or pens[0]
    pens += islice(cycle(_preview_pens(pens, colors)), len(spectra) - count)
    each = zip(spectra, axes, histograms, strict=True)
    drawn = [DrawnTrace(*trace, plot) for trace in each]
    annotations = Annotations(picture, curves, plot)
    layers: list[Layer] = []
    if style.rasters == "long" and sheet.own_axes:
        layers += plot.grid(x_ticks, y_ticks, colors.grid)
    bands, band_handles = band_layers(picture.bands, plot)
    layers += [*annotations.sums(), *bands, *annotations.below()]
    layers += reference_layers(picture.references, plot)
    # The first spectrum is drawn over the others, unless it is a rainbow or, as is usual on
    # Matplotlib's axes, the last goes on top. Previews go over all.
    for index in range(count)[:: 1 if style.mode == "rainbow" or not sheet.own_axes else -1]:
        own = replace(style, mode="steps") if index and style.mode == "rainbow" else style
        layers += drawn[index].layers(own, pens[index], alone=count == 1)
    outlines = tuple(drawn[index].outline(pens[index]) for index in range(count))
    previews = [drawn[index].outline(pens[index], 2.0) for index in range(count, len(drawn))]
    legend: list[Layer] = []
    if with_legend:
        names = [trace.label for trace in picture.traces]
        names += [curve.name for curve in picture.preview_curves]
        names = [
            name if own is spectrum.axes[0] or not shared.calibrated else f"{name} (by channel)"
            for name, spectrum, own in zip(names, spectra, axes, strict=True)
        ]
        if sheet.interactive and (count > 1 or (tile and tile.marked)):
            names[0] = f"▸ {names[0]}"
        legend = legend_layers(list(zip(names, pens, strict=True)), style, plot)
    covered = [layer.sides[0] for layer in legend if isinstance(layer, Boxes)]
    above = annotations.above(outlines, previews, covered, labelled=style.labels)
    layers += [*previews, *above, *legend]

    last = plot
    if with_residuals:
        last = replace(plot, frame=replace(frame, top=divide + round(0.8 * em), bottom=bottom))
        title = "Resid. (σ)" if sheet.own_axes and not tile else ""
        layers += residual_layers(curves, last, pens[0], title)
        if not sheet.own_axes:  # the x axis is under the residuals, and leaves the frame open
            layers.append(Polyline(*strokes(left, divide, frame.right, divide), colors.muted))
    if style.rasters != "none" and sheet.own_axes:
        y_title = (style.counts_title or "Counts") if tile is None else ""
        x_title = (style.x_title or axis_title(shared)) if lowest else None
        layers += [plot.border(), *plot.y_axis(y_ticks, y_title), *last.x_axis(x_ticks, x_title)]
        if with_residuals:
            layers += plot.x_axis(x_ticks, None)
    handles = (*annotations.handles(), *band_handles)
    scene = Scene(sheet, colors.paper, tuple(layers), frame, (axis,), (limits,), handles, outlines)
    remarks = ("It is too low to show the residuals.",) * (wanted and not with_residuals)
    return replace(scene, remarks=remarks)


def _preview_pens(used: list[str], colors: Colors) -> list[str]:
    """Never a fit's color, and none that a spectrum on show has."""
    pens = [colors.preview, colors.marker, colors.ink, colors.baseline]
    return [pen for pen in pens if all(dist(rgb(pen), rgb(x)) > _ALIKE for x in used)] or pens


def extent(axes: list[Axis]) -> Range:
    return float(min(axis.edges[0] for axis in axes)), float(max(axis.edges[-1] for axis in axes))


def shared_axis(spectrum: Spectrum, main: Axis) -> Axis:
    """The spectrum's own axis if it measures what `main` does; if not, channel for channel."""
    own = spectrum.axes[0]
    if own is main or (main.calibrated and own.calibrated and own.unit == main.unit):
        return own if own.increasing else bare_axis(own.size)
    borrowed = main if main.size == own.size else replace(main, size=own.size)
    return borrowed if borrowed.increasing else bare_axis(own.size)
