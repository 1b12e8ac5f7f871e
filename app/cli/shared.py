"""What the commands have in common: how files are named, and how results and progress show."""

import json
import re
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import wraps
from math import isfinite
from pathlib import Path
from typing import Any

import click

from ...formats.reading import READING_OPTIONS, Contents, find_item, open_file
from ...formats.writing import WRITERS
from ...processing import Axis, Fit, Spectrum
from ...processing.core import progress
from ..document.saving.archive import is_workspace
from ..wording import calibrated, measured_record, unit_of

PATH = click.Path(path_type=Path, readable=False)
as_json = click.option("--json", "as_json", is_flag=True, help="Print JSON.")
channels = click.option("--channels", is_flag=True, help="Work in channels, not the axis's unit.")
FORMAT = click.Choice([writer.name for writer in WRITERS])


def _is_number(word: str) -> bool:
    try:
        return isfinite(float(word))
    except ValueError:
        return False


_LISTS: dict[str, Callable[[str], object]] = {
    **dict.fromkeys(("--peak", "--gate", "--background"), _is_number),
    "--columns": re.compile(r"[^-].*").fullmatch,
    "--bins": re.compile(r"[0-9]+").fullmatch,
}
"""By option, whether a word carries its list on."""


class TakesLists(click.Command):
    """Click has no option of open length, so `--peak 1 2` is read as `--peak 1 --peak 2`."""

    def parse_args(self, context: click.Context, arguments: list[str]) -> list[str]:
        spread: list[str] = []
        sizes = {o.opts[0]: o.nargs for o in self.params if o.multiple and o.opts[0] in _LISTS}
        for word in arguments:
            for name, size in sizes.items():
                if spread[-size - 1 : -size] == [name] and _LISTS[name](word):
                    spread.append(name)
                elif size == 2 and spread[-2:-1] == [name] and re.match(r"--|-o$", word):
                    raise click.UsageError(f"{name} takes its two edges, as in 260 266.")
            spread.append(word)
        return super().parse_args(context, spread)


@dataclass(frozen=True)
class InputFile:
    """A file as the command line names it, with the key and the reading options."""

    path: Path
    key: str | None
    options: dict[str, str]

    def read(self, *, output: Path | None = None) -> tuple[Contents, Spectrum]:
        """`output` is a file to be written, which must be another one."""
        if is_workspace(path := self.path):
            raise ValueError(f"{path} is a workspace; open it in the window and export a spectrum.")
        contents = open_file(path, self.options)
        spectrum = find_item(contents, self.key, path).load()
        if output and output.exists() and output.samefile(path):
            raise ValueError(f"{output} is the file being read; give the new one another name.")
        return contents, spectrum


def reads_a_file(command: Callable[..., None]) -> Callable[..., None]:
    """Add FILE, --key and the reading options, which `command` gets as one `InputFile`."""

    @wraps(command)
    def gathered(file: Path, key: str | None, **given: Any) -> None:
        options = {name: given.pop(name) for name in READING_OPTIONS}
        command(InputFile(file, key, options), **given)

    for name, text in reversed(READING_OPTIONS.items()):
        click.option(f"--{name}", help=text)(gathered)
    click.option("--key", help="The spectrum's path within the file.")(gathered)
    return click.argument("file", type=PATH)(gathered)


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


_STEPS = 1000

scheduler = click.option(
    "--scheduler", metavar="ADDRESS", help="Work on a Dask cluster, such as tcp://HOST:8786."
)


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[str], None]]:
    """On a terminal only. Yields the means to warn without spoiling the bar."""
    shown = sys.stderr.isatty()

    def tell(sentence: str) -> None:
        click.echo("\r\x1b[K" * shown, nl=False, err=True)
        warn(sentence)

    with (
        click.progressbar(
            length=_STEPS, label=label, file=sys.stderr, hidden=not shown, show_eta=False
        ) as bar,
        progress.monitored(lambda done: bar.update(max(round(done * _STEPS) - bar.pos, 0))),
    ):
        yield tell
