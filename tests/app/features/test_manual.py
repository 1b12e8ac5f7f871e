"""F1, and the manual that it opens."""

import re
import subprocess
import sys

import pytest
from PySide6.QtCore import QObject, QPoint, QUrl, Slot
from PySide6.QtGui import QDesktopServices, QKeySequence, QTextCursor, QTextTable
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from peakvis.app.features.console.feature import Console
from peakvis.app.features.help import pages as manual_pages
from peakvis.app.features.help.manual import Manual
from support.driver import LEFT, PLAIN

pytestmark = pytest.mark.slow


class Reading:
    """A user with the manual open."""

    def __init__(self, user, key="F1"):
        self.user = user
        user.press(key)
        (self.manual,) = user.window.findChildren(Manual)
        self.reader, self.listing = self.manual.reader, self.manual.listing
        user.wait_for(self.manual.isActiveWindow, 10)

    @property
    def top_line(self):
        return self.reader.cursorForPosition(QPoint(30, 16)).block().text()

    @property
    def listed(self):
        return [" ".join(self.listing.item(i).text().split()) for i in range(self.listing.count())]

    def click(self, widget, point=None):
        at = widget.mapTo(self.manual, point or widget.rect().center())
        QTest.mouseMove(self.manual.windowHandle(), at)
        QTest.mouseClick(self.manual.windowHandle(), LEFT, PLAIN, at)
        self.user.settle()

    def press(self, *shortcuts):
        for shortcut in shortcuts:
            keys = QKeySequence(shortcut)[0]
            QTest.keyClick(self.manual.windowHandle(), keys.key(), keys.keyboardModifiers())
            self.user.settle()

    def search(self, words):
        self.press("Ctrl+F")
        QTest.keyClicks(QApplication.focusWidget(), words)

    def turn_to(self, title):
        item = self.listing.item(self.listed.index(title))
        self.listing.scrollToItem(item)
        self.click(self.listing.viewport(), self.listing.visualItemRect(item).center())

    def follow(self, words):
        """Scroll to a link and click it."""
        cursor = self.reader.document().find(words)
        while not cursor.charFormat().isAnchor():
            cursor = self.reader.document().find(words, cursor)
            assert not cursor.isNull()
        cursor.setPosition(cursor.selectionStart() + 2)
        self.reader.scroll_to(cursor.position())
        left_at = self.reader.verticalScrollBar().value()
        self.click(self.reader.viewport(), self.reader.cursorRect(cursor).center())
        return left_at

    def pictures(self):
        found = self.reader.document().find("\N{OBJECT REPLACEMENT CHARACTER}")
        while not found.isNull():
            yield found.charFormat().toImageFormat()
            found = self.reader.document().find("\N{OBJECT REPLACEMENT CHARACTER}", found)


def tables_written(page):
    """For each row of each table, which of its cells hold something."""
    lines = re.findall(r"^\|(?! ---)(.*)\|$", manual_pages.markdown(page), re.MULTILINE)
    rows = (
        [i for i, cell in enumerate(re.split(r"(?<!\\)\|", line)) if cell.strip()] for line in lines
    )
    return list(filter(None, rows))


def tables_drawn(text):
    def filled(cell):
        return cell.firstCursorPosition().block().text().strip()

    rows = (
        [table.cellAt(row, column) for column in range(table.columns())]
        for table in text.rootFrame().childFrames()
        if isinstance(table, QTextTable)
        for row in range(table.rows())
    )
    return [sorted({cell.column() for cell in cells if filled(cell)}) for cells in rows]


def test_f1_opens_the_page_for_the_work_in_hand(user, run_file, matrix_file):
    assert Reading(user).reader.page == "guide/tutorial.md"
    user.drop(run_file)
    headings = {"Calibrate": "Calibrate", "Regions": "Tell peaks from continuum"}
    for panel, heading in headings.items():
        user.open_panel(panel)
        assert Reading(user).top_line == heading
    user.open_panel("Peaks")
    assert Reading(user).reader.page == "guide/fit-peaks.md"
    user.drop(matrix_file)
    assert Reading(user).reader.page == "guide/fit-coincidence-peaks.md"
    user.press("Ctrl+3")
    assert Reading(user).reader.page == "guide/gestures-and-keys.md"


def test_the_window_works_on_beside_it_and_keeps_its_keys_apart(working):
    reading = Reading(working)
    reading.press("A", "L", "PgDown")
    place = reading.reader.place
    assert place.position > 0
    assert not working.entry.regions
    working.double_click(working.at(200))
    assert working.peaks
    assert Reading(working).reader.place == place
    reading.press("Esc")
    assert not reading.manual.isVisible()


def test_gestures_and_keys_are_one_click_or_key_away(working):
    reading = Reading(working)
    reading.click(reading.manual.keys)
    assert reading.top_line == "Gestures and keys"
    assert reading.listing.currentItem().text().strip() == "Gestures and keys"
    reading.turn_to("Limits")
    assert Reading(working, "Shift+F1").top_line == "Gestures and keys"


