"""`peakvis sort`."""

import re
from pathlib import Path
from typing import Any

import click

from ...formats.events import find_table, open_events, sort_files
from ...formats.reading import READING_OPTIONS
from ...formats.writing import WRITERS, save
from ...processing.events.request import Polygon, Sort
from ...processing.events.result import describe_sort
from ...processing.events.tables import Events
from ..wording import shape_text
from . import shared
from .shared import FORMAT, PATH, as_json, print_columns, print_json, printable, progress_bar, warn

_PAIR: dict[str, Any] = {"type": (float, float), "metavar": "LO HI"}


@click.command(cls=shared.TakesLists)
@click.argument("events", nargs=-1, required=True, type=PATH)
@click.option("--list", "listing", is_flag=True, help="List the tables and columns, and stop.")
@click.option("--key", help="The tree or table, if not the longest.")
@click.option("--columns", multiple=True, metavar="A [B [C]]", help="The axes.")
@click.option("--bins", multiple=True, type=int, metavar="N [N [N]]", help="For all axes, or each.")
@click.option(
    "--range", "ranges", multiple=True, help="Once, or for each axis. Else from the data.", **_PAIR
)
@click.option(
    "--where",
    "conditions",
    multiple=True,
    type=(str, float, float),
    metavar="COLUMN LO HI",
    help="Keep rows from LO to HI, both included; -inf and inf leave an end open. Repeatable.",
)
@click.option(
    "--polygon",
    "polygons",
    multiple=True,
    type=(str, str, str),
    metavar="X Y CORNERS",
    help='Keep rows inside corners such as "0,0 50,10 20,80". Repeatable.',
)
@click.option("--time", default="", metavar="COLUMN", help="What the time windows apply to.")
@click.option("--prompt", help="The time window whose rows are added.", **_PAIR)
@click.option(
    "--random", "randoms", multiple=True, help="A time window to subtract. Repeatable.", **_PAIR
)
@click.option("--symmetric", is_flag=True, help="Fill each row in every order of its axes.")
@click.option("--decimal", help=READING_OPTIONS["decimal"])
@click.option("--encoding", help=READING_OPTIONS["encoding"])
@click.option("-o", "--output", type=PATH, help="Such as OUT.root or OUT.h5, which keep all.")
@click.option(
    "--format",
    type=FORMAT,
    help="The format to write, if not the one that the output's suffix names.",
)
@shared.scheduler
@as_json
def sort(
    events: tuple[Path, ...],
    listing: bool,
    key: str | None,
    polygons: tuple[tuple[str, str, str], ...],
    decimal: str,
    encoding: str,
    output: Path | None,
    format: str | None,
    scheduler: str | None,
    as_json: bool,
    **fields: Any,
) -> None:
    """Sort list-mode events into a spectrum, a matrix or a cube.

    Wherever a column is named, e[0] is the first hit of an array, e[i] and e[j] are every pair of
    its hits, and a-b is a difference.
    """
    options = {"decimal": decimal, "encoding": encoding}
    if listing:
        _list(events, key, options, as_json)
        return
    if not fields["columns"]:
        raise click.UsageError("Name the axes with --columns; --list shows what there is.")
    if output is None:
        raise click.UsageError("Name the file to write with -o.")
    request = Sort(polygons=tuple(Polygon(x, y, _corners(at)) for x, y, at in polygons), **fields)
    _check_output(output, format, len(request.columns), events)
    if scheduler:
        from ..recipes.cluster import connected, sort_on

        with connected(scheduler, warn) as cluster, progress_bar("Sorting"):
            spectrum, tally = sort_on(cluster, events, key, request, options)
    else:
        with progress_bar("Sorting"):
            spectrum, tally = sort_files(events, key, request, options)
    warn(*save(spectrum, output, format), spectrum.metadata.get("note"))
    if not tally.counted:
        warn("No row was counted; check the ranges and conditions.")
    if as_json:
        step = spectrum.steps[0].options
        print_json({"shape": spectrum.shape, "ranges": step["ranges"], **tally._asdict()})
    else:
        click.echo(printable(describe_sort(spectrum.steps[0])) + ".")
        click.echo(printable(f"Wrote {shape_text(spectrum.shape)} channels to {output}."))


def _corners(text: str) -> tuple[tuple[float, float], ...]:
    try:
        numbers = [float(word) for word in re.findall(r"[^\s,;()]+", text)]
        return tuple(zip(numbers[::2], numbers[1::2], strict=True))
    except ValueError:
        raise ValueError(f'Write corners as pairs, like "0,0 50,10 20,80", not {text!r}.') from None


def _check_output(output: Path, format: str | None, ndim: int, events: tuple[Path, ...]) -> None:
    """A slip in the name should not cost a long sort."""
    if output.exists() and any(file.exists() and output.samefile(file) for file in events):
        raise ValueError(f"{output} is a file being read; give the new one another name.")
    if not output.absolute().parent.is_dir():
        raise ValueError(f"There is no folder {output.parent} to write {output.name} in.")
    able = [w for w in WRITERS if w.dimensions is None or ndim in w.dimensions]
    if not any(w.name == format if format else output.suffix.lower() in w.suffixes for w in able):
        suffixes = ", ".join(dict.fromkeys(writer.suffixes[0] for writer in able))
        raise ValueError(f"Cannot write {output}: a {ndim}D result needs one of {suffixes}.")


def _list(files: tuple[Path, ...], key: str | None, options: dict[str, str], as_json: bool) -> None:
    tables = []
    for file in files:
        found = open_events(file, options)
        tables += [find_table(found, key)] if key else found
    if as_json:
        print_json({"tables": list(map(_table_record, tables))})
        return
    for table in tables:
        size = "" if table.size is None else f"{table.size:,} events"
        click.echo(printable("   ".join(filter(None, [table.file, table.key, size]))))
        print_columns([("", name, str(column)) for name, column in table.columns.items()])


def _table_record(table: Events) -> dict[str, Any]:
    columns = {name: str(column) for name, column in table.columns.items()}
    return {"file": table.file, "key": table.key, "events": table.size, "columns": columns}
