"""What the commands have in common: how a file is named and how results are printed."""

import json
from collections.abc import Callable, Sequence
from math import isfinite
from pathlib import Path
from typing import Any, TypeVar

import click

from ...formats.reading import READING_OPTIONS, Contents, find_item, open_file
from ...processing import Fit, Spectrum
from ...processing.core.axis import Axis
from ..document.saving.archive import is_workspace
from ..tables.listings import calibrated
from ..units import unit_of
from ..wording import measured_record

Function = TypeVar("Function", bound=Callable[..., None])

PATH = click.Path(path_type=Path, readable=False)
as_json = click.option("--json", "as_json", is_flag=True, help="Print JSON.")


def reads_a_file(command: Function) -> Function:
    """Add the argument `file`, and `key` and the reading options as keywords."""
    for name, text in reversed(READING_OPTIONS.items()):
        command = click.option(f"--{name}", help=text)(command)
    command = click.option("--key", help="The spectrum's path within the file.")(command)
    return click.argument("file", type=PATH)(command)


def read(file: Path, key: str | None, options: dict[str, str]) -> tuple[Contents, Spectrum]:
    if is_workspace(file):
        raise ValueError(f"{file} is a workspace; open it in the window and export a spectrum.")
    contents = open_file(file, options)
    return contents, find_item(contents, key, file).load()


def warn(*sentences: str | None) -> None:
    for sentence in filter(None, sentences):
        click.echo(f"Warning: {printable(sentence)}", err=True)


def printable(text: str) -> str:
    """A file's text must not steer the terminal."""
    return "".join(letter if letter.isprintable() else " " for letter in text)


def print_columns(rows: Sequence[Sequence[str]]) -> None:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        cells = (cell.ljust(width) for cell, width in zip(row, widths, strict=True))
        click.echo(printable("   ".join(cells)).rstrip())


def print_json(record: dict[str, Any]) -> None:
    click.echo(json.dumps(record, indent=2, allow_nan=False))


def is_number(word: str) -> bool:
    try:
        return isfinite(float(word))
    except ValueError:
        return False


def peak_records(fits: Sequence[Fit], own: Axis, used: Axis) -> dict[str, Any]:
    peaks = [
        {
            "position": measured_record(peak.position),
            "energy": measured_record(calibrated(peak, own)[0]),
            "fwhm": measured_record(calibrated(peak, used)[1]),
            "area": measured_record(peak.area),
        }
        for result in fits
        for peak in result.peaks
    ]
    return {"peaks": peaks, "energy_unit": unit_of(own), "fwhm_unit": unit_of(used)}
