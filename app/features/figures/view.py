"""The view of a figure: its page at the size that it will be printed in."""

from collections.abc import Sequence
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtGui import QHideEvent, QResizeEvent, QShowEvent
from PySide6.QtWidgets import QScrollArea

from ....processing.core.codec import Record
from ....widgets.views.overrides import guarded
from ...controls.inputs import Segments
from ...controls.labels import ElidedLabel, StatusLine, restyle, tooltip
from ...controls.layouts import STRETCH, column, holding, row
from ...document import ViewState
from ...pictures.figure_items import FigureEntry
from ...session import Session
from ...view import View
from .canvas import TOOLS, FigureCanvas
from .editor import FigureEditor

_SIZES = {"true": "True size", "fit": "Fill view"}
_TOOL_TIPS = {
    "zoom": "A drag zooms, and E shows everything again",
    "inset": "Drag over a range to show it enlarged in an inset (Ctrl+drag)",
    "magnified": "Drag over a range to multiply its counts, as in ×5 (Shift+drag)",
    "break": "Drag over a range to leave it out of the axis (Ctrl+Shift+drag)",
}
_AROUND = 24  # pixels of the view that a fitted page leaves free


class FigureView(View):
    kind = FigureEntry.view

    def __init__(self, session: Session, state: ViewState) -> None:
        super().__init__(state)
        self._session = session
        self._size = "fit" if state.settings.get("size") == "fit" else "true"
        self.editor = FigureEditor(session, f"figure {self.id}", self)
        self.canvas, self._desk, self.remarks = (
            FigureCanvas(self.editor),
            QScrollArea(),
            StatusLine(),
        )
        self._name, self._measures = ElidedLabel("heading"), ElidedLabel("muted")
        self.tools = Segments(TOOLS, "")
        self.sizes = Segments(
            _SIZES, "As large as it will be printed, or as large as there is room"
        )
        for name, tip in _TOOL_TIPS.items():
            self.tools.buttons[name].setToolTip(tooltip(tip))
        parts = (self._name, self._measures, STRETCH, self.tools, self.sizes)
        self._header = holding(row(*parts, margin=(12, 3, 10, 3), spacing=14), "view-header")
        self._header.setMinimumWidth(1)
        self._desk.setObjectName("desk")
        self._desk.setWidget(self.canvas)
        self._desk.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self._desk.setFocusProxy(self.canvas)
        self._desk.setMinimumSize(220, 160)
        self.remarks.setMargin(6)
        self.remarks.hide()
        self.setLayout(column(self._header, self._desk, self.remarks, spacing=0, grow=self._desk))
        self.tools.chosen.connect(self._take_tool)
        self.sizes.chosen.connect(self._take_size)
        self.canvas.tool_used.connect(partial(self._take_tool, "zoom"))
        self.canvas.pressed.connect(self.touched)
        self.canvas.hinted.connect(partial(self.described.emit, ""))
        self.editor.changed.connect(self._draw)
        session.edited.connect(self._follow)
        self._take_tool("zoom")
        self.sizes.set_value(self._size)
        self.editor.show_figure(next(iter(self.shown), ""))

    def show_entries(self, ids: Sequence[str], *, whole: bool = False) -> None:
        self.shown = tuple(ids)
        self.editor.show_figure(next(iter(ids), ""))
        self._draw()

    def settings(self) -> Record:
        return {"size": self._size}

    def set_marked(self, marked: bool) -> None:
        restyle(self._header, "marked", marked)

    def take_keys(self) -> None:
        self.canvas.setFocus()

    def delete(self) -> None:
        self.canvas.delete()

    @guarded
    def showEvent(self, event: QShowEvent) -> None:
        self.editor.on_show = self.open
        self.editor.redraw()

    def hideEvent(self, event: QHideEvent) -> None:
        self.editor.on_show = False

    @guarded
    def resizeEvent(self, event: QResizeEvent) -> None:
        self._draw_page()

    def _follow(self) -> None:
        self.editor.redraw()
        self.changed.emit()

    def _take_tool(self, name: str) -> None:
        self.canvas.tool = name
        self.tools.set_value(name)

    def _take_size(self, name: str) -> None:
        self._size = name
        self._draw_page()

    def _draw(self) -> None:
        editor = self.editor
        self.canvas.setVisible(bool(editor.figure and editor.drawn))
        if figure := editor.figure:
            self._name.setText(figure.name)
            self._measures.setText(f"{figure.page.width:.4g} × {figure.page.height:.4g} mm")
        self.remarks.warn(" ".join(editor.remarks) if figure else "")
        self._draw_page()
        self.changed.emit()

    def _draw_page(self) -> None:
        if drawn := self.editor.drawn:
            sheet, room = drawn.scene.sheet, self._desk.size()
            fitted = min(
                (room.width() - _AROUND) / sheet.width, (room.height() - _AROUND) / sheet.height
            )
            self.canvas.set_typeface(drawn.page.font, self.editor.font_files)
            self.canvas.draw(drawn.scene, self.canvas.true_zoom if self._size == "true" else fitted)

    def dispose(self) -> None:
        self._session.edited.disconnect(self._follow)
        self.editor.close()
        super().dispose()
