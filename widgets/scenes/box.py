"""The box that a surface stands in: an orthographic camera, the walls and the three axes."""

from itertools import compress

import numpy as np
from numpy.typing import ArrayLike

from ...processing.arrays import Floats
from ..style import Colors, Range, Style
from .scales import Scale, Ticks, linear_ticks
from .scene import Frame, Layer, Line, Sheet, Text, strokes
from .terrain import unit


class Camera:
    """It fits a box of 1 × 1 × `height`, centered on the z axis, to the sheet."""

    def __init__(self, style: Style, height: float, sheet: Sheet) -> None:
        turn, tilt = np.radians([-style.azimuth, style.elevation])
        right = np.array([np.cos(turn), -np.sin(turn), 0])
        away = np.array([np.sin(turn), np.cos(turn), 0])
        self.height, self.upright, self.em, self._sheet = height, np.cos(tilt), sheet.em, sheet
        up = away * np.sin(tilt) + [0, 0, self.upright]
        self.toward = np.array([0, 0, np.sin(tilt)]) - away * self.upright
        """The direction of the eye."""
        wide = abs(right).sum()
        tall = wide * np.sin(tilt) + height * self.upright
        left, side, top, foot = np.array([6.5, 5.0, 1.8, 3.4]) * self.em * (style.rasters != "none")
        room = (sheet.width - left - side - self.em, sheet.height - top - foot - self.em)
        self.zoom = max(float(min(room[0] / wide, room[1] / tall)), 1)
        middle = (sheet.height + top - foot + self.zoom * height * self.upright) / 2
        self.projection = np.c_[
            np.array([self.zoom * right, -self.zoom * up, -self.toward / 2.5]),
            [(sheet.width + left - side) / 2, middle, 0],
        ]
        self.far = np.where(away[:2] >= 0, 0.5, -0.5)
        """The corner of the base that is farthest from the eye."""

    def frame(self, *spans: Range) -> Frame:
        return Frame(0, 0, self._sheet.width, self._sheet.height, *spans)

    def project(self, points: ArrayLike) -> tuple[Floats, Floats]:
        flat = np.reshape(points, (-1, 3)) @ self.projection[:2, :3].T + self.projection[:2, 3]
        return flat[:, 0], flat[:, 1]

    def sight(self, across: float, down: float, steps: int) -> Floats:
        """Points on the line of sight through a pixel, from near to far."""
        seen = np.c_[np.full((steps, 2), (across, down)), np.linspace(-0.8, 0.4, steps)]
        return (seen - self.projection[:, 3]) @ np.linalg.inv(self.projection[:, :3]).T


def box_layers(
    camera: Camera,
    spans: tuple[Range, ...],
    scale: Scale,
    titles: tuple[str, ...],
    style: Style,
    colors: Colors,
) -> tuple[list[Layer], list[Layer]]:
    """What goes behind the data, and what before it. `scale` is that of the upright axis."""
    if style.rasters == "none":
        return [], []
    pitch = camera.zoom / (4.5 * camera.em)
    ticks = [linear_ticks(span, pitch) for span in spans[:2]]
    ticks.append(scale.ticks(spans[2], 1.9 * camera.height * pitch * camera.upright))
    places = [unit(each.major, span) for each, span in zip(ticks, spans, strict=True)]
    places[2] = camera.height * (places[2] + 0.5)
    ruled = places if style.rasters == "long" else [at[:0] for at in places]
    before = _upright_ruler(camera, places[2], ticks[2], titles[2], colors)
    for k in (0, 1):
        before += _base_ruler(camera, k, places[k], ticks[k], titles[k], colors)
    return _walls(camera, ruled, colors), before


def _points(x: ArrayLike, y: ArrayLike, z: ArrayLike, swap: bool = False) -> Floats:
    return np.column_stack(np.broadcast_arrays(*((y, x, z) if swap else (x, y, z))))


def _walls(camera: Camera, places: list[Floats], colors: Colors) -> list[Layer]:
    """The ruling of the floor and the two walls behind."""
    layers: list[Layer] = []
    for along, swap in ((0, False), (1, True)):
        wall, uprights = camera.far[1 - along], np.r_[-0.5, places[along], 0.5]
        levels = np.r_[0, places[2], camera.height]
        feet = _points(uprights, wall, 0, swap)
        starts = np.r_[feet, feet, _points(-0.5, wall, levels, swap)]
        tops, fronts = (
            _points(uprights, wall, camera.height, swap),
            _points(uprights, -wall, 0, swap),
        )
        ends = np.r_[tops, fronts, _points(0.5, wall, levels, swap)]
        ruling = strokes(*camera.project(starts), *camera.project(ends))
        layers.append(Line(*ruling, colors.muted, smooth=True, opacity=0.3))
    return layers


def _base_ruler(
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


def _upright_ruler(
    camera: Camera, places: Floats, ticks: Ticks, title: str, colors: Colors
) -> list[Layer]:
    """The vertical axis, on the corner that is leftmost on the sheet."""
    if camera.upright < 0.2:
        return []
    corners = np.array([(x, y, 0) for x in (-0.5, 0.5) for y in (-0.5, 0.5)])
    x, y, _ = corners[np.argmin(camera.project(corners)[0])]
    across, down = camera.project(_points(x, y, places))
    ends, heights = camera.project(_points(x, y, [0, camera.height]))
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
