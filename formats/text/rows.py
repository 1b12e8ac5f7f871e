"""Finding the lines of a text file that make up its table, however it was saved."""

import csv
import re
from bisect import bisect
from collections import Counter
from dataclasses import dataclass
from itertools import takewhile
from operator import not_

from ...processing.core.progress import report
from ..errors import quoted
from ..io.decoding import pieces
from ..io.source import MIB, Source
from .fields import numbers_in

COMMENT = ("#", "%", "!", "//", "*", '"#')
_BLANK = " \t,;|\"'"
_ROW = re.compile(
    r"(?=.*?(?:\d|nan|inf))(?:[-+\d.,;|\s\"'’]++|(?<=[\d.])[ed](?=[-+\d])|nan|inf(?:inity)?)++",
    re.IGNORECASE,
)
_NUMBER = re.compile(r"(?i)[-+]?(?:[.,]?\d[\d.,'’ ]*+(?:[ed][-+]?\d+)?|nan|inf(?:inity)?)")
# What spreadsheets, R and Fortran write in place of a number.
_NO_VALUE = (
    r"#(?:N/A|NV|(?:DIV/0|VALUE|WERT|REF|NUM|NULL)!|NAME\?)|(?:(?i:n/a|null)|NA|None)(?![^\s,;|\"])"
)
_NO_VALUE_FIRST = re.compile(rf'[\s"]*+(?:{_NO_VALUE})')
_TRIMMINGS = re.compile(r"(?:!|//).*|(?<=\d):(?=\s)|^\s*+\[(?=[^,\s]*+[,\s])|(?<=[\d.])\]\s*+$")
_COLUMN_NAME = re.compile(r"(?i)count|chan|energ")
_LOOKALIKES = {
    **{code: chr(code - 0xFEE0) for code in range(0xFF01, 0xFF5F)},  # full-width forms
    **dict.fromkeys(map(ord, "\xa0\u2009\u202f\u3000\0\f"), " "),
    ord("−"): "-",
}
_NO_TABLE = "it is text with no table of numbers, and in no format that peakvis knows"
_LONGEST_HEADER = 1000  # lines
_LONGEST_HEADING = 2**17  # characters
_MOST_HEADER_ROWS = 64  # of numbers above the table: dates, channel counts, calibration points
_SMALLEST_TABLE = 16  # cells; fewer, among more lines of words, are numbers in a text
WIDEST_TABLE = 16  # columns; with more and no axis, it is a matrix
ROWS_PER_NUMBER = 20  # a column with fewer numbers than one in so many rows holds remarks
# The shares of the sampled rows that must fit a guess. The rest may be headings, totals or damage.
_FITTING_HEADINGS, _FITTING_PAIRS = 0.7, 0.8


@dataclass(frozen=True)
class TableRows:
    """The rows of a table, and the index in the file of each.

    A `separator` of None is any run of blanks. Of `width` cells, the first `margin` are empty.
    """

    texts: list[str]
    indices: list[int]
    separator: str | None
    margin: int
    width: int
    headings: list[str]
    preamble: list[str]


