"""A table as CSV, JSON or LaTeX."""

import csv
import io
import json
import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from math import isfinite
from pathlib import Path

from ...formats.io.atomic import replacing
from ...processing import Measured
from ..wording import measured_record, rounded, with_error
from .latex import latex
from .table import Cell, Column, Table


def as_text(table: Table, separator: str, *, rounding: bool = False) -> str:
    """Every column, with values and errors apart. A fixed value has an empty error."""
    text = io.StringIO()
    writer = csv.writer(text, delimiter=separator)
    writer.writerow(
        name
        for column in table.columns
        for name in (column.field, f"{column.field}_error")[: 1 + (column.form == "±")]
    )
    for row in table.rows:
        cells: list[str] = []
        for column in table.columns:
            cell = row.cells.get(column.field)
            if isinstance(cell, Measured):
                value, error = rounded(cell) if rounding else map(_plain, (cell.value, cell.error))
                cells += [value, "" if cell.fixed else error]
            elif rounding and column.form and cell is not None:
                cells.append(column.text(row))
            else:
                cells += [_plain(cell)] * (1 + (column.form == "±"))
        writer.writerow(cells)
    return text.getvalue()


def _plain(value: str | float | None) -> str:
    if isinstance(value, str):
        line = " ".join(value.split())
        # A spreadsheet would run such a name as a formula.
        return f"'{line}" if line.startswith(("=", "+", "-", "@")) else line
    return "" if value is None else f"{value:.12g}"


def as_json(table: Table) -> str:
    def record(cell: Cell) -> object:
        if isinstance(cell, Measured):
            return measured_record(cell) | {"text": with_error(cell)}
        return None if isinstance(cell, float) and not isfinite(cell) else cell

    rows = [{c.field: record(row.cells.get(c.field)) for c in table.columns} for row in table.rows]
    return json.dumps({"rows": rows}, indent=1, allow_nan=False) + "\n"


def as_latex(table: Table) -> str:
    """The columns on show, in plain LaTeX. Statistics and warnings are notes under the table."""
    noted = ("statistic", "warnings")
    columns = [
        column for column in table.for_reading() if column.shown and column.field not in noted
    ]
    notes: dict[str, int] = {}
    statistics = {row.cells.get("statistic") for row in table.rows} - {None}
    lines = []
    for row in table.rows:
        own = [str(row.cells["statistic"])] if len(statistics) > 1 else []
        own += [gist(line) for line in str(row.cells.get("warnings") or "").splitlines()]
        marks = ",".join(str(notes.setdefault(note, len(notes) + 1)) for note in own)
        cells = [_typeset(row.cells.get(column.field), column) for column in columns]
        lines.append(" & ".join(cells) + (f"$^{{({marks})}}$" if marks else ""))
    foot = [f"Statistic: {latex(str(name))}." for name in statistics if len(statistics) == 1]
    foot += [f"$^{{({number})}}$ {latex(note)}." for note, number in notes.items()]
    sides = "".join("r" if column.form else "l" for column in columns)
    head = [" & ".join(latex(column.title) for column in columns)]
    foot = [rf"\multicolumn{{{len(columns)}}}{{l}}{{\footnotesize {line}}}" for line in foot]
    parts = ("".join(f"{line} \\\\\n" for line in part) for part in (head, lines, foot))
    return "\\hline\n".join([f"\\begin{{tabular}}{{{sides}}}\n", *parts]) + "\\end{tabular}\n"


def gist(warning: str) -> str:
    """A warning up to its explanation."""
    return re.split(r" \(|[:;]|\.$", warning)[0]


def _typeset(cell: Cell, column: Column) -> str:
    def number(text: str) -> str:
        text = re.sub(r"e\+?(-?)0*(\d+)", r" \\times 10^{\1\2}", text)
        return text.replace("inf", r"\infty")

    if isinstance(cell, Measured):
        value, error = map(number, rounded(cell))
        return f"${value}$ (fixed)" if cell.fixed else rf"${value} \pm {error}$"
    if cell is None or isinstance(cell, str):
        return latex(cell or "")
    return f"${number(format(cell, column.form))}$"


@dataclass(frozen=True)
class Export:
    title: str
    suffix: str
    text: Callable[[Table], str]

    def write(self, table: Table, path: Path) -> list[str]:
        """Returns warnings."""
        text = self.text(table)
        # Without the mark, Excel takes UTF-8 for the local code page.
        marked = self.suffix == ".csv" and not text.isascii()
        with replacing(path) as temporary:
            temporary.write_bytes(text.encode("utf-8-sig" if marked else "utf-8", "replace"))
        if self.suffix == ".tex" and (rest := [x for x in dict.fromkeys(text) if not x.isascii()]):
            return [f"LaTeX has no names for {' '.join(rest[:12])}; use XeLaTeX or LuaLaTeX."]
        return []


EXPORTS = (
    Export("CSV", ".csv", partial(as_text, separator=",")),
    Export("CSV, rounded to the errors", ".csv", partial(as_text, separator=",", rounding=True)),
    Export("JSON", ".json", as_json),
    Export("LaTeX", ".tex", as_latex),
)


def writers(table: Table) -> tuple[list[tuple[str, tuple[str]]], Callable[[Path, int], list[str]]]:
    """The kinds of file for a dialog, and what writes the table as the one that is chosen."""
    kinds = [(export.title, (export.suffix,)) for export in EXPORTS]
    return kinds, lambda path, kind: EXPORTS[kind].write(table, path)
