"""A feature with its own kind of item, view and command needs no change to the rest."""

from dataclasses import dataclass

import pytest
from PySide6.QtWidgets import QLabel

from peakvis.app.document import items
from peakvis.app.document.items import Entry
from peakvis.app.feature import Command, Feature, Menu
from peakvis.app.view import View


@dataclass(frozen=True)
class Memo(Entry):
    kind = view = "memo"
    text: str = ""


class MemoView(View):
    kind = "memo"

    def __init__(self, session, state):
        super().__init__(state)
        self._session, self.words = session, QLabel(self)
        session.edited.connect(self._draw)
        self._draw()

    def show_entries(self, ids, *, whole=False):
        self.shown = tuple(ids)
        self._draw()
        self.changed.emit()

    def _draw(self):
        memos = filter(None, map(self._session.workspace.entry, self.shown))
        self.words.setText("".join(memo.text for memo in memos))


def install(session):
    def add():
        memo = Memo("Shift log", "Beam on", parent=session.entry.id)
        session.document.edit("Add memo", session.workspace.adding(memo))

    command = Command("memo", "Add a memo", add, "Ctrl+M", lambda: session.entry)
    return Feature([Menu("Log", [command])], views={"memo": lambda at: MemoView(session, at)})


@pytest.fixture
def user(start, run_file):
    user = start(install)
    user.drop(run_file)
    user.press("Ctrl+M")
    return user


def test_its_item_gets_its_own_view_and_is_undone_like_any_other(user):
    assert user.view.words.text() == "Beam on"
    user.press("Ctrl+Z")
    assert user.view.spectrum.shape == (1024,)
    user.press("Ctrl+Y")
    assert user.view.words.text() == "Beam on"
    user.click(user.in_tree("run.spe"))
    assert user.window.panels.width() == 330
    assert user.window.tables.height() > 140
    user.double_click(user.at(200))
    assert len(user.peaks) == 1


def test_every_panel_and_command_bears_a_view_that_is_no_plot(user):
    assert not any(tab.isVisible() for tab in user.window.panels.buttons.values())
    assert user.window.panels.width() == user.window.tables.height() == 0
    for title in user.window.panels.buttons:
        user.window.panels.bring_up(title)
    user.press("A", "L", "M", "G", "E", "Del", "Esc", "Ctrl+D", "Ctrl+T", at=user.on(user.view))
    assert [view.kind for view in user.window.views.all()] == ["memo"] * 3
    assert user.steps[1:] == ["Add memo"]


def test_it_is_saved_and_outlives_a_version_that_lacks_it(user, start, tmp_path, monkeypatch):
    user.will_name(path := tmp_path / "log.peakvis")
    user.press("Ctrl+S")
    memo = user.workspace.entries[-1]
    with monkeypatch.context() as without:
        without.delitem(items._KINDS, "memo")
        older = start()
        older.drop(path)
        assert "1 item cannot be shown" in older.notices
        older.click(older.in_tree("run.spe"))
        older.press("M", at=older.at(300))
        older.press("Ctrl+S")
    again = start(install)
    again.drop(path)
    assert again.workspace.entries[-1] == memo
    assert again.workspace.entries[0].markers
