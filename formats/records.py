"""All that a spectrum holds besides its arrays, as what JSON can hold."""

from dataclasses import asdict, replace
from datetime import datetime
from typing import Any

import numpy as np

from ..processing.core.axis import Axis
from ..processing.core.energy_scales import Calibration, Polynomial, Table
from ..processing.core.spectrum import Spectrum, Step

Record = dict[str, Any]
READING_FIELDS = ("format", "key", "note")
"""The metadata that describe one reading of a file, and are not written to the next."""


def describe(spectrum: Spectrum) -> Record:
    """The times, metadata and history."""
    return {
        "live_time": spectrum.live_time,
        "real_time": spectrum.real_time,
        "start_time": spectrum.start_time and spectrum.start_time.isoformat(),
        "metadata": {k: v for k, v in spectrum.metadata.items() if k not in READING_FIELDS},
        "steps": [asdict(step) for step in spectrum.steps],
    }


def described(spectrum: Spectrum, record: Record) -> Spectrum:
    """`spectrum` with what `describe` gave."""
    start = record["start_time"]
    return replace(
        spectrum,
        live_time=record["live_time"],
        real_time=record["real_time"],
        start_time=datetime.fromisoformat(start) if start else None,
        metadata={**{k: str(v) for k, v in record["metadata"].items()}, **spectrum.metadata},
        steps=tuple(Step(**step) for step in record["steps"]),
    )


def describe_whole(spectrum: Spectrum) -> Record:
    """`describe`, with the title and the axes."""
    axes = [axis_record(axis) for axis in spectrum.axes]
    return describe(spectrum) | {"title": spectrum.title, "axes": axes}


def described_whole(spectrum: Spectrum, record: Record) -> Spectrum:
    axes = tuple(map(recorded_axis, record["axes"]))
    return described(replace(spectrum, axes=axes, title=str(record["title"])), record)


def axis_record(axis: Axis) -> Record:
    record: Record = {"size": axis.size, "unit": axis.unit, "label": axis.label}
    if isinstance(axis.calibration, Polynomial):
        record["polynomial"] = axis.calibration.coefficients
    elif axis.calibration:
        record["table"] = [axis.calibration.channels.tolist(), axis.calibration.energies.tolist()]
    return record


def recorded_axis(record: Record) -> Axis:
    calibration: Calibration | None = None
    if "polynomial" in record:
        calibration = Polynomial(record["polynomial"])
    elif "table" in record:
        calibration = Table(*np.array(record["table"], dtype=float))
    unit, label = str(record["unit"]), str(record["label"])
    return Axis(record["size"], calibration=calibration, unit=unit, label=label)
