"""The .peakvis file: a zip of one JSON record and the arrays it names."""

import hashlib
import json
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

from numpy.lib import format as npy
from numpy.typing import NDArray

from ....formats.contents import check_shape
from ....formats.io.atomic import replacing
from ....formats.readers.npy import read_header
from ....processing import Spectrum
from ....processing.core import progress
from ....processing.core.arrays import freeze
from ..data import Data
from ..layout import Layout
from ..workspace import Workspace
from .records import Record, from_record, to_record

SUFFIX = ".peakvis"
RECORD = "workspace.json"

_DEFLATE_LIMIT = 1040  # deflate cannot shrink anything more than about 1032 times


def is_workspace(path: Path) -> bool:
    """Whether a file is meant to be a workspace, by its content or, if damaged, by its name."""
    if not path.is_file():
        return False
    try:
        with zipfile.ZipFile(path) as archive:
            return RECORD in archive.namelist()
    except (OSError, ValueError, NotImplementedError, zipfile.BadZipFile):
        return path.suffix.lower() == SUFFIX


def fingerprint(path: Path) -> str | None:
    """Changes with the file's content, and not with its dates. `None` if there is no file."""
    try:
        with zipfile.ZipFile(path) as archive:
            sums = [(member.filename, member.CRC) for member in archive.infolist()]
    except FileNotFoundError:
        return None
    except (OSError, ValueError, NotImplementedError, zipfile.BadZipFile):
        return "unreadable"
    return hashlib.sha256(ascii(sums).encode()).hexdigest()


def save(workspace: Workspace, layout: Layout, path: Path) -> list[str]:
    """Write everything, reading what is still in its source file. Returns what could not be read.

    Whatever happens, `path` holds either the old file or the whole new one.
    """
    unread: list[str] = []
    total, done = sum(entry.data is not None for entry in workspace.entries), 0

    def spectrum_of(data: Data) -> Spectrum | None:
        nonlocal done
        done += 1
        with progress.stage((done - 1) / total, done / total):
            try:
                return data.load()  # and kept, as its file may be gone by the next save
            except (OSError, ValueError) as error:
                unread.append(str(error))
                return None

    with (
        replacing(path) as temporary,
        zipfile.ZipFile(temporary, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
    ):

        def put(name: str, array: NDArray[Any]) -> None:
            with archive.open(name, "w", force_zip64=True) as member:
                npy.write_array(member, array, allow_pickle=False)

        archive.writestr(RECORD, encode(to_record(workspace, layout, spectrum_of, put)))
    return unread


def load(path: Path) -> tuple[Workspace, Layout]:
    with explained(f"Cannot open {path}"), zipfile.ZipFile(path) as archive:
        # Members that overlap, or that claim more than they can hold, make a zip bomb.
        sizes = {member.filename: member.file_size for member in archive.infolist()}
        unspent = _DEFLATE_LIMIT * path.stat().st_size
        if RECORD not in sizes:
            raise ValueError("it is not a peakvis workspace")
        if sizes[RECORD] > unspent:
            raise ValueError("it claims more data than it can hold")
        total, done = sum(sizes.values()), 0

        def get(name: str) -> NDArray[Any]:
            nonlocal done
            progress.report(min(done / total, 1))
            if (done := done + sizes[name]) > unspent:
                raise ValueError("it claims more data than it can hold")
            with archive.open(name) as member:
                return read_array(member, sizes[name])

        with archive.open(RECORD) as member:
            record = json.loads(member.read(sizes[RECORD]))
        return from_record(record, get)


def encode(record: Record) -> str:
    # ASCII escapes also carry the lone surrogates of a file name that is not valid Unicode.
    return json.dumps(record, indent=1, allow_nan=False)


def read_array(file: IO[bytes], size: int) -> NDArray[Any]:
    """An array of numbers, refused before it is allocated if `size` bytes cannot hold it."""
    shape, _, dtype = read_header(file)
    if dtype.kind not in "biuf" or not shape:
        raise ValueError("it holds an array of something other than numbers")
    if check_shape(shape) * dtype.itemsize > size:
        raise ValueError("an array is cut short")
    file.seek(0)
    return freeze(npy.read_array(file, allow_pickle=False))


@contextmanager
def explained(failure: str) -> Iterator[None]:
    """Turn what goes wrong in reading into one sentence that starts with `failure`."""
    try:
        yield
    except OSError as error:
        raise OSError(f"{failure}: {error.strerror or error}.") from error
    except (
        zipfile.BadZipFile,
        zlib.error,
        EOFError,
        RuntimeError,  # zipfile's word for an unknown method or a password; also endless nesting
        json.JSONDecodeError,
        UnicodeDecodeError,
    ) as error:
        raise ValueError(f"{failure}: it is damaged or cut short ({error}).") from error
    except ValueError as error:
        raise ValueError(f"{failure}: {str(error).rstrip('.')}.") from error
