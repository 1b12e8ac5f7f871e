"""The scene of a matrix seen from above, with counts as colors."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ...processing import Axis
from ...processing.arrays import Floats
from ..style import Colors, Range, Style, Viewport
from . import rulers
from .colormaps import colorize
from .histogram import channel_range
from .picture import FittedBox, MatrixPicture, Points, shown_axis
from .scales import linear_ticks
from .scene import Frame, Handle, Image, Layer, Line, Marks, Scene, Sheet, box, joined

# Every color map has dark and bright parts, so rings are drawn over a dark rim.
MARKER, PREVIEW_MARKER, FIT, RIM = "#ffffff", "#ffab4a", "#e0203f", "#10131a"


def map_scene(
    picture: MatrixPicture, style: Style, viewport: Viewport, colors: Colors, sheet: Sheet
) -> Scene:
    axes, limits, (x, y) = matrix_ranges(picture, style, viewport)
    em, (x_title, y_title) = sheet.em, picture.titles(style)
    top, bottom = round(0.9 * em), round(sheet.height - rulers.BOTTOM_MARGIN * em)
    y_ticks = linear_ticks(y, (bottom - top) / (3.5 * em))
    left = rulers.left_margin(y_ticks, sheet)
    frame = Frame(left, top, round(sheet.width - 8.6 * em), bottom, x, y)

    x_cuts, columns = _blocks(axes[0], x, frame.width * sheet.density)
    y_cuts, rows = _blocks(axes[1], y, frame.height * sheet.density)
    values = picture.plane.maxima(x_cuts, y_cuts)
    scale, (low, high), colormap = picture.shading(style, values)
    blocks = colorize((scale(values.T) - low) / (high - low), colormap).view(np.uint32)
    pixels = blocks[..., 0].take(columns, axis=1).take(rows[::-1], axis=0)

    bar = replace(frame, left=frame.right + em, right=frame.right + 2.1 * em, y=(low, high))
    bar_ticks = scale.ticks(bar.y, bar.height / (3.5 * em))
    handles = _marker_handles(picture, picture.markers, axes, frame)
    previewed = _marker_handles(picture, picture.preview_markers, axes, frame)
    layers: list[Layer] = [
        Image(pixels[..., None].view(np.uint8), frame),
        *_fits(picture.boxes, axes, frame, sheet),
        *_rings(handles, MARKER, frame, sheet),
        *_rings(previewed, PREVIEW_MARKER, frame, sheet),
        rulers.outline(frame, colors),
        *rulers.side_ruler(frame, y_ticks, y_title, colors, sheet),
        *rulers.bottom_ruler(frame, rulers.x_ticks(frame, sheet), x_title, colors, sheet),
        Image(colorize(np.linspace(1, 0, 256)[:, None], colormap), bar),
        rulers.outline(bar, colors),
        *rulers.side_ruler(bar, bar_ticks, picture.quantity, colors, sheet, right=True),
    ]
    return Scene(sheet, colors.paper, tuple(layers), frame, axes, limits, tuple(handles))


def matrix_ranges(
    picture: MatrixPicture, style: Style, viewport: Viewport
) -> tuple[tuple[Axis, ...], tuple[Range, ...], tuple[Range, ...]]:
    """The axes as labelled, their whole ranges, and the parts of those on show."""
    axes = tuple(shown_axis(axis, style) for axis in picture.axes)
    limits = tuple((float(axis.edges[0]), float(axis.edges[-1])) for axis in axes)
    spans = []
    for wanted, whole in zip((viewport.x, viewport.y), limits, strict=True):
        low, high = np.clip(wanted or whole, *whole).tolist()
        spans.append((low, high) if low < high else whole)
    return axes, limits, tuple(spans)


def _blocks(axis: Axis, span: Range, dots: float) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """Cuts that group the visible channels into blocks, and the block that each dot shows."""
    first, stop = channel_range(axis.edges, span)
    borders = np.linspace(*span, max(round(dots), 1) + 1)
    # A channel starts on the dot nearest to its lower edge.
    starts = np.searchsorted(axis.edges, (borders[:-1] + borders[1:]) / 2, "right") - 1
    starts[0] = first
    cuts, block_of_dot = np.unique(np.clip(starts, first, stop - 1), return_inverse=True)
    return np.append(cuts, stop), block_of_dot


def _marker_handles(
    picture: MatrixPicture, markers: Points, axes: tuple[Axis, ...], frame: Frame
) -> list[Handle]:
    indices, channels = picture.plane.project(markers)
    across = frame.across(axes[0].energy(channels[:, 0]))
    down = frame.down(axes[1].energy(channels[:, 1]))
    return [
        Handle("marker", index, x, y)
        for index, x, y in zip(indices.tolist(), across.tolist(), down.tolist(), strict=True)
        if frame.contains(x, y)
    ]


def _fits(
    fits: tuple[FittedBox, ...], axes: tuple[Axis, ...], frame: Frame, sheet: Sheet
) -> list[Layer]:
    """The box of each fit, and an ellipse of its FWHM around each peak."""

    def line(shapes: list[Floats], width: float, color: str = FIT) -> Line:
        x = joined([frame.across(axes[0].energy(shape[:, 0])) for shape in shapes])
        y = joined([frame.down(axes[1].energy(shape[:, 1])) for shape in shapes])
        return Line(x, y, color, width, smooth=True, clip=frame)

    def outline(fit: FittedBox) -> Floats:
        (left, right), (low, high) = np.add(fit.bounds, (-0.5, 0.5))
        return box(left, high, right, low)[[0, 1, 2, 3, 0]]

    turn = np.linspace(0, 2 * np.pi, 33)
    circle = np.c_[np.cos(turn), np.sin(turn)] / 2
    peaks = (pair for fit in fits for pair in zip(fit.positions, fit.widths, strict=True))
    chosen = [fit for fit in fits if fit.selected and sheet.interactive]
    shapes = [*map(outline, fits), *(at + circle * width for at, width in peaks)]
    return [line(shapes, 3, MARKER), line(shapes, 1.4), line(list(map(outline, chosen)), 2.4)]


def _rings(handles: list[Handle], color: str, frame: Frame, sheet: Sheet) -> list[Layer]:
    x, y = np.array([(h.x, h.y) for h in handles], dtype=float).reshape(-1, 2).T
    return [
        Marks(x, y, RIM, "ring", 1.15 * sheet.em, clip=frame),
        Marks(x, y, color, "ring", 0.95 * sheet.em, clip=frame),
    ]
