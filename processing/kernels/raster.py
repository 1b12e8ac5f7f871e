"""Triangles into an image with a depth buffer, for where there is no OpenGL."""

from math import ceil, floor

import numpy as np
from numpy.typing import NDArray

from ..core.arrays import Floats
from .compiler import kernel


@kernel
def rasterize(
    vertices: Floats,
    triangles: NDArray[np.uint32],
    palette: NDArray[np.uint8],
    recess: float,
    depths: NDArray[np.float32],
    image: NDArray[np.uint8],
    first_row: int,
    stop_row: int,
) -> None:
    """A vertex is x and y in dots, depth, level and brightness. Only the given rows are drawn.

    A triangle is set back by the depth that it gains over `recess` dots.
    """
    for t in range(len(triangles)):
        a, b, c = vertices[triangles[t, 0]], vertices[triangles[t, 1]], vertices[triangles[t, 2]]
        top = max(ceil(min(a[1], b[1], c[1]) - 0.5), first_row)
        bottom = min(floor(max(a[1], b[1], c[1]) - 0.5) + 1, stop_row)
        area = (b[0] - a[0]) * (c[1] - a[1]) - (c[0] - a[0]) * (b[1] - a[1])
        if top >= bottom or abs(area) < 1e-12:
            continue
        # How the weights of b and c grow along x and y.
        bx, by = (c[1] - a[1]) / area, (a[0] - c[0]) / area
        cx, cy = (a[1] - b[1]) / area, (b[0] - a[0]) / area
        to_b, to_c = b[2] - a[2], c[2] - a[2]
        start = a[2] + recess * max(abs(bx * to_b + cx * to_c), abs(by * to_b + cy * to_c))
        left = max(ceil(min(a[0], b[0], c[0]) - 0.5), 0)
        right = min(floor(max(a[0], b[0], c[0]) - 0.5) + 1, depths.shape[1])
        for row in range(top, bottom):
            down = row + 0.5 - a[1]
            for column in range(left, right):
                across = column + 0.5 - a[0]
                u, v = bx * across + by * down, cx * across + cy * down
                depth = start + u * to_b + v * to_c
                if min(u, v, 1 - u - v) < -1e-9 or depth >= depths[row, column]:
                    continue
                depths[row, column] = depth
                level = a[3] + u * (b[3] - a[3]) + v * (c[3] - a[3])
                light = a[4] + u * (b[4] - a[4]) + v * (c[4] - a[4])
                entry = min(max(int(level * 256), 0), 255)
                for part in range(3):
                    image[row, column, part] = min(int(palette[entry, part] * light + 0.5), 255)
                image[row, column, 3] = 255