def find_rows(source: Source) -> TableRows:
    if source.size > 8 * MIB:  # a long log is refused by its start
        start = source.beginning(2 * MIB).translate(_LOOKALIKES).split("\n")[:-1]
        _sort_lines(_without_text_columns(start, []))
    text = source.text(may_be_matrix=True)
    original = lines = [line for piece in pieces(text) for line in piece.split("\n")]
    if not text.isascii() or "\0" in text or "\f" in text:
        lines = [line.translate(_LOOKALIKES) for line in lines]
    lines = _without_text_columns(lines, source.notes)
    rows, indices, others = _sort_lines(lines)
    if not rows:
        raise ValueError(_NO_TABLE)
    sample = sampled_lines(rows[len(rows) // 4 :])
    separator = _separator(source, sample, lines[: indices[0]])
    width = Counter(len(split(row, separator)) for row in sample).most_common(1)[0][0]
    # Spreadsheets export the empty columns to the left of a table.
    margin = min(len(list(takewhile(not_, split(row, separator)))) for row in sample)
    words = {index: lines[index] for index in others if _has_words(lines[index])}
    skipped = _header_rows(rows, indices, words, separator, width)
    rows, indices = rows[skipped:], indices[skipped:]
    above = [line for line in lines[: indices[0]] if line.strip(_BLANK)]
    preamble = [line for line in original[: indices[0]] if line.strip(_BLANK)]
    headings = headings_in(above, separator, margin, width)
    found = TableRows(rows, indices, separator, margin, width, headings, preamble)
    if len(rows) * (width - margin) < min(len(words), _SMALLEST_TABLE):
        raise ValueError("it is text with a few numbers in it, but no table")
    if skipped > 2:
        source.notes.append(f"The numbers above line {indices[0] + 1} were left out.")
    _check_surroundings(source, lines, others, found)
    return found


def split(row: str, separator: str | None) -> list[str]:
    """The cells of a row, without empty ones at its end."""
    if '"' in row and len(row) < csv.field_size_limit():
        row = row if separator else " ".join(row.split())
        cells = next(csv.reader([row], delimiter=separator or " ", skipinitialspace=True), [])
    else:
        cells = row.split(separator)
    cells = [cell.strip(" \t'") for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell))


def sampled_lines(lines: list[str]) -> list[str]:
    """A few hundred lines from all over, or fewer if they are long."""
    sample = lines[:: max(1, len(lines) // 150)]
    return sample[:: max(1, sum(map(len, sample)) // 200_000)]


def _has_words(line: str) -> bool:
    """Whether a line is more than a comment or a rule."""
    comment = line.lstrip().startswith(COMMENT) and not _NO_VALUE_FIRST.match(line)
    return bool(line.strip(_BLANK + "-=_+:")) and not comment


def _without_text_columns(lines: list[str], notes: list[str]) -> list[str]:
    """`lines` less the columns under a heading that hold remarks, or nothing at all."""
    early = enumerate(lines[:_LONGEST_HEADER])
    named = [index for index, line in early if len(line) < 1000 and _COLUMN_NAME.search(line)]
    for index in named[:32]:
        body = [line for line in sampled_lines(lines[index + 1 :]) if line.strip(_BLANK)]
        for separator in (";", "\t", "|", ",", None):
            names = split(lines[index].lstrip("#%!/* "), separator)
            kept = _numeric_columns(names, [line[:10_000] for line in body], separator)
            if len(kept) == len(names) > 1:
                break
            if kept:
                if dropped := [name for i, name in enumerate(names) if name and i not in kept]:
                    notes.append(f"These columns hold no numbers: {', '.join(dropped[:8])}.")
                below = (
                    _joined(split(line, separator), kept, len(names)) if _has_words(line) else line
                    for line in lines[index + 1 :]
                )
                return [*lines[:index], _joined(names, kept, len(names)), *below]
    return lines


def _numeric_columns(names: list[str], body: list[str], separator: str | None) -> list[int]:
    """Which columns hold numbers; none if `names` are not the headings of `body`."""
    if len(names) < 2 or any(map(is_number, names)):
        return []
    table = [split(line, separator) for line in body]
    numbers = [{i for i, cell in enumerate(row) if _ROW.fullmatch(cell)} for row in table]
    least = len(table) / ROWS_PER_NUMBER
    kept = [i for i in range(len(names)) if sum(i in row for row in numbers) > least]
    widths = [
        max(len(row), line.count(separator) + 1 if separator and '"' not in line else 0)
        for line, row, found in zip(body, table, numbers, strict=True)
        if found == set(kept) and len(row) <= len(names)
    ]
    is_regular = len(widths) > _FITTING_HEADINGS * len(body)
    return kept if is_regular and max(widths) >= len(names) else []


def _joined(cells: list[str], kept: list[int], width: int) -> str:
    cells = cells + [""] * (width - len(cells))
    return "|".join([*(cells[index] for index in kept), *cells[width:]]) + "|"


def _sort_lines(lines: list[str]) -> tuple[list[str], list[int], list[int]]:
    """The rows of numbers, their indices, and the indices of the other lines that are not empty."""
    rows: list[str] = []
    indices: list[int] = []
    others: list[int] = []
    for index, line in enumerate(lines):
        if index % 4096 == 0:
            report(index / len(lines) / 2)
            if len(others) > 4 * (_LONGEST_HEADER + len(rows)):
                raise ValueError(_NO_TABLE)
        row = line
        if "#" in line and not re.search(_NO_VALUE, line[line.index("#") :][:8]):
            row = line.partition("#")[0]
        if _ROW.fullmatch(row) or _ROW.fullmatch(row := _TRIMMINGS.sub(" ", row)):
            rows.append(row)
            indices.append(index)
        elif line.strip(" \t,;|"):
            others.append(index)
    return rows, indices, others


def _separator(source: Source, sample: list[str], above: list[str]) -> str | None:
    bare = [re.sub(r'"[^"]*"', "0", row).strip() for row in sample]

    def usual(pattern: str, rows: list[str] = bare) -> bool:
        return sum(bool(re.search(pattern, row)) for row in rows) > len(rows) / 2

    for separator in ";|":
        if usual(re.escape(separator)):
            return separator
    if usual(r",\s|\s,|,$|^,") or (usual(",") and usual('"', sample)):
        return ","
    if usual("\t"):
        # Several tabs in a row may only line the columns up.
        return None if usual(r"\t *\t|[^\d\s] +\S|\d +(?!\d{3}\b)\S") else "\t"
    if usual(r"\s") or not all("," in row for row in bare):
        return "," if usual(r",[^,\s]*,") or usual(r"\.\d*,|,\d*\.") or _are_pairs(bare) else None
    if source.options.get("decimal") == "comma":
        return ";" if all(row.count(",") == 1 for row in bare) else ","
    if "decimal" not in source.options and _one_column_or_two(source, bare, above):
        doubt = f"{quoted(bare[0])} may be two columns or one number with a decimal comma"
        choices = {"comma": "one number", "point": "two columns"}
        raise source.ambiguous(doubt, "decimal", choices)
    return ","


def _are_pairs(rows: list[str]) -> bool:
    """Whether nearly all rows are two whole numbers, of which one keeps rising or falling."""
    pairs = [row.split(",") for row in rows if re.fullmatch(r"-?\d{1,18},-?\d{1,18}", row)]
    columns = [[int(cell) for cell in column] for column in zip(*pairs, strict=True)]
    steady = any(sorted(set(column)) in (column, column[::-1]) for column in columns)
    return steady and len(pairs) > _FITTING_PAIRS * len(rows)


def _one_column_or_two(source: Source, rows: list[str], above: list[str]) -> bool:
    if not all(re.fullmatch(r"-?\d{1,18},\d{1,18}(?:[eE][-+]?\d+)?", row) for row in rows):
        return False
    names = next((line.split(",") for line in reversed(above) if line.strip()), [])
    headed = len(names) == 2 and all(re.search(r"[^\W\d]", name) for name in names)
    declared = any(re.match(r"(?i)\W*layout:\s*matrix", line) for line in above)
    return not (headed or declared or "," in source.options.get("columns", "") or _are_pairs(rows))


def _header_rows(
    rows: list[str], indices: list[int], words: dict[int, str], separator: str | None, width: int
) -> int:
    """How many rows of numbers belong to the header: a date, a channel count, a calibration."""
    skipped, seen = 0, set()
    limit = indices[min(len(indices) // 2, _MOST_HEADER_ROWS)]
    for index, line in takewhile(lambda pair: pair[0] < limit, words.items()):
        if line not in seen and re.search(r"(?i)count|chan|energ|data|spectrum", line):
            skipped = bisect(indices, index)
        seen.add(line)
    while skipped < min(len(rows) - 1, _MOST_HEADER_ROWS):
        cells = split(rows[skipped], separator)
        dated = any(re.search(r"\d-\d|\.\d+\.\d{4}$", cell) for cell in cells)
        # A row that only lacks its last cell is a fault in the table, not a header.
        gap = separator and len(cells) == width - 1 == rows[skipped].count(separator)
        fits = len(cells) == width or (gap and indices[skipped + 1] == indices[skipped] + 1)
        if fits and not dated and not _numbers_the_columns(cells, rows[skipped + 1], separator):
            break
        skipped += 1
    return skipped


def _numbers_the_columns(cells: list[str], below: str, separator: str | None) -> bool:
    """Whether a row is an empty corner and then the columns' numbers, as pandas writes them."""
    if len(cells) < 2 or cells[0] or not any(split(below, separator)[:1]):
        return False
    labels = [number for cell in cells[1:] for number in numbers_in(cell)]
    if len(labels) > WIDEST_TABLE:
        return labels == sorted(set(labels))
    return labels == list(range(len(cells) - 1))


def _check_surroundings(
    source: Source, lines: list[str], others: list[int], rows: TableRows
) -> None:
    """Refuse a row with words for numbers: to skip it would shift every later channel."""
    first, last = rows.indices[0], rows.indices[-1]
    single = rows.width - rows.margin == 1
    for index in others:
        line = lines[index]
        if first < index < last:
            is_bad = _has_words(line) or (single and re.fullmatch(r'-|""|\*+', line.strip()))
        else:
            is_bad = index in (first - 1, last + 1) and _is_bad_row(line, rows, index > last)
        if is_bad:
            raise ValueError(f"line {index + 1} holds {quoted(line)} where numbers should be")
    if first - 1 in others[:_LONGEST_HEADER] and _has_words(title := lines[first - 1]):
        cells = title.split() if single else split(title, rows.separator)
        could_be_row = (single or len(cells) == rows.width) and any(map(is_number, cells))
        if could_be_row and len(cells) <= WIDEST_TABLE and not re.search("[:=]", title):
            source.notes.append(f"Line {first}, {quoted(title)}, was read as a heading.")
    if single and any(not lines[index].strip(_BLANK) for index in range(first, last)):
        source.notes.append("Empty lines between the counts were skipped.")
    if any(_has_words(lines[index]) for index in others[bisect(others, last) :]):
        source.notes.append(f"The text after line {last + 1} was left out.")


def _is_bad_row(line: str, rows: TableRows, is_last: bool) -> bool:
    """Whether the line next to the table is one of its rows, and not a title or a total."""
    cells = split(line, rows.separator)
    if len(cells) != rows.width or not _has_words(line):
        return False
    cells = cells[rows.margin :]
    words = [cell for cell in cells if not is_number(cell)]
    if all(re.fullmatch(_NO_VALUE, cell) for cell in words):
        return True
    if not rows.separator and len(cells) < 3 and not is_last:
        return False  # "60 Co"
    with_number = r"[^:=;\t]*?(?<![\w.])(?<!\w-)\d[^:=]*+"
    numbered = all(re.fullmatch(with_number, cell[:80]) for cell in words)
    return is_number(cells[0]) or (numbered and len(words) <= len(cells) / 2)


def headings_in(above: list[str], separator: str | None, margin: int, width: int) -> list[str]:
    """The columns' names, joined with a row of units below them if there is one."""
    found: list[str] = []
    for line in reversed([line for line in above[-4:] if re.search(r"\w", line)]):
        line = line.lstrip("#%!/* ")[:_LONGEST_HEADING]
        spaced = re.sub(r"(?<! ) ++(?=[(\[/])|(?<=/) +", "", line)
        splits = [split(line, mark) for mark in (separator or "\t", ",", ";", "\t")]
        splits += [re.split(r"\s{2,}", line.strip()), split(spaced, None)]
        cells = next((cells[margin:] for cells in splits if len(cells) == width), None)
        if not cells or (cells[0].endswith(":") and is_number(cells[-1])):
            break
        cells = [cell[:200] for cell in cells]
        if found:
            pairs = zip(cells, found, strict=True)
            cells = [f"{name} [{unit.strip('[]()')}]" if unit else name for name, unit in pairs]
        found = cells
        units = all(re.fullmatch(r"(?i)[(\[].*|[kmg]?ev|-?|#|%|counts|cts", cell) for cell in found)
        if not units or width == 1:
            break
    return found
