"""A mesh as a flat drawing: facets in the order to paint them, and the visible lines."""

from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...processing.core.arrays import Floats
from ..scenes.core.scene import Frame, Marks, Mesh, Polyline, Primitive
from .software import EMPTY_DEPTH, projected, render

_DENSITY = 3.0  # dots for each pixel at which what hides what is worked out
_MOST_DOTS = 8e6
_BANDS = 64
_FINE = 2.5  # pixels; a facet that is no larger gets one color
_LIGHT_STEP = 0.04
_MOST_SPLITS = 6
_SMALL = 8  # pixels


class Drawing(NamedTuple):
    polygons: list[Floats]
    colors: Floats
    lines: list[Polyline | Marks]

    @property
    def size(self) -> int:
        """About how many shapes it takes."""
        return len(self.polygons) + sum(len(line.x) for line in self.lines) // 8


def flattened(mesh: Mesh, paper: str) -> Drawing:
    """Facets that only hide lines, in the color of the `paper`, are left as their silhouette."""
    density = min(_DENSITY, (_MOST_DOTS / (mesh.clip.width * mesh.clip.height)) ** 0.5)
    buffer = _DepthBuffer(mesh, render(mesh, density, lines=False)[1], density)
    polygons: list[Floats] = []
    colors, lines = [np.empty((0, 3))], []
    for primitive in mesh.primitives:
        vertices = projected(mesh, primitive)
        if not primitive.filled:
            lines += _lines(vertices[primitive.indices], primitive, buffer)
        elif all(_hex(color) == paper for color in primitive.palette[::51, :3]):
            polygons.append(silhouette(buffer.depths < EMPTY_DEPTH, mesh.clip))
            colors.append(primitive.palette[:1, :3] / 255)
        else:
            facets = _evenly_lit(_back_to_front(mesh, primitive, vertices))
            shapes, tones = _banded(facets, primitive, buffer)
            polygons += shapes
            colors.append(_colors(primitive, tones) / 255)
    return Drawing(polygons, np.concatenate(colors), lines)


@dataclass(frozen=True, eq=False)
class _DepthBuffer:
    mesh: Mesh
    depths: Floats
    density: float

    def sees(self, points: Floats) -> np.ndarray:
        return points[..., 2] <= self.depths[self._dots(points)]

    def hides(self, polygons: Floats) -> np.ndarray:
        """Whether each is small, and behind all that is drawn anywhere around it."""
        from scipy.ndimage import maximum_filter

        farthest = maximum_filter(self.depths, round(_SMALL * self.density) + 3)
        low, high = polygons.min(axis=1), polygons.max(axis=1)
        small = (high - low)[:, :2].max(axis=1) < _SMALL
        return small & (low[:, 2] > farthest[self._dots((low + high) / 2)] + 1e-4)

    def _dots(self, points: Floats) -> tuple[np.ndarray, np.ndarray]:
        frame, (rows, columns) = self.mesh.clip, self.depths.shape
        row = ((points[..., 1] - frame.top) * self.density).astype(int).clip(0, rows - 1)
        return row, ((points[..., 0] - frame.left) * self.density).astype(int).clip(0, columns - 1)


def silhouette(covered: np.ndarray, frame: Frame) -> Floats:
    """A polygon through the first and last covered dot in the columns of an image over `frame`."""
    columns = np.flatnonzero(covered.any(axis=0))[::2]
    tops, bottoms = covered.argmax(axis=0), len(covered) - covered[::-1].argmax(axis=0)
    dots = np.r_[np.c_[columns, tops[columns]], np.c_[columns, bottoms[columns]][::-1]]
    return dots * (frame.height / len(covered)) + (frame.left, frame.top)


def _colors(primitive: Primitive, tones: Floats) -> Floats:
    entries = np.clip(tones[:, 0] * 256, 0, 255).astype(int)
    return np.minimum(primitive.palette[entries, :3] * tones[:, 1:], 255)


