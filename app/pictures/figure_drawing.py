"""From a figure and the workspace as it is now to its scene. It is work for a worker thread."""

import re
from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, TypeVar

import numpy as np

from ...processing import Axis
from ...widgets.render.fonts import font_families
from ...widgets.render.page import Page
from ...widgets.scenes import Cube, Cut, MatrixPicture, Picture, Plane, SpectrumPicture
from ...widgets.scenes.core.markup import Markup
from ...widgets.scenes.core.scene import Frame, Scene, Sheet, Text
from ...widgets.scenes.core.shown_axes import shown_axis
from ...widgets.scenes.figure.grid import Part
from ...widgets.scenes.figure.page import FigureScene, figure_scene
from ...widgets.scenes.spectrum.additions import NUCLIDE, Additions
from ...widgets.style import Colors, Style
from ...widgets.style.colors import colors_for
from ...widgets.views.navigation import transferred
from ..document import BoxFit, GateEntry, SpectrumEntry, Workspace
from .charts import CHARTS
from .entries import matrix_picture, spectrum_picture
from .figure_items import FigureEntry, FigurePanel
from .peak_names import found_peaks, nuclide_markup, peak_nuclides
from .previews import NO_PREVIEW, Preview

_T = TypeVar("_T")
_GUESSED = (
    "Some nuclides are the library's likeliest. Check them, or name them in the table of peaks."
)


@dataclass(frozen=True, eq=False)
class DrawnFigure:
    figure: FigureEntry
    page: Page
    """The figure's, but in a font that is installed."""
    parts: tuple[Part, ...]
    layout: FigureScene

    @property
    def scene(self) -> Scene:
        return self.layout.scene


def shown_axes(picture: Picture, style: Style) -> tuple[Axis, ...]:
    return tuple(shown_axis(axis, style) for axis in picture.axes)


