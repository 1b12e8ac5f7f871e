"""HDF5 tables: compound datasets, 2D datasets and groups of columns.

All but `tables` and `_chunks` runs in a child process, which follows no link to another file.
"""

from collections import Counter, defaultdict
from collections.abc import Generator, Iterator, Sequence
from contextlib import closing, suppress
from dataclasses import astuple
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ...processing.events.tables import ROWS, Chunk, EventColumn, Events, Hits, as_column, column_of
from ..io.child import Message, messages
from ..io.source import ALLOWED_BYTES, MIB, Source
from ..readers.hdf5 import check_readable, datasets_in, decoded

_WIDEST = 1024  # columns of a 2D dataset
_BYTES = 8 * MIB  # of one dataset in one chunk
_messages = partial(messages, library="h5py", memory=8 * ALLOWED_BYTES, seconds=30)


class _Field(NamedTuple):
    """`within` leads from a row of the dataset to the value: names of fields, or an index."""

    column: EventColumn
    dataset: Any
    within: tuple[str | int, ...] = ()


def tables(path: Path) -> list[Events]:
    return [
        Events("", key, {n: EventColumn(*c) for n, c in columns}, size, partial(_chunks, path, key))
        for record, _ in _messages(_list_tables, path, arguments=[])
        for key, columns, size in record["tables"]
    ]


def _chunks(path: Path, key: str, names: Sequence[str]) -> Generator[Chunk, None, None]:
    with closing(_messages(_read, path, arguments=[key, list(names)])) as chunks:
        for record, arrays in chunks:
            take = iter(arrays).__next__
            columns: dict[str, np.ndarray | Hits] = {
                name: Hits(take(), take()) if has_hits else take()
                for name, has_hits in zip(names, record["hits"], strict=True)
            }
            yield Chunk(columns, record["done"])


def _list_tables(source: Source) -> Iterator[Message]:
    listed = [
        (key, [(name, astuple(part.column)) for name, part in parts.items()], _length(parts))
        for key, parts in _tables(source).items()
        if parts
    ]
    if not listed:
        raise ValueError("it holds no table or columns of numbers")
    yield {"tables": listed}, ()


def _length(parts: dict[str, _Field]) -> int:
    return len(next(iter(parts.values())).dataset)


def _tables(source: Source) -> dict[str, dict[str, _Field]]:
    found: dict[str, dict[str, _Field]] = {}
    groups: dict[str, dict[str, _Field]] = defaultdict(dict)
    for path, node in datasets_in(source).items():
        if 0 in node.shape[1:]:
            continue
        group, _, name = path.rpartition("/")
        with suppress(TypeError):  # a type that NumPy has no match for
            if node.dtype.names:
                found[path] = dict(_fields(node, node.dtype, ())) if node.ndim == 1 else {}
            elif column := _column(node.dtype, node.shape[1:]):
                groups[group or "/"][name] = _Field(column, node)
                if node.ndim == 2 and node.dtype.kind in "biuf" and node.shape[1] <= _WIDEST:
                    plain = column_of(node.dtype)
                    found[path] = {n: _Field(plain, node, (i,)) for i, n in enumerate(_names(node))}
    columns = {}
    for group, parts in groups.items():
        first, *others = parts = _of_one_length(parts)
        if others or f"{group}/{first}".lstrip("/") not in found:  # a lone 2D one is listed already
            columns[group] = parts
    return columns | found


def _column(dtype: np.dtype, shape: tuple[int, ...] = ()) -> EventColumn | None:
    import h5py

    if dtype.base.kind in "biuf":
        return column_of(dtype, shape)
    listed = h5py.check_vlen_dtype(dtype)
    is_numbers = isinstance(listed, np.dtype) and listed.kind in "biuf"
    return EventColumn(listed.name, None) if is_numbers and not shape else None


def _fields(node: Any, dtype: np.dtype, within: tuple[str, ...]) -> Iterator[tuple[str, _Field]]:
    for name in dtype.names or ():
        if dtype[name].names:
            yield from _fields(node, dtype[name], (*within, name))
        elif column := _column(dtype[name]):
            yield ".".join((*within, name)), _Field(column, node, (*within, name))


def _names(dataset: Any) -> list[str]:
    """The columns' names if an attribute lists them, otherwise their numbers."""
    width = dataset.shape[1]
    for attribute in ("columns", "column_names", "names", "labels"):
        with suppress(KeyError, OSError):
            names = [decoded(name) for name in np.ravel(dataset.attrs[attribute])]
            names = [name.strip() for name in names[0].split(",")] if len(names) == 1 else names
            if len(set(names)) == len(names) == width:
                return names
    return [str(number + 1) for number in range(width)]


def _of_one_length(parts: dict[str, _Field]) -> dict[str, _Field]:
    """The datasets of the length that holds most values. The others are settings or the like."""
    lengths = Counter(len(part.dataset) for part in parts.values())
    chosen = max(lengths, key=lambda length: length * lengths[length])
    return {name: part for name, part in parts.items() if len(part.dataset) == chosen}


def _read(source: Source, key: str, names: list[str]) -> Iterator[Message]:
    parts = _tables(source)[key]
    datasets = {parts[name].dataset.name: parts[name].dataset for name in names}
    size, step = _length(parts), ROWS
    for dataset in datasets.values():
        check_readable(source, dataset)
        step = min(step, max(_BYTES * size // max(dataset.nbytes, 1), 1))
    # A stored chunk is unpacked whole, so reading less at a time would only repeat that.
    step = max(step, *((dataset.chunks or [1])[0] for dataset in datasets.values()))
    for start in range(0, size, step):
        rows = {path: dataset[start : start + step] for path, dataset in datasets.items()}
        columns = [_values(parts[name], rows[parts[name].dataset.name]) for name in names]
        hits = [isinstance(column, Hits) for column in columns]
        arrays = ((c.values, c.counts) if isinstance(c, Hits) else (c,) for c in columns)
        yield {"done": min((start + step) / size, 1), "hits": hits}, list(chain(*arrays))


def _values(part: _Field, rows: np.ndarray) -> np.ndarray | Hits:
    for step in part.within:
        rows = rows[step] if isinstance(step, str) else rows[:, step]
    if part.column.hits is not None:
        return as_column(rows)
    return Hits(np.concatenate(list(rows)), np.fromiter(map(len, rows), np.int64, len(rows)))
