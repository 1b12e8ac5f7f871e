"""The tables of peaks and markers, for the window, the clipboard and CSV files."""

import csv
import io
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from math import isfinite
from pathlib import Path

import numpy as np

from ...formats.atomic import replacing
from ...processing import Axis
from ...processing.fitting import Measured, Peak
from .wording import axis_name
from .workspace import Entry, Workspace

Cell = str | float | Measured | None


@dataclass(frozen=True)
class Column:
    title: str
    field: str
    """Its name in a file. A measured value has a second column, `<field>_error`."""
    form: str = ""
    """The format of a plain number on screen; "±" for a measured value; empty for text."""
    shown: bool = True


@dataclass(frozen=True)
class Row:
    """A fitted peak, by its region and its index there, or a marker, with no region."""

    cells: tuple[Cell, ...]
    entry: str
    region: str | None
    index: int


@dataclass(frozen=True)
class Table:
    columns: tuple[Column, ...]
    rows: tuple[Row, ...]


def calibrated(peak: Peak, axis: Axis) -> tuple[Measured, Measured]:
    """Position and FWHM in the axis's unit. The calibration's own error is not known."""
    gain = abs(float(axis.gain(peak.position.value)))
    energy = Measured(float(axis.energy(peak.position.value)), peak.position.error * gain)
    return energy, Measured(peak.fwhm.value * gain, peak.fwhm.error * gain)


def _unit(axis: Axis) -> str:
    return axis.unit if axis.calibrated else "channels"


def peak_table(workspace: Workspace, entries: Sequence[Entry]) -> Table:
    spectra = [(e, e.spectrum) for e in entries if e.spectrum and e.spectrum.ndim == 1]
    fitted = [pair for pair in spectra if pair[0].regions] or spectra
    units = {_unit(spectrum.axes[0]) for _, spectrum in fitted}
    unit = f" ({next(iter(units))})" if len(units) == 1 and all(units) else ""
    timed = any(spectrum.live_time for _, spectrum in fitted)
    columns = (
        Column("Spectrum", "spectrum", shown=len(entries) > 1),
        Column(f"Energy{unit}", "energy", "±", shown=units != {"channels"}),
        Column("Channel", "channel", "±"),
        Column(f"FWHM{unit}", "fwhm", "±"),
        Column("Unit", "unit", shown=len(units) > 1),
        Column("Area", "area", "±"),
        Column("Rate (1/s)", "rate", "±", shown=timed),
        Column("χ²/ndf", "reduced_chi2", ".2f"),
        Column("First channel", "first_channel", "d", shown=False),
        Column("Last channel", "last_channel", "d", shown=False),
        Column("Background", "background", shown=False),
        Column("Statistic", "statistic", shown=False),
        Column("Warnings", "warnings"),
    )
    rows = []
    for entry, spectrum in fitted:
        axis, time, name = spectrum.axes[0], spectrum.live_time, workspace.label(entry)
        peaks = [(p, r, i) for r in entry.regions for i, p in enumerate(r.fit.peaks)]
        for peak, region, index in sorted(peaks, key=lambda found: found[0].position.value):
            fit, (energy, fwhm) = region.fit, calibrated(peak, axis)
            rate = Measured(peak.area.value / time, peak.area.error / time) if time else None
            cells = (
                *(name, energy if axis.calibrated else None, peak.position, fwhm, _unit(axis)),
                *(peak.area, rate, fit.reduced_chi2, *fit.region, fit.background, fit.statistic),
                "\n".join(fit.warnings),
            )
            rows.append(Row(cells, entry.id, region.id, index))
    return Table(columns, tuple(rows))


def marker_table(workspace: Workspace, entries: Sequence[Entry]) -> Table:
    marked = [(e, e.spectrum) for e in entries if e.spectrum and e.markers]
    ndim = max((spectrum.ndim for _, spectrum in marked), default=1)
    columns = [Column("Spectrum", "spectrum", shown=len(entries) > 1)]
    for k in range(ndim):
        units = {_unit(spectrum.axes[k]) for _, spectrum in marked if k < spectrum.ndim}
        unit = f" ({next(iter(units))})" if len(units) == 1 and all(units) else ""
        name = f" {axis_name(k)}" if ndim > 1 else ""
        field = name.replace(" ", "_")
        columns += [
            Column(f"Energy{name}{unit}", f"energy{field}", ".6g", shown=units != {"channels"}),
            Column(f"Unit{name}", f"unit{field}", shown=len(units) > 1),
            Column(f"Channel{name}", f"channel{field}", ".2f"),
        ]
    columns.append(Column("Counts in the channel", "counts", ".8g"))
    rows = []
    for entry, spectrum in marked:
        channels, name = np.array(entry.markers), workspace.label(entry)
        energies = [axis.energy(channels[:, k]).tolist() for k, axis in enumerate(spectrum.axes)]
        nearest = np.clip(np.rint(channels).astype(int), 0, np.subtract(spectrum.shape, 1))
        counts = spectrum.counts[tuple(nearest.T)].tolist()
        for index in sorted(range(len(channels)), key=entry.markers.__getitem__):
            cells: list[Cell] = [name]
            for k, axis in enumerate(spectrum.axes):
                energy = energies[k][index] if axis.calibrated else None
                cells += [energy, _unit(axis), entry.markers[index][k]]
            cells += [None] * (3 * (ndim - spectrum.ndim)) + [counts[index]]
            rows.append(Row(tuple(cells), entry.id, None, index))
    return Table(tuple(columns), tuple(rows))


def as_text(columns: Sequence[Column], rows: Iterable[Row], separator: str) -> str:
    """Every column at full precision, with values and errors apart."""
    text = io.StringIO()
    writer = csv.writer(text, delimiter=separator)
    paired = [column.form == "±" for column in columns]
    writer.writerow(
        name
        for column, pair in zip(columns, paired, strict=True)
        for name in (column.field, f"{column.field}_error")[: 1 + pair]
    )
    for row in rows:
        values: list[str | float | None] = []
        for cell, pair in zip(row.cells, paired, strict=True):
            values += (
                [cell.value, cell.error] if isinstance(cell, Measured) else [cell] * (1 + pair)
            )
        writer.writerow(map(_written, values))
    return text.getvalue()


def _written(value: str | float | None) -> str:
    if isinstance(value, str):
        line = " ".join(value.split())
        # A spreadsheet would run such a name as a formula.
        return f"'{line}" if line.startswith(("=", "+", "-", "@")) else line
    return "" if value is None else f"{value:.12g}" if isfinite(value) else "inf"


def write_csv(columns: Sequence[Column], rows: Iterable[Row], path: Path) -> None:
    text = as_text(columns, rows, ",")
    # Without the mark, Excel takes UTF-8 for the local code page.
    encoding = "ascii" if text.isascii() else "utf-8-sig"
    with replacing(path) as temporary:
        temporary.write_bytes(text.encode(encoding, "replace"))
