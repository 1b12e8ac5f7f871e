"""The form that makes a request to sort one table."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QBoxLayout, QWidget

from ....processing.events.quantities import terms_of
from ....processing.events.request import Condition, Polygon, Sort
from ....processing.events.tables import Events
from ...controls.inputs import Segments, button, checkbox
from ...controls.labels import label, tooltip
from ...controls.layouts import column, discard, holding, row
from . import form_rows
from .form_rows import AxisRow, ConditionRow, FormRow, PolygonRow, TimeRow, WindowRow
from .suggestions import DrawnGate, likely_axes, quantities_in

_KINDS = {"1": "Spectrum", "2": "Matrix", "3": "Cube"}
_NO_GATES = " For a polygon gate, draw it on a matrix first."


class SortForm(QWidget):
    changed = Signal()

    def __init__(self, events: Events, gates: Sequence[DrawnGate], start: Sort | None) -> None:
        """It is filled in from `start`, if the table has the columns for that."""
        super().__init__()
        self._columns, self._gates = events.columns, gates
        self._listed = quantities_in(events.columns)
        likely, ndim = likely_axes(events.columns)
        self.kind = Segments(_KINDS, "How many columns to sort")
        self.axes = [AxisRow(n, self._listed, c) for n, c in zip("xyz", likely, strict=True)]
        tip = tooltip("For like detectors. The axes share bins and range.")
        self.symmetric = checkbox("Symmetric: fill each row in every order", tip)
        self.add_condition = button("Add a range", self._add_condition, "link")
        tip = tooltip("Keep the rows inside a polygon or rectangle that is drawn on a matrix.")
        self.add_polygon = button("Add a polygon", self._add_polygon, "link", tip)
        tip = "Subtract chance coincidences, scaled by the windows' widths"
        self.timed = checkbox("Prompt and random time windows", tip)
        self.time, self.prompt = TimeRow(self._listed), WindowRow(None, prompt=True)
        self.add_random = button("Add a random window", self._add_random, "link")
        self._conditions, self._randoms = column(), column()
        self._everything = label("Every row counts." + ("" if gates else _NO_GATES), "muted")
        self._windows = holding(column(self.time, self.prompt, self._randoms))
        self._lay_out()
        self.add_polygon.setVisible(bool(gates))

        self.kind.chosen.connect(lambda kind: self._show_axes(int(kind)))
        self.symmetric.toggled.connect(self.changed)
        self.timed.toggled.connect(self._show_windows)
        for line in (*self.axes, self.time, self.prompt):
            line.changed.connect(self.changed)
        self._show_axes(ndim)
        self._show_windows(False)
        if start and all(map(self._known, start.quantities)):
            self._fill(start)
        if not self.randoms:
            self._add_random()

    @property
    def conditions(self) -> list[Any]:
        """The lines of ranges and polygons."""
        return _lines(self._conditions)

    @property
    def randoms(self) -> list[WindowRow]:
        return _lines(self._randoms)

    @property
    def limited(self) -> list[str]:
        """The quantities of the range conditions, with or without ends."""
        names = (line.column.text() for line in self.conditions if isinstance(line, ConditionRow))
        return list(dict.fromkeys(filter(self._known, names)))

    @property
    def unplaced_time(self) -> str:
        """The time, if it is chosen and its prompt window is not."""
        with suppress(ValueError):
            if self.timed.isChecked() and not (self.prompt.low.text() and self.prompt.high.text()):
                return time if self._known(time := self.time.quantity()) else ""
        return ""

    def request(self) -> Sort:
        """Raises `ValueError` with what is missing or wrong."""
        axes = [axis for axis in self.axes if not axis.isHidden()]
        ranges = (line.condition() for line in self.conditions if isinstance(line, ConditionRow))
        fields: dict[str, Any] = {"bins": [axis.bins.value() for axis in axes]}
        if self.timed.isChecked():
            fields |= {"time": self.time.quantity(), "prompt": self.prompt.ends()}
            if fields["prompt"] is None:
                raise ValueError("Give the ends of the prompt window.")
            fields["randoms"] = list(filter(None, (line.ends() for line in self.randoms)))
        request = Sort(
            tuple(axis.column.text() for axis in axes),
            ranges=tuple(axis.range() for axis in axes),
            conditions=tuple(filter(None, ranges)),
            polygons=tuple(p.polygon() for p in self.conditions if isinstance(p, PolygonRow)),
            symmetric=self.symmetric.isChecked() and len(axes) > 1,
            **fields,
        )
        for quantity in request.quantities:
            if not quantity:
                raise ValueError("Choose a column for each axis and condition.")
            terms_of(quantity, self._columns)
        return request

    def _lay_out(self) -> None:
        headings = [label(text, "muted") for text in ("Column", "Bins", "From", "To")]
        for heading in headings[1:]:
            heading.setFixedWidth(form_rows.FIELD)
        edge = (0, 0, form_rows.TAIL + 6, 0)
        indented = (form_rows.LEAD + 6, *edge[1:])
        self.timed.setStyleSheet("font-weight: 600")
        axes = column(
            row(label("Axes", "heading"), None, self.kind, margin=edge),
            row(*headings, margin=indented),
            *self.axes,
            row(self.symmetric, margin=indented),
        )
        adding = row(self.add_condition, self.add_polygon, spacing=14)
        conditions = column(
            row(label("Conditions", "heading"), None, adding, margin=edge),
            self._everything,
            self._conditions,
        )
        windows = column(row(self.timed, None, self.add_random, margin=edge), self._windows)
        self.setLayout(column(axes, conditions, windows, None, spacing=20))

    def _known(self, quantity: str) -> bool:
        try:
            return bool(terms_of(quantity, self._columns))
        except ValueError:
            return False

    def _fill(self, request: Sort) -> None:
        self._show_axes(len(request.columns))
        given = zip(self.axes, request.columns, request.bins, request.ranges, strict=False)
        for axis, name, bins, ends in given:
            axis.column.set_text(name)
            axis.set_binning(bins, ends)
        self.symmetric.setChecked(request.symmetric)
        for condition in request.conditions:
            self._add_condition(condition)
        for polygon in request.polygons:
            self._add_polygon(polygon)
        if request.prompt:
            self.timed.setChecked(True)
            self.time.first.set_text(request.time)
            self.prompt.low.set_value(request.prompt[0])
            self.prompt.high.set_value(request.prompt[1])
        for window in request.randoms:
            self._add_random(window)

    def _show_axes(self, ndim: int) -> None:
        self.kind.set_value(str(ndim))
        for index, axis in enumerate(self.axes):
            axis.setVisible(index < ndim)
        self.symmetric.setVisible(ndim > 1)
        self.changed.emit()

    def _show_windows(self, shown: bool) -> None:
        self._windows.setVisible(shown)
        self.add_random.setVisible(shown)
        self.changed.emit()

    def _add_condition(self, condition: Condition | None = None) -> None:
        line = ConditionRow(self._listed, condition or Condition("", None, None))
        self._add(self._conditions, line)
        line.column.setFocus()

    def _add_polygon(self, polygon: Polygon | None = None) -> None:
        """The one drawn last, unless `polygon` is given."""
        if polygon is None:
            gate = self._gates[-1]
        else:
            same = (gate.name for gate in self._gates if gate.polygon.corners == polygon.corners)
            gate = DrawnGate(next(same, "The polygon of the earlier sort"), polygon)
        self._add(self._conditions, PolygonRow(self._listed, self._gates, gate, self._known))

    def _add_random(self, ends: tuple[float, float] | None = None) -> None:
        self._add(self._randoms, WindowRow(ends, prompt=False))

    def _add(self, lines: QBoxLayout, line: FormRow) -> None:
        def update() -> None:
            self._everything.setVisible(not self.conditions)
            self.changed.emit()

        def remove() -> None:
            lines.removeWidget(line)
            discard(line)
            update()

        lines.addWidget(line)
        line.changed.connect(self.changed)
        line.removed.connect(remove)
        update()


def _lines(layout: QBoxLayout) -> list[Any]:
    return [item.widget() for index in range(layout.count()) if (item := layout.itemAt(index))]
