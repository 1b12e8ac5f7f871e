"""The `peakvis` command. Only opening the window needs Qt or a display."""

import gc
import io
import os
import sys
from collections.abc import Sequence
from importlib import import_module
from pathlib import Path
from typing import NoReturn

import click

# By name, the module of each command. Opening the window imports none of them.
_MODULES = {"info": "files", "convert": "files", "fit": "fit", "analyze": "fit"}
_MODULES |= {name: name for name in ("plot", "gate", "sort", "run")}


class _Commands(click.Group):
    """Anything that is not a command is a file to open."""

    def list_commands(self, context: click.Context) -> list[str]:
        return sorted([*self.commands, *_MODULES])

    def get_command(self, context: click.Context, name: str) -> click.Command | None:
        if name in _MODULES:
            return getattr(import_module(f".{_MODULES[name]}", __name__), name)
        return self.commands.get(name)

    def parse_args(self, context: click.Context, arguments: list[str]) -> list[str]:
        known = (*self.list_commands(context), "-h", "--help", "--version")
        if not arguments or arguments[0] not in known:
            arguments = ["open", *arguments]
        return super().parse_args(context, arguments)


@click.group(
    cls=_Commands,
    options_metavar="",
    subcommand_metavar="[FILE ...] | COMMAND [ARGS]...",
    context_settings={"help_option_names": ["-h", "--help"]},
)
@click.version_option(package_name="peakvis")
def peakvis() -> None:
    """A workbench for nuclear spectra, coincidence matrices and cubes.

    With files, or with nothing, it opens the window.
    """


@peakvis.command("open", hidden=True)
@click.argument("files", nargs=-1, type=click.Path(path_type=Path, readable=False))
def open_files(files: tuple[Path, ...]) -> None:
    """Open the window on files, folders or a workspace."""
    if files and not files[0].exists():
        raise ValueError(f"There is no file or command called {files[0]}; see peakvis --help.")
    _window(files, examples=False)


@peakvis.command()
def demo() -> None:
    """Open the window on simulated data."""
    _window((), examples=True)


def _window(files: Sequence[Path], *, examples: bool) -> None:
    screens = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
    if sys.platform == "linux" and not any(os.environ.get(name) for name in screens):
        raise OSError(
            "There is no display to open the window on; run this from a desktop or over `ssh -X`, "
            "or use a command from peakvis --help."
        )
    gc.disable()  # importing makes no garbage, and `launch` sees to collecting
    # PySide reads the source of every module that is imported after it, so these come first.
    for name in ("..recipes.batch", "..features.sorting.suggestions", "...widgets.style.records"):
        import_module(name, __name__)
    from ..launch import launch

    launch(files, examples=examples)


def main(arguments: Sequence[str] | None = None) -> None:
    """Run a command. A failure is one sentence on standard error, and a status that is not 0."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # not every terminal has χ or ±
    try:
        peakvis.main(arguments, prog_name="peakvis", standalone_mode=False)
    except click.ClickException as error:
        _fail(error.format_message(), error.exit_code)
    except click.Abort:
        _fail("Interrupted.", 130)
    except (OSError, ValueError) as error:
        _fail(str(error))
    except MemoryError:
        _fail("There is not enough memory.")
    except Exception as error:
        _fail(f"Unexpected {type(error).__name__}: {error}")


def _fail(message: str, status: int = 1) -> NoReturn:
    click.echo(" ".join(message.split()), err=True)
    sys.exit(status)
