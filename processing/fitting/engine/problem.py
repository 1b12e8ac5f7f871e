"""What every solver is given, and what it gives back."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from math import log
from typing import Any, Generic, Protocol, TypeVar

import numpy as np

from ...core.arrays import Floats, Mask
from .parameter_map import ParameterMap
from .statistics import Statistic


@dataclass(frozen=True, eq=False)
class Prediction:
    """The model in the fitted channels. `jacobian[parameter, channel]` is dense or sparse."""

    mean: Floats
    jacobian: Any

    @property
    def dense_jacobian(self) -> Floats:
        return self.jacobian if isinstance(self.jacobian, np.ndarray) else self.jacobian.toarray()

    def normal_matrix(self, weights: Floats) -> Floats:
        """J W Jᵀ, for one weight per channel."""
        jacobian = self.jacobian
        if isinstance(jacobian, np.ndarray):
            return (jacobian * weights) @ jacobian.T

        from ...kernels.normal_matrices import add_outer_products

        by_channel, normal = jacobian.tocsc(), np.zeros((jacobian.shape[0],) * 2)
        starts, rows = (np.asarray(at, np.intp) for at in (by_channel.indptr, by_channel.indices))
        add_outer_products(normal, starts, rows, by_channel.data, np.array(weights, dtype=float))
        return normal


@dataclass(frozen=True, eq=False)
class Minimum:
    """Where a solver stopped."""

    values: Floats
    prediction: Prediction
    cost: float
    converged: bool = False


class NormalPrior:
    """What is known of a few parameters beforehand. Each counts like one more measured channel.

    `terms` have the index, the mean and the error of each, and whether it must be positive. Then
    its logarithm is normal, so that twice the mean is as likely as half.
    """

    def __init__(self, terms: Sequence[tuple[int, float, float, bool]]) -> None:
        self.terms, self.slots = terms, [slot for slot, *_ in terms]

    def cost(self, values: Floats) -> float:
        return sum(pull * pull for _, pull, _ in self._pulls(values))

    def add_slopes(self, values: Floats, gradient: Floats, diagonal: Floats) -> None:
        """Add half the derivative of `cost` by each parameter, and the information on each."""
        for slot, pull, slope in self._pulls(values):
            gradient[slot] += pull * slope
            diagonal[slot] += slope * slope

    def _pulls(self, values: Floats) -> Iterator[tuple[int, float, float]]:
        listed = values.tolist()
        for slot, mean, error, positive in self.terms:
            value = listed[slot]
            if positive:
                yield slot, mean / error * log(value / mean), mean / (error * value)
            else:
                yield slot, (value - mean) / error, 1 / error


class Predictor(Protocol):
    """A model of a spectrum or of a matrix."""

    def predict(self, values: Floats) -> Prediction: ...

    def max_steps(self, values: Floats) -> Floats:
        """How far each parameter may move at once."""


ModelType = TypeVar("ModelType", bound=Predictor, covariant=True)


@dataclass(frozen=True, eq=False)
class Problem(Generic[ModelType]):
    """What is to be minimized, and within which bounds. Equal bounds hold a parameter."""

    model: ModelType
    statistic: Statistic
    lower: Floats
    upper: Floats
    tolerance: float = 1e-6
    """The fall in cost that may be left, over the cost per channel. Parameters end within about
    its root, in standard deviations, of the minimum."""
    max_iterations: int = 200
    """The most steps of Levenberg-Marquardt. AWMI, whose steps are smaller, gets more."""
    ties: ParameterMap | None = None
    """Solvers see them through `at` and `step_bounds` alone."""
    prior: NormalPrior | None = None
    """Of free parameters only. It is a part of the cost."""

    @cached_property
    def limits(self) -> tuple[Floats, Floats]:
        """`lower` and `upper`, narrowed to what the bounds of tied parameters leave."""
        return self.ties.limits(self.lower, self.upper) if self.ties else (self.lower, self.upper)

    @cached_property
    def free(self) -> Mask:
        """Which parameters are neither fixed nor tied to another."""
        return self.untied(np.less(*self.limits))

    def untied(self, chosen: Mask) -> Mask:
        """Those of the `chosen` parameters that follow no other."""
        return chosen & (self.ties.sources == np.arange(chosen.size)) if self.ties else chosen

    def nearest(self, values: Floats) -> Floats:
        """`values`, within the bounds and with the ties fulfilled."""
        lower, upper = self.limits
        values = np.minimum(np.maximum(values, lower), upper)
        return self.ties.applied(values) if self.ties else values

    def predict(self, values: Floats) -> Prediction:
        """The model, with each tied parameter's derivative added to that of the one it follows."""
        prediction = self.model.predict(values)
        if self.ties:
            return Prediction(prediction.mean, self.ties.jacobian(prediction.jacobian))
        return prediction

    def at(self, values: Floats) -> Minimum:
        """The model and its cost at the nearest point that is allowed."""
        values = self.nearest(values)
        prediction = self.predict(values)
        cost = float(self.statistic.costs(prediction.mean).sum())
        return Minimum(values, prediction, cost + (self.prior.cost(values) if self.prior else 0))

    def step_bounds(self, values: Floats) -> tuple[Floats, Floats]:
        """The least and the greatest step that each parameter may take from `values`."""
        (lower, upper), most = self.limits, self.model.max_steps(values)
        if self.ties:
            most = self.ties.max_steps(most)
        return np.maximum(lower - values, -most), np.minimum(upper - values, most)

    def sinks_below_zero(self, here: Minimum, there: Minimum) -> bool:
        """Whether a step takes the model below zero in a channel that has counts.

        With billions of counts elsewhere that can lower the cost, but no later step leads back.
        """
        if self.statistic.signed or there.prediction.mean.min() >= 0:
            return False
        sunk = (there.prediction.mean < -1e-6) & (here.prediction.mean > 0)
        return bool((self.statistic.counts[sunk] >= 1).any())

    def cost_tolerance(self, point: Minimum) -> float:
        """The fall in cost below which a solver stops."""
        # Given variances may be on any scale, while that of counts is known.
        least = 1e-9 if self.statistic.signed else 1e-4
        return self.tolerance * max(abs(point.cost) / point.prediction.mean.size, least)
