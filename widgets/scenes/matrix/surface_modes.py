"""The eleven ways to draw a matrix in 3D, as primitives."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ....processing.core.arrays import Floats
from ...style import Colors, Style
from ...style.colormaps import legible, plain_palette
from ...style.colors import is_light, mixed
from ...style.symbols import DASHES
from ..core.camera import unit
from ..core.curves import bezier, contour_levels, contour_lines
from ..core.scene import Primitive, joined
from .height_field import HeightField
from .lighting import Lighting, normals_of

Numbers = NDArray[np.uint32]

_DASH = 0.0022  # of the base's side, for a pen one pixel wide
_BEZIER_NODES = 400
_THIN_SHADING = 0.35  # on dark paper, where a thin line in full shade would be lost
_RIBBON = 0.55  # of a bar's thickness
# A block's corners are numbered by the bits x, y, z. It needs no bottom.
_FACES = np.array([(1, 5, 7, 3), (0, 1, 3, 2), (4, 6, 7, 5), (0, 4, 5, 1), (2, 3, 7, 6)])
_FACE_NORMALS = np.array([(0, 0, 1), (-1, 0, 0), (1, 0, 0), (0, -1, 0), (0, 1, 0)], dtype=float)
_EDGES = np.array([(1, 5), (5, 7), (7, 3), (3, 1), (0, 1), (2, 3), (4, 5), (6, 7)])


def plain_primitive(
    vertices: Floats, indices: np.ndarray, color: str, width: float = 1.0
) -> Primitive:
    points = vertices.reshape(-1, 3).astype(np.float32)
    tones = np.ones((len(points), 2), np.float32)
    return Primitive(points, tones, indices.astype(np.uint32), plain_palette(color), width)


def chained(points: Floats) -> Numbers:
    """The strokes from each point to the next; NaN lifts the pen."""
    drawn = np.isfinite(points.sum(axis=1))
    starts = np.flatnonzero(drawn[:-1] & drawn[1:])
    return np.c_[starts, starts + 1].astype(np.uint32)


class SurfaceBuilder:
    def __init__(self, field: HeightField, style: Style, colors: Colors) -> None:
        self._field, self._style, self._colors = field, style, colors
        self._lighting = Lighting(field, style)
        self._simple = style.group == "simple"
        self._pen = style.pen_color or colors.trace(0)
        self._base = float(field.height_of(0))
        x, y, z = field.x, field.y, field.z
        self._pieces = 1
        if style.bezier and style.matrix_mode in ("grid", "x-lines", "y-lines"):
            self._pieces = int(np.clip(_BEZIER_NODES // max(z.shape), 2, 8))
            x, z = bezier(x, z, self._pieces)
            y, z = bezier(y, z.T, self._pieces)
            z = z.T
        self._nodes = np.stack(np.broadcast_arrays(x[:, None], y, z), axis=-1)
        self._numbers = n = np.arange(z.size, dtype=np.uint32).reshape(z.shape)
        self._quads = np.stack([n[:-1, :-1], n[1:, :-1], n[1:, 1:], n[:-1, 1:]], -1).reshape(-1, 4)
        self._lit = self._lighting.lit(self._nodes, normals_of(x, y, z))

    def primitives(self) -> tuple[Primitive, ...]:
        style, mode = self._style, self._style.matrix_mode
        if mode.startswith("bars"):
            primitives = self._blocks(mode)
        elif mode in ("surface", "triangles"):
            primitives = self._surface(mode == "triangles")
        elif mode == "needles":
            primitives = [self._needles()]
        else:
            primitives = [self._occluder(self._colors.paper), self._on_surface(mode)]
        if style.channel_lines:
            color = style.channel_line_color or self._colors.ink
            primitives.append(plain_primitive(self._nodes, self._lines(x=True, y=True), color, 0.6))
        return tuple(primitive for primitive in primitives if len(primitive.indices))

    def _on_surface(self, mode: str) -> Primitive:
        if mode == "contours":
            return self._contours()
        if mode == "points":
            dots = self._toned(self._nodes, self._numbers.reshape(-1, 1), self._lit)
            return replace(dots, width=1 + self._style.pen_width)
        lines = self._lines(x=mode != "y-lines", y=mode != "x-lines")
        return self._stroked(self._nodes, lines, self._lit)

    def _toned(self, points: Floats, indices: np.ndarray, lit: Floats) -> Primitive:
        primitive = plain_primitive(points, indices, self._pen, self._style.pen_width)
        if self._simple:
            return primitive
        tones = self._lighting.tones(points[..., 2], lit)
        palette, paper = self._field.palette, self._colors.paper
        if not primitive.filled:
            palette = legible(palette, paper)
            if not is_light(paper):
                tones[:, 1] = 1 + _THIN_SHADING * (tones[:, 1] - 1)
        return replace(primitive, tones=tones, palette=palette)

    def _stroked(self, points: Floats, strokes: np.ndarray, lit: Floats) -> Primitive:
        primitive, style = self._toned(points, strokes, lit), self._style
        pattern = np.multiply(DASHES[style.pen_dash], _DASH * max(style.pen_width, 1))
        return _dashed(primitive, pattern) if len(pattern) and len(strokes) else primitive

    def _lines(self, *, x: bool, y: bool) -> Numbers:
        rows = [self._numbers.T[:: self._pieces]] * x + [self._numbers[:: self._pieces]] * y
        return np.concatenate([np.stack([r[:, :-1], r[:, 1:]], -1).reshape(-1, 2) for r in rows])

    def _anchors(self) -> Floats:
        """Of a surface, what stands farther back on the base never hides what stands before."""
        return self._nodes.reshape(-1, 3)[self._quads[:, ::2]].mean(axis=1) * (1, 1, 0)

    def _occluder(self, color: str) -> Primitive:
        """The surface in one color. In that of the paper, all it does is to hide lines."""
        return replace(plain_primitive(self._nodes, self._quads, color), anchors=self._anchors())

    def _surface(self, triangles: bool) -> list[Primitive]:
        quads = self._quads
        if self._simple:
            lines = self._lines(x=True, y=True)
            lines = np.r_[lines, quads[:, ::2]] if triangles else lines
            occluder = self._occluder(mixed(self._pen, self._colors.paper, 0.16))
            return [occluder, self._stroked(self._nodes, lines, self._lit)]
        if self._style.smooth and not triangles:
            return [replace(self._toned(self._nodes, quads, self._lit), anchors=self._anchors())]
        facets = quads[:, (0, 1, 2, 0, 2, 3)].reshape(-1, 3) if triangles else quads
        corners = self._nodes.reshape(-1, 3)[facets]
        normals = np.cross(corners[:, 2] - corners[:, 0], corners[:, -1] - corners[:, 1])
        lit = self._lighting.lit(corners.mean(axis=1), normals)
        return [self._facets(corners, lit, self._anchors().repeat(1 + triangles, 0))]

    def _facets(self, corners: Floats, lit: Floats, anchors: Floats) -> Primitive:
        """Facets that share no vertices, each evenly lit. Flat ones have one height too."""
        z = corners[..., 2]
        if not self._style.smooth:
            z = np.broadcast_to(z.mean(axis=1, keepdims=True), z.shape)
        primitive = plain_primitive(corners, np.arange(z.size).reshape(z.shape), self._pen)
        tones = self._lighting.tones(z, lit[:, None])
        return replace(primitive, tones=tones, palette=self._field.palette, anchors=anchors)

    def _needles(self) -> Primitive:
        tops = self._nodes.reshape(-1, 3)
        ends = np.stack([tops * (1, 1, 0) + (0, 0, self._base), tops], axis=1)
        lit = self._lit.reshape(-1, 1).repeat(2, axis=1)
        strokes = np.arange(2 * len(tops)).reshape(-1, 2)
        return self._stroked(ends, strokes[tops[:, 2] != self._base], lit)

    def _contours(self) -> Primitive:
        field = self._field
        levels = contour_levels(field.scale, field.span, self._style.contour_spacing, 36)
        heights = field.height * (unit(levels, field.span) + 0.5)
        lines = contour_lines(field.x, field.y, field.z, heights)
        points = np.r_[np.full((1, 3), np.nan), joined((line.T for line in lines), 3).T]
        strokes, points = chained(points), np.nan_to_num(points)
        return self._stroked(points, strokes, self._lit[field.cells(points[:, 0], points[:, 1])])

    def _blocks(self, mode: str) -> list[Primitive]:
        field, thickness = self._field, self._style.bar_thickness
        shares = {"bars-x": (1, _RIBBON * thickness), "bars-y": (_RIBBON * thickness, 1)}
        halves = np.multiply(shares.get(mode, (thickness, thickness)), 0.5)
        x = field.x[:, None] + np.outer(np.diff(field.x_edges), (-halves[0], halves[0]))
        y = field.y[:, None] + np.outer(np.diff(field.y_edges), (-halves[1], halves[1]))
        z = np.sort(np.stack(np.broadcast_arrays(self._base, field.z), axis=-1))
        sides = (x[:, None, :, None, None], y[:, None, :, None], z[:, :, None, None])
        blocks = np.stack(np.broadcast_arrays(*sides), axis=-1).reshape(-1, 8, 3)
        corners = blocks[:, _FACES].reshape(-1, 4, 3)
        feet = (self._nodes.reshape(-1, 3) * (1, 1, 0)).repeat(len(_FACES), axis=0)
        normals = np.tile(_FACE_NORMALS, (len(blocks), 1))
        if not self._simple:
            upper = np.c_[feet[:, :2], corners[..., 2].max(axis=1)]
            lit = self._lighting.lit(upper, normals)
            return [replace(self._facets(corners, lit, feet), closed=True)]
        faces = np.arange(4 * len(corners)).reshape(-1, 4)
        walls = replace(plain_primitive(corners, faces, self._colors.paper), anchors=feet)
        if mode == "bars":
            edges = (8 * np.arange(len(blocks))[:, None, None] + _EDGES).reshape(-1, 2)
        else:
            edges = _ribbon_edges(8 * self._numbers.astype(int), along_x=mode == "bars-x")
        return [walls, self._stroked(blocks, edges, self._lit)]


def _ribbon_edges(blocks: np.ndarray, *, along_x: bool) -> np.ndarray:
    """The steps along both sides of each ribbon and across its top, from the blocks' corners."""
    rows, (step, side) = (blocks.T, (4, 2)) if along_x else (blocks, (2, 4))
    tops = (rows[..., None] + (1, 1 + step)).reshape(len(rows), -1)
    profile = np.c_[rows[:, 0], tops, rows[:, -1] + step, rows[:, 0]]
    lengthwise = np.stack([profile[:, :-1], profile[:, 1:]], axis=-1).reshape(-1, 2)
    across = np.c_[tops.ravel(), tops.ravel() + side]
    return np.r_[lengthwise, lengthwise + side, across]


