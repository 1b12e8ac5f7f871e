"""Running a job in a child process, where a native library can crash, hang or print harmlessly.

The child is a fresh interpreter and not `multiprocessing`, which would run the user's script again.
It sends JSON and bare numbers, so nothing that a file has influenced is unpickled.
"""

import json
import os
import subprocess
import sys
from collections.abc import Callable, Generator, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from pkgutil import resolve_name
from time import monotonic
from typing import IO, Any

import numpy as np

from ...processing.core.progress import report
from ..errors import cause_of
from .source import MIB, Source

CHILD_ARGUMENT = "--read-in-child"
"""A frozen application has no interpreter to start. Given this argument, it must call `serve`."""

START_SECONDS = 60  # for the imports, which a virus scanner or a network disk can slow
_CPU_SECONDS_PER_MIB = 10  # ends a child that hangs after its parent was killed
_MARK = b"\0peakvis"  # starts each message, since Python may print as it starts

Message = tuple[dict[str, Any], Sequence[np.ndarray]]


def messages(
    job: Callable[..., Iterable[Message]], path: Path, library: str, **request: Any
) -> Generator[Message, None, None]:
    """What `job(source, *arguments)` yields in a child, which ends when the generator is closed.

    `library` is the module that the job needs. The `request` has its `arguments`, the reading
    `options`, the bytes of `memory` that it may take, and the `seconds` allowed for each message.
    A message's "done" is the fraction of the work that is over. A function is sent as its name.
    """
    request |= {"job": job, "path": str(path), "library": library}
    encoded = json.dumps(request, default=lambda call: f"{call.__module__}:{call.__name__}")
    environment = os.environ | {
        "PEAKVIS_CHILD_REQUEST": encoded,
        "PYTHONPATH": os.pathsep.join(os.path.normpath(entry) for entry in sys.path if entry),
        "OPENBLAS_NUM_THREADS": "1",
        "HDF5_PLUGIN_PRELOAD": "::",  # a file may not choose a library to load
        "TZ": "UTC0",  # SpecUtils would shift times by the local zone
    }
    child = subprocess.Popen(
        child_command(__name__, CHILD_ARGUMENT),
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        env=environment,
        creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
    )
    # The pipe is read on a thread of its own, so that this one can be cancelled while it waits.
    with child, ThreadPoolExecutor(1, "peakvis-pipe") as thread:

        def receive(seconds: float, done: float, ended: str, late: str) -> Message:
            coming, deadline = thread.submit(_receive, child.stdout), monotonic() + seconds
            while not wait([coming], 0.02).done:
                report(done)
                if monotonic() > deadline:
                    raise ValueError(late)
            if (message := coming.result()) is None:
                raise ValueError(ended)
            if "cause" in message[0]:
                raise ValueError(message[0]["cause"])
            return message

        seconds, unstarted = request["seconds"], f"the process that runs {library} did not start"
        crashed = f"it is damaged ({library} crashed on it)"
        hung = f"it is damaged ({library} did not finish in {seconds:.0f} s)"
        try:
            message = receive(START_SECONDS + seconds, 0, unstarted, unstarted)
            while (message := receive(seconds, message[0].get("done", 0), crashed, hung))[0]:
                yield message
        finally:
            child.kill()


def child_command(module: str, argument: str) -> list[str]:
    """Starts a process that calls `serve` of `module`, whose `CHILD_ARGUMENT` is `argument`."""
    if getattr(sys, "frozen", False):
        return [sys.executable, argument]
    return [sys.executable, "-P", "-c", f"from {module} import serve; serve()"]


def serve() -> None:
    """All that the child does. An empty message goes before those of the job, and one after."""
    request = json.loads(os.environ["PEAKVIS_CHILD_REQUEST"])
    pipe = os.fdopen(os.dup(1), "wb")
    if sys.platform == "linux":
        import fcntl

        with suppress(OSError):  # a matrix crosses in far fewer steps than at 64 KiB
            fcntl.fcntl(pipe, fcntl.F_SETPIPE_SZ, MIB)
    os.dup2(2, 1)  # whatever the library prints stays out of the messages
    try:
        import_module(request["library"])
        job = resolve_name(request["job"])
        source = Source(Path(request["path"]), request.get("options", {}))
        seconds = START_SECONDS + request["seconds"] + _CPU_SECONDS_PER_MIB * source.size / MIB
        _limit_resources(request["memory"], int(seconds))
        _send(pipe, {})
        for message in job(source, *request["arguments"]):
            _send(pipe, *message)
        _send(pipe, {})
    except ImportError as error:
        _send(pipe, {"cause": f"{request['library']} does not load ({error})"})
    except Exception as error:
        _send(pipe, {"cause": cause_of(error)})
    os._exit(0)  # after a bad file, a library can crash while shutting down


def _limit_resources(memory: int, seconds: int) -> None:
    if sys.platform == "win32":
        return
    import resource

    limits = {resource.RLIMIT_CORE: 0, resource.RLIMIT_CPU: seconds}
    with suppress(OSError):  # only Linux has this file, and only Linux keeps to the limit
        pages = int(Path("/proc/self/statm").read_text().split()[0])
        limits[resource.RLIMIT_AS] = pages * resource.getpagesize() + memory
    for kind, value in limits.items():
        with suppress(ValueError, OSError):
            resource.setrlimit(kind, (value, value))


def _send(pipe: IO[bytes], record: dict[str, Any], arrays: Sequence[np.ndarray] = ()) -> None:
    flat = [array.ravel() for array in arrays]  # first, since a copy may fail
    layout = [(array.dtype.str, array.shape, array.nbytes) for array in arrays]
    pipe.write(_MARK + json.dumps([record, layout]).encode() + b"\n")
    pipe.writelines(array.data for array in flat)
    pipe.flush()


def _receive(pipe: Any) -> Message | None:
    """The next message, or None if the child ended before it was whole."""
    line = next((line for line in pipe if _MARK in line), b"")
    if not line.endswith(b"\n"):
        return None
    record, layout = json.loads(line.partition(_MARK)[2])
    arrays = []
    for dtype, shape, size in layout:
        if len(data := pipe.read(size)) < size:
            return None
        arrays.append(np.frombuffer(data, dtype).reshape(shape))
    return record, arrays
