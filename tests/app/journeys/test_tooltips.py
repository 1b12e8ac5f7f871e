"""Every option explains itself."""

import numpy as np
import pytest
from PySide6.QtWidgets import (
    QAbstractSpinBox,
    QCheckBox,
    QComboBox,
    QLineEdit,
    QRadioButton,
    QWidget,
)

from peakvis.processing.operations import OPERATIONS

pytestmark = pytest.mark.slow

OPTIONS = (QAbstractSpinBox, QCheckBox, QComboBox, QLineEdit, QRadioButton)


def explained(widget):
    """A widget without a tooltip shows its parent's."""
    return bool(widget) and (bool(widget.toolTip()) or explained(widget.parentWidget()))


def bare(window):
    found = (control for kind in OPTIONS for control in window.findChildren(kind))
    return [(control, control.parentWidget()) for control in found if not explained(control)]


def test_in_the_window_with_every_method_of_every_panel(working, matrix_file, cube_file):
    working.double_click(working.at(200))
    for operation in OPERATIONS.values():
        working.panel(operation.panel).live.setChecked(False)
    for path in (None, matrix_file, cube_file):
        if path:
            working.drop(path)
        for tab in filter(QWidget.isVisible, working.window.panels.buttons.values()):
            working.click(tab)
        for name in OPERATIONS:
            working.window.menus.actions[f"operation_{name}"].trigger()
            working.settle()
    assert not bare(working.window)


def test_in_the_dialogs(working, tmp_path):
    np.savetxt(events := tmp_path / "events.txt", np.ones((9, 3)), header="a b c")
    working.double_click(working.at(200))
    seen = []
    for command in ("apply to many", "sort events"):
        if command == "sort events":
            working.will_name(events)
        working.will(lambda dialog: (seen.append(bare(dialog)), dialog.reject()))
        working.command(command)
    working.wait_for(lambda: len(seen) == 2, 30)
    assert seen == [[], []]
    working.press("Ctrl+E")
    assert not bare(working.window)
