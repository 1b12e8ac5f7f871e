"""The manual in a window of its own, with a list of its pages and a search."""

import posixpath
from dataclasses import dataclass

from PySide6 import QtGui
from PySide6.QtCore import QEvent, QPoint, QSignalBlocker, QSize, Qt, QUrl, Signal
from PySide6.QtGui import QColor, QKeyEvent, QKeySequence, QResizeEvent, QShortcut, QTextCursor
from PySide6.QtWidgets import QListWidget, QListWidgetItem, QTextBrowser, QTextEdit, QWidget

from ....widgets.views.overrides import guarded
from ...controls.inputs import TextField, flat_button
from ...controls.layouts import STRETCH, column, holding, row
from ...controls.theme import Theme
from ...session import Session
from . import pages
from .page_text import PageText

_ADDRESS = Qt.ItemDataRole.UserRole
_Keys = QKeySequence.StandardKey


def show_manual(session: Session, address: str = "") -> None:
    """Without an address, the page is the one for what the user is working with."""
    address = address or _address_for(session)
    if not (pages.MANUAL / address.partition("#")[0]).is_file():
        session.notices.warn(f"The manual is missing from {pages.MANUAL}; install peakvis again.")
        return
    manual = session.dialog_parent.findChild(Manual) or Manual(session)
    manual.setWindowState(manual.windowState() & ~Qt.WindowState.WindowMinimized)
    manual.show()
    manual.raise_()
    manual.activateWindow()
    manual.start_at(address)


def _address_for(session: Session) -> str:
    """That of the part which has the keyboard, or else of the panel on show."""
    part: QWidget | None = session.dialog_parent.focusWidget()
    while part and not hasattr(part, "manual"):
        part = part.parentWidget()
    usual = pages.KEYS if session.workspace.entries else pages.TUTORIAL
    return getattr(part or session.panels.on_show(), "manual", "") or usual


@dataclass(frozen=True)
class Bookmark:
    page: str
    position: int
    """Of the character at the top. Unlike a scroll bar's value, it holds at any width."""


class PageBrowser(QTextBrowser):
    """One page at a time."""

    followed = Signal(str)

    def __init__(self) -> None:
        super().__init__(openLinks=False)
        self.page = ""
        self.text: PageText | None = None
        self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOn)  # a steady width
        self.anchorClicked.connect(self._follow)

    @property
    def place(self) -> Bookmark:
        # A point in the margin beside a table would give the table's start, not its row.
        corner = QPoint(round(self.document().documentMargin()) + 4, 12)
        return Bookmark(self.page, self.cursorForPosition(corner).position())

    def load(self, page: str, theme: Theme) -> PageText:
        old, self.page, self.text = self.text, page, PageText(page, theme, self)
        self.text.fit_pictures(self.viewport().width())
        self.setExtraSelections([])
        self.setDocument(self.text)
        if old:
            old.deleteLater()
        return self.text

    def scroll_to(self, position: int) -> None:
        """Bring a character to the top."""
        document, bar = self.document(), self.verticalScrollBar()
        document.pageCount()  # which finishes the layout, and so sets the bar's range
        cursor = QTextCursor(document)
        cursor.setPosition(position)
        top = bar.value() + self.cursorRect(cursor).top() - 8 if position else 0
        bar.setMaximum(max(bar.maximum(), top))  # also near the end of a page, or on a short one
        bar.setValue(top)

    def mark(self, words: list[str], color: str) -> list[int]:
        """Highlight the words, and return where they are."""
        look, marks = QtGui.QTextCharFormat(), []
        look.setBackground(QColor(color))
        for word in words:
            found = QTextCursor(self.document())
            while not (found := self.document().find(word, found)).isNull():
                mark = QTextEdit.ExtraSelection()
                mark.cursor, mark.format = found, look
                marks.append(mark)
        self.setExtraSelections(marks)
        return sorted(mark.cursor.selectionStart() for mark in marks)

    @guarded
    def resizeEvent(self, event: QResizeEvent) -> None:
        top = self.place.position
        super().resizeEvent(event)
        if self.text and event.size().width() != event.oldSize().width():
            self.text.fit_pictures(self.viewport().width())
            self.scroll_to(top)

    def _follow(self, link: QUrl) -> None:
        if not link.isRelative():
            QtGui.QDesktopServices.openUrl(link)
            return
        folder = posixpath.dirname(self.page)
        page = posixpath.normpath(posixpath.join(folder, link.path())) if link.path() else self.page
        self.followed.emit(f"{page}#{link.fragment()}")


