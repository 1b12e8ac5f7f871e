"""One view: it turns entries of the workspace into a picture, and keeps that up to date."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from PySide6.QtCore import Qt, SignalInstance
from PySide6.QtWidgets import QStackedLayout, QWidget

from ...processing import Axis, Spectrum
from ...processing.core import Bounds
from ...processing.core.codec import Record, to_record
from ...widgets.scenes import Cut, MatrixPicture, Picture, Scene
from ...widgets.scenes.core.histogram import channel_range
from ...widgets.scenes.core.shown_axes import shown_axis
from ...widgets.scenes.spectrum.picture import PendingMarks, SpectrumPicture
from ...widgets.scenes.titles import with_titles_bound
from ...widgets.style import Range, Style, Viewport, settings
from ...widgets.style.records import style_from_record, style_to_record
from ...widgets.style.setting_kinds import DisplayContext
from ...widgets.views import navigation
from ...widgets.views.plot_view import PlotView
from ..controls.labels import label, restyle
from ..controls.layouts import column, holding, split
from ..document import Mark, Position, Result, SpectrumEntry, ViewState
from ..pictures.entries import matrix_picture, spectrum_picture
from ..pictures.plot_settings import PlotSettings
from ..pictures.previews import NO_PREVIEW, Preview
from ..session import Session
from ..view import View
from .gestures import Gestures
from .header import PlotHeader
from .loader import PlotLoader
from .overview import OverviewStrip
from .side_plot import SidePlot

_MAIN, _SIDE = 6000, 4000  # shares of the height


class SpectrumView(View):
    kind = SpectrumEntry.view

    def __init__(self, session: Session, state: ViewState) -> None:
        super().__init__(state)
        self._session, self._document = session, session.document
        saved = PlotSettings.read(state.settings, session.notices.warn)
        self.cut, self.plot_style = saved.cut, style_from_record(saved.style)
        self.modes = set(saved.modes)
        """What features have switched on in it, such as "gating"."""
        self.tools: list[Gestures] = []
        self.side_plots: list[SidePlot] = []
        self.pending = PendingMarks()
        self._preview: Preview | None = None
        self._draft: SpectrumEntry | None = None
        self._trial: Style | None = None
        self._loader = PlotLoader(f"view {self.id}", session.jobs, self._refresh)
        self._axes: tuple[Axis, ...] = ()
        self._counts: object = None
        self._whole = False
        self._left: dict[int, tuple[tuple[Axis, ...], Viewport]] = {}

        self.header, self.plot = PlotHeader(), PlotView()
        self.message = label(role="muted", wrap=True)
        self.message.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.message.setMargin(24)
        self._pages = QStackedLayout()
        self._pages.addWidget(self.plot)
        self._pages.addWidget(self.message)
        self.overview = OverviewStrip(self.plot)
        self.overview.pressed.connect(self.touched)
        main = holding(column(self.header, self.overview, self._pages, spacing=0, grow=self._pages))
        main.setMinimumWidth(self.plot.minimumWidth())
        self._parts = split({main: _MAIN})
        self.setLayout(column(self._parts))
        self.plot.look_at(saved.viewport)
        self.header.style_chosen.connect(self.set_style)
        self.header.style_chosen.connect(self.touched)
        self.header.cut.chosen.connect(self._set_cut)
        self.plot.pressed.connect(self.touched)
        self.plot.orbited.connect(self._turn)
        self.plot.viewport_changed.connect(session.looked_around)
        self.plot.drag_cancelled.connect(self._drop_drag)
        self.plot.tile_entered.connect(self.work_on_pointed)
        session.adjusted.connect(self._adjust)
        session.edited.connect(self._follow)
        session.theme_changed.connect(self._draw)
        self._refresh()

    @property
    def entries(self) -> list[SpectrumEntry]:
        return list(filter(None, map(self._document.workspace.spectrum, self.shown)))

    @property
    def entry(self) -> SpectrumEntry | None:
        """The entry that is worked on."""
        return next(iter(self.entries), None)

    @property
    def spectrum(self) -> Spectrum | None:
        return entry.spectrum if (entry := self.entry) else None

    @property
    def situation(self) -> DisplayContext:
        """What is on the plot, as far as it decides which settings apply."""
        match self.plot.picture:
            case SpectrumPicture(traces):
                return DisplayContext(self.plot_style, 1, len(traces) > 1)
            case MatrixPicture(plane):
                return DisplayContext(self.plot_style, plane.spectrum.ndim)
        return DisplayContext(self.plot_style, 3 if self.plot.picture else 1)

    @property
    def shows_data(self) -> bool:
        """Whether a position on the plot stands for one in the spectrum."""
        preview, spectrum = self._preview or NO_PREVIEW, self.spectrum
        if spectrum is None or self.plot.picture is None or self._loader.busy:
            return False
        return bool(preview.origin) or not preview.replaces(spectrum)

    @property
    def preview(self) -> Preview:
        return self._preview or NO_PREVIEW

    @property
    def _origin(self) -> tuple[float, ...]:
        return (self._preview and self._preview.origin) or (0, 0, 0)

    def in_spectrum(self, position: Position | None) -> Position | None:
        """The channels of the spectrum at a position on the plot, if there are such."""
        if position is None or not self.shows_data:
            return None
        return tuple(x + first for x, first in zip(position, self._origin, strict=False))

    def pointer(self) -> Position | None:
        """The channels under the mouse, for a key that needs some."""
        if not (position := self.enter_pointed_tile()):
            self._session.notices.tell("Point at the place in the plot, then press the key.")
        return position

    def on_range(self, chosen: SignalInstance, use: Callable[[Position, Position], object]) -> None:
        """Give `use` the channels of each range that is dragged over the data."""

        def take(low: Position, high: Position) -> None:
            if (first := self.in_spectrum(low)) and (last := self.in_spectrum(high)):
                use(first, last)

        chosen.connect(take)

    def shown_axis(self, index: int) -> Axis:
        """An axis of the spectrum as it is labelled."""
        assert self.spectrum
        return shown_axis(self.spectrum.axes[index], self.plot_style)

    def settings(self) -> Record:
        style = style_to_record(self.plot_style)
        return to_record(PlotSettings(self._viewport, self.cut, tuple(sorted(self.modes)), style))

    @property
    def _viewport(self) -> Viewport:
        """That of the data, and not of a preview that has axes of its own."""
        if self.spectrum and len(self._axes) != (count := len(self.axes_on_show)):
            return self._left.get(count, ((), Viewport()))[1]
        return self.plot.looking_at

    def add_side_plot(self, side: SidePlot, *, above: bool) -> None:
        self.side_plots.append(side)
        self._parts.insertWidget(0 if above else self._parts.count(), side)
        widgets = map(self._parts.widget, range(self._parts.count()))
        self._parts.setSizes([_SIDE if part in self.side_plots else _MAIN for part in widgets])
        side.plot.pressed.connect(self.touched)
        side.described.connect(self.described)

    def show_entries(self, ids: Sequence[str], *, whole: bool = False) -> None:
        self._whole = whole
        if tuple(ids[:1]) != self.shown[:1]:
            self.plot.cancel_drag()
            self._preview, self._draft, self.selected = None, None, None
            self.pending = PendingMarks()
        self.shown, self._loader.failures = tuple(ids), {}
        self._refresh()

    def set_marked(self, marked: bool) -> None:
        restyle(self.header, "marked", marked)

    def reveal(self, mark: Mark, *, zoom: bool) -> None:
        self.select(mark.id)
        (self.zoom_to if zoom else self.bring_into_view)(mark.extent)

    def has_in_sight(self, marks: Sequence[Mark]) -> list[bool]:
        bounds = self.visible_bounds()

        def seen(mark: Mark) -> bool:
            middle = [(sum(span) / 2,) * 2 for span in mark.extent]
            own = mark.bounds if isinstance(mark, Result) else middle
            pairs = zip(own, bounds or (), strict=False)
            return all(a <= last + 0.5 and b >= first - 0.5 for (a, b), (first, last) in pairs)

        return list(map(seen, marks))

    def take_keys(self) -> None:
        (self.plot if self.message.isHidden() else self.message).setFocus()

    def work_on_pointed(self) -> bool:
        """Put first the 1D spectrum that the mouse is in. Says whether it is another one."""
        if index := self.plot.pointed_trace():
            meant = [entry.id for entry in self.entries if entry.ndim == 1][index]
            self.show_entries(list(dict.fromkeys([meant, *self.shown])))
        return bool(index)

    def enter_pointed_tile(self) -> Position | None:
        """A key acts on the spectrum in whose frame the mouse is. Returns the channels there."""
        before, scene = self.plot.pointer(), self.plot.current_scene()
        if scene and scene.panes:
            self.work_on_pointed()
        return self.in_spectrum(self.plot.pointer() or before)

    def select(self, item_id: str | None) -> None:
        self.selected = item_id
        self._refresh()

    def set_pending(self, pending: PendingMarks) -> None:
        self.pending = pending
        self._refresh()

    def set_preview(self, preview: Preview | None) -> None:
        if preview is not self._preview:
            self._preview = preview
            self._draw()

    def set_draft(self, entry: SpectrumEntry | None) -> None:
        """Draw `entry` in place of the real one, for as long as a drag lasts."""
        self._draft = entry
        self._draw()

    def set_style(self, name: str, value: Any) -> None:
        self.restyle(settings.describe(name, value), settings.typed(self.plot_style, name, value))

    def restyle(self, text: str, style: Style) -> None:
        self.try_style(None)
        self._document.adjust(text, (self.id, "style"), self.plot_style, style)

    def try_style(self, style: Style | None) -> None:
        """Draw in this style for as long as a drag lasts."""
        if style is not self._trial:
            self._trial = style
            self._draw()

    def _turn(self, style: Style, finished: bool) -> None:
        if finished:
            self.restyle("Turn the view", style)
        else:
            self.try_style(style)

    def look(self, text: str, viewport: Viewport) -> None:
        """A range that was typed is an undo step, though looking around with the mouse is not."""
        self._document.adjust(text, (self.id, "viewport"), self.plot.looking_at, viewport)

    def _adjust(self, key: object, value: Any) -> None:
        if key == (self.id, "style"):
            self.plot_style = value
        elif key == (self.id, "viewport"):
            self.plot.look_at(value)

    def _drop_drag(self) -> None:
        self._trial = None
        self.set_draft(None)

    @property
    def pointed_plot(self) -> PlotView:
        """The second plot that the mouse is over, or else the main one."""
        sides = (side.plot for side in self.side_plots)
        return next((plot for plot in sides if plot.isVisible() and plot.underMouse()), self.plot)

    def show_all(self) -> None:
        self.pointed_plot.look_at(Viewport(focus=self.plot.looking_at.focus))

    def zoom_to(self, ranges: Sequence[tuple[float, float]]) -> None:
        """Show these channels, given for each axis of the spectrum."""
        for scene in self._panes():
            spans = self._on_plot(scene, ranges)
            self.plot.look_at(navigation.showing(self.plot.looking_at, scene, spans))

    def bring_into_view(self, ranges: Sequence[tuple[float, float]]) -> None:
        """Pan to the middle of these channels, if it is out of sight. Slices move to it."""
        for scene in self._panes():
            middle = [sum(span) / 2 for span in self._on_plot(scene, ranges)]
            viewport = navigation.including(self.plot.looking_at, scene, middle)
            focus = tuple(sum(span) / 2 for span in ranges) if scene.focus else viewport.focus
            self.plot.look_at(replace(viewport, focus=focus))

    def _panes(self) -> tuple[Scene, ...]:
        scene = self.plot.current_scene() if self.shows_data else None
        return () if scene is None else scene.panes if scene.focus else (scene,)

    def _on_plot(self, scene: Scene, ranges: Sequence[tuple[float, float]]) -> list[Range]:
        on_show = [self.axes_on_show[k] for k in scene.dims[: len(scene.axes)]]
        each = zip(scene.axes, on_show, self._origin, strict=False)
        return [tuple(axis.energy(np.subtract(ranges[k], x)).tolist()) for axis, k, x in each]

    @property
    def axes_on_show(self) -> tuple[int, ...]:
        """Which axes of the spectrum the ranges of the viewport are for."""
        shape = spectrum.shape if (spectrum := self.spectrum) else ()
        if len(shape) == 3 and self.plot_style.cube_mode:
            return (0, 1, 2)
        return Cut.like(self.cut, shape).axes[: len(shape)]

    def visible_bounds(self) -> Bounds | None:
        """The channels of the spectrum that are on show, or `None` if that is all of them."""
        if (spectrum := self.spectrum) is None:
            return None
        whole = tuple((0, size - 1) for size in spectrum.shape)
        bounds, viewport = list(whole), self._viewport
        for k, span in zip(self.axes_on_show, viewport.ranges, strict=False):
            if span is not None:
                first, stop = channel_range(self.shown_axis(k).edges, span)
                if first < stop:
                    bounds[k] = (first, stop - 1)
        return None if tuple(bounds) == whole else tuple(bounds)

    def _set_cut(self, cut: Cut) -> None:
        self.cut = cut
        if self._preview and self._preview.plane:
            self._preview = None
        self._refresh()

    def _follow(self) -> None:
        if self.shown and not self._document.workspace.spectrum(self.shown[0]):
            self._preview = None
        self._draft = None
        self._refresh()

    def _refresh(self) -> None:
        self._draw()
        self.changed.emit()

    def _draw(self) -> None:
        entry, style = self.entry, self._trial or self.plot_style
        colors = self._session.theme.plot
        self._loader.start(self.entries, self.cut, bool(style.cube_mode))
        if (picture := self._picture(style)) is not None:
            self.plot_style = with_titles_bound(self.plot_style, picture)
            self._carry_viewport(tuple(shown_axis(axis, style) for axis in picture.axes))
            self.plot.show_picture(picture, style, colors, draft=self._trial is not None)
            self._show_page(self.plot)
        elif not (self._loader.busy and self.plot.picture):  # the old picture beats a flicker
            self.plot.show_picture(None, style, colors)
            waiting = self._loader.failures.get(entry.id, "Reading…") if entry else ""
            self.message.setText(waiting or "Choose a spectrum in the list on the left.")
            self._show_page(self.message)
        self.overview.follow(style, colors)
        drawn, following = self.plot.picture, entry and entry.followed
        name = self._document.workspace.label(self._draft or entry) if entry else ""
        title = self._preview.title if self._preview else "Following the file" * bool(following)
        self.header.show_state(name, self.situation if drawn else None, title)
        shape = drawn.plane.spectrum.shape if isinstance(drawn, MatrixPicture) else ()
        self.header.cut.setVisible(len(shape) > 2)
        if len(shape) > 2:
            self.header.cut.show_cut(Cut.like(self.cut, shape), shape)

    def _show_page(self, page: QWidget) -> None:
        had_keys = self.plot.hasFocus() or self.message.hasFocus()
        self._pages.setCurrentWidget(page)
        if had_keys:  # Qt would hand them to a text field, where they would type
            page.setFocus()

    def _picture(self, style: Style) -> Picture | None:
        entries, workspace = self.entries, self._document.workspace
        if not entries or (spectrum := entries[0].spectrum) is None:
            return None
        entries[0], preview = self._draft or entries[0], self._preview or NO_PREVIEW
        if spectrum.ndim == 1 and not preview.replaces(spectrum):
            return spectrum_picture(workspace, entries, style, preview, self.pending, self.selected)
        prepared = self._loader.ready(spectrum, self.cut, bool(style.cube_mode))
        return matrix_picture(entries[0], prepared, preview, self.selected)

    def _carry_viewport(self, axes: tuple[Axis, ...]) -> None:
        """Keep the zoom from one spectrum to the next, and one each for spectra and matrices."""
        old, viewport, self._axes = self._axes, self.plot.looking_at, axes
        if old and len(old) != len(axes):
            self._left[len(old)] = (old, viewport)
            old, viewport = self._left.get(len(axes), ((), Viewport()))
        if self._whole:
            self._whole, viewport = False, Viewport()
        # The same counts on other axes have been calibrated, and the user looks at channels.
        counts, self._counts = self._counts, self.spectrum and self.spectrum.counts
        by_channel = counts is self._counts and not (self._preview and self._preview.plane)
        carried = navigation.transferred(viewport, old or axes, axes, by_channel=by_channel)
        self.plot.look_at(carried)

    def dispose(self) -> None:
        self._session.edited.disconnect(self._follow)
        self._session.adjusted.disconnect(self._adjust)
        self._loader.stop()
        super().dispose()
