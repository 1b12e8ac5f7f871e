"""Events as text, one to a line. The start of the file tells how all of it is laid out."""

import io
import re
import warnings
from collections import Counter
from collections.abc import Generator, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ...processing.events.tables import Chunk, EventColumn, Events
from ..io.decoding import code_page, is_binary, tidy
from ..io.source import MIB, Source, opened
from ..text.rows import COMMENT, ROWS_PER_NUMBER, headings_in, sampled_lines, split

_BLOCK = MIB // 2  # characters parsed in one call, few enough not to stall other threads
_LONGEST_LINE = 4 * MIB
_SEPARATORS = (";", "|", "\t", ",", None)  # None is any run of blanks
_REGULAR_SHARE = 1 / 4  # of the lines, which must be of one width; a log may have many others
_NO_TABLE = "it is neither ROOT, HDF5 nor text with columns of numbers"


@dataclass(frozen=True)
class _RowLayout:
    """A row has `width` cells, after `header` lines. `places` are those that hold numbers."""

    separator: str | None
    decimal_comma: bool
    width: int = 0
    header: int = 0
    places: tuple[int, ...] = ()

    def cells(self, line: str) -> list[str]:
        """Less a remark. Empty cells at the end are kept, since they are missing values."""
        line = re.sub(r"\s#\s.*", "", line) if "#" in line else line
        cells = split(line, self.separator)
        if self.separator and '"' not in line:
            cells += [""] * (line.count(self.separator) + 1 - len(cells))
        return cells

    def number(self, cell: str) -> float | None:
        if "_" in cell:  # which only Python takes for part of a number
            return None
        cell = cell.replace("−", "-").replace(",", "." if self.decimal_comma else ",")
        try:
            if cell[:2] in ("0x", "0X"):
                whole = int(cell, 16)
            elif cell.lstrip("+-").isdigit():
                whole = int(cell)
            else:
                return float(cell.replace("D", "e"))
            return whole if abs(whole) < 2**63 else float(whole)
        except (ValueError, OverflowError):
            return None


def table(source: Source) -> Events:
    path, encoding = source.path, source.encoding or _unmarked_encoding(source.head)
    with closing(_blocks(path, encoding)) as runs:
        text = "\n".join(run for _, (run, _) in zip(range(2), runs, strict=False))
    if is_binary(text[:4096]):
        raise ValueError(_NO_TABLE)
    lines = text.split("\n")
    layout, rows = _layout(lines, source.options.get("decimal"))
    names = _names(lines[: layout.header], layout)
    places = {names[place]: place for place in layout.places}
    dtypes = {
        place: "float64" if any(type(row[place]) is float for row in rows) else "int64"
        for place in layout.places
    }

    def read(wanted: Sequence[str]) -> Generator[Chunk, None, None]:
        header, chosen = layout.header, {places[name]: dtypes[places[name]] for name in wanted}
        with closing(_blocks(path, encoding)) as runs:
            for run, done in runs:
                if layout.decimal_comma and layout.separator != ",":
                    run = run.replace(",", ".")
                lines = run.split("\n")
                lines, header = lines[header:], max(header - len(lines), 0)
                if any(mark in run for mark in COMMENT):
                    lines = list(filter(_is_row, lines))
                arrays, malformed = _parsed(lines, layout, chosen)
                yield Chunk(dict(zip(wanted, arrays, strict=True)), done, malformed)

    return Events(
        "", "", {name: EventColumn(dtypes[at]) for name, at in places.items()}, None, read
    )


def _blocks(path: Path, encoding: str) -> Generator[tuple[str, float], None, None]:
    """Runs of whole lines, each with the fraction of the file that has been read."""
    with opened(path) as (stored, file), io.TextIOWrapper(file, encoding, "replace") as text:
        size, rest = max(path.stat().st_size, 1), ""
        while block := text.read(_BLOCK):
            whole, end, rest = (rest + tidy(block)).rpartition("\n")
            if len(rest) > _LONGEST_LINE:
                raise ValueError(f"it has a line of more than {_LONGEST_LINE // MIB} MiB")
            if end:
                yield whole, min(stored.tell() / size, 1)
        if rest := rest.rstrip("\0"):
            yield rest, 1.0


