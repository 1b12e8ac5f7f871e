"""Which tables of events a file holds."""

import os
from collections.abc import Generator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from ...processing.events import Chunk, Events
from ..errors import FormatError
from ..io.foreign import refuse_foreign
from ..io.source import Source
from ..readers import hdf5
from ..reading import checked, explained
from . import isolated, lines, text, trees


def open_events(path: str | os.PathLike[str], options: Mapping[str, str] = {}) -> list[Events]:
    """The tables in a file, the main one first. For text, `options` are decimal and encoding."""
    failure, file = f"Cannot read events from {path}", Path(path).absolute()
    with explained(failure):
        options = checked(options)
        head = lines.head_of(file)
        refuse_foreign(head)
        if head.startswith(b"root\0"):
            tables = trees.tables(Source(file, {}))
        elif hdf5.MAGIC in (head[at : at + len(hdf5.MAGIC)] for at in (0, 512, 1024, 2048)):
            tables = isolated.tables(file)
        else:
            tables = [text.table(file, head, options)]

    def read(events: Events, names: Sequence[str]) -> Generator[Chunk, None, None]:
        chunks = events.read(names)
        try:
            while True:
                with explained(failure):
                    chunk = next(chunks, None)
                if chunk is None:
                    return
                yield chunk
        finally:
            chunks.close()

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
