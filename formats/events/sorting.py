"""From event files to a spectrum."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from ...processing.core import progress
from ...processing.core.spectrum import Spectrum
from ...processing.events.filling import sort
from ...processing.events.request import Sort
from ...processing.events.result import Sorted, Tally
from ...processing.events.tables import Events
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

    Parameters
    ----------
    events : path-like, sequence of them, or mapping
        ROOT, HDF5 or text files, or arrays by name. Bad ones raise `OSError` or `ValueError`.
    columns : str or sequence of str
        The one to three axes. Wherever a column is named, "e[0]" is the first hit of an array,
        "e[i]" and "e[j]" are every pair of its hits, and "a-b" is a difference.
    key : str, optional
        The table, in a file that has several.
    bins, ranges : optional
        Once or for each axis. By default they are found from the data; a range takes a first pass.
    conditions, polygons : sequence of tuple
        A row counts if it meets every (column, low, high), with both ends included or None, and
        lies in every (x column, y column, corners).
    time, prompt, randoms : optional
        Rows whose `time` column is in the `prompt` window add to the result. Those in the `randoms`
        are subtracted, weighted by the ratio of the widths; wide ones keep the variances small.
    symmetric : bool
        Fill each row in every order of its axes.

    Returns
    -------
    Spectrum
        `steps[0].options["tally"]` gives how many rows were counted, subtracted as random, outside
        the ranges, rejected and unusable.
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
