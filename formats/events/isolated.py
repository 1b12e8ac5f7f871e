"""Streaming HDF5 tables from a child process, where the library can crash or hang in vain.

As in `formats.isolation`, what comes back is JSON and bare numbers, so nothing is unpickled.
"""

import json
import os
import subprocess
import sys
from collections.abc import Generator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import closing
from dataclasses import astuple
from functools import partial
from importlib import import_module
from pathlib import Path
from time import monotonic
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from ...processing.core.progress import report
from ...processing.events import Chunk, Column, Events, Hits
from ..errors import cause_of
from ..io.isolation import READ_SECONDS, START_SECONDS, child_command, limit_resources
from ..io.source import ALWAYS_AFFORDABLE, MIB, Source
from ..records import Record
from . import hdf5_tables

CHILD_ARGUMENT = "--stream-in-child"
"""A frozen application has no interpreter to start. Given this argument, it must call `serve`."""

_SILENCE = 6 * READ_SECONDS  # after which the child is taken to hang
Message = tuple[Record, list[NDArray[Any]]]


def tables(path: Path) -> list[Events]:
    with closing(_messages({"path": str(path)})) as messages:
        listed = next(messages)[0]["tables"]
    return [
        Events("", key, {n: Column(*c) for n, c in columns}, size, partial(_read, path, key))
        for key, columns, size in listed
    ]


def _read(path: Path, key: str, names: Sequence[str]) -> Generator[Chunk, None, None]:
    with closing(_messages({"path": str(path), "key": key, "names": list(names)})) as messages:
        for record, arrays in messages:
            take = iter(arrays).__next__
            columns: dict[str, NDArray[Any] | Hits] = {
                name: Hits(take(), take()) if has_hits else take()
                for name, has_hits in zip(names, record["hits"], strict=True)
            }
            yield Chunk(columns, record["done"])


def _messages(request: Record) -> Generator[Message, None, None]:
    environment = os.environ | {
        "PEAKVIS_CHILD_REQUEST": json.dumps(request),
        "PYTHONPATH": os.pathsep.join(os.path.normpath(entry) for entry in sys.path if entry),
        "OPENBLAS_NUM_THREADS": "1",
        "HDF5_PLUGIN_PRELOAD": "::",  # a file may not choose a library to load
    }
    child = subprocess.Popen(
        child_command(__name__, CHILD_ARGUMENT),
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        env=environment,
        creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
    )
    assert child.stdout
    # A pipe is read on a thread of its own, so that this one can be cancelled while it waits.
    with child, ThreadPoolExecutor(1, "peakvis-pipe") as reader:
        try:
            patience, done = START_SECONDS, 0.0
            while True:
                coming, deadline = reader.submit(_receive, child.stdout), monotonic() + patience
                while not wait([coming], 0.02).done:
                    report(done)
                    if monotonic() > deadline:
                        raise ValueError(f"it is damaged (h5py gave no answer in {patience} s)")
                record, arrays = coming.result()
                if "cause" in record:
                    raise ValueError(record["cause"])
                if "end" in record:
                    return
                patience, done = _SILENCE, record.get("done", 0.0)
                yield record, arrays
        finally:
            child.kill()


def _receive(pipe: IO[bytes]) -> Message:
    crashed = ValueError("it is damaged (h5py crashed on it)")
    if not (line := pipe.readline()).endswith(b"\n"):
        raise crashed
    record, arrays = json.loads(line), []
    for dtype, size in record["arrays"]:
        if len(data := pipe.read(size)) < size:
            raise crashed
        arrays.append(np.frombuffer(data, dtype))
    return record, arrays


def _send(pipe: IO[bytes], record: Record, arrays: Sequence[NDArray[Any]] = ()) -> None:
    layout = [(array.dtype.str, array.nbytes) for array in arrays]
    pipe.write(json.dumps(record | {"arrays": layout}).encode() + b"\n")
    for array in arrays:
        pipe.write(array.tobytes())
    pipe.flush()


def serve() -> None:
    """The child's whole life."""
    request = json.loads(os.environ["PEAKVIS_CHILD_REQUEST"])
    pipe = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # whatever the library prints stays out of the messages
    try:
        import_module("h5py")
        source = Source(Path(request["path"]), {})
        limit_resources(8 * ALWAYS_AFFORDABLE, _SILENCE + 10 * source.size / MIB)
        found = {events.key: events for events in hdf5_tables.tables(source)}
        if "key" in request:
            _stream(pipe, found[request["key"]], request["names"])
        else:
            listed = [
                (key, [(name, astuple(c)) for name, c in events.columns.items()], events.size)
                for key, events in found.items()
            ]
            _send(pipe, {"tables": listed})
        _send(pipe, {"end": True})
    except ImportError as error:
        _send(pipe, {"cause": f"h5py does not load ({error})"})
    except Exception as error:
        _send(pipe, {"cause": cause_of(error)})
    os._exit(0)  # a library that a bad file has confused can crash while tidying up


def _stream(pipe: IO[bytes], events: Events, names: list[str]) -> None:
    for chunk in events.read(names):
        columns = [chunk.columns[name] for name in names]
        arrays = [
            a for c in columns for a in ((c.values, c.counts) if isinstance(c, Hits) else [c])
        ]
        _send(pipe, {"done": chunk.done, "hits": [isinstance(c, Hits) for c in columns]}, arrays)
