"""What a table is made of."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from ...processing import Measured
from ..wording import with_error

Cell = str | float | Measured | None


@dataclass(frozen=True)
class Column:
    title: str
    field: str
    """Its name in a file, and its key in a row. A measured value also has `<field>_error`."""
    form: str = ""
    """The format of a plain number on screen; "±" for a measured value; empty for text."""
    shown: bool = True
    """On screen and on paper. CSV and JSON have every column."""
    on_screen: bool | None = None
    """Where the screen differs from paper. The user can choose otherwise."""

    def text(self, row: "Row") -> str:
        cell = row.cells.get(self.field)
        if isinstance(cell, Measured):
            return with_error(cell)
        return "" if cell is None else format(cell, self.form)


@dataclass(frozen=True)
class Row:
    """It names an entry and one of its items by their ids. A peak has its `index` in its fit."""

    cells: Mapping[str, Cell]
    entry: str
    item: str = ""
    index: int = 0


@dataclass(frozen=True)
class Table:
    columns: tuple[Column, ...] = ()
    rows: tuple[Row, ...] = ()
    leading: tuple[str, ...] = ()
    """The fields that a reader is to see first. Programs find columns by their place, so in
    `columns` a new one goes last."""

    def for_reading(self) -> tuple[Column, ...]:
        place = {field: index for index, field in enumerate(self.leading)}
        return tuple(sorted(self.columns, key=lambda column: place.get(column.field, len(place))))

    def sorted_by(self, field: str, *, descending: bool) -> "Table":
        """Empty cells come last either way."""

        def key(row: Row) -> Any:
            cell = row.cells[field]
            return cell.value if isinstance(cell, Measured) else cell

        filled = [row for row in self.rows if row.cells.get(field) is not None]
        empty = [row for row in self.rows if row.cells.get(field) is None]
        return replace(self, rows=(*sorted(filled, key=key, reverse=descending), *empty))


def filled_fields(rows: Iterable[Row]) -> set[str]:
    return {field for row in rows for field, cell in row.cells.items() if cell not in (None, "")}
