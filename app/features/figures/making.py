"""A figure from what views show, on a page that suits it."""

from collections.abc import Sequence
from dataclasses import replace
from math import ceil, sqrt

from ....widgets.render.page import Page
from ....widgets.scenes import Cut
from ....widgets.scenes.core.scene import Sides
from ....widgets.scenes.core.shown_axes import shown_axis
from ....widgets.scenes.figure.grid import MOST_CELLS, Grid, cells_of
from ....widgets.style import Style, Viewport
from ....widgets.style.records import style_from_record
from ...document import GateEntry, SpectrumEntry, ViewState, Workspace
from ...pictures.charts import CHARTS
from ...pictures.figure_items import FigureEntry, FigurePanel
from ...pictures.plot_settings import PlotSettings

FIT_ON_SHOW = "fit on show"
"""Among a plot's settings: the 2D fit that is drawn in place of it, and whether its residuals."""
ONE_COLUMN = Page(86, 64, font_size=8)
_TWO_COLUMNS = 178.0  # mm, like the next two
_NARROW, _TALLEST = 120.0, 230.0
_FOR_PRINT: dict = {"rasters": "short", "tinted": False, "triangles": False}
"""These take the place of the defaults, which are for the screen."""
_SAME_EDGE = 12  # pixels within which the edges of views are taken to be in line


def can_be_panel(state: ViewState) -> bool:
    return bool(state.shown) if state.kind == SpectrumEntry.view else state.kind in CHARTS


def panels_of(workspace: Workspace, state: ViewState) -> list[FigurePanel]:
    """Spectra that are stacked or tiled become a panel each."""
    if state.kind != SpectrumEntry.view:
        return [FigurePanel(state.shown, view=state.kind, settings=state.settings)]
    saved = PlotSettings.read(state.settings, lambda _: None)
    style = style_from_record(saved.style)
    entries = list(filter(None, map(workspace.spectrum, state.shown)))
    if not entries:
        return []
    if (entries[0].ndim or 1) > 1:
        fit, residuals = state.settings.get(FIT_ON_SHOW, ("", False))
        panel = _panel(entries[:1], style, saved)
        return [
            replace(panel, fit=fit, residuals=residuals, axes=(), viewport=Viewport())
            if fit
            else panel
        ]
    entries = [entry for entry in entries if (entry.ndim or 1) == 1]
    own = {
        name: new
        for name, new in _FOR_PRINT.items()
        if getattr(style, name) == getattr(Style, name)
    }
    plain = replace(style, arrangement="overlaid", same_counts=False, **own)
    if style.arrangement == "overlaid":
        return [_panel(entries, plain, saved)]
    return [
        _panel([each], plain, saved, entries[0]) for each in sorted(entries, key=lambda e: e.color)
    ]


def _panel(
    entries: list[SpectrumEntry],
    style: Style,
    saved: PlotSettings,
    zoomed: SpectrumEntry | None = None,
) -> FigurePanel:
    """`zoomed` is the entry that the viewport is for, if that is not the first."""
    entry, spectrum = entries[0], (zoomed or entries[0]).spectrum
    axes = spectrum.axes if spectrum else ()
    if spectrum and not (spectrum.ndim == 1 or (spectrum.ndim == 3 and style.cube_mode)):
        axes = tuple(axes[k] for k in Cut.like(saved.cut, spectrum.shape).axes)
    axes = tuple(shown_axis(axis, style) for axis in axes)
    # The partners in a gate are worth naming, and a search places them to no more than a channel.
    searched = isinstance(entry, GateEntry) and entry.ndim == 1
    coarse = bool(axes) and axes[0].gain(axes[0].size / 2) >= 1
    if searched and coarse and style.label_decimals == "automatic":
        style = replace(style, label_decimals="0")
    shown, kept = tuple(each.id for each in entries), axes if any(saved.viewport.ranges) else ()
    made = FigurePanel(
        shown, viewport=saved.viewport, axes=kept, cut=saved.cut, find_peaks=searched
    )
    return made.with_style(style)


