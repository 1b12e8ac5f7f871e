"""HDF5: peakvis's own files, becquerel's, and any numeric datasets.

`read` runs in a child process. It follows no link and opens no other file.
"""

import json
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ..extension import Contents, ListedSpectrum, Source, Spectrum, check_shape, make_spectrum
from ..io.decoding import decode
from ..records import described_whole
from ..text.fields import date_in, first_number
from .named_arrays import NamedArray, contents_of

_MAGIC = b"\x89HDF\r\n\x1a\n"
DETAILS_ATTRIBUTE = "peakvis"  # of `counts`; it holds the rest of a spectrum, as JSON


def matches(source: Source) -> bool:
    return any(source.head.startswith(_MAGIC, offset) for offset in (0, 512, 1024, 2048))


def read(source: Source) -> Contents:
    arrays, nodes = {}, datasets_in(source)
    for path, node in nodes.items():
        with suppress(TypeError):  # a type that NumPy has no match for
            if node.dtype.kind in "biuf" and node.size > 0 and "energy_cal/" not in path:
                unit = _attributes(node).get("units", "")
                arrays[path] = NamedArray(node.shape, partial(_values, source, node), unit)
    if not arrays:
        raise ValueError("it holds no datasets of plain numbers")
    contents = contents_of(arrays)
    items = (replace(one, load=partial(_spectrum, one, nodes[one.key])) for one in contents.items)
    return replace(contents, items=tuple(items))


def datasets_in(source: Source) -> dict[str, Any]:
    """The datasets that are arrays, by path. The file stays open until the child ends."""
    import h5py

    found = {}

    def visit(path: str | bytes, node: Any) -> None:
        if isinstance(node, h5py.Dataset) and node.shape:
            found[decoded(path)] = node

    h5py.File(source.open(), "r").visititems(visit)  # passes over soft and external links
    return found


def _values(source: Source, dataset: Any) -> np.ndarray:
    check_shape(dataset.shape)
    check_readable(source, dataset)
    return np.asarray(dataset[()])


def check_readable(source: Source, dataset: Any) -> None:
    import h5py

    if dataset.is_virtual or dataset.external:
        raise ValueError("its data lie in other files, which are not followed")
    source.check_claim(dataset.nbytes)
    filters = dataset.id.get_create_plist()
    for index in range(filters.get_nfilters()):
        code, *_, name = filters.get_filter(index)
        if not h5py.h5z.filter_avail(code):
            raise ValueError(f"it is compressed with {decoded(name) or code}; save it with gzip")


def decoded(value: Any) -> str:
    return decode(value, None, []) if isinstance(value, bytes) else str(value)


def _attributes(node: Any) -> dict[str, str]:
    """The single values, under names in lower case with no underscores."""
    found = {}
    for name in node.attrs:
        with suppress(OSError, TypeError):
            if name != DETAILS_ATTRIBUTE and np.size(value := node.attrs[name]) == 1:
                found[decoded(name).lower().replace("_", "")] = decoded(np.ravel(value)[0])
    return found


def _spectrum(item: ListedSpectrum, dataset: Any) -> Spectrum:
    spectrum = item.load()
    if DETAILS_ATTRIBUTE in dataset.attrs:
        return described_whole(spectrum, json.loads(dataset.attrs[DETAILS_ATTRIBUTE]))
    stated = _attributes(dataset.parent) | _attributes(dataset)
    notes: list[str] = []
    start, stop = date_in(stated.get("starttime"), notes), date_in(stated.get("stoptime"), [])
    real_time = first_number(stated.get("realtime"))
    if not real_time and start and stop and bool(start.tzinfo) == bool(stop.tzinfo):
        real_time = (stop - start).total_seconds()
    return make_spectrum(
        spectrum.counts,
        variances=spectrum.variances,
        axes=spectrum.axes,
        title=stated.get("title") or stated.get("specid", ""),
        live_time=first_number(stated.get("livetime")),
        real_time=real_time,
        start_time=start,
        metadata=spectrum.metadata,
        notes=notes,
    )
