"""Telling a text file of events from one of spectra."""

import re
from contextlib import closing
from pathlib import Path

import numpy as np

from ...processing.core.arrays import Floats
from ..io.source import Source
from ..readers.registry import reader_for
from ..reading import explained
from . import text

_FEWEST_ROWS, _MOST_COLUMNS = 64, 64  # fewer rows jump by chance, and more columns are a matrix
_LONG = 2**23  # bytes; few spectra are as long, and reading it all as one would take a while
_JUMP = 0.7  # mean step over mean deviation: √2 for unrelated values, near 0 for a spectrum
_EVENT_WORD = re.compile(r"(?i)time|stamp|event|board|mult|flag|tdc|\b(dt|det|ts|tof)\b")


def signs_of_events(path: Path) -> int:
    """0 unless a text's rows look like events; 2 if its headings or length say so too, else 1."""
    try:
        with explained(str(path)):
            source = Source(path, {})
            if path.suffix.lower() != ".gz" and reader_for(source).title != "Text":
                return 0
            events = text.table(source)
            if not 2 <= len(events.columns) <= _MOST_COLUMNS:
                return 0
            with closing(events.read(list(events.columns))) as chunks:
                table = np.array(list(next(chunks).columns.values()), dtype=float)
    except (OSError, ValueError):
        return 0
    if not _are_events(table[:, np.isfinite(table).all(axis=0)]):
        return 0
    headings = " ".join(events.columns)
    named = _EVENT_WORD.search(headings) and "count" not in headings.lower()
    return 2 if named or source.stored_size * (8 if source.is_packed else 1) > _LONG else 1


def _are_events(table: Floats) -> bool:
    """Successive events are independent, while neighboring channels are correlated."""
    if table.shape[1] < _FEWEST_ROWS:
        return False
    with np.errstate(all="ignore"):
        varying = [column for column in table if np.ptp(column)]
        jumping = sum(map(_jumps, varying))
        # A column in even steps, beside a single noisy one, numbers the channels of a spectrum.
        numbered = any(np.allclose(np.diff(c), c[1] - c[0], rtol=0.1) for c in varying)
    return jumping >= max(len(varying) / 2, 2 if numbered else 1)


def _jumps(column: Floats) -> bool:
    return bool(np.abs(np.diff(column)).mean() > _JUMP * np.abs(column - column.mean()).mean())
