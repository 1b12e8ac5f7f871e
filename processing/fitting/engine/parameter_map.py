"""The linear map p = A q + b from the free parameters q to those of a model, p."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ...core.arrays import Floats, Indices
from .constraints import Key
from .ties import Tie, resolved

_ROUNDING = 1e-9  # relative; bounds that miss each other by less do agree


class ParameterMap:
    """Parameter `i` is `factors[i] * p[sources[i]] + offsets[i]`; one that is not tied is its own.

    So q is a part of p, and solvers work on whole vectors, in which a tied parameter has no
    derivative of its own. A has one entry in a row, which makes bounds on p into bounds on q. Where
    those are equal, the parameter is fixed and so are all that are tied to it.
    """

    def __init__(
        self, ties: Iterable[Tie], names: Sequence[str], slot_of: Callable[[Key], int], size: int
    ) -> None:
        """`names` are those of the first of a model's `size` parameters."""
        self._names = names
        self.sources: Indices = np.arange(size)
        self.factors, self.offsets = np.ones(size), np.zeros(size)
        # Peaks that share a parameter have several names for it.
        first: dict[int, Key] = {}

        def one_name(key: Key) -> Key:
            return first.setdefault(slot_of(key), key)

        named = (replace(t, target=one_name(t.target), source=one_name(t.source)) for t in ties)
        for key, tie in resolved(named).items():
            slot = slot_of(key)
            self.sources[slot] = slot_of(tie.source)
            self.factors[slot], self.offsets[slot] = tie.factor, tie.offset
        self.tied = np.flatnonzero(self.sources != np.arange(size))

    def applied(self, values: Floats) -> Floats:
        """A q + b."""
        return self.factors * values[self.sources] + self.offsets

    def jacobian(self, by_model: Any) -> Any:
        """Aᵀ J: the derivatives by the free parameters, from dense or sparse ones by all."""
        if isinstance(by_model, np.ndarray):
            by_free = by_model.copy()
            for slot in self.tied.tolist():
                by_free[self.sources[slot]] += self.factors[slot] * by_model[slot]
            by_free[self.tied] = 0
            return by_free
        from scipy.sparse import csr_array

        size = self.sources.size
        return csr_array((self.factors, (self.sources, np.arange(size))), (size, size)) @ by_model

    def covariance(self, of_free: Floats) -> Floats:
        """A C Aᵀ. What is undetermined stays so, and without correlations."""
        spread = of_free[np.ix_(self.sources, self.sources)] * np.outer(self.factors, self.factors)
        variances = spread.diagonal().copy()
        spread[np.isinf(spread)] = 0
        np.fill_diagonal(spread, variances)
        return spread

    def max_steps(self, most: Floats) -> Floats:
        """How far each free parameter may move, if none of the model's is to exceed `most`."""
        free = np.full(most.size, np.inf)
        np.minimum.at(free, self.sources, most / np.abs(self.factors))
        free[self.tied] = 0
        return free

    def limits(self, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
        """What is left to each parameter when all keep within their bounds."""
        least, most = lower.copy(), upper.copy()
        for slot in self.tied.tolist():
            source = int(self.sources[slot])
            ends = (np.array([lower[slot], upper[slot]]) - self.offsets[slot]) / self.factors[slot]
            low, high = max(least[source], ends.min()), min(most[source], ends.max())
            if low - high > _ROUNDING * max(abs(high), 1):
                raise ValueError(
                    f"The {self._names[slot]} cannot follow the {self._names[source]} as it is "
                    "tied to: that would take one of them out of the region, beyond a bound or "
                    "off its fixed value."
                )
            least[source], most[source] = low, max(low, high)
        least, most = self.applied(least), self.applied(most)
        return np.minimum(least, most), np.maximum(least, most)
