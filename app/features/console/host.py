"""What a script, which runs on a worker thread, may ask of the window."""

from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import TypeVar

from PySide6.QtCore import QObject, Qt, Signal

from ...document import SpectrumEntry, Workspace
from ...session import Session

T = TypeVar("T")


class WindowHost(QObject):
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
