"""RadWare spectra (.spe): two Fortran records, in the byte order of the machine that wrote them."""

import struct
from pathlib import Path

import numpy as np

from ..processing.core.spectrum import Spectrum
from .contents import check_shape, measured
from .decoding import fixed_text
from .fields import one_line
from .source import Source


def _byte_order(source: Source) -> str | None:
    return {b"\x18\0\0\0": "<", b"\0\0\0\x18": ">"}.get(source.head[:4])


def matches(source: Source) -> bool:
    order = _byte_order(source)
    if not order or source.size < 36:
        return False
    size, rows, record = source.unpack(f"{order}ii12xi", 12)
    return size > 0 and (source.size == 40 + 4 * size or (rows == 1 and record == 4 * size))


def read(source: Source) -> Spectrum:
    order = _byte_order(source)
    name, size = source.unpack(f"{order}8si", 4)
    return measured(source.array(f"{order}f4", check_shape([size]), 36), title=fixed_text(name))


def write(spectrum: Spectrum, path: Path) -> list[str]:
    counts = spectrum.counts.astype("<f4")
    if not np.isfinite(counts).all() or counts.nbytes >= 2**31:
        raise ValueError("the spectrum is beyond the range of a RadWare file")
    name = one_line(spectrum.title or Path(spectrum.name).stem).encode("ascii", "replace")[:8]
    record = struct.pack("<i", counts.nbytes)
    header = struct.pack("<i8s5i", 24, name.ljust(8), counts.size, 1, 1, 1, 24)
    path.write_bytes(header + record + counts.tobytes() + record)
    lost = []
    if spectrum.title and name.decode() != spectrum.title:
        lost.append(f"RadWare titles have 8 ASCII characters, so this one is {name.decode()!r}.")
    if not np.array_equal(counts, spectrum.counts):
        lost.append("RadWare spectra are single precision, so counts were rounded to 7 digits.")
    return lost