def figure_of(
    workspace: Workspace, views: Sequence[tuple[ViewState, Sides]], page: Page
) -> FigureEntry:
    """The views are laid out as they are on the screen, where they have these sides."""
    views = sorted(views, key=lambda view: (round(view[1][1] / _SAME_EDGE), view[1][0]))
    made = [panels_of(workspace, state) for state, _ in views]
    if len(views) == 1:
        style = views[0][0].settings.get("style", {})
        columns = ceil(sqrt(len(made[0]))) if style.get("arrangement") == "tiled" else 1
        grid = Grid(min(max(columns, 1), MOST_CELLS), share_counts=bool(style.get("same_counts")))
        panels = made[0]
    else:
        lefts, tops = (_lines([sides[k] for _, sides in views]) for k in (0, 1))
        panels = []
        for own, (_, (left, top, right, bottom)) in zip(made, views, strict=True):
            span = _spanned(tops, top, bottom), _spanned(lefts, left, right)
            panels += own if own[1:] else [replace(panel, span=span) for panel in own]
        ranges = {panel.viewport.x for panel in panels}
        grid = Grid(min(len(lefts), MOST_CELLS), share_x=len(ranges) == 1)
    if grid.columns > 1 and page.width < _NARROW:
        page = replace(page, width=_TWO_COLUMNS)
    name = next(
        name for n in range(1, 10**6) if (name := f"Figure {n}") == workspace.unused_name(name)
    )
    figure = FigureEntry(name, page, grid).with_items(*panels)
    if len(panels) == 1 and _is_spectrum(workspace, panels[0]):
        return figure
    return replace(figure, page=replace(page, height=usual_height(workspace, figure)))


def _lines(edges: list[float]) -> list[float]:
    edges = sorted(edges)
    return [x for k, x in enumerate(edges) if not k or x - edges[k - 1] > _SAME_EDGE]


def _spanned(lines: list[float], start: float, end: float) -> int:
    within = sum(start - _SAME_EDGE <= line < end - _SAME_EDGE for line in lines)
    return min(max(within, 1), MOST_CELLS)


def _is_spectrum(workspace: Workspace, panel: FigurePanel) -> bool:
    entry = workspace.spectrum(next(iter(panel.shown), None))
    return panel.is_plot and (entry is None or (entry.ndim or 1) == 1)


def usual_height(workspace: Workspace, figure: FigureEntry) -> float:
    """In mm. Spectra in a stack are low, and maps nearly square."""
    cells = cells_of([panel.span for panel in figure.panels], figure.grid.columns)
    width = figure.page.width / figure.grid.columns
    rows = max((cell.rows.stop for cell in cells), default=1)
    narrow = width < _NARROW
    if not all(_is_spectrum(workspace, panel) for panel in figure.panels):
        height = rows * width * (0.8 if narrow else 0.65)
    elif rows == 1:
        height = width * (0.75 if narrow else 0.6)
    else:
        height = rows * width * (0.42 if narrow else 0.25) + 10
    return round(min(max(height, 35), _TALLEST * max(figure.page.width / _TWO_COLUMNS, 1)))


def rearranged(workspace: Workspace, old: FigureEntry, new: FigureEntry) -> FigureEntry:
    """`new` on a page that has grown or shrunk with it, unless the user has set its height."""
    if old.page.height != usual_height(workspace, old):
        return new
    return replace(new, page=replace(new.page, height=usual_height(workspace, new)))


def with_panels(workspace: Workspace, figure: FigureEntry, new: list[FigurePanel]) -> FigureEntry:
    """A second panel that looks elsewhere than the first keeps an axis of its own."""
    grown = figure.with_items(*new)
    if len(figure.panels) == 1 and any(
        x.viewport.x not in (None, figure.panels[0].viewport.x) for x in new
    ):
        grown = replace(grown, grid=replace(grown.grid, share_x=False))
    return rearranged(workspace, figure, grown)


def with_gates_kept(workspace: Workspace, panels: Sequence[FigurePanel]) -> Workspace:
    """A gate in a figure must not give way to the next one."""
    entries = (workspace.entry(key) for panel in panels for key in panel.shown)
    loose = [replace(e, kept=True) for e in entries if isinstance(e, GateEntry) and not e.kept]
    return workspace.replacing(*loose)
