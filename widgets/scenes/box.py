"""The box that a surface stands in: an orthographic camera, the walls and the three axes."""

from itertools import compress, product

import numpy as np
from numpy.typing import ArrayLike

from ...processing.core.arrays import Floats
from ..style import Colors, Range, Style
from .scales import Scale, Ticks, linear_ticks
from .scene import Frame, Layer, Line, Sheet, Text, strokes
from .terrain import unit

_USUAL_DIGITS = 4  # of the numbers along the base
_FLATTEST = 0.2  # seen from higher up, the upright axis is too short for numbers


class Camera:
    """It fits a box of 1 × 1 × `height`, centered on the z axis, to the sheet."""

    def __init__(
        self, style: Style, height: float, sheet: Sheet, digits: int = 6, headroom: float = 0.6
    ) -> None:
        """`digits` is the length of the longest number on the upright axis; `headroom` is in em."""
        turn, tilt = np.radians([-style.azimuth, style.elevation])
        right = np.array([np.cos(turn), -np.sin(turn), 0])
        away = np.array([np.sin(turn), np.cos(turn), 0])
        self.height, self.upright, self.em, self._sheet = height, np.cos(tilt), sheet.em, sheet
        up = away * np.sin(tilt) + [0, 0, self.upright]
        self.toward = np.array([0, 0, np.sin(tilt)]) - away * self.upright
        """The direction of the eye."""
        self.far = np.where(away[:2] >= 0, 0.5, -0.5)
        """The corner of the base that is farthest from the eye."""
        flat = np.array([right, -up])
        points, offsets = self._outermost(flat, digits, headroom, ruled=style.rasters != "none")
        # The largest zoom at which no two of them are farther apart than the sheet allows.
        apart, size = points[:, None] - points, np.array([sheet.width, sheet.height])
        room = size - 0.6 * self.em - (offsets[:, None] - offsets)
        self.zoom = max(float((room[apart > 0.2] / apart[apart > 0.2]).min()), 1)
        reached = self.zoom * points + offsets
        middle = (size - reached.min(axis=0) - reached.max(axis=0)) / 2
        self.projection = np.c_[np.r_[self.zoom * flat, [-self.toward / 2.5]], [*middle, 0]]

    def _outermost(
        self, flat: Floats, digits: int, headroom: float, *, ruled: bool
    ) -> tuple[Floats, Floats]:
        """The box's corners and lettering: places at a zoom of 1, and pixels from there."""
        em = self.em
        half_title = min(3.5 * em, 0.15 * min(self._sheet.width, self._sheet.height))
        corners = np.array(list(product((-0.5, 0.5), (-0.5, 0.5), (0, self.height)))) @ flat.T
        each = [(corner, np.array([0, -headroom * em])) for corner in corners]
        each += [(corner, np.zeros(2)) for corner in corners]
        if ruled and self.upright >= _FLATTEST:
            leftmost = corners[corners[:, 0].argmin()]
            each.append((leftmost, np.array([-(2.1 + 0.62 * digits) * em, 0])))
        for along in (0, 1) if ruled else ():
            ends = _points([-0.5, 0.5], -self.far[1 - along], 0, bool(along)) @ flat.T
            way, normal = _directions(ends, np.zeros(2))
            half = _half_depth(_USUAL_DIGITS, normal, em)
            for sign in (-1, 1):
                number = normal * (0.6 * em + half) + sign * em * np.array(
                    [0.31 * _USUAL_DIGITS, 0.5]
                )
                title = normal * (2 * em + 2 * half) + sign * half_title * way
                each += [(ends[0], number), (ends[1], number), (ends.mean(axis=0), title)]
        points, offsets = np.moveaxis(np.array(each), 1, 0)
        return points, offsets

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
    ticks = [_base_ticks(camera, k, spans[k]) for k in (0, 1)]
    ticks.append(upright_ticks(camera, scale, spans[2]))
    places = [unit(each.major, span) for each, span in zip(ticks, spans, strict=True)]
    places[2] = camera.height * (places[2] + 0.5)
    ruled = places if style.rasters == "long" else [at[:0] for at in places]
    before = _upright_ruler(camera, places[2], ticks[2], titles[2], colors)
    for k in (0, 1):
        before += _base_ruler(camera, k, places[k], ticks[k], titles[k], colors)
    return _walls(camera, ruled, colors), before


def upright_ticks(camera: Camera, scale: Scale, span: Range) -> Ticks:
    length = camera.height * camera.zoom * camera.upright / camera.em
    return scale.ticks(span, max(length / 2.4, min(length / 1.5, 4)))


def _base_ticks(camera: Camera, along: int, span: Range) -> Ticks:
    """Well apart, but closer where an axis would have fewer than three numbers."""
    most = max(camera.zoom / (4.5 * camera.em), 2)
    ticks = linear_ticks(span, most)
    for factor in (1.5, 2.2, 3.2):
        finer = linear_ticks(span, factor * most)
        if len(ticks.major) >= 3 + along or _stride(camera, along, finer, span) > 1:
            break
        ticks = finer
    step = _stride(camera, along, ticks, span)
    return Ticks(ticks.major[::step], ticks.labels[::step], ticks.minor)


def _stride(camera: Camera, along: int, ticks: Ticks, span: Range) -> int:
    """Every how many ticks a number is clear of the last, beside it or above it."""
    if len(ticks.major) < 2:
        return 1
    pitch = abs(camera.projection[:2, along]) * (ticks.major[1] - ticks.major[0]) / np.ptp(span)
    needed = camera.em * np.array([0.62 * max(map(len, ticks.labels)) + 0.6, 1.15])
    return int(1 / max((pitch / needed).max(), 0.01)) + 1


def _directions(ends: Floats, center: Floats) -> tuple[Floats, Floats]:
    """On the sheet: along an edge of the base, and out from it."""
    way = (ends[1] - ends[0]) / max(float(np.hypot(*(ends[1] - ends[0]))), 1e-9)
    normal = np.array([-way[1], way[0]])
    return way, normal if normal @ (ends.mean(axis=0) - center) > 0 else -normal


def _half_depth(digits: int, normal: Floats, em: float) -> float:
    """Half of a number's extent along `normal`."""
    return float(em * (0.31 * digits * abs(normal[0]) + 0.5 * abs(normal[1])))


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
    labels = ticks.labels
    _, normal = _directions(np.c_[x, y], np.ravel(camera.project([0, 0, 0])))
    if along:  # the near corner belongs to the x axis's numbers
        apart = abs(places + camera.far[1]) * length > 1.5 * em
        places, labels = places[apart], tuple(compress(labels, apart))
    across, down = camera.project(_points(places, edge, 0, swap))
    half = _half_depth(max(map(len, labels), default=0), normal, em)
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
    if camera.upright < _FLATTEST:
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
