"""The numbers in the rows of a text table, however they are spelled."""

import re
from dataclasses import dataclass

import numpy as np

from ...processing.core.arrays import Floats
from ...processing.core.progress import report
from ..errors import quoted
from ..io.source import Source
from .rows import TableRows, find_rows, split

NARROWEST_WRAPPED = 4  # cells; few programs wrap a spectrum in less, and many files are cut short
_CELLS_AT_ONCE = 50_000


@dataclass(frozen=True)
class TableCells:
    """A table's numbers, row by row. `missing` cells of a short last row are filled with zeros."""

    values: Floats
    missing: int
    headings: list[str]
    preamble: list[str]


def find_cells(source: Source) -> TableCells:
    rows = find_rows(source)
    mark = _decimal_mark(source, rows.texts, rows.separator)
    may_end_short = rows.width >= NARROWEST_WRAPPED or source.options.get("columns") == "wrapped"
    return TableCells(*_parse(rows, mark, may_end_short), rows.headings, rows.preamble)


def _decimal_mark(source: Source, rows: list[str], separator: str | None) -> str:
    if "decimal" in source.options:
        return "," if source.options["decimal"] == "comma" else "."
    doubtful = ""
    plain = False
    for row in rows:
        if "." not in row and ("," not in row or (separator == "," and '"' not in row)):
            plain = True
            continue
        for cell in split(row, separator):
            marks = re.findall("[.,]", cell)
            if not marks:
                plain = True
            elif len(marks) > 1:
                return marks[-1] if marks[0] != marks[-1] else ",."[marks[0] == ","]
            elif re.fullmatch(r"[-+]?[1-9]\d{0,2}[.,]\d{3}", cell):
                doubtful = doubtful or cell
            else:
                return marks[0]
    if not doubtful or ("." in doubtful and not (plain and _looks_grouped(rows, separator))):
        return "."
    whole, decimal = re.sub("[.,]", "", doubtful), doubtful.replace(",", ".")
    grouped, fraction = ("point", "comma") if "," in doubtful else ("comma", "point")
    doubt = f"{quoted(doubtful)} may have decimals or a thousands separator"
    choices = {grouped: f"it is {whole}", fraction: f"it is {decimal}, with decimals"}
    raise source.ambiguous(doubt, "decimal", choices)


def _looks_grouped(rows: list[str], separator: str | None) -> bool:
    """Whether a column mixes 987 with 1.234, or the file is in the style of decimal commas."""
    columns = zip(*(split(row, separator) for row in rows[:100_000]), strict=False)
    mixed = any(len({"." in cell for cell in column}) == 2 for column in columns)
    return mixed or separator == ";"


def _parse(rows: TableRows, mark: str, may_end_short: bool) -> tuple[Floats, int]:
    """The values, and how many the last row lacks."""
    height, width, margin = len(rows.texts), rows.width, rows.margin
    if height * width > sum(map(len, rows.texts)) + height + width:
        raise ValueError("its rows differ in length")
    values = np.zeros((height, width - margin))
    missing = 0
    step = max(1, _CELLS_AT_ONCE // width)
    for start in range(0, height, step):
        report(0.5 + start / height / 2)
        piece = rows.texts[start : start + step]
        quick = _parse_plain(piece, rows.separator, mark)
        if quick.shape == (len(piece), width - margin):
            values[start : start + step] = quick
            continue
        for index, row in enumerate(piece, start):
            cells, line = split(row, rows.separator), rows.indices[index] + 1
            if index == height - 1 and may_end_short and len(cells) < width:
                missing = width - len(cells)
            elif len(cells) != width or any(cells[:margin]):
                raise ValueError(f"line {line} has {len(cells)} values where most have {width}")
            parsed = [_number(cell, mark, line) for cell in cells[margin:]]
            values[index, : len(parsed)] = parsed
    return values, missing


def _parse_plain(rows: list[str], separator: str | None, mark: str) -> Floats:
    """The quick way, for rows with no quotes, gaps or thousands separators. Empty if it fails."""
    if mark == ",":
        if separator == "," or any("." in row for row in rows):
            return np.empty(0)
        rows = [row.replace(",", ".") for row in rows]
    if separator and rows[0].endswith(separator):
        rows = [row.removesuffix(separator) for row in rows]
    try:
        return np.loadtxt(rows, delimiter=separator, ndmin=2, comments=None)
    except ValueError:
        return np.empty(0)


def _number(cell: str, mark: str, line: int) -> float:
    if cell.isdecimal():
        return float(cell)
    group = "[ '’,]" if mark == "." else "[ '’.]"
    digits = cell
    if re.fullmatch(rf"[-+]?\d{{1,3}}(?:{group}\d{{2,3}})*{group}\d{{3}}(?:[{mark}]\d*)?", cell):
        digits = re.sub(group, "", cell)
    try:
        if mark == "," and "." in digits:
            raise ValueError
        return float(digits.replace(mark, ".").lower().replace("d", "e"))
    except ValueError:
        what = f"{quoted(cell)}, which is not a number" if cell else "an empty cell"
        raise ValueError(f"line {line} has {what}") from None
