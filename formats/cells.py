"""Finding the table of numbers in a text file, however it was saved."""

import csv
import re
from collections import Counter
from dataclasses import dataclass

import numpy as np

from ..processing.arrays import Floats
from .errors import quoted
from .fields import pieces
from .source import Source

_COMMENT = ("#", "%", "!", "//", "*", '"#')
_BLANK = " \t,;|\"'"
_ROW = re.compile(
    r"(?=.*?(?:\d|nan))(?:[-+\d.,;|\s\"'’]++|(?<=[\d.])[ed](?=[-+\d])|nan|inf(?:inity)?)++",
    re.IGNORECASE,
)
_LOOKALIKES = {"−": "-", "\xa0": " ", "\u202f": " ", "\u2009": " ", "\0": " ", "\f": " "}
_CELLS_AT_ONCE = 50_000


@dataclass(frozen=True)
class Cells:
    """A table's numbers, row by row. `missing` cells of a short last row are filled with zeros."""

    values: Floats
    missing: int
    headings: list[str]
    preamble: list[str]


def find_cells(source: Source) -> Cells:
    text = source.text()
    lines = [line for piece in pieces(text) for line in piece.split("\n")]
    plain = lines
    if any(old in text for old in _LOOKALIKES):
        table = str.maketrans(_LOOKALIKES)
        plain = [line.translate(table) for line in lines]
    rows, numbers, words = _sort_lines(plain)
    if not rows:
        raise ValueError("it is text with no table of numbers, and in no format that peakvis knows")
    sample = rows[len(rows) // 4 :: max(1, len(rows) // 200)]
    sample = sample[:: max(1, sum(map(len, sample)) // 500_000)]
    separator = _separator(source, sample)
    width = Counter(len(_split(row, separator)) for row in sample).most_common(1)[0][0]
    skipped = _preamble_rows(plain, rows, numbers, words, separator, width)
    rows, numbers = rows[skipped:], numbers[skipped:]
    _check_words(source, plain, words, numbers, separator, width)
    # Spreadsheets export the empty columns to the left of a table.
    margin = min(
        next(i for i, cell in enumerate([*_split(row, separator), "0"]) if cell) for row in sample
    )
    mark = _decimal_mark(source, rows, separator)
    values, missing = _parse(rows, numbers, separator, mark, margin, width)
    preamble = [line for line in lines[: numbers[0]] if line.strip(_BLANK)]
    return Cells(values, missing, _headings(preamble, separator, margin, width), preamble)


def _sort_lines(lines: list[str]) -> tuple[list[str], list[int], list[int]]:
    """The rows of numbers, their line indices, and the indices of lines of words."""
    rows, numbers, words = [], [], []
    for index, line in enumerate(lines):
        row = line.partition("#")[0]
        if _ROW.fullmatch(row):
            rows.append(row)
            numbers.append(index)
        elif line.strip(_BLANK + "-=_+:") and not line.lstrip().startswith(_COMMENT):
            words.append(index)
    return rows, numbers, words


def _split(row: str, separator: str | None) -> list[str]:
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


def _separator(source: Source, sample: list[str]) -> str | None:
    """What stands between cells; None is any run of blanks."""
    bare = [re.sub(r'"[^"]*"', "0", row).strip() for row in sample]

    def usual(pattern: str) -> bool:
        return sum(bool(re.search(pattern, row)) for row in bare) > len(bare) / 2

    for separator in ";|":
        if usual(re.escape(separator)):
            return separator
    if usual(r",\s|\s,|,$|^,"):
        return ","
    if usual("\t"):
        # Several tabs in a row may only line the columns up.
        return None if usual(r"\t\s*\t|[^\d\s] +\S|\d +(?!\d{3}\b)\S") else "\t"
    if usual(r"\s") or not all("," in row for row in bare):
        return "," if usual(r",[^,\s]*,") or usual(r"\.\d*,|,\d*\.") else None
    if source.options.get("decimal") == "comma":
        return ";" if all(row.count(",") == 1 for row in bare) else ","
    if "decimal" not in source.options and _one_column_or_two(source, bare):
        doubt = f"{quoted(bare[0])} may be two columns or one number with a decimal comma"
        choices = {"comma": "one number", "point": "two columns"}
        raise source.ambiguous(doubt, "decimal", choices)
    return ","


def _one_column_or_two(source: Source, rows: list[str]) -> bool:
    if not all(re.fullmatch(r"-?\d{1,18},\d{1,18}(?:[eE][-+]?\d+)?", row) for row in rows):
        return False
    if re.search(r"(?m)^[^\n,]*[^\W\d][^\n,]*,[^\n,]*[^\W\d][^\n,]*\n\s*-?\d", source.start):
        return False  # two headings
    steps = np.diff(np.array([row.split(",") for row in rows], dtype=float), axis=0)
    return not ((steps > 0).all(axis=0) | (steps < 0).all(axis=0)).any()


def _preamble_rows(
    lines: list[str],
    rows: list[str],
    numbers: list[int],
    words: list[int],
    separator: str | None,
    width: int,
) -> int:
    """How many rows of numbers belong to the header: a date, a channel count, a calibration."""
    skipped = 0
    early = numbers[min(len(numbers) // 2, 64)]
    for index in words:
        if index < early and re.search(r"(?i)count|chan|energ|data|spectrum", lines[index]):
            skipped = int(np.searchsorted(numbers, index))
    while skipped < min(len(rows) - 1, 64):
        cells = _split(rows[skipped], separator)
        dated = any(re.search(r"\d-\d|\.\d+\.\d{4}$", cell) for cell in cells)
        # A row that only lacks its last cell is a fault in the table, not a header.
        gap = separator and len(cells) == width - 1 == rows[skipped].count(separator)
        if not dated and (
            len(cells) == width or (gap and numbers[skipped + 1] == numbers[skipped] + 1)
        ):
            break
        skipped += 1
    return skipped


def _check_words(
    source: Source,
    lines: list[str],
    words: list[int],
    numbers: list[int],
    separator: str | None,
    width: int,
) -> None:
    """Refuse words inside the table: to skip such a line would shift every later channel."""
    for index in words:
        line = lines[index]
        inside = numbers[0] < index < numbers[-1]
        if not inside and index in (numbers[0] - 1, numbers[-1] + 1):
            cells = _split(line, separator)
            inside = len(cells) == width and any(map(_ROW.fullmatch, cells[:1]))
        if inside:
            raise ValueError(f"line {index + 1} holds {quoted(line)} where numbers should be")
    if words and words[-1] > numbers[-1]:
        source.notes.append(f"The text after line {numbers[-1] + 1} was left out.")


def _decimal_mark(source: Source, rows: list[str], separator: str | None) -> str:
    if "decimal" in source.options:
        return "," if source.options["decimal"] == "comma" else "."
    doubtful = ""
    plain = False
    for row in rows:
        if "." not in row and ("," not in row or (separator == "," and '"' not in row)):
            plain = True
            continue
        for cell in _split(row, separator):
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
    raise source.ambiguous(
        doubt, "decimal", {grouped: f"it is {whole}", fraction: f"it is {decimal}, with decimals"}
    )


def _looks_grouped(rows: list[str], separator: str | None) -> bool:
    """Whether a column mixes 987 with 1.234, or the file is in the style of decimal commas."""
    columns = zip(*(_split(row, separator) for row in rows[:100_000]), strict=False)
    mixed = any(len({"." in cell for cell in column}) == 2 for column in columns)
    return mixed or separator == ";"


def _parse(
    rows: list[str], numbers: list[int], separator: str | None, mark: str, margin: int, width: int
) -> tuple[Floats, int]:
    if len(rows) * width > sum(map(len, rows)) + len(rows) + width:
        raise ValueError("its rows differ in length")
    values = np.zeros((len(rows), width - margin))
    missing = 0
    step = max(1, _CELLS_AT_ONCE // width)
    for start in range(0, len(rows), step):
        piece = rows[start : start + step]
        if (quick := _parse_plain(piece, separator, mark)).shape == (len(piece), width - margin):
            values[start : start + step] = quick
            continue
        for index, row in enumerate(piece, start):
            cells, line = _split(row, separator), numbers[index] + 1
            if index == len(rows) - 1 and 4 <= width > len(cells):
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
    try:
        return np.loadtxt(rows, delimiter=separator, ndmin=2, comments=None)
    except ValueError:
        return np.empty(0)


def _number(cell: str, mark: str, line: int) -> float:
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


def _headings(preamble: list[str], separator: str | None, margin: int, width: int) -> list[str]:
    """The columns' names, joined with a row of units below them if there is one."""
    found: list[str] = []
    for line in reversed([line for line in preamble[-4:] if re.search(r"\w", line)]):
        line = line.lstrip("#%!/* ")[:65536]
        spaced = re.sub(r" +(?=[(\[/])|(?<=/) +", "", line)
        splits = [_split(line, mark) for mark in (separator or "\t", ",", ";", "\t")]
        splits += [re.split(r"\s{2,}", line.strip()), _split(spaced, None)]
        cells = next((cells[margin:] for cells in splits if len(cells) == width), None)
        if cells is None or (cells[0].endswith(":") and _ROW.fullmatch(cells[-1])):
            break
        found = (
            [f"{a} [{b.strip('[]()')}]" if b else a for a, b in zip(cells, found, strict=True)]
            if found
            else cells
        )
        if (
            not all(re.fullmatch(r"(?i)[(\[].*|[kmg]?ev|-?|#|counts|cts", cell) for cell in found)
            or width == 1
        ):
            break
    return found
