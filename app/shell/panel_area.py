"""The panels, one at a time, and what becomes of what they make."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property, partial
from itertools import pairwise
from typing import TypeVar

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
from ...widgets.style import LIGHT, Colors
from ...widgets.views.overrides import guarded
from ..controls.basic import column, flat_button, holding, row
from ..document.data import Data
from ..document.workspace import Entry
from ..features.annotations import markers
from ..features.calibration.controller import CalibrationController
from ..features.calibration.panel import CalibrationPanel
from ..features.display.panel import DisplayPanel
from ..features.fitting.controller import FitController
from ..features.fitting.panel import FitPanel
from ..features.gating.controller import GateController
from ..features.gating.panel import GatePanel
from ..features.nuclides.panel import NuclidePanel
from ..features.operations.panel import OperationPanel
from ..features.operations.runs import Target
from ..features.outlines import edits as outlines
from ..features.outlines.controller import OutlineController
from ..pictures.previews import points_of
from ..plotting.panel import Panel
from ..plotting.view import SpectrumView
from ..wording import several
from .view_area import ViewArea

_COLUMNS = 3
_Kind = TypeVar("_Kind", bound=Panel)


class _OnDemand(dict[str, OperationPanel]):
    def __init__(self, make: Callable[[str], OperationPanel]) -> None:
        self._make = make

    def __missing__(self, name: str) -> OperationPanel:
        return self.setdefault(name, self._make(name))


class Panels(QWidget):
    """Each is built when it is first wanted, so that the window opens sooner."""

    def __init__(
        self,
        views: ViewArea,
        fitter: FitController,
        calibrator: CalibrationController,
        gater: GateController,
        outliner: OutlineController,
    ) -> None:
        super().__init__()
        self._views, self._document, self._jobs = views, fitter.document, fitter.jobs
        self._fitter, self._calibrator = fitter, calibrator
        self._gater, self._outliner = gater, outliner
        self._stack, self._colors = QStackedWidget(), LIGHT
        self.families = _OnDemand(self._family)
        self.fit = self._added(FitPanel(views, fitter))
        own: dict[str, Callable[[], Panel]] = {
            "Fit": lambda: self.fit,
            "Gate": lambda: self.gate,
            "Display": lambda: self.display,
            "Calibrate": lambda: self.calibration,
            "Nuclides": lambda: self.nuclides,
        }
        names = dict.fromkeys(operation.panel for operation in OPERATIONS.values())
        panels: dict[str, Callable[[], Panel]] = own | {
            name: partial(self.families.__getitem__, name) for name in names
        }
        self.buttons: dict[str, QToolButton] = {}
        group = QButtonGroup(self)
        for index, (name, panel) in enumerate(panels.items()):
            tab = flat_button(name, checkable=True)
            tab.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
            tab.setChecked(index == 0)
            tab.clicked.connect(partial(self._show, panel))
            group.addButton(tab)
            self.buttons[name] = tab
        tabs = list(self.buttons.values())
        starts = [0, *range(len(own), len(tabs), _COLUMNS), len(tabs)]
        grid = column(
            *(row(*tabs[a:b], spacing=0) for a, b in pairwise(starts)), margin=4, spacing=0
        )
        self.setLayout(column(holding(grid, "panel-chooser"), self._stack, spacing=0))

    @cached_property
    def gate(self) -> GatePanel:
        parts = self._document, self._jobs, self._gater, self._outliner
        return self._added(GatePanel(self._views, *parts))

    @cached_property
    def display(self) -> DisplayPanel:
        parts = self._document, self._jobs, self._fitter.notices
        return self._added(DisplayPanel(self._views, *parts))

    @cached_property
    def calibration(self) -> CalibrationPanel:
        panel = CalibrationPanel(self._views, self._calibrator)
        panel.set_colors(self._colors)
        return self._added(panel)

    @cached_property
    def nuclides(self) -> NuclidePanel:
        return self._added(NuclidePanel(self._views, self._jobs))

    def _family(self, name: str) -> OperationPanel:
        family = [operation for operation in OPERATIONS.values() if operation.panel == name]
        panel = OperationPanel(family, self._document, self._jobs, self._views)
        panel.applied.connect(self._take)
        return self._added(panel)

    def _added(self, panel: _Kind) -> _Kind:
        self._stack.addWidget(panel)
        return panel

    def set_colors(self, colors: Colors) -> None:
        self._colors = colors
        for panel in self._stack.findChildren(CalibrationPanel):
            panel.set_colors(colors)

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

    @guarded
    def showEvent(self, event: QShowEvent) -> None:
        if not event.spontaneous():
            self._switch(True)

    @guarded
    def hideEvent(self, event: QHideEvent) -> None:
        if not event.spontaneous():  # a window that is only minimized keeps its preview
            self._switch(False)

    def _show(self, panel: Callable[[], Panel], *_: object) -> None:
        self._switch(False)
        self._stack.setCurrentWidget(panel())
        self._switch(True)

    def _switch(self, on: bool) -> None:
        if isinstance(panel := self._stack.currentWidget(), Panel):
            panel.set_active(on)

    def _take(self, viewer: SpectrumView, target: Target, product: Product) -> None:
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
