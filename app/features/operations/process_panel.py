"""The Process tab: a list of the operations that apply, and the panel of the one that is chosen."""

from collections.abc import Mapping, Sequence

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QStackedLayout, QTreeWidgetItem

from ....processing.operations.operation import Operation
from ...controls.inputs import SearchList, button
from ...controls.labels import StatusLine, tooltip
from ...controls.layouts import column, holding, row
from ...matching import Names, best_matches
from ...plotting import PlotPanel
from ...session import Session
from .panel import OperationPanel

_MANUAL = {
    "Background": "guide/remove-a-background.md",
    "Regions": "guide/find-peaks.md#tell-peaks-from-continuum",
    "Smoothing": "guide/smooth-and-filter.md",
    "Search": "guide/find-peaks.md",
    "Arithmetic": "guide/add-subtract-and-rebin.md",
    "Deconvolve": "guide/deconvolve-and-unfold.md",
    "Transform": "guide/smooth-and-filter.md#filter",
    "Ridges and rings": "guide/find-ridges-and-rings.md",
    "Project": "guide/gate-and-project.md#project",
}
_GENERAL = "guide/gestures-and-keys.md#processing"
_NAME = Qt.ItemDataRole.UserRole


class ProcessPanel(PlotPanel):
    manual = _GENERAL

    def __init__(self, session: Session, families: Mapping[str, Sequence[Operation]]) -> None:
        super().__init__(session)
        self._families = families
        self._operations = {each.name: each for family in families.values() for each in family}
        self._made: dict[str, OperationPanel] = {}
        self._family: str | None = None
        """The one whose panel is on show, in place of the list."""
        self._listed: object = None

        tip = "By its name or by what it does, such as continuum or sharpen"
        self.search, self._nothing = SearchList("Search operations", tip), StatusLine()
        self.back = button("‹ All operations", self._go_back, "link")
        self._list_page = holding(column(self.search.query, self._nothing, self.search.found))
        self._list_page.setContentsMargins(12, 10, 12, 12)
        self._pages, self._top = QStackedLayout(), holding(row(self.back, margin=(12, 6, 12, 0)))
        self._pages.addWidget(self._list_page)
        self.setLayout(column(self._top, self._pages, spacing=0, grow=self._pages))
        self.search.query.textChanged.connect(self.follow)
        self.search.taken.connect(self._take)

    def family(self, title: str) -> OperationPanel:
        if title not in self._made:
            self._made[title] = OperationPanel(self._session, self._families[title])
            self._pages.addWidget(self._made[title])
        return self._made[title]

    def choose(self, operation: Operation) -> None:
        panel = self.family(operation.panel)
        panel.choose(operation)
        self._family = operation.panel
        self.follow()

    def leave(self) -> None:
        for panel in self._made.values():
            if panel.active:
                panel.active = False
                panel.leave()

    def _go_back(self) -> None:
        self._family = None
        self.search.query.clear()
        self.follow()
        self.view.take_keys()

    def _take(self, item: QTreeWidgetItem) -> None:
        if name := item.data(0, _NAME):
            self.view.take_keys()
            self.choose(self._operations[name])

    def _follow(self) -> None:
        ndim = (entry := self.view.entry) and entry.ndim
        usable = [o for o in self._operations.values() if not ndim or o.accepts(ndim)]
        family = self._family if any(o.panel == self._family for o in usable) else None
        self.manual = _MANUAL.get(family or "", _GENERAL)
        self._top.setVisible(family is not None)
        panel = self.family(family) if family else None
        if not (panel and panel.active):
            self.leave()
        self._pages.setCurrentWidget(panel or self._list_page)
        if panel:
            panel.active = True
            panel.follow()
        elif (listed := (ndim, self.search.query.text().strip())) != self._listed:
            self._listed = listed
            self._list(usable, listed[1])

    def _list(self, usable: Sequence[Operation], typed: str) -> None:
        """Under the heading of each family, and while searching, the best match first."""
        found, bold = self.search.found, self.font()
        found.clear()
        bold.setBold(True)
        names = {o.name: Names(o.title, o.synonyms, o.panel) for o in usable}
        matches = [self._operations[name] for name in best_matches(typed, names)]
        for family in dict.fromkeys(operation.panel for operation in matches):
            heading = QTreeWidgetItem(found, [family])
            heading.setFlags(Qt.ItemFlag.ItemIsEnabled)
            heading.setFont(0, bold)
            for operation in (each for each in matches if each.panel == family):
                item = QTreeWidgetItem(heading, [operation.title])
                item.setData(0, _NAME, operation.name)
                item.setToolTip(0, tooltip(operation.help))
                if typed and operation is matches[0]:
                    found.setCurrentItem(item)
        found.expandAll()
        self._nothing.tell("" if matches else "No operation for this data answers to that.")
