"""Running a reader in a child process, where a native library can crash, hang or print in vain.

The child is a fresh interpreter and not `multiprocessing`, which would run the user's script again.
Its reply is JSON and .npy, so nothing that a file has influenced is unpickled.
"""

import json
import os
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from importlib import import_module
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, BinaryIO

import numpy as np

from ...processing.core.arrays import freeze
from ...processing.core.progress import report
from ...processing.core.spectrum import Spectrum
from ..contents import Contents, Item
from ..errors import cause_of
from ..records import Record, axis_record, describe, described, recorded_axis
from .source import ALWAYS_AFFORDABLE, MIB, Source

CHILD_ARGUMENT = "--read-in-child"
"""A frozen application has no interpreter to start. Given this argument, it must call `serve`."""

START_SECONDS = 60  # for the imports, which a virus scanner or a network disk can slow
READ_SECONDS = 5
_BYTES_PER_SECOND = 2 * MIB
# Starting a child is slow, so each also brings the next few spectra.
_BATCH_BYTES, _BATCH_SECONDS = 32 * MIB, 0.5

Read = Callable[[Source], Contents]


def isolated(read: Read, library: str) -> Read:
    """`read`, done in child processes. `library` is the module that it needs."""
    return partial(_open, read, library)


def _open(read: Read, library: str, source: Source) -> Contents:
    reply, batch = _ask(read, library, source, None, source.size)
    lock = threading.Lock()

    def load(index: int, shape: list[int]) -> Spectrum:
        nonlocal batch
        with lock:
            if index not in batch:
                source.check_unchanged()
                source.afford(size := int(np.prod(shape, dtype=float)))
                batch = _ask(read, library, source, index, source.size + 16 * size)[1]
            return batch[index]

    items = tuple(
        Item(key, title, tuple(shape), partial(load, index, shape))
        for index, (key, title, shape) in enumerate(reply["items"])
    )
    return Contents(reply["format"], items, reply["main"])


def _ask(
    read: Read, library: str, source: Source, index: int | None, size: int
) -> tuple[Record, dict[int, Spectrum]]:
    """Have a child list the file and load from `index` on. `size` is the bytes that may take."""
    with TemporaryDirectory(prefix="peakvis-", ignore_cleanup_errors=True) as name:
        folder = Path(name)
        request: Record = {
            "read": [read.__module__, read.__name__],
            "library": library,
            "path": str(source.path),
            "options": dict(source.options),
            "index": index,
            "memory": 2 * ALWAYS_AFFORDABLE + 4 * size + 32 * source.size,
            "seconds": READ_SECONDS + (size + _BATCH_BYTES / 8) / _BYTES_PER_SECOND,
        }
        (folder / "request").write_text(json.dumps(request))
        _run(folder, library, request["seconds"])
        reply = json.loads((folder / "reply").read_bytes())
        if "cause" in reply:
            raise ValueError(reply["cause"])
        with (folder / "arrays").open("rb") as arrays:
            return reply, {record["index"]: _received(record, arrays) for record in reply["sent"]}


def child_command(module: str, argument: str) -> list[str]:
    """Starts a process that calls `serve` of `module`, whose `CHILD_ARGUMENT` is `argument`."""
    if getattr(sys, "frozen", False):
        return [sys.executable, argument]
    return [sys.executable, "-P", "-c", f"from {module} import serve; serve()"]


def _run(folder: Path, library: str, seconds: float) -> None:
    environment = os.environ | {
        "PEAKVIS_CHILD_FOLDER": str(folder),
        "PYTHONPATH": os.pathsep.join(os.path.normpath(entry) for entry in sys.path if entry),
        "OPENBLAS_NUM_THREADS": "1",
        "HDF5_PLUGIN_PRELOAD": "::",  # a file may not choose a library to load
        "TZ": "UTC0",  # SpecUtils would shift times by the local zone
    }
    child = subprocess.Popen(
        child_command(__name__, CHILD_ARGUMENT),
        stdin=subprocess.DEVNULL,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        env=environment,
        creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
    )
    deadline, started = time.monotonic() + START_SECONDS, False
    try:
        while child.poll() is None and time.monotonic() < deadline:
            if not started and (started := (folder / "arrays").exists()):
                deadline = time.monotonic() + seconds
            report(0)
            time.sleep(0.01)
        status = child.poll()
    finally:
        child.kill()
        child.wait()
    if status == 0 and (folder / "reply").exists():
        return
    if not (folder / "arrays").exists():
        raise ValueError(f"the process that runs {library} did not start")
    what = f"did not finish in {seconds:.0f} s" if status is None else "crashed on it"
    raise ValueError(f"it is damaged ({library} {what})")


def serve() -> None:
    """The child's whole life."""
    folder = Path(os.environ["PEAKVIS_CHILD_FOLDER"])
    request = json.loads((folder / "request").read_bytes())
    try:
        import_module(request["library"])
        module, name = request["read"]
        read = getattr(import_module(module), name)
        limit_resources(request["memory"], request["seconds"])
        with (folder / "arrays").open("wb") as arrays:
            contents = read(Source(Path(request["path"]), request["options"]))
            reply = _reply(contents, request["index"], arrays)
    except ImportError as error:
        reply = {"cause": f"{request['library']} does not load ({error})"}
    except Exception as error:
        reply = {"cause": cause_of(error)}
    (folder / "reply").write_text(json.dumps(reply))
    os._exit(0)  # a library that a bad file has confused can crash while tidying up


def limit_resources(memory: int, seconds: float) -> None:
    if sys.platform == "win32":
        return
    import resource

    limits = {resource.RLIMIT_CORE: 0, resource.RLIMIT_CPU: int(seconds) + START_SECONDS}
    with suppress(OSError):  # only Linux has this file, and only Linux keeps to the limit
        pages = int(Path("/proc/self/statm").read_text().split()[0])
        limits[resource.RLIMIT_AS] = pages * resource.getpagesize() + memory
    for kind, value in limits.items():
        with suppress(ValueError, OSError):
            resource.setrlimit(kind, (value, value))


def _reply(contents: Contents, wanted: int | None, arrays: BinaryIO) -> Record:
    items = contents.items
    sent = [] if wanted is None else [_send(wanted, items[wanted].load(), arrays)]
    stop = time.monotonic() + _BATCH_SECONDS
    for index in range(contents.main if wanted is None else wanted + 1, len(items)):
        size = 8 * np.prod(items[index].shape or (), dtype=float)
        if arrays.tell() + size > _BATCH_BYTES or time.monotonic() > stop:
            break
        try:
            spectrum = items[index].load()
        except Exception:  # reported if and when this spectrum is asked for
            continue
        sent.append(_send(index, spectrum, arrays))
    listed = [(item.key, item.title, item.shape) for item in items]
    return {"format": contents.format, "items": listed, "main": contents.main, "sent": sent}


def _send(index: int, spectrum: Spectrum, arrays: BinaryIO) -> Record:
    np.save(arrays, spectrum.counts)
    if spectrum.variances is not None:
        np.save(arrays, spectrum.variances)
    return describe(spectrum) | {
        "index": index,
        "title": spectrum.title,
        "metadata": spectrum.metadata,
        "axes": [axis_record(axis) for axis in spectrum.axes],
        "variances": spectrum.variances is not None,
    }


def _received(record: dict[str, Any], arrays: BinaryIO) -> Spectrum:
    spectrum = Spectrum(
        freeze(np.load(arrays)),
        variances=freeze(np.load(arrays)) if record["variances"] else None,
        axes=[recorded_axis(axis) for axis in record["axes"]],
        title=record["title"],
    )
    return described(spectrum, record)
