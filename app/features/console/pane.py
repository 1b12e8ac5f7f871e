"""The place of the Python console, which stays empty and costs nothing until it is asked for."""

import os
import sys
from importlib import import_module
from importlib.util import find_spec
from typing import TYPE_CHECKING

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from ...controls.basic import column
from ...controls.theme import Theme
from ...jobs import Job

if TYPE_CHECKING:
    from ...shell.main_window import MainWindow
    from .widget import ConsoleWidget

_HOW_TO_INSTALL = (
    "The Python console needs qtconsole. Install it, then choose the command again:\n"
    f'{sys.executable} -m pip install "peakvis[console]"'
)


class Console(QWidget):
    toggled = Signal()

    def __init__(self, window: "MainWindow") -> None:
        super().__init__()
        self._window = window
        self.widget: ConsoleWidget | None = None
        self._box = column()
        self.setLayout(self._box)
        self.hide()

    def toggle(self) -> None:
        """Open it, or give it the keyboard; if it has that already, put it away."""
        window = self._window
        if self.widget:
            self._set_open(not self.isAncestorOf(window.focusWidget() or window))
        elif not find_spec("qtconsole"):
            window.notices.warn(_HOW_TO_INSTALL)
        elif not window.jobs.pending("console"):
            window.jobs.queue("console", Job("Starting the console", _import, self._start))

    def set_theme(self, theme: Theme) -> None:
        if self.widget:
            self.widget.set_theme(theme)

    def _start(self, _: None) -> None:
        from .host import WindowHost
        from .widget import ConsoleWidget

        window = self._window
        taken = [keys for action in window.actions() for keys in action.shortcuts()]
        host = WindowHost(window.document, window.views)
        self.widget = ConsoleWidget(host, window.jobs, window.places.cache / "ipython", taken)
        self.widget.set_theme(window.theme)
        self.widget.exit_requested.connect(lambda _: self._set_open(False))
        self._box.addWidget(self.widget)
        self._set_open(True)

    def _set_open(self, wanted: bool) -> None:
        self.setVisible(wanted)
        self.toggled.emit()
        (self.widget if wanted and self.widget else self._window.views.active.plot).setFocus()


def _import() -> None:
    """The part of the start that takes a second and needs no GUI thread."""
    os.environ["QT_API"] = "pyside6"  # qtconsole would load any other Qt that the user prefers
    os.environ["PYDEVD_DISABLE_FILE_VALIDATION"] = "1"  # a warning from its unused debugger
    import_module("ipykernel.inprocess.ipkernel")
