"""The scene of a matrix seen from above, with counts as colors."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ...processing import Axis
from ...processing.arrays import Floats
from ..style import Colors, Range, Style, Viewport
from . import rulers
from .colormaps import Palette, palette_index
from .contours import contour_levels, contour_lines
from .histogram import Histogram, channel_range
from .map_marks import MapMarks
from .picture import MatrixPicture, shading, shown_ranges
from .plane import Plane, node_cuts
from .scales import Scale, linear_ticks
from .scene import Boxes, Frame, Image, Layer, Line, Scene, Sheet, Text, joined, rows_of

BAR_MARGIN = 8.6  # in em: room for a color bar with its numbers and title
_CONTOUR_NODES = 200


@dataclass(frozen=True, eq=False)
class Cells:
    """The largest count in each block of channels, and the block that each dot of a frame shows."""

    values: Floats
    columns: NDArray[np.intp]
    rows: NDArray[np.intp]
    frame: Frame

    @classmethod
    def of(cls, plane: Plane, axes: tuple[Axis, ...], frame: Frame, sheet: Sheet) -> "Cells":
        x_cuts, columns = _blocks(axes[0], frame.x, frame.width * sheet.density)
        y_cuts, rows = _blocks(axes[1], frame.y, frame.height * sheet.density)
        return cls(plane.maxima(x_cuts, y_cuts), columns, rows, frame)

    def image(self, scale: Scale, span: Range, palette: Palette) -> Image:
        levels = palette_index((scale(self.values.T) - span[0]) / (span[1] - span[0]))
        if levels.shape[1] < len(self.columns):
            levels = levels.take(self.columns, axis=1)
        return Image(levels.take(self.rows[::-1], axis=0), palette, self.frame)


def map_scene(
    picture: MatrixPicture, style: Style, viewport: Viewport, colors: Colors, sheet: Sheet
) -> Scene:
    axes, limits, (x, y) = shown_ranges(picture.axes, style, viewport)
    em, (x_title, y_title) = sheet.em, picture.titles(style)
    ceiling, bottom = round(0.9 * em), round(sheet.height - rulers.BOTTOM_MARGIN * em)
    wall = round(sheet.width - BAR_MARGIN * em)
    strip = round(0.17 * min(bottom - ceiling, wall)) if style.projections else 0
    y_ticks = linear_ticks(y, (bottom - ceiling - strip) / (3.5 * em))
    frame = Frame(rulers.left_margin(y_ticks, sheet), ceiling + strip, wall - strip, bottom, x, y)
    x_ticks = rulers.x_ticks(frame, sheet)

    cells = Cells.of(picture.plane, axes, frame, sheet)
    scale, span, palette = shading(style, cells.values, picture.quantity)
    marks = MapMarks(picture, axes, frame, colors, sheet)
    layers: list[Layer] = [cells.image(scale, span, palette)]
    over = "#ffffff" if palette[0, :3].mean() < 128 else "#10131a"
    if style.map_rasters == "long":
        layers += rulers.grid(frame, x_ticks, y_ticks, style.raster_color or over, 0.3)
    if style.map_contours:
        levels = contour_levels(scale, span, style.contour_spacing, 8)
        across, down = _contours(picture.plane, axes, frame, scale, levels)
        pen = (style.pen_color or over, 0.8 * style.pen_width, style.pen_dash)
        layers.append(Line(across, down, *pen, smooth=True, opacity=0.75, clip=frame))
    layers += marks.layers
    if style.projections:
        layers += _projections(picture.plane, axes, frame, strip, style, colors, sheet)
    if style.map_rasters != "none":
        layers.append(rulers.outline(frame, colors))
        layers += rulers.side_ruler(frame, y_ticks, y_title, colors, sheet)
        layers += rulers.bottom_ruler(frame, x_ticks, x_title, colors, sheet)
    bar = Frame(wall + em, frame.top, wall + 2.1 * em, bottom, y=span)
    title = style.counts_title or picture.quantity
    layers += color_bar(bar, scale, palette, title, colors, sheet)
    return Scene(sheet, colors.paper, tuple(layers), frame, axes, limits, marks.handles)


def color_bar(
    bar: Frame, scale: Scale, palette: Palette, title: str, colors: Colors, sheet: Sheet
) -> list[Layer]:
    ticks = scale.ticks(bar.y, bar.height / (3.5 * sheet.em))
    return [
        Image(np.arange(255, -1, -1).astype(np.uint8)[:, None], palette, bar),
        rulers.outline(bar, colors),
        *rulers.side_ruler(bar, ticks, title, colors, sheet, right=True),
    ]


def _blocks(axis: Axis, span: Range, dots: float) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """Cuts that group the visible channels into blocks, and the block that each dot shows."""
    first, stop = channel_range(axis.edges, span)
    borders = np.linspace(*span, max(round(dots), 1) + 1)
    # A channel starts on the dot nearest to its lower edge.
    starts = np.searchsorted(axis.edges, (borders[:-1] + borders[1:]) / 2, "right") - 1
    starts[0] = first
    cuts, block_of_dot = np.unique(np.clip(starts, first, stop - 1), return_inverse=True)
    return np.append(cuts, stop), block_of_dot


def _contours(
    plane: Plane, axes: tuple[Axis, ...], frame: Frame, scale: Scale, levels: Floats
) -> tuple[Floats, Floats]:
    spans = (frame.x, frame.y)
    cuts = [node_cuts(axes[k].edges, spans[k], 0, _CONTOUR_NODES) for k in (0, 1)]
    x, y = ((axes[k].edges[cuts[k][:-1]] + axes[k].edges[cuts[k][1:]]) / 2 for k in (0, 1))
    lines = contour_lines(x, y, scale(plane.maxima(*cuts)), levels)
    across, down = (joined([line[:, k] for line in lines]) for k in (0, 1))
    return frame.across(across), frame.down(down)


def _projections(
    plane: Plane,
    axes: tuple[Axis, ...],
    frame: Frame,
    strip: float,
    style: Style,
    colors: Colors,
    sheet: Sheet,
) -> list[Layer]:
    """The sums of the cells on show, along the top and the right side of the map."""
    gap, color, spans = (
        round(0.4 * sheet.em),
        style.pen_color or colors.trace(0),
        (frame.x, frame.y),
    )
    layers: list[Layer] = []
    for k in (0, 1):
        sums = plane.sums(k, *channel_range(axes[1 - k].edges, spans[1 - k]))
        dots = (frame.width, frame.height)[k] * sheet.density
        histogram = Histogram.of(sums, axes[k].edges, spans[k], dots)
        scale = Scale.for_values(style.matrix_scale, np.r_[histogram.low, histogram.high])
        low, high = scale.span(np.r_[histogram.low, histogram.high])
        (at, counts), edges = histogram.stroke(), histogram.edges
        span = (low, high + 0.08 * (high - low))
        if k == 0:
            side = replace(frame, top=frame.top - strip, bottom=frame.top - gap, y=span)
            x, y, base = side.across(at), side.down(scale(counts)), side.down(scale(0))
            tops = side.down(scale(histogram.high))
            fill = rows_of(side.across(edges[:-1]), tops, side.across(edges[1:]), base)
            peak = (
                side.right - 0.4 * sheet.em,
                side.top + 0.8 * sheet.em,
                f"max {histogram.high.max():.6g}",
            )
            layers.append(Text((peak,), colors.muted, "right", scale=0.85))
        else:
            side = replace(frame, left=frame.right + gap, right=frame.right + strip, x=span)
            x, y, base = side.across(scale(counts)), side.down(at), side.across(scale(0))
            tops = side.across(scale(histogram.high))
            fill = rows_of(base, side.down(edges[1:]), tops, side.down(edges[:-1]))
        layers += [Boxes(fill, color, 0.16, side), Line(x, y, color, clip=side)]
        layers.append(rulers.outline(side, colors))
    return layers
