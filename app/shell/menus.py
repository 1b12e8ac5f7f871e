"""Menus, shortcuts and the row of buttons, made from the command records."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import groupby

from PySide6.QtCore import QObject, Qt, QTimer
from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QMainWindow, QMenu

from ..controls.inputs import tool
from ..controls.labels import literal, tooltip
from ..controls.layouts import holding, row
from ..controls.theme import icon
from ..feature import Command, Interpreter, Menu
from ..session import Session
from .palette import CommandPalette


class Menus(QObject):
    def __init__(
        self,
        window: QMainWindow,
        session: Session,
        menus: Sequence[Menu],
        interpreters: Sequence[Interpreter],
    ) -> None:
        super().__init__(window)
        self._window, self._session, self._interpreters = window, session, interpreters
        self.actions: dict[str, QAction] = {}
        self._commands: list[tuple[str, Command]] = []
        self._due = QTimer(self, singleShot=True)  # one edit is announced by several parts
        self._due.timeout.connect(self.refresh)
        find = Command(
            "palette", "Find a command or an energy", self._find, "Ctrl+K", icon="search"
        )
        menus, taken = (
            [*menus, Menu("Help", [replace(find, places={"toolbar": 90})], 20)],
            set[str](),
        )
        for title in sorted(dict.fromkeys(menu.title for menu in menus), key="Help".__eq__):
            taken.add((letter := next(c for c in title if c.lower() not in taken)).lower())
            widget = window.menuBar().addMenu(title.replace(letter, f"&{letter}", 1))
            sections = sorted((m for m in menus if m.title == title), key=lambda menu: menu.rank)
            for _, joined in groupby(sections, key=lambda menu: menu.rank // 10):
                widget.addSeparator()  # Qt does not draw one at the top
                self._fill(widget, [item for menu in joined for item in menu.items], title)
        placed = [(at, rank, c.name) for _, c in self._commands for at, rank in c.places.items()]
        for place, _, name in sorted(placed):
            session.actions.setdefault(place, []).append(self.actions[name])
        tools = map(tool, session.actions["toolbar"])
        self._buttons = holding(row(*tools, margin=(0, 0, 6, 0), spacing=0))
        window.menuBar().setCornerWidget(self._buttons)
        for signal in (session.status_changed, session.view_changed):
            signal.connect(self._due.start)
        session.theme_changed.connect(self._color_icons)
        self._color_icons()
        self._due.start()

    def refresh(self) -> None:
        """Bring every action into line with the window."""
        for _, command in self._commands:
            action = self.actions[command.name]
            action.setEnabled(command.applies)
            if command.checked:
                action.setChecked(bool(command.checked()))
        steps, done = self._session.document.steps, self._session.document.done
        for name, next_up in (("undo", steps[:done][-1:]), ("redo", steps[done:][:1])):
            words = [name.capitalize(), *(step.text[:60] for step in next_up)]
            _name(self.actions[name], ": ".join(words))

    def _color_icons(self) -> None:
        for _, command in self._commands:
            if command.icon:
                self.actions[command.name].setIcon(icon(command.icon, self._session.theme.plot.ink))

    def _find(self) -> None:
        self.refresh()
        others = ((menu, c) for menu, c in self._commands if c.name != "palette")
        listed = [(menu, replace(c, run=self.actions[c.name].trigger)) for menu, c in others]
        CommandPalette(self._window, listed, self._interpreters).show()

    def _fill(self, widget: QMenu, items: Sequence[Command | Menu | None], path: str) -> None:
        widget.aboutToShow.connect(self.refresh, Qt.ConnectionType.UniqueConnection)
        for item in items:
            if item is None:
                widget.addSeparator()
            elif isinstance(item, Menu):
                inner = widget.addMenu(item.title)
                self._fill(inner, item.items, f"{path} ▸ {item.title}")
                if item.listed:
                    inner.aboutToShow.connect(partial(_list, inner, item.listed))
            else:
                widget.addAction(self._action(item))
                self._commands.append((path, item))

    def _action(self, command: Command) -> QAction:
        def run() -> None:
            command.run()
            self.refresh()

        action = self.actions[command.name] = QAction(self, checkable=bool(command.checked))
        action.setShortcuts(QKeySequence.listFromString(command.keys) if command.keys else [])
        action.setIconVisibleInMenu(False)
        action.triggered.connect(run)
        _name(action, command.title)
        self._window.addAction(action)
        self._session.services[command.name] = run
        return action


def _name(action: QAction, title: str) -> None:
    keys = action.shortcut().toString(QKeySequence.SequenceFormat.NativeText)
    action.setText(literal(title))
    action.setToolTip(tooltip(f"{title.rstrip('…')} ({keys})".removesuffix(" ()")))


def _list(widget: QMenu, listed: Callable[[], Mapping[str, Callable[[], object]]]) -> None:
    widget.clear()
    for title, run in listed().items():
        text = widget.fontMetrics().elidedText(title, Qt.TextElideMode.ElideLeft, 480)
        widget.addAction(literal(text), run)
    if widget.isEmpty():
        widget.addAction("Nothing yet").setEnabled(False)
