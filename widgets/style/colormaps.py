"""Counts as colors: perceptual maps, and the ten rainbow algorithms of DaqProVis."""

from functools import cache, lru_cache

import numpy as np
from numpy.typing import NDArray

from ...processing.core.arrays import Floats
from .colors import is_light, rgb
from .modes import PERCEPTUAL, RAINBOWS
from .style import Style

Palette = NDArray[np.uint8]
"""256 RGBA rows."""


# For each color model, the three components at level 0 and their steps over 256 levels.
_RAINBOWS = {
    "rgb": ((15, 20, 95), (0.94, 0.88, 1.25)),
    "cmy": ((0, 12, 45), (0.72, 0.94, 1.65)),
    "cie": ((8, 35, 215), (0.96, 1.9, -0.82)),
    "yiq": ((42, 92, 172), (0.78, 0.95, -0.42)),
    "hsv": ((172, 215, 175), (-0.76, 0.05, 0.31)),
}
_FROM_RGB = np.array([0.299, 0.587, 0.114])  # to the Y of YIQ
_FROM_YIQ = np.array([[1, 0.956, 0.619], [1, -0.272, -0.647], [1, -1.106, 1.703]])


@cache
def color_table(name: str) -> Palette:
    from matplotlib import colormaps

    return np.asarray(colormaps[PERCEPTUAL.get(name, name)](np.arange(256), bytes=True))


def plain_palette(color: str) -> Palette:
    return np.tile(np.array([*rgb(color), 255], np.uint8), (256, 1))


def legible(palette: Palette, paper: str) -> Palette:
    """For thin lines: the colors that would be lost on the paper are drawn away from it."""
    colors = palette[:, :3] / 255
    lumas = colors @ _FROM_RGB
    if is_light(paper):
        colors *= np.minimum(0.62 / np.maximum(lumas, 1e-9), 1)[:, None]
    else:
        # Brighter as far as the hue allows, and only then whiter.
        gains = np.minimum(0.56 / np.maximum(lumas, 1e-9), 1 / np.maximum(colors.max(axis=1), 1e-9))
        colors *= np.maximum(gains, 1)[:, None]
        lumas = colors @ _FROM_RGB
        colors = 1 - (1 - colors) * np.minimum(0.44 / np.maximum(1 - lumas, 1e-9), 1)[:, None]
    return np.c_[np.rint(255 * colors), palette[:, 3]].astype(np.uint8)


def steps_of(style: Style) -> tuple[float, ...]:
    """The style's own, or else those that go through the algorithm's colors in its levels."""
    if style.rainbow_steps or style.colormap not in RAINBOWS:
        return style.rainbow_steps
    usual = _RAINBOWS[style.colormap[:3]][1]
    return tuple(round(step * 255 / (style.levels - 1), 2) for step in usual)


def palette_of(style: Style) -> Palette:
    return _palette(style.colormap, style.levels, steps_of(style))


@lru_cache(maxsize=32)
def _palette(name: str, levels: int, steps: tuple[float, ...]) -> Palette:
    level = np.arange(256) * levels // 256
    if name not in RAINBOWS:
        return color_table(name)[np.rint(level * 255 / (levels - 1)).astype(int)]
    model, way = name.split("-")
    raw = np.array(_RAINBOWS[model][0]) + level[:, None] * np.array(steps)
    parts = np.minimum(raw % 256, 255) if way == "modulo" else 255 - abs(raw % 510 - 255)
    colors = np.clip(_as_rgb(model, parts / 255), 0, 1)
    return np.rint(255 * np.c_[colors, np.ones(256)]).astype(np.uint8)


def _as_rgb(model: str, parts: Floats) -> Floats:
    from matplotlib.colors import hsv_to_rgb

    match model:
        case "cmy":
            return 1 - parts
        case "cie":
            return parts / np.maximum(parts.sum(axis=1, keepdims=True), 1e-9)
        case "yiq":
            return ((parts - (0, 0.5, 0.5)) * (1, 1.1914, 1.0452)) @ _FROM_YIQ.T
        case "hsv":
            return hsv_to_rgb(parts)
    return parts
