"""A cube in 3D: the surface on which its counts have one value, and its peaks."""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from ....processing import Axis
from ....processing.core.arrays import Floats
from ...style import Colors, Range, Style, Viewport
from ...style.colormaps import palette_of
from ..core.axes2d import Subplot
from ..core.axes3d import axes_layers
from ..core.camera import Camera, unit
from ..core.marks3d import peak_layers, placer_clear_of
from ..core.notes import note_layers
from ..core.scales import Scale, count_labels, linear_ticks
from ..core.scene import Mesh, Points, Polyline, Primitive, Scene, Sheet, Text, strokes
from ..core.shown_axes import axis_titles, shown_ranges
from ..matrix.lighting import brightness, light_direction
from ..matrix.plane import node_cuts
from .cube import Cube, CubePicture

_NODES = 64
_ENCLOSED = 0.004  # the share of the blocks that lie above the level, unless the user sets one


def isosurface_scene(
    picture: CubePicture, style: Style, viewport: Viewport, colors: Colors, sheet: Sheet
) -> Scene:
    axes, limits, spans = shown_ranges(picture.axes, style, viewport)
    level, surface = _isosurface(picture.cube, axes, spans, replace(style, azimuth=0, elevation=0))
    numbers = linear_ticks(spans[2], 10).labels
    camera = Camera(style, 1.0, sheet, max(map(len, numbers), default=0), headroom=1.6)
    frame, titles = camera.frame(*spans[:2]), axis_titles(picture.axes, range(3), style)

    def located(points: Points) -> tuple[np.ndarray, Floats, Floats]:
        channels = np.reshape(points, (-1, 3))
        values = np.transpose([axis.energy(channels[:, k]) for k, axis in enumerate(axes)])
        places = np.transpose([unit(values[:, k], span) for k, span in enumerate(spans)])
        shown = np.flatnonzero((abs(places) <= 0.5).all(axis=1))
        return shown, places[shown] + (0, 0, 0.5), values[shown]

    groups = ((picture.markers, colors.marker), (picture.preview_markers, colors.preview))
    peaks = [(*located(points)[1:], color) for points, color in groups if points]
    layers, before = axes_layers(camera, spans, Scale("linear"), titles, colors)
    for places, _, color in peaks:  # a line to the floor shows where each one stands
        drops = strokes(*camera.project(places), *camera.project(places * (1, 1, 0)))
        layers.append(Polyline(*drops, color, smooth=True, opacity=0.45))
    layers += [Mesh((surface,) if len(surface.indices) else (), camera.projection, frame), *before]
    placer = placer_clear_of(before, camera) if peaks and style.labels else None
    layers += peak_layers(peaks, camera, spans, placer, colors)
    caption = f"Above {count_labels([level])[0]} counts"
    at = (sheet.width - 0.5 * sheet.em, 1.2 * sheet.em, caption)
    layers.append(Text((at,), colors.muted, "right"))
    indices, places, _ = located(tuple(note.position for note in picture.notes))
    noted = zip(indices.tolist(), *camera.project(places), strict=True)
    texts, handles = note_layers(picture.notes, noted, Subplot(frame, colors, sheet))
    scene = Scene(sheet, colors.paper, (*layers, *texts), frame, axes, limits, tuple(handles))
    return replace(scene, azimuth=style.azimuth)


@lru_cache(maxsize=2)
def _isosurface(
    cube: Cube, axes: tuple[Axis, ...], spans: tuple[Range, ...], style: Style
) -> tuple[float, Primitive]:
    cuts = [node_cuts(axis.edges, span, 0, _NODES) for axis, span in zip(axes, spans, strict=True)]
    values = cube.maxima(cuts)
    level = style.iso_level or _usual_level(values)
    # A rim below the level closes the surface where it meets the sides.
    padded = np.pad(values - level, 1, constant_values=min(values.min() - level, -1e-9))
    nodes, quads = surface_net(padded)
    places = []
    for k, (axis, span) in enumerate(zip(axes, spans, strict=True)):
        edges = unit(axis.edges[cuts[k]], span).clip(-0.5, 0.5)
        centers = np.r_[edges[0], (edges[:-1] + edges[1:]) / 2, edges[-1]]
        places.append(np.interp(nodes[:, k], np.arange(len(centers)), centers))
    points = np.add(np.transpose(places), (0, 0, 0.5))
    facing = np.cross(*(points[quads[:, k + 2]] - points[quads[:, k]] for k in (0, 1)))
    normals = np.zeros(points.shape)
    np.add.at(normals, quads, facing[:, None])
    normals /= np.maximum(np.linalg.norm(normals, axis=1, keepdims=True), 1e-30)
    lit = (1 + normals @ light_direction(style)) / 2  # half-Lambert: the far side gets some
    tones = np.c_[0.2 + 0.75 * points[:, 2], brightness(lit)].astype(np.float32)
    return level, Primitive(points.astype(np.float32), tones, quads, palette_of(style), closed=True)


def _usual_level(values: Floats) -> float:
    """Above the noise, and under the top of the fullest block."""
    high, most = float(np.quantile(values, 1 - _ENCLOSED)), float(values.max())
    level = high + 0.02 * (most - high) if most > high else (most + float(values.min())) / 2
    return float(f"{level:.3g}")


def surface_net(field: Floats) -> tuple[Floats, np.ndarray]:
    """The surface around the positive cells (Gibson, 1998), whose rim must not be positive.

    Each grid edge that crosses it gives a quadrilateral, wound to face outward, through a vertex
    in each of the four cubes around that edge. Vertices are in grid coordinates.
    """
    inside, cubes, crossings = field > 0, [], []
    for axis in range(3):
        step = np.eye(3, dtype=int)[axis]
        starts = np.argwhere(np.diff(inside, axis=axis))
        near, far = field[tuple(starts.T)], field[tuple((starts + step).T)]
        around = np.zeros((4, 3), dtype=int)
        around[:, [(axis + 1) % 3, (axis + 2) % 3]] = ((-1, -1), (0, -1), (0, 0), (-1, 0))
        ring = starts[:, None] + around
        cubes.append(np.where((near > 0)[:, None, None], ring, ring[:, ::-1]))
        crossings.append(starts + np.outer(near / (near - far), step))
    flat = np.ravel_multi_index(tuple(np.concatenate(cubes).reshape(-1, 3).T), field.shape)
    numbers = np.unique(flat, return_inverse=True)[1]
    met = np.concatenate(crossings).repeat(4, axis=0)
    sums = np.transpose([np.bincount(numbers, met[:, k]) for k in range(3)])
    return sums / np.bincount(numbers)[:, None], numbers.reshape(-1, 4).astype(np.uint32)
