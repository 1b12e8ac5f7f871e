"""Buttons, fields and choosers."""

from collections.abc import Callable, Mapping
from typing import Any

from PySide6.QtCore import QEvent, QObject, Qt, Signal
from PySide6.QtGui import QAction, QKeyEvent, QWheelEvent
from PySide6.QtWidgets import (
    QApplication,
    QButtonGroup,
    QCheckBox,
    QComboBox,
    QLineEdit,
    QPushButton,
    QSizePolicy,
    QToolButton,
    QTreeWidget,
    QTreeWidgetItem,
    QWidget,
)

from .labels import literal
from .layouts import column, holding, row

_MOVES = (Qt.Key.Key_Up, Qt.Key.Key_Down, Qt.Key.Key_PageUp, Qt.Key.Key_PageDown)


def ticked(on: bool) -> Qt.CheckState:
    return Qt.CheckState.Checked if on else Qt.CheckState.Unchecked


def button(text: str, clicked: Callable[[], object], role: str = "", tip: str = "") -> QPushButton:
    made = QPushButton(literal(text), autoDefault=False)  # Enter is for taking what was typed
    made.setToolTip(tip)
    made.setProperty("role", role)
    made.clicked.connect(lambda: clicked())
    return made


def checkbox(text: str, tip: str = "", *, checked: bool = False) -> QCheckBox:
    made = QCheckBox(literal(text))
    made.setToolTip(tip)
    made.setChecked(checked)
    return made


def flat_button(text: str = "", tip: str = "", *, checkable: bool = False) -> QToolButton:
    """A click on it leaves the keyboard where it was."""
    made = QToolButton()
    made.setText(text)
    made.setToolTip(tip)
    made.setCheckable(checkable)
    made.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    return made


def tool(action: QAction) -> QToolButton:
    made = flat_button()
    made.setDefaultAction(action)
    return made


class TextField(QLineEdit):
    def __init__(self, placeholder: str, tip: str = "", *, clearable: bool = False) -> None:
        super().__init__(placeholderText=placeholder, clearButtonEnabled=clearable)
        self.setToolTip(tip)
        self.setProperty("role", "search")


class CompactList(QTreeWidget):
    """Rows and columns that fit into a panel."""

    def __init__(self) -> None:
        super().__init__()
        self.setObjectName("compact")
        self.setRootIsDecorated(False)
        self.setUniformRowHeights(True)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)


class SearchList(QObject):
    """A field and the list of what is found. The arrow keys and Enter act on the list."""

    taken = Signal(QTreeWidgetItem)

    def __init__(self, placeholder: str, tip: str = "") -> None:
        super().__init__()
        self.query, self.found = TextField(placeholder, tip, clearable=True), QTreeWidget()
        self.setParent(self.query)
        self.found.setHeaderHidden(True)
        self.found.setRootIsDecorated(False)
        self.found.setItemsExpandable(False)
        self.found.setIndentation(12)
        self.found.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.found.setObjectName("found")
        self.query.installEventFilter(self)
        self.query.returnPressed.connect(self._take)
        self.found.itemClicked.connect(self.taken)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        moves = isinstance(event, QKeyEvent) and event.key() in _MOVES
        if moves and event.type() == QEvent.Type.KeyPress:
            QApplication.sendEvent(self.found, event)
            return True
        return False

    def _take(self) -> None:
        if item := self.found.currentItem():
            self.taken.emit(item)


class Chooser(QComboBox):
    """A drop-down list of any values. `chosen` is for the user's choices only."""

    chosen = Signal(object)

    def __init__(self, choices: Mapping[Any, str] = {}, tip: str = "", narrow: bool = True) -> None:
        super().__init__()
        self.setToolTip(tip)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self._values: list[Any] = []
        if narrow:
            self.setSizeAdjustPolicy(self.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
            self.setMinimumContentsLength(4)
            self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
        else:
            self.setSizeAdjustPolicy(self.SizeAdjustPolicy.AdjustToContents)
        self.offer(choices)
        self.activated.connect(lambda index: self.chosen.emit(self._values[index]))

    def offer(self, choices: Mapping[Any, str], value: Any = ...) -> None:
        """Replace the list. Unless another `value` is given, the old one stays if it is on it."""
        texts = [self.itemText(index) for index in range(self.count())]
        if (list(choices), list(choices.values())) != (self._values, texts):
            kept, self._values = self.value(), list(choices)
            self.clear()
            self.addItems(list(choices.values()))
            self.set_value(kept)
        self.set_value(value)

    def value(self) -> Any:
        return self._values[self.currentIndex()] if self.currentIndex() >= 0 else None

    def set_value(self, value: Any) -> None:
        if value in self._values:
            self.setCurrentIndex(self._values.index(value))

    def showPopup(self) -> None:
        self.view().setMinimumWidth(min(self.view().sizeHintForColumn(0) + 24, 600))
        super().showPopup()

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()  # scrolling a panel must not change what passes under the mouse


class Segments(QWidget):
    """A few choices side by side. `chosen` is for the user's choices only."""

    chosen = Signal(str)

    def __init__(self, choices: Mapping[str, str], hint: str) -> None:
        super().__init__(toolTip=hint)
        self.buttons: dict[str, QToolButton] = {}
        group = QButtonGroup(self)
        for value, text in choices.items():
            segment = flat_button(text, checkable=True)
            segment.clicked.connect(lambda _=False, value=value: self.chosen.emit(value))
            group.addButton(segment)
            self.buttons[value] = segment
        self.setLayout(row(*self.buttons.values(), spacing=0))

    def set_value(self, value: str) -> None:
        self.buttons[value].setChecked(True)


class Fold(QWidget):
    """Controls that are folded away until the user asks for more."""

    def __init__(self, *controls: QWidget, title: str = "") -> None:
        super().__init__()
        self._title = title
        self.button = flat_button(checkable=True)
        self._content = holding(column(*controls, spacing=10))
        self.button.setProperty("role", "section" if title else "disclosure")
        self.button.toggled.connect(self._unfold)
        self.setLayout(column(self.button, self._content, spacing=8))
        self._unfold(False)

    def set_title(self, title: str) -> None:
        self._title = title
        self._unfold(self.button.isChecked())

    def _unfold(self, unfolded: bool) -> None:
        sign, usual = ("▾", "Fewer options") if unfolded else ("▸", "More options")
        self.button.setText(f"{sign} {self._title or usual}")
        self._content.setVisible(unfolded)
