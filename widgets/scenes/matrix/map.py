"""The scene of a matrix seen from above, with counts as colors."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ....processing import Axis
from ....processing.core.arrays import Floats
from ...style import Colors, Range, Style, Viewport
from ...style.colormaps import Palette
from ..core.axes2d import Subplot, bottom_margin, left_margin
from ..core.curves import contour_levels, contour_lines
from ..core.histogram import channel_range
from ..core.insets import inset_layers, inset_sheet, inset_sides
from ..core.layout import placed
from ..core.scales import Scale, linear_ticks
from ..core.scene import Frame, Image, Layer, Polyline, Scene, Sheet, Sides, Target, box, joined
from ..core.shown_axes import shown_ranges
from .map_marks import HALO, MARKER, MapMarks
from .picture import MatrixPicture, shading
from .plane import Plane, node_cuts
from .projections import projection_layers

_LENGTHS = {"nm", "µm", "μm", "um", "mm", "cm", "m"}
_CONTOUR_NODES = 200


class MapBlocks:
    """The largest count in each block of channels, and the block that each dot of a frame shows."""

    def __init__(self, plane: Plane, axes: tuple[Axis, ...], frame: Frame, sheet: Sheet) -> None:
        x_cuts, self._columns = _blocks(axes[0], frame.x, frame.width * sheet.density)
        y_cuts, self._rows = _blocks(axes[1], frame.y, frame.height * sheet.density)
        self.values, self.frame = plane.maxima(x_cuts, y_cuts), frame

    def image(self, scale: Scale, span: Range, palette: Palette) -> Image:
        shares = (scale(self.values.T) - span[0]) / (span[1] - span[0])
        levels = np.clip(shares * 256, 0, 255).astype(np.uint8, order="C")
        if levels.shape[1] < len(self._columns):
            levels = levels.take(self._columns, axis=1)
        return Image(levels.take(self._rows[::-1], axis=0), palette, self.frame)


def map_scene(
    picture: MatrixPicture, style: Style, viewport: Viewport, colors: Colors, sheet: Sheet
) -> Scene:
    axes, limits, (x, y) = shown_ranges(picture.axes, style, viewport)
    em, (x_title, y_title) = sheet.em, picture.titles(style)
    y_title = y_title if sheet.titled else ""
    top = round(sheet.room("top", 0.9 if sheet.titled else 0.6))
    bottom = round(sheet.height - bottom_margin(sheet))
    beside = bar_margin([picture.plane], style, sheet) if sheet.titled else em
    right = round(sheet.width - beside)
    strip = round(0.17 * min(bottom - top, right)) if style.projections else 0
    y_ticks = linear_ticks(y, max((bottom - top - strip) / (3.5 * em), 3 * (not sheet.titled)))
    left = max(left_margin(y_ticks, sheet), round(4.4 * sheet.margin) * style.projections)
    frame = Frame(left, top + strip, right - strip, bottom, x, y)
    whole, spare = sheet, (0, 0)
    if equal_scales(picture, style):
        spare = _spare(frame, axes, sheet)
        sheet = replace(sheet, width=sheet.width - spare[0], height=sheet.height - spare[1])
        right, bottom = right - spare[0], bottom - spare[1]
        frame = replace(frame, right=right - strip, bottom=bottom)
        if spare[1]:
            y_ticks = linear_ticks(y, frame.height / (3.5 * em))
    plot = Subplot(frame, colors, sheet)
    x_ticks = plot.x_ticks()

    blocks = MapBlocks(picture.plane, axes, frame, sheet)
    scale, span, palette = shading(style, blocks.values, picture.quantity)
    marks = MapMarks(picture, axes, plot, numbered=style.labels)
    layers: list[Layer] = [blocks.image(scale, span, palette)]
    over = MARKER if palette[0, :3].mean() < 128 else HALO
    if style.map_rasters == "long" and sheet.own_axes:
        layers += plot.grid(x_ticks, y_ticks, style.raster_color or over, 0.3)
    if style.map_contours:
        levels = contour_levels(scale, span, style.contour_spacing, 8)
        across, down = _contours(picture.plane, axes, frame, scale, levels)
        pen = (style.pen_color or over, 0.8 * style.pen_width, style.pen_dash)
        layers.append(Polyline(across, down, *pen, smooth=True, opacity=0.75, clip=frame))
    layers += marks.layers
    if style.projections:
        layers += projection_layers(picture.plane, axes, plot, strip, style)
    if style.map_rasters != "none" and sheet.own_axes:
        layers += [plot.border(), *plot.y_axis(y_ticks, y_title), *plot.x_axis(x_ticks, x_title)]
    bar = Frame(right + em, frame.top, right + 2.1 * em, bottom, y=span)
    title = style.counts_title or picture.quantity
    layers += color_bar(replace(plot, frame=bar), scale, palette, title) if sheet.titled else []
    low, high = scale.counts(span).tolist()
    more, targets = _insets(picture, replace(style, matrix_range=(low, high)), axes, plot)
    scene = Scene(sheet, colors.paper, (*layers, *more), frame, axes, limits, marks.handles)
    return placed(replace(scene, targets=tuple(targets)), spare[0] // 2, spare[1] // 2, whole)


def _insets(
    picture: MatrixPicture, style: Style, axes: tuple[Axis, ...], plot: Subplot
) -> tuple[list[Layer], list[Target]]:
    """They have the map's colors, so its bar serves for them. Each keeps off its own range."""
    frame, sheet, layers, targets = plot.frame, plot.sheet, list[Layer](), list[Target]()
    bare = replace(picture, insets=(), notes=())
    style = replace(style, projections=False, aspect="free", map_rasters="short")
    for index, inset in enumerate(picture.insets):
        spans = inset.channels, inset.rows or (-0.5, axes[1].size - 0.5)
        (a, b), (c, d) = (axis.energy(x).tolist() for axis, x in zip(axes, spans, strict=True))
        zoomed = box(frame.across(a), frame.down(d), frame.across(b), frame.down(c))
        middle = zoomed.mean(axis=0)

        def nearness(sides: Sides, to: Floats = middle) -> float:
            return 1 / (1 + abs((sides[0] + sides[2]) / 2 - to[0]) / frame.width) ** 0.1

        sides = inset_sides(inset, frame, sheet.em, [t.sides for t in targets], nearness)
        end = np.clip(middle, sides[:2], sides[2:])
        x, y = joined([zoomed[[0, 1, 2, 3, 0]].T, np.c_[np.clip(end, zoomed[0], zoomed[2]), end]])
        layers += [plot.line(x, y, *pen, smooth=True) for pen in ((HALO, 2.2), (MARKER, 1))]
        scene = map_scene(
            bare, style, Viewport((a, b), (c, d)), plot.colors, inset_sheet(sides, sheet)
        )
        layers += inset_layers(scene, sides, sheet)[0]
        targets.append(Target("inset", index, sides))
    return layers, targets


