"""`peakvis fit`."""

from dataclasses import replace
from math import isfinite
from pathlib import Path
from typing import Any

import click

from ...processing import Axis, Spectrum, fitting
from ...processing.fitting import Fit, Measured
from ..model.tables import calibrated
from ..model.wording import with_error
from .shared import as_json, print_columns, print_json, read, reads_a_file, warn


class _TakesPeakLists(click.Command):
    """Reads `--peak 1 2` as `--peak 1 --peak 2`; Click has no option of open length."""

    def parse_args(self, context: click.Context, arguments: list[str]) -> list[str]:
        spread: list[str] = []
        for word in arguments:
            if spread[-2:-1] == ["--peak"] and _is_number(word):
                spread.append("--peak")
            spread.append(word)
        return super().parse_args(context, spread)


def _is_number(word: str) -> bool:
    try:
        return isfinite(float(word))
    except ValueError:
        return False


@click.command(cls=_TakesPeakLists)
@reads_a_file
@click.option("--region", type=float, nargs=2, required=True, metavar="LO HI", help="What to fit.")
@click.option(
    "--peak",
    "peaks",
    type=float,
    multiple=True,
    metavar="X ...",
    help="Roughly where the peaks are. By default they are searched for.",
)
@click.option("--channels", is_flag=True, help="Work in channels, not in the axis's unit.")
@click.option(
    "--background",
    type=click.Choice(list(fitting.BACKGROUNDS)),
    help="By default the one that suits the data, or linear if peaks are given.",
)
@as_json
def fit(
    file: Path,
    key: str | None,
    region: tuple[float, float],
    peaks: tuple[float, ...],
    channels: bool,
    background: str | None,
    as_json: bool,
    **options: str,
) -> None:
    """Fit the peaks in a region of a 1D spectrum."""
    _, spectrum = read(file, key, options)
    if spectrum.ndim > 1:
        raise ValueError(f"{spectrum.name} is {spectrum.ndim}D, and fit needs a 1D spectrum.")
    axis = Axis(spectrum.shape[0]) if channels else spectrum.axes[0]
    request = _request(spectrum, axis, region, peaks)
    request = replace(request, background=background or request.background)
    result = fitting.run_fit(request, spectrum.counts, spectrum.variances)
    if as_json:
        print_json(_record(result, spectrum.axes[0], axis))
    else:
        _print(result, spectrum.axes[0], axis)
    warn(spectrum.metadata.get("note"), *result.warnings)


def _unit(axis: Axis) -> str:
    return axis.unit if axis.calibrated else "channels"


def _request(
    spectrum: Spectrum, axis: Axis, region: tuple[float, float], peaks: tuple[float, ...]
) -> fitting.FitRequest:
    if not all(map(isfinite, (*region, *peaks))):
        raise ValueError("--region and --peak take finite numbers.")
    low, high = sorted(region)
    first, last = sorted(round(float(axis.channel(end))) for end in region)
    if last < 0 or first >= axis.size:
        advice = "; for channel numbers add --channels" if axis.calibrated else ""
        raise ValueError(
            f"The region {low:g} to {high:g} is outside the spectrum, which spans "
            f"{axis.energy(0):.6g} to {axis.energy(axis.size - 1):.6g} {_unit(axis)}{advice}."
        )
    ends = (max(first, 0), min(last, axis.size - 1))
    if not peaks:
        return fitting.propose_in_region(spectrum.counts, ends, spectrum.variances)
    for peak in peaks:
        if not low <= peak <= high:
            raise ValueError(f"The peak at {peak:g} is outside the region, {low:g} to {high:g}.")
    return fitting.FitRequest(ends, tuple(float(axis.channel(peak)) for peak in peaks))


def _record(result: Fit, own: Axis, used: Axis) -> dict[str, Any]:
    def pair(measured: Measured) -> dict[str, float | None]:
        error = measured.error
        return {"value": measured.value, "error": error if isfinite(error) else None}

    return {
        "peaks": [
            {
                "position": pair(peak.position),
                "energy": pair(calibrated(peak, own)[0]),
                "fwhm": pair(calibrated(peak, used)[1]),
                "area": pair(peak.area),
            }
            for peak in result.peaks
        ],
        "energy_unit": _unit(own),
        "fwhm_unit": _unit(used),
        "region": result.region,
        "background": result.background,
        "statistic": result.statistic,
        "reduced_chi2": result.reduced_chi2,
        "converged": result.converged,
        "warnings": result.warnings,
    }


def _print(result: Fit, own: Axis, used: Axis) -> None:
    rows = [[f"Energy ({own.unit})", "Channel", f"FWHM ({_unit(used)})", "Area"]]
    for peak in result.peaks:
        energy, fwhm = calibrated(peak, own)[0], calibrated(peak, used)[1]
        rows.append([with_error(x) for x in (energy, peak.position, fwhm, peak.area)])
    print_columns([[c.removesuffix(" ()") for c in row[not own.calibrated :]] for row in rows])
    first, last = result.region
    click.echo(
        f"Channels {first} to {last}, {result.background.replace('_', ' ')} background, "
        f"χ²/ndf = {result.reduced_chi2:.2f}"
    )
