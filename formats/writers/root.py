"""ROOT histograms, through uproot."""

import json
import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ...processing import Axis, Spectrum
from ...processing.core.energy_scales import Polynomial
from ...processing.core.plottable import PlottableAxis
from ..readers.root import DETAILS_SUFFIX
from ..records import describe


def write(spectrum: Spectrum, path: Path) -> list[str]:
    import uproot

    name = re.sub(r"\W", "_", Path(spectrum.name).stem, flags=re.ASCII)[:200] or "spectrum"
    lost = []
    if not all(axis.increasing for axis in spectrum.axes):
        lost.append("ROOT needs energies that rise along an axis, so a calibration was left out.")
        axes = tuple(axis if axis.increasing else Axis(axis.size) for axis in spectrum.axes)
        spectrum = replace(spectrum, axes=axes)
    if spectrum.counts.dtype.kind in "iu" and float(np.abs(spectrum.counts).max()) >= 2**53:
        lost.append("ROOT histograms are double precision, so counts were rounded to 16 digits.")
    histogram = _histogram(spectrum)
    with path.open("r+b") as stream, uproot.recreate(stream) as file:
        file[name] = histogram
        if any((details := describe(spectrum)).values()):
            file[name + DETAILS_SUFFIX] = json.dumps(details)
    return lost


def _histogram(spectrum: Spectrum) -> Any:
    from uproot.writing import identify

    counts = spectrum.counts
    kept = counts.dtype in (np.int16, np.int32, np.float32)
    dtype = counts.dtype if kept else np.dtype(float)
    cell = dtype.itemsize + 8 * (spectrum.variances is not None)
    if cell * np.prod(np.add(counts.shape, 2)) >= 2**30 - 2**20:
        raise ValueError("a ROOT histogram holds at most 1 GiB; use HDF5")
    total = counts.sum(dtype=float)
    variances = spectrum.variances
    # With a zero sum of weights, ROOT works the mean and width out from the bins.
    moments = [0.0] * {1: 4, 2: 7, 3: 11}[spectrum.ndim]
    make = (identify.to_TH1x, identify.to_TH2x, identify.to_TH3x)[spectrum.ndim - 1]
    squares = np.empty(0) if variances is None else _padded(variances, np.dtype(float))
    axes = map(_root_axis, ("xaxis", "yaxis", "zaxis"), spectrum.axes)
    return make(None, spectrum.title, _padded(counts, dtype), total, *moments, squares, *axes)


def _padded(values: np.ndarray, dtype: np.dtype) -> np.ndarray:
    cells = np.zeros([size + 2 for size in reversed(values.shape)], dtype.newbyteorder(">"))
    cells[(slice(1, -1),) * values.ndim] = values.T
    return cells.ravel()


def _root_axis(name: str, axis: Axis) -> Any:
    from uproot.writing.identify import to_TAxis

    scale, edges = axis.calibration, axis.edges
    even = scale is None or (isinstance(scale, Polynomial) and len(scale.coefficients) <= 2)
    listed = np.array([] if even else edges, dtype=">f8")
    return to_TAxis(name, PlottableAxis(axis).label, axis.size, edges[0], edges[-1], listed)