def _hex(color: np.ndarray) -> str:
    return "#" + bytes(np.rint(color).astype(np.uint8)).hex()


def _back_to_front(mesh: Mesh, primitive: Primitive, vertices: Floats) -> Floats:
    """The four corners of each facet, the farthest first."""
    corners = vertices[primitive.indices[:, (0, 1, 2, -1)]]
    distance = corners[..., 2].mean(axis=1)
    if primitive.anchors is not None:
        distance = primitive.anchors @ mesh.projection[2, :3] + 1e-7 * distance
    corners = corners[np.argsort(-distance, kind="stable")]
    if primitive.closed:
        first, second = (corners[:, k + 2, :2] - corners[:, k, :2] for k in (0, 1))
        corners = corners[first[:, 0] * second[:, 1] < first[:, 1] * second[:, 0]]
    # Seen from the side, a bent quadrilateral is not convex. Its two triangles are.
    sides = np.roll(corners[..., :2], -1, axis=1) - corners[..., :2]
    after = np.roll(sides, -1, axis=1)
    turns = sides[..., 0] * after[..., 1] - sides[..., 1] * after[..., 0]
    bent = (turns.min(axis=1) < -1e-9) & (turns.max(axis=1) > 1e-9)
    halves = np.stack([corners[bent][:, (0, 1, 2, 2)], corners[bent][:, (0, 2, 3, 3)]], axis=1)
    nearer_first = halves[:, 0, 1, 2] < halves[:, 1, 2, 2]
    halves[nearer_first] = halves[nearer_first, ::-1]
    corners = corners.repeat(1 + bent, axis=0)
    corners[bent.repeat(1 + bent)] = halves.reshape(-1, 4, 5)
    return corners


