"""An ordinary model and statistic, extended so that a prior on the shape adds to the cost."""

import numpy as np

from ....core.arrays import Floats, Indices
from ...engine.problem import Prediction
from ...engine.statistics import Statistic
from ...spectrum.model import SpectrumModel
from .response import LOGARITHMIC, ShapePrior


class PenalizedModel:
    """A model with extra channels: the shape's departures from the prior, in its errors.

    The `entries` of the shape vector that are fitted are the model's parameters at `slots`.
    """

    def __init__(
        self,
        model: SpectrumModel,
        prior: ShapePrior,
        entries: Indices,
        slots: Indices,
    ) -> None:
        self._model, self._slots = model, slots
        self._logarithmic, self._mean = LOGARITHMIC[entries], prior.mean[entries]
        covariance = prior.covariance[np.ix_(entries, entries)]
        self._whitener = np.linalg.inv(np.linalg.cholesky(covariance))

    def vector(self, values: Floats) -> tuple[Floats, Floats]:
        """The shape vector, and the derivative of each entry by its parameter."""
        form = values[self._slots]
        positive = np.where(self._logarithmic, form, 1)
        return np.where(self._logarithmic, np.log(positive), form), 1 / positive

    def max_steps(self, values: Floats) -> Floats:
        return self._model.max_steps(values)

    def predict(self, values: Floats) -> Prediction:
        prediction = self._model.predict(values)
        jacobian = prediction.jacobian
        vector, slopes = self.vector(values)
        extra = np.zeros((values.size, vector.size))
        extra[self._slots] = (self._whitener * slopes).T
        mean = np.concatenate([prediction.mean, self._whitener @ (vector - self._mean)])
        dense = jacobian if isinstance(jacobian, np.ndarray) else jacobian.toarray()
        return Prediction(mean, np.hstack([dense, extra]))


class PenalizedStatistic:
    """A statistic weighted by each channel's `counting_share`, plus the squares of `extra` ones."""

    def __init__(self, statistic: Statistic, counting_share: Floats, extra: int) -> None:
        self.signed = statistic.signed
        self._statistic, self._counting_share = statistic, counting_share
        self._size, self._ones = counting_share.size, np.ones(extra)
        self.counts: Floats = np.concatenate([statistic.counts, np.zeros(extra)])

    def costs(self, mean: Floats) -> Floats:
        costs = self._counting_share * self._statistic.costs(mean[: self._size])
        return np.concatenate([costs, mean[self._size :] ** 2])

    def slopes(self, mean: Floats) -> tuple[Floats, Floats]:
        first, second = self._statistic.slopes(mean[: self._size])
        return (
            np.concatenate([self._counting_share * first, mean[self._size :]]),
            np.concatenate([self._counting_share * second, self._ones]),
        )

    def weights(self, mean: Floats) -> Floats:
        weights = self._counting_share * self._statistic.weights(mean[: self._size])
        return np.concatenate([weights, self._ones])

    def expectation(self, mean: Floats) -> tuple[float, float]:
        """Of the spectrum's channels alone, as if the model had no errors."""
        cost, variance = self._statistic.expectation(mean[: self._size])
        share = float(self._counting_share.mean())
        return share * cost, share * variance
