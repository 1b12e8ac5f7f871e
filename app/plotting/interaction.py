"""The plot with its mouse and keys, which it shares out among its tools, and its readout."""

import numpy as np
from PySide6.QtCore import QPoint, Qt
from PySide6.QtWidgets import QMenu

from ...widgets.scenes import CubePicture, MatrixPicture, SpectrumPicture
from ...widgets.scenes.core.scene import Handle
from ...widgets.style.modes import SURFACE_MODES
from ...widgets.views.plot_view import PlotView
from .. import wording
from ..document import Mark, Position, ViewState
from ..session import Session
from .view import SpectrumView

_ZOOMING = "Drag or wheel to zoom · Right-drag to pan · E shows all"


class InteractivePlot(SpectrumView):
    def __init__(self, session: Session, state: ViewState) -> None:
        super().__init__(session, state)
        self.plot.clicked.connect(self._click)
        self.plot.shift_clicked.connect(self._click)
        self.plot.double_clicked.connect(self._double_click)
        self.plot.menu_requested.connect(self._menu)
        self.plot.hovered.connect(self._describe)
        session.view_changed.connect(self._describe_if_active)

    @property
    def pointed_at(self) -> bool:
        return self.plot.pointer() is not None

    def delete(self) -> None:
        at, handle = self.enter_pointed_tile(), self.plot.pointed_handle()
        if any(tool.delete(at, handle) for tool in self.tools):
            return
        if (entry := self.entry) and isinstance(mark := entry.item(self.selected), Mark):
            self._document.put(f"Remove {mark.noun}", entry, without=[mark.id])
        else:
            self._session.notices.tell("Click a fit or point at a marker, then press Delete.")

    def _click(self, position: Position) -> None:
        entry, at = self.entry, self.in_spectrum(position)
        if entry and at and not any(tool.click(at) for tool in self.tools):
            self.select(found.id if (found := entry.result_at(at)) else None)

    def _double_click(self, position: Position, reach: float) -> None:
        if not self.shows_data:
            self._session.notices.tell("This is a preview. Peaks are fitted in the data.")
            return
        if self.work_on_pointed():
            position, reach = self.plot.pointer() or position, self.plot.reach()
        any(tool.double_click(self.in_spectrum(position) or position, reach) for tool in self.tools)

    def _menu(self, where: QPoint, position: Position | None, handle: Handle | None) -> None:
        menu = QMenu(self)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        if at := self.in_spectrum(position):
            for tool in self.tools:
                for text, run in tool.offers(at, handle).items():
                    menu.addAction(text, run)
            menu.addSeparator()
        menu.addActions(self._session.actions.get("plot", []))
        menu.popup(where)

    def _describe_if_active(self) -> None:
        if self.open and self._session.views.active is self:
            self._describe(None)  # until the plot has been redrawn

    def _describe(self, position: Position | None) -> None:
        at, hint = self.in_spectrum(position), ""
        if self.plot.picture and self.entry:
            handle = self.plot.pointed_handle() if position else None
            hints = (tool.hint(at, handle) for tool in self.tools) if self.shows_data else ()
            hint = "" if handle else navigation_hint(self.situation.mode)
            hint = hint or next(filter(None, hints), _ZOOMING)
        self.described.emit(readout(self.plot, position, at) if position else "", hint)


def readout(plot: PlotView, position: Position, channels: Position | None) -> str:
    """`channels` are those of the spectrum, if `position` on the plot stands for some."""
    picture, counts = plot.picture, counts_at(plot, position)
    if picture is None or counts is None:
        return ""
    residual = isinstance(picture, MatrixPicture) and picture.residuals
    parts = ["Channel " + ", ".join(str(round(x)) for x in channels or position)]
    if any(axis.calibrated for axis in picture.axes):
        parts.append(", ".join(map(wording.position, picture.axes, position)))
    parts.append(wording.count(counts) + (" σ" if residual else " count" + "s" * (counts != 1)))
    return "   ·   ".join(parts)


def counts_at(plot: PlotView, position: Position) -> float | None:
    """The counts that are drawn at a position on the plot."""
    match plot.picture:
        case None:
            return None
        case MatrixPicture(plane):
            counts = plane.counts
        case CubePicture(cube):
            counts = cube.spectrum.counts
        case SpectrumPicture(traces):
            tiled = (scene := plot.current_scene()) and scene.panes
            counts = traces[plot.pointed_trace() if tiled else 0].spectrum.counts
    cell = np.rint(position).astype(int)
    inside = len(cell) == counts.ndim and all((cell >= 0) & (cell < counts.shape))
    return float(counts[tuple(cell)]) if inside else None


def navigation_hint(mode: str) -> str:
    """For a way of drawing in which the mouse does not point at the data, or else ""."""
    if mode == "slices":
        return "Click or Ctrl+drag to move the slices · Drag or wheel to zoom · E shows all"
    turned = mode in ("isosurface", *SURFACE_MODES)
    return "Drag to turn · Wheel to zoom · Right-drag to pan · E shows all" * turned
