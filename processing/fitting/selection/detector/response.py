"""The shape of a detector's lines against energy, as a table that can be kept and applied."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from ....core.arrays import Floats, Range
from ....core.axis import Axis
from ....core.measured import Measured
from ....core.printing import Printable, Printout
from ...engine.constraints import WIDTH_FACTOR, Constraint
from ...shapes import SHAPES, check_shape_name
from ...spectrum.request import Prior

_BEYOND = 0.15  # the relative error of a FWHM at twice the energy of the table's end


@dataclass(frozen=True)
class ResponsePoint:
    """The "fwhm" and the shape's other parameters at one position, each with its error."""

    position: float
    parameters: Mapping[str, Measured] = field(hash=False)


@dataclass(frozen=True, repr=False)
class DetectorResponse(Printable):
    """The width and tails that a detector gives its lines; see `learn_response`.

    Positions and widths are in `unit`, or in channels if that is empty. A response in energy suits
    any run of its detector, whatever the gain.

    Attributes
    ----------
    shape
        As `fit_peaks` names it.
    curve
        What to expect, by rising position. An error is how far one line may depart from that, and
        a parameter with none is held.
    lines
        What the strong lines measured.
    """

    shape: str
    curve: tuple[ResponsePoint, ...]
    lines: tuple[ResponsePoint, ...] = ()
    unit: str = ""

    def __post_init__(self) -> None:
        check_shape_name(self.shape)
        vars(self).update(curve=tuple(self.curve), lines=tuple(self.lines))
        if len(self.curve) < 2 or any(set(p.parameters) != set(self.names) for p in self.curve):
            raise ValueError(f"A response needs two or more points with {', '.join(self.names)}.")
        positions, values, errors = self._table
        if not (np.isfinite([values, errors]).all() and (np.diff(positions) > 0).all()):
            raise ValueError("A response needs finite numbers, at rising positions.")
        limits = [(1e-300, np.inf), *(each.limits for each in SHAPES[self.shape].extra.values())]
        for name, column, (least, most) in zip(self.names, values.T, limits, strict=True):
            if column.min() < least or column.max() > most or errors.min() < 0:
                raise ValueError(f"The response's {name} has a value or an error that none can.")

    @classmethod
    def from_table(cls, shape: str, rows: ArrayLike, unit: str = "") -> "DetectorResponse":
        """Each row has a position, then a value for each of `names`, then an error for each."""
        check_shape_name(shape)
        names, table = SHAPES[shape].parameters[1:], np.asarray(rows, dtype=float)
        if table.ndim != 2 or table.shape[1] != 1 + 2 * len(names):
            raise ValueError(f"Each row needs a position, {', '.join(names)}, and their errors.")
        return cls(shape, points_of(names, table[:, 0], *np.hsplit(table[:, 1:], 2)), unit=unit)

    def table(self) -> list[list[float]]:
        """The curve as the rows of `from_table`."""
        return np.column_stack(self._table).tolist()

    @property
    def names(self) -> tuple[str, ...]:
        """ "fwhm", and the shape's other parameters."""
        return SHAPES[self.shape].parameters[1:]

    def at(self, positions: ArrayLike) -> tuple[Floats, Floats]:
        """Values and errors, with a row for each position and a column for each of `names`.

        Beyond the curve the FWHM goes on rising with the root of the position.
        """
        x, (knots, values, errors) = np.ravel(positions).astype(float), self._table
        means, spreads = (
            np.transpose([np.interp(x, knots, column) for column in table.T])
            for table in (values, errors)
        )
        beyond = np.maximum(x - knots[-1], 0) / (knots[-1] - min(knots[0], 0))
        means[:, 0] = np.sqrt(np.interp(x, knots, values[:, 0] ** 2) * (1 + beyond))
        spreads[:, 0] += _BEYOND * np.log2(1 + beyond) * means[:, 0]
        return means, spreads

    def in_channels(self, axis: Axis | None) -> "DetectorResponse":
        """For a spectrum with this axis, or for bare counts."""
        if not self.unit:
            return self
        if axis is None or not axis.calibrated or axis.unit != self.unit:
            raise ValueError(
                f"The detector response is in {self.unit}; calibrate the spectrum in {self.unit} "
                "to use it."
            )
        # A calibration may turn back outside the channels that it is for.
        low, high = sorted(axis.energy(np.array([0.0, axis.size - 1.0])).tolist())
        inner = [point.position for point in self.curve if low < point.position < high]
        within = points_of(self.names, [low, *inner, high], *self.at([low, *inner, high]))
        cut = replace(self, curve=within, lines=())
        return cut._converted("", axis.channel, lambda x: 1 / axis.gain(axis.channel(x)))

    def in_energy(self, axis: Axis) -> "DetectorResponse":
        """The reverse of `in_channels`. It stays in channels if the axis has no calibration."""
        if self.unit or not (axis.calibrated and axis.unit):
            return self
        return self._converted(axis.unit, axis.energy, axis.gain)

    def forms(self, positions: ArrayLike, without: Range = (0, -1)) -> tuple[Floats, Floats]:
        return self.at(positions)

    def _converted(
        self, unit: str, place: Callable[[float], Floats], gain: Callable[[float], Floats]
    ) -> "DetectorResponse":
        widths = {"fwhm", *(name for name, each in SHAPES[self.shape].extra.items() if each.unit)}

        def converted(point: ResponsePoint) -> ResponsePoint:
            scale = abs(float(gain(point.position)))
            parameters = {
                name: Measured(scale * old.value, scale * old.error) if name in widths else old
                for name, old in point.parameters.items()
            }
            return ResponsePoint(float(place(point.position)), parameters)

        curve, lines = (
            tuple(sorted(map(converted, points), key=lambda point: point.position))
            for points in (self.curve, self.lines)
        )
        return DetectorResponse(self.shape, curve, lines, unit)

    @cached_property
    def _table(self) -> tuple[Floats, Floats, Floats]:
        cells = [[point.parameters[name] for name in self.names] for point in self.curve]
        return (
            np.array([point.position for point in self.curve]),
            np.array([[cell.value for cell in row] for row in cells]),
            np.array([[cell.error for cell in row] for row in cells]),
        )

    def _printout(self) -> Printout:
        unit = self.unit or "ch"
        rows = [(f"{p.position:.5g}", *map(p.parameters.get, self.names)) for p in self.curve]
        columns = (f"Position ({unit})", f"FWHM ({unit})", *self.names[1:])
        return Printout(f"Detector response: shape {self.shape}", columns, rows)


