"""Spectra from files of named arrays (HDF5, .npz), where errors and edges lie beside the counts."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from math import prod
from posixpath import basename, dirname, join

import numpy as np

from ...processing.core.axis import Axis
from ..axes import binned_axis, energy_unit, listed_axis, split_title
from ..extension import Contents, ListedSpectrum, Spectrum, make_spectrum

_COUNTS = ("counts", "spectrum", "hist", "histogram", "h", "matrix", "data")
_ERRORS = ("variances", "variance", "uncs", "errors", "error")
_ENERGIES = ("bin_edges_kev", "energy_kev", "energy", "energies", "bin_edges", "edges", "bins")
_CHANNELS = ("bin_edges_raw", "channel", "channels")


@dataclass(frozen=True)
class NamedArray:
    shape: tuple[int, ...]
    load: Callable[[], np.ndarray]
    unit: str = ""


def contents_of(arrays: Mapping[str, NamedArray]) -> Contents:
    """An item for each array that does not merely describe another."""
    paths = {path.lower(): path for path in arrays}
    companions: dict[str, tuple[list[str], list[list[str]]]] = {}
    used: set[str] = set()

    def beside(path: str, names: tuple[str, ...], *shapes: tuple[int, ...]) -> list[str]:
        found = (paths.get(join(dirname(path), name).lower()) for name in names)
        used.update(
            fitting := [other for other in found if other and arrays[other].shape in shapes]
        )
        return fitting

    for path, array in arrays.items():
        if basename(path).lower() in _COUNTS:
            axes = []
            for letter, size in zip("xyz", array.shape, strict=False):
                names: tuple[str, ...] = (f"{letter}_edges", f"{letter}edges", letter)
                names += _ENERGIES + _CHANNELS if len(array.shape) == 1 else ()
                axes.append(beside(path, names, (size,), (size + 1,)))
            companions[path] = beside(path, _ERRORS, array.shape), axes
    loads = {key: partial(_spectrum, arrays, key, *companions.get(key, ([], []))) for key in arrays}
    items = tuple(
        ListedSpectrum(key, "", arrays[key].shape, loads[key]) for key in arrays if key not in used
    )
    ranks = [(item.key in companions, prod(item.shape or ())) for item in items]
    return Contents(items, ranks.index(max(ranks)) if items else 0)


def _spectrum(
    arrays: Mapping[str, NamedArray], path: str, errors: list[str], listed: list[list[str]]
) -> Spectrum:
    counts = arrays[path].load()
    variances = arrays[errors[0]].load() if errors else None
    if variances is not None and not basename(errors[0]).lower().startswith("variance"):
        variances = np.square(variances, dtype=float)
        # becquerel stores √N, and 1 for an empty channel.
        if np.allclose(variances, np.where(counts == 0, variances == 1, counts), 1e-6, 0):
            variances = None
    axes = [Axis(size) for size in counts.shape]
    for index, paths in enumerate(listed):
        if paths and counts.shape[index] > 1:
            axes[index] = _axis(basename(paths[0]), arrays[paths[0]], counts.shape[index])
    return make_spectrum(counts, variances=variances, axes=axes)


def _axis(name: str, array: NamedArray, size: int) -> Axis:
    values = array.load().astype(float)
    unit = array.unit or energy_unit(split_title(name)[1])
    label = "Channel" if name.lower() in _CHANNELS else ""
    if len(values) > size:
        return binned_axis(values, f"{label} [{unit}]" if unit else label)
    if not unit and np.array_equal(values, np.arange(size)):
        return Axis(size)
    return listed_axis(values, edges=False, unit=unit, label=label)