class FigureDrawer:
    """It keeps what the last drawing computed from the counts, for as long as that is needed."""

    def __init__(self) -> None:
        self._known: dict[Hashable, tuple[object, Any]] = {}
        self._used: set[Hashable] = set()
        self._remarks: list[str] = []
        self._guessed: dict[str, list[float]] = {}
        """By panel, the channels of the peaks whose nuclide is a guess."""

    def draw(self, workspace: Workspace, figure: FigureEntry) -> DrawnFigure:
        page, self._used, self._remarks, self._guessed = figure.page, set(), [], {}
        if page.font not in font_families():
            self._remarks.append(f"The font {page.font} is not installed, so {Page.font} is used.")
            page = replace(page, font=Page.font)
        # Print wants one black for text and frames.
        ink = page.colors.ink if page.dark else "#000000"
        colors = replace(page.colors, ink=ink, muted=ink)
        parts = [self._part(workspace, figure, panel, colors) for panel in figure.panels]
        empty = Part(partial(_message, "This figure has no panels."))
        layout = figure_scene(parts or [empty], figure.grid, colors, page.sheet)
        for panel, scene in zip(figure.panels, layout.panels, strict=False):
            labelled = [target.channel for target in scene.targets if target.kind == "label"]
            self._remarks += [_GUESSED] * any(
                at in labelled for at in self._guessed.get(panel.id, ())
            )
        remarks = tuple(dict.fromkeys([*self._remarks, *layout.scene.remarks]))
        self._known = {key: self._known[key] for key in self._used}
        scene = replace(layout.scene, remarks=remarks)
        return DrawnFigure(figure, page, tuple(parts), replace(layout, scene=scene))

    def _once(self, source: object, what: Hashable, make: Callable[[], _T]) -> _T:
        self._used.add(key := (id(source), what))
        if key not in self._known:
            self._known[key] = source, make()  # it keeps its id while it is held
        made: _T = self._known[key][1]
        return made

    def _part(
        self, workspace: Workspace, figure: FigureEntry, panel: FigurePanel, colors: Colors
    ) -> Part:
        title = "" if panel.title is None else Markup(panel.title)
        try:
            if panel.is_plot:
                part = self._plot(workspace, panel, colors)
            elif chart := CHARTS.get(panel.view):
                part = Part(chart(workspace, panel.shown, panel.settings))
            else:
                raise ValueError(f"A panel of the kind {panel.view!r} cannot be drawn.")
        except (OSError, ValueError) as error:
            self._remarks.append(str(error))
            part = Part(partial(_message, "Nothing to draw"))
        if panel.title is None and figure.panels[1:] and isinstance(part.picture, SpectrumPicture):
            entry = workspace.spectrum(panel.shown[0])
            if entry and part.style.legend and not part.picture.traces[1:]:
                title = _title(workspace, entry, part.style)
        return replace(part, span=panel.span, title=title)

    def _plot(self, workspace: Workspace, panel: FigurePanel, colors: Colors) -> Part:
        entries, style = list(filter(None, map(workspace.spectrum, panel.shown))), panel.style
        gone = "A panel's spectrum has been removed. Undo that, or remove the panel."
        # Labels and insets are in the channels of the first.
        if not entries or entries[0].id != panel.shown[0]:
            raise ValueError(gone)
        self._remarks += ["An overlaid spectrum has been removed."] * (
            len(entries) < len(panel.shown)
        )
        spectrum = entries[0].data.load()
        drawn: Picture | None
        if spectrum.ndim == 1:
            entries = [entry for entry in entries if entry.data.load().ndim == 1]
            drawn = self._spectra(workspace, entries, panel)
            if not (entries[1:] or style.pen_color):
                style = replace(style, pen_color=colors_for(style, colors).ink)
        elif panel.fit:
            if not isinstance(box := entries[0].item(panel.fit), BoxFit):
                raise ValueError("A panel's fit has been removed. Undo that, or remove the panel.")
            of_fit = partial(Preview.of_fit, spectrum, box.fit, residuals=panel.residuals)
            preview = self._once(entries[0], (panel.fit, panel.residuals), of_fit)
            drawn = matrix_picture(entries[0], None, preview, None)
        else:
            whole, cut = spectrum.ndim == 3 and style.cube_mode, Cut.like(panel.cut, spectrum.shape)
            make = partial(Cube, spectrum) if whole else partial(Plane, spectrum, cut)
            prepared: Any = self._once(spectrum, "cube" if whole else cut, make)
            drawn = matrix_picture(entries[0], prepared, NO_PREVIEW, None)
        if isinstance(drawn, MatrixPicture):
            drawn = replace(drawn, insets=panel.insets)
        assert drawn
        axes = shown_axes(drawn, style)
        old = panel.axes if len(panel.axes) == len(axes) else axes
        viewport = transferred(panel.viewport, old, axes)
        for span, axis in zip(viewport.ranges, axes, strict=False):
            if span and not 1e-6 < (span[1] - span[0]) / np.ptp(axis.edges) * axis.size < 1e12:
                raise ValueError("A panel's range is damaged; remove the panel.")
        return Part(drawn, style, viewport)

    def _spectra(
        self, workspace: Workspace, entries: list[SpectrumEntry], panel: FigurePanel
    ) -> SpectrumPicture:
        entry, picture = entries[0], spectrum_picture(workspace, entries, panel.style)
        spectrum, texts = entry.data.load(), [label.text or "" for label in panel.labels]
        with_nuclides = any(NUCLIDE in text for text in (panel.label_text, *texts))
        search = partial(found_peaks, spectrum)
        found = self._once(spectrum, "peaks", search) if panel.find_peaks or with_nuclides else ()
        naming = partial(peak_nuclides, entry, found, panel.style.nuclides)
        named = self._once(entry, panel.style.nuclides, naming) if with_nuclides else []
        self._guessed[panel.id] = [at for at, _, guess in named if guess]
        additions = Additions(
            label_text=panel.label_text,
            labels=panel.labels,
            found=tuple(peak[:2] for peak in found if panel.find_peaks),
            least_height=panel.least_height / 100,
            nuclides=tuple((at, nuclide_markup(name)) for at, name, _ in named),
            insets=panel.insets,
            magnified=panel.magnified,
            breaks=panel.breaks,
        )
        traces = tuple(
            replace(trace, label=Markup(panel.names[each.id])) if each.id in panel.names else trace
            for each, trace in zip(entries, picture.traces, strict=True)
        )
        return replace(picture, traces=traces, additions=additions)


def _title(workspace: Workspace, entry: SpectrumEntry, style: Style) -> str:
    """The energy of a gate that the user has not named is whole if its labels are."""
    unnamed = isinstance(entry, GateEntry) and entry.name == entry.data.load().name
    if unnamed and style.label_decimals == "0":
        return re.sub(r"\d+\.\d+", lambda number: f"{float(number[0]):.0f}", entry.name)
    return workspace.label(entry)


def _message(text: str, colors: Colors, sheet: Sheet) -> Scene:
    words = Text(((sheet.width / 2, sheet.height / 2, text),), colors.baseline)
    return Scene(sheet, colors.paper, (words,), Frame(0, 0, sheet.width, sheet.height), (), ())
