"""Ctrl+K: find a command by typing some of its words."""

from collections.abc import Sequence

from PySide6.QtCore import QEvent, QObject, QPoint, Qt, QTimer
from PySide6.QtGui import QAction, QKeyEvent, QKeySequence
from PySide6.QtWidgets import QApplication, QFrame, QTreeWidget, QTreeWidgetItem, QWidget

from ..controls.inputs import TextField
from ..controls.layouts import column

_ROWS = 14
_MOVES = (Qt.Key.Key_Up, Qt.Key.Key_Down, Qt.Key.Key_PageUp, Qt.Key.Key_PageDown)


class CommandPalette(QFrame):
    def __init__(self, window: QWidget, commands: Sequence[tuple[str, QAction]]) -> None:
        """`commands` pairs each action with the menu that it is in."""
        super().__init__(window, Qt.WindowType.Popup)
        self.setObjectName("palette")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self._commands = commands
        self._matches: list[QAction] = []
        self.query = TextField("Type a command")
        self.found = QTreeWidget(columnCount=3)
        self.found.setHeaderHidden(True)
        self.found.setRootIsDecorated(False)
        self.found.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        header = self.found.header()
        header.setStretchLastSection(False)
        header.setSectionResizeMode(header.ResizeMode.ResizeToContents)
        header.setSectionResizeMode(0, header.ResizeMode.Stretch)
        self.setLayout(column(self.query, self.found, margin=8))
        self.query.installEventFilter(self)
        self.query.textChanged.connect(self._search)
        self.query.returnPressed.connect(self._run)
        self.found.itemClicked.connect(self._run)
        self._search("")
        self.move(window.mapToGlobal(QPoint((window.width() - self.width()) // 2, 70)))
        self.query.setFocus()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        moves = isinstance(event, QKeyEvent) and event.key() in _MOVES
        if moves and event.type() == QEvent.Type.KeyPress:
            QApplication.sendEvent(self.found, event)
            return True
        return False

    def _search(self, text: str) -> None:
        words = text.casefold().split()

        def starts(action: QAction) -> int:
            own = action.text().casefold().split()
            return sum(any(part.startswith(word) for part in own) for word in words)

        matches = [
            (menu, action)
            for menu, action in self._commands
            if all(word in f"{menu} {action.text()}".casefold() for word in words)
        ]
        matches.sort(key=lambda match: (not match[1].isEnabled(), -starts(match[1])))
        self._matches = [action for _, action in matches]
        self.found.clear()
        for menu, action in matches:
            keys = action.shortcut().toString(QKeySequence.SequenceFormat.NativeText)
            item = QTreeWidgetItem(self.found, [action.text().replace("&&", "&"), menu, keys])
            item.setDisabled(not action.isEnabled())
            for side in (1, 2):
                item.setForeground(side, self.palette().placeholderText())
        rows = min(max(len(matches), 1), _ROWS) * max(self.found.sizeHintForRow(0), 20)
        self.setFixedSize(600, self.query.sizeHint().height() + rows + 26)
        if matches:
            self.found.setCurrentIndex(self.found.model().index(0, 0))

    def _run(self) -> None:
        at = self.found.currentIndex().row()
        if at >= 0 and (action := self._matches[at]).isEnabled():
            self.close()
            # A dialog opened from here would delete this widget while it still handles the key.
            QTimer.singleShot(0, action, action.trigger)
