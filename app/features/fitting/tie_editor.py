"""The part of the panel in which the peaks of a fit are tied to each other."""

from collections.abc import Sequence
from functools import partial

from PySide6.QtCore import QSignalBlocker, Qt, Signal
from PySide6.QtWidgets import QTableWidgetItem, QWidget

from ....processing.fitting.engine.ties import Tie, with_tie
from ...controls.inputs import Chooser, Fold, TextField, button, checkbox, flat_button
from ...controls.labels import RIGHT, label, tooltip
from ...controls.layouts import column, empty, holding, row
from ...document import RegionFit
from ...tables.numbering import peak_numbers
from ...wording import number_in
from .parameter_table import PanelTable
from .ties import FitTies, without_tie

NAME, VALUE, UNTIE = range(3)
_Flag = Qt.ItemFlag
_LINES_TIP = (
    "An element for its X-rays (Fe, or Pb L), a nuclide for its alpha or gamma lines (Am-241), or "
    "several. Enter adds the missing peaks, and ties their distances and the ratios of their areas."
)
_DISTANCES_TIP = "Fix the relative positions: the peaks keep their distances, and move as one"


class TieEditor(QWidget):
    edited = Signal(str, object)
    """The name of the undo step, and the function that changes the request."""
    refused = Signal(str)
    named = Signal(str)
    """The multiplets that are to be tied."""

    def __init__(self) -> None:
        super().__init__()
        self._fit: FitTies
        self._ties: list[Tie] = []
        self._id = ""
        self.distances = checkbox("Fix all distances between peaks", tooltip(_DISTANCES_TIP))
        self.table = PanelTable(3)
        self.table.horizontalHeader().hide()

        self.kind = Chooser(tip="What is tied")
        self.peak = Chooser(tip="The peak that follows")
        self.other = Chooser(tip="The peak that it follows")
        for chooser in (self.peak, self.other):
            chooser.setFixedWidth(self.fontMetrics().horizontalAdvance("000") + 36)
        self.value = TextField("", "Leave it empty to tie the peaks as they are fitted")
        self.add = button("Add tie", self._add)
        self._unit = label(role="muted")
        peaks = (label("of"), self.peak, label("to"), self.other)
        pair = row(self.kind, *peaks, spacing=4)
        self._pair = holding(column(pair, row(self.value, self._unit, self.add), spacing=4))

        self.lines = TextField("Fe, Pb L, Am-241…", tooltip(_LINES_TIP))
        self.offers = row(spacing=2)
        self._library = holding(
            column(row(label("Tie the lines of"), self.lines), self.offers, spacing=2)
        )
        self.fold = Fold(self._library, self.distances, self._pair, self.table, title="Ties")
        self.setLayout(column(self.fold))

        self.distances.clicked.connect(self._fix_distances)
        for chooser in (self.kind, self.peak, self.other):
            chooser.chosen.connect(self._show_new)
        self.value.returnPressed.connect(self._add)
        self.lines.returnPressed.connect(lambda: self.named.emit(self.lines.text()))
        self.table.itemChanged.connect(self._edit)
        self.table.itemClicked.connect(self._untie)

    def show_ties(self, fit: FitTies) -> None:
        is_new, self._id = fit.found.id != self._id, fit.found.id
        self._fit, self._ties, numbers = fit, fit.ties, peak_numbers(fit.found.fit)
        several, is_1d = len(numbers) > 1, isinstance(fit.found, RegionFit)
        self.fold.set_title(f"Ties ({len(self._ties)})" if self._ties else "Ties")
        for widget, shown in [
            (self, several or is_1d or self._ties),
            (self._library, is_1d),
            (self.distances, several),
            (self._pair, several),
            (self.table, self._ties),
        ]:
            widget.setVisible(bool(shown))
        self.distances.setChecked(several and not fit.loose)
        peaks = {numbers.index(number): str(number) for number in sorted(numbers)}
        changed = is_new or len(peaks) != self.peak.count()
        self.kind.offer(fit.kinds)
        for chooser in (self.peak, self.other):
            chooser.offer(peaks)
        if is_new:
            self.lines.clear()
            self.value.clear()
        if changed:
            self.other.setCurrentIndex(0)
        if changed or self.peak.value() == self.other.value():
            self.peak.setCurrentIndex((self.other.currentIndex() + 1) % len(peaks))
        self._show_new()
        with QSignalBlocker(self.table):
            self.table.setRowCount(len(self._ties))
            for index, tie in enumerate(self._ties):
                for place, item in enumerate(self._items(tie)):
                    self.table.setItem(index, place, item)
        self.table.fit_rows()

    def offer(self, names: Sequence[str]) -> None:
        """Multiplets to be tied by one click."""
        empty(self.offers)
        for name in names:
            offer = flat_button(name, f"Add the missing lines of {name}, and tie them")
            offer.setProperty("role", "link")
            offer.clicked.connect(partial(self._take, name))
            self.offers.addWidget(offer)
        if names:
            self.offers.insertWidget(0, label("Likely:", "muted"))
            self.offers.addStretch(1)

    def _take(self, name: str, *_: object) -> None:
        """With those named before, since which ratios can stay free depends on all of them."""
        before = filter(None, map(str.strip, self.lines.text().split(",")))
        self.lines.setText(", ".join(dict.fromkeys([*before, name])))
        self.named.emit(self.lines.text())

    def _items(self, tie: Tie) -> list[QTableWidgetItem]:
        value = self._fit.value(tie)
        text = "" if value is None else f"{value:.5g} {self._fit.unit(tie)}".strip()
        items = [QTableWidgetItem(each) for each in (self._fit.title(tie), text, "Untie")]
        for item in items:
            item.setFlags(_Flag.ItemIsEnabled)
        if value is not None:
            items[VALUE].setFlags(_Flag.ItemIsEnabled | _Flag.ItemIsEditable)
            items[VALUE].setToolTip("Double-click to change it")
        items[VALUE].setTextAlignment(RIGHT)
        link = items[UNTIE].font()
        link.setUnderline(True)
        items[UNTIE].setFont(link)
        return items

    def _new(self) -> Tie:
        return self._fit.as_fitted(self.kind.value(), self.peak.value(), self.other.value())

    def _show_new(self, *_: object) -> None:
        self.value.setPlaceholderText(f"{self._fit.value(tie := self._new()):.5g}")
        self._unit.setText(self._fit.unit(tie))

    def _add(self) -> None:
        if self.peak.value() == self.other.value():
            self.refused.emit("Choose two different peaks to tie.")
        elif self._tie(self._new(), self.value.text()):
            self.value.clear()

    def _edit(self, item: QTableWidgetItem) -> None:
        self._tie(self._ties[item.row()], item.text())

    def _tie(self, tie: Tie, text: str) -> bool:
        """At the typed value, if there is one. Returns whether that was understood."""
        try:
            if typed := text.strip().removesuffix(self._fit.unit(tie)):
                if (value := number_in(typed)) is None:
                    raise ValueError(f"“{text}” is not a number.")
                tie = self._fit.with_value(tie, value)
        except ValueError as error:
            self.refused.emit(str(error))
            return False
        self.edited.emit(f"Tie {self._fit.title(tie)}", partial(with_tie, tie=tie))
        return True

    def _untie(self, item: QTableWidgetItem) -> None:
        if item.column() == UNTIE:
            tie = self._ties[item.row()]
            self.edited.emit(f"Untie {self._fit.title(tie)}", partial(without_tie, tie=tie))

    def _fix_distances(self, fixed: bool) -> None:
        text = f"{'Fix' if fixed else 'Free'} the distances between peaks"
        self.edited.emit(text, partial(self._fit.with_distances_fixed, fixed=fixed))
