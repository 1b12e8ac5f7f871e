"""Skew and nonlinear ridges in a matrix.

Clipping cannot simply take the highest estimate of several directions: where two ridges cross
their heights add, and over many passes a curved ridge wears away. So the ridges are estimated
first, on top of a rough background, and taken out of the matrix before it is clipped.
"""

from collections import deque
from collections.abc import Callable
from functools import partial
from itertools import combinations, product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..core import Floats, stage
from ..core.pool import CORES, sweep
from .clipping import Arms, clip, largest_window

LARGEST_WINDOW = 100  # channels; the margins of a tile, and so its memory, grow with it

_TILE = 120  # channels along a side, so that a tile stays in the processor's second cache
_DIRECTIONS = 72  # of an arm
_MOST_BEND = 0.4  # radians between two arms and a straight line: a radius of 2.5 windows
# At a peak, the highest estimate leaves about 0.8 of what the fittest leaves; on a ridge that the
# fittest follows poorly, and in noise, about 0.1.
_PEAK_SHARE = 0.4

_clip_along = partial(clip, increasing=False, positive_only=False)


def oblique_ridges(counts: NDArray[Any], windows: Arms, *, curved: bool) -> Floats:
    """What the diagonal ridges, or with `curved` all ridges, add to a rectangular background."""
    with stage(0, 0.1):
        rough = _rough_background(counts, windows)
    with stage(0.1, 1):
        (_add_curves if curved else _add_diagonals)(counts, ridges := rough.copy(), windows)
    np.minimum(ridges, counts, out=ridges)
    ridges -= rough
    return np.maximum(ridges, 0, out=ridges)


