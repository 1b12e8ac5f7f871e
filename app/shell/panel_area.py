"""The panels on the right, one at a time, under one row of the tabs that apply."""

from collections.abc import Iterable
from functools import partial

from PySide6.QtGui import QHideEvent, QShowEvent
from PySide6.QtWidgets import QButtonGroup, QSizePolicy, QStackedWidget, QWidget

from ...widgets.views.overrides import guarded
from ..controls.inputs import flat_button
from ..controls.layouts import ANY_SIZE, column, holding, row
from ..feature import Panel, Tab
from ..session import Session


class PanelArea(QWidget):
    """It takes no room while no tab applies."""

    def __init__(self, session: Session, tabs: Iterable[Tab]) -> None:
        super().__init__()
        self._session, self._stack = session, QStackedWidget()
        self._tabs = {tab.title: tab for tab in sorted(tabs, key=lambda tab: tab.rank)}
        self._made: dict[str, Panel] = {}
        self._chosen = [next(iter(self._tabs))]
        """Titles, the one that the user chose last first. The first that applies is on show."""
        self._asked_for: tuple[str, tuple[str, ...]] | None = None
        """A tab that a command has brought up, and what was on show. It stays as long as that."""
        self._open = False
        self.buttons = {title: flat_button(title, checkable=True) for title in self._tabs}
        group = QButtonGroup(self)
        for title, tab in self.buttons.items():
            tab.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
            tab.clicked.connect(partial(self._choose, title))
            group.addButton(tab)
        chooser = holding(row(*self.buttons.values(), margin=(4, 0, 4, 0), spacing=0), "tabs")
        self.setLayout(column(chooser, self._stack, spacing=0))
        self.panel(self._chosen[0])
        session.view_changed.connect(self._follow)

    def panel(self, title: str) -> Panel:
        if title not in self._made:
            self._made[title] = self._tabs[title].make()
            self._stack.addWidget(self._made[title])
        return self._made[title]

    def bring_up(self, title: str) -> Panel:
        self._asked_for = title, self._session.views.active.shown[:1]
        self.show()
        self._choose(title)
        return self.panel(title)

    def on_show(self) -> Panel | None:
        return next((panel for panel in self._made.values() if panel.active), None)

    @guarded
    def showEvent(self, event: QShowEvent) -> None:
        if not event.spontaneous():
            self._open = True
            self._follow()

    @guarded
    def hideEvent(self, event: QHideEvent) -> None:
        if not event.spontaneous():  # a window that is only minimized keeps its preview
            self._open = False
            self._arrange()

    def _choose(self, title: str, *_: object) -> None:
        self._chosen = list(dict.fromkeys([title, *self._chosen]))
        if self._asked_for and self._asked_for[0] != title:
            self._asked_for = None
        if panel := self._arrange():
            panel.enter()

    def _follow(self) -> None:
        if panel := self._arrange():
            panel.follow()

    def _arrange(self) -> Panel | None:
        """Offer the tabs that apply, and return the panel that is then on show."""
        view = self._session.views.active
        if self._asked_for and self._asked_for[1] != view.shown[:1]:
            self._asked_for = None
        asked_for = self._asked_for and self._asked_for[0]
        offered = [t for t, tab in self._tabs.items() if tab.applies(view) or t == asked_for]
        for title, tab in self.buttons.items():
            tab.setVisible(title in offered)
        self.setMaximumWidth(ANY_SIZE if offered else 0)
        front = next((title for title in (*self._chosen, *offered) if title in offered), None)
        old, new = self.on_show(), self.panel(front) if front and self._open else None
        if front and new:
            self.buttons[front].setChecked(True)
            self._stack.setCurrentWidget(new)
            new.active = True
        if old and old is not new:
            old.active = False
            old.leave()
        return new if new and new.active else None
