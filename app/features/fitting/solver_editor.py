"""The statistic and the solver, which 1D and 2D fits have in common."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from ....processing.fitting import SOLVER_LABELS, STATISTICS, Solver
from ....processing.fitting.engine.solver import POWERS, STEP_LABELS
from ...controls.inputs import Chooser
from ...controls.labels import titled, tooltip
from ...controls.layouts import column, holding

_STATISTIC_TIP = (
    "Poisson is right for raw counts, however few. A χ² is for comparing with other programs. "
    "Data with variances always use them."
)
_POWERS = {power: str(power) for power in POWERS}
_FIELDS: dict[str, tuple[Mapping[Any, str], str]] = {
    "name": (SOLVER_LABELS, "All reach the same minimum, and the first does so soonest"),
    "step": (STEP_LABELS, "Halve the step until χ² falls, or seek its best length"),
    "power": (_POWERS, "A higher one judges each parameter where it matters most"),
    "taylor": ({1: "First", 2: "Second"}, "The second corrects the step for the model's curvature"),
    "iterations": ({}, "Raise it if a fit says that it did not converge"),
}
"""Of a `Solver`, each with its choices and its tooltip."""


class SolverEditor(QWidget):
    chosen = Signal(str, str, object)
    """The name of the undo step, a field of the request, and its value."""

    def __init__(self) -> None:
        super().__init__()
        self._solver = Solver()
        self.statistic = Chooser(tip=tooltip(_STATISTIC_TIP))
        self.choosers = {k: Chooser(choices, tooltip(tip)) for k, (choices, tip) in _FIELDS.items()}
        titles = {"step": "Step length", "power": "Power", "taylor": "Taylor order"}
        options = (titled(title, self.choosers[field]) for field, title in titles.items())
        self._awmi = holding(column(*options, spacing=8))
        parts = (titled("Statistic", self.statistic), titled("Solver", self.choosers["name"]))
        limit = titled("Iteration limit", self.choosers["iterations"])
        self.setLayout(column(*parts, limit, self._awmi, spacing=8))
        chosen = partial(self.chosen.emit, "Change the statistic", "statistic")
        self.statistic.chosen.connect(chosen)
        for field, chooser in self.choosers.items():
            chooser.chosen.connect(partial(self._choose, field))

    def show_state(self, statistic: str, solver: Solver) -> None:
        # Data that carry their own variances leave no choice of statistic.
        given = statistic == "chi2_variances"
        offered = {k: v for k, v in STATISTICS.items() if (k == "chi2_variances") == given}
        self.statistic.offer(offered, statistic)
        self.statistic.setEnabled(not given)
        self._solver = solver
        limits = sorted({10, 100, 1000, 10000, solver.iterations or 10})
        self.choosers["iterations"].offer({None: "Default", **{n: str(n) for n in limits}})
        for field, chooser in self.choosers.items():
            chooser.set_value(getattr(solver, field))
        self._awmi.setVisible(solver.name == "awmi")

    def _choose(self, field: str, value: Any) -> None:
        self.chosen.emit("Change the solver", "solver", replace(self._solver, **{field: value}))
