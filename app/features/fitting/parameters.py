"""A fit's parameters in the unit of the axis, and the edits that its table makes."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeVar

from ....processing import Axis, Measured, fitting
from ....processing.core.energies import energy_at, width_at
from ....processing.fitting import Constraint, FitRequest, MatrixFitRequest, ParameterRow
from ....processing.fitting.engine.ties import freed, read_ties, tied_to
from ...document import BoxFit, RegionFit
from ...tables.numbering import peak_numbers
from ...wording import unit_of

Request = TypeVar("Request", FitRequest, MatrixFitRequest)


@dataclass(frozen=True)
class ShownParameter:
    row: ParameterRow
    axis: Axis
    channel: float
    """Where the gain is taken that converts a width."""
    peaks: int
    number: int
    """That of its peak, from left to right; 0 if it belongs to no single one."""
    tied: bool

    @property
    def title(self) -> str:
        row = self.row
        name = "Energy" if row.name == "position" and self.axis.unit.endswith("eV") else row.label
        return name if row.peak is None or self.peaks == 1 else f"{name} {self.number}"

    @property
    def unit(self) -> str:
        return unit_of(self.axis) if self.row.unit.startswith("channel") else self.row.unit

    @property
    def measured(self) -> Measured:
        return self._converted(Measured(self.row.value, self.row.error, self.row.fixed))

    def shown(self, value: float | None) -> float | None:
        return None if value is None else self._converted(Measured(value, 0)).value

    def typed(self, value: float | None) -> float | None:
        """The reverse of `shown`."""
        if value is None or not self.row.unit.startswith("channel"):
            return value
        if self.row.unit == "channel":
            return float(self.axis.channel(value))
        return value / abs(float(self.axis.gain(self.channel)))

    def constrained(self, request: Request, **changes: Any) -> Request:
        """`request` with fields of this parameter's constraint changed, in channels and counts."""
        constraint = replace(self._constraint(self.row.peak), **changes)
        if "fixed" in changes:  # of parameters that are tied, one holds all
            request = freed(request, tied_to(request.ties, constraint.key))
        return replace(request, constraints=(*request.constraints, constraint))

    def shared(self, request: FitRequest, shared: bool) -> FitRequest:
        """`request` with one value of this parameter for all peaks, or one for each."""
        others = [each for each in request.constraints if each.name != self.row.name]
        if self.row.name == fitting.WIDTH_FACTOR:  # the peaks leave the curve
            own = (Constraint("fwhm", peak) for peak in range(self.peaks))
            return replace(request, constraints=(*own, *others))
        owners = [None] if shared else range(self.peaks)
        if shared and self.row.name == "fwhm" and request.width_curve:
            owners = []
        ties = tuple(str(t) for t in read_ties(request.ties) if t.target[0] != self.row.name)
        constraints = (*others, *map(self._constraint, owners))
        return replace(request, constraints=constraints, ties=ties if shared else request.ties)

    def _constraint(self, peak: int | None) -> Constraint:
        row = self.row
        return Constraint(row.name, peak, row.value, row.fixed, row.lower, row.upper)

    def _converted(self, measured: Measured) -> Measured:
        if self.row.unit == "channels":
            return width_at(self.axis, self.channel, measured)
        return energy_at(self.axis, measured) if self.row.unit == "channel" else measured


def parameters_of(found: RegionFit | BoxFit, axes: Sequence[Axis]) -> list[ShownParameter]:
    if isinstance(found, RegionFit):
        rows = [(row, 0) for row in fitting.parameter_table(found.request, found.fit)]
    else:
        table = fitting.matrix_parameter_table(found.request, found.fit)
        rows = [(row, int(row.name.endswith("y"))) for row in table]
    places = [at for at, _ in found.peaks]
    numbers: dict[int | None, int] = {None: 0, **dict(enumerate(peak_numbers(found.fit)))}
    tied = {tie.target for tie in read_ties(found.request.ties)}
    shown = [
        ShownParameter(
            row,
            axes[k],
            places[row.peak or 0][k],
            len(places),
            numbers[row.peak],
            (row.name, row.peak) in tied,
        )
        for row, k in rows
    ]
    # Each peak's parameters stand together, and what the peaks share comes last.
    return sorted(shown, key=lambda each: each.number or len(places) + 1)