def test_links_anchors_back_and_forward(working):
    reading = Reading(working)
    assert not reading.manual.back.isEnabled()
    reading.follow("warning")
    assert (reading.reader.page, reading.top_line) == ("guide/fit-peaks.md", "Warnings")
    reading.turn_to("Limits")
    left_at = reading.follow("A gate")
    assert (reading.reader.page, reading.top_line) == ("methods/gating.md", "Errors")
    reading.click(reading.manual.back)
    assert reading.reader.page == "limits.md"
    assert reading.reader.verticalScrollBar().value() == pytest.approx(left_at, abs=30)
    reading.press("Alt+Left")
    assert reading.top_line == "Warnings"
    reading.press("Alt+Right", "Alt+Right", "Alt+Right")
    assert (reading.reader.page, reading.top_line) == ("methods/gating.md", "Errors")
    reading.turn_to("Make figures")
    reading.follow("gallery")
    assert reading.reader.page == "gallery/README.md"


def test_a_web_link_is_left_to_the_desktop(user):
    class Desktop(QObject):
        @Slot(QUrl)
        def take(self, link):
            taken.append(link.host())

    taken, desktop, reading = [], Desktop(), Reading(user)
    reading.turn_to("Work in Python")
    QDesktopServices.setUrlHandler("https", desktop, "take")  # so that no browser starts
    try:
        reading.follow("UHI")
    finally:
        QDesktopServices.unsetUrlHandler("https")
    assert (taken, reading.reader.page) == (["uhi.readthedocs.io"], "guide/work-in-python.md")


def test_search_finds_sections_across_pages(user):
    reading = Reading(user)
    pages = reading.listed
    reading.search("Side BANDS")
    assert reading.listed[0] == "Gates Side bands"
    assert any(line.startswith("Gestures and keys") for line in reading.listed)
    reading.press("Return")
    assert reading.top_line == "Side bands"
    marked = {mark.cursor.selectedText().lower() for mark in reading.reader.extraSelections()}
    assert marked == {"side", "band"}
    reading.press("Return")
    assert reading.listing.currentRow() == 1

    reading.search("<b>[(\\")
    reading.press("Return", "Down")
    assert reading.listed == ["Nothing found"]
    reading.press("Esc")
    assert reading.listed == pages
    assert reading.manual.isVisible()


@pytest.mark.parametrize("width", [760, 1120])
def test_every_page_is_drawn_whole_and_its_pictures_fit(user, width):
    reading = Reading(user)
    reading.manual.resize(width, 700)
    user.settle()
    for page in (page for group in manual_pages.pages().values() for page in group):
        reading.turn_to(manual_pages.title(page))
        text = reading.reader.text
        assert list(text.headings) == [section.anchor for section in manual_pages.sections(page)]
        pictures = list(reading.pictures())
        assert len(pictures) == manual_pages.markdown(page).count("![")
        if pictures or width > 1000:
            assert reading.reader.horizontalScrollBar().maximum() == 0, page
        for picture in pictures[:2]:
            image = text.resource(text.ResourceType.ImageResource, QUrl(picture.name()))
            dots = picture.width() * reading.manual.devicePixelRatioF()
            assert image.width() == round(dots) > 100
        assert tables_drawn(text) == tables_written(page), page


def test_it_follows_the_theme_and_its_own_width_and_keeps_the_place(user):
    def link_color():
        cursor = QTextCursor(reading.reader.document().find("workspace"))
        return cursor.charFormat().foreground().color().name()

    user.window.session.set_theme("light")
    reading = Reading(user)
    reading.search("Correct a multiplet")
    reading.press("Return")
    wide = next(reading.pictures()).width()
    user.command("theme dark")
    assert link_color() == user.window.session.theme.plot.trace(0)
    assert reading.top_line == "Correct a multiplet"
    reading.manual.resize(700, 500)
    user.wait_for(lambda: next(reading.pictures()).width() < wide, 10)
    assert reading.top_line == "Correct a multiplet"


def test_a_missing_manual_is_reported(user, monkeypatch, tmp_path):
    monkeypatch.setattr(manual_pages, "MANUAL", tmp_path)
    user.press("F1")
    assert "The manual is missing" in user.notices


def test_it_is_not_imported_with_the_window():
    code = "import sys, peakvis.app.launch; print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-P", "-c", code], text=True)
    assert "help.feature" in modules
    assert "help.manual" not in modules


def test_every_part_names_a_page_that_is_there(working):
    parts = [working.panel(title) for title in working.window.panels.buttons]
    for part in (*parts, working.window.findChild(Console)):
        page, _, anchor = part.manual.partition("#")
        assert anchor in ("", *(section.anchor for section in manual_pages.sections(page)))


def test_every_shortcut_is_on_the_page_of_keys(user):
    spelled = {"Del": "Delete", "PgUp": "PageUp", "PgDown": "PageDown"}
    shortcuts = (action.shortcut().toString() for action in user.window.menus.actions.values())
    keys = {spelled.get(key, key) for key in shortcuts if key}
    named = re.findall(r"`\w`|\w+(?:\+[\w\\]+)*", manual_pages.markdown(manual_pages.KEYS))
    assert not {f"`{key}`" if len(key) == 1 else key for key in keys} - set(named)
