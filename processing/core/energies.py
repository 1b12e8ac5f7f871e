"""Results are in channels. Those that came from a `Spectrum` can be read in energy too."""

from collections.abc import Iterable
from copy import copy
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from .arrays import Floats
from .axis import Axis
from .measured import Measured
from .printing import Printout

_Result = TypeVar("_Result")


def energy_at(axis: Axis, channel: Measured) -> Measured:
    return replace(width_at(axis, channel.value, channel), value=float(axis.energy(channel.value)))


def width_at(axis: Axis, channel: float, width: Measured) -> Measured:
    gain = abs(float(axis.gain(channel)))
    return Measured(gain * width.value, gain * width.error, width.fixed)


class Located:
    """A result that `located` can give axes. They are no field, so are not compared or saved."""

    _axes: tuple[Axis, ...] = ()

    def _axis(self, index: int = 0) -> Axis:
        if not self._axes:
            raise AttributeError(
                "This result came from bare counts, which have no calibration; "
                "pass the Spectrum in their place to get energies."
            )
        return self._axes[index]

    def _energy(self, position: Measured, index: int = 0) -> Measured:
        return energy_at(self._axis(index), position)

    def _width(self, width: Measured, position: Measured, index: int = 0) -> Measured:
        return width_at(self._axis(index), position.value, width)

    def _energies(self, points: Floats) -> Floats:
        """Of rows that have a channel for each axis."""
        return np.column_stack([self._axis(i).energy(along) for i, along in enumerate(points.T)])

    def _with_energies(self, table: Printout, *positions: Iterable[Measured]) -> Printout:
        """With a column for each calibrated axis, given each row's position on it."""
        for index, (axis, along) in enumerate(zip(self._axes, positions, strict=False)):
            if axis.calibrated:
                name = f"Energy {'xy'[index]}" if positions[1:] else "Energy"
                cells = zip(table.rows, along, strict=True)
                table = replace(
                    table,
                    columns=(*table.columns, f"{name} ({axis.unit})" if axis.unit else name),
                    rows=[(*row, self._energy(position, index)) for row, position in cells],
                )
        return table


def located(result: _Result, axes: tuple[Axis, ...]) -> _Result:
    """A copy in which `result`, and the results within it, know the axes of their spectrum."""
    made: Any = result
    if type(made) is tuple:
        made = tuple(located(item, axes) for item in made)
    elif isinstance(result, Located):
        made = copy(result)
        vars(made).update({k: located(v, axes) for k, v in vars(result).items()}, _axes=axes)
    return made
