"""The statistic and the solver, which 1D and 2D fits have in common."""

from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from ....processing.fitting import SOLVER_LABELS, STATISTICS, Solver
from ....processing.fitting.engine.solver import POWERS, STEP_LABELS
from ...controls.basic import Chooser, add_tips, column, holding, titled


class SolverEditor(QWidget):
    chosen = Signal(str, str, object)
    """The name of the undo step, a field of the request, and its value."""

    def __init__(self) -> None:
        super().__init__()
        self._solver = Solver()
        self.statistic = Chooser()
        self.choosers = {
            "name": Chooser(SOLVER_LABELS),
            "step": Chooser(STEP_LABELS),
            "power": Chooser({power: str(power) for power in POWERS}),
            "taylor": Chooser({1: "First", 2: "Second"}),
            "iterations": Chooser(),
        }
        add_tips(
            {
                self.statistic: "Poisson is right for raw counts, however few. A χ² is for "
                "comparing with other programs. Data with variances always use them.",
                self.choosers["name"]: "All reach the same minimum, and the first does so soonest",
                self.choosers["iterations"]: "Raise it if a fit says that it did not converge",
                self.choosers["step"]: "Halve the step until χ² falls, or seek its best length",
                self.choosers["power"]: "A higher one judges each parameter where it matters most",
                self.choosers["taylor"]: "The second corrects the step for the model's curvature",
            }
        )
        titles = {"step": "Step", "power": "Power", "taylor": "Taylor order"}
        options = (titled(title, self.choosers[field]) for field, title in titles.items())
        self._awmi = holding(column(*options, spacing=8))
        parts = (titled("Statistic", self.statistic), titled("Solver", self.choosers["name"]))
        limit = titled("Most steps", self.choosers["iterations"])
        self.setLayout(column(*parts, limit, self._awmi, spacing=8))
        self.statistic.chosen.connect(
            partial(self.chosen.emit, "Change the statistic", "statistic")
        )
        for field, chooser in self.choosers.items():
            chooser.chosen.connect(partial(self._choose, field))

    def show_state(self, statistic: str, solver: Solver) -> None:
        # Data that carry their own variances leave no choice of statistic.
        given = statistic == "chi2_variances"
        self.statistic.offer(
            {k: v for k, v in STATISTICS.items() if (k == "chi2_variances") == given}
        )
        self.statistic.set_value(statistic)
        self.statistic.setEnabled(not given)
        self._solver = solver
        limits = sorted({10, 100, 1000, 10000, solver.iterations or 10})
        self.choosers["iterations"].offer({None: "Usual", **{n: str(n) for n in limits}})
        for field, chooser in self.choosers.items():
            chooser.set_value(getattr(solver, field))
        self._awmi.setVisible(solver.name == "awmi")

    def _choose(self, field: str, value: Any) -> None:
        self.chosen.emit("Change the solver", "solver", replace(self._solver, **{field: value}))
