"""From event files to a spectrum."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from ...processing.core import progress
from ...processing.core.spectrum import Spectrum
from ...processing.events import Events, Sort, Sorted, Tally, sort
from ..axes import split_title
from .opening import find_table, open_events

File = str | os.PathLike[str]


def sort_events(
    events: File | Sequence[File] | Mapping[str, ArrayLike],
    columns: str | Sequence[str],
    *,
    key: str | None = None,
    bins: int | Sequence[int | None] | None = None,
    ranges: Sequence[tuple[float, float] | None] = (),
    conditions: Sequence[tuple[str, float | None, float | None]] = (),
    polygons: Sequence[tuple[str, str, Sequence[tuple[float, float]]]] = (),
    time: str = "",
    prompt: tuple[float, float] | None = None,
    randoms: Sequence[tuple[float, float]] = (),
    symmetric: bool = False,
) -> Spectrum:
    """Sort list-mode events into a spectrum, matrix or cube. Any number fit in memory.

    `events` is a ROOT, HDF5 or text file, several of them, or arrays by name. `key` names the table
    in a file that has several. `columns` are the one to three axes. Wherever a column is named,
    "e[0]" is the first hit of an array, "e[i]" and "e[j]" are every pair of its hits, and "a-b" is
    a difference.

    `bins` and `ranges` are given once or for each axis. What is left out is found from the data,
    which for a range takes a first pass. A row counts if it meets every condition, given as
    (column, low, high) with both ends included or None, and lies in every polygon, given as
    (x column, y column, corners).

    Rows whose `time` is in the `prompt` window add to the result. Those in the `randoms` windows
    are subtracted, weighted by the ratio of the widths, and the result has variances; wide windows
    keep these small. `symmetric` fills each row in every order of its axes.

    `steps[0].options["tally"]` gives how many rows were counted, subtracted as random, outside the
    ranges, rejected and unusable. Raises `OSError`, `FormatError` or `ValueError`.
    """
    request = Sort(
        (columns,) if isinstance(columns, str) else tuple(columns),
        bins=tuple(np.ravel(np.array(bins, dtype=object))),
        ranges=tuple(ranges),
        conditions=tuple(conditions),  # type: ignore[arg-type]
        polygons=tuple(polygons),  # type: ignore[arg-type]
        time=time,
        prompt=prompt,
        randoms=tuple(randoms),
        symmetric=symmetric,
    )
    if isinstance(events, Mapping):
        return spectrum_of(sort([Events.of(events)], request))
    files = [events] if isinstance(events, str | os.PathLike) else events
    return sort_files(files, key, request)[0]


def tables_in(files: Sequence[File], key: str | None, options: Mapping[str, str]) -> list[Events]:
    """Without a key, the main table of the first file is looked for in the others."""
    tables: list[Events] = []
    with progress.stage(0, 0):
        for file in files:
            found = open_events(file, options)
            same = tables and any(events.key == tables[0].key for events in found)
            tables.append(find_table(found, tables[0].key if same else key))
    return tables


def sort_files(
    files: Sequence[File], key: str | None, request: Sort, options: Mapping[str, str] = {}
) -> tuple[Spectrum, Tally]:
    result = sort(tables_in(files, key, options), request)
    return spectrum_of(result), result.tally


def spectrum_of(result: Sorted) -> Spectrum:
    """With the file in its name, and the units that the names of the columns state."""
    spectrum, axes = result.spectrum(), []
    for axis in spectrum.axes:
        label, unit = split_title(axis.label)
        is_hit = unit.isdigit() or unit in ("i", "j", "k")
        stated = unit and not is_hit and axis.calibrated
        axes.append(replace(axis, label=label, unit=unit) if stated else axis)
    file, others = Path(result.sources[0][0]).name.partition(".")[0], len(result.sources) - 1
    name = " ".join(filter(None, [file, f"+{others}" if others else "", spectrum.name]))
    return replace(spectrum, axes=tuple(axes), name=name)
