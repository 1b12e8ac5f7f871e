"""A table of events, as a reader hands it over: a piece at a time."""

from collections.abc import Callable, Generator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

ROWS = 2**18
"""How many rows are worked on at once."""


@dataclass(frozen=True)
class EventColumn:
    """`hits` is how many values an event has: 0 for a plain number, and None if that varies."""

    dtype: str
    hits: int | None = 0

    def __str__(self) -> str:
        return self.dtype if self.hits == 0 else f"{self.dtype}[{self.hits or ''}]"


@dataclass(frozen=True, eq=False)
class Hits:
    """The values of all events, end to end, and how many belong to each."""

    values: NDArray[Any]
    counts: NDArray[np.int64]

    @classmethod
    def of(cls, table: NDArray[Any]) -> "Hits":
        """From an array with a row for each event."""
        return cls(table.ravel(), np.full(len(table), np.prod(table.shape[1:]), np.int64))

    def __len__(self) -> int:
        return len(self.counts)


@dataclass(frozen=True, eq=False)
class Chunk:
    """Consecutive events. `done` is the fraction of the table that ends with them.

    `malformed` counts the rows among them that the reader had to leave out.
    """

    columns: Mapping[str, NDArray[Any] | Hits]
    done: float
    malformed: int = 0


@dataclass(frozen=True, eq=False)
class Events:
    """`read` takes the names of columns. `size` is None if only reading the events would tell."""

    file: str
    key: str
    columns: Mapping[str, EventColumn]
    size: int | None
    read: Callable[[Sequence[str]], Generator[Chunk, None, None]]

    @classmethod
    def of(cls, table: Mapping[str, ArrayLike]) -> "Events":
        """From arrays in memory. One of two dimensions holds several hits for each event."""
        arrays = {name: np.asarray(values) for name, values in table.items()}
        for name, array in arrays.items():
            if array.dtype.kind not in "biuf" or array.ndim == 0 or np.ma.is_masked(table[name]):
                raise ValueError(f"The column {name!r} must be a plain array of real numbers.")
        sizes = {len(array) for array in arrays.values()}
        if len(sizes) != 1:
            raise ValueError("Give one or more columns, all of the same length.")
        (size,) = sizes

        def read(names: Sequence[str]) -> Generator[Chunk, None, None]:
            for start in range(0, size, ROWS):
                parts = {name: as_column(arrays[name][start : start + ROWS]) for name in names}
                yield Chunk(parts, min((start + ROWS) / size, 1))

        columns = {name: column_of(a.dtype, a.shape[1:]) for name, a in arrays.items()}
        return cls("", "", columns, size, read)


def column_of(dtype: np.dtype[Any], shape: tuple[int, ...] = ()) -> EventColumn:
    """The column in which each event has an array of this type and shape."""
    shape = (*shape, *dtype.shape)
    return EventColumn(dtype.base.name, int(np.prod(shape)) if shape else 0)


def as_column(array: NDArray[Any]) -> NDArray[Any] | Hits:
    return array if array.ndim == 1 else Hits.of(array)
