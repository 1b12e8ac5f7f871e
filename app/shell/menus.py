"""Menus, shortcuts and the row of buttons, made from the command records."""

from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, Qt, QTimer
from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QMenu

from ..controls.basic import holding, literal, row, tool, tooltip
from ..controls.theme import icon
from ..features.help.commands import MENUS, RECENT, Command, Menu
from .palette import Palette

if TYPE_CHECKING:
    from .main_window import MainWindow

_BUTTONS = ("open", "save", "undo", "redo", "show_all", "export_figure", "palette")


class Menus(QObject):
    def __init__(self, window: "MainWindow") -> None:
        super().__init__(window)
        self._window = window
        self.actions: dict[str, QAction] = {}
        self._commands: list[tuple[str, Command]] = []
        self._due = QTimer(self, singleShot=True)
        self._due.timeout.connect(self.refresh)
        for menu in MENUS:
            self._fill(window.menuBar().addMenu(menu.title), menu, menu.title.replace("&", ""))
        buttons = row(
            *(tool(self.actions[name]) for name in _BUTTONS), margin=(0, 0, 6, 0), spacing=0
        )
        self._buttons = holding(buttons)
        window.menuBar().setCornerWidget(self._buttons)

    def refresh_soon(self) -> None:
        """One edit is announced by several parts of the window."""
        self._due.start()

    def refresh(self) -> None:
        """Bring every action into line with the window."""
        window, history = self._window, self._window.document.history
        for _, command in self._commands:
            action = self.actions[command.name]
            action.setEnabled(command.enabled is None or bool(command.enabled(window)))
            if command.checked:
                action.setChecked(bool(command.checked(window)))
        for name, text in (("undo", history.undoText()), ("redo", history.redoText())):
            self._name(self.actions[name], f"{name.capitalize()}: {text[:60]}".removesuffix(": "))

    def set_ink(self, color: str) -> None:
        for _, command in self._commands:
            if command.icon:
                self.actions[command.name].setIcon(icon(command.icon, color))

    def open_palette(self) -> None:
        self.refresh()
        listed = [(menu, self.actions[c.name]) for menu, c in self._commands if c.name != "palette"]
        Palette(self._window, listed).show()

    def _fill(self, widget: QMenu, menu: Menu, path: str) -> None:
        widget.aboutToShow.connect(self.refresh)
        if menu is RECENT:
            widget.aboutToShow.connect(lambda: self._list_recent(widget))
        for item in menu.items:
            if item is None:
                widget.addSeparator()
            elif isinstance(item, Menu):
                self._fill(widget.addMenu(item.title), item, f"{path} ▸ {item.title}")
            else:
                widget.addAction(self._action(item))
                self._commands.append((path, item))

    def _action(self, command: Command) -> QAction:
        def run() -> None:
            command.run(self._window)
            self.refresh()

        action = self.actions[command.name] = QAction(self, checkable=bool(command.checked))
        action.setShortcuts(QKeySequence.listFromString(command.keys) if command.keys else [])
        action.setIconVisibleInMenu(False)
        action.triggered.connect(run)
        self._name(action, command.title)
        self._window.addAction(action)
        return action

    def _name(self, action: QAction, title: str) -> None:
        keys = action.shortcut().toString(QKeySequence.SequenceFormat.NativeText)
        action.setText(literal(title))
        action.setToolTip(tooltip(f"{title.rstrip('…')} ({keys})".removesuffix(" ()")))

    def _list_recent(self, widget: QMenu) -> None:
        widget.clear()
        for path in self._window.preferences.recent:
            text = widget.fontMetrics().elidedText(str(path), Qt.TextElideMode.ElideLeft, 480)
            widget.addAction(literal(text), partial(self._window.opener.open, [path]))
        if widget.isEmpty():
            widget.addAction("Nothing yet").setEnabled(False)
