"""A workspace as JSON values. docs/workspaces.md describes the format; keep the two in step."""

from collections.abc import Callable
from dataclasses import asdict
from datetime import datetime
from typing import Any

from numpy.typing import NDArray

from ....processing import Axis, Spectrum
from ....processing.core.checks import number, whole_number
from ....processing.core.energy_scales import Polynomial, Table
from ....processing.core.spectrum import Step
from ....widgets.scenes.matrix.plane import Cut
from ....widgets.style import Range, Viewport
from ....widgets.style.records import style_from_record, style_to_record
from ..data import Address, Data
from ..layout import Layout, Split, View
from ..workspace import Entry, Workspace
from .version1 import Record, checked, checked_id, results_to_record, with_recorded_results

FORMAT = "peakvis workspace"
VERSION = 1

Put = Callable[[str, NDArray[Any]], None]
"""Stores an array under a name."""
Get = Callable[[str], NDArray[Any]]


def to_record(
    workspace: Workspace, layout: Layout, spectrum_of: Callable[[Data], Spectrum | None], put: Put
) -> Record:
    """Where `spectrum_of` gives `None`, only the address is recorded."""
    return {
        "format": FORMAT,
        "version": VERSION,
        "entries": [_entry_record(entry, spectrum_of, put) for entry in workspace.entries],
        "styles": {view: style_to_record(style) for view, style in workspace.styles.items()},
        "layout": asdict(layout),
    }


def _entry_record(entry: Entry, spectrum_of: Callable[[Data], Spectrum | None], put: Put) -> Record:
    record: Record = {
        "id": entry.id,
        "name": entry.name,
        "parent": entry.parent,
        "color": entry.color,
    }
    if (data := entry.data) is None:
        return record
    spectrum = spectrum_of(data)
    return record | {
        "address": data.address and asdict(data.address),
        "shape": spectrum.shape if spectrum else data.shape,
        "spectrum": spectrum and _spectrum_record(spectrum, entry.id + entry.reading, put),
        **results_to_record(entry),
    }


def _spectrum_record(spectrum: Spectrum, entry_id: str, put: Put) -> Record:
    def stored(part: str, array: NDArray[Any] | None) -> str | None:
        if array is None:
            return None
        put(name := f"{entry_id}.{part}.npy", array)
        return name

    return {
        "counts": stored("counts", spectrum.counts),
        "variances": stored("variances", spectrum.variances),
        "axes": [_axis_record(axis) for axis in spectrum.axes],
        "name": spectrum.name,
        "title": spectrum.title,
        "live_time": spectrum.live_time,
        "real_time": spectrum.real_time,
        "start_time": spectrum.start_time and spectrum.start_time.isoformat(),
        "metadata": spectrum.metadata,
        "steps": [vars(step) for step in spectrum.steps],
    }


def _axis_record(axis: Axis) -> Record:
    record: Record = {"size": axis.size, "unit": axis.unit, "label": axis.label}
    match axis.calibration:
        case Polynomial(coefficients):
            record["polynomial"] = coefficients
        case Table(channels, energies):
            record["table"] = {"channels": channels.tolist(), "energies": energies.tolist()}
    return record


def from_record(record: Any, get: Get) -> tuple[Workspace, Layout]:
    """The reverse of `to_record`. A damaged record raises `ValueError` with the cause."""
    if not isinstance(record, dict) or record.get("format") != FORMAT:
        raise ValueError("it is not a peakvis workspace")
    if (version := whole_number(record.get("version"), "its version", least=1)) > VERSION:
        raise ValueError(
            f"it was saved by a newer version of peakvis (format {version}; this one reads up to "
            f"{VERSION}), so update peakvis to open it"
        )
    try:
        entries: dict[str, Entry] = {}
        for entry in (_entry(item, get) for item in record["entries"]):
            if entry.id in entries or (entry.parent is not None and entry.parent not in entries):
                raise ValueError(f"the entry {entry.name!r} is out of place in the tree")
            entries[entry.id] = entry
        styles = {view: style_from_record(style) for view, style in record["styles"].items()}
        return Workspace(tuple(entries.values()), styles), _layout(record["layout"])
    except KeyError as error:
        raise ValueError(f"it is damaged, and lacks {error}") from None
    except (TypeError, AttributeError, IndexError):
        raise ValueError("it is damaged, and has a value of the wrong kind") from None


def _texts(mapping: Any) -> dict[str, str]:
    return {name: checked(str, value) for name, value in mapping.items()}


def _entry(record: Record, get: Get) -> Entry:
    data = _data(record, get) if "spectrum" in record else None
    entry = Entry(
        checked(str, record["name"]),
        data,
        record["parent"],
        whole_number(record["color"], "a color", least=0),
        id=checked_id(record["id"]),
    )
    return with_recorded_results(entry, record) if data else entry


def _data(record: Record, get: Get) -> Data:
    address = None
    if at := record["address"]:
        address = Address(checked(str, at["path"]), checked(str, at["key"]), _texts(at["options"]))
    if record["spectrum"] is not None:
        return Data.of(_spectrum(record["spectrum"], get), address)
    if address is None:
        raise KeyError("address")
    shape = tuple(whole_number(size, "a size", least=1) for size in record["shape"] or ())
    return Data(address, shape or None, address.read)


def _spectrum(record: Record, get: Get) -> Spectrum:
    return Spectrum(
        get(record["counts"]),
        variances=record["variances"] and get(record["variances"]),
        axes=[_axis(axis) for axis in record["axes"]],
        name=checked(str, record["name"]),
        title=checked(str, record["title"]),
        live_time=record["live_time"],
        real_time=record["real_time"],
        start_time=datetime.fromisoformat(start) if (start := record["start_time"]) else None,
        metadata=_texts(record["metadata"]),
        steps=[
            Step(checked(str, step["operation"]), step["options"], step["output"], step["bounds"])
            for step in record["steps"]
        ],
    )


def _axis(record: Record) -> Axis:
    calibration: Polynomial | Table | None = None
    if "polynomial" in record:
        calibration = Polynomial(record["polynomial"])
    elif "table" in record:
        calibration = Table(record["table"]["channels"], record["table"]["energies"])
    unit, label = checked(str, record["unit"]), checked(str, record["label"])
    return Axis(record["size"], calibration=calibration, unit=unit, label=label)


def _layout(record: Record) -> Layout:
    if not record["tabs"]:
        raise KeyError("a tab")
    return Layout(tuple(map(_split, record["tabs"])), checked(str, record["active"]))


def _split(record: Record) -> Split:
    if not record["parts"]:
        raise KeyError("a view")
    parts = tuple(_split(part) if "parts" in part else _view(part) for part in record["parts"])
    return Split(parts, checked(bool, record["stacked"]))


def _view(record: Record) -> View:
    at, cut = record["viewport"], record["cut"]
    focus = tuple(number(channel, "a slice") for channel in at["focus"])
    if cut is not None:
        across, up = (whole_number(axis, "an axis", least=0) for axis in cut["axes"])
        channel = None if cut["channel"] is None else whole_number(cut["channel"], "a slice")
        cut = Cut((across, up), channel)
    shown = tuple(checked_id(entry) for entry in record["shown"])
    return View(
        shown,
        Viewport(_range(at["x"]), _range(at["y"]), _range(at["z"]), focus),
        cut,
        checked_id(record["id"]),
        checked(bool, record["gating"]),
    )


def _range(ends: Any) -> Range | None:
    if ends is None:
        return None
    low, high = number(ends[0], "a view's range"), number(ends[1], "a view's range")
    return (low, high) if low < high else None
