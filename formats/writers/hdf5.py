"""HDF5: the arrays as datasets, and all the rest as JSON in an attribute."""

import json
from functools import partial
from pathlib import Path

from ...processing.core.spectrum import Spectrum
from ..readers.hdf5 import DETAILS_ATTRIBUTE
from ..records import describe_whole
from ..text.fields import one_line


def write(spectrum: Spectrum, path: Path) -> list[str]:
    import h5py

    details = json.dumps(describe_whole(spectrum))
    # Through a Python file, a full disk is an ordinary OSError and no lock is taken.
    with path.open("r+b") as stream, h5py.File(stream, "w") as file:
        store = partial(
            file.create_dataset, compression="gzip", compression_opts=1, fletcher32=True
        )
        store("counts", data=spectrum.counts).attrs[DETAILS_ATTRIBUTE] = details
        if spectrum.variances is not None:
            store("variances", data=spectrum.variances)
        for letter, axis in zip("xyz", spectrum.axes, strict=False):
            if axis.calibrated:  # for other programs; the record is exact
                store(f"{letter}_edges", data=axis.edges).attrs["units"] = one_line(axis.unit)
    return []
