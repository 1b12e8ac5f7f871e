"""Numbers and dates in the headers and data blocks of text formats."""

import re
from contextlib import suppress
from datetime import datetime

import numpy as np

from ...processing.core.arrays import Floats
from ..errors import quoted
from ..io.decoding import pieces

NUMBER = r"[-+]?(?:\d++[.,]?\d*+|[.,]\d++)(?:[eEdD][-+]?\d+)?"
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_SPELLINGS = str.maketrans({",": ".", "D": "e", "d": "e", "−": "-"})


def numbers_in(text: str) -> list[float]:
    """The numbers in a header line, which may have decimal commas or touch at a minus."""
    return [float(word.translate(_SPELLINGS)) for word in re.findall(NUMBER, text[:4096])]


def first_number(text: str | None) -> float | None:
    return next(iter(numbers_in(text or "")), None)


def sections(text: str, heading: str) -> dict[str, str]:
    """What follows each line that matches `heading`, by the name in its group. The first counts."""
    parts = re.split(rf"(?m)^[ \t]*{heading}[ \t]*$", text)
    found: dict[str, str] = {}
    for name, body in zip(parts[1::2], parts[2::2], strict=True):
        found.setdefault(name.upper(), body.strip())
    return found


def block_of_numbers(text: str) -> Floats:
    """All the blank-separated numbers in a data block."""
    parts = []
    for piece in pieces(text):
        words = piece.translate(_SPELLINGS).split()
        try:
            parts.append(np.array(words, dtype=float))
        except ValueError:
            bad = next((word for word in piece.split() if not re.fullmatch(NUMBER, word)), piece)
            raise ValueError(f"its data hold {quoted(bad)}, which is not a number") from None
    return np.concatenate(parts)


def check_count(values: np.ndarray, stated: float) -> None:
    if len(values) != stated:
        raise ValueError(f"it holds {len(values):,} values where its header says {stated:,.0f}")


def printable(values: np.ndarray) -> np.ndarray:
    """`values` in a type whose Python numbers print exactly, and with no ".0" on whole counts."""
    if values.dtype.kind in "iu":
        return values
    whole = np.abs(values).max() < 2.0**53 and bool((values == np.rint(values.astype(float))).all())
    return values.astype(np.int64 if whole else float)


def one_line(text: str) -> str:
    """`text` with blanks for whatever could end a line or a file."""
    return re.sub(r"[\0-\x1f\x7f\x85\u2028\u2029\ufeff\ud800-\udfff]", " ", text).strip()


def date_in(
    text: str | None, notes: list[str], *, day_first: bool | None = None
) -> datetime | None:
    """The date and time in a header field, or None and a note.

    `day_first` is how the format orders 01/02/2024, if it lays that down.
    """
    text = (text or "").strip()
    if not re.search("[1-9]", text):
        return None
    with suppress(ValueError):
        return datetime.fromisoformat(text)
    with suppress(ValueError):
        return _spelled_date(text[:80].lower(), day_first)
    notes.append(f"The start time {quoted(text)} is not a clear date and was left out.")
    return None


def _spelled_date(text: str, day_first: bool | None) -> datetime:
    hour = minute = second = 0
    if clock := re.search(r"(\d\d?):(\d\d)(?::(\d\d)(?:[.,]\d+)?)? *([ap]m)?", text):
        hour, minute, second = (int(part or 0) for part in clock.groups()[:3])
        if clock[4]:
            hour = hour % 12 + 12 * (clock[4] == "pm")
        text = text[: clock.start()] + " " + text[clock.end() :]
    parts = re.findall(r"\d{1,4}", text)
    if named := [number for number, name in enumerate(_MONTHS, 1) if name in text]:
        day, year = map(int, parts[1::-1] if parts and len(parts[0]) == 4 else parts[:2])
        month = named[0]
    elif parts and len(parts[0]) == 4:
        year, month, day = map(int, parts[:3])
    else:
        month, day, year = map(int, parts[:3])
        if month > 12 or (day <= 12 and (day_first or "." in text)):
            month, day = day, month
        elif day <= 12 and day != month and day_first is None:
            raise ValueError("day and month cannot be told apart")
    if year < 100:
        year += 1900 if year >= 70 else 2000
    return datetime(year, month, day, hour, minute, second)
