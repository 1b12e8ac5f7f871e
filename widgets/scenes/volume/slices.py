"""A cube as three linked maps: slices through one point, or projections."""

from dataclasses import replace

import numpy as np

from ....processing import Axis
from ...style import Colors, Range, Style, Viewport
from ..core.axes2d import BOTTOM_MARGIN, Subplot, left_margin
from ..core.histogram import channel_range
from ..core.layout import combined, placed
from ..core.scales import linear_ticks
from ..core.scene import Frame, Layer, Scene, Sheet, Text, strokes
from ..core.shown_axes import axis_titles, shown_ranges
from ..matrix.map import MapBlocks, bar_margin, color_bar
from ..matrix.map_marks import HALO, MARKER, MapMarks
from ..matrix.picture import MatrixPicture, shading
from ..matrix.plane import Cut, Plane
from .cube import PLANES, CubePicture
from .isosurface import isosurface_scene

_CAPTION = 1.3  # in em: room over each pane for where it is cut


def slices_scene(
    picture: CubePicture, style: Style, viewport: Viewport, colors: Colors, sheet: Sheet
) -> Scene:
    axes, limits, spans = shown_ranges(picture.axes, style, viewport)
    wanted = np.rint(viewport.focus if len(viewport.focus) == 3 else picture.cube.fullest)
    focus = tuple(wanted.clip(0, np.subtract(picture.cube.spectrum.shape, 1)).tolist())
    titles = axis_titles(picture.axes, range(3), style)
    sliced, em = style.cube_mode == "slices", sheet.em
    planes = []
    for across, up in PLANES:
        hidden = 3 - across - up
        first, stop = channel_range(axes[hidden].edges, spans[hidden])
        if sliced:
            planes.append(Plane(picture.cube.spectrum, Cut((across, up), int(focus[hidden]))))
        else:
            planes.append(picture.cube.projection((across, up), (first, stop - 1)))

    top, bottom = round((0.2 + _CAPTION) * em), round(sheet.height - BOTTOM_MARGIN * em)
    left = max(left_margin(linear_ticks(span, 5), sheet) for span in spans[1:])
    right, gap = round(sheet.width - bar_margin(planes, style, sheet)), round(0.5 * em)
    x, y = round((left + right) / 2), round((top + bottom - _CAPTION * em) / 2)
    lower = y + round((0.2 + _CAPTION) * em)
    corners = [(left, lower, x - gap, bottom), (x + gap, lower, right, bottom)]
    corners.append((left, top, x - gap, y - round(0.2 * em)))
    cells = [
        MapBlocks(plane, (axes[i], axes[j]), Frame(*sides, spans[i], spans[j]), sheet)
        for plane, (i, j), sides in zip(planes, PLANES, corners, strict=True)
    ]
    values = np.concatenate([each.values.ravel() for each in cells])
    scale, span, palette = shading(style, values, "Counts")

    panes = []
    for dims, plane, each in zip(PLANES, planes, cells, strict=True):
        frame, own = each.frame, (axes[dims[0]], axes[dims[1]])
        flat = MatrixPicture(plane, picture.markers, picture.preview_markers, notes=picture.notes)
        plot = Subplot(frame, colors, sheet)
        marks = MapMarks(flat, own, plot)
        layers: list[Layer] = [each.image(scale, span, palette), *marks.layers]
        hidden = 3 - sum(dims)
        caption = _caption("xyz"[hidden], axes[hidden], focus[hidden] if sliced else spans[hidden])
        at = (frame.right, frame.top - 0.65 * em, caption)
        fitting = min(0.9, frame.width / (0.85 * sheet.text_width(caption)))
        layers.append(Text((at,), colors.ink, "right", scale=fitting))
        if sliced and sheet.interactive:
            layers += _cross_hairs(plot, own, (focus[dims[0]], focus[dims[1]]))
        if style.map_rasters != "none":
            layers += _axes(plot, dims, titles, style)
        whole = (limits[dims[0]], limits[dims[1]])
        scene = Scene(sheet, colors.paper, tuple(layers), frame, own, whole, marks.handles)
        panes.append(replace(scene, dims=dims, focus=focus))

    corner = replace(sheet, width=right - x, height=y, em=0.8 * em)
    roomy = min(corner.width, corner.height) > 12 * em
    if roomy:
        bare = replace(picture, notes=())
        small = replace(style, labels=False, x_title="x", y_title="y", z_title="z")
        cube = isosurface_scene(bare, small, viewport, colors, corner)
        drawn = (replace(t, scale=0.8 * t.scale) if isinstance(t, Text) else t for t in cube.layers)
        panes.append(placed(replace(cube, layers=tuple(drawn)), x, 0, sheet))
    bar = Subplot(Frame(right + em, top, right + 2.1 * em, bottom, y=span), colors, sheet)
    title = style.counts_title or "Counts"
    scene = combined(panes, *color_bar(bar, scale, palette, title))
    handles = tuple(handle for pane in panes for handle in pane.handles)
    remarks = () if roomy else ("It is too small to show the cube in its corner.",)
    return replace(scene, handles=handles, remarks=remarks)


def _caption(letter: str, axis: Axis, where: float | Range) -> str:
    """The channel at which a pane is cut, or the range that it sums, as the axis reads."""
    gain = np.ptp(axis.edges[[0, -1]]) / axis.size
    decimals = max(0, int(np.ceil(-np.log10(gain) + 0.3))) if axis.calibrated else 0
    if isinstance(where, tuple):
        first, stop = channel_range(axis.edges, where)
        low, high = axis.energy([first, stop - 1])
        words = f"{letter} from {low:.{decimals}f} to {high:.{decimals}f}"
    else:
        words = f"{letter} = {axis.energy(where):.{decimals}f}"
    return f"{words} {axis.unit if axis.calibrated else ''}".strip().replace("-", "−")


def _cross_hairs(plot: Subplot, axes: tuple[Axis, Axis], at: tuple[float, float]) -> list[Layer]:
    """Ridges run along the axes through the point, so its four arms are slanted."""
    frame, em = plot.frame, plot.sheet.em
    x, y = float(frame.across(axes[0].energy(at[0]))), float(frame.down(axes[1].energy(at[1])))
    across, down = em * np.array([(1, 1, -1, -1), (1, -1, 1, -1)])
    arms = strokes(x + 0.4 * across, y + 0.4 * down, x + across, y + down)
    halo = plot.line(*arms, HALO, 3, smooth=True, opacity=0.5)
    return [halo, plot.line(*arms, MARKER, 1.3, smooth=True)]


def _axes(
    plot: Subplot, dims: tuple[int, int], titles: tuple[str, ...], style: Style
) -> list[Layer]:
    """The pane to the right shares its y axis with the first, and the one above its x axis."""
    across = plot.x_ticks()
    up = linear_ticks(plot.frame.y, plot.frame.height / (3.5 * plot.sheet.em))
    layers: list[Layer] = [plot.border()]
    if style.map_rasters == "long":
        layers += plot.grid(across, up, style.raster_color or MARKER, 0.3)
    layers += plot.x_axis(across, titles[dims[0]] if dims[1] == 1 else None)
    return layers + (plot.y_axis(up, titles[dims[1]]) if dims[0] == 0 else [])
