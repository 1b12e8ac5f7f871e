"""A page of the manual as a Qt document. Qt reads the Markdown; this gives it a readable look."""

import re
from collections.abc import Iterator
from itertools import groupby
from pathlib import Path

from PySide6 import QtGui
from PySide6.QtCore import Qt, QUrl
from PySide6.QtGui import QColor, QImage, QTextBlock, QTextCursor, QTextTable
from PySide6.QtWidgets import QWidget

from ....resources import MANUAL
from ...controls.theme import Theme, fixed_font
from . import pages as manual_pages

_MARGIN, _PADDING = 24, 6  # pixels: around the page, and within a table's cell
_HEADING_SIZES = {1: 3, 2: 2}  # in Qt's steps above the text's size; lower headings get 1
_PROPORTIONAL = QtGui.QTextBlockFormat.LineHeightTypes.ProportionalHeight.value
_KEEP_SHAPE = Qt.AspectRatioMode.KeepAspectRatio
_SMOOTH = Qt.TransformationMode.SmoothTransformation
_Property = QtGui.QTextFormat.Property


class PageText(QtGui.QTextDocument):
    def __init__(self, page: str, theme: Theme, reader: QWidget) -> None:
        super().__init__(reader)
        self._folder, self._theme, self._reader = (MANUAL / page).parent, theme, reader
        self._pictures: list[tuple[QTextCursor, Path]] = []
        self._scaled: dict[int, QImage] = {}
        self.setUndoRedoEnabled(False)
        font = QtGui.QFont(reader.font())
        font.setPointSizeF(1.1 * reader.fontInfo().pointSizeF())
        self.setDefaultFont(font)
        self._fixed_family = QtGui.QFontInfo(fixed_font()).family()
        self.setIndentWidth(26)
        features = self.MarkdownFeature
        # Qt would join an empty cell to its neighbor.
        source = re.sub(r"(?<=\|) (?=\|)", "\N{NO-BREAK SPACE}", manual_pages.markdown(page))
        self.setMarkdown(source, features.MarkdownDialectGitHub | features.MarkdownNoHTML)
        self.setDocumentMargin(_MARGIN)
        for frame in self.rootFrame().childFrames():
            if isinstance(frame, QTextTable):
                self._style_table(frame)
        self._box_code()
        for block in self._blocks():
            self._style_block(block)
            self._style_words(block)
        headings = [block for block in self._blocks() if block.blockFormat().headingLevel()]
        names = manual_pages.anchors(block.text() for block in headings)
        self.headings = dict(zip(names, headings, strict=True))
        """By anchor."""

    def fit_pictures(self, width: int) -> None:
        """Shrink those that are too wide for a page of `width` pixels, or for their column."""
        self._scaled.clear()
        for index, (cursor, path) in enumerate(self._pictures):
            room, size = width - 2 * _MARGIN - 2, QtGui.QImageReader(str(path)).size()
            if table := cursor.currentTable():
                room = room // table.columns() - 2 * _PADDING - 4
            shown = size.scaled(min(max(room, 16), size.width()), size.height(), _KEEP_SHAPE)
            picture = cursor.charFormat().toImageFormat()
            picture.setName(f"picture:{index}")
            picture.setWidth(shown.width())
            picture.setHeight(shown.height())
            cursor.setCharFormat(picture)

    def loadResource(self, kind: int, address: QUrl | str) -> QImage | None:
        """Asked for when a picture is drawn. Qt's own scaling would drop thin lines."""
        if QUrl(address).scheme() != "picture":
            return None
        if (index := int(QUrl(address).path())) not in self._scaled:
            cursor, path = self._pictures[index]
            dots = cursor.charFormat().toImageFormat().width() * self._reader.devicePixelRatioF()
            self._scaled[index] = QImage(str(path)).scaledToWidth(round(dots), _SMOOTH)
        return self._scaled[index]

    def _blocks(self) -> Iterator[QTextBlock]:
        block = self.begin()
        while block.isValid():
            yield block
            block = block.next()

    def _box_code(self) -> None:
        box = QtGui.QTextFrameFormat()
        box.setBackground(QColor(self._theme.window))
        box.setPadding(10)
        box.setBottomMargin(12)
        listings = (list(lines) for code, lines in groupby(self._blocks(), _is_code) if code)
        spans = [(a[0].position(), a[-1].position() + a[-1].length() - 1) for a in listings]
        for start, end in reversed(spans):  # a frame moves what follows it
            cursor = self._select(start, end)
            look = cursor.blockFormat()
            frame = cursor.insertFrame(box)
            frame.firstCursorPosition().setBlockFormat(look)

    def _select(self, start: int, end: int) -> QTextCursor:
        cursor = QTextCursor(self)
        cursor.setPosition(start)
        cursor.setPosition(end, QTextCursor.MoveMode.KeepAnchor)
        return cursor

    def _style_table(self, table: QTextTable) -> None:
        whole = table.format()
        whole.setBorder(0)
        whole.setBorderCollapse(True)
        whole.setCellSpacing(0)
        whole.setCellPadding(_PADDING)
        whole.setTopMargin(4)
        whole.setBottomMargin(12)
        percent = QtGui.QTextLength.Type.PercentageLength
        whole.setWidth(QtGui.QTextLength(percent, 99.5))  # at 100, it scrolls
        table.setFormat(whole)
        columns, first = range(table.columns()), table.cellAt(0, 0).firstCursorPosition()
        if not first.block().text():  # after code, Qt puts an empty line here
            first.deleteChar()
        headings = (table.cellAt(0, each).firstCursorPosition().block() for each in columns)
        headed = any(heading.text().strip() for heading in headings)
        if not headed:
            table.removeRows(0, 1)
        for row in range(table.rows()):
            look = QtGui.QTextTableCellFormat()
            look.setBottomBorder(1)
            look.setBottomBorderStyle(whole.BorderStyle.BorderStyle_Solid)
            look.setBottomBorderBrush(QColor(self._theme.border))
            if headed and row == 0:
                look.setBackground(QColor(self._theme.hover))
            for column in columns:
                table.cellAt(row, column).setFormat(look)

    def _style_block(self, block: QTextBlock) -> None:
        look, cursor = block.blockFormat(), QTextCursor(block)
        above, below, spacing = 0, 10, 118
        if level := look.headingLevel():
            above, below = (0 if level == 1 else 22), 6
        elif not block.text() and cursor.currentFrame() is self.rootFrame():
            below, spacing = 0, 1  # Qt keeps an empty line on each side of a frame
        elif _is_code(block):
            below, spacing = 0, 100
            look.setNonBreakableLines(False)
        elif cursor.currentTable():
            below, spacing = 0, 100
        elif block.textList() and block.next().textList():
            below = 4
        if "\N{OBJECT REPLACEMENT CHARACTER}" in block.text():
            spacing = 100
        look.setTopMargin(above)
        look.setBottomMargin(below)
        look.setLineHeight(spacing, _PROPORTIONAL)
        cursor.setBlockFormat(look)

    def _style_words(self, block: QTextBlock) -> None:
        level, first = block.blockFormat().headingLevel(), QTextCursor(block)
        table = first.currentTable()
        heads_column = table and table.cellAt(first).format().hasProperty(_Property.BackgroundBrush)
        for run in block.textFormats():
            start, look = block.position() + run.start, QtGui.QTextCharFormat(run.format)
            cursor = self._select(start, start + run.length)
            if look.isImageFormat():
                self._pictures.append((cursor, self._folder / look.toImageFormat().name()))
                continue
            if look.fontFixedPitch() or _is_code(block):
                look.setFontFamilies([self._fixed_family])
                look.clearProperty(_Property.FontPointSize)
                look.clearProperty(_Property.FontPixelSize)
                if _is_code(block):
                    look.setFontPointSize(0.9 * self.defaultFont().pointSizeF())
                elif not (level or heads_column):
                    look.setBackground(QColor(self._theme.window))
            if heads_column:
                look.setFontWeight(QtGui.QFont.Weight.Bold)
            if look.isAnchor():
                look.setForeground(QColor(self._theme.plot.trace(0)))
            if level:
                look.setProperty(_Property.FontSizeAdjustment, _HEADING_SIZES.get(level, 1))
            cursor.setCharFormat(look)


def _is_code(block: QTextBlock) -> bool:
    return block.blockFormat().hasProperty(_Property.BlockCodeLanguage)
