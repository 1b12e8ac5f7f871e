"""The scene of a matrix as a surface in 3D, with its peaks and fits."""

from dataclasses import dataclass, replace
from functools import lru_cache, partial

import numpy as np

from ....processing import Axis
from ....processing.core.arrays import Floats
from ...style import Colors, Style, Viewport
from ..core.axes2d import Subplot
from ..core.axes3d import axes_layers, z_ticks
from ..core.camera import Camera, unit
from ..core.marks3d import peak_layers, placer_clear_of
from ..core.notes import note_layers
from ..core.scene import Layer, Marks, Mesh, Points, Primitive, Scene, Sheet, Spans, joined
from ..core.shown_axes import shown_ranges
from .height_field import HeightField
from .map_marks import fit_border, outline_path
from .picture import FittedBox, MatrixPicture
from .plane import Plane, halved
from .surface_modes import SurfaceBuilder, chained, plain_primitive

_MOST_MARKS = 96  # along each axis
_MOST_NODES = 128  # along each axis, of which the peaks are kept free of labels
_COVERABLE = 0.2  # the part of the height over the median that a label may cover
_PROBE_STEPS = 2000  # along a line of sight, several for each node


def surface_scene(
    picture: MatrixPicture, style: Style, viewport: Viewport, colors: Colors, sheet: Sheet
) -> Scene:
    axes, limits, spans = shown_ranges(picture.axes, style, viewport)
    unturned = replace(style, azimuth=0, elevation=0)
    field, primitives = _surface(picture.plane, picture.quantity, axes, spans, unturned, colors)
    camera = Camera(style, field.height, sheet)
    if not sheet.interactive:  # on screen the box holds still, however wide the numbers are
        numbers = z_ticks(camera, field.scale, field.span).labels
        camera = Camera(style, field.height, sheet, max(map(len, numbers), default=0))
    coordinates, frame = _BoxCoordinates(picture.plane, axes, spans, field), camera.frame(*spans)

    curves = {
        colors.fit: [curve for fit in picture.boxes for curve in coordinates.fit_curves(fit)],
        colors.marker: list(map(coordinates.draped, map(outline_path, picture.outlines))),
        colors.preview: list(map(coordinates.draped, map(outline_path, picture.preview_outlines))),
    }
    primitives += tuple(_strokes(drawn, color) for color, drawn in curves.items() if drawn)
    titles = (*picture.titles(style), style.counts_title or picture.quantity)
    behind, before = axes_layers(camera, (*spans, field.span), field.scale, titles, colors)
    bias = 0.0015 + 0.12 / max(field.z.shape)
    layers: list[Layer] = [*behind, Mesh(primitives, camera.projection, frame, bias), *before]
    if style.marks:
        layers.append(_channel_marks(field, camera, style, colors))
    fitted = tuple(at for fit in picture.boxes for at in fit.positions)
    groups = [(fitted, colors.fit), (picture.markers, colors.marker)]
    groups.append((picture.preview_markers, colors.preview))
    peaks = [(*coordinates.peaks(points)[1:], color) for points, color in groups if points]
    placer = placer_clear_of(before, camera) if peaks and style.labels else None
    if placer:
        placer.occupy_points(*_peak_pixels(field, camera))
    layers += peak_layers(peaks, camera, spans, placer, colors)
    indices, tops, _ = coordinates.peaks(tuple(note.position for note in picture.notes))
    places = zip(indices, *camera.project(tops), strict=True)
    texts, handles = note_layers(picture.notes, places, Subplot(frame, colors, sheet))
    scene = Scene(sheet, colors.paper, (*layers, *texts), frame, axes, limits, tuple(handles))
    return replace(scene, azimuth=style.azimuth, probe=partial(coordinates.pick, camera))


def _peak_pixels(field: HeightField, camera: Camera) -> tuple[Floats, Floats]:
    """Points all over the peaks, which no label may cover."""
    x, y, z = field.x, field.y, field.z
    while max(z.shape) > _MOST_NODES:
        x, y, z = x[::2], y[::2], halved(z)
    ground = np.median(z)
    foot = ground + _COVERABLE * (z.max() - ground)
    i, j = np.nonzero(z > foot)
    across, tops = camera.project(np.c_[x[i], y[j], z[i, j]])
    down = tops + np.outer(np.linspace(0, 1, 10), (z[i, j] - foot) * camera.zoom * camera.upright)
    return np.broadcast_to(across, down.shape), down


@lru_cache(maxsize=4)  # orbiting changes only the camera
def _surface(
    plane: Plane, quantity: str, axes: tuple[Axis, ...], spans: Spans, style: Style, colors: Colors
) -> tuple[HeightField, tuple[Primitive, ...]]:
    field = HeightField(plane, quantity, axes, spans, style)
    return field, SurfaceBuilder(field, style, colors).primitives()


def _strokes(curves: list[Floats], color: str) -> Primitive:
    points = joined((curve.T for curve in curves), 3).T.copy()
    points[abs(points[:, :2]).max(axis=1) > 0.5] = np.nan
    return plain_primitive(np.nan_to_num(points), chained(points), color, 1.8)


def _channel_marks(field: HeightField, camera: Camera, style: Style, colors: Colors) -> Marks:
    visible = field.z >= field.horizon(camera.toward) - 0.004
    some = tuple(slice(None, None, -(-size // _MOST_MARKS)) for size in field.z.shape)
    nodes = np.stack(np.broadcast_arrays(field.x[:, None], field.y, field.z), axis=-1)
    x, y = camera.project(nodes[some][visible[some]])
    return Marks(x, y, style.mark_color or colors.ink, style.mark_symbol, style.mark_size)


@dataclass(frozen=True, eq=False)
class _BoxCoordinates:
    """Between channels and points of the box."""

    plane: Plane
    axes: tuple[Axis, ...]
    spans: Spans
    field: HeightField

    def _base(self, channels: Floats) -> tuple[Floats, Floats]:
        x, y = (unit(self.axes[k].energy(channels[:, k]), self.spans[k]) for k in (0, 1))
        return x, y

    def peaks(self, points: Points) -> tuple[list[int], Floats, Floats]:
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
        curves = [self.draped(fit_border(box))]
        for at in box.positions:
            i, j = np.clip(np.rint(np.subtract(at, firsts)), 0, np.subtract(model.shape, 1))
            for line in (np.s_[int(i), :], np.s_[:, int(j)]):
                z = self.field.height_of(model[line]) + 0.003
                curves.append(np.c_[(*self._base(channels[line]), z)])
        return curves

    def pick(self, camera: Camera, across: float, down: float) -> tuple[float, ...] | None:
        """The channels at which the line of sight through a pixel meets the surface."""
        x, y, z = camera.ray(across, down, _PROBE_STEPS).T
        ground = self.field.z[self.field.cells(x, y)]
        hits = np.flatnonzero((abs(x) <= 0.5) & (abs(y) <= 0.5) & (z <= ground) & (z > -0.005))
        if not len(hits):
            return None
        each = zip(self.axes, self.spans, (x[hits[0]], y[hits[0]]), strict=True)
        return tuple(float(axis.channel(a + (b - a) * (at + 0.5))) for axis, (a, b), at in each)
