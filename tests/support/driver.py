"""A user of the window. Mouse and key events enter where the window system's would."""

import time
from collections import deque

from PySide6.QtCore import QMimeData, QPoint, QPointF, Qt, QTimer, QUrl
from PySide6.QtGui import QDragEnterEvent, QDropEvent, QKeySequence
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QComboBox, QDialog, QLineEdit, QScrollArea

from peakvis.app.features.gating.controller import GateController

LEFT, RIGHT = Qt.MouseButton.LeftButton, Qt.MouseButton.RightButton
PLAIN, CTRL = Qt.KeyboardModifier.NoModifier, Qt.KeyboardModifier.ControlModifier


class Driver:
    def __init__(self, window, size=(1366, 768)):
        self.window = window
        self.questions = []
        """The text of each message box that has been answered."""
        self._replies = deque()
        self.otherwise = _unexpected
        """Answers the dialogs for which no reply is waiting."""
        self._watch = QTimer(window, interval=5)
        self._watch.timeout.connect(self._reply)
        self._watch.start()
        window.resize(*size)
        window.show()
        assert QTest.qWaitForWindowExposed(window)
        self.focus()

    @property
    def view(self):
        return self.window.views.active

    @property
    def entry(self):
        return self.window.session.entry

    @property
    def workspace(self):
        return self.window.session.document.workspace

    @property
    def scene(self):
        return self.view.plot.current_scene()

    @property
    def notices(self):
        return " ".join(notice.text for notice in self.window.session.notices.shown)

    @property
    def steps(self):
        document = self.window.session.document
        return [step.text for step in document.steps[: document.done]]

    @property
    def projection(self):
        return GateController.of(self.view).projection

    @property
    def zone(self):
        """The plot on which an operation's zone is dragged, while there is one."""
        return next((side for side in self.view.side_plots if side is not self.projection), None)

    def panel(self, title):
        """Of a tab, or of a family of operations."""
        panels = self.window.panels
        if title in panels.buttons:
            return panels.panel(title)
        return panels.panel("Process").family(title)

    def open_panel(self, title, *, wait=True):
        """Click a tab. For a family of operations, go on to click the first of them in the list."""
        tabs = self.window.panels.buttons
        if title in tabs:
            self.click(tabs[title], wait=wait)
            return self.panel(title)
        self.click(tabs["Process"])
        if not (panel := self.panel(title)).isVisible():
            process = self.panel("Process")
            if process.back.isVisible():
                self.click(process.back)
            found = process.search.found
            first = found.findItems(title, Qt.MatchFlag.MatchExactly)[0].child(0)
            found.scrollToItem(first)
            self.click(self.on(found.viewport(), found.visualItemRect(first).center()), wait=wait)
        return panel

    @property
    def peaks(self):
        return [peak for region in self.entry.regions for peak in region.fit.peaks]

    def wait_for(self, condition, seconds=240):
        """The limit is long because a kernel may have to be compiled first."""
        deadline = time.monotonic() + seconds
        while not condition():
            assert time.monotonic() < deadline, "the window did not get there"
            QApplication.processEvents()
            time.sleep(0.001)

    def settle(self):
        """Wait until all work is done and drawn."""
        quiet = 0
        while quiet < 12:  # a new size climbs one layout for each turn of the event loop
            QApplication.processEvents()
            quiet = quiet + 1 if self.window.session.jobs.idle else 0
            self.wait_for(lambda: self.window.session.jobs.idle)

    def focus(self):
        """There may be no window manager to hand the keyboard back after a dialog."""
        if self.window.isVisible() and not QApplication.activePopupWidget():
            self.window.activateWindow()
            self.wait_for(self.window.isActiveWindow, 10)

    def kill(self):
        """End the window as a crash would: nothing is asked, saved or tidied."""
        self._watch.stop()
        self.window.session.jobs.close(120)
        if lock := self.window.files.autosave._lock:
            lock.release()  # which a dead process does not hold
            self.window.files.autosave._lock = None
        self.window.hide()

    def drop(self, *paths):
        content = QMimeData()
        content.setUrls([QUrl.fromLocalFile(str(path)) for path in paths])
        arguments = (Qt.DropAction.CopyAction, content, LEFT, PLAIN)
        QApplication.sendEvent(self.window, QDragEnterEvent(QPointF(600, 300), *arguments))
        QApplication.sendEvent(self.window, QDropEvent(QPointF(600, 300), *arguments))
        self.settle()

    def at(self, *channels):
        """The place in the window where the active plot draws these channels."""
        return self.on_plot(*self.scene.pixel_of(channels))

    def on_plot(self, x, y):
        return self.view.plot.viewport().mapTo(self.window, QPoint(round(x), round(y)))

    def at_handle(self, kind, index=0):
        handle = next(h for h in self.scene.handles if (h.kind, h.index) == (kind, index))
        return self.on_plot(handle.x, handle.y or self.scene.frame.top + 30)

    def on(self, widget, point=None):
        assert widget.isVisible()
        area = widget.parentWidget()
        while area and not isinstance(area, QScrollArea):
            area = area.parentWidget()
        if area:
            at = widget.mapTo(area.widget(), point or widget.rect().center())
            area.ensureVisible(at.x(), at.y())
        return widget.mapTo(self.window, point or widget.rect().center())

    def in_tree(self, name):
        entry = next(entry for entry in self.workspace.entries if entry.name == name)
        tree = self.window.tree
        return self.on(tree.viewport(), tree.visualItemRect(tree.item_of(entry.id)).center())

    def cell(self, row, field):
        """What the table in front shows."""
        model = self.window.tables.current.source
        return model.index(row, [column.field for column in model.columns].index(field)).data()

    def in_table(self, row, field=None):
        table, x = self.window.tables.current, 10
        if field:
            x += table.columnViewportPosition([c.field for c in table.source.columns].index(field))
        return self.on(table.viewport(), QPoint(x, table.rowViewportPosition(row) + 8))

    def move(self, point):
        QTest.mouseMove(self.window.windowHandle(), point + QPoint(0, 1))
        QTest.mouseMove(self.window.windowHandle(), point)

    def click(self, where, button=LEFT, keys=PLAIN, *, wait=True):
        point = where if isinstance(where, QPoint) else self.on(where)
        self.move(point)
        QTest.mouseClick(self.window.windowHandle(), button, keys, point)
        if wait:
            self.settle()

    def double_click(self, point):
        self.move(point)
        QTest.mouseDClick(self.window.windowHandle(), LEFT, PLAIN, point)
        self.settle()

    def drag(self, start, end, button=LEFT, keys=PLAIN, midway=None):
        handle = self.window.windowHandle()
        self.move(start)
        QTest.mousePress(handle, button, keys, start)
        for share in (0.3, 0.6, 1):
            QTest.mouseMove(handle, start + (end - start) * share)
            self.settle()
        if midway:
            midway()
        QTest.mouseRelease(handle, button, keys, end)
        self.settle()

    def wheel(self, point, notches):
        QTest.wheelEvent(self.window.windowHandle(), QPointF(point), QPoint(0, 120 * notches))
        self.settle()

    def zoom(self, first, last):
        self.drag(self.at(first), self.at(last))

    def press(self, *shortcuts, at=None, wait=True):
        if at is not None:
            self.move(at)
        for shortcut in shortcuts:
            self.focus()
            keys = QKeySequence(shortcut)[0]
            QTest.keyClick(self.window.windowHandle(), keys.key(), keys.keyboardModifiers())
            if wait:
                self.settle()

    def type_into(self, widget, text, *, enter=True):
        widget.setFocus()
        widget.selectAll()
        QTest.keyClicks(widget, text)
        if enter:
            QTest.keyClick(widget, Qt.Key.Key_Return)
        self.settle()

    def choose(self, box: QComboBox, text):
        """Scroll to the box, and walk to an item with the arrow keys."""
        self.on(box)
        wanted = box.findText(text, Qt.MatchFlag.MatchStartsWith)
        assert wanted >= 0
        box.showPopup()
        view = box.view()
        for _ in range(abs(steps := wanted - box.currentIndex())):
            QTest.keyClick(view, Qt.Key.Key_Down if steps > 0 else Qt.Key.Key_Up)
        QTest.keyClick(view, Qt.Key.Key_Return)
        self.settle()
        assert box.currentIndex() == wanted

    def command(self, words):
        """Run a command by Ctrl+K."""
        self.press("Ctrl+K")
        self.type_into(QApplication.activePopupWidget().query, words)

    def pick(self, text):
        """Click an item of the menu that is open."""
        menu = QApplication.activePopupWidget()
        action = next(action for action in menu.actions() if action.text() == text)
        QTest.mouseClick(menu, LEFT, PLAIN, menu.actionGeometry(action).center())
        self.settle()

    def will(self, reply):
        """Call `reply` with the next dialog that opens."""
        self._replies.append(reply)

    def will_answer(self, text):
        def reply(box):
            self.questions.append(box.text())
            QTest.mouseClick(next(b for b in box.buttons() if b.text() == text), LEFT)

        self.will(reply)

    def will_name(self, path):
        def reply(dialog):
            field = dialog.findChild(QLineEdit, "fileNameEdit")
            field.setText(str(path))
            QTest.keyClick(field, Qt.Key.Key_Return)

        self.will(reply)

    def will_type(self, text):
        def reply(dialog):
            dialog.findChild(QLineEdit).setText(text)
            QTest.keyClick(dialog.findChild(QLineEdit), Qt.Key.Key_Return)

        self.will(reply)

    def export_figure(self, path, choose=None):
        """Make a figure of the tab, write it, and come back. `choose` is given the Figure tab."""
        self.press("Ctrl+E")
        if choose:
            choose(self.panel("Figure"))
        self.will_name(path)
        self.press("Ctrl+E", "Ctrl+W")

    def on_page(self, x, y):
        """The place in the window of a pixel of the figure on show."""
        canvas = self.view.canvas
        return self.on(canvas, QPoint(round(x * canvas.zoom), round(y * canvas.zoom)))

    def in_panel(self, number, x, height=0.5):
        """At a value on the x axis of one of the figure's panels, and a part of the way up."""
        frame = self.view.editor.panels[number].scene.frame
        return self.on_page(frame.across(x), frame.bottom - height * frame.height)

    def on_target(self, target):
        left, top, right, bottom = target.sides
        return self.on_page((left + right) / 2, (top + bottom) / 2)

    @property
    def all_answered(self):
        return not self._replies

    def _reply(self):
        dialog = QApplication.activeModalWidget()
        if dialog is None or dialog.property("answered") or not dialog.isVisible():
            return
        if not any(dialog is own for own in self.window.findChildren(QDialog)):
            return  # it is another window's
        dialog.setProperty("answered", True)
        reply = self._replies.popleft() if self._replies else self.otherwise

        def answer():
            try:
                reply(dialog)
            except BaseException:
                dialog.reject()
                raise

        QTimer.singleShot(0, answer)  # the reply may open another dialog, which this timer must see


def _unexpected(dialog):
    raise AssertionError(f"unexpected dialog: {getattr(dialog, 'text', dialog.windowTitle)()}")
