"""A file being read: its bytes or text, unpacked if gzipped, and the limits on both."""

import gzip
import io
import stat
import struct
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import DTypeLike

from ...processing.core.arrays import MAX_CELLS
from ...processing.core.progress import report
from ..errors import AmbiguousFile
from .decoding import decode, is_binary, marked_encoding, pieces, tidy
from .foreign import refuse_foreign

MIB = 2**20
_HEAD_BYTES = 16384  # they tell the format and the encoding
# Sparse matrices pack as well as bombs do, so any file may unpack to an 8192² matrix of 32 bits.
ALLOWED_BYTES = 288 * MIB
_TEXT_BYTES = 4 * MIB  # the same for text
_MATRIX_TEXT_BYTES = 48 * MIB  # and for the text of a sparse 4096² matrix
_GZIP_RATIO = 64
_LARGEST = 8 * MAX_CELLS + MIB  # bytes: the largest spectrum in double precision, and a header
_DEFLATE_RATIO = 1100  # a little above the most that deflate can reach


class Source:
    """A file being read, unpacked if it was gzipped. It keeps no file open.

    `head` is the first 16 KiB of its `size` bytes. `notes` collects what the user should be told
    about the whole file.
    """

    def __init__(self, path: Path, options: Mapping[str, str], shown: str = "") -> None:
        self.path, self.options = path, options
        self._shown = shown or str(path)
        self.notes: list[str] = []
        self.is_listed = False  # from then on, each read checks that the file has not changed
        with opened(path) as (stored, file):
            self._stamp, self.is_packed = _stamp(path), file is not stored
            self.head: bytes = file.read(_HEAD_BYTES)
        if not self.head:
            raise ValueError("it is empty")
        refuse_foreign(self.head)
        self.stored_size = self._stamp[0]
        self.suffix = Path(path.name.lower().removesuffix(".gz")).suffix
        self.encoding = options.get("encoding") or marked_encoding(self.head)

    @cached_property
    def size(self) -> int:
        return len(self._unpacked) if self.is_packed else self.stored_size

    @cached_property
    def _unpacked(self) -> bytes:
        """It is measured first, so that a bomb costs no memory."""
        limit = min(max(ALLOWED_BYTES, _GZIP_RATIO * self.stored_size), _LARGEST)
        with opened(self.path) as (_, file):
            while file.read(MIB):
                report(0)
                if file.tell() > limit:
                    raise ValueError(_too_packed(limit))
            size = file.tell()
            file.seek(0)
            return bytes(file.read(size))

    def open(self) -> BinaryIO:
        if self.is_listed:
            self.check_unchanged()
        return io.BytesIO(self._unpacked) if self.is_packed else self.path.open("rb")

    def check_unchanged(self) -> None:
        """Refuse to use old offsets on a file that was written again."""
        if _stamp(self.path) != self._stamp:
            raise ValueError("it has changed since it was opened; open it again")

    def bytes(self, offset: int = 0, length: int | None = None) -> bytes:
        """Up to `length` bytes, or all that follow `offset`."""
        left = max(self.size - offset, 0)
        with self.open() as file:
            file.seek(min(offset, self.size))
            return file.read(left if length is None else min(length, left))

    def unpack(self, layout: str, offset: int) -> tuple[Any, ...]:
        """Header fields in `struct` notation."""
        length = struct.calcsize(layout)
        if offset + length > self.size:
            raise ValueError("it ends inside its header")
        return struct.unpack(layout, self.bytes(offset, length))

    def array(self, dtype: DTypeLike, count: int, offset: int = 0) -> np.ndarray:
        """`count` values, read straight into the array."""
        self.check_length(offset + count * np.dtype(dtype).itemsize)
        with self.open() as file:
            if self.is_packed:
                return np.frombuffer(self._unpacked, dtype, count, offset)
            values = np.fromfile(file, dtype, count, offset=offset)
        if len(values) < count:
            raise ValueError("it shrank while it was being read")
        return values

    def check_length(self, size: int) -> None:
        """Refuse a file that is shorter than its header says."""
        if size > self.size:
            raise ValueError(f"it is cut short, at {self.size:,} bytes of {size:,}")

    def check_claim(self, size: int) -> None:
        """Refuse a claim to more bytes than this file could hold in compressed form."""
        if size > max(ALLOWED_BYTES, _DEFLATE_RATIO * self.size):
            raise ValueError(f"it claims {size // MIB:,} MiB of data, more than the file can hold")

    @cached_property
    def start(self) -> str:
        """The text of `head`."""
        return self.beginning(_HEAD_BYTES).lstrip()

    @cached_property
    def is_text(self) -> bool:
        written = self.start.rstrip("\0")
        padded = written != self.start and "\n" not in written.strip()
        return not (is_binary(written) or padded)

    def text(self, *, may_be_matrix: bool = False) -> str:
        """The whole file. Parsing takes many times its memory, so the limits are tighter."""
        limit = max(_TEXT_BYTES, _GZIP_RATIO * self.stored_size)
        if self.size > max(limit, _MATRIX_TEXT_BYTES * may_be_matrix):
            raise ValueError(_too_packed(limit))
        if self.size > 2**31:
            raise ValueError("it is larger than the limit of 2 GiB for text")
        text = decode(self.bytes(), self.encoding, self.notes).rstrip("\0")
        if self.size > limit and not _has_matrix_lines(text):
            raise ValueError(_too_packed(limit))
        return text

    def beginning(self, length: int) -> str:
        """The first `length` bytes, decoded well enough to tell what kind of file it is."""
        return tidy(self.bytes(0, length).decode(self.encoding or "utf-8", "replace"))

    def ambiguous(self, doubt: str, option: str, choices: Mapping[str, str]) -> AmbiguousFile:
        """The question to raise when `doubt` keeps the file from being read."""
        lines = self.start.split("\n")[:40] if self.is_text else []
        excerpt = "\n".join(line[:200] for line in lines)
        return AmbiguousFile(f"In {self._shown}, {doubt}.", option, choices, excerpt)


@contextmanager
def opened(path: Path) -> Iterator[tuple[BinaryIO, Any]]:
    """A file as stored, and unpacked: the same, unless it is gzipped."""
    if not stat.S_ISREG(path.stat().st_mode):
        raise ValueError("it is a folder" if path.is_dir() else "it is not a regular file")
    with path.open("rb") as stored:
        is_packed = stored.peek(3).startswith(b"\x1f\x8b\x08")
        try:
            yield stored, gzip.GzipFile(fileobj=stored) if is_packed else stored
        except EOFError:
            raise ValueError("its gzip data are cut short") from None
        except (gzip.BadGzipFile, zlib.error):
            raise ValueError("its gzip data are damaged") from None


def _stamp(path: Path) -> tuple[int, int]:
    status = path.stat()
    return status.st_size, status.st_mtime_ns


def _has_matrix_lines(text: str) -> bool:
    return 256 <= text.count("\n") <= 2**14 and max(map(len, pieces(text))) < MIB


def _too_packed(limit: int) -> str:
    return f"it expands to more than {limit // MIB:,} MiB; if that is right, unpack it first"
