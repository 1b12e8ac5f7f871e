"""`peakvis run`."""

from contextlib import nullcontext
from pathlib import Path
from typing import Any

import click

from ...formats.writing import WRITERS
from ...processing.core import pool
from ...widgets.render.figure import FORMATS
from ...widgets.style import Style
from ...widgets.style.files import load_style
from .shared import PATH, printable, progress_bar, scheduler, warn

_SUFFIXES = tuple(dict.fromkeys(writer.suffixes[0][1:] for writer in WRITERS))


@click.command()
@click.argument("recipe", type=PATH)
@click.argument("files", nargs=-1, required=True, type=PATH, metavar="FILE ...")
@click.option("-o", "--output", type=PATH, required=True, help="The table, a .csv file.")
@click.option("--figures", type=PATH, metavar="FOLDER", help="Draw each result with its fits.")
@click.option("--figure-format", type=click.Choice(FORMATS), default="png", show_default=True)
@click.option("--style", type=PATH, help="For the figures, as saved from the Style tab.")
@click.option("--spectra", type=PATH, metavar="FOLDER", help="Write each processed spectrum.")
@click.option("--spectrum-format", type=click.Choice(_SUFFIXES), default="h5", show_default=True)
@click.option(
    "--jobs",
    type=click.IntRange(min=1),
    default=pool.CORES,
    metavar="N",
    help="How many files to work on at once. By default, one for each core.",
)
@click.option("--restart", is_flag=True, help="Do the files again that an earlier run finished.")
@scheduler
def run(
    recipe: Path,
    files: tuple[Path, ...],
    output: Path,
    figures: Path | None,
    style: Path | None,
    spectra: Path | None,
    jobs: int,
    restart: bool,
    scheduler: str | None,
    **formats: Any,
) -> None:
    """Apply a recipe to files and folders, and write a row for each peak of each file.

    A bad file is reported and the rest go on. After an interruption, the same command goes on
    where it stopped.
    """
    from ..recipes.batch import Batch
    from ..recipes.cluster import connected
    from ..recipes.files import load_recipe
    from ..recipes.outputs import Outputs

    figures, spectra = figures and figures.absolute(), spectra and spectra.absolute()
    look = load_style(style) if style else Style()
    outputs = Outputs(figures, spectra, style=look, **formats)
    batch = Batch(load_recipe(recipe), files, output, outputs)
    with (
        connected(scheduler, warn) if scheduler else nullcontext() as cluster,
        progress_bar("Processing") as tell,
    ):
        summary = batch.run(tell, processes=jobs, cluster=cluster, afresh=restart)
    if summary.bad == summary.files:
        raise ValueError(f"None of the files could be processed; {output} has the causes.")
    click.echo(printable(f"Wrote {output}: {summary.text()}"))
