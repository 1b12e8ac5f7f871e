"""At 1366 × 768, no text is cut and nothing is out of reach, in any tab or dialog."""

import numpy as np
import pytest
from PySide6.QtWidgets import QApplication, QDialog, QFileDialog, QLabel, QPushButton, QWidget

from peakvis.app.controls.inputs import Chooser, Fold, Segments
from peakvis.processing import Axis, examples
from peakvis.processing.operations import OPERATIONS
from support import legibility
from support.scenery import CROSSINGS, crossing_ridges

pytestmark = pytest.mark.slow


def visible(holder, kind):
    return [each for each in holder.findChildren(kind) if each.isVisible()]


def assert_none(found):
    assert not found, "\n".join(sorted(found))


def walk_panel(user):
    """With everything unfolded, and each of the choices that swap its contents."""
    found = set(legibility.faults(user.window))
    for segments in (None, *visible(user.window.panels, Segments)):
        for button in segments.buttons.values() if segments else [None]:
            if button and button.isVisible():
                user.click(button)
            for fold in visible(user.window.panels, Fold):
                fold.button.setChecked(True)
            user.settle()
            found |= set(legibility.faults(user.window))
    return found


def walk_tabs(user):
    found = set()
    for title, tab in user.window.panels.buttons.items():
        if tab.isVisible():
            user.click(tab)
            found |= {f"{title}: {fault}" for fault in walk_panel(user)}
    return found


def walk_operations(user):
    found = set()
    for operation in OPERATIONS.values():
        if operation.accepts(user.entry.ndim):
            user.panel(operation.panel).live.setChecked(False)
            user.window.session.run(f"operation_{operation.name}")
            user.settle()
            found |= {f"{operation.title}: {fault}" for fault in walk_panel(user)}
    return found


def test_the_check_sees_each_kind_of_fault(qtbot):
    qtbot.addWidget(holder := QWidget())
    holder.setFixedSize(200, 200)
    QLabel("FWHM factor", holder).setGeometry(0, 0, 40, 20)
    QLabel("many words " * 9, holder, wordWrap=True).setGeometry(0, 20, 100, 20)
    QPushButton("Far", holder).setGeometry(150, 50, 100, 30)
    (chooser := Chooser({0: "Poisson likelihood"})).setParent(holder)
    chooser.setGeometry(0, 100, 80, 30)
    holder.show()
    assert len(legibility.faults(holder)) == 4


def test_a_spectrum_with_fits(user, run_file):
    assert not legibility.faults(user.window)
    user.drop(run_file)
    found = walk_tabs(user)
    user.press("A")
    user.command("352")
    user.click(user.at(704))
    assert_none(found | walk_tabs(user) | walk_operations(user))


def test_a_calibrated_multiplet(user, write):
    user.drop(write("eu.h5", examples.europium()))
    panel = user.open_panel("Calibrate")
    user.type_into(panel.source.lineEdit(), "Eu-152")
    user.click(panel.apply)
    user.press("A")
    user.command("1112")
    user.click(user.at(user.view.spectrum.axes[0].channel(1112)))
    assert len(user.entry.item(user.view.selected).fit.peaks) > 1
    table = user.window.tables.current
    last = [column.field for column in table.source.columns].index("warnings")
    assert table.columnViewportPosition(last) + table.columnWidth(last) <= table.viewport().width()
    assert_none(walk_tabs(user))


def test_a_matrix_and_its_gate(user, write):
    counts = crossing_ridges()
    user.drop(write("gg.h5", counts, axes=[Axis.polynomial(n, [0, 10]) for n in counts.shape]))
    user.double_click(user.at(*CROSSINGS[0]))
    found = walk_tabs(user) | walk_operations(user)
    user.view.set_style("matrix_mode", "surface")
    found |= walk_tabs(user)
    user.press("Shift+G")
    user.type_into(user.window.focusWidget(), "300")
    assert_none(found | walk_tabs(user))


def test_a_cube(user, cube_file):
    user.drop(cube_file)
    assert_none(walk_tabs(user) | walk_operations(user))


def test_every_dialog(working, tmp_path):
    """Each command whose title promises one, and what the tables and Ctrl+K pop up."""
    user, seen = working, {}
    np.savetxt(events := tmp_path / "events.txt", np.ones((9, 3)), header="a b c")
    user.double_click(user.at(200))

    def look(dialog):
        if not isinstance(dialog, QFileDialog):
            user.settle()
            seen[dialog.windowTitle()] = legibility.faults(dialog)
        dialog.reject()

    user.otherwise = look
    for name, action in user.window.menus.actions.items():
        if action.text().endswith("…") or name in ("manual", "about", "palette"):
            user.move(user.at(200) if hasattr(user.view, "entry") else user.on(user.view))
            if name == "sort_events":
                user.will_name(events)
            user.window.menus.refresh()
            action.trigger()
            user.settle()
            if popup := QApplication.activePopupWidget():
                seen[name] = legibility.faults(popup)
                popup.close()
            for dialog in visible(user.window, QDialog):
                look(dialog)
            seen[f"after {name}"] = walk_tabs(user) if user.view.kind != "plot" else []
            user.window.views.show_entries([user.workspace.entries[0].id])
    assert len([title for title in seen if not title.startswith("after")]) >= 6
    assert not {title: found for title, found in seen.items() if found}


def test_the_plot_has_most_of_the_space(working):
    working.press("A")
    plot, window, table = working.view, working.window, working.window.tables.current
    assert plot.width() > 0.6 * window.width()
    assert plot.height() > 0.7 * window.height()
    assert not table.horizontalScrollBar().isVisible()
    assert table.viewport().height() >= 4 * table.rowHeight(0)
