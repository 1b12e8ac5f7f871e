"""The box that a surface stands in: an orthographic camera, the walls and the three axes."""

from itertools import compress

import numpy as np
from numpy.typing import ArrayLike

from ...processing.arrays import Floats
from ..style import Colors, Viewport
from .scales import Ticks
from .scene import Layer, Line, Sheet, Text, strokes

HEIGHT = 0.55  # the base is 1 × 1


class Camera:
    def __init__(self, viewport: Viewport, sheet: Sheet) -> None:
        turn, tilt = np.radians([viewport.azimuth, viewport.elevation])
        right = np.array([np.cos(turn), -np.sin(turn), 0])
        self.away = np.array([np.sin(turn), np.cos(turn), 0])
        self.upright = float(np.cos(tilt))
        up = self.away * np.sin(tilt) + [0, 0, self.upright]
        depth = self.away * self.upright - [0, 0, np.sin(tilt)]
        self.em = sheet.em
        # Sized for the box's diagonal, so that it does not breathe as it turns.
        tall = np.sqrt(2) * np.sin(tilt) + HEIGHT * self.upright
        self.zoom = max(float((sheet.height - 4.5 * self.em) / tall), 1)
        wide = max((sheet.width - 12 * self.em) / np.sqrt(2), 1)
        self.zoom = min(self.zoom, wide)
        stretch = min(wide, 1.3 * self.zoom)
        middle = sheet.height / 2 - 1.5 * self.em + self.zoom * HEIGHT * self.upright / 2
        self.projection = np.c_[
            np.array([stretch * right, -self.zoom * up, depth / 2]),
            [sheet.width / 2 + 1.5 * self.em, middle, 0],
        ]
        self.far = np.where(self.away[:2] >= 0, 0.5, -0.5)
        """The corner of the base that is farthest from the eye."""

    def project(self, points: ArrayLike) -> tuple[Floats, Floats]:
        flat = np.reshape(points, (-1, 3)) @ self.projection[:2, :3].T + self.projection[:2, 3]
        return flat[:, 0], flat[:, 1]


def _points(x: ArrayLike, y: ArrayLike, z: ArrayLike, swap: bool = False) -> Floats:
    return np.column_stack(np.broadcast_arrays(*((y, x, z) if swap else (x, y, z))))


def walls(camera: Camera, places: list[Floats], colors: Colors) -> list[Layer]:
    """The ruling of the two walls behind the surface."""
    layers: list[Layer] = []
    for along, swap in ((0, False), (1, True)):
        wall, uprights = camera.far[1 - along], np.r_[-0.5, places[along], 0.5]
        levels = np.r_[0, places[2], HEIGHT]
        starts = np.r_[_points(uprights, wall, 0, swap), _points(-0.5, wall, levels, swap)]
        ends = np.r_[_points(uprights, wall, HEIGHT, swap), _points(0.5, wall, levels, swap)]
        ruling = strokes(*camera.project(starts), *camera.project(ends))
        layers.append(Line(*ruling, colors.muted, smooth=True, opacity=0.3))
    return layers


def base_ruler(
    camera: Camera, along: int, places: Floats, ticks: Ticks, title: str, colors: Colors
) -> list[Layer]:
    """The axis on one of the two near edges of the base."""
    edge, swap, em = -camera.far[1 - along], bool(along), camera.em
    x, y = camera.project(_points([-0.5, 0.5], edge, 0, swap))
    length = float(np.hypot(x[1] - x[0], y[1] - y[0]))
    line = Line(x, y, colors.muted, smooth=True)
    if length < 3 * em * len(places):  # seen nearly end on
        step = int(3 * em * len(places) / max(length, 1)) + 1
        places, labels = places[::step], ticks.labels[::step]
    else:
        labels = ticks.labels
    normal = np.array([y[0] - y[1], x[1] - x[0]]) / max(length, 1e-9)
    center = np.ravel(camera.project([0, 0, 0]))
    normal *= 1 if normal @ (np.array([x.mean(), y.mean()]) - center) > 0 else -1
    if along:  # the near corner belongs to the x axis's numbers
        apart = abs(places + camera.far[1]) * length > 1.5 * em
        places, labels = places[apart], tuple(compress(labels, apart))
    across, down = camera.project(_points(places, edge, 0, swap))
    half = 0.31 * em * max(map(len, labels), default=0) * abs(normal[0]) + 0.5 * em * abs(normal[1])
    reach = normal * (0.6 * em + half)
    numbers = zip((across + reach[0]).tolist(), (down + reach[1]).tolist(), labels, strict=True)
    at = np.array([x.mean(), y.mean()]) + normal * (1.5 * em + 2 * half)
    angle = (np.degrees(np.arctan2(y[0] - y[1], x[1] - x[0])) + 90) % 180 - 90
    marks = strokes(across, down, across + 0.4 * em * normal[0], down + 0.4 * em * normal[1])
    return [
        line,
        Line(*marks, colors.muted, smooth=True),
        Text(tuple(numbers), colors.ink),
        Text(((at[0], at[1], title),), colors.ink, angle=float(angle)),
    ]


def count_ruler(
    camera: Camera, places: Floats, ticks: Ticks, title: str, colors: Colors
) -> list[Layer]:
    """The vertical axis, on the corner that is leftmost on the sheet."""
    if camera.upright < 0.2:
        return []
    corners = np.array([(x, y, 0) for x in (-0.5, 0.5) for y in (-0.5, 0.5)])
    x, y, _ = corners[np.argmin(camera.project(corners)[0])]
    across, down = camera.project(_points(x, y, places))
    ends, heights = camera.project(_points(x, y, [0, HEIGHT]))
    em = camera.em
    numbers = tuple(
        (u - 0.6 * em, v, text)
        for u, v, text in zip(across.tolist(), down.tolist(), ticks.labels, strict=True)
        if heights[0] - v > 0.8 * em  # the foot of the axis belongs to the base's numbers
    )
    title_x = ends[0] - 1.7 * em - 0.62 * em * max(map(len, ticks.labels), default=0)
    return [
        Line(ends, heights, colors.muted),
        Line(*strokes(across, down, across - 0.4 * em, down), colors.muted),
        Text(numbers, colors.ink, "right"),
        Text(((title_x, heights.mean(), title),), colors.ink, angle=90),
    ]
