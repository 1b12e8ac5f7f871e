"""Bare arrays, described as mfile does it: by a `MatFmt:` trailer or the `layout` option.

A layout is up to three sizes, the columns last, and a type: `4k.4k.le4` is 4096 × 4096 int32.
"""

import re
from collections.abc import Sequence

import numpy as np

from ..errors import quoted
from ..extension import Contents, ListedSpectrum, Source, Spectrum, check_shape, make_spectrum

TYPES = {
    "le4": "<i4",
    "he4": ">i4",
    "le2": "<u2",
    "he2": ">u2",
    "le2s": "<i2",
    "he2s": ">i2",
    "lf4": "<f4",
    "hf4": ">f4",
    "lf8": "<f8",
    "hf8": ">f8",
}
_LAYOUT = re.compile(rf"((?:\d{{1,12}}k?\.){{0,3}})({'|'.join(TYPES)})(t?)(?::\d+)?")
_TRAILER = 64


def _trailer(source: Source) -> str | None:
    found = re.match(rb"\nMatFmt: ([^\n]*)", source.bytes(max(source.size - _TRAILER, 0)))
    return found[1].decode("latin-1") if found else None


def matches(source: Source) -> bool:
    return "layout" in source.options or _trailer(source) is not None


def read(source: Source) -> Contents:
    trailer = _trailer(source)
    size = source.size - (0 if trailer is None else _TRAILER)
    return laid_out(source, source.options.get("layout") or trailer or "", size)


def laid_out(source: Source, layout: str, size: int, notes: Sequence[str] = ()) -> Contents:
    """The array in the first `size` bytes."""
    found = _LAYOUT.fullmatch(layout.strip().lower())
    if not found:
        raise ValueError(
            f"the layout {quoted(layout)} is not sizes and a type ({', '.join(TYPES)}), "
            "such as 4096.4096.le4"
        )
    dtype, triangular = np.dtype(TYPES[found[2]]), bool(found[3])
    sizes = [int(n.rstrip("k")) * 1024 ** n.endswith("k") for n in found[1].split(".")[:-1]]
    sizes = sizes or [size // dtype.itemsize]
    if triangular:
        sizes = [*sizes[:-2], sizes[-1], sizes[-1]]
    while len(sizes) > 1 and sizes[0] == 1:
        del sizes[0]
    cells = check_shape(sizes[::-1])
    stored = cells // sizes[-1] * (sizes[-1] + 1) // 2 if triangular else cells
    if stored * dtype.itemsize != size:
        raise ValueError(f"it has {size:,} bytes, but {found[0]} takes {stored * dtype.itemsize:,}")

    def load() -> Spectrum:
        values = source.array(dtype, stored)
        if not triangular:
            return make_spectrum(values.reshape(sizes).T, notes=notes)
        note = "The file holds the half of the matrix with x ≤ y; the other half is empty."
        return make_spectrum(_unfolded(values, sizes).T, notes=[note])

    return Contents((ListedSpectrum("", "", tuple(sizes[::-1]), load),))


def _unfolded(values: np.ndarray, sizes: list[int]) -> np.ndarray:
    full = np.zeros(sizes, values.dtype)
    start = 0
    for index, line in enumerate(full.reshape(-1, sizes[-1])):  # faster than a triangular mask
        length = index % sizes[-1] + 1
        line[:length] = values[start : start + length]
        start += length
    return full
