"""The lines of the form for sorting events: axes, conditions, polygon gates and time windows."""

from collections.abc import Callable, Sequence

from PySide6.QtCore import QSize, Signal
from PySide6.QtWidgets import QComboBox, QLineEdit, QWidget

from ....processing.events.request import Condition, Polygon
from ...controls.inputs import Chooser, TextField, flat_button
from ...controls.labels import label, tooltip
from ...controls.layouts import row
from ...controls.theme import icon
from ...wording import number_in
from .suggestions import DrawnGate

LEAD, FIELD, TAIL = 58, 78, 26
"""Widths in pixels, so that the lines form columns: the label, a number, the remove button."""

_COLUMN_HINT = (
    "Choose a column, or type a difference such as t1-t2.\n"
    "In an array, e[0] is the first hit, and e[i] and e[j] are every pair of hits."
)


class ColumnBox(Chooser):
    def __init__(self, names: Sequence[str], text: str = "", placeholder: str = "Column") -> None:
        super().__init__({name: name for name in names})
        self.setEditable(True)
        self.setInsertPolicy(QComboBox.InsertPolicy.NoInsert)
        self.setCompleter(None)  # type: ignore[arg-type]  # it would make "e" into "energy"
        self.setToolTip(tooltip(_COLUMN_HINT))
        if field := self.lineEdit():
            field.setPlaceholderText(placeholder)
        self.set_text(text)

    def text(self) -> str:
        return self.currentText().strip()

    def set_text(self, text: str) -> None:
        self.setCurrentIndex(self.findText(text))
        self.setEditText(text)


class NumberBox(TextField):
    def __init__(self, placeholder: str, hint: str, value: float | None = None) -> None:
        super().__init__(placeholder, tooltip(hint))
        self.setFixedWidth(FIELD)
        self.set_value(value)

    def value(self) -> float | None:
        text = self.text().strip()
        if (value := number_in(text)) is None and text:
            raise ValueError(f"{text!r} is not a number.")
        return value

    def set_value(self, value: float | None) -> None:
        self.setText("" if value is None else repr(float(value)).removesuffix(".0"))
        self.setCursorPosition(0)


class FormRow(QWidget):
    changed = Signal()
    removed = Signal()

    def _lay_out(self, title: str, *parts: QWidget | None, removable: bool = True) -> None:
        lead, self.remove = label(title, "muted"), flat_button()
        lead.setFixedWidth(LEAD)
        self.remove.setFixedWidth(TAIL)
        self.remove.setIconSize(QSize(12, 12))
        self.remove.setEnabled(removable)
        if removable:
            self.remove.setIcon(icon("close"))
            self.remove.setToolTip("Remove")
            self.remove.clicked.connect(self.removed)
        self.setLayout(row(lead, *parts, self.remove))
        for part in parts:
            if isinstance(part, QComboBox):
                part.currentTextChanged.connect(self.changed)
            elif isinstance(part, QLineEdit):
                part.textChanged.connect(self.changed)


def _both(low: NumberBox, high: NumberBox, what: str) -> tuple[float, float] | None:
    match low.value(), high.value():
        case None, None:
            return None
        case float(first), float(last):
            return first, last
    raise ValueError(f"Give both ends of {what}.")


class AxisRow(FormRow):
    def __init__(self, name: str, columns: Sequence[str], column: str) -> None:
        super().__init__()
        self._name, self.column = name, ColumnBox(columns, column)
        self.bins = NumberBox("auto", "The number of channels. Left empty, it suits the data.")
        hint = "In the column's unit. Left empty, the range is found in a first pass over the file."
        self.low, self.high = NumberBox("auto", hint), NumberBox("auto", hint)
        self._lay_out(name, self.column, self.bins, self.low, self.high, removable=False)
        for end in (self.low, self.high):  # a range does not carry over to another column
            self.column.chosen.connect(end.clear)

    def range(self) -> tuple[float, float] | None:
        return _both(self.low, self.high, f"the range of {self._name}, or neither")

    def set_binning(self, bins: float | None, ends: tuple[float, float] | None) -> None:
        self.bins.set_value(bins)
        self.low.set_value(ends[0] if ends else None)
        self.high.set_value(ends[1] if ends else None)


class ConditionRow(FormRow):
    def __init__(self, columns: Sequence[str], condition: Condition) -> None:
        super().__init__()
        hint = "Both ends are included, so the same number twice picks one detector."
        self.column = ColumnBox(columns, condition.column)
        self.low = NumberBox("from", hint, condition.low)
        self.high = NumberBox("to", hint, condition.high)
        self._lay_out("Range", self.column, self.low, self.high)

    def condition(self) -> Condition | None:
        """None while it has no end, which lets everything pass."""
        low, high = self.low.value(), self.high.value()
        return None if low is None and high is None else Condition(self.column.text(), low, high)


class PolygonRow(FormRow):
    def __init__(
        self,
        columns: Sequence[str],
        gates: Sequence[DrawnGate],
        gate: DrawnGate,
        known: Callable[[str], bool],
    ) -> None:
        super().__init__()
        self._known = known
        tip = tooltip("The polygons and rectangles drawn on matrices.")
        self.gate = Chooser({each: each.name for each in (*gates, gate)}, tip)
        self.across, self.up = ColumnBox(columns, "", "Its x"), ColumnBox(columns, "", "Its y")
        self.gate.set_value(gate)
        self._name_columns(gate)
        self.gate.chosen.connect(self._name_columns)
        self._lay_out("Inside", self.gate, self.across, self.up)

    def polygon(self) -> Polygon:
        if not (self.across.text() and self.up.text()):
            raise ValueError(f"Choose the columns that x and y mean in {self.gate.currentText()}.")
        return Polygon(self.across.text(), self.up.text(), self.gate.value().polygon.corners)

    def _name_columns(self, gate: DrawnGate) -> None:
        for box, name in ((self.across, gate.polygon.x), (self.up, gate.polygon.y)):
            box.set_text(name if self._known(name) else "")


class TimeRow(FormRow):
    def __init__(self, columns: Sequence[str]) -> None:
        super().__init__()
        self.first, self.second = ColumnBox(columns), ColumnBox(["", *columns], "", "nothing")
        self._lay_out("Time", self.first, label("minus", "muted"), self.second, removable=False)

    def quantity(self) -> str:
        if not self.first.text():
            raise ValueError("Choose the time column.")
        return "-".join(filter(None, [self.first.text(), self.second.text()]))


class WindowRow(FormRow):
    def __init__(self, ends: tuple[float, float] | None, *, prompt: bool) -> None:
        super().__init__()
        self._kind = "prompt" if prompt else "random"
        hint = "In the unit of the time, with both ends included. Sort the time itself to see them."
        low, high = ends or (None, None)
        self.low, self.high = NumberBox("from", hint, low), NumberBox("to", hint, high)
        what = label("added" if prompt else "subtracted, by its width", "muted")
        parts = (what, None, self.low, self.high)
        self._lay_out(self._kind.capitalize(), *parts, removable=not prompt)

    def ends(self) -> tuple[float, float] | None:
        return _both(self.low, self.high, f"the {self._kind} window")
