"""All that a spectrum holds besides its arrays, as what JSON can hold."""

from dataclasses import replace
from datetime import datetime

from ..processing.core.axis import Axis
from ..processing.core.codec import Record, from_record, to_record
from ..processing.core.spectrum import Spectrum, Step

READING_FIELDS = ("format", "key", "note")
"""The metadata that describe one reading of a file, and are not written to the next."""


def describe(spectrum: Spectrum) -> Record:
    """The times, metadata and history."""
    return {
        "live_time": spectrum.live_time,
        "real_time": spectrum.real_time,
        "start_time": spectrum.start_time and spectrum.start_time.isoformat(),
        "metadata": {k: v for k, v in spectrum.metadata.items() if k not in READING_FIELDS},
        "steps": [to_record(step) for step in spectrum.steps],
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
        steps=tuple(from_record(Step, step) for step in record["steps"]),
    )


def describe_whole(spectrum: Spectrum) -> Record:
    """`describe`, with the title and the axes."""
    axes = [to_record(axis) for axis in spectrum.axes]
    return describe(spectrum) | {"title": spectrum.title, "axes": axes}


def described_whole(spectrum: Spectrum, record: Record) -> Spectrum:
    axes = tuple(from_record(Axis, axis) for axis in record["axes"])
    return described(replace(spectrum, axes=axes, title=str(record["title"])), record)
