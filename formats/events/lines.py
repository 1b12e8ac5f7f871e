"""The lines of a text file of any length, gzipped or not."""

import gzip
import io
import stat
import zlib
from collections.abc import Generator, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

from ..io.decoding import tidy
from ..io.source import MIB

_BLOCK = MIB // 2  # characters parsed in one call, few enough not to stall other threads
_HEAD = 16384  # bytes that tell the format and the encoding
_LONGEST_LINE = 4 * MIB


@contextmanager
def _opened(path: Path) -> Iterator[tuple[IO[bytes], Any]]:
    """The file as stored, and unpacked."""
    if not stat.S_ISREG(path.stat().st_mode):
        raise ValueError("it is a folder" if path.is_dir() else "it is not a regular file")
    with path.open("rb") as stored:
        is_packed = stored.read(3) == b"\x1f\x8b\x08"
        stored.seek(0)
        try:
            yield stored, gzip.GzipFile(fileobj=stored) if is_packed else stored
        except EOFError:
            raise ValueError("its gzip data are cut short") from None
        except (gzip.BadGzipFile, zlib.error):
            raise ValueError("its gzip data are damaged") from None


def head_of(path: Path) -> bytes:
    with _opened(path) as (_, file):
        if not (head := file.read(_HEAD)):
            raise ValueError("it is empty")
        return bytes(head)


def blocks(path: Path, encoding: str) -> Generator[tuple[str, float], None, None]:
    """Runs of whole lines, each with the fraction of the file that has been read."""
    with _opened(path) as (stored, file), io.TextIOWrapper(file, encoding, "replace") as text:
        size, rest = max(path.stat().st_size, 1), ""
        while block := text.read(_BLOCK):
            whole, end, rest = (rest + tidy(block)).rpartition("\n")
            if len(rest) > _LONGEST_LINE:
                raise ValueError(f"it has a line of more than {_LONGEST_LINE // MIB} MiB")
            if end:
                yield whole, min(stored.tell() / size, 1)
        if rest := rest.rstrip("\0"):
            yield rest, 1.0
