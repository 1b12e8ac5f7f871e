"""Which module reads which file. A new format is one module and one line here."""

from collections.abc import Callable
from typing import NamedTuple

from ...processing.core.spectrum import Spectrum
from ..contents import Contents
from ..io.isolation import isolated
from ..io.source import Source
from . import (
    amptek,
    chn,
    hdf5,
    headerless,
    iec,
    lc,
    mama,
    npes,
    npy,
    radiacode,
    radware,
    raw,
    root,
    s100,
    spe,
    specutils,
    text_spc,
)
from . import text_table as text
from .specutils import guarded


class Reader(NamedTuple):
    title: str
    matches: Callable[[Source], bool]
    read: Callable[[Source], Spectrum | Contents]


# The first match reads the file, so the surest signatures come first.
READERS = (
    Reader("mfile raw array", raw.matches, raw.read),
    Reader("ROOT", root.matches, root.read),
    Reader("HDF5", hdf5.matches, isolated(hdf5.read, "h5py")),
    Reader("NumPy array", npy.matches, npy.read),
    Reader("NumPy archive", npy.matches_npz, npy.read_npz),
    Reader("mfile lc", lc.matches, lc.read),
    Reader("RadWare spectrum", radware.matches, radware.read),
    Reader("Canberra CNF", specutils.matches_cnf, guarded(specutils.read_cnf)),
    Reader("ORTEC Spc", specutils.matches_spc, guarded(specutils.read_spc)),
    Reader("ORTEC Chn", chn.matches, chn.read),
    Reader("Canberra S100", s100.matches, s100.read),
    Reader("N42", specutils.matches_n42, guarded(specutils.read_n42)),
    Reader("Radiacode XML", radiacode.matches, radiacode.read),
    Reader("NPES JSON", npes.matches, npes.read),
    Reader("MAMA", mama.matches, mama.read),
    Reader("IEC 61455", iec.matches, iec.read),
    Reader("Text Spc", text_spc.matches, text_spc.read),
    Reader("Amptek", amptek.matches, amptek.read),
    Reader("ORTEC/IAEA Spe", spe.matches, spe.read),
    Reader("Text", text.matches, text.read),
    Reader("Headerless array", headerless.matches, headerless.read),
)


def reader_for(source: Source) -> Reader:
    for reader in READERS:
        if reader.matches(source):
            return reader
    raise ValueError("it is in no format that peakvis knows")