def ridges_alone(background: Floats, windows: Arms, kind: str) -> Floats:
    """The ridges of that `kind` in a background from `snip`, without what lies under them.

    For skew and nonlinear ones, that leaves out the rectangular ridges too.
    """
    # A diagonal ridge is wider along an axis than across itself. Smoothing along that axis alone
    # keeps the estimate in the middle of the noise without blurring the ridges that run along it.
    pairs = zip(windows, background.shape, strict=True)
    x, y = (min(3 * window // 2 + 3, largest_window(size)) for window, size in pairs)
    along = partial(_clip_along, smoothing=3)
    if kind == "rectangular":
        under = along(background, (x, 0))
        for rows in np.array_split(under, min(4, len(under))):  # which saves a copy
            rows[:] = along(rows, (0, y))
        return np.subtract(background, under, out=under)
    ridges = background - along(background, (0, y) if kind == "x" else (x, 0))
    if kind in ("skew", "nonlinear"):
        ridges -= along(ridges, (0, y))
    return ridges


def _rough_background(counts: NDArray[Any], windows: Arms) -> Floats:
    """The continuum and the rectangular ridges, clipped along one axis and then the other.

    Unlike the 2D filter, this takes up nothing of an oblique ridge, or of a peak beside one; the
    windows are doubled for the two together. Noise pulls it lower, though.
    """
    x, y = (min(2 * w, largest_window(size)) for w, size in zip(windows, counts.shape, strict=True))
    with stage(0, 0.5):
        rough = _clip_along(counts, (x, 0))
    with stage(0.5, 1):
        rough += _clip_along(counts, (0, y), minus=rough)
    return rough


def _add_diagonals(counts: NDArray[Any], base: Floats, windows: Arms) -> None:
    """One diagonal after the other, so that crossing ridges add up."""
    distances = np.rint(max(windows) * np.array([0.8, 1.2, 1.6, 2])).astype(int)
    margin = int(distances[-1])
    for done, slope in enumerate((1, -1)):
        with stage(done / 2, (done + 1) / 2):
            median = partial(_diagonal_median, np.r_[-distances, distances], slope)
            _by_tiles(median, counts, base, (2 * _TILE, 2 * _TILE), (margin, margin), cost=20)


def _diagonal_median(steps: NDArray[np.int64], slope: int, counts: Floats, base: Floats) -> Floats:
    """A median passes over the peaks and the other ridges that lie on the diagonal."""
    from ..kernels.ridges import add_medians

    estimate = _trimmed(base, np.full(2, steps.max())).copy()
    add_medians(estimate, counts - base, steps, slope)
    return estimate


def _add_curves(counts: NDArray[Any], base: Floats, windows: Arms) -> None:
    """The highest estimate of all paths, but under peaks that of the path which fits best.

    The highest leaves next to nothing of a ridge, but it would take a fifth of a peak on one.
    """
    from scipy.ndimage import uniform_filter

    from ..kernels.ridges import PATCH, follow_paths

    paths = _paths(windows)
    block = -(-2 * np.array(windows, dtype=np.int64) // PATCH)
    reach = 2 * np.abs(paths).reshape(-1, 2).max(axis=0)
    # Whole patches around every block that lies within half a window of the tile.
    apron, tile = (PATCH // 2 + 2) * block, np.maximum(_TILE // block, 16) * block

    def estimate(values: Floats, rough: Floats) -> Floats:
        measured, below = _trimmed(values, reach), np.nan_to_num(_trimmed(rough, reach))
        highest, fittest = below.copy(), below.copy()
        misfits = np.full(np.array(below.shape) // block, np.inf)
        # Where a ridge runs along an axis, `rough` holds part of it; the bare counts bridge that.
        for net, under in ((values - rough, below), (values, 0 * below)):
            follow_paths(highest, fittest, misfits, net, under, paths, block)
        left, most = (
            uniform_filter(np.fmax(measured - guess, 0), np.bitwise_or(windows, 1))
            for guess in (highest, fittest)
        )
        return _trimmed(np.where(left > _PEAK_SHARE * most, fittest, highest), apron)

    _by_tiles(estimate, counts, base, tuple(tile), tuple(apron + reach), cost=4 * len(paths))


def _paths(windows: Arms) -> NDArray[np.int64]:
    """Rows of two arms, x and y of each, that end on an ellipse and are nearly opposite."""
    angles = np.linspace(0, 2 * np.pi, _DIRECTIONS, endpoint=False)
    radii = np.array(windows) + 0.5
    ends = np.unique(np.rint(radii * np.c_[np.cos(angles), np.sin(angles)]), axis=0)
    pairs = [(*a, *b) for a, b in combinations(ends, 2) if np.hypot(*(a + b) / radii) <= _MOST_BEND]
    return np.array(pairs, dtype=np.int64)


def _trimmed(values: Floats, margins: NDArray[np.int64]) -> Floats:
    return values[margins[0] : -margins[0], margins[1] : -margins[1]]


def _by_tiles(
    estimate: Callable[[Floats, Floats], Floats],
    counts: NDArray[Any],
    base: Floats,
    tile: Arms,
    margins: Arms,
    cost: int,
) -> None:
    """Replace each tile of `base` by `estimate(counts, base)`, given with margins.

    These are NaN beyond the matrix. A strip of tiles is kept aside until no margin reaches into it.
    """
    size, (rows, columns) = np.add(tile, 2 * np.array(margins)), counts.shape
    across = range(0, columns, tile[1])
    height = tile[0] * -(-4 * CORES // len(across))  # enough tiles for every core
    waiting: deque[tuple[int, Floats]] = deque()

    def work(corners: list[tuple[int, int]], first: int, stop: int) -> None:
        top, strip = waiting[-1]
        for x, y in corners[first:stop]:
            low = np.subtract((top + x, y), margins)
            into = strip[x : x + tile[0], y : y + tile[1]]
            found = estimate(_padded(counts, low, size), _padded(base, low, size))
            into[:] = found[: into.shape[0], : into.shape[1]]

    for top in range(0, rows, height):
        bottom = min(top + height, rows)
        waiting.append((top, np.empty((bottom - top, columns))))
        corners = list(product(range(0, bottom - top, tile[0]), across))
        with stage(top / rows, bottom / rows):
            sweep(partial(work, corners), 0, len(corners), cost * int(tile[0] * tile[1]))
        while waiting and (bottom == rows or waiting[0][0] + height + margins[0] <= bottom):
            start, strip = waiting.popleft()
            base[start : start + height] = strip


def _padded(values: NDArray[Any], low: NDArray[np.int64], size: NDArray[np.int64]) -> Floats:
    (x, y), (stop_x, stop_y) = np.maximum(low, 0), low + size
    part, piece = values[x:stop_x, y:stop_y], np.full(size, np.nan)
    piece[x - low[0] :, y - low[1] :][: part.shape[0], : part.shape[1]] = part
    return piece
