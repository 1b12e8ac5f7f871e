"""An ordinary model and statistic, extended so that the minimizer heeds the expected shape."""

from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from ....core.arrays import Floats
from ...engine.problem import Prediction
from ...engine.statistics import Statistic
from ...spectrum.model import SpectrumModel
from .response import LOGARITHMIC, Expectation


class Guided:
    """A model with extra channels: the shape's departures from what is expected, in errors.

    The `entries` of the shape vector that are fitted are the model's parameters at `slots`.
    """

    def __init__(
        self,
        model: SpectrumModel,
        expected: Expectation,
        entries: NDArray[np.intp],
        slots: NDArray[np.intp],
    ) -> None:
        self._model, self._slots = model, slots
        self._logarithmic, self._mean = LOGARITHMIC[entries], expected.mean[entries]
        covariance = expected.covariance[np.ix_(entries, entries)]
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


def tempered(statistic: Statistic, trust: Floats, extra: int) -> Statistic:
    """A statistic weighted by the trust in each channel, plus the squares of `extra` channels."""
    return (_SignedTempered if statistic.signed else _Tempered)(statistic, trust, extra)


class _Tempered:
    signed: ClassVar[bool] = False

    def __init__(self, statistic: Statistic, trust: Floats, extra: int) -> None:
        self._statistic, self._trust = statistic, trust
        self._size, self._ones = trust.size, np.ones(extra)
        self.counts: Floats = np.concatenate([statistic.counts, np.zeros(extra)])

    def costs(self, mean: Floats) -> Floats:
        costs = self._trust * self._statistic.costs(mean[: self._size])
        return np.concatenate([costs, mean[self._size :] ** 2])

    def slopes(self, mean: Floats) -> tuple[Floats, Floats]:
        first, second = self._statistic.slopes(mean[: self._size])
        return (
            np.concatenate([self._trust * first, mean[self._size :]]),
            np.concatenate([self._trust * second, self._ones]),
        )

    def weights(self, mean: Floats) -> Floats:
        weights = self._trust * self._statistic.weights(mean[: self._size])
        return np.concatenate([weights, self._ones])

    def expectation(self, mean: Floats) -> tuple[float, float]:
        """Of the spectrum's channels alone, as if the model had no errors."""
        cost, variance = self._statistic.expectation(mean[: self._size])
        share = float(self._trust.mean())
        return share * cost, share * variance


class _SignedTempered(_Tempered):
    signed: ClassVar[bool] = True
