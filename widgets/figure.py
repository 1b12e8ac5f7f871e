"""A scene as a PDF, SVG or PNG file, drawn by Matplotlib with no display."""

import threading
import warnings
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from .scenes.scene import Area, Image, Layer, Line, Marks, Mesh, Scene, Sheet, Text

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes

FORMATS = ("pdf", "svg", "png")

_PIXELS_PER_INCH = 96
_POINTS = 72 / _PIXELS_PER_INCH
_DPI = 300
_PEN = 0.75  # a line of one screen pixel looks heavy in print

SHEET = Sheet(680, 425, em=12, density=_DPI / _PIXELS_PER_INCH, interactive=False)
"""180 mm wide with 9-point text: two columns of a journal."""

# Text stays text, in fonts that journals accept.
_SETTINGS: Any = {"pdf.fonttype": 42, "svg.fonttype": "none", "text.usetex": False}
_one_at_a_time = threading.Lock()  # Matplotlib's settings and fonts are shared by all threads


def figure_format(path: Path) -> str:
    """The format that a file name asks for."""
    suffix = path.suffix.lower().lstrip(".")
    if suffix not in FORMATS:
        raise ValueError(
            f"Cannot tell the figure format of {path.name}; end it in .pdf, .svg or .png."
        )
    return suffix


def write_figure(scene: Scene, path: Path) -> None:
    import matplotlib
    from matplotlib.figure import Figure
    from matplotlib.patches import Rectangle

    sheet = scene.sheet
    with _one_at_a_time, matplotlib.rc_context(_SETTINGS), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        size = (sheet.width / _PIXELS_PER_INCH, sheet.height / _PIXELS_PER_INCH)
        figure = Figure(size, facecolor=scene.paper)
        axes = figure.add_axes((0, 0, 1, 1))
        axes.set_axis_off()
        for order, layer in enumerate(scene.layers):
            for artist in _draw(axes, layer, sheet):
                artist.set_zorder(order)
                if clip := layer.clip:
                    corner, size = (clip.left, clip.top), (clip.width, clip.height)
                    artist.set_clip_path(Rectangle(corner, *size, transform=axes.transData))
                    artist.set_clip_on(True)
        axes.set(xlim=(0, sheet.width), ylim=(sheet.height, 0))
        figure.savefig(path, format=figure_format(path), dpi=_DPI, facecolor=scene.paper)


def _draw(axes: "Axes", layer: Layer, sheet: Sheet) -> "list[Artist]":
    match layer:
        case Line():
            return list(
                axes.plot(
                    layer.x,
                    layer.y,
                    color=layer.color,
                    alpha=layer.opacity,
                    linewidth=layer.width * _POINTS * _PEN,
                    linestyle=(0, (5, 3)) if layer.dashed else "-",
                    solid_joinstyle="round",
                    solid_capstyle="butt",
                )
            )
        case Area():
            return [_area(axes, layer)] if layer.polygons else []
        case Marks():
            return list(
                axes.plot(
                    layer.x,
                    layer.y,
                    linestyle="none",
                    marker="v" if layer.symbol == "triangle" else "o",
                    markersize=layer.size * _POINTS * (0.8 if layer.symbol == "triangle" else 1),
                    markeredgecolor=layer.color,
                    markeredgewidth=_POINTS if layer.symbol == "ring" else 0,
                    markerfacecolor="none" if layer.symbol == "ring" else layer.color,
                )
            )
        case Text():
            return [
                axes.text(
                    x,
                    y,
                    text,
                    color=layer.color,
                    fontsize=sheet.em * layer.scale * _POINTS,
                    horizontalalignment=layer.align,
                    verticalalignment="center_baseline",
                    rotation=layer.angle,
                    rotation_mode="anchor",
                    parse_math=False,
                )
                for x, y, text in layer.labels
            ]
        case Image():
            frame = layer.clip
            extent = (frame.left, frame.right, frame.bottom, frame.top)
            return [axes.imshow(layer.pixels, extent=extent, aspect="auto", interpolation="none")]
        case Mesh():
            return [_mesh(axes, layer)]


def _area(axes: "Axes", area: Area) -> "Artist":
    from matplotlib.patches import PathPatch
    from matplotlib.path import Path as Outline

    # One path, or viewers show hairlines where its polygons touch.
    outline = Outline.make_compound_path(*(Outline(polygon) for polygon in area.polygons))
    patch = PathPatch(outline, facecolor=area.color, alpha=area.opacity, linewidth=0)
    return axes.add_artist(patch)


def _mesh(axes: "Axes", mesh: Mesh) -> "Artist":
    from matplotlib.collections import TriMesh
    from matplotlib.tri import Triangulation

    relief = mesh.relief
    x, y, _ = (relief.vertices @ mesh.projection[:, :3].T + mesh.projection[:, 3]).T
    # On a height field, what stands farther back on the base can never hide what stands before it.
    distance = (relief.vertices[:, :2] @ mesh.projection[2, :2])[relief.triangles].sum(axis=1)
    facets = TriMesh(Triangulation(x, y, relief.triangles[np.argsort(-distance)].astype(np.int32)))
    facets.set_facecolor(relief.colors.astype(float))  # type: ignore[arg-type]
    facets.set_rasterized(True)  # a hundred thousand vector facets choke a PDF viewer
    return axes.add_collection(facets, autolim=False)
