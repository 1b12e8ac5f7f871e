"""The rows of every finished file, on disk beside the table, so that a batch can be resumed.

It is lines of JSON: the first names the recipe, and each other holds one file. Lines are only ever
appended, so a kill can spoil none but the last. Memory holds just where each line is.
"""

import json
import os
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import astuple
from pathlib import Path
from typing import Any

from ...processing import Measured
from .folders import JOURNAL_SUFFIX
from .rows import BAD_FILE, Cells

Stamp = tuple[int, ...]


def journal_of(table: Path) -> Path:
    return table.with_name(table.name + JOURNAL_SUFFIX)


def stamp_of(path: Path) -> Stamp:
    """Changes whenever the file does, even if a copy has kept the old time."""
    try:
        status = path.stat()
    except OSError:
        return ()
    return status.st_size, status.st_mtime_ns, status.st_ctime_ns


def _head(digest: str) -> bytes:
    return json.dumps({"format": "peakvis journal", "recipe": digest}).encode() + b"\n"


def is_kept_for(path: Path, digest: str) -> bool:
    with suppress(OSError), path.open("rb") as file:
        return file.read(len(head := _head(digest))) == head
    return False


class Journal:
    def __init__(self, path: Path, digest: str, *, afresh: bool = False) -> None:
        """What was recorded under another `digest` is dropped, and `outdated` says so."""
        head = _head(digest)
        self._path = path
        self._places: dict[str, tuple[int, Stamp | None]] = {}
        try:
            self._file = path.open("a+b")
        except OSError as error:
            raise OSError(f"Cannot write {path}: {error.strerror}.") from error
        self._file.seek(0)
        first = self._file.readline(len(head))
        self.outdated = first not in (b"", head) and not afresh
        if first == head and not afresh:
            self._file.truncate(self._index(len(head)))
        else:
            self._file.truncate(0)
            self._append(head)

    def _index(self, offset: int) -> int:
        """Returns where the whole lines end."""
        for line in self._file:
            if not line.endswith(b"\n"):
                break
            with suppress(ValueError, LookupError, TypeError):
                self._note(json.loads(line), offset)
            offset += len(line)
        return offset

    def _note(self, record: dict[str, Any], offset: int) -> None:
        # A bad file is tried again, since the fault may have been the network's or the disk's.
        good = record["rows"][0]["status"] != BAD_FILE
        self._places[record["file"]] = offset, tuple(record["stamp"]) if good else None

    def _append(self, line: bytes) -> int:
        try:
            self._file.seek(0, os.SEEK_END)
            self._file.write(line)
            self._file.flush()
        except OSError as error:
            raise OSError(f"Cannot write {self._path}: {error.strerror}.") from error
        return self._file.tell() - len(line)

    def finished(self, file: Path) -> bool:
        return self._places.get(str(file), (0, None))[1] == stamp_of(file)

    def add(self, file: Path, stamp: Stamp, rows: Sequence[Cells]) -> None:
        """`stamp` is from before the file was read."""
        record = {"file": str(file), "stamp": stamp, "rows": rows}
        self._note(record, self._append(json.dumps(record, default=astuple).encode() + b"\n"))

    def rows(self, file: Path) -> list[Cells]:
        self._file.seek(self._places[str(file)][0])
        try:
            record = json.loads(self._file.readline())
        except ValueError:
            record = {}
        if record.get("file") != str(file):
            raise OSError(f"Another batch is writing {self._path}; give this table another name.")
        return [
            {name: Measured(*c) if isinstance(c, list) else c for name, c in cells.items()}
            for cells in record["rows"]
        ]

    def close(self) -> None:
        with suppress(OSError):  # a full disk has been reported
            self._file.close()
