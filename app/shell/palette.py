"""Ctrl+K: find a command by typing some of its words, or make one of what is typed."""

from collections.abc import Callable, Sequence

from PySide6.QtCore import QPoint, Qt, QTimer
from PySide6.QtGui import QKeySequence
from PySide6.QtWidgets import QFrame, QTreeWidgetItem, QWidget

from ..controls.inputs import SearchList
from ..controls.layouts import column
from ..feature import Command, Interpreter
from ..matching import Names, best_matches

_ROWS = 14
_WIDTH = 640  # pixels


class CommandPalette(QFrame):
    def __init__(
        self,
        window: QWidget,
        commands: Sequence[tuple[str, Command]],
        interpreters: Sequence[Interpreter],
    ) -> None:
        """`commands` pairs each with the menu that it is in."""
        super().__init__(window, Qt.WindowType.Popup)
        self.setObjectName("palette")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self._window, self._commands, self._interpreters = window, commands, interpreters
        self._names = {k: Names(c.title, c.synonyms, menu) for k, (menu, c) in enumerate(commands)}
        self._runs: list[Callable[[], object]] = []
        search = SearchList("Type a command, an energy or a nuclide")
        self.query, self.found = search.query, search.found
        self.found.setColumnCount(3)
        header = self.found.header()
        header.setStretchLastSection(False)
        header.setSectionResizeMode(header.ResizeMode.ResizeToContents)
        header.setSectionResizeMode(0, header.ResizeMode.Stretch)
        self.setLayout(column(self.query, self.found, margin=8))
        self.query.textChanged.connect(self._search)
        search.taken.connect(self._run)
        self._search("")
        self.move(window.mapToGlobal(QPoint((window.width() - self.width()) // 2, 70)))
        self.query.setFocus()

    def _search(self, text: str) -> None:
        made = [("", command) for interpret in self._interpreters if (command := interpret(text))]
        named = [self._commands[k] for k in best_matches(text, self._names)]
        matches = made + sorted(named, key=lambda match: not match[1].applies)
        self._runs = [command.run for _, command in matches]
        self.found.clear()
        for menu, command in matches:
            first = QKeySequence(command.keys.split("; ")[0])
            keys = first.toString(QKeySequence.SequenceFormat.NativeText)
            item = QTreeWidgetItem(self.found, [command.title, menu, keys])
            item.setDisabled(not command.applies)
            for side in (1, 2):
                item.setForeground(side, self.palette().placeholderText())
        if not matches:
            QTreeWidgetItem(self.found, ["No command answers to that"]).setDisabled(True)
        rows = min(self.found.topLevelItemCount(), _ROWS) * max(self.found.sizeHintForRow(0), 20)
        self.setFixedSize(_WIDTH, self.query.sizeHint().height() + rows + 26)
        self.found.setCurrentIndex(self.found.model().index(0, 0))

    def _run(self, item: QTreeWidgetItem) -> None:
        if not item.isDisabled():
            run = self._runs[self.found.indexOfTopLevelItem(item)]
            self.close()
            # A dialog opened from here would delete this widget while it still handles the key.
            QTimer.singleShot(0, self._window, run)
