"""HDF5 tables: compound datasets, 2D datasets and groups of columns.

This runs in a child process. It follows no link and opens no other file.
"""

from collections import Counter, defaultdict
from collections.abc import Generator, Iterator, Sequence
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...processing.events import Chunk, Column, Events, Hits
from ...processing.events.events import ROWS, as_column, column_of
from ..io.source import MIB, Source
from ..readers.hdf5 import decoded

_WIDEST = 1024  # columns of a 2D dataset
_BYTES = 8 * MIB  # of one dataset in one chunk


class _Part(NamedTuple):
    """`within` leads from a row of the dataset to the value: names of fields, or an index."""

    column: Column
    dataset: Any
    within: tuple[str | int, ...] = ()


def tables(source: Source) -> list[Events]:
    import h5py

    found: dict[str, dict[str, _Part]] = {}
    groups: dict[str, dict[str, _Part]] = defaultdict(dict)

    def note(path: str | bytes, node: Any) -> None:
        path = decoded(path)
        if not isinstance(node, h5py.Dataset) or not node.shape or 0 in node.shape[1:]:
            return
        group, _, name = path.rpartition("/")
        with suppress(TypeError):  # a type that NumPy has no match for
            if node.dtype.names:
                found[path] = dict(_fields(node, node.dtype, ())) if node.ndim == 1 else {}
            elif column := _column(node.dtype, node.shape[1:]):
                groups[group or "/"][name] = _Part(column, node)
                if node.ndim == 2 and node.dtype.kind in "biuf" and node.shape[1] <= _WIDEST:
                    plain = column_of(node.dtype)
                    found[path] = {n: _Part(plain, node, (i,)) for i, n in enumerate(_names(node))}

    h5py.File(source.open(), "r").visititems(note)  # passes over soft and external links
    columns = {group: _of_one_length(parts) for group, parts in groups.items()}
    # A lone 2D dataset is a table already.
    columns = {
        group: parts
        for group, parts in columns.items()
        if len(parts) > 1 or f"{group}/{next(iter(parts))}".lstrip("/") not in found
    }
    listed = [
        Events(
            "",
            key,
            {name: part.column for name, part in parts.items()},
            len(next(iter(parts.values())).dataset),
            partial(_read, source, parts),
        )
        for key, parts in (columns | found).items()
        if parts
    ]
    if not listed:
        raise ValueError("it holds no table or columns of numbers")
    return listed


def _column(dtype: np.dtype[Any], shape: tuple[int, ...] = ()) -> Column | None:
    import h5py

    if dtype.base.kind in "biuf":
        return column_of(dtype, shape)
    listed = h5py.check_vlen_dtype(dtype)
    is_numbers = isinstance(listed, np.dtype) and listed.kind in "biuf"
    return Column(listed.name, None) if is_numbers and not shape else None


def _fields(
    dataset: Any, dtype: np.dtype[Any], within: tuple[str, ...]
) -> Iterator[tuple[str, _Part]]:
    for name in dtype.names or ():
        if dtype[name].names:
            yield from _fields(dataset, dtype[name], (*within, name))
        elif column := _column(dtype[name]):
            yield ".".join((*within, name)), _Part(column, dataset, (*within, name))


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


def _of_one_length(parts: dict[str, _Part]) -> dict[str, _Part]:
    """The datasets of the length that holds most values. The others are settings or the like."""
    lengths = Counter(len(part.dataset) for part in parts.values())
    chosen = max(lengths, key=lambda length: length * lengths[length])
    return {name: part for name, part in parts.items() if len(part.dataset) == chosen}


def _read(
    source: Source, parts: dict[str, _Part], names: Sequence[str]
) -> Generator[Chunk, None, None]:
    datasets = {parts[name].dataset.name: parts[name].dataset for name in names}
    size, step = len(parts[names[0]].dataset), ROWS
    for dataset in datasets.values():
        _check(source, dataset)
        step = min(step, max(_BYTES * size // max(dataset.nbytes, 1), 1))
    # A stored chunk is unpacked whole, so reading less at a time would only repeat that.
    step = max(step, *((dataset.chunks or [1])[0] for dataset in datasets.values()))
    for start in range(0, size, step):
        rows = {path: dataset[start : start + step] for path, dataset in datasets.items()}
        columns = {name: _values(parts[name], rows[parts[name].dataset.name]) for name in names}
        yield Chunk(columns, min((start + step) / size, 1))


def _check(source: Source, dataset: Any) -> None:
    import h5py

    if dataset.is_virtual or dataset.external:
        raise ValueError("its data lie in other files, which are not followed")
    source.afford(dataset.nbytes)
    filters = dataset.id.get_create_plist()
    for index in range(filters.get_nfilters()):
        code, *_, name = filters.get_filter(index)
        if not h5py.h5z.filter_avail(code):
            raise ValueError(f"it is compressed with {decoded(name) or code}; save it with gzip")


def _values(part: _Part, rows: NDArray[Any]) -> NDArray[Any] | Hits:
    for step in part.within:
        rows = rows[step] if isinstance(step, str) else rows[:, step]
    if part.column.hits is not None:
        return as_column(rows)
    return Hits(np.concatenate(list(rows)), np.fromiter(map(len, rows), np.int64, len(rows)))
