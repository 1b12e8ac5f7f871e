"""The tables of fitted peaks and of markers, under the plot."""

import re
from collections import defaultdict
from functools import partial
from typing import Any

from PySide6.QtCore import (
    QAbstractTableModel,
    QItemSelection,
    QItemSelectionModel,
    QModelIndex,
    QPersistentModelIndex,
    Qt,
    Signal,
)
from PySide6.QtGui import QAction, QColor, QPainter, QPaintEvent
from PySide6.QtWidgets import QApplication, QCheckBox, QTableView, QTabWidget

from ...processing.fitting import Measured
from ..controls import holding, row, tool, tooltip
from ..document import Document
from ..model import markers, tables
from ..model.tables import Row, Table
from ..model.wording import several, with_error
from ..model.workspace import Entry
from ..theme import Theme
from .fitter import Fitter
from .view_area import ViewArea

Index = QModelIndex | QPersistentModelIndex
_Role, _Align = Qt.ItemDataRole, Qt.AlignmentFlag
_AROUND_A_MARKER = 40  # channels either side


def _gist(warnings: str) -> str:
    """Each warning up to its explanation, which the tooltip and the panel give."""
    return "; ".join(re.split(r" \(|[:;]|\.$", line)[0] for line in warnings.splitlines())


class _Model(QAbstractTableModel):
    def __init__(self, parent: QTableView) -> None:
        super().__init__(parent)
        self.table = Table((), ())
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
            return _gist(text) if column.field == "warnings" else text
        if role == _Role.TextAlignmentRole:
            return self._alignment(index.column())
        if role == _Role.ToolTipRole and not column.form:
            return tooltip(self.text(index.row(), index.column()))
        return self.warning if role == _Role.ForegroundRole and column.field == "warnings" else None

    def text(self, row: int, column: int) -> str:
        cell = self.table.rows[row].cells[column]
        if isinstance(cell, Measured):
            return with_error(cell)
        return "" if cell is None else format(cell, self.table.columns[column].form)

    def _alignment(self, column: int) -> Qt.AlignmentFlag:
        side = _Align.AlignRight if self.table.columns[column].form else _Align.AlignLeft
        return side | _Align.AlignVCenter


