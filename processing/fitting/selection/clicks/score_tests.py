"""Rao's score tests: do a fit's residuals call for another background, a peak or only a tail?"""

from functools import cached_property

import numpy as np

from ....core.arrays import Floats
from ...spectrum.solution import SpectrumSolution


class LinearizedFit:
    """Linear least squares around a solution, which costs far less than fitting each alternative.

    `without` names a peak to take out of the model.
    """

    def __init__(self, solution: SpectrumSolution, without: int | None = None) -> None:
        model, statistic = solution.model, solution.statistic
        mean, jacobian = solution.mean, solution.minimum.prediction.dense_jacobian
        self._model, self._sigma = model, solution.sigma
        self._table = solution.table[:, :, None]
        # Where the model is all but zero, one stray count would otherwise decide every test.
        self._scale = np.sqrt(statistic.weights(np.maximum(mean, 0.5)))
        if without is not None:
            own = [model.positions[without], model.areas[without]]
            mean = mean - solution.areas[without] * jacobian[own[1]]
            jacobian = np.delete(jacobian, own, axis=0)
            self._table = np.delete(self._table, without, axis=1)
        self._shares = self._table[-1, :, 0] / max(self._table[-1].sum(), 1e-30)
        self._fitted_basis, _ = np.linalg.qr((jacobian * self._scale).T)
        self._residuals = self._projected(statistic.counts - mean)
        self.chi2 = float(self._residuals @ self._residuals)

    def score_test(self, *curves: Floats) -> float:
        """The Δχ² from adding any positive amounts of these curves."""
        from scipy.optimize import nnls

        rows = self._projected(np.vstack(curves))
        return self.chi2 - nnls(rows.T, self._residuals, maxiter=200)[1] ** 2

    @cached_property
    def step(self) -> Floats:
        """A step down under the peaks."""
        return self._shares @ self._model.shape.step(self._model.x, self._table[:-1])[0]

    @cached_property
    def sag(self) -> Floats:
        """A background that sags in the middle."""
        x = self._model.x
        return ((x - x.mean()) / x.size) ** 2

    @cached_property
    def tails(self) -> Floats:
        """Exponential tails of several lengths on both sides of the peaks, one in each row."""
        from scipy.special import log_ndtr

        z = (self._model.x - self._table[0]) / self._sigma
        decay = np.array([0.7, 1.5, 3.0, -0.8, -2.0])[:, None, None]  # Sigmas; negative is upward.
        return self._shares @ np.exp(z / decay + log_ndtr(-np.sign(decay) * z - 1 / np.abs(decay)))

    def likeliest_peak(self) -> tuple[float, float]:
        """Where one more peak would help most, and its Δχ²."""
        x, sigma = self._model.x, max(self._sigma, 0.5)
        places = np.arange(x[0], x[-1], max(sigma / 3, x.size / 400))
        z = (x - places[:, None]) / sigma
        index, delta_chi2 = self._best(np.exp(-0.5 * np.minimum(z * z, 400)))
        return float(places[index]), delta_chi2

    def flattest_peak(self) -> tuple[int, float]:
        """Which peak has the flat top of two equal lines, and the Δχ² of splitting it."""
        square = np.minimum(((self._model.x - self._table[0]) / self._sigma) ** 2, 400)
        # The fourth Hermite function is the lowest that area, position and width cannot imitate.
        return self._best(-(square**2 - 6 * square + 3) * np.exp(-0.5 * square))

    def _best(self, curves: Floats) -> tuple[int, float]:
        """Which one curve, in a positive amount, lowers chi-square most, and by how much."""
        rows = self._projected(curves)
        scores = rows @ self._residuals / np.sqrt((rows**2).sum(1) + 1e-30)
        return int(scores.argmax()), max(float(scores.max()), 0.0) ** 2

    def _projected(self, curves: Floats) -> Floats:
        """Curves in standard deviations, less what the fit's own parameters could imitate."""
        scaled = curves * self._scale
        return scaled - scaled @ self._fitted_basis @ self._fitted_basis.T
