"""The row of tabs on the right, and the list of operations."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QTreeWidgetItemIterator

from peakvis.processing.operations import OPERATIONS
from support.scenery import CROSSINGS


def offered(user):
    tabs = [tab for tab in user.window.panels.buttons.values() if tab.isVisible()]
    assert len({tab.y() for tab in tabs}) == 1
    return [tab.text() for tab in sorted(tabs, key=lambda tab: tab.x())]


def front(user):
    return next(title for title, tab in user.window.panels.buttons.items() if tab.isChecked())


def listed(user):
    found = QTreeWidgetItemIterator(user.panel("Process").search.found)
    return [each.value().text(0) for each in found if each.value().parent()]


def test_only_the_tabs_that_apply_are_offered(working, matrix_file, cube_file):
    assert offered(working) == ["Peaks", "Calibrate", "Nuclides", "Process", "Style"]
    working.drop(cube_file)
    assert offered(working) == ["Gates", "Process", "Style"]
    working.drop(matrix_file)
    assert offered(working) == ["Peaks", "Gates", "Process", "Style"]
    working.open_panel("Gates")
    working.press("Shift+G")
    working.type_into(working.window.focusWidget(), str(next(iter(CROSSINGS))[0]))
    assert offered(working) == ["Peaks", "Gates", "Calibrate", "Nuclides", "Process", "Style"]


def test_a_tab_comes_back_with_the_data_that_it_was_chosen_for(working, matrix_file):
    working.open_panel("Nuclides")
    working.drop(matrix_file)
    assert front(working) == "Peaks"
    assert not working.panel("Nuclides").active
    working.click(working.in_tree("run.spe"))
    assert front(working) == "Nuclides"
    assert working.panel("Nuclides").isVisible()


def test_a_key_brings_up_its_tab_on_any_data(user, matrix_file):
    user.drop(matrix_file)
    user.press("N")
    assert user.panel("Nuclides").query.hasFocus()
    user.open_panel("Peaks")
    assert "Nuclides" not in offered(user)


def test_process_lists_what_applies(working, matrix_file):
    working.open_panel("Regions")
    working.drop(matrix_file)  # for which no operation of that family is made
    assert working.panel("Process").search.found.isVisible()
    assert listed(working) == [o.title for o in OPERATIONS.values() if o.accepts(2)]


def test_an_operation_is_found_by_typing_and_left_by_the_link(working):
    process = working.open_panel("Process")
    assert not working.view.plot.picture.preview_curves
    working.type_into(process.search.query, "zzz")
    assert not listed(working)
    working.type_into(process.search.query, "markof", enter=False)
    assert listed(working)[0] == "Markov chain"
    working.type_into(process.search.query, "snip", enter=False)
    working.press(Qt.Key.Key_Down, Qt.Key.Key_Return)
    assert working.panel("Background").method.currentText() == "Adaptive SNIP"
    assert working.view.plot.picture.preview_curves
    working.click(process.back)
    assert not working.view.plot.picture.preview_curves
    assert len(listed(working)) > 20


def test_gates_says_how_to_begin_when_it_comes_up_unasked(user, cube_file):
    user.drop(cube_file)
    assert front(user) == "Gates"
    assert not user.projection.isVisible()
    user.click(start := user.panel("Gates").start)
    assert user.projection.isVisible()
    assert not start.isVisible()
    user.press("Ctrl+G")
    assert start.isVisible()
