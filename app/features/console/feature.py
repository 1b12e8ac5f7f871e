"""The place of the Python console, which stays empty and costs nothing until it is asked for."""

import os
import sys
from collections.abc import Callable
from concurrent.futures import Future, wait
from importlib import import_module
from importlib.util import find_spec
from typing import TYPE_CHECKING, TypeVar

from PySide6.QtCore import QObject, Qt, Signal
from PySide6.QtWidgets import QWidget

from ...controls.layouts import column
from ...document import SpectrumEntry, Workspace
from ...feature import Command, Feature, Menu
from ...jobs import Job
from ...session import Session

if TYPE_CHECKING:
    from .widget import ConsoleWidget

T = TypeVar("T")
_HOW_TO_INSTALL = (
    "The Python console needs qtconsole. Install it, then choose the command again:\n"
    f'{sys.executable} -m pip install "peakvis[console]"'
)


class WindowHost(QObject):
    """What a script, which runs on a worker thread, may ask of the window."""

    _asked = Signal(object, object)

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._session, self._document = session, session.document
        self._asked.connect(self._answer, Qt.ConnectionType.AutoConnection)

    def workspace(self) -> Workspace:
        return self._document.workspace

    def active(self) -> SpectrumEntry | None:
        return self._on_gui_thread(lambda: self._session.entry)

    def edit(self, text: str, change: Callable[[Workspace], Workspace]) -> None:
        self._on_gui_thread(lambda: self._document.edit(text, change(self._document.workspace)))

    def show(self, ids: list[str]) -> None:
        self._on_gui_thread(lambda: self._session.views.show_entries(ids))

    def _on_gui_thread(self, call: Callable[[], T]) -> T:
        answer: Future[T] = Future()
        self._asked.emit(call, answer)
        while not wait([answer], 0.05).done:
            pass  # an interruption arrives only between lines of Python
        return answer.result()

    def _answer(self, call: Callable[[], T], answer: Future[T]) -> None:
        try:
            answer.set_result(call())
        except Exception as error:
            answer.set_exception(error)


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
    command = Command("console", "Python console", console.toggle, "Ctrl+4").also(
        "script, terminal, IPython, shell"
    )
    return Feature([Menu("View", [command], 40)], pane=console)
