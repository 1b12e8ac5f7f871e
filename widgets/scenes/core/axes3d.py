"""The box of a 3D view: its floor, its two back walls and its three axes."""

from itertools import compress

import numpy as np

from ....processing.core.arrays import Floats
from ...style import Colors, Range
from .camera import FLATTEST, Camera, box_points, edge_directions, half_depth, unit
from .scales import Scale, Ticks, linear_ticks
from .scene import Layer, Polyline, Spans, Text, labels_at, strokes


def axes_layers(
    camera: Camera, spans: Spans, scale: Scale, titles: tuple[str, ...], colors: Colors
) -> tuple[list[Layer], list[Layer]]:
    """What goes behind the data, and what before it. `scale` is that of the z axis."""
    if camera.rasters == "none":
        return [], []
    ticks = [_base_ticks(camera, k, spans[k]) for k in (0, 1)]
    ticks.append(z_ticks(camera, scale, spans[2]))
    places = [unit(each.major, span) for each, span in zip(ticks, spans, strict=True)]
    places[2] = camera.height * (places[2] + 0.5)
    gridded = places if camera.rasters == "long" else [at[:0] for at in places]
    before = _z_axis(camera, places[2], ticks[2], titles[2], colors)
    for k in (0, 1):
        before += _base_axis(camera, k, places[k], ticks[k], titles[k], colors)
    return _walls(camera, gridded, colors), before


def z_ticks(camera: Camera, scale: Scale, span: Range) -> Ticks:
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


def _walls(camera: Camera, places: list[Floats], colors: Colors) -> list[Layer]:
    """The grid of the floor and the two walls behind."""
    layers: list[Layer] = []
    for along, swap in ((0, False), (1, True)):
        wall, uprights = camera.far[1 - along], np.r_[-0.5, places[along], 0.5]
        levels = np.r_[0, places[2], camera.height]
        feet = box_points(uprights, wall, 0, swap)
        starts = np.r_[feet, feet, box_points(-0.5, wall, levels, swap)]
        tops = box_points(uprights, wall, camera.height, swap)
        fronts = box_points(uprights, -wall, 0, swap)
        ends = np.r_[tops, fronts, box_points(0.5, wall, levels, swap)]
        grid = strokes(*camera.project(starts), *camera.project(ends))
        layers.append(Polyline(*grid, colors.muted, smooth=True, opacity=0.3))
    return layers


def _base_axis(
    camera: Camera, along: int, places: Floats, ticks: Ticks, title: str, colors: Colors
) -> list[Layer]:
    """The axis on one of the two near edges of the base."""
    edge, swap, em = -camera.far[1 - along], bool(along), camera.em
    x, y = camera.project(box_points([-0.5, 0.5], edge, 0, swap))
    length = float(np.hypot(x[1] - x[0], y[1] - y[0]))
    labels = ticks.labels
    _, normal = edge_directions(np.c_[x, y], np.ravel(camera.project([0, 0, 0])))
    if along:  # the near corner belongs to the x axis's numbers
        apart = abs(places + camera.far[1]) * length > 1.5 * em
        places, labels = places[apart], tuple(compress(labels, apart))
    across, down = camera.project(box_points(places, edge, 0, swap))
    half = half_depth(max(map(len, labels), default=0), normal, em)
    reach = normal * (0.6 * em + half)
    numbers = labels_at(across + reach[0], down + reach[1], labels)
    at = np.array([x.mean(), y.mean()]) + normal * (1.5 * em + 2 * half)
    angle = (np.degrees(np.arctan2(y[0] - y[1], x[1] - x[0])) + 90) % 180 - 90
    marks = strokes(across, down, across + 0.4 * em * normal[0], down + 0.4 * em * normal[1])
    return [
        Polyline(x, y, colors.muted, smooth=True),
        Polyline(*marks, colors.muted, smooth=True),
        Text(numbers, colors.ink),
        Text(((at[0], at[1], title),), colors.ink, angle=float(angle)),
    ]


def _z_axis(
    camera: Camera, places: Floats, ticks: Ticks, title: str, colors: Colors
) -> list[Layer]:
    """The vertical axis, on the corner that is leftmost on the sheet."""
    if camera.upright < FLATTEST:
        return []
    corners = np.array([(x, y, 0) for x in (-0.5, 0.5) for y in (-0.5, 0.5)])
    x, y, _ = corners[np.argmin(camera.project(corners)[0])]
    across, down = camera.project(box_points(x, y, places))
    ends, heights = camera.project(box_points(x, y, [0, camera.height]))
    em = camera.em
    clear = heights[0] - down > 0.8 * em  # the foot of the axis belongs to the base's numbers
    numbers = labels_at(across[clear] - 0.6 * em, down[clear], compress(ticks.labels, clear))
    title_x = ends[0] - 1.7 * em - 0.62 * em * max(map(len, ticks.labels), default=0)
    return [
        Polyline(ends, heights, colors.muted),
        Polyline(*strokes(across, down, across - 0.4 * em, down), colors.muted),
        Text(numbers, colors.ink, "right"),
        Text(((title_x, heights.mean(), title),), colors.ink, angle=90),
    ]
