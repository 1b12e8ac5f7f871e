"""One view: it turns entries of the workspace into a picture, and keeps that up to date."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QFrame, QStackedLayout

from ...processing import Axis, Spectrum
from ...processing.arrays import Bounds
from ...widgets import navigation
from ...widgets.plot_view import PlotView
from ...widgets.scenes.colormaps import color_table
from ...widgets.scenes.histogram import channel_range
from ...widgets.scenes.picture import (
    MatrixPicture,
    Picture,
    Sketch,
    SpectrumPicture,
    Trace,
    shown_axis,
)
from ...widgets.scenes.plane import Cut, Plane
from ...widgets.scenes.scene import Scene
from ...widgets.style import Colors, Range, Style, Viewport
from ..controls import column, label
from ..document import Document
from ..jobs import Job, Jobs
from ..model import pictures
from ..model.data import Data
from ..model.layout import View
from ..model.previews import Preview
from ..model.results import Position
from ..model.workspace import Entry
from .viewer_header import ViewerHeader

_STYLE_NAMES = {
    "matrix_scale": "scale",
    "matrix_mode": "mode",
    "colormap": "color map",
    "escapes": "escape peaks",
}


class Viewer(QFrame):
    changed = Signal()
    """What it shows, or the region selected in it."""

    def __init__(self, view: View, document: Document, jobs: Jobs, colors: Colors) -> None:
        super().__init__()
        self.setObjectName("viewer")
        self.id, self.shown, self.cut = view.id, view.shown, view.cut
        self._document, self._jobs, self._colors = document, jobs, colors
        self.open = True
        """A job that ends after the view was closed must leave it alone."""
        self.selected_region: str | None = None
        self.sketch = Sketch()
        self._preview: Preview | None = None
        self._draft: Entry | None = None
        self._plane: Plane | None = None
        self._preparing: object = None
        self._failures: dict[str, str] = {}
        self._axes: tuple[Axis, ...] = ()
        self._counts: object = None
        self._whole = False
        self._left: dict[int, tuple[tuple[Axis, ...], Viewport]] = {}

        self.header, self.plot = ViewerHeader(), PlotView()
        self.message = label(role="muted", wrap=True)
        self.message.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.message.setMargin(24)
        self._pages = QStackedLayout()
        self._pages.addWidget(self.plot)
        self._pages.addWidget(self.message)
        self.setLayout(box := column(self.header, self._pages, spacing=0))
        box.setStretch(1, 1)
        self.plot.look_at(view.viewport)
        self.header.style_chosen.connect(self.set_style)
        self.header.cut.chosen.connect(self._set_cut)
        document.changed.connect(self._follow)
        self._refresh()

    @property
    def entries(self) -> list[Entry]:
        found = map(self._document.workspace.entry, self.shown)
        return [entry for entry in found if entry and entry.data]

    @property
    def entry(self) -> Entry | None:
        """The entry that is worked on."""
        return next(iter(self.entries), None)

    @property
    def spectrum(self) -> Spectrum | None:
        return entry.spectrum if (entry := self.entry) else None

    @property
    def plot_style(self) -> Style:
        return self._document.workspace.style(self.id)

    @property
    def shows_data(self) -> bool:
        """Whether a position on the plot stands for one in the spectrum."""
        preview, spectrum = self._preview or Preview(), self.spectrum
        if spectrum is None or self.plot.picture is None or self._preparing:
            return False
        return bool(
            not preview.plane or preview.origin or preview.plane.spectrum.axes == spectrum.axes
        )

    @property
    def _origin(self) -> tuple[float, ...]:
        return (self._preview and self._preview.origin) or (0, 0)

    def in_spectrum(self, position: Position | None) -> Position | None:
        """The channels of the spectrum at a position on the plot, if there are such."""
        if position is None or not self.shows_data:
            return None
        return tuple(x + first for x, first in zip(position, self._origin, strict=False))

    def shown_axis(self, index: int) -> Axis:
        """An axis of the spectrum as it is labelled."""
        assert self.spectrum
        return shown_axis(self.spectrum.axes[index], self.plot_style)

    def state(self) -> View:
        # A preview may have axes of its own, on which the zoom would mean something else.
        viewport = self.plot.looking_at
        if (spectrum := self.spectrum) and len(self._axes) != min(spectrum.ndim, 2):
            viewport = self._left.get(min(spectrum.ndim, 2), ((), Viewport()))[1]
        return View(tuple(entry.id for entry in self.entries), viewport, self.cut, self.id)

    def show_entries(self, ids: Sequence[str], *, whole: bool = False) -> None:
        """The zoom is kept, unless they are to be shown `whole`."""
        self._whole = whole
        if tuple(ids[:1]) != self.shown[:1]:
            self.plot.cancel_drag()
            self._preview, self._draft, self.selected_region = None, None, None
            self.sketch = Sketch()
        self.shown, self._failures = tuple(ids), {}
        self._refresh()

    def select_region(self, region_id: str | None) -> None:
        self.selected_region = region_id
        self._refresh()

    def set_sketch(self, sketch: Sketch) -> None:
        self.sketch = sketch
        self._refresh()

    def set_preview(self, preview: Preview | None) -> None:
        if preview is not self._preview:
            self._preview = preview
            self._draw()

    def set_draft(self, entry: Entry | None) -> None:
        """Draw `entry` in place of the real one, for as long as a drag lasts."""
        self._draft = entry
        self._draw()

    def set_colors(self, colors: Colors) -> None:
        self._colors = colors
        self._draw()

    def set_style(self, field: str, value: Any) -> None:
        style = replace(self.plot_style, **{field: value})
        shown = {True: "on", False: "off"}.get(value, value)
        if isinstance(value, tuple):
            shown = ", ".join(value) or "none"
        text = f"Set {_STYLE_NAMES.get(field, field)} to {shown}"
        self._document.restyle(text, self.id, style)

    def show_all(self) -> None:
        self.plot.look_at(replace(self.plot.looking_at, x=None, y=None))

    def zoom_to(self, ranges: Sequence[tuple[float, float]]) -> None:
        """Show these channels, given for each axis of the spectrum."""
        if (scene := self.plot.current_scene()) and self.shows_data:
            spans = self._on_plot(scene, ranges)
            self.plot.look_at(navigation.showing(self.plot.looking_at, scene, spans))

    def bring_into_view(self, ranges: Sequence[tuple[float, float]]) -> None:
        """Pan to the middle of these channels, if it is out of sight."""
        if (scene := self.plot.current_scene()) and self.shows_data:
            middle = [sum(span) / 2 for span in self._on_plot(scene, ranges)]
            self.plot.look_at(navigation.including(self.plot.looking_at, scene, middle))

    def _on_plot(self, scene: Scene, ranges: Sequence[tuple[float, float]]) -> list[Range]:
        picture = self.plot.picture
        on_show = picture.plane.cut.axes if isinstance(picture, MatrixPicture) else (0,)
        each = zip(scene.axes, on_show, self._origin, strict=False)
        return [
            tuple(axis.energy(np.subtract(ranges[k], first)).tolist()) for axis, k, first in each
        ]

    def visible_bounds(self) -> Bounds | None:
        """The channels of the spectrum that are on show, or `None` if that is all of them."""
        if (spectrum := self.spectrum) is None:
            return None
        whole = tuple((0, size - 1) for size in spectrum.shape)
        bounds, viewport = list(whole), self.state().viewport
        on_show = (0,) if spectrum.ndim == 1 else Cut.like(self.cut, spectrum.shape).axes
        for k, span in zip(on_show, (viewport.x, viewport.y), strict=False):
            if span is not None:
                edges = self.shown_axis(k).edges
                first, stop = channel_range(edges, span)
                if first < stop:
                    bounds[k] = (first, stop - 1)
        return None if tuple(bounds) == whole else tuple(bounds)

    def counts_at(self, position: tuple[float, ...]) -> float | None:
        """The counts that are drawn at a position on the plot."""
        if (picture := self.plot.picture) is None:
            return None
        drawn = picture.plane if isinstance(picture, MatrixPicture) else picture.traces[0].spectrum
        cell = np.rint(position).astype(int)
        inside = len(cell) == drawn.counts.ndim and all((cell >= 0) & (cell < drawn.counts.shape))
        return float(drawn.counts[tuple(cell)]) if inside else None

    def _set_cut(self, cut: Cut) -> None:
        self.cut = cut
        if self._preview and self._preview.plane:
            self._preview = None
        self._refresh()

    def _follow(self) -> None:
        if self.shown and not self._document.workspace.entry(self.shown[0]):
            self._preview = None
        self._draft = None
        self._refresh()

    def _refresh(self) -> None:
        self._draw()
        self.changed.emit()

    def _draw(self) -> None:
        entry, style = self.entry, self.plot_style
        self._prepare()
        if (picture := self._picture()) is not None:
            self._carry_viewport(tuple(shown_axis(axis, style) for axis in picture.axes))
            self.plot.show_picture(picture, style, self._colors)
            self._pages.setCurrentWidget(self.plot)
        elif not (self._preparing and self.plot.picture):  # the old picture beats a flicker
            self.plot.show_picture(None, style, self._colors)
            waiting = self._failures.get(entry.id, "Reading…") if entry else ""
            self.message.setText(waiting or "Choose a spectrum in the list on the left.")
            self._pages.setCurrentWidget(self.message)
        drawn = self.plot.picture
        shape = drawn.plane.spectrum.shape if isinstance(drawn, MatrixPicture) else ()
        name = self._document.workspace.label(entry) if entry else ""
        self.header.show_state(
            name, len(shape) or bool(drawn), style, self._preview.title if self._preview else ""
        )
        if len(shape) > 2:
            self.header.cut.show_cut(Cut.like(self.cut, shape), shape)

    def _picture(self) -> Picture | None:
        entries = self.entries
        if not entries or (spectrum := entries[0].spectrum) is None:
            return None
        main, preview = self._draft or entries[0], self._preview or Preview()
        boxes = pictures.boxes_of(main, self.selected_region, self._origin)
        if preview.plane and preview.plane.spectrum.axes != spectrum.axes:
            own = boxes if preview.origin else ()
            return MatrixPicture(preview.plane, boxes=own, quantity=preview.quantity)
        if spectrum.ndim > 1:
            plane = preview.plane or self._current_plane(spectrum)
            marks = (main.markers, preview.markers, boxes, preview.quantity)
            return MatrixPicture(plane, *marks) if plane else None
        workspace = self._document.workspace
        traces = tuple(
            Trace(entry.spectrum, workspace.label(entry), entry.color)
            for entry in entries
            if entry.spectrum and entry.ndim == 1
        )
        return SpectrumPicture(
            traces,
            pictures.regions_of(main, self.selected_region),
            main.markers,
            self.sketch,
            *(preview.curves, preview.markers, preview.spans),
            pictures.sums_of(main),
            preview.references
            or pictures.references_of(
                main, spectrum.axes[0], self.plot_style, self.selected_region
            ),
        )

    def _current_plane(self, spectrum: Spectrum) -> Plane | None:
        plane, cut = self._plane, Cut.like(self.cut, spectrum.shape)
        return plane if plane and plane.spectrum is spectrum and plane.cut == cut else None

    def _carry_viewport(self, axes: tuple[Axis, ...]) -> None:
        """Keep the zoom from one spectrum to the next, and one each for spectra and matrices."""
        old, viewport, self._axes = self._axes, self.plot.looking_at, axes
        if old and len(old) != len(axes):
            self._left[len(old)] = (old, viewport)
            old, viewport = self._left.get(len(axes), ((), Viewport()))
        if self._whole:
            self._whole, viewport = False, replace(viewport, x=None, y=None)
        # The same counts on other axes have been calibrated, and the user looks at channels.
        counts, self._counts = self._counts, self.spectrum and self.spectrum.counts
        by_channel = counts is self._counts and not (self._preview and self._preview.plane)
        self.plot.look_at(navigation.carried(viewport, old or axes, axes, by_channel=by_channel))

    def _prepare(self) -> None:
        """Start on whatever the picture lacks: spectra still in their files, or a plane."""
        entries = [entry for entry in self.entries if entry.id not in self._failures]
        main = entries[0] if entries and entries[0] is self.entry else None
        unread = {
            entry.id: entry.data
            for entry in entries
            if entry.data and not entry.spectrum and (entry is main or (entry.ndim or 1) == 1)
        }
        spectrum, cut, lane = main and main.spectrum, self.cut, f"view {self.id}"
        flat = not spectrum or spectrum.ndim == 1 or self._current_plane(spectrum)
        if main is None or main.data is None or (flat and not unread):
            self._preparing = None
            self._jobs.clear(lane)
        elif self._preparing != (wanted := (main.id, tuple(unread), cut)):
            self._preparing, data = wanted, main.data
            ids, colormap = [main.id, *unread], self.plot_style.colormap
            job = Job(
                f"Reading {main.name}" if unread else "Drawing",
                lambda: _prepared(data, unread, cut, colormap),
                self._take,
                lambda cause: self._take((None, dict.fromkeys(ids, cause))),
                lambda: self._take((None, dict.fromkeys(ids, "Reading was cancelled."))),
            )
            self._jobs.replace(lane, job)

    def _take(self, prepared: tuple[Plane | None, dict[str, str]]) -> None:
        self._plane, failures = prepared
        self._preparing = None
        self._failures |= failures
        for entry_id, cause in failures.items():
            if entry_id != self.shown[0]:  # the main spectrum's fault is shown in its place
                self._jobs.failed.emit(cause)
        self._refresh()

    def dispose(self) -> None:
        self.open = False
        self._document.changed.disconnect(self._follow)
        self._jobs.clear(f"view {self.id}")
        self.setParent(None)
        self.deleteLater()


def _prepared(
    main: Data, unread: dict[str, Data], cut: Cut | None, colormap: str
) -> tuple[Plane | None, dict[str, str]]:
    failures = {}
    for entry_id, data in unread.items():
        try:
            data.load()
        except (OSError, ValueError) as error:
            failures[entry_id] = str(error)
    if (spectrum := main.spectrum) is None or spectrum.ndim == 1:
        return None, failures
    color_table(colormap)  # its first use imports Matplotlib
    return Plane(spectrum, Cut.like(cut, spectrum.shape)), failures
