"""The .peakvis file: a zip of one record and the members that it names."""

import hashlib
import json
import zipfile
from collections.abc import Callable, Mapping
from pathlib import Path

from ....formats.io.atomic import replacing
from ....processing.core import progress
from ....processing.core.codec import Record
from ..layout import Layout
from ..members import DEFLATE_LIMIT, as_json
from ..workspace import Workspace
from .records import RECORD, explained, packed, unpacked

SUFFIX = ".peakvis"
_HARMLESS = 2**27  # bytes that any file may unpack to, such as one that was zipped anew by hand
_GZIP = b"\x1f\x8b"
_NO_ZIP = (OSError, ValueError, NotImplementedError, zipfile.BadZipFile)
LastCheck = Callable[[Path], object] | None


class ChangedOnDisk(Exception):
    """Another window or program has written the file that was to be replaced."""


def is_workspace(path: Path) -> bool:
    """Whether a file is meant to be a workspace, by its content or, if damaged, by its name."""
    if not path.is_file():
        return False
    try:
        with zipfile.ZipFile(path) as archive:
            return RECORD in archive.namelist()
    except _NO_ZIP:
        return path.suffix.lower() == SUFFIX


def fingerprint(path: Path) -> str | None:
    """Changes with the file's content, and not with its dates. `None` if there is no file."""
    try:
        with zipfile.ZipFile(path) as archive:
            sums = [(member.filename, member.CRC) for member in archive.infolist()]
    except FileNotFoundError:
        return None
    except _NO_ZIP:
        return "unreadable"
    return hashlib.sha256(ascii(sums).encode()).hexdigest()


def save(
    workspace: Workspace, layout: Layout, path: Path, last_check: LastCheck = None
) -> list[str]:
    """Write everything, reading what is still in its source file. Returns what could not be read.

    Whatever happens, `path` holds either the old file or the whole new one.
    """
    unread, spectra = [], workspace.spectra()
    for index, entry in enumerate(spectra):
        with progress.stage(index / len(spectra) / 2, (index + 1) / len(spectra) / 2):
            try:
                entry.data.members(read=True)
            except (OSError, ValueError) as error:
                unread.append(str(error))
    with progress.stage(0.5, 1):
        write_zip(path, *packed(workspace, layout), last_check)
    return unread


def save_over(
    expected: str | None, workspace: Workspace, layout: Layout, path: Path
) -> tuple[list[str], str | None]:
    """`save`, and the new fingerprint, if the file has the `expected` one or is gone.

    A save can take minutes, so it looks again just before the rename. Raises `ChangedOnDisk`.
    """
    written = None

    def check(finished: Path | None = None) -> None:
        nonlocal written
        written = fingerprint(finished) if finished else None  # at `path` it may be another's
        if fingerprint(path) not in (None, expected):
            raise ChangedOnDisk

    check()
    unread = save(workspace, layout, path, check)
    return unread, written


def write_zip(
    path: Path, record: Record, contents: Mapping[str, bytes], last_check: LastCheck = None
) -> None:
    with replacing(path, last_check) as temporary, zipfile.ZipFile(temporary, "w") as archive:
        archive.writestr(RECORD, as_json(record), zipfile.ZIP_DEFLATED, 1)
        for name, content in contents.items():
            archive.writestr(name, content)


def load(path: Path) -> tuple[Workspace, Layout]:
    with explained(f"Cannot open {path}"), zipfile.ZipFile(path) as archive:
        if RECORD not in archive.namelist():
            raise ValueError("it is not a peakvis workspace")
        unspent = DEFLATE_LIMIT * path.stat().st_size + _HARMLESS

        def spend(size: int) -> int:
            # Members that overlap, claim too much or are deflated twice make a zip bomb.
            nonlocal unspent
            if (unspent := unspent - size) < 0:
                raise ValueError("it claims more data than it can hold")
            return size

        def read(name: str) -> bytes:
            with archive.open(name) as member:
                content = member.read(spend(archive.getinfo(name).file_size))
            if content.startswith(_GZIP):
                spend((DEFLATE_LIMIT - 1) * len(content))
            return content

        return unpacked(json.loads(read(RECORD)), read)
