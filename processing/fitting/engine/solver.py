"""Which way to the minimum. Every solver ends at the same one, and errors never depend on it."""

from collections.abc import Mapping
from dataclasses import dataclass

from ...core.checks import one_of, whole_number

SOLVER_LABELS: Mapping[str, str] = {
    "auto": "Levenberg-Marquardt (fastest)",
    "awmi": "Without matrix inversion (AWMI)",
    "stiefel_hestenes": "Stiefel-Hestenes",
}
"""The name of each solver, and its label for people."""

STEP_LABELS: Mapping[str, str] = {"halving": "Halving", "optimal": "Optimal"}
"""How AWMI chooses the length of a step."""

POWERS = (2, 4, 6, 8, 10, 12)


@dataclass(frozen=True)
class Solver:
    """A solver and its options. `step`, `power` and `taylor` change AWMI's path but not its end.

    Attributes
    ----------
    name
        "auto" is the fastest at every size. "awmi" (Slavić, Nucl. Instr. Meth. 134 (1976) 285) and
        "stiefel_hestenes" are the two of the TSpectrum manual.
    step
        "halving" shortens a step until the cost falls; "optimal" looks for the least cost along
        it, which takes fewer but slower steps.
    power
        2, 4, 6, 8, 10 or 12. Higher powers weight each parameter's step toward the channels where
        it matters most, which helps with peaks that overlap.
    taylor
        1 uses the model's first derivatives, and 2 its second ones as well.
    iterations
        The most steps to try from one start, before the fit is reported as not converged. By
        default 200, or 1000 for AWMI. A solver stops once it is at the minimum.
    """

    name: str = "auto"
    step: str = "halving"
    power: int = 2
    taylor: int = 1
    iterations: int | None = None

    def __post_init__(self) -> None:
        one_of(self.name, "solver", tuple(SOLVER_LABELS))
        one_of(self.step, "step", tuple(STEP_LABELS))
        for name, allowed in ("power", POWERS), ("taylor", (1, 2)):
            vars(self)[name] = whole_number(getattr(self, name), name)
            one_of(getattr(self, name), name, allowed)
        if self.iterations is not None:
            vars(self).update(iterations=whole_number(self.iterations, "iterations", least=1))


def as_solver(solver: Solver | str) -> Solver:
    return solver if isinstance(solver, Solver) else Solver(solver)
