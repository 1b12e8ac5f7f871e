"""The panels on the right, one at a time."""

from collections.abc import Callable, Mapping
from functools import partial

from PySide6.QtGui import QHideEvent, QShowEvent
from PySide6.QtWidgets import QButtonGroup, QSizePolicy, QStackedWidget, QToolButton, QWidget

from ...widgets.views.overrides import guarded
from ..controls.inputs import flat_button
from ..controls.layouts import column, holding, row
from ..feature import Panel
from ..session import Session

_LETTERS_IN_A_ROW = 31


class PanelArea(QWidget):
    def __init__(self, session: Session, factories: Mapping[str, Callable[[], Panel]]) -> None:
        super().__init__()
        self._factories, self._stack = factories, QStackedWidget()
        self._made: dict[str, Panel] = {}
        self.buttons = {title: flat_button(title, checkable=True) for title in factories}
        group, rows = QButtonGroup(self), [list[QToolButton]()]
        for title, tab in self.buttons.items():
            tab.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
            tab.setChecked(not group.buttons())
            tab.clicked.connect(partial(self._show, title))
            group.addButton(tab)
            if sum(len(each.text()) for each in (*rows[-1], tab)) > _LETTERS_IN_A_ROW:
                rows.append([])
            rows[-1].append(tab)
        grid = column(*(row(*tabs, spacing=0) for tabs in rows), margin=4, spacing=0)
        self.setLayout(column(holding(grid, "panel-chooser"), self._stack, spacing=0))
        self.panel(next(iter(factories)))
        session.view_changed.connect(self._follow)

    def panel(self, title: str) -> Panel:
        if title not in self._made:
            self._made[title] = self._factories[title]()
            self._stack.addWidget(self._made[title])
        return self._made[title]

    def bring_up(self, title: str) -> Panel:
        self.show()
        self.buttons[title].click()
        return self.panel(title)

    def on_show(self) -> Panel | None:
        return next((panel for panel in self._made.values() if panel.active), None)

    @guarded
    def showEvent(self, event: QShowEvent) -> None:
        if not event.spontaneous():
            self._switch(True)

    @guarded
    def hideEvent(self, event: QHideEvent) -> None:
        if not event.spontaneous():  # a window that is only minimized keeps its preview
            self._switch(False)

    def _show(self, title: str, *_: object) -> None:
        self._switch(False)
        self._stack.setCurrentWidget(self.panel(title))
        self._switch(True)

    def _switch(self, on: bool) -> None:
        if isinstance(panel := self._stack.currentWidget(), Panel):
            panel.active = on
            panel.enter() if on else panel.leave()

    def _follow(self) -> None:
        if panel := self.on_show():
            panel.follow()
