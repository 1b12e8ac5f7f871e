"""A user who does anything at all, by chance."""

import random

import numpy as np
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import (
    QAbstractButton,
    QAbstractItemView,
    QApplication,
    QComboBox,
    QDoubleSpinBox,
    QFileDialog,
    QInputDialog,
    QLineEdit,
)

from peakvis.processing import Axis, Spectrum
from peakvis.widgets.views.plot_view import PlotView
from support.driver import CTRL, LEFT, PLAIN, RIGHT
from support.pictures import hill
from support.scenery import crossing_ridges, lines

_LEFT_OUT = (
    "quit",
    "new",
    "console",
    "simulated",
    "log",
    "about",
    "keys",
    "manual",
    "tutorial",
    "palette",
)
_TEXTS = ("", "0", "-3", "40", "20 to 30", "1e400", "12 20", "Co-60", "<b>&", "0,5")


def odd_spectra():
    chance = np.random.default_rng(0)
    uneven = Axis.from_edges(np.cumsum(chance.uniform(0.1, 3, 41)), unit="ns")
    ordinary = lines({60: 9000, 140: 5000, 147: 3000}, size=256)
    return {
        "lines": Spectrum(ordinary, axes=[Axis.polynomial(256, [3, 2])], live_time=9),
        "subtracted": Spectrum(ordinary - 100.0, variances=ordinary + 100.0),
        "falling": Spectrum(ordinary, axes=[Axis.polynomial(256, [900, -2])]),
        "zeros": Spectrum(np.zeros(64)),
        "one channel": Spectrum(np.ones(1)),
        "huge": Spectrum(1e25 * ordinary),
        "matrix": Spectrum(crossing_ridges()[10:50, 60:100], axes=[uneven, Axis(40)]),
        "symmetric": Spectrum(
            chance.poisson(4 + hill(12, 25, 300, 1.5, 36) + hill(25, 12, 300, 1.5, 36))
        ),
        "negative matrix": Spectrum(chance.normal(-1, 1, (12, 9))),
        "one row": Spectrum(np.arange(20).reshape(1, 20)),
        "cube": Spectrum(chance.poisson(2, (12, 11, 10))),
        "4D": Spectrum(chance.poisson(2, (5, 4, 6, 3))),
    }


class Walker:
    def __init__(self, user, seed, folder):
        self.user, self.chance, self._folder, self.trail = user, random.Random(seed), folder, []
        user.otherwise = self._answer

    def step(self):
        moves = [self._command] * 4 + [self._control] * 6 + [self._gesture] * 6
        move = self.chance.choice([*moves, self._show, self._show, self._undo])
        self.trail.append((move.__name__, move()))
        self.user.settle()
        if popup := QApplication.activePopupWidget():
            offered = [action for action in popup.actions() if action.isEnabled() and action.text()]
            popup.close()
            if offered:
                self.trail.append((action := self.chance.choice(offered)).text())
                action.trigger()
                self.user.settle()
        for window in QApplication.topLevelWidgets():
            if window is not self.user.window and window.isVisible():
                window.close()

    def _answer(self, dialog):
        if isinstance(dialog, QInputDialog):
            dialog.setTextValue(self.chance.choice(_TEXTS))
            dialog.accept()
        elif (
            isinstance(dialog, QFileDialog) and dialog.acceptMode() == dialog.AcceptMode.AcceptSave
        ):
            field = dialog.findChild(QLineEdit, "fileNameEdit")
            field.setText(str(self._folder / f"file{len(self.trail)}"))
            QTest.keyClick(field, Qt.Key.Key_Return)
        else:
            self.user.settle()  # its preview, if it has one
            dialog.reject()

    def _command(self):
        actions = self.user.window.menus.actions
        names = [n for n, a in actions.items() if a.isEnabled() and not n.startswith(_LEFT_OUT)]
        self.user.move(self._somewhere(self._plot()))
        actions[name := self.chance.choice(names)].trigger()
        return name

    def _control(self):
        kinds = (QAbstractButton, QComboBox, QDoubleSpinBox, QLineEdit, QAbstractItemView)
        kind, chance = self.chance.choice(kinds), self.chance
        usable = [c for c in self.user.window.findChildren(kind) if c.isVisible() and c.isEnabled()]
        usable = [c for c in usable if not c.size().isEmpty()]  # as the tables under a figure
        if not usable:
            return None
        control = chance.choice(usable)
        if kind is QAbstractButton:
            if not (control.text().startswith("Find") or control.toolTip().count("Find a command")):
                control.click()
            return control.text()
        if kind is QComboBox and control.count():
            control.setCurrentIndex(index := chance.randrange(control.count()))
            control.activated.emit(index)
            return control.itemText(index)
        if kind is QDoubleSpinBox:
            values = (
                control.minimum(),
                control.value() / 2,
                control.value() + 1,
                control.value() * 2,
            )
            control.setValue(chance.choice(values))
            return control.value()
        if kind is QLineEdit:
            self.user.type_into(control, text := chance.choice(_TEXTS))
            return text
        if kind is QAbstractItemView:
            self.user.click(self._somewhere(control), keys=chance.choice([PLAIN, CTRL]))
        return type(control).__name__

    def _gesture(self):
        user, chance, plot = self.user, self.chance, self._plot()
        start, end = self._somewhere(plot), self._somewhere(plot)
        if not isinstance(plot, PlotView):
            editor = user.view.editor
            targets = [target for panel in editor.panels for target in panel.scene.targets]
            if targets and plot.isVisible() and chance.random() < 0.5:
                start = user.on_target(chance.choice(targets))
        elif (scene := plot.current_scene()) and scene.handles and chance.random() < 0.5:
            handle = chance.choice(scene.handles)
            start = plot.viewport().mapTo(
                user.window, QPoint(round(handle.x), round(handle.y or 40))
            )
        keys = chance.choice([PLAIN, PLAIN, CTRL, Qt.KeyboardModifier.ShiftModifier])
        button = chance.choice([LEFT, LEFT, LEFT, RIGHT])
        gestures = {
            "click": lambda: user.click(start, button, keys),
            "double-click": lambda: user.double_click(start),
            "drag": lambda: user.drag(start, end, button, keys),
            "undo in a drag": lambda: user.drag(start, end, button, keys, self._undo),
            "wheel": lambda: user.wheel(start, chance.choice([-4, -1, 2, 9])),
        }
        gestures[name := chance.choice(list(gestures))]()
        return name

    def _show(self):
        if ids := [entry.id for entry in self.user.workspace.spectra()]:
            self.user.window.views.show_entries(
                self.chance.sample(ids, min(self.chance.choice([1, 1, 1, 3]), len(ids)))
            )
        return self.user.entry and self.user.entry.name

    def _undo(self):
        document = self.user.window.session.document
        if document.done > 1:  # the first step opened the files
            document.go_to(document.done + self.chance.choice([-1, -1, 1]))

    def _plot(self):
        if self.user.view.kind == "figure":
            return self.user.view.canvas
        plots = [plot for plot in self.user.window.findChildren(PlotView) if plot.isVisible()]
        return self.chance.choice(plots or [self.user.view.plot])

    def _somewhere(self, widget):
        point = QPoint(
            self.chance.randrange(widget.width()), self.chance.randrange(widget.height())
        )
        return widget.mapTo(self.user.window, point)
