"""One table of results on the screen."""

from collections.abc import Container
from dataclasses import replace
from functools import partial
from typing import Any

from PySide6 import QtCore
from PySide6.QtCore import (
    QAbstractTableModel,
    QItemSelection,
    QItemSelectionModel,
    QPoint,
    Qt,
    Signal,
)
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QResizeEvent
from PySide6.QtWidgets import QMenu, QTableView

from ...widgets.views.overrides import guarded
from ..tables.export import gist
from ..tables.listings import BAD, DOUBTFUL, GOOD
from ..tables.table import Column, Row, Table, filled_fields
from ..wording import several
from .labels import RIGHT, literal, tooltip
from .theme import THEMES, icon

Index = QtCore.QModelIndex | QtCore.QPersistentModelIndex
_Role, _Align = Qt.ItemDataRole, Qt.AlignmentFlag
_WIDEST, _PADDING = 260, 16  # pixels
_SAMPLE = 200  # rows that the widths are taken from
_MARK = 26  # pixels, for an icon


class _Model(QAbstractTableModel):
    typed = Signal(object, str, str)
    """A row, a field, and the user's text for it."""

    def __init__(self, parent: QTableView, editable: Container[str]) -> None:
        super().__init__(parent)
        self.table, self.theme = Table(), THEMES["light"]
        self.columns: tuple[Column, ...] = ()
        """In their order on the screen."""
        self.room_for_warnings = 0
        self._view, self._editable = parent, editable

    def rowCount(self, parent: Index | None = None) -> int:
        return len(self.table.rows)

    def columnCount(self, parent: Index | None = None) -> int:
        return len(self.columns)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = 0) -> Any:
        if orientation == Qt.Orientation.Vertical:
            return None
        column = self.columns[section]
        if role == _Role.TextAlignmentRole:
            return self._alignment(column)
        if role == _Role.ToolTipRole:
            return tooltip(f"{column.title}. Click to sort; right-click to choose the columns.")
        return column.title * (column.field != "quality") if role == _Role.DisplayRole else None

    def flags(self, index: Index) -> Qt.ItemFlag:
        editable = index.isValid() and self.columns[index.column()].field in self._editable
        return super().flags(index) | Qt.ItemFlag(Qt.ItemFlag.ItemIsEditable.value * editable)

    def setData(self, index: Index, value: Any, role: int = 0) -> bool:
        self.typed.emit(self.table.rows[index.row()], self.columns[index.column()].field, value)
        return True

    def data(self, index: Index, role: int = 0) -> Any:
        column, row = self.columns[index.column()], self.table.rows[index.row()]
        if role == _Role.DisplayRole:
            return self._displayed(column, row)
        if role == _Role.EditRole:
            return column.text(row)
        if role == _Role.TextAlignmentRole:
            return self._alignment(column)
        if role == _Role.ToolTipRole and not column.form:
            return tooltip(self._explained(column, row))
        if role == _Role.DecorationRole and column.field == "quality":
            colors = {
                GOOD: self.theme.good,
                DOUBTFUL: self.theme.doubtful,
                BAD: self.theme.plot.fit,
            }
            return icon(quality := column.text(row), colors[quality])
        if role == _Role.AccessibleTextRole:
            return column.text(row)
        warns = role == _Role.ForegroundRole and column.field == "warnings"
        return QColor(self.theme.warning) if warns else None

    def _displayed(self, column: Column, row: Row) -> str:
        text = column.text(row)
        if column.field == "warnings":  # counted, where they would be cut off
            fits = (
                self._view.fontMetrics().horizontalAdvance(_gists(text)) <= self.room_for_warnings
            )
            return _gists(text) if fits or not text else several(len(text.splitlines()), "warning")
        return "" if column.field == "quality" else text

    def _explained(self, column: Column, row: Row) -> str:
        if column.field == "quality":
            verdict = f"A {column.text(row)} fit: χ²/ndf = {row.cells['reduced_chi2']:.2f}."
            return f"{verdict}\n{row.cells['warnings']}".strip()
        hint = "Double-click to type it." * (column.field in self._editable)
        return f"{column.text(row)}\n{hint}".strip()

    def _alignment(self, column: Column) -> Qt.AlignmentFlag:
        return RIGHT if column.form else _Align.AlignLeft | _Align.AlignVCenter


def _gists(warnings: str) -> str:
    return "; ".join(map(gist, warnings.splitlines()))


