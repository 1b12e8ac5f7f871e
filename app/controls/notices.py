"""Messages, which lie in the status bar. They never take the keyboard or stop the user."""

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtWidgets import QFrame, QWidget

from .inputs import flat_button
from .labels import label
from .layouts import column, discard, row
from .theme import icon

_MOST = 3
_SECONDS = 6


class Notice(QFrame):
    def __init__(self, text: str, warning: bool) -> None:
        super().__init__()
        self.setObjectName("notice")
        self.text, self.warning = text, warning
        self.setProperty("warning", warning)
        self.words = label(text, wrap=True)
        self.words.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.words.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.dismiss = flat_button(tip="Dismiss (Esc)")
        self.dismiss.setIcon(icon("close"))
        self.setLayout(box := row(self.words, self.dismiss, margin=(8, 0, 2, 0), grow=self.words))
        box.setAlignment(self.dismiss, Qt.AlignmentFlag.AlignTop)


class Notices(QWidget):
    """A warning stays until it is dismissed or pushed out by newer ones; the rest fade."""

    changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.shown: list[Notice] = []
        self._stack = column(spacing=2)
        self.setLayout(self._stack)

    def tell(self, text: str) -> None:
        self._add(Notice(text, warning=False), brief=True)

    def warn(self, text: str, *, brief: bool = False) -> None:
        self._add(Notice(text, warning=True), brief)

    def clear(self) -> None:
        for notice in list(self.shown):
            self._remove(notice)

    def _add(self, notice: Notice, brief: bool) -> None:
        for old in [n for n in self.shown if n.text == notice.text or not n.warning]:
            self._remove(old)
        for old in self.shown[: 1 - _MOST]:
            self._remove(old)
        self.shown.append(notice)
        self._stack.addWidget(notice)
        notice.show()
        notice.dismiss.clicked.connect(lambda: self._remove(notice))
        if brief:
            reading = _SECONDS * 1000 + 30 * len(notice.text)
            QTimer.singleShot(reading, notice, lambda: self._remove(notice))
        self.changed.emit()

    def _remove(self, notice: Notice) -> None:
        if notice in self.shown:
            self.shown.remove(notice)
            self._stack.removeWidget(notice)
            discard(notice)
            self.changed.emit()
