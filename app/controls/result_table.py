"""One table of results on the screen."""

from typing import Any

from PySide6 import QtCore
from PySide6.QtCore import QAbstractTableModel, QItemSelection, QItemSelectionModel, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QResizeEvent
from PySide6.QtWidgets import QTableView

from ...widgets.views.overrides import guarded
from ..tables.export import gist
from ..tables.table import Row, Table
from .labels import RIGHT, tooltip

Index = QtCore.QModelIndex | QtCore.QPersistentModelIndex
_Role, _Align = Qt.ItemDataRole, Qt.AlignmentFlag
_WIDEST, _LEAST_FOR_WARNINGS = 260, 150


class _Model(QAbstractTableModel):
    def __init__(self, parent: QTableView) -> None:
        super().__init__(parent)
        self.table = Table()
        self.warning = QColor()

    def rowCount(self, parent: Index | None = None) -> int:
        return len(self.table.rows)

    def columnCount(self, parent: Index | None = None) -> int:
        return len(self.table.columns)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = 0) -> Any:
        if orientation == Qt.Orientation.Vertical:
            return None
        if role == _Role.TextAlignmentRole:
            return self._alignment(section)
        return self.table.columns[section].title if role == _Role.DisplayRole else None

    def data(self, index: Index, role: int = 0) -> Any:
        column = self.table.columns[index.column()]
        if role == _Role.DisplayRole:
            text = self.text(index.row(), index.column())
            return "; ".join(map(gist, text.splitlines())) if column.field == "warnings" else text
        if role == _Role.TextAlignmentRole:
            return self._alignment(index.column())
        if role == _Role.ToolTipRole and not column.form:
            return tooltip(self.text(index.row(), index.column()))
        return self.warning if role == _Role.ForegroundRole and column.field == "warnings" else None

    def text(self, row: int, column: int) -> str:
        return self.table.columns[column].text(self.table.rows[row])

    def _alignment(self, column: int) -> Qt.AlignmentFlag:
        left = _Align.AlignLeft | _Align.AlignVCenter
        return RIGHT if self.table.columns[column].form else left


class ResultTable(QTableView):
    def __init__(self, name: str, when_empty: str) -> None:
        super().__init__(showGrid=False, wordWrap=False)
        self.setTabKeyNavigation(False)
        self.name, self._when_empty, self.source = name, when_empty, _Model(self)
        self._unsorted, self._sorting = Table(), ""
        self._warnings: tuple[int, int] | None = None
        """The column of warnings, and the width that would show them whole."""
        self.setModel(self.source)
        self.setSelectionBehavior(self.SelectionBehavior.SelectRows)
        self.setHorizontalScrollMode(self.ScrollMode.ScrollPerPixel)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)
        self.verticalHeader().hide()
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 8)
        self.horizontalHeader().setHighlightSections(False)
        self.horizontalHeader().setSortIndicator(-1, Qt.SortOrder.AscendingOrder)
        self.horizontalHeader().setSortIndicatorShown(True)
        self.horizontalHeader().sortIndicatorChanged.connect(self._sort)

    @property
    def table(self) -> Table:
        return self.source.table

    def fill(self, table: Table) -> None:
        scrolled, self._unsorted = self.verticalScrollBar().value(), table
        descending = self.horizontalHeader().sortIndicatorOrder() == Qt.SortOrder.DescendingOrder
        table = table.sorted_by(self._sorting, descending=descending)
        self.source.beginResetModel()
        self.source.table = table
        self.source.endResetModel()
        width, sample = self.fontMetrics().horizontalAdvance, range(len(table.rows))
        self._warnings = None
        for index, column in enumerate(table.columns):
            cells = (self.source.index(r, index) for r in sample[:: len(sample) // 200 + 1])
            texts = [self.source.data(cell) for cell in cells] if column.shown else []
            self.setColumnHidden(index, not column.shown)
            needed = max(map(width, [column.title, *texts])) + 26
            self.setColumnWidth(index, min(needed, _WIDEST))
            if column.field == "warnings":
                self._warnings = index, needed
        self._widen_warnings()
        self.horizontalHeader().setVisible(bool(table.rows))
        self.verticalScrollBar().setValue(scrolled)

    def _widen_warnings(self) -> None:
        """They get the room that the other columns leave."""
        if self._warnings:
            index, needed = self._warnings
            others = self.horizontalHeader().length() - self.columnWidth(index)
            room = max(self.viewport().width() - others, _LEAST_FOR_WARNINGS)
            self.setColumnWidth(index, min(needed, room))

    @guarded
    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._widen_warnings()

    def _sort(self, section: int) -> None:
        self._sorting = self.table.columns[section].field if section >= 0 else ""
        self.fill(self._unsorted)
        self.scrollToTop()

    def chosen(self) -> list[Row]:
        rows = sorted(index.row() for index in self.selectionModel().selectedRows())
        return [self.table.rows[index] for index in rows]

    def choose(self, rows: list[int]) -> None:
        selection, flags = QItemSelection(), QItemSelectionModel.SelectionFlag
        leftmost = max(self.columnAt(0), 0)
        for index in (self.source.index(r, leftmost) for r in reversed(rows)):
            selection.select(index, index)
            self.scrollTo(index)
        self.selectionModel().select(selection, flags.ClearAndSelect | flags.Rows)

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        if not self.table.rows:
            with QPainter(self.viewport()) as painter:
                painter.setPen(self.palette().placeholderText().color())
                painter.drawText(self.viewport().rect(), _Align.AlignCenter, self._when_empty)
