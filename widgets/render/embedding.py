"""A picture on somebody else's Matplotlib axes.

Those axes are moved onto the scene's frame within their place in the figure, so their data
coordinates are the scene's. The layers are drawn by child axes that cover the whole place.
"""

import sys
import warnings
from collections.abc import Sequence
from dataclasses import replace
from math import isclose
from typing import Any, cast

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.colors import to_hex
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.transforms import Bbox, BboxTransform

from ..scenes import MatrixPicture, Picture, SpectrumPicture, build_scene
from ..scenes.core.markup import Run, lines_of
from ..scenes.core.scales import Scale
from ..scenes.core.scene import Scene, Sheet
from ..scenes.core.shown_axes import axis_title
from ..scenes.spectrum.factors import counts_title
from ..scenes.titles import with_titles_for
from ..style import DARK, LIGHT, Colors, Style, Viewport
from ..style.colors import colors_for, is_light
from .artists import LINE_WIDTH, add_artists
from .page import PIXELS_PER_INCH, POINTS_PER_PIXEL, Page

_SCALES = {"log": "log", "function": "sqrt"}  # by Matplotlib's names
_IN_FORMULAS = {sign: "\\" + sign for sign in "$%#_{} "} | {"\\": r"\backslash ", "^": "ˆ"}
_OVER_THE_GRID = 1.6  # Matplotlib's z-order is 0 for images, 1.5 for the grid and 2 for lines


def embed(
    ax: Axes | None, picture: Picture, style: Style, viewport: Viewport, dark: bool | None
) -> Axes:
    """Put the picture on `ax`, or on a new figure, and give those axes its limits and titles."""
    ax, style = ax or _new_axes(), with_titles_for(style, picture)
    figure: Any = ax.figure
    paper = to_hex(figure.get_facecolor()) if figure.get_facecolor()[3] else LIGHT.paper
    if dark is None:
        theme = replace(LIGHT if is_light(paper) else DARK, paper=paper)
    else:
        theme = DARK if dark else LIGHT
    if (colors := colors_for(style, theme)).paper != paper:
        figure.set_facecolor(colors.paper)
    if isinstance(picture, SpectrumPicture):
        earlier = [child for child in ax.child_axes if isinstance(child, _SceneAxes)]
        used = sum(len(child.scene.traces) for child in earlier)
        traces = tuple(replace(trace, color=trace.color + used) for trace in picture.traces)
        picture = replace(picture, traces=traces)
        style = replace(style, residuals=style.residuals and not earlier)
        if not (viewport.x or ax.get_autoscalex_on()):
            viewport = replace(viewport, x=ax.get_xlim())
    locator = _Locator(ax, picture, style, viewport, theme)
    scene = locator.child.scene
    ax.set_axes_locator(locator)
    ax.set_facecolor(colors.paper if style.painted else "none")
    ax.title.set_color(colors.ink)
    if isinstance(picture, SpectrumPicture):
        _scale_to_spectra(ax, scene, picture, style, viewport)
    else:
        ax.set(xlim=scene.frame.x, ylim=scene.frame.y)
    if scene.sheet.own_axes:
        ax.set_axis_off()
    elif isinstance(picture, MatrixPicture):
        _decorate(ax, picture.titles(style), style.map_rasters, replace(colors, grid="#80808080"))
    elif isinstance(picture, SpectrumPicture):
        counts = style.counts_title or counts_title(picture, style)
        titles = style.x_title or axis_title(scene.axes[0]), counts
        _decorate(ax, titles, style.rasters, colors)
    for remark in scene.remarks:
        warnings.warn(f"This plot needs more room. {remark}", stacklevel=3)
    return ax


def _new_axes() -> Axes:
    """pyplot may start Qt, so it is used only where the figure could be shown."""
    if not {"matplotlib.pyplot", "IPython"} & sys.modules.keys():
        return Figure(layout="constrained").subplots()
    from matplotlib import pyplot

    return pyplot.subplots(layout="constrained")[1]