def points_of(
    names: tuple[str, ...], positions: ArrayLike, values: Floats, errors: Floats
) -> tuple[ResponsePoint, ...]:
    rows = zip(np.ravel(positions).tolist(), values.tolist(), errors.tolist(), strict=True)
    return tuple(
        ResponsePoint(position, dict(zip(names, map(Measured, means, spreads), strict=True)))
        for position, means, spreads in rows
    )


class ShapeCurves(Protocol):
    """A response in channels: one that was given, or one that is being learned."""

    @property
    def shape(self) -> str: ...

    def forms(self, positions: ArrayLike, without: Range = (0, -1)) -> tuple[Floats, Floats]:
        """As `DetectorResponse.at`, `without` what was learned from some channels."""


def fwhms_of(curves: ShapeCurves, size: int) -> Floats:
    """The FWHM to expect at each channel."""
    knots = np.linspace(0, np.sqrt(size), 40) ** 2
    return np.interp(np.arange(size), knots, np.minimum(curves.forms(knots)[0][:, 0], size))


def tails_of(shape: str, form: Floats) -> Floats:
    """The share and length in sigmas of the low tail and of the high one, for each row of `form`.

    A shape without these parameters gets those that roughly cover its flanks.
    """
    tails = np.full((*form.shape[:-1], 4), [0.0, 1.0, 0.0, 1.0])
    if shape in ("gaussian", "tail", "tails"):
        tails[..., : form.shape[-1] - 1] = form[..., 1:]
    else:
        tails[:] = (0.5, 6, 0, 1) if shape.startswith("exponential") else (0.05, 3, 0.05, 3)
    return tails


@dataclass(frozen=True, eq=False)
class ShapePrior:
    """The shape that a region's lines should have: the factor on `width_curve`, and the rest."""

    shape: str
    width_curve: tuple[float, float]
    form: Floats
    errors: Floats

    @classmethod
    def of(cls, curves: ShapeCurves, region: Range, position: float) -> "ShapePrior":
        """What the rest of the spectrum expects of a region whose lines center on `position`."""
        ends = np.array([region[0] - 1, position, region[1] + 1])
        values, errors = curves.forms(ends, without=region)
        low, square, high = (values[:, 0] ** 2).tolist()
        slope = (high - low) / (ends[2] - ends[0])
        steepest = 0.95 * square / abs(ends[0 if slope > 0 else 2] - position)
        slope = float(min(max(slope, -steepest), steepest))  # FWHM² stays positive in the region
        units = np.append(values[1, 0], np.ones(values.shape[1] - 1))
        curve = float(square - slope * position), slope
        return cls(curves.shape, curve, values[1] / units, errors[1] / units)

    @property
    def names(self) -> tuple[str, ...]:
        return WIDTH_FACTOR, *SHAPES[self.shape].parameters[2:]

    @cached_property
    def priors(self) -> tuple[Prior, ...]:
        """For a request."""
        rows = zip(self.names, self.form.tolist(), self.errors.tolist(), strict=True)
        return tuple(row for row in rows if row[2])

    @cached_property
    def held(self) -> tuple[Constraint, ...]:
        """For a request: the parameters that have no error."""
        rows = zip(self.names, self.form.tolist(), self.errors.tolist(), strict=True)
        return tuple(
            Constraint(name, None, value, True) for name, value, error in rows if not error
        )

    def fwhm(self, position: float) -> float:
        constant, slope = self.width_curve
        return float(max(constant + slope * position, 1e-12) ** 0.5)
