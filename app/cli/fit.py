"""`peakvis fit` and `peakvis analyze`."""

from collections.abc import Sequence
from dataclasses import replace
from math import isfinite
from pathlib import Path
from typing import Any

import click

from ... import processing
from ...formats.calibrations import read_parts
from ...processing import Axis, DetectorResponse, Fit, Spectrum, fitting
from ...processing.gating.gates import Span
from ..document import Data, SpectrumEntry
from ..tables.export import gist
from ..wording import calibrated, several, unit_of, with_error
from . import shared
from .shared import InputFile, TakesLists, as_json, peak_records, print_columns, print_json, warn

calibration = click.option(
    "--calibration",
    type=shared.PATH,
    help="A calibration file, whose energy curve and detector response are used.",
)


@click.command(cls=TakesLists)
@shared.reads_a_file
@click.option("--region", type=float, nargs=2, metavar="LO HI", help="What to fit.")
@click.option("--at", type=float, metavar="X", help="Or fit the peak here, as a double-click does.")
@click.option(
    "--peak",
    "peaks",
    type=float,
    multiple=True,
    metavar="X ...",
    help="Roughly where the peaks are. By default they are searched for.",
)
@shared.channels
@calibration
@click.option(
    "--shape",
    type=click.Choice(list(fitting.SHAPES)),
    help="By default the one that suits the data, or gaussian if peaks are given.",
)
@click.option(
    "--background",
    type=click.Choice([name for name in fitting.BACKGROUNDS if name != "given"]),
    help="By default the one that suits the data, or linear if peaks are given.",
)
@click.option("--statistic", type=click.Choice(list(fitting.STATISTICS)), default="poisson")
@click.option("--solver", type=click.Choice(list(fitting.SOLVER_LABELS)), default="auto")
@as_json
def fit(
    file: InputFile, channels: bool, calibration: Path | None, as_json: bool, **asked: Any
) -> None:
    """Fit a peak, or the peaks in a region, of a 1D spectrum."""
    if (asked["at"] is None) == (asked["region"] is None):
        raise click.UsageError("Give either --region or --at.")
    if asked["at"] is not None and asked["peaks"]:
        raise click.UsageError("--peak goes with --region; --at finds the peaks itself.")
    spectrum, axis, response = _read_1d(file, channels, calibration)
    if asked["at"] is None:
        request = _request(
            spectrum, axis, asked["region"], asked["peaks"], asked["shape"], response
        )
    else:
        request = _clicked(spectrum, axis, asked["at"], asked["shape"], response)
    if asked["background"]:
        request = fitting.with_background(replace(request, continuum=()), asked["background"])
    request = replace(request, statistic=asked["statistic"], solver=fitting.Solver(asked["solver"]))
    result = fitting.run_fit(request, spectrum)
    if as_json:
        print_json(peak_records([result], spectrum.axes[0], axis) | _fit_record(result))
    else:
        print_columns(_rows([result], spectrum.axes[0], axis))
        first, last = result.region
        click.echo(
            f"Channels {first} to {last}; shape {result.shape}, background {result.background}, "
            f"{fitting.STATISTICS[result.statistic]}; χ²/ndf = {result.reduced_chi2:.2f}"
        )
    warn(spectrum.metadata.get("note"), *result.warnings, result.position_note)


@click.command()
@shared.reads_a_file
@shared.channels
@calibration
@as_json
def analyze(file: InputFile, channels: bool, calibration: Path | None, as_json: bool) -> None:
    """Find and fit every peak of a 1D spectrum."""
    spectrum, axis, response = _read_1d(file, channels, calibration)
    analysis = processing.analyze(spectrum, response=response)
    fits = analysis.fits
    if as_json:
        records = peak_records(fits, spectrum.axes[0], axis)
        print_json(records | {"fits": [_fit_record(result) for result in fits]})
    else:
        remarks = [["χ²/ndf", "Warnings"]]
        for result in fits:
            remark = [f"{result.reduced_chi2:.2f}", "; ".join(map(gist, result.warnings))]
            remarks += [remark] * len(result.peaks)
        rows = _rows(fits, spectrum.axes[0], axis)
        print_columns([row + remark for row, remark in zip(rows, remarks, strict=True)])
        statistics = "".join({f"; {fitting.STATISTICS[result.statistic]}" for result in fits})
        peaks, regions = several(len(rows) - 1, "peak"), several(len(fits), "region")
        click.echo(f"{peaks} in {regions}{statistics}")
        for feature in analysis.features:
            at = f"{axis.energy(feature.position):.4g} {unit_of(axis)}"
            click.echo(f"In the background: {feature.name} at {at}")
    warn(spectrum.metadata.get("note"), *{result.position_note for result in fits})


