"""1D spectra each in a frame of its own, stacked or tiled, with one x axis for all."""

from dataclasses import replace
from math import ceil, sqrt

import numpy as np

from ...style import Colors, Style, Viewport
from ..core.axes2d import BOTTOM_MARGIN, left_margin
from ..core.histogram import Histogram
from ..core.layout import combined, placed
from ..core.scales import Scale
from ..core.scene import Layer, Scene, Sheet, Text
from ..core.shown_axes import shown_axis
from .factors import counts_title, factors_of, possible_style, shared_axis
from .overlaid import RESIDUALS_HEIGHT, Tile, extent, spectrum_scene
from .picture import SpectrumPicture

_LEAST_HEIGHT, _LEAST_WIDTH, _LEAST_PRINTED_WIDTH = 3.6, 17, 12  # in em


def tiled_scene(
    picture: SpectrumPicture, style: Style, viewport: Viewport, colors: Colors, sheet: Sheet
) -> Scene:
    em, traces, (style, impossible) = sheet.em, picture.traces, possible_style(picture, style)
    room = sheet.height - (BOTTOM_MARGIN - 0.3) * em
    wanted = ceil(sqrt(len(traces))) if style.arrangement == "tiled" else 1
    narrowest = (_LEAST_WIDTH if sheet.interactive else _LEAST_PRINTED_WIDTH) * em
    columns = max(min(wanted, int(sheet.width / narrowest)), 1)
    shown = min(len(traces), columns * max(int(room / (_LEAST_HEIGHT * em)), 1))
    rows = ceil(shown / columns)
    # In the order of their colors, so that no tile moves when another becomes the first.
    order = sorted(range(shown), key=lambda index: traces[index].color)

    axis = shown_axis(traces[0].spectrum.axes[0], style)
    axes = [shared_axis(trace.spectrum, axis) for trace in traces[:shown]]
    limits = extent(axes)
    coarse = (
        Histogram(own.applied_to(trace.spectrum).counts, own.axis.edges, viewport.x or limits, 100)
        for trace, own in zip(traces, factors_of(picture, style, axes), strict=False)
    )
    counts = np.concatenate([part for each in coarse for part in (each.low, each.high)])
    scale = Scale.for_values(style.scale, counts, style.counts_range[0])
    low, high = scale.span(counts, style.counts_range)
    ticks = (scale.ticks((low, high + more * (high - low)), 4) for more in (0.3, 0.6))
    left = max(left_margin(each, sheet) for each in ticks)
    if style.residuals and any(trace.regions for trace in traces):
        left = max(left, round(sheet.text_width("−10σ") + 2.4 * em))
    common = Tile(axis, limits, left, tuple(counts) if style.same_counts else ())

    # On paper a row with residuals is that much taller. On screen a new fit must not move tiles.
    strips = np.zeros(rows)
    for place, index in enumerate(order):
        if style.residuals and traces[index].regions and not sheet.interactive:
            strips[place // columns] = min(RESIDUALS_HEIGHT * em, room / rows / 2)
    borders = np.append(0, np.cumsum(strips + (room - strips.sum()) / rows)).round().tolist()

    panes = {}
    for place, index in enumerate(order):
        row, column = divmod(place, columns)
        x, right = (round(sheet.width * at / columns) for at in (column, column + 1))
        y, bottom = borders[row : row + 2]
        lowest = place + columns >= shown
        height = bottom - y + (sheet.height - room) * lowest
        own = replace(picture if index == 0 else SpectrumPicture(()), traces=(traces[index],))
        part = replace(sheet, width=right - x, height=height)
        tile = replace(common, lowest=lowest, marked=index == 0)
        scene = spectrum_scene(own, style, viewport, colors, part, tile)
        panes[index] = replace(placed(scene, x, y, sheet), trace=index)
    texts: list[Layer] = []
    remarks = [f"It is too narrow for {wanted} tiles side by side."] * (columns < wanted)
    if style.rasters != "none":
        title = style.counts_title or counts_title(picture, style)
        texts.append(Text(((0.9 * em, room / 2, title),), colors.ink, angle=90))
    if shown < len(traces):
        rest = f"No room for {len(traces) - shown} more"
        texts.append(Text(((0.5 * em, sheet.height - 0.9 * em, rest),), colors.preview, "left"))
        remarks.append(f"It is too low for {len(traces) - shown} of the spectra.")
    scene = combined([panes[index] for index in range(shown)], *texts)
    return replace(scene, remarks=(*scene.remarks, *remarks, *impossible))