def equal_scales(picture: MatrixPicture, style: Style) -> bool:
    if style.aspect != "automatic":
        return style.aspect == "equal"
    x, y = picture.axes
    return (
        (x.unit == y.unit and x.unit in _LENGTHS)
        or all(axis.label.lower().startswith(("pad", "pixel")) for axis in (x, y))
        or any(each.kind == "ring" for each in (*picture.outlines, *picture.preview_outlines))
    )


def _spare(frame: Frame, axes: tuple[Axis, ...], sheet: Sheet) -> tuple[int, int]:
    """The width and height to give up for equal units or, where those differ, square channels."""
    alike = (axes[0].unit, axes[0].calibrated) == (axes[1].unit, axes[1].calibrated)
    each = zip(axes, (frame.x, frame.y), strict=True)
    spans = np.array([np.ptp(span if alike else axis.channel(span)) for axis, span in each])
    sides = np.array([frame.width, frame.height])
    kept = np.maximum(spans * (sides / spans).min(), sheet.em)  # a sliver can still be pointed at
    across, down = np.maximum(sides - kept, 0).round().astype(int).tolist()
    return across, down


def bar_margin(planes: Sequence[Plane], style: Style, sheet: Sheet) -> float:
    """Room for a color bar with its numbers and title. On screen it holds still."""
    digits = 7
    if not sheet.interactive and style.matrix_range == (None, None):
        most = max(float(plane.counts.max()) for plane in planes)
        least = min(float(plane.counts.min()) for plane in planes)
        if 1 <= max(most, -least) < 1e6:
            digits = max(len(f"{most:.0f}"), len(f"{least:.0f}"), 4)
    return (4.3 + 0.62 * digits) * sheet.em


def color_bar(bar: Subplot, scale: Scale, palette: Palette, title: str) -> list[Layer]:
    length = bar.frame.height / bar.sheet.em
    ticks = scale.ticks(bar.frame.y, max(length / 3.5, min(length / 2, 4)))
    image = Image(np.arange(255, -1, -1).astype(np.uint8)[:, None], palette, bar.frame)
    return [image, bar.border(), *bar.y_axis(ticks, title, right=True)]


def _blocks(axis: Axis, span: Range, dots: float) -> tuple[np.ndarray, np.ndarray]:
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
    across, down = joined(line.T[:2] for line in lines)
    return frame.across(across), frame.down(down)
