"""HDF5: peakvis's own files, becquerel's, and any numeric datasets.

`read` runs in a child process. It follows no link and opens no other file.
"""

import json
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...processing.core.spectrum import Spectrum
from ..contents import Contents, Item, check_shape, measured
from ..io.decoding import decode
from ..io.source import Source
from ..records import described, recorded_axis
from ..text.fields import date_in, first_number
from .named_arrays import Array, contents_of

MAGIC = b"\x89HDF\r\n\x1a\n"
DETAILS_ATTRIBUTE = "peakvis"  # of `counts`; it holds the rest of a spectrum, as JSON


def matches(source: Source) -> bool:
    return any(source.head.startswith(MAGIC, offset) for offset in (0, 512, 1024, 2048))


def read(source: Source) -> Contents:
    import h5py

    file = h5py.File(source.open(), "r")  # stays open until the child ends
    arrays, nodes = {}, {}

    def note(path: str | bytes, node: Any) -> None:
        path = decoded(path)
        if not isinstance(node, h5py.Dataset) or not node.shape or "energy_cal/" in path:
            return
        with suppress(TypeError):  # a type that NumPy has no match for
            if node.dtype.kind in "biuf" and node.size > 0:
                unit = _attributes(node).get("units", "")
                arrays[path] = Array(node.shape, partial(_values, source, node), unit)
                nodes[path] = node

    file.visititems(note)  # passes over soft and external links
    if not arrays:
        raise ValueError("it holds no datasets of plain numbers")
    contents = contents_of(arrays)
    items = [
        replace(item, load=partial(_spectrum, item, nodes[item.key])) for item in contents.items
    ]
    return replace(contents, items=tuple(items))


def _values(source: Source, dataset: Any) -> NDArray[Any]:
    import h5py

    if dataset.is_virtual or dataset.external:
        raise ValueError("its data lie in other files, which are not followed")
    source.afford(check_shape(dataset.shape) * dataset.dtype.itemsize)
    filters = dataset.id.get_create_plist()
    for index in range(filters.get_nfilters()):
        code, *_, name = filters.get_filter(index)
        if not h5py.h5z.filter_avail(code):
            raise ValueError(f"it is compressed with {decoded(name) or code}; save it with gzip")
    return np.asarray(dataset[()])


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


def _spectrum(item: Item, dataset: Any) -> Spectrum:
    spectrum = item.load()
    if DETAILS_ATTRIBUTE in dataset.attrs:
        record = json.loads(dataset.attrs[DETAILS_ATTRIBUTE])
        axes = tuple(recorded_axis(axis) for axis in record["axes"])
        return described(replace(spectrum, axes=axes, title=str(record["title"])), record)
    stated = _attributes(dataset.parent) | _attributes(dataset)
    notes: list[str] = []
    start, stop = date_in(stated.get("starttime"), notes), date_in(stated.get("stoptime"), [])
    real_time = first_number(stated.get("realtime"))
    if not real_time and start and stop and bool(start.tzinfo) == bool(stop.tzinfo):
        real_time = (stop - start).total_seconds()
    return measured(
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
