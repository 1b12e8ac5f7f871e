"""Which tables of events a file holds."""

import os
from collections.abc import Generator, Mapping, Sequence
from contextlib import closing
from dataclasses import replace
from functools import partial
from pathlib import Path

from ...processing.events.tables import Chunk, Events
from ..errors import FormatError
from ..io.source import Source
from ..readers import hdf5, root
from ..reading import checked, explained
from . import hdf5_tables, text, trees


def open_events(path: str | os.PathLike[str], options: Mapping[str, str] = {}) -> list[Events]:
    """The tables in a file, the main one first. For text, `options` are decimal and encoding."""
    failure = f"Cannot read events from {path}"
    with explained(failure):
        source = Source(Path(path).absolute(), checked(options))
        if root.matches(source):
            tables = trees.tables(source)
        elif hdf5.matches(source):
            tables = hdf5_tables.tables(source.path)
        else:
            tables = [text.table(source)]

    def read(events: Events, names: Sequence[str]) -> Generator[Chunk, None, None]:
        with closing(events.read(names)) as chunks:
            while True:
                with explained(failure):  # not around the yield, or it would hold for the caller
                    if (chunk := next(chunks, None)) is None:
                        return
                yield chunk

    tables.sort(key=lambda events: -(events.size or 0))
    return [replace(events, file=os.fspath(path), read=partial(read, events)) for events in tables]


def find_table(tables: Sequence[Events], key: str | None) -> Events:
    """The table with this key, or else the main one."""
    for events in tables:
        if not key or events.key.strip("/") == key.strip("/"):
            return events
    file, keys = tables[0].file, [events.key for events in tables]
    if keys == [""]:
        raise FormatError(f"{file} holds one table, with no key, so leave {key!r} out.")
    listed = ", ".join(map(repr, keys[:8])) + ", …" * (len(keys) > 8)
    raise FormatError(f"{file} has no table of events {key!r}; it has {listed}.")
