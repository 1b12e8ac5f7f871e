"""The orthographic camera of the 3D views."""

from itertools import product

import numpy as np
from numpy.typing import ArrayLike

from ....processing.core.arrays import Floats
from ...style import Range, Style
from .scene import Frame, Sheet

_USUAL_DIGITS = 4  # of the numbers along the base
FLATTEST = 0.2  # seen from higher up, the z axis is too short for numbers


class Camera:
    """It fits a box of 1 × 1 × `height`, centered on the z axis, to the sheet."""

    def __init__(
        self, style: Style, height: float, sheet: Sheet, digits: int = 6, headroom: float = 0.6
    ) -> None:
        """`digits` is the length of the longest number on the z axis; `headroom` is in em."""
        turn, tilt = np.radians([-style.azimuth, style.elevation])
        right = np.array([np.cos(turn), -np.sin(turn), 0])
        away = np.array([np.sin(turn), np.cos(turn), 0])
        self.height, self.upright, self.em, self.sheet = height, np.cos(tilt), sheet.em, sheet
        up = away * np.sin(tilt) + [0, 0, self.upright]
        self.toward = np.array([0, 0, np.sin(tilt)]) - away * self.upright
        """The direction of the eye."""
        self.far = np.where(away[:2] >= 0, 0.5, -0.5)
        """The corner of the base that is farthest from the eye."""
        flat, self.rasters = np.array([right, -up]), style.rasters
        points, offsets = self._outermost(flat, digits, headroom)
        # The largest zoom at which no two of them are farther apart than the sheet allows.
        apart, size = points[:, None] - points, np.array([sheet.width, sheet.height])
        room = size - 0.6 * self.em - (offsets[:, None] - offsets)
        self.zoom = max(float((room[apart > 0.2] / apart[apart > 0.2]).min()), 1)
        reached = self.zoom * points + offsets
        middle = (size - reached.min(axis=0) - reached.max(axis=0)) / 2
        self.projection = np.c_[np.r_[self.zoom * flat, [-self.toward / 2.5]], [*middle, 0]]

    def _outermost(self, flat: Floats, digits: int, headroom: float) -> tuple[Floats, Floats]:
        """The box's corners and texts: places at a zoom of 1, and pixels from there."""
        em, with_axes = self.em, self.rasters != "none"
        half_title = min(3.5 * em, 0.15 * min(self.sheet.width, self.sheet.height))
        corners = np.array(list(product((-0.5, 0.5), (-0.5, 0.5), (0, self.height)))) @ flat.T
        each = [(corner, np.array([0, -headroom * em])) for corner in corners]
        each += [(corner, np.zeros(2)) for corner in corners]
        if with_axes and self.upright >= FLATTEST:
            leftmost = corners[corners[:, 0].argmin()]
            each.append((leftmost, np.array([-(2.1 + 0.62 * digits) * em, 0])))
        for along in (0, 1) if with_axes else ():
            ends = box_points([-0.5, 0.5], -self.far[1 - along], 0, bool(along)) @ flat.T
            way, normal = edge_directions(ends, np.zeros(2))
            half = half_depth(_USUAL_DIGITS, normal, em)
            corner = em * np.array([0.31 * _USUAL_DIGITS, 0.5])
            for sign in (-1, 1):
                number = normal * (0.6 * em + half) + sign * corner
                title = normal * (2 * em + 2 * half) + sign * half_title * way
                each += [(ends[0], number), (ends[1], number), (ends.mean(axis=0), title)]
        points, offsets = np.moveaxis(np.array(each), 1, 0)
        return points, offsets

    def frame(self, x: Range = (0, 1), y: Range = (0, 1)) -> Frame:
        return Frame(0, 0, self.sheet.width, self.sheet.height, x, y)

    def project(self, points: ArrayLike) -> tuple[Floats, Floats]:
        flat = np.reshape(points, (-1, 3)) @ self.projection[:2, :3].T + self.projection[:2, 3]
        return flat[:, 0], flat[:, 1]

    def ray(self, across: float, down: float, steps: int) -> Floats:
        """Points on the line of sight through a pixel, from near to far."""
        seen = np.c_[np.full((steps, 2), (across, down)), np.linspace(-0.8, 0.4, steps)]
        return (seen - self.projection[:, 3]) @ np.linalg.inv(self.projection[:, :3]).T


def edge_directions(ends: Floats, center: Floats) -> tuple[Floats, Floats]:
    """On the sheet: along an edge of the base, and out from it."""
    way = (ends[1] - ends[0]) / max(float(np.hypot(*(ends[1] - ends[0]))), 1e-9)
    normal = np.array([-way[1], way[0]])
    return way, normal if normal @ (ends.mean(axis=0) - center) > 0 else -normal


def half_depth(digits: int, normal: Floats, em: float) -> float:
    """Half of a number's extent along `normal`."""
    return float(em * (0.31 * digits * abs(normal[0]) + 0.5 * abs(normal[1])))


def box_points(x: ArrayLike, y: ArrayLike, z: ArrayLike, swap: bool = False) -> Floats:
    return np.column_stack(np.broadcast_arrays(*((y, x, z) if swap else (x, y, z))))


def unit(values: ArrayLike, span: Range) -> Floats:
    """The span as −0.5 to 0.5."""
    return (np.asarray(values) - span[0]) / (span[1] - span[0]) - 0.5
