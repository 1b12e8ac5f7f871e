"""The points of a calibration: which are used, and which energy each peak has."""

from collections.abc import Sequence

import numpy as np
from PySide6.QtCore import QAbstractItemModel, QSignalBlocker, QSize, Qt, Signal
from PySide6.QtWidgets import QComboBox, QStyledItemDelegate, QTreeWidgetItem, QWidget

from ....processing import DetectorResponse
from ....processing.calibration import Curve, Point
from ....processing.calibration.models import FORMS
from ....processing.nuclides import Line
from ...controls.inputs import CompactList, ticked
from ...controls.result_table import Index
from ...wording import number_in
from .edits import Candidate, Proposal

_LEAST_SIZE = QSize(120, 90)
_ENERGY = 1  # the column


def _line_text(line: Line) -> str:
    return f"{line.energy:g}  {line.nuclide}  {100 * line.intensity:.3g}%"


def _residual(point: Point, curve: Curve) -> str:
    miss = point.y - curve(point.x)
    if abs(miss) < 1e-9 * abs(point.y):
        return "0"
    if curve.kind == "efficiency":
        return f"{100 * miss / curve(point.x):+.1f}%"
    return _signed(miss)


def _signed(miss: float) -> str:
    return np.format_float_positional(miss, 2, fractional=False, sign=True, trim="-")


class PointList(CompactList):
    assigned = Signal(float, object)
    """A peak's channel, and its `Point` or `None`."""
    ticked = Signal(object, bool)
    pointed = Signal(float)
    refused = Signal(str)

    def __init__(self) -> None:
        super().__init__()
        self.setColumnCount(3)
        self.setEditTriggers(self.EditTrigger.NoEditTriggers)
        self.header().setSectionResizeMode(self.header().ResizeMode.Stretch)
        self.setItemDelegate(_EnergyDelegate(self))
        self.setMinimumHeight(_LEAST_SIZE.height())
        self.lines: Sequence[Line] = ()
        """What the drop-down of an energy offers."""
        self.candidates: Sequence[Candidate] = ()
        self._assignable = False
        self.itemClicked.connect(self._click)
        self.itemChanged.connect(self._tick)

    def sizeHint(self) -> QSize:
        """Small, so that the panel scrolls only if it must. The list takes what room is left."""
        return _LEAST_SIZE

    def fill(self, kind: str, proposal: Proposal) -> None:
        self._assignable, self.candidates = kind == "energy", proposal.candidates
        current, scrolled = self.currentIndex().row(), self.verticalScrollBar().value()
        with QSignalBlocker(self):
            self.clear()
            self.setHeaderLabels(
                [title.split(" (")[0] for title in (*FORMS[kind].axis_titles, "Residual")]
            )
            for candidate in self.candidates:
                item = QTreeWidgetItem(self, [f"{candidate.x:.2f}", "Assign…"])
                item.setFlags(item.flags() | Qt.ItemFlag.ItemIsEditable)
                if (point := candidate.point) is None:
                    item.setForeground(_ENERGY, self.palette().link())
                    continue
                item.setCheckState(0, ticked(candidate.used))
                item.setText(_ENERGY, f"{point.y:.7g}" if self._assignable else f"{point.y:.4g}")
                item.setText(2, _residual(point, proposal.curve) if proposal.curve else "")
            if 0 <= current < len(self.candidates):
                self.setCurrentIndex(self.model().index(current, 0))
        self.verticalScrollBar().setValue(scrolled)

    def fill_response(self, response: DetectorResponse | None) -> None:
        """With the lines that it was learned from. They cannot be left out."""
        lines = response.lines if response else ()
        widths = [(line.position, line.parameters["fwhm"]) for line in lines]
        self._assignable = False
        self.candidates = [Candidate(x, Point(x, fwhm.value)) for x, fwhm in widths]
        with QSignalBlocker(self):
            self.clear()
            place = "Channel" if response and not response.unit else "Energy"
            self.setHeaderLabels([place, "FWHM", "Residual"])
            for x, fwhm in widths:
                miss = fwhm.value - response.at(x)[0][0, 0] if response else 0
                QTreeWidgetItem(self, [f"{x:.2f}", f"{fwhm.value:.4g}", _signed(miss)])

    def point_at(self, x: float, *, edit: bool = False) -> None:
        """Go to the row nearest to `x`."""
        if self.candidates:
            at = min(range(len(self.candidates)), key=lambda i: abs(self.candidates[i].x - x))
            self.setCurrentIndex(index := self.model().index(at, _ENERGY))
            if edit and self._assignable:
                self.edit(index)

    def take(self, row: int, text: str) -> None:
        """What the user chose or typed as a peak's energy."""
        candidate = self.candidates[row]
        x, error = candidate.x, candidate.x_error
        if line := next((line for line in self.lines if _line_text(line) == text), None):
            self.assigned.emit(x, Point(x, line.energy, error, line.energy_error, line.nuclide))
        elif not text.strip():
            self.assigned.emit(x, None)
        elif (energy := number_in(text.lower().removesuffix("kev"))) is None:
            self.refused.emit(f"“{text}” is not an energy in keV.")
        elif not (candidate.point and text == f"{candidate.point.y:.7g}"):
            self.assigned.emit(x, Point(x, energy, error))

    def _click(self, item: QTreeWidgetItem, place: int) -> None:
        row = self.indexOfTopLevelItem(item)
        if place == _ENERGY and self._assignable:
            self.editItem(item, _ENERGY)
        elif row >= 0:
            self.pointed.emit(self.candidates[row].x)

    def _tick(self, item: QTreeWidgetItem) -> None:
        candidate = self.candidates[self.indexOfTopLevelItem(item)]
        self.ticked.emit(candidate, item.checkState(0) == Qt.CheckState.Checked)


class _EnergyDelegate(QStyledItemDelegate):
    """A box in which to type an energy, or to choose one of the source's lines."""

    def __init__(self, points: PointList) -> None:
        super().__init__(points)
        self._points = points

    def createEditor(self, parent: QWidget, option: object, index: Index) -> QWidget:
        box = QComboBox(parent, editable=True, maxVisibleItems=16)
        box.setCompleter(None)  # type: ignore[arg-type]  # it would finish 121 as 121.782
        box.addItems([_line_text(line) for line in self._points.lines])
        box.activated.connect(lambda: self.commitData.emit(box))
        box.activated.connect(lambda: self.closeEditor.emit(box))
        return box

    def updateEditorGeometry(self, box: QWidget, option: object, index: Index) -> None:
        area = self._points.visualRect(index)
        area.setRight(self._points.viewport().width() - 1)
        box.setGeometry(area.adjusted(0, -2, 0, 2))

    def setEditorData(self, box: QWidget, index: Index) -> None:
        if isinstance(box, QComboBox):
            point = self._points.candidates[index.row()].point
            box.setCurrentIndex(-1)
            box.setEditText(f"{point.y:.7g}" if point else "")

    def setModelData(self, box: QWidget, model: QAbstractItemModel, index: Index) -> None:
        if isinstance(box, QComboBox):
            self._points.take(index.row(), box.currentText())
