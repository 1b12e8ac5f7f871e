"""What the commands over many files have in common: a progress bar, and a cluster."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import click

from ...processing.core import progress
from .shared import warn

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
