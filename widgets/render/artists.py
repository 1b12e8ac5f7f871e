"""The layers of a scene as Matplotlib artists."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from matplotlib import rcParams
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.font_manager import FontProperties, findfont, get_font
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.textpath import text_to_path
from matplotlib.transforms import Bbox, TransformedBbox

from ...processing.core.progress import report
from ..scenes.core.markup import Markup, Run, typeset
from ..scenes.core.scene import Area, Boxes, Frame, Image, Layer, Marks, Mesh, Polyline, Scene, Text
from ..style.colors import mixed
from ..style.symbols import DASHES, FILLED, PEN, symbol_paths
from . import software, vector
from .fonts import families_for
from .page import POINTS_PER_PIXEL, PRINTED_PEN

LINE_WIDTH = PRINTED_PEN * POINTS_PER_PIXEL
"""In points, for each pixel of a pen."""
_MOST_SHAPES = 120_000  # more make a viewer slow
_FAINT = 0.6  # the opacity above which a fill is there to hide what it covers
_MOST_MARKS = 20_000  # more are rasterized
_MOST_SMOOTHED_DOTS = 6e6  # antialiasing takes four times their memory
_TEXT: Any = {"va": "baseline", "rotation_mode": "anchor", "parse_math": False}
# Each facet is outlined in its own color, or viewers show hairlines between them.
_FACETS: Any = {"linewidth": 0.25, "joinstyle": "round", "closed": False, "snap": False}


def add_artists(axes: Axes, scene: Scene, kind: str, surfaces: str = "automatic") -> list[Artist]:
    """Fill `axes` with the scene's sheet, for a file of this `kind`. `surfaces` is as in `Page`."""
    maker, added = _ArtistMaker(axes, scene, kind, surfaces), []
    for order, layer in enumerate(scene.layers):
        report(0.6 * order / len(scene.layers))
        artists = maker.draw(layer)
        for artist in artists:
            artist.set_clip_on(layer.clip is not None)
        if kind == "eps" and artists:
            artists += maker.showing_through(layer, artists[0], scene.layers[:order])
        for artist in artists:
            artist.set_zorder(order)
            if frame := layer.clip:
                sides = Bbox.from_extents(frame.left, frame.top, frame.right, frame.bottom)
                artist.set_clip_box(TransformedBbox(sides, axes.transData))
        added += artists
    axes.set(xlim=(0, scene.sheet.width), ylim=(scene.sheet.height, 0))
    axes.set_axis_off()
    return added


def _may_meet(layer: Polyline | Area | Boxes, corners: np.ndarray) -> bool:
    """Whether the rectangles around the two overlap."""
    if isinstance(layer, Polyline):
        points = np.c_[layer.x, layer.y]
    elif isinstance(layer, Area):
        points = np.concatenate([np.empty((0, 2)), *layer.polygons])
    else:
        points = layer.sides.reshape(-1, 2)
    points = points[np.isfinite(points).all(axis=1)]
    low, high = points.min(axis=0, initial=np.inf), points.max(axis=0, initial=-np.inf)
    return bool((low < corners.max(axis=0)).all() and (high > corners.min(axis=0)).all())


def _font(run: Run, pixels: float) -> FontProperties:
    """The one in use, and behind it others for the letters that it lacks."""
    font = FontProperties(style="italic" if run.italic else None, size=pixels * POINTS_PER_PIXEL)
    if not run.text.isascii():
        first = get_font(findfont(font)).family_name
        font.set_family([*rcParams["font.family"], *families_for(run.text, [first])[0][1:]])
    return font


def _advance(run: Run) -> float:
    """In units of its size. It is measured between two bars, since spaces have no ink."""
    if not run.text:
        return 0.0
    font, measure = _font(run, 100), text_to_path.get_text_width_height_descent
    between, bars = (measure(text, font, False)[0] for text in (f"|{run.text}|", "||"))
    return float((between - bars) / font.get_size_in_points())


def _nothing(run: Run) -> float:
    return 0.0