def _has_one_frame(picture: Picture, style: Style) -> bool:
    """Then Matplotlib draws the x and y axes. Tiles, slices and 3D views draw their own."""
    if isinstance(picture, SpectrumPicture):
        return style.arrangement == "overlaid" or len(picture.traces) == 1
    return isinstance(picture, MatrixPicture) and style.matrix_mode == "map"


def _scale_to_spectra(
    ax: Axes, scene: Scene, picture: SpectrumPicture, style: Style, viewport: Viewport
) -> None:
    """The scene's limits become data limits, so they join those of whatever else is plotted."""
    scale = Scale(style.scale)
    if style.scale == "sqrt":
        ax.set_yscale("function", functions=(scale, scale.counts))
    else:
        ax.set_yscale(style.scale)
    x, y = scene.frame.x, scale.counts(scene.frame.y).tolist()
    floor = Scale.for_values("log", picture.traces[0].spectrum.counts).floor  # for a later log
    ax.update_datalim([*zip(x, y, strict=True), (x[0], np.clip(floor, *y))])
    for trace, outline in zip(picture.traces, scene.traces, strict=False):
        # This is for `ax.legend()`.
        (entry,) = ax.plot([], [], color=outline.color, label=_label(trace.label))
        entry.sticky_edges.x[:], entry.sticky_edges.y[:] = x, y
    if viewport.x:
        ax.set_xlim(x)
    if style.counts_range != (None, None):
        ax.set_ylim(y)


def _label(text: str) -> str:
    """As Matplotlib is to read it. Only what our markup has understood becomes a formula."""

    def written(run: Run) -> str:
        if not (run.level or run.italic):
            return run.text.replace("$", r"\$")
        letters = "".join(_IN_FORMULAS.get(letter, letter) for letter in run.text)
        face, script = "mathit" if run.italic else "mathregular", ("", "^", "_")[run.level]
        return f"${script}{{\\{face}{{{letters}}}}}$"

    return "\n".join("".join(map(written, line)) for line in lines_of(text))


def _decorate(ax: Axes, titles: tuple[str, ...], rasters: str, colors: Colors) -> None:
    """Matplotlib's axes with the window's titles and colors."""
    for axis, title in zip((ax.xaxis, ax.yaxis), titles, strict=True):
        axis.set_label_text(_label(title), color=colors.ink)
    ax.spines[:].set(color=colors.muted, linewidth=LINE_WIDTH)
    ax.minorticks_on()
    ax.tick_params(which="both", color=colors.muted, labelcolor=colors.ink, width=LINE_WIDTH)
    if rasters == "long":
        ax.grid(color=colors.grid, linewidth=LINE_WIDTH)
    ax.axis(rasters != "none")


class _SceneAxes(Axes):
    """Its artists are made when it is drawn, since a layout first tries several sizes."""

    scene: Scene
    _filled: tuple[Scene, str] | None = None
    _added: Sequence[Any] = ()

    def draw(self, renderer: Any) -> None:
        is_raster = isinstance(renderer, RendererAgg)
        kind = "png" if is_raster else self.figure.canvas.get_default_filetype()
        if self._filled != (self.scene, kind):
            for artist in self._added:
                artist.remove()
            self._added = add_artists(self, self.scene, "eps" if kind == "ps" else kind)
            self._filled = self.scene, kind
        super().draw(renderer)


