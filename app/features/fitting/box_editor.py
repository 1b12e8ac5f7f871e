"""The model of one 2D fit."""

from collections.abc import Sequence
from functools import partial
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from ....processing import Axis
from ....processing.fitting import MATRIX_BACKGROUNDS, with_options
from ...controls.basic import Chooser, Fold, Segments, checkbox, column, row, titled, tooltip
from ...controls.layouts import STRETCH
from ...document import BoxFit
from .parameter_table import ParameterTable
from .parameters import parameters_of
from .solver_editor import SolverEditor

_SWITCHES = {
    "ridges": "Each line's coincidences with the continuum, along x and y",
    "correlation": "Lets the peaks be tilted ellipses",
    "tails": "A low tail on each axis, for strong germanium peaks",
    "steps": "A step below the peak on each axis, for strong peaks",
}
_SHOWINGS = {"data": "Data", "model": "Model", "residuals": "Residuals"}


class BoxEditor(QWidget):
    edited = Signal(str, object)
    """The name of the undo step, and the function that changes the request."""

    def __init__(self) -> None:
        super().__init__()
        self.showing = Segments(_SHOWINGS, "What the view draws")
        self.switches = {k: checkbox(k.capitalize(), tooltip(tip)) for k, tip in _SWITCHES.items()}
        tip = tooltip("Any ridges also allows for lines whose peaks lie outside the box")
        self.background = Chooser({k: v.split(" (")[0] for k, v in MATRIX_BACKGROUNDS.items()}, tip)
        self.parameters, self.solver = ParameterTable(), SolverEditor()
        self.more = Fold(self.solver)
        boxes = list(self.switches.values())
        switches = row(column(*boxes[:2]), column(*boxes[2:]))
        parts = (row(self.showing, STRETCH), switches, titled("Background", self.background))
        self.setLayout(column(*parts, self.parameters, self.more, spacing=10))
        for field, switch in self.switches.items():
            switch.clicked.connect(partial(self._switch, field))
        self.background.chosen.connect(partial(self._set, "Change the background", "background"))
        self.solver.chosen.connect(self._set)
        self.parameters.edited.connect(self.edited)

    def show_fit(self, box: BoxFit, axes: Sequence[Axis]) -> None:
        for field, switch in self.switches.items():
            switch.setChecked(getattr(box.request, field))
        self.background.set_value(box.request.background)
        self.solver.show_state(box.fit.statistic, box.request.solver)
        self.parameters.show_parameters(parameters_of(box, axes))

    def _switch(self, field: str, *_: object) -> None:
        on = self.switches[field].isChecked()
        self._set(f"Fit {'with' if on else 'without'} {field}", field, on)

    def _set(self, text: str, field: str, value: Any) -> None:
        self.edited.emit(text, partial(with_options, **{field: value}))
