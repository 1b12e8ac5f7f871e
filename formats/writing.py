"""Writing a spectrum, and saying what the chosen format could not hold."""

import os
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..processing.core.spectrum import Spectrum
from .errors import FormatError, FormatWarning
from .io.atomic import replacing
from .writers import csv, hdf5, npy, radware, root, spe

_PARTS: dict[str, Callable[[Spectrum], bool]] = {
    "errors": lambda spectrum: spectrum.variances is not None,
    "calibration": lambda spectrum: any(axis.calibrated for axis in spectrum.axes),
    "axis labels": lambda spectrum: any(axis.label for axis in spectrum.axes),
    "title": lambda spectrum: bool(spectrum.title),
    "live time": lambda spectrum: spectrum.live_time is not None,
    "real time": lambda spectrum: spectrum.real_time is not None,
    "start time": lambda spectrum: spectrum.start_time is not None,
    "history": lambda spectrum: bool(spectrum.steps),
}
_ALL = frozenset(_PARTS)
_NOT_IN_SPE = frozenset({"errors", "axis labels", "history"})


@dataclass(frozen=True)
class Writer:
    """A format to write. `dimensions` of None means any.

    It leaves out the parts in `drops`; `write` returns a sentence for any other change.
    """

    name: str
    title: str
    suffixes: tuple[str, ...]
    dimensions: tuple[int, ...] | None
    write: Callable[[Spectrum, Path], list[str]]
    drops: frozenset[str] = frozenset()


# A suffix belongs to the first that lists it: .spe is text, which keeps times and calibration.
WRITERS = (
    Writer("root", "ROOT histogram", (".root",), (1, 2, 3), root.write),
    Writer("spe", "ORTEC/IAEA Spe", (".spe",), (1,), spe.write, _NOT_IN_SPE),
    Writer("radware", "RadWare spectrum", (".spe",), (1,), radware.write, _ALL - {"title"}),
    Writer("m4b", "RadWare matrix", (".m4b",), (2,), radware.write_m4b, _ALL),
    Writer("csv", "CSV", (".csv", ".txt"), (1, 2), csv.write, frozenset({"history"})),
    Writer("hdf5", "HDF5", (".h5", ".hdf5"), None, hdf5.write),
    Writer("npy", "NumPy array", (".npy",), None, npy.write, _ALL),
)


def write(spectrum: Spectrum, path: str | os.PathLike[str], *, format: str | None = None) -> None:
    """Write a spectrum, in the format that the suffix names unless `format` does.

    Parameters
    ----------
    spectrum : Spectrum
        HDF5 and ROOT keep all of it. The others give a `FormatWarning` for what they cannot hold.
    path : path-like
        If writing fails, a file already there stays as it was.
    format : {"root", "hdf5", "spe", "radware", "m4b", "csv", "npy"}, optional
        The suffix .spe means "spe", ORTEC's and the IAEA's text, so "radware" must be named.
    """
    for sentence in save(spectrum, path, format):
        warnings.warn(sentence, FormatWarning, stacklevel=2)


def save(
    spectrum: Spectrum, path: str | os.PathLike[str], format: str | None = None
) -> tuple[str, ...]:
    """`write`, returning its warnings as sentences."""
    if not isinstance(spectrum, Spectrum):
        raise FormatError(f"Cannot write {path}: give a Spectrum, such as Spectrum(counts).")
    try:
        writer = _writer_for(spectrum, Path(path), format)
        with replacing(path) as temporary, np.errstate(all="ignore"):
            changes = writer.write(spectrum, temporary)
    except ValueError as error:
        raise FormatError(f"Cannot write {path}: {str(error).rstrip('.')}.") from error
    if dropped := [part for part, has in _PARTS.items() if part in writer.drops and has(spectrum)]:
        changes.insert(0, f"The {writer.title} format cannot hold the {_either(dropped)}.")
    return tuple(changes)


def _writer_for(spectrum: Spectrum, path: Path, name: str | None) -> Writer:
    if name is None:
        found = [writer for writer in WRITERS if path.suffix.lower() in writer.suffixes]
        suffixes = list(dict.fromkeys(writer.suffixes[0] for writer in WRITERS))
        advice = f"end its name in {_either(suffixes)}, or name a format"
    else:
        found = [writer for writer in WRITERS if writer.name == name]
        advice = f"the format must be {_either([w.name for w in WRITERS])}, not {name!r}"
    if not found:
        raise ValueError(advice)
    able = [w for w in WRITERS if w.dimensions is None or spectrum.ndim in w.dimensions]
    if found[0] not in able:
        others = _either(list(dict.fromkeys(writer.suffixes[0] for writer in able)))
        raise ValueError(f"{found[0].title} cannot hold a {spectrum.ndim}D spectrum; use {others}")
    return found[0]


def _either(words: list[str]) -> str:
    return " or ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))
