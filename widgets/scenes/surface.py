"""The scene of a matrix as a lit landscape."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from ...processing import Axis
from ...processing.arrays import Floats
from ..style import Colors, Range, Style, Viewport
from .box import HEIGHT, Camera, base_ruler, count_ruler, walls
from .colormaps import colorize
from .histogram import channel_range
from .map import matrix_ranges
from .picture import RESIDUALS, MatrixPicture, Points
from .plane import Plane
from .scales import Scale, linear_ticks
from .scene import Frame, Marks, Mesh, Relief, Scene, Sheet

NODES = 256
_LIGHT = np.array([-0.62, -0.33, 0.71])
_AMBIENT = 0.42


@dataclass(frozen=True, eq=False)
class _Terrain:
    relief: Relief
    scale: Scale
    span: Range


def surface_scene(
    picture: MatrixPicture, style: Style, viewport: Viewport, colors: Colors, sheet: Sheet
) -> Scene:
    axes, limits, spans = matrix_ranges(picture, style, viewport)
    terrain = _terrain(picture.plane, picture.quantity, axes, spans, style)
    camera = Camera(viewport, sheet)
    pitch = camera.zoom / (5.5 * sheet.em)
    ticks = [linear_ticks(span, pitch) for span in spans]
    ticks.append(terrain.scale.ticks(terrain.span, 1.7 * HEIGHT * pitch * camera.upright))
    places = [_unit(t.major, span) for t, span in zip(ticks, spans, strict=False)]
    places.append(_height(ticks[2].major, terrain.span))

    layers = [*walls(camera, places, colors), Mesh(terrain.relief, camera.projection)]
    for k, title in enumerate(picture.titles(style)):
        layers += base_ruler(camera, k, places[k], ticks[k], title, colors)
    layers += count_ruler(camera, places[2], ticks[2], picture.quantity, colors)
    for markers, color in (
        (picture.markers, colors.marker),
        (tuple(at for fit in picture.boxes for at in fit.positions), colors.fit),
        (picture.preview_markers, colors.preview),
    ):
        x, y = camera.project(_summits(picture.plane, markers, axes, spans, terrain))
        layers.append(Marks(x, y - 0.5 * sheet.em, color, "triangle", 0.6 * sheet.em))
    frame = Frame(0, 0, sheet.width, sheet.height, *spans)
    return Scene(sheet, colors.paper, tuple(layers), frame, axes, limits, flat=False)


def _unit(values: Floats, span: Range) -> Floats:
    return (values - span[0]) / (span[1] - span[0]) - 0.5


def _height(scaled: Floats, span: Range) -> Floats:
    return HEIGHT * (_unit(scaled, span) + 0.5)


@lru_cache(maxsize=2)  # orbiting changes only the camera
def _terrain(
    plane: Plane, quantity: str, axes: tuple[Axis, ...], spans: tuple[Range, ...], style: Style
) -> _Terrain:
    cuts, places = [], []
    for axis, span in zip(axes, spans, strict=True):
        first, stop = channel_range(axis.edges, span)
        cuts.append(np.append(np.arange(first, stop, -(-(stop - first) // NODES)), stop))
        centers = np.clip((axis.edges[cuts[-1][:-1]] + axis.edges[cuts[-1][1:]]) / 2, *span)
        # An extra node at each end carries the surface to the walls.
        places.append(np.r_[-0.5 - 1e-6, _unit(centers, span), 0.5 + 1e-6])
    values = np.pad(plane.maxima(*cuts), 1, mode="edge")
    scale, span, colormap = MatrixPicture(plane, quantity=quantity).shading(style, values)
    z = _height(scale(values), span)
    x, y = np.meshgrid(*places, indexing="ij")

    slope_x, slope_y = (
        np.gradient(z, axis=k) / np.gradient(at, axis=k) for k, at in enumerate((x, y))
    )
    facing = (_LIGHT[2] - _LIGHT[0] * slope_x - _LIGHT[1] * slope_y) / np.sqrt(
        1 + slope_x**2 + slope_y**2
    )
    brightness = _AMBIENT + 0.78 * np.clip(facing, 0, 1)
    # The darkest end of a color map would swallow the shading.
    darkest = 0 if quantity == RESIDUALS else 0.16
    tint = colorize(darkest + (1 - darkest) * z / HEIGHT, colormap)[..., :3] / 255
    relief = Relief(
        np.stack([x, y, z], axis=-1).reshape(-1, 3).astype(np.float32),
        _triangles(*z.shape),
        np.clip(tint * brightness[..., None], 0, 1).reshape(-1, 3).astype(np.float32),
    )
    return _Terrain(relief, scale, span)


def _triangles(nx: int, ny: int) -> NDArray[np.uint32]:
    corner = np.arange(nx * ny, dtype=np.uint32).reshape(nx, ny)[:-1, :-1].reshape(-1, 1)
    offsets = np.array([0, ny, ny + 1, 0, ny + 1, 1], dtype=np.uint32)
    return (corner + offsets).reshape(-1, 3)


def _summits(
    plane: Plane, markers: Points, axes: tuple[Axis, ...], spans: tuple[Range, ...], on: _Terrain
) -> Floats:
    _, channels = plane.project(markers)
    x, y = (_unit(axes[k].energy(channels[:, k]), spans[k]) for k in (0, 1))
    cells = np.clip(np.rint(channels).astype(int), 0, np.subtract(plane.counts.shape, 1))
    z = _height(on.scale(plane.counts[cells[:, 0], cells[:, 1]]), on.span)
    return np.c_[x, y, z][(abs(x) <= 0.5) & (abs(y) <= 0.5)]