class Manual(QWidget):
    """It stays open beside the main window."""

    def __init__(self, session: Session) -> None:
        super().__init__(session.dialog_parent, Qt.WindowType.Window)
        self._session, self._theme = session, session.theme
        self._before: list[Bookmark] = []
        self._after: list[Bookmark] = []
        self.reader, self.listing = PageBrowser(), QListWidget()
        self.query = TextField("Search the manual", clearable=True)
        self.back, self.forward = flat_button("← Back"), flat_button("Forward →")
        self.keys = flat_button("Gestures and keys")
        self._lay_out()
        self._connect()
        self._list()

    def start_at(self, address: str) -> None:
        """A page that is open already stays where the user was reading."""
        self.query.clear()
        if address != self.reader.page:
            self.go(address)
        self.reader.setFocus()

    def go(self, address: str) -> None:
        page, _, anchor = address.partition("#")
        if self.reader.page:
            self._before.append(self.reader.place)
        self._after.clear()
        heading = self._open(page).headings.get(anchor)
        self.reader.scroll_to(heading.position() if heading else 0)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Down and self.query.hasFocus():
            self._take_next()
            self.listing.setFocus()
        elif event.key() == Qt.Key.Key_Escape and self.query.text():
            self.query.clear()
        elif event.key() == Qt.Key.Key_Escape:
            self.close()

    def event(self, event: QEvent) -> bool:
        if event.type() == QEvent.Type.StyleChange and self._theme is not self._session.theme:
            self._theme = self._session.theme
            self._return_to(self.reader.place)
        return super().event(event)

    def _lay_out(self) -> None:
        self.listing.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.listing.setVerticalScrollMode(self.listing.ScrollMode.ScrollPerPixel)
        side = holding(column(row(self.query, margin=(8, 6, 8, 0)), self.listing), "sidebar")
        side.setFixedWidth(19 * self.fontInfo().pixelSize())
        bar = holding(row(self.back, self.forward, STRETCH, self.keys, margin=6), "panel-chooser")
        self.setLayout(row(side, column(bar, self.reader, spacing=0), spacing=0))
        self.resize((self.screen().availableSize() * 0.92).boundedTo(QSize(1120, 900)))

    def _connect(self) -> None:
        self.reader.followed.connect(self.go)
        self.query.textChanged.connect(self._list)
        self.query.returnPressed.connect(self._take_next)
        self.listing.currentItemChanged.connect(self._take)
        self.back.clicked.connect(lambda: self._retrace(self._before, self._after))
        self.forward.clicked.connect(lambda: self._retrace(self._after, self._before))
        self.keys.clicked.connect(lambda: self.start_at(pages.KEYS))
        for keys, act in (
            (_Keys.Back, self.back.click),
            (_Keys.Forward, self.forward.click),
            (_Keys.Find, self._start_search),
            (_Keys.Close, self.close),
            (QKeySequence("Shift+F1"), self.keys.click),
        ):
            QShortcut(keys, self).activated.connect(act)

    def _start_search(self) -> None:
        self.query.setFocus()
        self.query.selectAll()

    def _open(self, page: str) -> PageText:
        text = self.reader.load(page, self._theme)
        self.setWindowTitle(f"{pages.title(page)} – peakvis manual")
        self.back.setEnabled(bool(self._before))
        self.forward.setEnabled(bool(self._after))
        self._point_at(page)
        return text

    def _retrace(self, source: list[Bookmark], target: list[Bookmark]) -> None:
        target.append(self.reader.place)
        self._return_to(source.pop())

    def _return_to(self, place: Bookmark) -> None:
        self._open(place.page)
        self.reader.scroll_to(place.position)

    def _list(self) -> None:
        """The pages, or what the search finds."""
        self.listing.blockSignals(True)
        self.listing.clear()
        self.reader.setExtraSelections([])
        if query := self.query.text().strip():
            for section in pages.search(query):
                page = pages.title(section.page)
                within = f"\n    {section.heading}" * (section.heading != page)
                self._add(page + within, section.address)
            if not self.listing.count():
                self._add("Nothing found")
        else:
            for group, members in pages.pages().items():
                self._add(group)
                for page in members:
                    self._add(f"    {pages.title(page)}", page)
        self.listing.blockSignals(False)
        self._point_at(self.reader.page)

    def _add(self, text: str, address: str = "") -> None:
        item = QListWidgetItem(text, self.listing)
        item.setData(_ADDRESS, address)
        if not address:
            font = item.font()
            font.setBold(True)
            item.setFont(font)
            item.setFlags(Qt.ItemFlag.NoItemFlags)

    def _point_at(self, page: str) -> None:
        """Move the list's selection to the page on show. A search's result keeps it."""
        current = self.listing.currentItem()
        if page and not (current and current.data(_ADDRESS).partition("#")[0] == page):
            listed = [self.listing.item(i).data(_ADDRESS) for i in range(self.listing.count())]
            with QSignalBlocker(self.listing):
                self.listing.setCurrentRow(listed.index(page) if page in listed else -1)

    def _take_next(self) -> None:
        if self.query.text().strip():
            self.listing.setCurrentRow((self.listing.currentRow() + 1) % self.listing.count())

    def _take(self, item: QListWidgetItem | None) -> None:
        if item and (address := item.data(_ADDRESS)):
            self.go(address)
            top = self.reader.place.position
            found = self.reader.mark(pages.words_of(self.query.text()), self._theme.selection)
            if first := next((at for at in found if at >= top), None):
                cursor = self.reader.textCursor()
                cursor.setPosition(first)
                if self.reader.cursorRect(cursor).bottom() > 0.8 * self.reader.height():
                    self.reader.scroll_to(cursor.block().position())
