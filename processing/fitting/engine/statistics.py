"""How far a model is from the counts. Every cost is on the scale of a chi-square."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from typing import Protocol

import numpy as np

from ...core.arrays import Floats

STATISTICS: Mapping[str, str] = {
    "poisson": "Poisson likelihood",
    "chi2_data": "χ², weighted by the data",
    "chi2_model": "χ², weighted by the model",
    "chi2_variances": "χ², weighted by the variances",
}
"""The name of each statistic, and its label for people."""

# Counts added to every mean, so that a stray count where the model is zero has a finite cost.
_TINY = 1e-10
# No channel is taken to have a variance below this, or an empty one would weigh infinitely.
_LEAST_VARIANCE = 1e-3


class Statistic(Protocol):
    """A cost that is a sum over the fitted channels. `mean` is the model in those channels."""

    name: str
    signed: bool
    """Whether the model may be negative."""
    counts: Floats

    def costs(self, mean: Floats) -> Floats:
        """Each channel's part of the cost."""

    def slopes(self, mean: Floats) -> tuple[Floats, Floats]:
        """Half the derivative of `costs`, and a positive stand-in for half the second one."""

    def weights(self, mean: Floats) -> Floats:
        """One over each channel's variance."""

    def expectation(self, mean: Floats) -> tuple[float, float]:
        """The mean and variance of the cost if `mean` is the truth."""


@dataclass(eq=False)
class ChiSquare:
    """Least squares with fixed, positive variances."""

    counts: Floats
    variances: Floats
    one_count: float = 0.0
    """The variance of a single count. Where a channel holds few, chi-square scatters more."""
    name: str = "chi2_variances"
    signed = True

    def costs(self, mean: Floats) -> Floats:
        return (self.counts - mean) ** 2 / self.variances

    def slopes(self, mean: Floats) -> tuple[Floats, Floats]:
        return (mean - self.counts) / self.variances, 1 / self.variances

    def weights(self, mean: Floats) -> Floats:
        return 1 / self.variances

    def expectation(self, mean: Floats) -> tuple[float, float]:
        return mean.size, float((2 + self.one_count / self.variances).sum())


@dataclass(eq=False)
class _Counting:
    """What statistics share whose variance is the model itself.

    An empty channel would reward a negative model without limit. A steep parabola below zero stops
    that and, unlike a wall, lets the minimizer slide along it.
    """

    counts: Floats
    name: str
    signed = False

    def _costs(self, mean: Floats) -> Floats:
        raise NotImplementedError

    def _slopes(self, mean: Floats) -> tuple[Floats, Floats]:
        raise NotImplementedError

    def costs(self, mean: Floats) -> Floats:
        costs = self._costs(np.maximum(mean, 0) + _TINY)
        if mean.min() < 0:
            below = np.minimum(mean, 0)
            costs += 2 * self._slopes(np.full_like(mean, _TINY))[0] * below
            costs += below**2 / _LEAST_VARIANCE
        return costs

    def slopes(self, mean: Floats) -> tuple[Floats, Floats]:
        first, second = self._slopes(np.maximum(mean, 0) + _TINY)
        # The expected curvature converges fastest, unless the model is far below a count.
        expected = self.weights(mean)
        curvature = np.where(mean < 0.1 * self.counts, np.maximum(second, expected), expected)
        return first + np.minimum(mean, 0) / _LEAST_VARIANCE, curvature

    def weights(self, mean: Floats) -> Floats:
        return 1 / np.maximum(mean, _LEAST_VARIANCE)


class Poisson(_Counting):
    """The likelihood-ratio chi-square of Baker and Cousins, Nucl. Instr. Meth. 221 (1984) 437."""

    def _costs(self, mean: Floats) -> Floats:
        return _deviance(self.counts, mean)

    def _slopes(self, mean: Floats) -> tuple[Floats, Floats]:
        ratio = self.counts / mean
        return 1 - ratio, ratio / mean

    def expectation(self, mean: Floats) -> tuple[float, float]:
        means, first, second = _deviance_moments()
        return np.interp(mean, means, first).sum(), np.interp(mean, means, second).sum()


class Pearson(_Counting):
    """Chi-square weighted by the model."""

    def _costs(self, mean: Floats) -> Floats:
        return (self.counts - mean) ** 2 / mean

    def _slopes(self, mean: Floats) -> tuple[Floats, Floats]:
        square = (self.counts / mean) ** 2
        return (1 - square) / 2, square / mean

    def expectation(self, mean: Floats) -> tuple[float, float]:
        return mean.size, (2 + self.weights(mean)).sum()


def choose_statistic(name: str, counts: Floats, variances: Floats | None) -> Statistic:
    """The statistic to use when `name` is asked for. Variances overrule it."""
    if variances is not None:
        return ChiSquare(counts, variances)
    if name == "chi2_variances":
        raise ValueError("These counts have no variances; give them or use another statistic.")
    if name == "chi2_data":
        return ChiSquare(counts, np.where(counts > 0, counts, 1.0), name=name)
    return Poisson(counts, name) if name == "poisson" else Pearson(counts, name)


def residuals(statistic: Statistic, mean: Floats) -> Floats:
    """The signed root of each channel's cost, in standard deviations."""
    if not statistic.signed:
        mean = np.maximum(mean, 0)
    return np.sign(statistic.counts - mean) * np.sqrt(np.maximum(statistic.costs(mean), 0))


def _deviance(counts: Floats, mean: Floats) -> Floats:
    excess = counts - mean
    # log1p keeps the digits where counts are large. An empty channel multiplies it by zero.
    return 2 * (counts * np.log1p(np.maximum(excess / mean, -1 + 1e-15)) - excess)


@cache
def _deviance_moments() -> tuple[Floats, Floats, Floats]:
    """One channel's mean cost and its variance. They are 1 and 2 only above a few counts."""
    means = np.geomspace(1e-6, 200, 120)[:, None]
    counts = np.arange(400.0)
    log_factorials = np.cumsum(np.log(np.maximum(counts, 1)))
    chances = np.exp(counts * np.log(means) - means - log_factorials)
    costs = _deviance(counts, means)
    first = (chances * costs).sum(1)
    return means[:, 0], first, (chances * costs**2).sum(1) - first**2
