"""Rows, columns and splitters, each made in one expression."""

from collections.abc import Mapping
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QBoxLayout, QLayout, QScrollArea, QSplitter, QWidget

ANY_SIZE = 2**24 - 1  # pixels; Qt's QWIDGETSIZE_MAX
STRETCH = None
"""In a row or a column, the place that takes the spare room."""


def _box(
    direction: QBoxLayout.Direction,
    *parts: QWidget | QLayout | None,
    margin: int | tuple[int, ...] = 0,
    spacing: int = 6,
    grow: QWidget | QLayout | None = None,
) -> QBoxLayout:
    """The part that is to `grow` takes the spare room."""
    box = QBoxLayout(direction)
    box.setContentsMargins(*(margin if isinstance(margin, tuple) else (margin,) * 4))
    box.setSpacing(spacing)
    for part in parts:
        if part is None:
            box.addStretch(1)
        elif isinstance(part, QLayout):
            box.addLayout(part, int(part is grow))
        else:
            box.addWidget(part, int(part is grow))
    return box


row = partial(_box, QBoxLayout.Direction.LeftToRight)
column = partial(_box, QBoxLayout.Direction.TopToBottom)


def holding(layout: QLayout, name: str = "") -> QWidget:
    widget = QWidget()
    widget.setObjectName(name)
    widget.setLayout(layout)
    return widget


def scrolling(layout: QLayout) -> QScrollArea:
    area = QScrollArea(widgetResizable=True)
    area.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    area.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
    area.setWidget(holding(layout))
    return area


def orientation(stacked: bool) -> Qt.Orientation:
    return Qt.Orientation.Vertical if stacked else Qt.Orientation.Horizontal


def split(sizes: Mapping[QWidget, int], *, stacked: bool = True) -> QSplitter:
    splitter = QSplitter(orientation(stacked), childrenCollapsible=False, handleWidth=1)
    for widget in sizes:
        splitter.addWidget(widget)
    splitter.setSizes(list(sizes.values()))
    return splitter


def discard(widget: QWidget) -> None:
    """A layout goes on showing a widget until it has been deleted."""
    widget.hide()
    widget.deleteLater()


def empty(layout: QLayout) -> None:
    while item := layout.takeAt(0):
        if widget := item.widget():
            discard(widget)