class _Locator:
    """Matplotlib asks it where the axes go before each drawing, and it keeps the scene current."""

    def __init__(
        self, ax: Axes, picture: Picture, style: Style, viewport: Viewport, theme: Colors
    ) -> None:
        self._ax, self._picture, self._theme = ax, picture, theme
        self._style, self._viewport = style, viewport
        self._earlier: Any = ax.get_axes_locator()
        self.get_subplotspec = ax.get_subplotspec  # which `tight_layout` asks a locator for
        self._em = FontProperties().get_size_in_points() / POINTS_PER_PIXEL
        self._made_for: tuple = ()
        self._drop = 0.0  # of the x axis below the frame, in heights of the frame
        scene = build_scene(picture, style, viewport, theme, self._sheet(self._place(None), None))
        zorder = _OVER_THE_GRID if isinstance(picture, SpectrumPicture) else 0
        child = ax.inset_axes((0, 0, 1, 1), axes_class=_SceneAxes, zorder=zorder)
        self.child = cast(_SceneAxes, child)
        self.child.scene = scene
        self.child.set_axis_off()
        self.child.set_axes_locator(self._locate_child)

    def __call__(self, ax: Any, renderer: Any) -> Bbox:
        place = self._place(renderer)
        if self.child not in ax.child_axes:  # they have been cleared
            return place
        wanted = (*self._as_on_axes(), self._theme, self._sheet(place, renderer))
        if wanted != self._made_for:
            self.child.scene = build_scene(self._picture, *wanted)
            self._follow(self.child.scene, wanted[0])
            self._made_for = wanted
        frame, sheet = _boxes(self.child.scene)
        return frame.transformed(BboxTransform(sheet, place))

    def _locate_child(self, child: Any, renderer: Any) -> Bbox:
        frame, sheet = _boxes(self.child.scene)
        return sheet.transformed(BboxTransform(frame, self._ax.get_position()))

    def _place(self, renderer: Any) -> Bbox:
        """Where the axes would be without this picture, as parts of the figure."""
        ax = self._ax
        return self._earlier(ax, renderer) if self._earlier else ax.get_position(original=True)

    def _sheet(self, place: Bbox, renderer: Any) -> Sheet:
        figure = self._ax.figure
        inches = np.multiply(place.size, figure.bbox.size) / figure.dpi
        width, height = np.maximum(np.rint(inches * PIXELS_PER_INCH), 1).tolist()
        dpi = figure.dpi if renderer is None or isinstance(renderer, RendererAgg) else Page.dpi
        own_axes = not _has_one_frame(self._picture, self._style)
        return Sheet(width, height, self._em, dpi / PIXELS_PER_INCH, False, own_axes=own_axes)

    def _as_on_axes(self) -> tuple[Style, Viewport]:
        """With the limits, the scale and the legend that the user may since have set."""
        ax, style = self._ax, self._style
        x, y = ax.get_xbound(), ax.get_ybound()
        if not isinstance(self._picture, SpectrumPicture):
            return style, replace(self._viewport, x=x, y=y)
        style = replace(style, scale=_SCALES.get(ax.get_yscale(), "linear"))
        if _has_one_frame(self._picture, style):
            style = replace(style, counts_range=y, legend=style.legend and not ax.get_legend())
        return style, Viewport(x)

    def _follow(self, scene: Scene, style: Style) -> None:
        """Give the axes the limits that the scene took, and an x axis under its residuals."""
        ax, frame = self._ax, scene.frame
        scale = Scale(style.scale if isinstance(self._picture, SpectrumPicture) else "linear")
        if not np.allclose(ax.get_xbound(), frame.x, 1e-9, 0):
            ax.set_xbound(*frame.x)
        if not np.allclose(ax.get_ybound(), y := scale.counts(frame.y), 1e-9, 0):
            ax.set_ybound(*y)
        x, y = frame.data_at(frame.left + frame.width / 4, frame.bottom - frame.height / 4)
        if not np.allclose((ax.transScale + ax.transLimits).transform((x, scale.counts(y))), 0.25):
            raise ValueError(
                "A peakvis plot needs axes that are not inverted, and linear but for the counts of "
                'a spectrum, which may have scale="log" or scale="sqrt".'
            )
        lowest = max((layer.clip.bottom for layer in scene.layers if layer.clip), default=0)
        drop = max(lowest - frame.bottom, 0) / frame.height
        if not (scene.sheet.own_axes or isclose(drop, self._drop)):  # moving it resets the ticks
            ax.spines["bottom"].set_position(("axes", -drop))
            self._drop = drop


def _boxes(scene: Scene) -> tuple[Bbox, Bbox]:
    """The frame and the sheet, in pixels from the bottom left."""
    frame, sheet = scene.frame, scene.sheet
    inner = Bbox.from_bounds(frame.left, sheet.height - frame.bottom, frame.width, frame.height)
    return inner, Bbox.from_bounds(0, 0, sheet.width, sheet.height)