def _read_1d(
    file: InputFile, channels: bool, calibration: Path | None
) -> tuple[Spectrum, Axis, DetectorResponse | None]:
    """The spectrum, the axis that the user's numbers are on, and any response that is given."""
    _, spectrum = file.read()
    if spectrum.ndim > 1:
        raise ValueError(f"{spectrum.name} is {spectrum.ndim}D; this command needs a 1D spectrum.")
    entry = SpectrumEntry(spectrum.name, Data.of(spectrum))
    if calibration:
        entry = entry.with_curves(read_parts(calibration, file.key or file.path.name))
    spectrum = entry.data.load()
    axis = Axis(spectrum.shape[0]) if channels else spectrum.axes[0]
    return spectrum, axis, entry.calibration.response


def _request(
    spectrum: Spectrum,
    axis: Axis,
    region: Span,
    peaks: tuple[float, ...],
    shape: str | None,
    response: DetectorResponse | None,
) -> fitting.FitRequest:
    if not all(map(isfinite, (*region, *peaks))):
        raise ValueError("--region and --peak take finite numbers.")
    low, high = sorted(region)
    first, last = sorted(round(float(axis.channel(end))) for end in region)
    if last < 0 or first >= axis.size:
        raise _outside(f"The region {low:g} to {high:g}", axis)
    ends = (max(first, 0), min(last, axis.size - 1))
    if not peaks:
        return fitting.propose_in_region(spectrum, ends, shape=shape, response=response)
    for peak in peaks:
        if not low <= peak <= high:
            raise ValueError(f"The peak at {peak:g} is outside the region, {low:g} to {high:g}.")
    positions = tuple(float(axis.channel(peak)) for peak in peaks)
    return fitting.FitRequest(ends, positions, shape=shape or "gaussian")


def _clicked(
    spectrum: Spectrum, axis: Axis, at: float, shape: str | None, response: DetectorResponse | None
) -> fitting.FitRequest:
    if not isfinite(at):
        raise ValueError("--at takes a finite number.")
    if not -0.5 <= (channel := float(axis.channel(at))) <= axis.size - 0.5:
        raise _outside(f"{at:g}", axis)
    return fitting.click_at(spectrum, channel, shape=shape, response=response).request


def _outside(what: str, axis: Axis) -> ValueError:
    advice = "; for channel numbers add --channels" if axis.calibrated else ""
    return ValueError(
        f"{what} is outside the spectrum, which spans {axis.energy(0):.6g} to "
        f"{axis.energy(axis.size - 1):.6g} {unit_of(axis)}{advice}."
    )


def _fit_record(result: Fit) -> dict[str, Any]:
    names = ("region", "shape", "background", "statistic", "reduced_chi2", "converged", "warnings")
    features = [{"name": each.name, "position": each.position} for each in result.features]
    return {name: getattr(result, name) for name in names} | {"features": features}


def _rows(fits: Sequence[Fit], own: Axis, used: Axis) -> list[list[str]]:
    rows = [[f"Energy ({own.unit})", "Channel", f"FWHM ({unit_of(used)})", "Area"]]
    for peak in (peak for result in fits for peak in result.peaks):
        energy, fwhm = calibrated(peak, own)[0], calibrated(peak, used)[1]
        rows.append([with_error(x) for x in (energy, peak.position, fwhm, peak.area)])
    return [[cell.removesuffix(" ()") for cell in row[not own.calibrated :]] for row in rows]
