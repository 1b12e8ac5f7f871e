"""NumPy's .npy and .npz. An array is indexed [x, y, z] as it stands, and is never unpickled."""

import io
import zipfile
from functools import partial
from typing import IO

import numpy as np
from numpy.lib import format as npy_format

from ..extension import Contents, ListedSpectrum, Source, Spectrum, check_shape, make_spectrum
from .named_arrays import NamedArray, contents_of

_LONGEST_HEADER = 2**14  # bytes; NumPy itself accepts 10,000
_NUMPY_METHODS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)


def matches(source: Source) -> bool:
    return source.head.startswith(npy_format.MAGIC_PREFIX)


def matches_npz(source: Source) -> bool:
    return source.head.startswith(b"PK\3\4")


def read_header(file: IO[bytes]) -> tuple[tuple[int, ...], bool, np.dtype]:
    """The shape, whether the first index runs fastest, and the type."""
    try:
        start = io.BytesIO(file.read(_LONGEST_HEADER))
        is_first = npy_format.read_magic(start) == (1, 0)
        parse = npy_format.read_array_header_1_0 if is_first else npy_format.read_array_header_2_0
        header = parse(start)
        file.seek(start.tell())
        return header
    except Exception:  # NumPy lets errors of Python's own parser through
        raise ValueError("an array's header is damaged or cut short") from None


def read(source: Source) -> Contents:
    with source.open() as file:
        shape, fortran, dtype = read_header(file)
        offset = file.tell()
    if dtype.kind not in "biuf":
        what = "pickled objects" if dtype.hasobject else f"values of type {dtype}"
        raise ValueError(f"it holds {what}, not real numbers")
    if not shape:
        raise ValueError("it holds a single number, not an array")
    cells = check_shape(shape)
    source.check_length(offset + cells * dtype.itemsize)

    def load() -> Spectrum:
        values = source.array(dtype, cells, offset)
        return make_spectrum(values.reshape(shape, order="F" if fortran else "C"))

    return Contents((ListedSpectrum("", "", shape, load),))


def read_npz(source: Source) -> Contents:
    arrays = {}
    with source.open() as file, zipfile.ZipFile(file) as archive:
        names = archive.namelist()
        for name in (name for name in names if name.endswith(".npy")):
            # zipfile unpacks the other methods with no bound on the size.
            if archive.getinfo(name).compress_type not in _NUMPY_METHODS:
                raise ValueError("it is packed in a way that NumPy does not write; unpack it first")
            with archive.open(name) as member:
                shape, _, dtype = read_header(member)
            if dtype.kind in "biuf" and shape and min(shape) > 0:
                load = partial(_member, source, name, shape, dtype)
                arrays[name.removesuffix(".npy")] = NamedArray(shape, load)
    if "xl/workbook.xml" in names or "content.xml" in names:
        raise ValueError("it is a spreadsheet; save the sheet as CSV")
    if not arrays:
        raise ValueError("it is a zip archive with no NumPy arrays of numbers; unpack it first")
    return contents_of(arrays)


def _member(source: Source, name: str, shape: tuple[int, ...], dtype: np.dtype) -> np.ndarray:
    source.check_claim(size := check_shape(shape) * dtype.itemsize)
    with source.open() as file, zipfile.ZipFile(file) as archive, archive.open(name) as member:
        if size > archive.getinfo(name).file_size:
            raise ValueError("the array is cut short")
        return npy_format.read_array(member, allow_pickle=False)
