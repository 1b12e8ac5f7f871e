"""Counts as colors."""

from functools import cache

import numpy as np
from numpy.typing import NDArray

from ...processing.arrays import Floats


@cache
def color_table(name: str) -> NDArray[np.uint8]:
    """256 RGBA rows."""
    from matplotlib import colormaps

    return np.asarray(colormaps[name](np.arange(256), bytes=True))


def colorize(levels: Floats, name: str) -> NDArray[np.uint8]:
    """The RGBA color of each level from 0 to 1."""
    index = np.clip(levels * 256, 0, 255).astype(np.uint8, order="C")
    packed = color_table(name).view(np.uint32).ravel()[index]
    return packed.view(np.uint8).reshape(*index.shape, 4)