def _piece_numbers(counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For things in so many pieces each: the thing that each piece is of, and its number there."""
    owners = np.arange(len(counts)).repeat(counts)
    return owners, np.arange(len(owners)) - (counts.cumsum() - counts)[owners]


def _evenly_lit(corners: Floats) -> Floats:
    """Facets split until the light is nearly the same all over each piece."""

    def splits(starts: list[int], ends: list[int]) -> np.ndarray:
        change = abs(corners[:, ends] - corners[:, starts]).max(axis=1)
        wanted = np.minimum(change[:, 4] / _LIGHT_STEP, change[:, :2].max(axis=1) / (2 * _FINE))
        return np.rint(wanted).clip(1, _MOST_SPLITS).astype(int)

    along, across = splits([0, 3], [1, 2]), splits([0, 1], [3, 2])
    owners, numbers = _piece_numbers(along * across)
    i, j = np.divmod(numbers, across[owners])
    u = ((i[:, None] + (0, 1, 1, 0)) / along[owners, None])[..., None]
    v = ((j[:, None] + (0, 0, 1, 1)) / across[owners, None])[..., None]
    a, b, c, d = (corners[owners, k, None] for k in range(4))
    return (1 - v) * (a + u * (b - a)) + v * (d + u * (c - d))


def _bands_of(primitive: Primitive) -> int:
    return min(1 + int(np.diff(primitive.palette, axis=0).any(axis=1).sum()), _BANDS)


def _banded(
    corners: Floats, primitive: Primitive, buffer: _DepthBuffer
) -> tuple[list[Floats], Floats]:
    """Facets cut where their color changes: the pieces that may be seen, and their tones."""
    bands = _bands_of(primitive)
    levels = corners[..., 3].clip(0, 1 - 1e-9) * bands
    first, crossed = levels.min(axis=1).astype(int), np.ptp(levels.astype(int), axis=1) + 1
    room = np.ptp(corners[..., :2], axis=1).max(axis=1) / _FINE
    # Where the bands are thinner than is worth drawing, several go into one piece.
    stride = np.ceil(crossed / np.maximum(room.astype(int), 1)).astype(int)
    stride[(bands == _BANDS) & (crossed <= 2)] = 2
    owners, numbers = _piece_numbers(-(-crossed // stride))
    low = (first[owners] + numbers * stride[owners])[:, None]
    high = low + stride[owners, None]

    starts, at = corners[owners], levels[owners]
    steps, rise = np.roll(starts, -1, axis=1) - starts, np.roll(at, -1, axis=1) - at
    rise[rise == 0] = 1e-12
    shares = np.sort(np.stack([(low - at) / rise, (high - at) / rise], axis=-1)).clip(0, 1)
    points = (starts[:, :, None] + shares[..., None] * steps[:, :, None]).reshape(-1, 8, 5)
    within = shares[..., 1] > shares[..., 0]
    # The end of a side is left out where the next side starts from it.
    kept = np.stack([within, within & (shares[..., 1] < 1)], axis=-1).reshape(-1, 8)
    counts = kept.sum(axis=1)
    points = np.where(kept[..., None], points, points[np.arange(len(kept)), kept.argmax(1), None])
    drawn = (counts > 2) & ~buffer.hides(points)
    points, kept, counts = points[drawn], kept[drawn], counts[drawn]
    tones = (points[..., 3:] * kept[..., None]).sum(axis=1) / counts[:, None]
    flat, ends = points[kept][:, :2].round(2), [0, *counts.cumsum().tolist()]
    return [flat[start:stop] for start, stop in pairwise(ends)], tones


def _lines(ends: Floats, primitive: Primitive, buffer: _DepthBuffer) -> list[Polyline | Marks]:
    """What is visible of dots or strokes, by color. Higher levels are nearer, and come last."""
    if ends.shape[1] == 1:
        pieces = ends[buffer.sees(ends[:, 0])]
        shades = _shades(pieces[:, 0], primitive)
    else:
        lengths = np.hypot(*(ends[:, 1, :2] - ends[:, 0, :2]).T)
        counts = np.ceil(lengths * buffer.density / 1.5).astype(int).clip(1)
        owners, numbers = _piece_numbers(counts)

        def at(chosen: np.ndarray, offset: float) -> Floats:
            start, share = ends[owners[chosen]], (numbers[chosen] + offset) / counts[owners[chosen]]
            return start[:, 0] + share[:, None] * (start[:, 1] - start[:, 0])

        middles = at(np.arange(len(owners)), 0.5)
        shades = np.where(buffer.sees(middles), _shades(middles, primitive), -1)
        firsts = np.flatnonzero((numbers == 0) | (np.diff(shades, prepend=-2) != 0))
        lasts = np.append(firsts[1:], len(shades)) - 1
        seen = shades[firsts] >= 0
        pieces = np.stack([at(firsts[seen], 0), at(lasts[seen], 1)], axis=1)
        shades = shades[firsts[seen]]
    made: list[Polyline | Marks] = []
    for shade in np.unique(shades):
        own = pieces[shades == shade]
        color = _hex(_colors(primitive, own[..., 3:].mean(axis=(0, 1))[None])[0])
        if own.shape[1] == 1:
            made.append(Marks(own[:, 0, 0], own[:, 0, 1], color, "dot", primitive.width))
        else:
            x, y = _chained(own[..., :2]).T
            made.append(Polyline(x, y, color, primitive.width, smooth=True))
    return made


def _shades(points: Floats, primitive: Primitive) -> np.ndarray:
    bands = _bands_of(primitive)
    levels = (points[:, 3].clip(0, 1 - 1e-9) * bands).astype(int)
    return 16 * levels + np.rint(8 * points[:, 4]).astype(int)


def _chained(strokes: Floats) -> Floats:
    """The points of one line, with the pen lifted only between strokes that do not meet."""
    apart = np.append(abs(strokes[1:, 0] - strokes[:-1, 1]).max(axis=1) > 1e-6, True)
    points = np.concatenate([strokes, np.full((len(strokes), 1, 2), np.nan)], axis=1)
    return points[np.c_[np.ones(len(apart), bool), apart, apart]]