class ResultTable(QTableView):
    columns_chosen = Signal(str)
    """What `choose_columns` takes to bring the user's choice back."""

    def __init__(self, name: str, when_empty: str, editable: Container[str] = ()) -> None:
        super().__init__(showGrid=False, wordWrap=False)
        self.setTabKeyNavigation(False)
        self.name, self._when_empty, self.source = name, when_empty, _Model(self, editable)
        self._unsorted, self._sorting = Table(), ""
        self._wanted: dict[str, bool] = {}
        """By field, the columns that the user has switched on or off."""
        self._warnings: tuple[int, int] | None = None
        """The column of warnings, and the width that would show them whole."""
        self.setModel(self.source)
        self.setSelectionBehavior(self.SelectionBehavior.SelectRows)
        self.setEditTriggers(self.EditTrigger.DoubleClicked)
        self.setHorizontalScrollMode(self.ScrollMode.ScrollPerPixel)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)
        self.verticalHeader().hide()
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 6)
        header = self.horizontalHeader()
        header.setHighlightSections(False)
        header.setMinimumSectionSize(_PADDING)
        header.setSortIndicator(-1, Qt.SortOrder.AscendingOrder)
        header.setSortIndicatorShown(True)
        header.sortIndicatorChanged.connect(self._sort)
        header.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
        header.customContextMenuRequested.connect(
            lambda at: self.offer_columns(header.mapToGlobal(at))
        )

    @property
    def table(self) -> Table:
        """In the order and with the columns that the user has chosen."""
        return self.source.table

    def fill(self, table: Table) -> None:
        scrolled, self._unsorted = self.verticalScrollBar().value(), table
        descending = self.horizontalHeader().sortIndicatorOrder() == Qt.SortOrder.DescendingOrder
        table = table.sorted_by(self._sorting, descending=descending)
        table = replace(table, columns=tuple(map(self._as_chosen, table.columns)))
        self.source.beginResetModel()
        self.source.table, self.source.columns = table, table.for_reading()
        self.source.endResetModel()
        width, sample = self.fontMetrics().horizontalAdvance, range(len(table.rows))
        sample, self._warnings = sample[:: len(sample) // _SAMPLE + 1], None
        for index, column in enumerate(self.source.columns):
            self.setColumnHidden(index, not _on_screen(column))
            if not _on_screen(column):
                continue
            if column.field == "warnings":
                texts = [_gists(column.text(table.rows[r])) for r in sample]
                self._warnings = index, max(map(width, [column.title, *texts])) + _PADDING
                continue
            texts = [self.source.data(self.source.index(r, index)) for r in sample]
            title = self.source.headerData(index, Qt.Orientation.Horizontal)
            arrow = _PADDING * (column.field == self._sorting)
            needed = max([width(title) + arrow, *map(width, texts)]) + _PADDING
            self.setColumnWidth(index, _MARK if column.field == "quality" else min(needed, _WIDEST))
        self._widen_warnings()
        self.horizontalHeader().setVisible(bool(table.rows))
        self.verticalScrollBar().setValue(scrolled)

    def choose_columns(self, choice: str) -> None:
        """Fields with a space between, each after + to show it or after - to hide it."""
        self._wanted = {word[1:]: word[0] == "+" for word in choice.split()}
        selected = self.chosen()
        self.fill(self._unsorted)
        self.choose([k for k, row in enumerate(self.table.rows) if any(row is s for s in selected)])

    def offer_columns(self, at: QPoint) -> None:
        menu, filled = QMenu(self), filled_fields(self.table.rows)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        for column in self.source.columns:
            if column.field in filled or column.field in self._wanted or _on_screen(column):
                wanted = self._wanted | {column.field: not _on_screen(column)}
                action = menu.addAction(literal(column.title), partial(self._want, wanted))
                action.setCheckable(True)
                action.setChecked(_on_screen(column))
        menu.addSeparator()
        menu.addAction("The usual columns", partial(self._want, {})).setEnabled(bool(self._wanted))
        menu.popup(at)

    def _want(self, wanted: dict[str, bool]) -> None:
        choice = " ".join("-+"[shown] + field for field, shown in wanted.items())
        self.choose_columns(choice)
        self.columns_chosen.emit(choice)

    def _as_chosen(self, column: Column) -> Column:
        """Paper follows the choice, though the mark of quality is for the screen alone."""
        if (wanted := self._wanted.get(column.field)) is None:
            return column
        return replace(column, shown=wanted and column.field != "quality", on_screen=wanted)

    def _widen_warnings(self) -> None:
        """They get the room that the other columns leave, and at least enough to be counted."""
        if self._warnings:
            index, needed = self._warnings
            others = self.horizontalHeader().length() - self.columnWidth(index)
            least = self.fontMetrics().horizontalAdvance(several(9, "warning")) + _PADDING
            self.setColumnWidth(index, min(needed, max(self.viewport().width() - others, least)))
            self.source.room_for_warnings = self.columnWidth(index) - _PADDING

    @guarded
    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._widen_warnings()

    def _sort(self, section: int) -> None:
        self._sorting = self.source.columns[section].field if section >= 0 else ""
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


def _on_screen(column: Column) -> bool:
    return column.shown if column.on_screen is None else column.on_screen
