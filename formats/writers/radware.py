"""RadWare's spectra (.spe) and 32-bit matrices (.m4b)."""

import struct
from pathlib import Path

import numpy as np

from ...processing.core.spectrum import Spectrum
from ..readers.headerless import SIDE
from ..text.fields import one_line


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


def write_m4b(spectrum: Spectrum, path: Path) -> list[str]:
    counts = spectrum.counts
    if max(counts.shape) > SIDE:
        raise ValueError("a .m4b matrix has at most 4096 × 4096 channels; rebin or crop it")
    if float(counts.min()) < -(2**31) or float(counts.max()) > 2**31 - 1:
        raise ValueError("the counts do not fit the 32-bit integers of a .m4b matrix")
    whole = np.rint(counts) if counts.dtype.kind == "f" else counts
    matrix = np.zeros((SIDE, SIDE), "<i4")
    matrix[: counts.shape[1], : counts.shape[0]] = whole.T
    with path.open("wb") as file:
        file.write(matrix.data)
    changes = []
    if counts.shape != matrix.shape:
        changes.append("A .m4b matrix is always 4096 × 4096, so empty channels were added.")
    if whole is not counts and not np.array_equal(whole, counts):
        changes.append("A .m4b matrix holds integers, so the counts were rounded.")
    return changes
