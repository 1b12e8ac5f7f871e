"""A request at its minimum, and what follows from that for any model."""

from dataclasses import dataclass
from functools import cached_property
from typing import Generic, TypeVar

import numpy as np

from ...core.arrays import Floats, Indices, Mask
from ...core.measured import Measured
from .covariance import covariance_from
from .problem import Minimum, ModelType, Problem
from .statistics import Statistic

# A fit is poor if its cost is so many standard deviations too high, as one right fit in a thousand
# is, and is at least that of two channels which are each three standard deviations off.
_POOR_DEVIATIONS, _POOR_COST = 3.1, 18.0

RequestType = TypeVar("RequestType")


@dataclass(frozen=True, eq=False)
class Solution(Generic[RequestType, ModelType]):
    request: RequestType
    problem: Problem[ModelType]
    minimum: Minimum

    @property
    def model(self) -> ModelType:
        return self.problem.model

    @property
    def statistic(self) -> Statistic:
        return self.problem.statistic

    @property
    def values(self) -> Floats:
        return self.minimum.values

    @property
    def mean(self) -> Floats:
        return self.minimum.prediction.mean

    @property
    def cost(self) -> float:
        return self.minimum.cost

    @cached_property
    def fixed(self) -> Mask:
        """Which parameters are held, or tied to one that is."""
        return np.equal(*self.problem.limits)

    @property
    def free(self) -> Mask:
        return self.problem.untied(~self.fixed)

    @property
    def at_bounds(self) -> Mask:
        """Which parameters ended at a bound of their own, and are not fixed."""
        # Areas of yields may themselves be far below any fixed margin.
        margin = 1e-9 * min(float(np.abs(self.statistic.counts).max()) or 1.0, 1.0)
        lower, upper = self.problem.lower + margin, self.problem.upper - margin
        return ((self.values <= lower) | (self.values >= upper)) & ~self.fixed

    @property
    def freedom(self) -> int:
        """The number of degrees of freedom."""
        known = len(prior.slots) if (prior := self.problem.prior) else 0
        return self.mean.size + int(known - np.count_nonzero(self.free))

    @property
    def overdispersion(self) -> float:
        """χ²/ndf, but at least 1. A Δχ² threshold is scaled by it where the model is in doubt."""
        return max(self.cost / self.freedom, 1.0)

    @property
    def cost_deviations(self) -> float:
        """How many standard deviations the cost lies above what a right model would give."""
        mean, variance = self.statistic.expectation(self.mean)
        kept = self.freedom / self.mean.size
        # Wilson and Hilferty: the cube root of a chi-square variable is close to normal.
        spread = variance / (9 * mean**2 * kept)
        return float((np.cbrt(self.cost / (mean * kept)) - 1 + spread) / np.sqrt(spread))

    @property
    def is_poor(self) -> bool:
        return self.cost_deviations > _POOR_DEVIATIONS and self.cost > _POOR_COST

    def information(self) -> Floats:
        """The Fisher information, J W Jᵀ, and that of the prior."""
        information = self.minimum.prediction.normal_matrix(self.statistic.weights(self.mean))
        if prior := self.problem.prior:
            prior.add_slopes(
                self.values, np.zeros(self.values.size), np.einsum("ii->i", information)
            )
        return information

    @cached_property
    def covariance(self) -> Floats:
        """With zeros in the rows of fixed parameters."""
        information, free = self.information(), self.free
        if free.all():
            return covariance_from(information)
        covariance, block = np.zeros_like(information), np.ix_(free, free)
        if free.any():
            covariance[block] = covariance_from(information[block])
        return ties.covariance(covariance) if (ties := self.problem.ties) else covariance

    @property
    def errors(self) -> Floats:
        return np.sqrt(self.covariance.diagonal())

    def reported(self, amounts: Indices, weight: float) -> tuple[list[Measured], Floats]:
        """Each parameter, and the covariance. No free area or volume is known to under one count.

        The information on these `amounts` grows without limit as the model nears zero. But an empty
        region allows a mean of one count, of this `weight`: that leaves it empty 37% of the time.
        Amounts that are tied share that count.
        """
        covariance, free = self.covariance.copy(), amounts[self.free[amounts]]
        ties = self.problem.ties
        least = weight / np.bincount(ties.sources, np.abs(ties.factors))[free] if ties else weight
        covariance[free, free] = np.maximum(covariance[free, free], least**2)
        covariance = ties.covariance(covariance) if ties else covariance
        columns = self.values, np.sqrt(covariance.diagonal()), self.fixed
        return list(map(Measured, *(column.tolist() for column in columns))), covariance
