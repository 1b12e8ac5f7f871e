"""The table in which a fit's parameters are set, fixed, bounded and shared."""

from functools import partial
from typing import Any

from PySide6.QtCore import QRect, QSignalBlocker, Qt, Signal
from PySide6.QtWidgets import QHeaderView, QSizePolicy, QTableWidget, QTableWidgetItem, QWidget

from ...controls.inputs import TextField, ticked
from ...controls.labels import RIGHT, label, tooltip
from ...controls.layouts import column, holding, row
from ...wording import number_in, rounded
from .parameters import ShownParameter

NAME, VALUE, FIXED, SHARED = range(4)
_Flag = Qt.ItemFlag
_SHORTER = {
    " over its calibration": " factor",
    "Lorentzian": "Lorentz",
    ", share": " area",
    ", length in σ": " length",
    ", power": " power",
}
_PADDING = 10  # pixels of a cell's width that hold no text
_SIDES = ("lower", "upper")
_HEADINGS = {
    "": "",
    "Value": "Double-click to type a value, which is then fixed",
    "Fix": "Hold it at this value",
    "Share": "One value for all the peaks of this fit",
}


class PanelTable(QTableWidget):
    """Long names wrap in its first column, and the panel scrolls, not the table."""

    def __init__(self, columns: int) -> None:
        super().__init__(0, columns)
        self.setObjectName("compact")
        self.setSelectionMode(self.SelectionMode.SingleSelection)
        self.setSelectionBehavior(self.SelectionBehavior.SelectRows)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setShowGrid(False)
        self.setTabKeyNavigation(False)
        self.verticalHeader().hide()
        self.verticalHeader().setMinimumSectionSize(self.fontMetrics().height() + 6)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        header = self.horizontalHeader()
        header.setHighlightSections(False)
        header.setMinimumSectionSize(10)
        header.setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        header.setSectionResizeMode(NAME, QHeaderView.ResizeMode.Stretch)
        # Queued, since a stretched column reports its new width only afterwards.
        header.sectionResized.connect(self.fit_rows, Qt.ConnectionType.QueuedConnection)

    def fit_rows(self) -> None:
        # Qt's own heights leave out the style sheet's padding, and then names are cut.
        room = QRect(0, 0, self.columnWidth(NAME) - _PADDING, 0)
        self.resizeRowsToContents()
        for index in range(self.rowCount()):
            if item := self.item(index, NAME):
                text = self.fontMetrics().boundingRect(room, Qt.TextFlag.TextWordWrap, item.text())
                self.setRowHeight(index, max(self.rowHeight(index), text.height() + 4))
        header = self.horizontalHeader()
        heading = 0 if header.isHidden() else header.sizeHint().height()
        self.setFixedHeight(heading + self.verticalHeader().length() + 2)


