"""Which module reads which file. A new format is one module and one line here."""

import warnings
from functools import partial

from ...processing.core.registry import ExtensionWarning, Registry
from ..extension import Reader, Source
from ..io.isolation import read_isolated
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
    text_table,
)
from .specutils import read_if_installed

# The first match reads the file, so the surest signatures come first.
_BUILT_IN = (
    Reader("mfile raw array", raw.matches, raw.read),
    Reader("ROOT", root.matches, root.read),
    Reader("HDF5", hdf5.matches, partial(read_isolated, hdf5.read, "h5py")),
    Reader("NumPy array", npy.matches, npy.read),
    Reader("NumPy archive", npy.matches_npz, npy.read_npz),
    Reader("mfile lc", lc.matches, lc.read),
    Reader("RadWare spectrum", radware.matches, radware.read),
    Reader("Canberra CNF", specutils.matches_cnf, partial(read_if_installed, specutils.read_cnf)),
    Reader("ORTEC Spc", specutils.matches_spc, partial(read_if_installed, specutils.read_spc)),
    Reader("ORTEC Chn", chn.matches, chn.read),
    Reader("Canberra S100", s100.matches, s100.read),
    Reader("N42", specutils.matches_n42, partial(read_if_installed, specutils.read_n42)),
    Reader("Radiacode XML", radiacode.matches, radiacode.read),
    Reader("NPES JSON", npes.matches, npes.read),
    Reader("MAMA", mama.matches, mama.read),
    Reader("IEC 61455", iec.matches, iec.read),
    Reader("Text Spc", text_spc.matches, text_spc.read),
    Reader("Amptek", amptek.matches, amptek.read),
    Reader("ORTEC/IAEA Spe", spe.matches, spe.read),
    Reader("Text", text_table.matches, text_table.read),
    Reader("Headerless array", headerless.matches, headerless.read),
)
READERS = Registry("peakvis.readers", Reader, {reader.title: reader for reader in _BUILT_IN})


def reader_for(source: Source) -> Reader:
    """Added readers are asked first, so that one can take its own kind of HDF5, JSON or text."""
    for name in sorted(READERS, key=READERS.built_in.__contains__):
        try:
            if READERS[name].matches(source):
                return READERS[name]
        except Exception as error:
            if name in READERS.built_in:
                raise
            problem = f"The added reader {name!r} is passed over ({type(error).__name__}: {error})."
            warnings.warn(problem, ExtensionWarning, stacklevel=2)
    raise ValueError("it is in no format that peakvis knows")
