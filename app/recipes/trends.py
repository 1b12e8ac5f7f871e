"""A batch's table made ready for the window, and one of its columns from run to run."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from math import isfinite
from statistics import median

import numpy as np

from ...processing import Measured
from ...widgets.scenes.trend import TrendPicture
from ..tables.rates import rate_unit, time_column
from ..tables.table import Column, Row, Table, filled_fields
from .rows import OK

_NOT_QUANTITIES = ("run", "peak", "first_channel", "last_channel")
_IN_AXIS_UNITS = ("energy", "fwhm", "centroid")
_FOR_FILES_ONLY = (
    "unit", "unit_x", "unit_y", "statistic", "background", "solver", "shape", "first_channel",
    "last_channel", "note", "quality",
)  # fmt: skip
_TIME_UNITS = (("d", 86400), ("h", 3600), ("min", 60), ("s", 1))


@dataclass(frozen=True, eq=False)
class Trends:
    """The mappings give the choices for `picture`, each with its label."""

    table: Table
    peaks: dict[int | None, str]
    quantities: dict[str, str]
    axes: dict[str, str]
    _rows: dict[int | None, list[tuple[int, Row]]]
    """By peak, each with the place of its file in the list."""

    @classmethod
    def of(cls, table: Table) -> "Trends":
        filled = filled_fields(table.rows)
        columns = tuple(_for_display(column, table.rows, filled) for column in table.columns)
        rows: dict[int | None, list[tuple[int, Row]]] = {}
        place = 0
        for row in table.rows:
            place += row.index == 0
            if "peak" in row.cells or "peak" not in filled:
                rows.setdefault(row.cells.get("peak"), []).append((place, row))  # type: ignore[arg-type]
        axes = {"run": "Run number", "start_time": "Start time", "file": "Place in the list"}
        # Lines that nearly every file has come first, then those that turn up here and there.
        order = sorted(rows, key=lambda peak: (len(rows[peak]) < place / 2, peak))
        peaks = {peak: _label(peak, [row for _, row in rows[peak]]) for peak in order}
        numeric = (c for c in columns if c.form and c.shown and c.field not in _NOT_QUANTITIES)
        axes = {name: title for name, title in axes.items() if name in filled}
        quantities = {column.field: column.title for column in numeric}
        return cls(replace(table, columns=columns), peaks, quantities, axes, rows)

    def picture(
        self, peak: int | None, quantity: str, axis: str, *, log: bool
    ) -> tuple[TrendPicture, list[Row]]:
        """With the row of each point.

        Left out are rows without the quantity, in a rarer unit, or with no place on the axis.
        """
        rows = []
        points, title, up = [], self.axes[axis], self.quantities[quantity]
        listed = self._rows[peak]
        if units := _units(quantity, (row for _, row in listed)):
            field = _unit_field(quantity) or ""
            listed = [(place, row) for place, row in listed if row.cells.get(field) == units[0]]
            up += f" ({units[0]})" if units[0] and not up.endswith(")") else ""
        for place, row in listed:
            x, y = place if axis == "file" else row.cells.get(axis), row.cells.get(quantity)
            if isinstance(y, int | float):
                y = Measured(y, 0)
            if x is not None and isinstance(y, Measured) and isfinite(y.value):
                at = _seconds(x) if isinstance(x, str) else x
                points.append((at, y.value, y.error, row.cells["status"] != OK))
                rows.append(row)
        xs, ys, errors, doubtful = np.array(points, dtype=float).reshape(-1, 4).T
        if axis == "start_time" and points:
            unit, length = next((u for u in _TIME_UNITS if np.ptp(xs) >= 3 * u[1]), _TIME_UNITS[-1])
            starts = (str(s) for _, row in listed if (s := row.cells.get(axis)))
            first = min(starts, key=_seconds)
            xs = (xs - _seconds(first)) / length
            title = f"Time since {first[:19].replace('T', ' ')} ({unit})"
        return TrendPicture(xs, ys, errors, doubtful > 0, title, up, self.peaks[peak], log), rows


def _seconds(text: str) -> float:
    """A time without a zone is read off the clock as it stands."""
    time = datetime.fromisoformat(text)
    return time.replace(tzinfo=time.tzinfo or UTC).timestamp()


def _unit_field(name: str) -> str | None:
    """The column that says what this one is measured in, if that depends on the file."""
    stem, ending = (name[:-2], name[-2:]) if name.endswith(("_x", "_y")) else (name, "")
    return f"unit{ending}" if stem in _IN_AXIS_UNITS else None


def _units(name: str, rows: Iterable[Row]) -> list[str]:
    """The commonest first."""
    field = _unit_field(name)
    units = Counter(str(row.cells[field]) for row in rows if field and row.cells.get(name))
    return [unit for unit, _ in units.most_common()]


def _for_display(column: Column, rows: Sequence[Row], filled: set[str]) -> Column:
    """With the unit in its title, and shown only if there is something to see."""
    name, units = column.field, _units(column.field, rows)
    title = f"{column.title} ({units[0]})" if len(units) == 1 and units[0] else column.title
    mixed = name.startswith("unit") and len({row.cells.get(name) for row in rows} - {None}) > 1
    shown = mixed or (name in filled and name not in _FOR_FILES_ONLY)
    if name == "rate_time":
        shown = time_column(rows).shown
    if name in ("rate", "emission_rate"):
        title = title.replace("(1/s)", rate_unit(rows))
    return replace(column, title=title, shown=shown, on_screen=None)


def _label(peak: int | None, rows: list[Row]) -> str:
    def where(name: str, ending: str = "") -> str:
        listed = (row.cells.get(name + ending) for row in rows)
        if not (found := [cell.value for cell in listed if isinstance(cell, Measured)]):
            return ""
        cells = next(row.cells for row in rows if row.cells.get(name + ending))
        unit = "channels" if name == "channel" else cells[f"unit{ending}"]
        at = median(found)
        return f"channel {at:.1f}" if unit == "channels" else f"{at:.5g} {unit}"

    if peak is None:
        return "Each file"
    if centroid := where("centroid"):
        return f"Sum {peak} at {centroid}"
    places = (where("energy", end) or where("channel", end) for end in ("", "_x", "_y"))
    return f"Peak {peak} at {' × '.join(filter(None, places))}".removesuffix(" at ")
