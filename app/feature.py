"""A command and a menu as records, and the tests of whether one can be run."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .shell.main_window import MainWindow

Test = Callable[["MainWindow"], object]


@dataclass(frozen=True)
class Command:
    name: str
    title: str
    run: Callable[["MainWindow"], object]
    keys: str = ""
    """Shortcuts as Qt writes them, with "; " between. Ctrl stands for ⌘ on a Mac."""
    enabled: Test | None = None
    checked: Test | None = None
    icon: str = ""


@dataclass(frozen=True)
class Menu:
    title: str
    items: tuple["Command | Menu | None", ...]
    """`None` is a separator."""


def dimensions(w: "MainWindow") -> int:
    return spectrum.ndim if (spectrum := w.views.active.spectrum) else 0


def axes_drawn(w: "MainWindow") -> int:
    """The number of axes on the plot."""
    return len(picture.axes) if (picture := w.views.active.plot.picture) else 0


def is_1d(w: "MainWindow") -> bool:
    return dimensions(w) == 1


def not_empty(w: "MainWindow") -> object:
    return w.document.workspace.entries


def style_switch(field: str, title: str, keys: str, enabled: Test) -> Command:
    def on(w: "MainWindow") -> object:
        return getattr(w.views.active.plot_style, field)

    return Command(
        field, title, lambda w: w.views.active.set_style(field, not on(w)), keys, enabled, on
    )
