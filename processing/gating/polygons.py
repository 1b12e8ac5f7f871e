"""Which points lie in a polygon."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..core import Floats, read_only
from ..core.checks import as_counts
from ..core.pool import split

_MOST_STRIPS = 256


def inside(points_x: ArrayLike, points_y: ArrayLike, corners: ArrayLike) -> NDArray[np.bool_]:
    """Whether each point lies in the polygon through `corners`, three or more (x, y) pairs.

    The two coordinates are broadcast against each other. A point on a left or lower side is in and
    one on a right or upper side is out, so polygons that share a side share no point. Where the
    outline crosses itself, what it encloses twice is outside. So are NaN and infinity.
    """
    from ..kernels.polygons import mark_inside

    sides = _sides(corners)
    try:
        x, y = np.broadcast_arrays(np.asarray(points_x), np.asarray(points_y))
    except ValueError:
        raise ValueError("points_x and points_y must have the same shape.") from None
    shape, x, y = x.shape, read_only(x).ravel(), read_only(y).ravel()
    marks = np.zeros(x.size, dtype=bool)
    if len(sides) == 0:
        return marks.reshape(shape)

    # A point is compared only with the sides that reach into its horizontal strip.
    bottom, top = sides[:, 1].min(), sides[:, 3].max()
    strips = min(4 * len(sides), _MOST_STRIPS)
    scale = strips / (top - bottom)
    first, last = ((sides[:, [1, 3]] - bottom) * scale).astype(np.intp).T
    numbers = np.arange(strips + 1)[:, None]
    strip, side = np.nonzero((first <= numbers) & (numbers <= last))
    starts, listed = np.searchsorted(strip, np.arange(strips + 2)), sides[side]

    def mark(start: int, stop: int) -> None:
        part = slice(start, stop)
        mark_inside(x[part], y[part], listed, starts, bottom, top, scale, marks[part])

    split(mark, 0, x.size, x.size)
    return marks.reshape(shape)


def _sides(corners: ArrayLike) -> Floats:
    """Rows of x and y at the lower end, and at the upper end, of each side that is not level."""
    points = as_counts(corners, "corners")
    if points.ndim != 2 or points.shape[1] != 2 or len(points) < 3:
        raise ValueError("A polygon needs three or more corners, each a pair of x and y.")
    sides = np.hstack([points, np.roll(points, -1, axis=0)])
    sides = np.where(sides[:, [1]] < sides[:, [3]], sides, np.roll(sides, 2, axis=1))
    return sides[sides[:, 1] < sides[:, 3]]
