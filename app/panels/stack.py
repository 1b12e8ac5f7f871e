"""The panels, one at a time, and what becomes of what they make."""

from collections.abc import Mapping
from functools import partial

from PySide6.QtGui import QAction, QHideEvent, QShowEvent
from PySide6.QtWidgets import (
    QButtonGroup,
    QGridLayout,
    QSizePolicy,
    QStackedWidget,
    QToolButton,
    QWidget,
)

from ...processing import Spectrum
from ...processing.operations import OPERATIONS
from ...processing.operations.operation import Markers, Operation, Product
from ..controls import column, flat_button, holding
from ..document import Document
from ..jobs import Jobs
from ..model import markers
from ..model.data import Data
from ..model.previews import points_of
from ..model.runs import Target
from ..model.wording import several
from ..model.workspace import Entry
from ..window.fitter import Fitter
from ..window.view_area import ViewArea
from ..window.viewer import Viewer
from .fit_panel import FitPanel
from .operation_panel import OperationPanel

_COLUMNS = 3


class Panels(QWidget):
    def __init__(
        self,
        document: Document,
        jobs: Jobs,
        views: ViewArea,
        fitter: Fitter,
        actions: Mapping[str, QAction],
    ) -> None:
        super().__init__()
        self._document, self._fitter = document, fitter
        self.fit = FitPanel(views, fitter, actions)
        self.families: dict[str, OperationPanel] = {}
        for name in dict.fromkeys(operation.panel for operation in OPERATIONS.values()):
            family = [operation for operation in OPERATIONS.values() if operation.panel == name]
            self.families[name] = OperationPanel(family, document, jobs, views)
            self.families[name].applied.connect(self._take)

        self._stack, grid, group = QStackedWidget(), QGridLayout(), QButtonGroup(self)
        grid.setSpacing(2)
        grid.setContentsMargins(6, 6, 6, 6)
        self.buttons: dict[str, QToolButton] = {}
        for index, (name, panel) in enumerate({"Fit": self.fit, **self.families}.items()):
            tab = flat_button(name, checkable=True)
            tab.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
            tab.setChecked(index == 0)
            tab.clicked.connect(partial(self._show, panel))
            group.addButton(tab)
            grid.addWidget(tab, *divmod(index, _COLUMNS))
            self._stack.addWidget(panel)
            self.buttons[name] = tab
        self.setLayout(column(holding(grid, "panel-chooser"), self._stack, spacing=0))

    def show_operation(self, operation: Operation) -> None:
        self.show()
        self.buttons[operation.panel].click()
        self.families[operation.panel].choose(operation)

    def showEvent(self, event: QShowEvent) -> None:
        if not event.spontaneous():
            self._switch(True)

    def hideEvent(self, event: QHideEvent) -> None:
        if not event.spontaneous():  # a window that is only minimized keeps its preview
            self._switch(False)

    def _show(self, panel: QWidget, *_: object) -> None:
        self._switch(False)
        self._stack.setCurrentWidget(panel)
        self._switch(True)

    def _switch(self, on: bool) -> None:
        if isinstance(panel := self._stack.currentWidget(), OperationPanel):
            panel.set_active(on)

    def _take(self, viewer: Viewer, target: Target, product: Product) -> None:
        document, title = self._document, target.operation.title
        workspace = document.workspace
        if isinstance(product, Spectrum):
            parent = target.entry if workspace.entry(target.entry) else None
            entry = Entry(workspace.unused_name(product.name), Data.of(product), parent)
            document.edit(f"{title}: {entry.name}", workspace.adding(entry))
        elif isinstance(product, Markers):
            found, old = points_of(product), workspace.entry(target.entry)
            if old and (lost := len(old.markers) - len(markers.found(old, (), target.bounds).markers)):
                self._fitter.notices.tell(f"Replaced {several(lost, 'marker')}; Undo brings them back.")
            text = f"{title}: {several(len(found), 'marker')}"
            document.edit_entry(
                text, target.entry, lambda e: markers.found(e, found, target.bounds)
            )
        else:
            self._fitter.fit_groups(viewer, target.entry, product.groups)
