"""Finding text that is cut short, and controls that reach out of what holds them."""

from PySide6.QtCore import QPoint, QRect, Qt
from PySide6.QtWidgets import (
    QAbstractButton,
    QAbstractItemView,
    QAbstractScrollArea,
    QAbstractSpinBox,
    QComboBox,
    QHeaderView,
    QLabel,
    QLineEdit,
    QStyle,
    QStyleOptionComboBox,
    QTabBar,
    QWidget,
)

SCREEN = QRect(0, 0, 1366, 768)
CONTROLS = (QAbstractButton, QAbstractSpinBox, QComboBox, QLabel, QLineEdit, QTabBar)


def faults(window):
    """A line for each, of all that is visible in a window or a dialog."""
    found = [] if SCREEN.contains(window.rect()) else [f"{window.size()} is beyond the screen"]
    for widget in window.findChildren(QWidget):
        if widget.isVisible() and widget.window() is window and not collapsed(widget):
            found += [f"{type(widget).__name__} cuts {text!r}" for text in cut_texts(widget)]
            if isinstance(widget, CONTROLS) and (holder := overflowed(widget)):
                found.append(f"{text_of(widget)!r} reaches out of {type(holder).__name__}")
    return found


def holders(widget):
    while not widget.isWindow():
        yield (widget := widget.parentWidget())


def collapsed(widget):
    return any(holder.maximumSize().isEmpty() for holder in holders(widget))


def text_of(widget):
    return getattr(widget, "currentText", getattr(widget, "text", widget.objectName))()


def overflowed(widget):
    """What can be scrolled to, up or down, is within reach."""
    scrolls = False
    for holder in holders(widget):
        scrolls |= isinstance(holder.parentWidget(), QAbstractScrollArea)
        place = QRect(widget.mapTo(holder, QPoint()), widget.size())
        if scrolls:
            place.setTop(0)
            place.setHeight(1)
        if not place.isEmpty() and not holder.rect().contains(place):
            return holder
    return None


def cut_texts(widget):
    width = widget.fontMetrics().horizontalAdvance
    if isinstance(widget, QLabel) and widget.wordWrap():
        cut = widget.text() and widget.heightForWidth(widget.width()) > widget.height()
    elif isinstance(widget, QLabel | QAbstractButton | QTabBar):
        cut = widget.sizeHint().width() > widget.width() + 1
        cut = cut and (isinstance(widget, QTabBar) or widget.text())
    elif isinstance(widget, QComboBox):
        widget.initStyleOption(option := QStyleOptionComboBox())
        parts = QStyle.ComplexControl.CC_ComboBox, option, QStyle.SubControl.SC_ComboBoxEditField
        cut = width(widget.currentText()) > widget.style().subControlRect(*parts, widget).width()
    elif isinstance(widget, QLineEdit):
        # What the user has typed can be longer than any field, and scrolls in it.
        fixed = isinstance(widget.parentWidget(), QAbstractSpinBox)
        text = widget.text() * fixed if widget.text() else widget.placeholderText()
        return [text] if width(text) > widget.width() - (4 if fixed else 14) else []
    elif isinstance(widget, QHeaderView):
        titles = (widget.model().headerData(k, widget.orientation()) for k in range(widget.count()))
        sized = ((str(title or ""), widget.sectionSize(k)) for k, title in enumerate(titles))
        return [title for title, size in sized if size and title and width(title) + 4 > size]
    elif isinstance(widget, QAbstractItemView):
        return list(cut_cells(widget, widget.rootIndex()))
    else:
        cut = False
    return [text_of(widget)] if cut else []


def cut_cells(view, parent):
    model, sideways = view.model(), view.horizontalScrollBar().isVisible()
    several = hasattr(view, "isColumnHidden")
    for row in range(model.rowCount(parent)):
        for column in range(model.columnCount(parent) if several else 1):
            index = model.index(row, column, parent)
            place, text = view.visualRect(index), index.data()
            if not (text and place.width() and place.height()):
                continue
            if view.textElideMode() == Qt.TextElideMode.ElideMiddle:
                continue  # names from files, which can have any length
            room = place.width() if sideways else min(place.width(), view.width() - place.left())
            wraps = view.wordWrap() and place.height() >= 2 * view.fontMetrics().height()
            if view.fontMetrics().horizontalAdvance(str(text)) + 4 > room and not wraps:
                yield text
        if hasattr(view, "isExpanded"):
            yield from cut_cells(view, model.index(row, 0, parent))
