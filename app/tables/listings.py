"""The rows and columns of each kind of result."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from math import hypot, isfinite

import numpy as np

from ...processing import Curve, Fit, MatrixFit, Measured, Spectrum
from ...processing.calibration.axes import kev_factor
from ...processing.core.energies import energy_at, width_at
from ...processing.fitting import STATISTICS
from ..document import SpectrumEntry, Workspace
from ..document.results import peak_sizes
from ..wording import calibrated, unit_of
from .numbering import renumbered
from .rates import Rates, rate_unit, time_column
from .table import Cell, Column, Row, Table, filled_fields

Listed = list[tuple[SpectrumEntry, Spectrum]]


def having(entries: Sequence[SpectrumEntry], what: str) -> Listed:
    return [(e, e.spectrum) for e in entries if e.spectrum and getattr(e, what)]


def listed_table(
    entries: Sequence[SpectrumEntry], columns: Iterable[Column], rows: list[Row], *leading: str
) -> Table:
    """A column with nothing in it is not shown, but stays for the files."""
    filled = filled_fields(rows)
    named = (Column("Spectrum", "spectrum", shown=len(entries) > 1), *columns)
    used = tuple(replace(c, shown=c.shown and c.field in filled) for c in named)
    return Table(used, tuple(rows), leading)


def shared_unit(listed: Listed, k: int = 0) -> tuple[str, bool]:
    """The unit of axis `k` as a title ends in it, and whether rows differ and need a column."""
    units = {unit_of(spectrum.axes[k]) for _, spectrum in listed if k < spectrum.ndim}
    return (f" ({next(iter(units))})" if len(units) == 1 and all(units) else ""), len(units) > 1


GOOD, DOUBTFUL, BAD = "good", "doubtful", "bad"
_BAD_CHI2 = 4.0  # χ²/ndf; the residuals are then twice their errors

_MARK = Column("Fit quality", "quality", shown=False, on_screen=True)
_PER_MASS = Column("Rate (1/s/kg)", "rate_per_mass", "±")
_QUALITY = (
    Column("χ²/ndf", "reduced_chi2", ".2f"),
    Column("Warnings", "warnings"),
    Column("Statistic", "statistic", on_screen=False),
    Column("Background", "background", shown=False),
    Column("Solver", "solver", shown=False),
)


def _about_peak(warnings: Iterable[str], index: int) -> Iterator[str]:
    """A warning that lists peaks by number is for those alone."""
    for warning in warnings:
        listed = re.match(r"Peaks? ((?:\d+|, | and )+) (?:is|are) ", warning)
        if listed is None:
            yield warning
        elif str(index + 1) in re.findall(r"\d+", listed[1]):
            yield f"The peak is {warning[listed.end() :]}"


def _quality(fit: Fit | MatrixFit, index: int, *more: str) -> dict[str, Cell]:
    warnings = "\n".join([*(renumbered(w, fit) for w in _about_peak(fit.warnings, index)), *more])
    determined = fit.converged and isfinite(peak_sizes(fit)[index].error)
    bad = not determined or fit.reduced_chi2 > _BAD_CHI2
    return {
        "quality": BAD if bad else DOUBTFUL if warnings else GOOD,
        "reduced_chi2": fit.reduced_chi2,
        "warnings": warnings,
        "statistic": STATISTICS[fit.statistic],
        "background": fit.background,
        "solver": fit.solver.name,
    }


def peak_table(workspace: Workspace, entries: Sequence[SpectrumEntry]) -> Table:
    listed, rows = having(entries, "regions"), []
    for entry, spectrum in listed:
        axis, name, rates = spectrum.axes[0], workspace.label(entry), Rates(spectrum)
        peaks = [(p, r, i) for r in entry.regions for i, p in enumerate(r.fit.peaks)]
        for peak, region, index in sorted(peaks, key=lambda found: found[0].position.value):
            fit, (energy, fwhm) = region.fit, calibrated(peak, axis)
            nuclide = entry.nuclide_at(peak.position.value)
            cells: dict[str, Cell] = {
                "spectrum": name,
                "energy": energy if axis.calibrated else None,
                "fwhm": fwhm,
                "unit": unit_of(axis),
                "area": peak.area,
                "nuclide": nuclide or None,
                **rates.cells(peak.area, nuclide),
                "channel": peak.position,
                "shape": fit.shape,
                "first_channel": fit.region[0],
                "last_channel": fit.region[1],
            }
            curve = entry.curves.get("energy")
            if curve and isfinite(error := curve.error(peak.position.value)):
                cells["calibration_error"] = float(error)
            doubts = []
            if (curve := entry.curves.get("efficiency")) and (factor := kev_factor(axis)):
                cells["intensity"] = intensity = _corrected(peak.area, energy.value * factor, curve)
                known = [point.x for point in curve.points]
                if known and not 0.95 * min(known) <= energy.value * factor <= 1.05 * max(known):
                    doubts.append("The efficiency is extrapolated.")
                if intensity and curve.absolute:
                    cells["emission_rate"] = rates.per_second(intensity)
            rows.append(Row(cells | _quality(fit, index, *doubts), entry.id, region.id, index))
    unit, mixed = shared_unit(listed)
    by_channel = any(not spectrum.axes[0].calibrated for _, spectrum in listed)
    columns = [
        Column(f"Energy{unit}", "energy", "±"),
        Column("Cal. error", "calibration_error", ".2g"),
        Column("Channel", "channel", "±", shown=by_channel),
        Column(f"FWHM{unit}", "fwhm", "±"),
        Column("Unit", "unit", shown=mixed),
        Column("Area", "area", "±"),
        Column(f"Rate {rate_unit(rows)}", "rate", "±"),
        Column("Intensity", "intensity", "±"),
        Column(f"Emission rate {rate_unit(rows)}", "emission_rate", "±"),
        *_QUALITY,
        Column("Shape", "shape", shown=False),
        Column("First channel", "first_channel", "d", shown=False),
        Column("Last channel", "last_channel", "d", shown=False),
        _MARK,
        Column("Nuclide", "nuclide", on_screen=True),
        time_column(rows),
        _PER_MASS,
        Column("Rate on reference date (1/s)", "rate_at_reference", "±"),
    ]
    first = ("quality", "spectrum", "nuclide", "energy", "channel", "fwhm", "unit", "area", "rate")
    then = ("reduced_chi2", "warnings", "rate_time", "intensity", "emission_rate")
    return listed_table(entries, columns, rows, *first, *then)


def _corrected(area: Measured, energy: float, efficiency: Curve) -> Measured | None:
    """The area over the efficiency, with the errors of both."""
    if energy <= 0 or not 0 < (share := float(efficiency(energy))) < np.inf:
        return None
    from_curve = area.value * float(efficiency.error(energy)) / share if area.value else 0
    return Measured(area.value / share, hypot(area.error, from_curve) / share)


def volume_table(workspace: Workspace, entries: Sequence[SpectrumEntry]) -> Table:
    listed, rows = having(entries, "boxes"), []
    for entry, spectrum in listed:
        peaks = [(p, b, i) for b in entry.boxes for i, p in enumerate(b.fit.peaks)]
        for peak, box, index in sorted(peaks, key=lambda f: [at.value for at in f[0].position]):
            cells: dict[str, Cell] = {"spectrum": workspace.label(entry), "volume": peak.volume}
            along = zip("xy", spectrum.axes, peak.position, peak.fwhm, strict=True)
            for x, axis, at, fwhm in along:
                cells[f"energy_{x}"] = energy_at(axis, at) if axis.calibrated else None
                cells[f"fwhm_{x}"] = width_at(axis, at.value, fwhm)
                cells[f"channel_{x}"], cells[f"unit_{x}"] = at, unit_of(axis)
            rows.append(Row(cells | _quality(box.fit, index), entry.id, box.id, index))
    places, widths = [], []
    for k, x in enumerate("xy"):
        unit, mixed = shared_unit(listed, k)
        by_channel = any(not spectrum.axes[k].calibrated for _, spectrum in listed)
        places += [
            Column(f"Energy {x}{unit}", f"energy_{x}", "±"),
            Column(f"Channel {x}", f"channel_{x}", "±", shown=by_channel),
            Column(f"Unit {x}", f"unit_{x}", shown=mixed),
        ]
        widths.append(Column(f"FWHM {x}{unit}", f"fwhm_{x}", "±"))
    columns = [*places, Column("Volume", "volume", "±"), *widths, *_QUALITY, _MARK]
    return listed_table(entries, columns, rows, "quality")


def sum_table(workspace: Workspace, entries: Sequence[SpectrumEntry]) -> Table:
    listed, rows = having(entries, "sums"), []
    for entry, spectrum in listed:
        axis, rates = spectrum.axes[0], Rates(spectrum)
        for each in entry.sums:
            found = each.result
            cells: dict[str, Cell] = {
                "spectrum": workspace.label(entry),
                "centroid": energy_at(axis, found.centroid),
                "unit": unit_of(axis),
                "net": found.net,
                "gross": found.gross,
                "background": found.background,
                **rates.cells(found.net),
                "critical_level": found.critical_level,
                "detection_limit": found.detection_limit,
                "detected": "yes" if found.detected else "no",
                "warnings": "\n".join(found.warnings),
                "first_channel": found.region[0],
                "last_channel": found.region[1],
            }
            rows.append(Row(cells, entry.id, each.id))
    unit, mixed = shared_unit(listed)
    columns = [
        Column(f"Centroid{unit}", "centroid", "±"),
        Column("Unit", "unit", shown=mixed),
        Column("Net", "net", "±"),
        Column("Gross", "gross", "±"),
        Column("Background", "background", "±"),
        Column("Detection limit", "detection_limit", ".4g"),
        Column("Detected", "detected"),
        Column("Critical level", "critical_level", ".4g"),
        Column(f"Net rate {rate_unit(rows)}", "rate", "±"),
        Column("First channel", "first_channel", "d"),
        Column("Last channel", "last_channel", "d"),
        time_column(rows),
        _PER_MASS,
        Column("Warnings", "warnings"),
    ]
    first = ("spectrum", "centroid", "unit", "net", "rate", "rate_time", "detected")
    return listed_table(entries, columns, rows, *first, "detection_limit")
