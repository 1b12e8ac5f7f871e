"""The scene of a matrix as a landscape in a box, with its peaks and fits."""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from ....processing import Axis
from ....processing.core.arrays import Floats
from ...style import Colors, Range, Style, Viewport
from ..core.axes3d import box_layers, upright_ticks
from ..core.camera import Camera, unit
from ..core.notes import note_layers
from ..core.scene import Layer, Marks, Mesh, Points, Primitive, Scene, Sheet
from ..core.shown_axes import shown_ranges
from .height_field import HeightField
from .map_marks import border, outline_path
from .picture import RESIDUALS, FittedBox, MatrixPicture
from .plane import Plane
from .surface_marks import keep_peaks_free, pin_layers, room_in_box
from .surface_modes import Relief, chained, plain_solid

_MOST_MARKS = 96  # along each axis
_PROBE_STEPS = 2000


def surface_scene(
    picture: MatrixPicture, style: Style, viewport: Viewport, colors: Colors, sheet: Sheet
) -> Scene:
    axes, limits, spans = shown_ranges(picture.axes, style, viewport)
    unturned = replace(style, azimuth=0, elevation=0)
    field, primitives = _relief(picture.plane, picture.quantity, axes, spans, unturned, colors)
    camera = Camera(style, field.height, sheet)
    if not sheet.interactive:  # on screen the box holds still, however wide the numbers are
        numbers = upright_ticks(camera, field.scale, field.span).labels
        camera = Camera(style, field.height, sheet, max(map(len, numbers), default=0))
    place, frame = _Place(picture.plane, axes, spans, field), camera.frame(*spans)

    curves = {
        colors.fit: [curve for fit in picture.boxes for curve in place.fit_curves(fit)],
        colors.marker: [place.draped(outline_path(each)) for each in picture.outlines],
        colors.preview: [place.draped(outline_path(each)) for each in picture.preview_outlines],
    }
    primitives += tuple(_strokes(drawn, color) for color, drawn in curves.items() if drawn)
    titles = (*picture.titles(style), style.counts_title or picture.quantity)
    behind, before = box_layers(camera, (*spans, field.span), field.scale, titles, style, colors)
    lift = 0.0015 + 0.12 / max(field.z.shape)
    layers: list[Layer] = [*behind, Mesh(primitives, camera.projection, frame, lift), *before]
    if style.marks:
        layers.append(_channel_marks(field, camera, style, colors))
    fitted = tuple(at for fit in picture.boxes for at in fit.positions)
    groups = (
        (fitted, colors.fit),
        (picture.markers, colors.marker),
        (picture.preview_markers, colors.preview),
    )
    pins = [(*place.summits(points)[1:], color) for points, color in groups if points]
    room = room_in_box(frame, before, sheet) if pins and style.labels else None
    if room:
        keep_peaks_free(room, field, camera)
    layers += pin_layers(pins, camera, spans, room, colors, sheet)
    indices, summits, _ = place.summits(tuple(note.position for note in picture.notes))
    noted = zip(indices, (picture.notes[i] for i in indices), *camera.project(summits), strict=True)
    words, handles = note_layers(noted, frame, colors, sheet)
    return Scene(
        sheet,
        colors.paper,
        (*layers, *words),
        frame,
        axes,
        limits,
        tuple(handles),
        azimuth=style.azimuth,
        probe=lambda across, down: place.seen(camera, across, down),
    )


@lru_cache(maxsize=4)  # orbiting changes only the camera
def _relief(
    plane: Plane,
    quantity: str,
    axes: tuple[Axis, ...],
    spans: tuple[Range, ...],
    style: Style,
    colors: Colors,
) -> tuple[HeightField, tuple[Primitive, ...]]:
    field = HeightField.of(plane, quantity, axes, spans, style)
    return field, Relief(field, style, colors, signed=quantity == RESIDUALS).primitives()


def _strokes(curves: list[Floats], color: str) -> Primitive:
    points = np.concatenate([np.r_[curve, np.full((1, 3), np.nan)] for curve in curves])
    points[abs(points[:, :2]).max(axis=1) > 0.5] = np.nan
    return plain_solid(np.nan_to_num(points), chained(points), color, 1.8)


def _channel_marks(field: HeightField, camera: Camera, style: Style, colors: Colors) -> Marks:
    seen = field.z >= field.horizon(camera.toward) - 0.004
    some = tuple(slice(None, None, -(-size // _MOST_MARKS)) for size in field.z.shape)
    nodes = np.stack(np.broadcast_arrays(field.x[:, None], field.y, field.z), axis=-1)
    x, y = camera.project(nodes[some][seen[some]])
    return Marks(x, y, style.mark_color or colors.ink, style.mark_symbol, style.mark_size)


@dataclass(frozen=True, eq=False)
class _Place:
    """Between channels and points of the box."""

    plane: Plane
    axes: tuple[Axis, ...]
    spans: tuple[Range, ...]
    field: HeightField

    def _base(self, channels: Floats) -> tuple[Floats, Floats]:
        x, y = (unit(self.axes[k].energy(channels[:, k]), self.spans[k]) for k in (0, 1))
        return x, y

    def summits(self, points: Points) -> tuple[list[int], Floats, Floats]:
        """Of the points that are on show: their indices, tops in the box, and axis values."""
        indices, channels = self.plane.project(points)
        x, y = self._base(channels)
        shown = (abs(x) <= 0.5) & (abs(y) <= 0.5)
        tops = np.c_[x, y, self.field.z[self.field.cells(x, y)]]
        values = np.transpose([axis.energy(channels[:, k]) for k, axis in enumerate(self.axes)])
        return indices[shown].tolist(), tops[shown], values[shown]

    def draped(self, path: Floats) -> Floats:
        steps = np.linspace(0, len(path) - 1, max(4 * len(path), 160))
        x, y = (np.interp(steps, np.arange(len(path)), along) for along in self._base(path))
        return np.c_[x, y, self.field.z[self.field.cells(x, y)] + 0.003]

    def fit_curves(self, box: FittedBox) -> list[Floats]:
        """The border of a fit, and its model along the row and the column of each peak."""
        model, firsts = box.fit.model(), [first for first, _ in box.bounds]
        channels = np.moveaxis(np.indices(model.shape), 0, -1) + firsts
        curves = [self.draped(border(box))]
        for at in box.positions:
            i, j = np.clip(np.rint(np.subtract(at, firsts)), 0, np.subtract(model.shape, 1))
            for line in (np.s_[int(i), :], np.s_[:, int(j)]):
                z = self.field.lifted(model[line]) + 0.003
                curves.append(np.c_[(*self._base(channels[line]), z)])
        return curves

    def seen(self, camera: Camera, across: float, down: float) -> tuple[float, ...] | None:
        """The channels at which the line of sight through a pixel meets the field."""
        x, y, z = camera.sight(across, down, _PROBE_STEPS).T
        ground = self.field.z[self.field.cells(x, y)]
        hits = np.flatnonzero((abs(x) <= 0.5) & (abs(y) <= 0.5) & (z <= ground) & (z > -0.005))
        if not len(hits):
            return None
        each = zip(self.axes, self.spans, (x[hits[0]], y[hits[0]]), strict=True)
        return tuple(float(axis.channel(a + (b - a) * (at + 0.5))) for axis, (a, b), at in each)