class ResultTable(QTableView):
    def __init__(self, when_empty: str) -> None:
        super().__init__(showGrid=False, wordWrap=False)
        self.setTabKeyNavigation(False)
        self._when_empty, self.source = when_empty, _Model(self)
        self.setModel(self.source)
        self.setSelectionBehavior(self.SelectionBehavior.SelectRows)
        self.setHorizontalScrollMode(self.ScrollMode.ScrollPerPixel)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)
        self.verticalHeader().hide()
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 8)
        self.horizontalHeader().setHighlightSections(False)
        self.horizontalHeader().setSectionsClickable(False)

    @property
    def table(self) -> Table:
        return self.source.table

    def fill(self, table: Table) -> None:
        scrolled = self.verticalScrollBar().value()
        self.source.beginResetModel()
        self.source.table = table
        self.source.endResetModel()
        width, sample = self.fontMetrics().horizontalAdvance, range(len(table.rows))
        for index, column in enumerate(table.columns):
            texts = [self.source.text(r, index) for r in sample[:: len(sample) // 100 + 1]]
            self.setColumnHidden(index, not column.shown)
            needed = width(max([column.title, *texts], key=len)) + 30
            self.setColumnWidth(index, 90 if column.field == "warnings" else min(needed, 260))
        self.horizontalHeader().setStretchLastSection(not table.columns[-1].form)
        self.horizontalHeader().setVisible(bool(table.rows))
        self.verticalScrollBar().setValue(scrolled)

    def chosen(self) -> list[Row]:
        rows = sorted(index.row() for index in self.selectionModel().selectedRows())
        return [self.table.rows[index] for index in rows]

    def choose(self, rows: list[int]) -> None:
        selection, flags = QItemSelection(), QItemSelectionModel.SelectionFlag
        for index in (self.source.index(r, 2) for r in rows):
            selection.select(index, index)
            self.scrollTo(index)
        self.selectionModel().select(selection, flags.ClearAndSelect | flags.Rows)

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        if not self.table.rows:
            with QPainter(self.viewport()) as painter:
                painter.setPen(self.palette().placeholderText().color())
                painter.drawText(self.viewport().rect(), _Align.AlignCenter, self._when_empty)


class Results(QTabWidget):
    changed = Signal()

    def __init__(self, document: Document, views: ViewArea, fitter: Fitter) -> None:
        super().__init__()
        self._document, self._views, self._fitter = document, views, fitter
        self.peaks = ResultTable("Peaks that you fit in a 1D spectrum are listed here.")
        self.markers = ResultTable("Use the Search panel, or point at a peak and press M.")
        self.everything = QCheckBox("All spectra")
        self.everything.setToolTip("List every spectrum, not only this one")
        self._corner = row(self.everything, margin=(0, 0, 6, 0))
        self._listed: list[Entry] = []
        self._region: str | None = None
        self._picking = False
        for table in (self.peaks, self.markers):
            self.addTab(table, "")
            table.selectionModel().selectionChanged.connect(partial(self._pick, table))
            table.doubleClicked.connect(partial(self._zoom, table))
        self.everything.toggled.connect(self._update)
        self.currentChanged.connect(self.changed)
        views.changed.connect(self._update)
        self._fill([])

    def add_tools(self, copy: QAction, export: QAction, delete: QAction) -> None:
        self._corner.addWidget(tool(copy))
        self._corner.addWidget(tool(export))
        self.setCornerWidget(holding(self._corner))
        for table in (self.peaks, self.markers):
            table.addActions([copy, export, delete])

    @property
    def current(self) -> ResultTable:
        return self.markers if self.currentIndex() else self.peaks

    def set_theme(self, theme: Theme) -> None:
        self.peaks.source.warning = QColor(theme.warning)

    def copy(self) -> int:
        """Copy the rows selected while the table has the keyboard, or else all. Says how many."""
        view = self.current
        rows = (view.hasFocus() and view.chosen()) or view.table.rows
        QApplication.clipboard().setText(tables.as_text(view.table.columns, rows, "\t"))
        return len(rows)

    def remove(self) -> None:
        chosen: dict[str, dict[str, set[int]]] = defaultdict(lambda: defaultdict(set))
        for each in (rows := self.current.chosen()):
            chosen[each.entry][each.region or ""].add(each.index)
        workspace = self._document.workspace
        for entry_id, indices in chosen.items():
            if self.current is self.peaks:
                self._fitter.remove_peaks(self._views.active, entry_id, indices)
            elif entry := workspace.entry(entry_id):
                workspace = workspace.replacing(markers.removed(entry, indices[""]))
        self._document.edit(f"Remove {several(len(rows), 'marker')}", workspace)

    def _update(self) -> None:
        viewer, workspace = self._views.active, self._document.workspace
        listed = list(workspace.below()) if self.everything.isChecked() else viewer.entries[:1]
        listed = [entry for entry in listed if entry.spectrum]
        if refilled := list(map(id, listed)) != list(map(id, self._listed)):
            self._fill(listed)
        if (refilled or viewer.selected_region != self._region) and not self._picking:
            rows = enumerate(self.peaks.table.rows)
            self._picking = True
            self.peaks.choose([at for at, each in rows if each.region == viewer.selected_region])
            self._picking = False
        self._region = viewer.selected_region

    def _fill(self, listed: list[Entry]) -> None:
        before, self._listed = {entry.id: entry for entry in self._listed}, listed
        self.peaks.fill(tables.peak_table(self._document.workspace, listed))
        self.markers.fill(tables.marker_table(self._document.workspace, listed))
        for index, (name, view) in enumerate((("Peaks", self.peaks), ("Markers", self.markers))):
            rows = len(view.table.rows)
            self.setTabText(index, f"{name} ({rows})" if rows else name)
        # The table that an edit has just changed comes to the front.
        for old, new in ((before[entry.id], entry) for entry in listed if entry.id in before):
            if old.regions != new.regions or old.markers != new.markers:
                self.setCurrentIndex(int(old.regions == new.regions))
        self.changed.emit()

    def _pick(self, view: ResultTable, *_: object) -> None:
        if self._picking or len(rows := view.chosen()) != 1:
            return
        self._picking, viewer = True, self._views.active
        try:
            if viewer.shown[:1] != (rows[0].entry,):
                viewer.show_entries([rows[0].entry])
            viewer.select_region(rows[0].region)
            viewer.bring_into_view(self._extent(rows[0]))
        finally:
            self._picking = False

    def _zoom(self, view: ResultTable, index: QModelIndex) -> None:
        self._views.active.zoom_to(self._extent(view.table.rows[index.row()]))

    def _extent(self, at: Row) -> list[tuple[float, float]]:
        """The channels around a row's peak or marker, on each axis of its spectrum."""
        entry = next(entry for entry in self._listed if entry.id == at.entry)
        if region := entry.region(at.region):
            first, last = region.fit.region
            return [(first - (last - first) / 2, last + (last - first) / 2)]
        return [(x - _AROUND_A_MARKER, x + _AROUND_A_MARKER) for x in entry.markers[at.index]]
