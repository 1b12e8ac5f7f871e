"""The place of the Python console, which stays empty and costs nothing until it is asked for."""

import os
import sys
from importlib import import_module
from importlib.util import find_spec
from typing import TYPE_CHECKING

from PySide6.QtWidgets import QWidget

from ...controls.layouts import column
from ...feature import Command, Feature, Menu
from ...jobs import Job
from ...session import Session

if TYPE_CHECKING:
    from .widget import ConsoleWidget

_HOW_TO_INSTALL = (
    "The Python console needs qtconsole. Install it, then choose the command again:\n"
    f'{sys.executable} -m pip install "peakvis[console]"'
)


class Console(QWidget):
    manual = "guide/work-in-python.md#the-console"

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        session.theme_changed.connect(self._color)
        self.widget: ConsoleWidget | None = None
        self._box = column()
        self.setLayout(self._box)
        self.hide()

    def toggle(self) -> None:
        """Open it, or give it the keyboard; if it has that already, put it away."""
        session = self._session
        if self.widget:
            self._set_open(not self.isAncestorOf(self.window().focusWidget() or self.window()))
        elif not find_spec("qtconsole"):
            session.notices.warn(_HOW_TO_INSTALL)
        elif not session.jobs.pending("console"):
            session.jobs.queue("console", Job("Starting the console", _import, self._start))

    def _color(self) -> None:
        if self.widget:
            self.widget.set_theme(self._session.theme)

    def _start(self, _: None) -> None:
        from .host import WindowHost
        from .widget import ConsoleWidget

        session = self._session
        taken = [keys for action in self.window().actions() for keys in action.shortcuts()]
        host = WindowHost(session)
        self.widget = ConsoleWidget(host, session.jobs, session.places.cache / "ipython", taken)
        self.widget.set_theme(session.theme)
        self.widget.exit_requested.connect(lambda _: self._set_open(False))
        self._box.addWidget(self.widget)
        self._set_open(True)

    def _set_open(self, wanted: bool) -> None:
        self.setVisible(wanted)
        self._session.status_changed.emit()
        self.widget.setFocus() if wanted and self.widget else self._session.views.active.take_keys()


def _import() -> None:
    """The part of the start that takes a second and needs no GUI thread."""
    os.environ["QT_API"] = "pyside6"  # qtconsole would load any other Qt that the user prefers
    os.environ["PYDEVD_DISABLE_FILE_VALIDATION"] = "1"  # a warning from its unused debugger
    import_module("ipykernel.inprocess.ipkernel")


def install(session: Session) -> Feature:
    console = Console(session)
    command = Command("console", "Python console", console.toggle, "Ctrl+4")
    return Feature([Menu("View", [command], 40)], pane=console)
