"""The tones of the four shading groups: by the pen, the light, the height, or the last two."""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ....processing.core.arrays import Floats
from ...style import Style
from ...style.modes import RAINBOWS
from .height_field import HeightField

_DIMMEST, _BRIGHTEST = 0.4, 1.2
_SHADE = 0.8  # the part of the light that a shadow takes away
_PENUMBRA = 0.012  # of the base's side
_LOWEST_LEVEL = 0.16  # no shading shows at the darkest end of a color map


def light_direction(style: Style) -> Floats:
    """The light is far away, in the direction of its position from the center of the base."""
    length = np.linalg.norm(style.light)
    return np.array(style.light) / length if length else np.array([0.0, 0.0, 1.0])


def brightness(lit: Floats, strength: float = 1.0) -> Floats:
    return 1 + strength * (_DIMMEST + (_BRIGHTEST - _DIMMEST) * lit - 1)


def normals_of(x: Floats, y: Floats, z: Floats) -> Floats:
    """At the nodes of a grid. They are not of unit length."""
    dx, dy = (np.maximum(np.gradient(places), 1e-9) for places in (x, y))
    slopes = np.gradient(z, axis=0) / dx[:, None], np.gradient(z, axis=1) / dy
    return np.stack([-slopes[0], -slopes[1], np.ones(z.shape)], axis=-1)


class Lighting:
    def __init__(self, field: HeightField, style: Style) -> None:
        self._field, self._style, self._toward = field, style, light_direction(style)

    @cached_property
    def _horizon(self) -> Floats:
        return self._field.horizon(self._toward)

    def lit(self, points: Floats, normals: Floats) -> Floats:
        """From 0 to 1, how much light falls on points with these normals."""
        if self._style.group in ("simple", "height"):
            return np.ones(points.shape[:-1])
        lengths = np.sqrt(np.einsum("...i,...i", normals, normals))
        lit = np.clip(normals @ self._toward / np.maximum(lengths, 1e-30), 0, 1)
        if self._style.shadows:
            cells = self._field.cells(points[..., 0], points[..., 1])
            depth = self._horizon[cells] - points[..., 2]
            lit = lit * (1 - _SHADE * np.clip(depth / _PENUMBRA - 0.25, 0, 1))
        return lit

    def tones(self, z: Floats, lit: Floats) -> NDArray[np.float32]:
        style, level = self._style, z / self._field.height
        weight = {"light": 1.0, "light-height": style.weight}.get(style.group, 0.0)
        if style.colormap in RAINBOWS and not self._field.signed:
            share, strength = weight, 0.0
        else:
            # A perceptual map keeps its hue for the height, until the light weighs more than half.
            share, strength = max(2 * weight - 1, 0), 1 - abs(2 * weight - 1)
        level = (1 - share) * level + share * lit
        if not self._field.signed and self._field.palette[0, :3].mean() < 80:
            level += _LOWEST_LEVEL * strength * (1 - level)
        tones = np.stack(np.broadcast_arrays(level, brightness(lit, strength)), axis=-1)
        return tones.reshape(-1, 2).astype(np.float32)
