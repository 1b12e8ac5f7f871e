"""The pieces that a saved workspace is made of.

A piece is compressed once, and stays with whatever it is the saved form of. So a save only copies
the bytes of what has not changed.
"""

import gzip
import hashlib
import io
import json
import operator
from dataclasses import dataclass
from functools import cached_property
from typing import IO, Any, cast

from numpy.lib import format as npy
from numpy.typing import NDArray

from ...formats.extension import check_shape
from ...formats.readers.npy import read_header
from ...processing.core.arrays import freeze

DEFLATE_LIMIT = 1040  # deflate cannot shrink anything more than about 1032 times


@dataclass(frozen=True, eq=False)
class Member:
    """A record or an array, gzipped, and named by its content."""

    name: str
    content: bytes

    @classmethod
    def of(cls, plain: bytes | memoryview, suffix: str) -> "Member":
        content = gzip.compress(plain, 1, mtime=0)
        return cls(f"{hashlib.sha256(content).hexdigest()[:32]}{suffix}.gz", content)

    @classmethod
    def of_record(cls, record: object) -> "Member":
        return cls.of(as_json(record), ".json")

    @classmethod
    def of_array(cls, array: NDArray[Any]) -> "Member":
        npy.write_array(plain := io.BytesIO(), array, allow_pickle=False)
        return cls.of(plain.getbuffer(), ".npy")

    def record(self) -> Any:
        return json.loads(gzip.decompress(self.content))

    @cached_property
    def array(self) -> NDArray[Any]:
        """Spectra with the same counts share it. Too large a header is refused, not allocated."""
        with gzip.GzipFile(fileobj=io.BytesIO(self.content)) as file:
            shape, _, dtype = read_header(cast(IO[bytes], file))
            if dtype.kind not in "biuf" or not shape:
                raise ValueError("it holds an array of something other than numbers")
            if check_shape(shape) * dtype.itemsize > DEFLATE_LIMIT * len(self.content):
                raise ValueError("an array is cut short")
            file.seek(0)
            return freeze(npy.read_array(file, allow_pickle=False))


Members = dict[str, Member]
"""By the part that each plays, such as "counts"."""


def as_json(record: object) -> bytes:
    # ASCII escapes also carry the lone surrogates of a file name that is not valid Unicode.
    return json.dumps(record, separators=(",", ":"), default=operator.index).encode("ascii")
