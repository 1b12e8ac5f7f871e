"""Small widgets. Those that show a user's text never read it as markup."""

import html
from collections.abc import Callable, Mapping
from typing import Any

from PySide6.QtCore import QSize, Qt, Signal
from PySide6.QtGui import QAction, QPainter, QPaintEvent, QWheelEvent
from PySide6.QtWidgets import (
    QBoxLayout,
    QButtonGroup,
    QComboBox,
    QLabel,
    QLayout,
    QPushButton,
    QScrollArea,
    QSizePolicy,
    QToolButton,
    QWidget,
)

STRETCH = None
"""In a row or a column, the place that takes the spare room."""


def tooltip(text: str) -> str:
    """Qt guesses whether a tooltip is HTML, so make sure that it is."""
    return "<qt>{}</qt>".format(html.escape(text).replace("\n", "<br>")) if text else ""


def add_tips(tips: Mapping[QWidget, str]) -> None:
    for control, text in tips.items():
        control.setToolTip(tooltip(text))


def literal(text: str) -> str:
    """For menus, buttons and tabs, where & marks a shortcut."""
    return text.replace("&", "&&")


def label(text: str = "", role: str = "", *, wrap: bool = False) -> QLabel:
    made = QLabel(text, textFormat=Qt.TextFormat.PlainText, wordWrap=wrap)
    made.setProperty("role", role)
    return made


def button(text: str, clicked: Callable[[], object], role: str = "") -> QPushButton:
    made = QPushButton(literal(text))
    made.setProperty("role", role)
    made.clicked.connect(lambda: clicked())
    return made


def flat_button(text: str = "", *, checkable: bool = False) -> QToolButton:
    """A click on it leaves the keyboard where it was."""
    made = QToolButton()
    made.setText(text)
    made.setCheckable(checkable)
    made.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    return made


def tool(action: QAction) -> QToolButton:
    made = flat_button()
    made.setDefaultAction(action)
    return made


def scrolling(layout: QLayout) -> QScrollArea:
    area = QScrollArea(widgetResizable=True)
    area.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    area.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
    area.setWidget(holding(layout))
    return area


Part = QWidget | QLayout | None


def row(*parts: Part, margin: int | tuple[int, ...] = 0, spacing: int = 6) -> QBoxLayout:
    return _box(QBoxLayout.Direction.LeftToRight, parts, margin, spacing)


def column(*parts: Part, margin: int | tuple[int, ...] = 0, spacing: int = 6) -> QBoxLayout:
    return _box(QBoxLayout.Direction.TopToBottom, parts, margin, spacing)


def _box(
    direction: QBoxLayout.Direction,
    parts: tuple[Part, ...],
    margin: int | tuple[int, ...],
    spacing: int,
) -> QBoxLayout:
    box = QBoxLayout(direction)
    box.setContentsMargins(*(margin if isinstance(margin, tuple) else (margin,) * 4))
    box.setSpacing(spacing)
    for part in parts:
        if part is None:
            box.addStretch(1)
        elif isinstance(part, QLayout):
            box.addLayout(part)
        else:
            box.addWidget(part)
    return box


def titled(title: str, *controls: QWidget) -> QBoxLayout:
    return column(label(title), *controls, spacing=3)


def holding(layout: QLayout, name: str = "") -> QWidget:
    widget = QWidget()
    widget.setObjectName(name)
    widget.setLayout(layout)
    return widget


def restyle(widget: QWidget, name: str, value: object) -> None:
    """Set a property that the style sheet selects on."""
    widget.setProperty(name, value)
    widget.style().unpolish(widget)
    widget.style().polish(widget)


class ElidedLabel(QLabel):
    """One line that gives way when there is no room."""

    def __init__(self, role: str = "") -> None:
        super().__init__(textFormat=Qt.TextFormat.PlainText)
        self.setProperty("role", role)

    def minimumSizeHint(self) -> QSize:
        return QSize(0, super().minimumSizeHint().height())

    def paintEvent(self, event: QPaintEvent) -> None:
        area = self.contentsRect()
        text = self.fontMetrics().elidedText(self.text(), Qt.TextElideMode.ElideRight, area.width())
        with QPainter(self) as painter:
            painter.drawText(area, self.alignment(), text)


class Chooser(QComboBox):
    """A drop-down list of any values. `chosen` is for the user's choices only."""

    chosen = Signal(object)

    def __init__(self, choices: Mapping[Any, str] = {}, *, narrow: bool = True) -> None:
        super().__init__()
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

    def offer(self, choices: Mapping[Any, str]) -> None:
        """Replace the list. The value stays if it is still on it."""
        texts = [self.itemText(index) for index in range(self.count())]
        if (list(choices), list(choices.values())) != (self._values, texts):
            kept, self._values = self.value(), list(choices)
            self.clear()
            self.addItems(list(choices.values()))
            self.set_value(kept)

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
        self.button, self._content = (
            flat_button(checkable=True),
            holding(column(*controls, spacing=10)),
        )
        self.button.setProperty("role", "section" if title else "disclosure")
        self.button.toggled.connect(self._unfold)
        self.setLayout(column(self.button, self._content, spacing=8))
        self._unfold(False)

    def _unfold(self, unfolded: bool) -> None:
        self.button.setText(
            f"▾ {self._title or 'Fewer options'}"
            if unfolded
            else f"▸ {self._title or 'More options'}"
        )
        self._content.setVisible(unfolded)
