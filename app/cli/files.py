"""`peakvis info`, `plot` and `convert`."""

from pathlib import Path
from typing import Any

import click

from ...formats.reading import Contents
from ...formats.writing import WRITERS, save
from ...processing import Axis, Spectrum
from ...processing.calibration import Polynomial
from ...processing.operations import describe
from ...widgets.scenes.picture import plain_picture
from ...widgets.style import MATRIX_MODES, SCALES, Style, Viewport
from ..model import wording
from ..model.figures import export_figure
from .shared import PATH, as_json, print_columns, print_json, read, reads_a_file, warn


@click.command()
@reads_a_file
@as_json
def info(file: Path, key: str | None, as_json: bool, **options: str) -> None:
    """Say what a file holds."""
    contents, spectrum = read(file, key, options)
    if as_json:
        print_json(_record(contents, spectrum))
        return
    many = len(contents.items) > 1
    rows = [("File", str(file)), *([("Key", spectrum.metadata["key"])] if many else [])]
    rows += wording.facts(spectrum)
    print_columns(rows + [("Step", describe(step)) for step in spectrum.steps])
    if many and key is None:
        click.echo(f"\nIt holds {len(contents.items)} spectra; choose one with --key.")
        print_columns([(i.key, wording.shape_text(i.shape or ()), i.title) for i in contents.items])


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
@reads_a_file
@click.option(
    "--mode",
    type=click.Choice(("histogram", *MATRIX_MODES)),
    help="A spectrum is a histogram; a matrix is a map unless you say surface.",
)
@click.option("--scale", type=click.Choice(SCALES), help="By default linear, or sqrt for a matrix.")
@click.option("-o", "--output", type=PATH, required=True, help="A .pdf, .svg or .png file.")
def plot(
    file: Path, key: str | None, mode: str | None, scale: str | None, output: Path, **options: str
) -> None:
    """Draw a spectrum or a matrix into a file."""
    _, spectrum = read(file, key, options)
    modes = ("histogram",) if spectrum.ndim == 1 else MATRIX_MODES
    if mode not in (None, *modes):
        raise ValueError(f"{spectrum.name} is {spectrum.ndim}D; use --mode {' or '.join(modes)}.")
    if spectrum.ndim == 1:
        style = Style(scale=scale or Style.scale)
    else:
        style = Style(matrix_scale=scale or Style.matrix_scale, matrix_mode=mode or modes[0])
    export_figure(plain_picture(spectrum), style, Viewport(), output)
    warn(spectrum.metadata.get("note"))


@click.command()
@reads_a_file
@click.argument("output", type=PATH)
@click.option(
    "--format",
    type=click.Choice([writer.name for writer in WRITERS]),
    help="The format to write, if not the one that OUTPUT's suffix names.",
)
def convert(file: Path, output: Path, key: str | None, format: str | None, **options: str) -> None:
    """Write a spectrum in another format."""
    contents, spectrum = read(file, key, options)
    if output.exists() and output.samefile(file):
        raise ValueError(f"{output} is the file being read; give the new one another name.")
    warn(*save(spectrum, output, format), spectrum.metadata.get("note"))
    if key is None and len(contents.items) > 1:
        written = spectrum.metadata["key"]
        warn(f"Of {len(contents.items)} spectra only {written} was written; choose with --key.")