def _unmarked_encoding(head: bytes) -> str:
    whole_lines = head[: head.rfind(b"\n") + 1]
    return "utf-8" if "\ufffd" not in whole_lines.decode(errors="replace") else code_page(head)


def _is_row(line: str) -> bool:
    return bool(line.strip(" \t,;|")) and not line.lstrip().startswith(COMMENT)


def _layout(lines: list[str], decimal: str | None) -> tuple[_RowLayout, list[list[float | None]]]:
    """The layout in which most cells are numbers, and some rows as it reads them."""
    body = [line for line in lines if _is_row(line)]
    sample = sampled_lines(body[len(body) // 2 :]) if body else []
    best, rows, layout = (0.0, 0, 0), [], _RowLayout(None, False)
    for separator in _SEPARATORS:
        if separator == "," and decimal == "comma" and not any('"' in line for line in sample):
            continue
        trial = _RowLayout(separator, decimal != "point")
        cells = [trial.cells(line) for line in sample]
        width = max(Counter(map(len, cells)).most_common(1), default=(0, 0))[0]
        parsed = [list(map(trial.number, row)) for row in cells if len(row) == width]
        found = sum(value is not None for row in parsed for value in row)
        share = found / max(sum(bool(cell) for row in cells for cell in row), 1)
        score = (round(share, 1), found, -width)  # tabs that only line columns up add to the width
        if found and score > best and (width > 1 or not separator):
            best, rows, layout = score, parsed, replace(trial, width=width)
    numbers = [sum(value is not None for value in column) for column in zip(*rows, strict=True)]
    places = tuple(place for place, n in enumerate(numbers) if n > len(rows) / ROWS_PER_NUMBER)
    if not places or len(rows) < _REGULAR_SHARE * len(sample):
        raise ValueError(_NO_TABLE)

    def is_event(line: str) -> bool:
        if not _is_row(line) or len(cells := layout.cells(line)) != layout.width:
            return False
        filled = [layout.number(cells[place]) is not None for place in places if cells[place]]
        return sum(filled) > len(filled) / 2

    header = next((index for index, line in enumerate(lines) if is_event(line)), 0)
    return replace(layout, header=header, places=places), rows


def _names(above: list[str], layout: _RowLayout) -> list[str]:
    """The headings, or the columns' numbers where there are none."""
    above = [line for line in above if line.strip()]
    names: list[str] = []
    # Rows may end in a separator, or in the samples of a trace, which have no headings.
    last = split(above[-1], layout.separator) if above and layout.separator else []
    for width in (layout.width, layout.places[-1] + 1, *([len(last)] if last[1:] else [])):
        names = names or headings_in(above, layout.separator, 0, width)
    names = [name.strip() for name in names] + [""] * layout.width
    unique: list[str] = []
    for place, name in enumerate(names[: layout.width]):
        name = name or str(place + 1)
        unique.append(f"{name} ({place + 1})" if name in unique else name)
    return unique


def _parsed(
    lines: list[str], layout: _RowLayout, dtypes: dict[int, str]
) -> tuple[list[np.ndarray], int]:
    """The columns at the places in `dtypes`, and how many lines were malformed."""
    # With a field for every cell, NumPy checks the width of each row.
    fields = [(str(place), dtypes.get(place, "U1")) for place in range(layout.width)]
    with suppress(ValueError), warnings.catch_warnings():
        warnings.simplefilter("error", DeprecationWarning)  # NumPy 2.2 would truncate 1.5 to 1
        if any(map(_is_row, lines)):
            rows = np.loadtxt(lines, fields, None, layout.separator, ndmin=1, quotechar='"')
            if len(rows) == len(lines) - lines.count(""):  # or a stray quote has joined lines
                return [rows[str(place)] for place in dtypes], 0
    events = [layout.cells(line) for line in lines if _is_row(line)]
    whole = (cells for cells in events if len(cells) == layout.width)
    picked = ([layout.number(cells[place]) for place in dtypes] for cells in whole)
    good = [values for values in picked if None not in values]
    arrays = [np.array([values[index] for values in good]) for index in range(len(dtypes))]
    return arrays, len(events) - len(good)
