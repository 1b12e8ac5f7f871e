"""The model of one 2D fit."""

from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QCheckBox, QWidget

from ...processing.matrix_fitting import MATRIX_BACKGROUNDS
from ..controls import STRETCH, Chooser, Fold, Segments, column, label, row, titled
from ..model.results import Box
from ..model.wording import with_error
from .solver_editor import SolverEditor

_SWITCHES = {"ridges": "Ridges", "correlation": "Correlation", "tails": "Tails", "steps": "Steps"}
_SHOWINGS = {"data": "Data", "model": "Model", "residuals": "Residuals"}


class BoxEditor(QWidget):
    edited = Signal(str, object)
    """The name of the undo step, and the function that changes the request."""

    def __init__(self) -> None:
        super().__init__()
        self.showing = Segments(_SHOWINGS, "What the view draws")
        self.switches = {field: QCheckBox(title) for field, title in _SWITCHES.items()}
        self.background, self.solver = (
            Chooser({k: v.split(" (")[0] for k, v in MATRIX_BACKGROUNDS.items()}),
            SolverEditor(),
        )
        self._found = label(role="muted", wrap=True)
        self.more = Fold(self._found, self.solver)
        switches = column(*self.switches.values())
        parts = (row(self.showing, STRETCH), switches, titled("Background", self.background))
        self.setLayout(column(*parts, self.more, spacing=10))
        for field, switch in self.switches.items():
            switch.clicked.connect(partial(self._switch, field))
        self.background.chosen.connect(partial(self._set, "Change the background", "background"))
        self.solver.chosen.connect(self._set)

    def show_fit(self, box: Box) -> None:
        for field, switch in self.switches.items():
            switch.setChecked(getattr(box.request, field))
        self.background.set_value(box.request.background)
        self.solver.show_state(box.fit.statistic, box.request.solver)
        found = box.fit.shape_parameters.items()
        lines = [f"{name.capitalize()}: {with_error(value)}" for name, value in found]
        self._found.setText("\n".join([*lines, "Lengths are in channels."]))

    def _switch(self, field: str, *_: object) -> None:
        on = self.switches[field].isChecked()
        self._set(f"Fit {'with' if on else 'without'} {field}", field, on)

    def _set(self, text: str, field: str, value: Any) -> None:
        self.edited.emit(text, partial(replace, **{field: value}))
