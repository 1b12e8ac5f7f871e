"""The panels, one at a time, and what becomes of what they make."""

from dataclasses import replace
from functools import partial
from itertools import pairwise

from PySide6.QtGui import QHideEvent, QShowEvent
from PySide6.QtWidgets import (
    QButtonGroup,
    QSizePolicy,
    QStackedWidget,
    QToolButton,
    QWidget,
)

from ...processing import Spectrum
from ...processing.operations import OPERATIONS
from ...processing.operations.operation import Markers, Operation, Outlines, Product
from ..controls import column, flat_button, holding, row
from ..model import markers, outlines
from ..model.data import Data
from ..model.previews import points_of
from ..model.runs import Target
from ..model.wording import several
from ..model.workspace import Entry
from ..window.calibrator import Calibrator
from ..window.fitter import Fitter
from ..window.gater import Gater
from ..window.outliner import Outliner
from ..window.view_area import ViewArea
from ..window.viewer import Viewer
from .calibration_panel import CalibrationPanel
from .display_panel import DisplayPanel
from .fit_panel import FitPanel
from .gate_panel import GatePanel
from .nuclide_panel import NuclidePanel
from .operation_panel import OperationPanel
from .panel import Panel

_COLUMNS = 3


class Panels(QWidget):
    def __init__(
        self,
        views: ViewArea,
        fitter: Fitter,
        calibrator: Calibrator,
        gater: Gater,
        outliner: Outliner,
    ) -> None:
        super().__init__()
        document, jobs = fitter.document, fitter.jobs
        self._document, self._fitter = document, fitter
        self.fit, self.nuclides = FitPanel(views, fitter), NuclidePanel(views, jobs)
        self.calibration = CalibrationPanel(views, calibrator)
        self.families: dict[str, OperationPanel] = {}
        for name in dict.fromkeys(operation.panel for operation in OPERATIONS.values()):
            family = [operation for operation in OPERATIONS.values() if operation.panel == name]
            self.families[name] = OperationPanel(family, document, jobs, views)
            self.families[name].applied.connect(self._take)

        self._stack, group = QStackedWidget(), QButtonGroup(self)
        self.buttons: dict[str, QToolButton] = {}
        self.display = DisplayPanel(views, document, jobs, fitter.notices)
        self.gate = GatePanel(views, document, jobs, gater, outliner)
        own = {
            "Fit": self.fit,
            "Gate": self.gate,
            "Display": self.display,
            "Calibrate": self.calibration,
            "Nuclides": self.nuclides,
        }
        for index, (name, panel) in enumerate({**own, **self.families}.items()):
            tab = flat_button(name, checkable=True)
            tab.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
            tab.setChecked(index == 0)
            tab.clicked.connect(partial(self._show, panel))
            group.addButton(tab)
            self._stack.addWidget(panel)
            self.buttons[name] = tab
        tabs = list(self.buttons.values())
        starts = [0, *range(len(own), len(tabs), _COLUMNS), len(tabs)]
        grid = column(
            *(row(*tabs[a:b], spacing=0) for a, b in pairwise(starts)), margin=4, spacing=0
        )
        self.setLayout(column(holding(grid, "panel-chooser"), self._stack, spacing=0))

    def show_operation(self, operation: Operation) -> None:
        self.bring_up(operation.panel)
        self.families[operation.panel].choose(operation)

    def show_calibration(self, kind: str) -> None:
        self.bring_up("Calibrate")
        self.calibration.choose(kind)

    def assign_at(self, channel: float) -> None:
        self.bring_up("Calibrate")
        self.calibration.assign_at(channel)

    def show_nuclides(self) -> None:
        self.bring_up("Nuclides")
        self.nuclides.query.setFocus()

    def bring_up(self, name: str) -> None:
        self.show()
        self.buttons[name].click()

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
        if isinstance(panel := self._stack.currentWidget(), Panel):
            panel.set_active(on)

    def _take(self, viewer: Viewer, target: Target, product: Product) -> None:
        document, title = self._document, target.operation.title
        workspace = document.workspace
        if isinstance(product, Spectrum):
            entry = Entry(workspace.unused_name(product.name), Data.of(product))
            if source := workspace.entry(target.entry):
                entry = replace(entry, parent=source.id, curves=source.curves_for(product))
            document.edit(f"{title}: {entry.name}", workspace.adding(entry))
        elif isinstance(product, Markers):
            found, old = points_of(product), workspace.entry(target.entry)
            if old and (
                lost := len(old.markers) - len(markers.found(old, (), target.bounds).markers)
            ):
                self._fitter.notices.tell(
                    f"Replaced {several(lost, 'marker')}; Undo brings them back."
                )
            text = f"{title}: {several(len(found), 'marker')}"
            document.edit_entry(
                text, target.entry, lambda e: markers.found(e, found, target.bounds)
            )
        elif isinstance(product, Outlines):
            kind = product.items[0].kind if product.items else "outline"
            text = f"{title}: {several(len(product.items), kind)}"
            document.edit_entry(
                text, target.entry, lambda e: outlines.found(e, product.items, target.bounds)
            )
        else:
            self._fitter.fit_groups(viewer, target.entry, product.groups)
