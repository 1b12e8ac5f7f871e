"""Every command of the window, as a record. Menus, shortcuts and Ctrl+K are made from these."""

from typing import TYPE_CHECKING

from ...feature import Command, Menu
from ...shell.commands import EDIT, FILE, RECENT, RECIPE
from ..display.commands import VIEW
from ..fitting.commands import CALIBRATE, FIT, GATE, PROCESS
from . import about

if TYPE_CHECKING:
    from ...shell.main_window import MainWindow

__all__ = ["MENUS", "RECENT", "Command", "Menu"]


def _read(window: "MainWindow", address: str = "") -> None:
    from .manual import show_manual  # not before it is wanted, to start sooner

    show_manual(window, address)


_HELP = (
    Command("manual", "Manual", _read, "F1"),
    Command("keys", "Gestures and keys", lambda w: _read(w, "window.md"), "Shift+F1"),
    Command("tutorial", "Tutorial", lambda w: _read(w, "tutorial.md")),
    None,
    Command("palette", "Find a command", lambda w: w.menus.open_palette(), "Ctrl+K", icon="search"),
    Command("log", "Show log", lambda w: about.show_log(w, w.places.log)),
    Command("about", "About peakvis", about.show_about),
)


MENUS = (
    Menu("&File", FILE),
    Menu("&Edit", EDIT),
    Menu("&View", VIEW),
    Menu("F&it", FIT),
    Menu("&Gate", GATE),
    Menu("&Calibrate", CALIBRATE),
    Menu("&Process", PROCESS),
    Menu("&Recipe", RECIPE),
    Menu("&Help", _HELP),
)