class ParameterTable(QWidget):
    edited = Signal(str, object)
    """The name of the undo step, and the function that changes the request."""
    refused = Signal(str)

    def __init__(self) -> None:
        super().__init__()
        self._parameters: list[ShownParameter] = []
        self.table = table = PanelTable(len(_HEADINGS))
        table.setHorizontalHeaderLabels(list(_HEADINGS))
        for index, hint in enumerate(_HEADINGS.values()):
            if heading := table.horizontalHeaderItem(index):
                heading.setToolTip(hint)

        tip = "The {} bound, in the parameter's unit; empty for none"
        self.bounds = {side: TextField("no bound", tooltip(tip.format(side))) for side in _SIDES}
        self._bounded = label(role="muted")
        limits = row(self.bounds["lower"], label("to", "muted"), self.bounds["upper"])
        self.limits = holding(column(self._bounded, limits, spacing=3))
        """For the owner to place: the bounds of the selected row."""
        self.setLayout(column(table))
        for side, field in self.bounds.items():
            field.editingFinished.connect(partial(self._bound, side))
        table.itemChanged.connect(self._edit)
        table.itemSelectionChanged.connect(self._show_bounds)

    def show_parameters(self, parameters: list[ShownParameter]) -> None:
        chosen, table, self._parameters = self._current(), self.table, parameters
        with QSignalBlocker(table):
            table.clearSelection()
            table.setRowCount(len(parameters))
            for index, parameter in enumerate(parameters):
                for place, item in enumerate(_items(parameter)):
                    table.setItem(index, place, item)
                if chosen and chosen.title == parameter.title:
                    table.selectRow(index)
        used = any(p.tied or (p.row.shareable and p.peaks > 1) for p in parameters)
        table.setColumnHidden(SHARED, not used)
        table.fit_rows()
        self._show_bounds()

    def _current(self) -> ShownParameter | None:
        rows = self.table.selectionModel().selectedRows()
        return self._parameters[rows[0].row()] if rows else None

    def _show_bounds(self) -> None:
        self.limits.setVisible((parameter := self._current()) is not None)
        if parameter:
            unit = f" ({parameter.unit})" if parameter.unit else ""
            self._bounded.setText(f"Bounds of {_short(parameter)}{unit}")
            for side, field in self.bounds.items():
                bound = parameter.shown(getattr(parameter.row, side))
                field.setText("" if bound is None else f"{bound:.8g}")

    def _edit(self, item: QTableWidgetItem) -> None:
        parameter, on = self._parameters[item.row()], item.checkState() == Qt.CheckState.Checked
        if item.column() == SHARED:
            text = f"{'Share' if on else 'Unshare'} {parameter.row.label}"
            self.edited.emit(text, partial(parameter.shared, shared=on))
        elif item.column() == FIXED:
            text = f"{'Fix' if on else 'Free'} {parameter.title}"
            self.edited.emit(text, partial(parameter.constrained, fixed=on))
        elif (value := number_in(item.text().partition("±")[0])) is not None:
            fix = partial(parameter.constrained, fixed=True, value=parameter.typed(value))
            self.edited.emit(f"Fix {parameter.title} at {value:g}", fix)
        else:
            self.refused.emit(f"“{item.text()}” is not a number.")

    def _bound(self, side: str) -> None:
        field, parameter = self.bounds[side], self._current()
        if parameter and field.isModified():
            field.setModified(False)
            if (value := number_in(field.text())) is None and field.text().strip():
                self.refused.emit(f"“{field.text()}” is not a number.")
            else:
                change: dict[str, Any] = {side: parameter.typed(value)}
                bound = partial(parameter.constrained, **change)
                self.edited.emit(f"Bound {parameter.title}", bound)


def _short(parameter: ShownParameter) -> str:
    title = parameter.title
    for long, short in _SHORTER.items():
        title = title.replace(long, short)
    return title


def _items(parameter: ShownParameter) -> list[QTableWidgetItem]:
    found, plain = parameter.row, _Flag.ItemIsEnabled | _Flag.ItemIsSelectable
    value, error = rounded(parameter.measured)
    bounded = found.lower is not None or found.upper is not None
    shown = value if found.fixed else f"{value} ± {error}"
    texts = (_short(parameter), shown, "", "tied" * parameter.tied)
    items = [QTableWidgetItem(text.replace("inf", "∞")) for text in texts]
    hint = ", in ".join(filter(None, [parameter.title, parameter.unit])) + "; bounded" * bounded
    slanted = items[VALUE].font()
    slanted.setItalic(True)
    if bounded:
        items[NAME].setFont(slanted)
    for item in items:
        item.setFlags(plain)
        item.setToolTip(tooltip(hint))
    items[VALUE].setFlags(plain | _Flag.ItemIsEditable)
    items[VALUE].setTextAlignment(RIGHT)
    shareable = found.shareable and not parameter.tied
    ticks = {FIXED: found.fixed} | ({SHARED: found.peak is None} if shareable else {})
    for place, on in ticks.items():
        items[place].setFlags(plain | _Flag.ItemIsUserCheckable)
        items[place].setCheckState(ticked(on))
    return items