def _dashed(primitive: Primitive, pattern: Floats) -> Primitive:
    """Strokes cut into dashes, with the pattern running on from each stroke into the next."""
    ends = np.c_[primitive.vertices, primitive.tones][primitive.indices]
    lengths = np.linalg.norm(ends[:, 1, :3] - ends[:, 0, :3], axis=1).astype(float)
    walked = np.append(0, lengths.cumsum())
    turns = np.append(0, np.tile(pattern, int(walked[-1] / pattern.sum()) + 1).cumsum())
    cuts = np.union1d(walked, turns[turns < walked[-1]])
    pieces = np.c_[cuts[:-1], cuts[1:]]
    pieces = pieces[turns.searchsorted(pieces.mean(axis=1)) % 2 == 1]
    stroke = walked.searchsorted(pieces.mean(axis=1)).clip(1) - 1
    shares = ((pieces - walked[stroke, None]) / np.maximum(lengths[stroke, None], 1e-12))[..., None]
    points = (ends[stroke, :1] * (1 - shares) + ends[stroke, 1:] * shares).reshape(-1, 5)
    vertices, tones = points[:, :3].astype(np.float32), points[:, 3:].astype(np.float32)
    indices = np.arange(len(points), dtype=np.uint32).reshape(-1, 2)
    return replace(primitive, vertices=vertices, tones=tones, indices=indices)
