"""The parameters of a request as one vector: which the peaks share, their starts and bounds."""

from functools import cached_property

import numpy as np

from ...core.arrays import Floats, Indices, Mask
from ..engine.constraints import NARROWEST, WIDTH_FACTOR, Constraint, Key, title_of
from ..engine.parameter_map import ParameterMap
from ..engine.problem import NormalPrior
from ..engine.ties import read_ties
from ..shapes import FWHM_PER_SIGMA, SHAPES
from .backgrounds import KINDS
from .request import FitRequest

# Channels. A narrower line falls into one or two channels, which then tell nothing of its width.
LEAST_FWHM = 0.15 * FWHM_PER_SIGMA


class Parameters:
    """Each peak's position and area, then widths and shapes, then the background's `levels`.

    `slots[row, peak]` says which parameter gives each of the shape's parameters and, in the last
    row, the area. Peaks share a parameter by naming the same one. For peaks that are `on_curve`,
    the slot in `widths` holds a factor and not the FWHM itself, so read widths from `table`.
    """

    def __init__(self, request: FitRequest) -> None:
        self.region, self._request = request.region, request
        count = len(request.positions)
        given = {constraint.key: constraint for constraint in request.constraints}
        ties = read_ties(request.ties)
        targets = {tie.target for tie in ties}
        # On a curve, a width that others are tied to would be no parameter.
        off_curve = {tie.source for tie in ties if request.width_curve and tie.source[0] == "fwhm"}
        unshared = {*given, *targets, *off_curve}
        keys: list[Key] = [(name, peak) for peak in range(count) for name in ("position", "area")]
        self.positions = np.arange(0, 2 * count, 2)
        self.areas = self.positions + 1

        self.shape = SHAPES[request.shape]
        self.on_curve = np.full(count, request.width_curve is not None)
        rows = []
        for name in self.shape.parameters[1:]:
            own = sorted(peak for other, peak in unshared if other == name and peak is not None)
            rows.append(np.full(count, len(keys)))
            if len(own) < count:
                keys.append((WIDTH_FACTOR if name == "fwhm" and self.on_curve[0] else name, None))
            for peak in own:
                rows[-1][peak] = len(keys)
                keys.append((name, peak))
            if name == "fwhm":
                self.on_curve[own] = False
        self.widths = rows[0]
        self.slots = np.array([self.positions, *rows, self.areas])
        self._extra = list(zip(self.shape.extra.values(), rows[1:], strict=True))

        levels = KINDS[request.background].parameters
        self.levels = np.arange(len(keys), len(keys) + len(levels))
        self.keys = (*keys, *((name, None) for name in levels))
        self.interchangeable = all(peak is None and name != "position" for name, peak in unshared)
        self.interchangeable &= not ties
        """Whether two peaks could trade places and leave the fit as it is."""
        self.constraints: dict[int, Constraint] = {}
        """The constraint on each parameter that has one, by its slot."""
        for slot, key in enumerate(self.keys if given else ()):
            # What holds for the shared value does not hold for one that is tied to it.
            apart = key in targets and key[0] not in ("position", "area")
            if constraint := given.get(key) or (None if apart else given.get((key[0], None))):
                self.constraints[slot] = constraint
        self.ties = ParameterMap(ties, self.names, self.slot_of, len(self.keys)) if ties else None

    @cached_property
    def names(self) -> tuple[str, ...]:
        return tuple(title_of(*key) for key in self.keys)

    def prior(self, free: Mask) -> NormalPrior | None:
        """What the request expects of those of the `free` parameters that the peaks share."""
        terms = [
            (slot, mean, error, self._limits(name)[0] > 0)
            for name, mean, error in self._request.priors
            if (name, None) in self.keys and free[slot := self.keys.index((name, None))]
        ]
        return NormalPrior(terms) if terms else None

    def slot_of(self, key: Key) -> int:
        """Where a parameter is, whether it is its peak's own or shared."""
        for known in (key, (key[0], None)):
            if known in self.keys:
                return self.keys.index(known)
        raise ValueError(f'Each peak has its own {key[0]}; say which, as in "{key[0]} 1".')

    def table(self, values: Floats) -> Floats:
        """The shape's parameters and the area, a row each, with a column for each peak."""
        table = values[self.slots]
        if self._request.width_curve is not None:
            table[1] *= self._curve(table[0])[0]
        return table

    def fwhms(self, values: Floats) -> Floats:
        """Roughly those of `table`, in less time."""
        return values[self.widths] * self._units

    def width_slopes(self, values: Floats) -> Floats:
        """The derivatives of each FWHM by its peak's position, and by its slot in `widths`."""
        widths, slopes = self._curve(values[self.positions])
        return np.array([values[self.widths] * slopes, widths])

    def start(self, positions: Floats, fwhm: float) -> Floats:
        """Peaks of unit area on nothing, the first `fwhm` wide, unless constraints give values."""
        values = np.zeros(len(self.keys))
        values[self.positions], values[self.areas] = positions, 1
        widths = self._curve(positions)[0]
        values[self.widths] = np.where(self.on_curve, fwhm / widths[self.on_curve.argmax()], fwhm)
        fwhms = self.table(self.with_given(values))[1]
        for usual, slots in self._extra:
            values[slots] = usual.start * (fwhms.min() if usual.unit else 1)
        for name, mean, _ in self._request.priors:
            if name in self.shape.extra:
                values[self.slots[self.shape.parameters.index(name)]] = mean
        return self.with_given(values)

    def with_given(self, values: Floats) -> Floats:
        """`values`, with those that the constraints give."""
        values = values.copy()
        for slot, constraint in self.constraints.items():
            if constraint.value is not None:
                values[slot] = constraint.value
        return values

    def bounds(self, signed: bool) -> tuple[Floats, Floats]:
        """The least and greatest value of each parameter, which are equal if it is fixed."""
        first, last = self.region
        lower, upper = np.zeros(len(self.keys)), np.full(len(self.keys), np.inf)
        lower[self.positions], upper[self.positions] = first - 0.5, last + 0.5
        lower[self.widths] = LEAST_FWHM / self._units
        upper[self.widths] = (last - first + 1) / self._units
        for usual, slots in self._extra:
            lower[slots], upper[slots] = usual.bounds
        lower[self.levels] = KINDS[self._request.background].lower_bounds(signed)

        for slot, constraint in self.constraints.items():
            if constraint.fixed:
                lower[slot] = upper[slot] = self._held(slot)
                continue
            least, most = constraint.reach
            if constraint.name == "position":
                lower[slot], upper[slot] = max(least, lower[slot]), min(most, upper[slot])
                continue
            # A usual bound gives way to a given one that lies beyond it.
            limits = self._limits(constraint.name)
            if constraint.lower is None or least < limits[0]:
                least = lower[slot] if lower[slot] < most else limits[0]
            if constraint.upper is None:
                most = upper[slot] if upper[slot] > least else limits[1]
            lower[slot], upper[slot] = least, most
        return lower, upper

    def at_given_bounds(self, values: Floats) -> Mask:
        """Which values lie at a bound that a constraint sets."""
        found = np.zeros(values.size, dtype=bool)
        for slot, constraint in self.constraints.items():
            found[slot] = np.abs(np.subtract(constraint.reach, values[slot])).min() <= 1e-9
        return found

    def max_steps(self, values: Floats) -> Floats:
        """How far each parameter may move at once: a peak is linear in none but its area."""
        amounts, shares, widths = self._step_rules
        return amounts + shares * values[widths]

    @cached_property
    def _step_rules(self) -> tuple[Floats, Floats, Indices]:
        """Each step may be an amount, plus a share of one parameter: its own, or a width."""
        size = len(self.keys)
        amounts, shares, others = np.zeros(size), np.zeros(size), np.arange(size)
        amounts[self.areas] = amounts[self.levels] = np.inf
        shares[self.positions], others[self.positions] = 0.5 * self._units, self.widths
        shares[self.widths] = 0.4
        for usual, slots in self._extra:
            amounts[slots], shares[slots] = usual.max_step
            if usual.unit:
                amounts[slots], others[slots] = 0, self.widths
                shares[slots] = sum(usual.max_step) * self._units
        return amounts, shares, others

    @cached_property
    def _units(self) -> Floats:
        """Roughly each peak's FWHM over its parameter: the width curve in the region's middle."""
        middle, curve = sum(self.region) / 2, self._request.width_curve or (1,)
        square = sum(coefficient * middle**power for power, coefficient in enumerate(curve))
        return np.where(self.on_curve, square**0.5, 1.0)

    def _limits(self, name: str) -> tuple[float, float]:
        """The values for which a parameter has a meaning."""
        if name in self.shape.extra:
            return self.shape.extra[name].limits
        return (NARROWEST if name in ("fwhm", WIDTH_FACTOR) else -np.inf), np.inf

    def _held(self, slot: int) -> float:
        constraint, request = self.constraints[slot], self._request
        name = constraint.name
        if constraint.value is not None:
            return constraint.value
        if name == WIDTH_FACTOR:
            return 1.0
        is_width = name == "fwhm" or (name in self.shape.extra and self.shape.extra[name].unit)
        if name == "area" or slot in self.levels or (is_width and request.sigma is None):
            raise ValueError(f"The fixed {self.names[slot]} needs a value.")
        fwhm = FWHM_PER_SIGMA * (request.sigma or 1)
        return float(self.start(np.array(request.positions), fwhm)[slot])

    def _curve(self, positions: Floats) -> tuple[Floats, Floats]:
        """The width curve and its slope at each peak; 1 and 0 for peaks that do not follow it."""
        if self._request.width_curve is None:
            return np.ones(positions.size), np.zeros(positions.size)
        square: Floats | float = self._request.width_curve[-1]
        slope: Floats | float = 0.0
        for coefficient in self._request.width_curve[-2::-1]:
            square, slope = square * positions + coefficient, slope * positions + square
        width = np.sqrt(np.where(self.on_curve, np.maximum(square, 1e-12), 1))
        return width, self.on_curve * slope / (2 * width)