@dataclass(frozen=True)
class _ArtistMaker:
    axes: Axes
    scene: Scene
    kind: str
    surfaces: str

    def draw(self, layer: Layer) -> list[Artist]:
        match layer:
            case Polyline() if len(layer.x):
                return self._line(layer)
            case Area() if layer.polygons:
                # One path, or viewers show hairlines where its polygons touch.
                return [self._patch(Path.make_compound_path(*map(Path, layer.polygons)), layer)]
            case Boxes() if len(layer.sides):
                return self._boxes(layer)
            case Marks():
                return self._marks(layer)
            case Text():
                return self._text(layer)
            case Image():
                return [self._image(layer.palette[layer.levels], layer.clip)]
            case Mesh():
                return self._mesh(layer)
        return []

    def showing_through(self, tint: Layer, patch: Any, earlier: Sequence[Layer]) -> list[Artist]:
        """A tint is opaque in PostScript, so what it covers is drawn again in the mixed color."""
        if not isinstance(tint, Area | Boxes) or tint.opacity > _FAINT:
            return []
        outline, artists = patch.get_path(), []
        for layer in earlier:
            if isinstance(layer, Polyline | Area | Boxes) and _may_meet(layer, outline.vertices):
                under = mixed(layer.color, self.scene.paper, layer.opacity)
                color = mixed(tint.color, under, tint.opacity)
                artists += self.draw(replace(layer, color=color, opacity=1))
        for artist in artists:
            artist.set_clip_path(outline, self.axes.transData)
        return artists

    def _ink(self, layer: Polyline | Area | Boxes) -> tuple[str, float]:
        """PostScript has no transparency, so there the paper is mixed in."""
        if self.kind == "eps":
            return mixed(layer.color, self.scene.paper, layer.opacity), 1
        return layer.color, layer.opacity

    def _line(self, line: Polyline) -> list[Artist]:
        dashes, x, dot = DASHES[line.dash], line.x, 1 / self.scene.sheet.density
        if not line.smooth and len(x) % 3 == 0 and np.isnan(x[2::3]).all():
            # Matplotlib drops separate strokes of no length, as along a level, dense spectrum.
            short = np.hypot(x[1::3] - x[::3], line.y[1::3] - line.y[::3]) < dot
            x = x + np.outer(short, (-dot / 2, dot / 2, 0)).ravel()
        drawn = self.axes.plot(
            x,
            line.y,
            color=self._ink(line),
            linewidth=line.width * LINE_WIDTH,
            linestyle=(0, dashes) if dashes else "-",
            solid_joinstyle="round",
            snap=False if line.smooth else None,  # or vertical strokes move to whole dots
            solid_capstyle="round" if line.smooth else "projecting",
        )
        return list(drawn)

    def _patch(self, outline: Path, layer: Area | Boxes) -> Artist:
        patch = PathPatch(outline, facecolor=self._ink(layer), linewidth=0, snap=False)
        return self.axes.add_artist(patch)

    def _boxes(self, boxes: Boxes) -> list[Artist]:
        sides, frame = boxes.sides, boxes.clip
        if frame:
            sides = sides.clip((frame.left, frame.top) * 2, (frame.right, frame.bottom) * 2)
        corners = sides[:, (0, 3, 0, 1, 2, 1, 2, 3)].reshape(-1, 2)
        # Boxes that touch are one polygon, which no viewer shows with seams.
        codes = np.full(len(corners), Path.LINETO)
        meets = abs(corners[4::4] - corners[3:-1:4]).max(axis=1) < 1e-6
        codes[::4][np.append(True, ~meets)] = Path.MOVETO
        outline = Path(corners, codes)
        if boxes.ramp is None or frame is None:
            return [self._patch(outline, boxes)]
        ramp = self._image(boxes.ramp[::-1, None], frame)
        ramp.set_clip_path(outline, self.axes.transData)
        return [ramp]

    def _marks(self, marks: Marks) -> list[Artist]:
        paths = [Path(path * (1, -1)) for path in symbol_paths(marks.symbol, marks.size)]
        symbol, filled = Path.make_compound_path(*paths), marks.symbol in FILLED
        drawn = self.axes.plot(
            marks.x,
            marks.y,
            linestyle="none",
            marker=symbol,
            markersize=2 * abs(np.asarray(symbol.vertices)).max() * POINTS_PER_PIXEL,
            markeredgecolor=marks.color,
            markeredgewidth=0 if filled else PEN * LINE_WIDTH,
            markerfacecolor=marks.color if filled else "none",
            rasterized=len(marks.x) > _MOST_MARKS and self.kind != "eps",
        )
        return list(drawn)

    def _text(self, text: Text) -> list[Artist]:
        em, turn = self.scene.sheet.em * text.scale, np.exp(-1j * np.radians(text.angle))
        look, artists = _TEXT | {"color": text.color, "rotation": text.angle}, list[Artist]()
        for x, y, words in text.labels:
            # Matplotlib aligns a plain label itself, so that it holds its place in any font.
            marked = isinstance(words, Markup)
            for across, down, run in typeset(words, _advance if marked else _nothing, text.share):
                at, size = complex(x, y) + em * complex(across, down) * turn, em * run.size
                own: Any = {"font": _font(run, size), "ha": "left" if marked else text.align}
                if letters := run.text.lstrip() if marked else run.text:
                    # SVG drops the spaces that a text starts with.
                    indent = replace(run, text=run.text.removesuffix(letters))
                    at += size * _advance(indent) * turn
                    artists.append(self.axes.text(at.real, at.imag, letters, **look, **own))
        return artists

    def _image(self, pixels: np.ndarray, frame: Frame) -> Artist:
        extent = (frame.left, frame.right, frame.bottom, frame.top)
        return self.axes.imshow(pixels, extent=extent, aspect="auto", interpolation="none")

    def _mesh(self, mesh: Mesh) -> list[Artist]:
        wanted = "image" if self.kind == "png" else self.surfaces
        most = _MOST_SHAPES if wanted == "automatic" else np.inf
        if wanted == "image" or sum(len(each.indices) for each in mesh.primitives) > 3 * most:
            return self._mesh_image(mesh)
        if (drawing := vector.flattened(mesh, self.scene.paper)).size > most:
            return self._mesh_image(mesh)
        facets = PolyCollection(drawing.polygons, color=drawing.colors, **_FACETS)
        self.axes.add_collection(facets, autolim=False)
        return [facets, *(artist for line in drawing.lines for artist in self.draw(line))]

    def _mesh_image(self, mesh: Mesh) -> list[Artist]:
        frame, density = mesh.clip, self.scene.sheet.density
        if frame.width * frame.height * density**2 < _MOST_SMOOTHED_DOTS:
            pixels = software.smooth_image(mesh, density, pen=PRINTED_PEN)
        else:
            pixels = software.render(mesh, density, pen=PRINTED_PEN)[0]
        alpha = pixels[..., 3]
        rim = (alpha > 0) & (alpha < 255)
        pixels[rim, :3] = pixels[rim, :3] * (255 / alpha[rim, None])
        image = self._image(pixels, frame)
        if self.kind == "eps":  # PostScript would paint the empty dots too, over the box's walls
            image.set_clip_path(Path(vector.silhouette(alpha > 127, frame)), self.axes.transData)
        return [image]
