"""Every command of the window, as a record. Menus, shortcuts and Ctrl+K are made from these."""

from .. import about
from .analysis import CALIBRATE, FIT, GATE, PROCESS
from .command import Command, Menu
from .files import EDIT, FILE, RECENT, RECIPE
from .view import VIEW

__all__ = ["MENUS", "RECENT", "Command", "Menu"]

_HELP = (
    Command("palette", "Find a command", lambda w: w.menus.open_palette(), "Ctrl+K", icon="search"),
    Command("keys", "Mouse and keys", about.show_keys, "F1"),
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
