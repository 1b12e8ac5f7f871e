"""Drawing a mesh without OpenGL: on a screen that has none, and for export."""

from functools import partial

import numpy as np
from numpy.typing import NDArray

from ...processing.core.arrays import Floats
from ...processing.core.pool import split
from ..scenes.core.scene import Mesh, Primitive

EMPTY_DEPTH = 9  # of a dot that nothing covers; a mesh lies within ±1
_OCTAGON = np.c_[np.cos(np.arange(8) * np.pi / 4), np.sin(np.arange(8) * np.pi / 4)]
_FAN = np.array([(0, k, k + 1) for k in range(1, 7)])


def projected(mesh: Mesh, primitive: Primitive) -> Floats:
    """For each vertex: across, down, depth, level and brightness."""
    points = primitive.vertices @ mesh.projection[:, :3].T + mesh.projection[:, 3]
    points[:, 2] -= 0 if primitive.filled else mesh.depth_bias
    return np.c_[points, primitive.tones]


def polygon_offset(mesh: Mesh, density: float) -> float:
    """The dots by which facets give way, so that they hide no part of a line that lies on them."""
    widths = [primitive.width for primitive in mesh.primitives if not primitive.filled]
    return 0.5 * max(widths) * density + 1 if widths else 0.0


def render(
    mesh: Mesh, density: float, *, pen: float = 1.0, lines: bool = True
) -> tuple[NDArray[np.uint8], Floats]:
    """RGBA rows over the mesh's frame, and the depth of each dot.

    There are `density` dots for each pixel, and lines are `pen` times as wide as they ask to be.
    """
    from ...processing.kernels.raster import rasterize

    frame = mesh.clip
    rows, columns = round(frame.height * density), round(frame.width * density)
    image = np.zeros((rows, columns, 4), np.uint8)
    depths = np.full((rows, columns), EMPTY_DEPTH, np.float32)
    for primitive in (each for each in mesh.primitives if each.filled or lines):
        vertices = projected(mesh, primitive)
        vertices[:, :2] = (vertices[:, :2] - (frame.left, frame.top)) * density
        if primitive.filled:
            triangles, offset = primitive.triangles, polygon_offset(mesh, density)
        else:
            width = max(primitive.width * pen * density, 1)
            (vertices, triangles), offset = _widened(vertices[primitive.indices], width), 0.0
        # Copies, because a kernel is compiled again for each layout and for read-only arrays.
        arrays = np.array(vertices, order="C"), triangles.astype(np.uint32, order="C")
        draw = partial(rasterize, *arrays, primitive.palette.copy(), offset, depths, image)
        split(draw, 0, rows, rows * columns)
    return image, depths


def smooth_image(mesh: Mesh, density: float, *, pen: float = 1.0) -> NDArray[np.uint8]:
    """Drawn twice as finely and averaged. Its colors are multiplied by their alpha."""
    fine = render(mesh, 2 * density, pen=pen)[0]
    fine = fine[: len(fine) // 2 * 2, : fine.shape[1] // 2 * 2]
    rows = np.add(fine[::2], fine[1::2], dtype=np.uint16)
    return ((rows[:, ::2] + rows[:, 1::2]) >> 2).astype(np.uint8)


def _widened(ends: Floats, width: float) -> tuple[Floats, np.ndarray]:
    """Triangles that cover dots or strokes."""
    if ends.shape[1] == 1:
        corners, pattern = ends.repeat(8, axis=1), _FAN
        corners[..., :2] += width / 2 * _OCTAGON
    else:
        corners, pattern = ends[:, (0, 0, 1, 1)], _FAN[:2]
        along = ends[:, 1, :2] - ends[:, 0, :2]
        normal = along[:, ::-1] * (-1, 1) / np.maximum(np.hypot(*along.T), 1e-9)[:, None]
        corners[..., :2] += width / 2 * normal[:, None] * np.array([[1], [-1], [-1], [1]])
    numbers = corners.shape[1] * np.arange(len(corners))[:, None, None] + pattern
    return corners.reshape(-1, 5), numbers.reshape(-1, 3)
