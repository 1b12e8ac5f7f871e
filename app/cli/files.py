"""`peakvis info` and `convert`."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import click

from ...formats.reading import Contents
from ...formats.writing import save
from ...processing import Axis, Spectrum
from ...processing.core.energies import energy_at, width_at
from ...processing.core.energy_scales import Polynomial
from ...processing.operations import describe
from .. import wording
from ..document import BoxFit
from ..document.saving import archive
from ..document.saving.records import unread_items
from . import shared
from .shared import FORMAT, PATH, InputFile, as_json, peak_records, print_columns, print_json, warn


@click.command()
@shared.reads_a_file
@as_json
def info(file: InputFile, as_json: bool) -> None:
    """Say what a file or a workspace holds."""
    if archive.is_workspace(file.path):
        _workspace_info(file.path, as_json)
        return
    contents, spectrum = file.read()
    if as_json:
        print_json(_record(contents, spectrum))
        return
    many = len(contents.items) > 1
    rows = [("File", str(file.path)), *([("Key", spectrum.metadata["key"])] if many else [])]
    rows += wording.facts(spectrum)
    print_columns(rows + [("Step", describe(step)) for step in spectrum.steps])
    if many and file.key is None:
        click.echo(f"\nIt holds {len(contents.items)} spectra; choose one with --key.")
        print_columns([(i.key, wording.shape_text(i.shape or ()), i.title) for i in contents.items])


def _workspace_info(file: Path, as_json: bool) -> None:
    workspace, records = archive.load(file)[0], list[dict[str, Any]]()
    for entry in workspace.spectra():
        spectrum, fits = entry.spectrum, [region.fit for region in entry.regions]
        record: dict[str, Any] = {"name": entry.name, "shape": entry.data.shape, "total": None}
        record["peaks"] = []
        if spectrum:  # a save may have lacked its source file
            record |= peak_records(fits, spectrum.axes[0], spectrum.axes[0])
            record["peaks"] += _matrix_peak_records(entry.boxes, spectrum.axes)
            record["total"] = float(spectrum.counts.sum(dtype=float))
        records.append(record)
    if as_json:
        print_json({"spectra": records})
    else:
        rows = [("Spectrum", "Channels", "Counts", "Peaks")]
        for entry, each in zip(workspace.spectra(), records, strict=True):
            total = "not saved" if each["total"] is None else wording.count(each["total"])
            shape = wording.shape_text(each["shape"] or ())
            rows.append((workspace.label(entry), shape, total, str(len(each["peaks"]))))
        print_columns(rows)
    warn(unread_items(workspace))


def _matrix_peak_records(boxes: Sequence[BoxFit], axes: Sequence[Axis]) -> list[dict[str, Any]]:
    records = []
    for peak in (peak for box in boxes for peak in box.fit.peaks):
        pairs = {
            "position": peak.position,
            "energy": map(energy_at, axes, peak.position),
            "fwhm": map(width_at, axes, map(float, peak.position), peak.fwhm),
        }
        record = {name: list(map(wording.measured_record, pair)) for name, pair in pairs.items()}
        records.append(record | {"volume": wording.measured_record(peak.volume)})
    return records


def _record(contents: Contents, spectrum: Spectrum) -> dict[str, Any]:
    return {
        "format": contents.format,
        "key": spectrum.metadata["key"],
        "title": spectrum.title,
        "shape": spectrum.shape,
        "total": float(spectrum.counts.sum(dtype=float)),
        "has_variances": spectrum.variances is not None,
        "axes": [_axis_record(axis) for axis in spectrum.axes],
        "live_time": spectrum.live_time,
        "real_time": spectrum.real_time,
        "start_time": spectrum.start_time and spectrum.start_time.isoformat(),
        "metadata": spectrum.metadata,
        "keys": [item.key for item in contents.items],
    }


def _axis_record(axis: Axis) -> dict[str, Any]:
    calibration = axis.calibration
    return {
        "size": axis.size,
        "label": axis.label,
        "unit": axis.unit,
        "calibrated": axis.calibrated,
        "polynomial": calibration.coefficients if isinstance(calibration, Polynomial) else None,
        "range": axis.edges[[0, -1]].tolist(),
    }


@click.command()
@shared.reads_a_file
@click.argument("output", type=PATH)
@click.option(
    "--format", type=FORMAT, help="The format to write, if not the one that OUTPUT's suffix names."
)
def convert(file: InputFile, output: Path, format: str | None) -> None:
    """Write a spectrum in another format."""
    contents, spectrum = file.read(output=output)
    warn(*save(spectrum, output, format), spectrum.metadata.get("note"))
    if file.key is None and len(contents.items) > 1:
        written = spectrum.metadata["key"]
        warn(f"Of {len(contents.items)} spectra only {written} was written; choose with --key.")
