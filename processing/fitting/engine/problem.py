"""What every solver is given, and what it gives back."""

from dataclasses import dataclass
from typing import Any, Generic, Protocol, TypeVar

import numpy as np

from ...core.arrays import Floats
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

    def at(self, values: Floats) -> Minimum:
        """The model and its cost at the nearest point within the bounds."""
        values = np.clip(values, self.lower, self.upper)
        prediction = self.model.predict(values)
        return Minimum(values, prediction, float(self.statistic.costs(prediction.mean).sum()))

    def step_bounds(self, values: Floats) -> tuple[Floats, Floats]:
        """The least and the greatest step that each parameter may take from `values`."""
        most = self.model.max_steps(values)
        return np.maximum(self.lower - values, -most), np.minimum(self.upper - values, most)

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
