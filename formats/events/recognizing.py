"""Telling a text file of events from one of spectra, where its name and headings do not."""

from contextlib import closing
from pathlib import Path

import numpy as np

from ...processing.arrays import Floats
from .opening import open_events

_FEWEST_ROWS, _MOST_COLUMNS = 64, 64


def is_event_text(path: Path) -> bool:
    """One event knows nothing of the next, while neighboring channels hold much the same."""
    try:
        events = open_events(path)[0]
        if events.size is not None or not 2 <= len(events.columns) <= _MOST_COLUMNS:
            return False
        with closing(events.read(list(events.columns))) as chunks:
            table = np.array(list(next(chunks).columns.values()), dtype=float)
    except (OSError, ValueError):
        return False
    table = table[:, np.isfinite(table).all(axis=0)]
    if table.shape[1] < _FEWEST_ROWS:
        return False
    with np.errstate(all="ignore"):
        varying = [column for column in table if np.ptp(column)]
        jumping = sum(map(_jumps, varying))
        # A column in even steps, beside a single noisy one, numbers the channels of a spectrum.
        numbered = any(np.allclose(np.diff(c), c[1] - c[0], rtol=0.1) for c in varying)
    return jumping >= max(len(varying) / 2, 2 if numbered else 1)


def _jumps(column: Floats) -> bool:
    return bool(np.abs(np.diff(column)).mean() > 0.7 * np.abs(column - column.mean()).mean())
