"""A spectrum as a fit sees it: counts, what is known of their noise, and the fitting statistic."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ...core.arrays import Floats, Indices, Range, channels_in
from ...core.checks import as_counts, checked_variances
from ...core.scatter import Origin, noise_of
from ...core.spectrum import Counts, Spectrum
from ..engine.covariance import count_weight
from ..engine.statistics import ChiSquare, Statistic, choose_statistic
from .variances import (
    VARIANCE_MARGIN,
    expected_variances,
    fill_empty,
    rest_on_few_counts,
)

# Channels with counts, on each side of a region, that show the weight of a count if it has none.
_NEAREST_FILLED = 10
# Up to this share of negative channels are bad ones, and no sign that something was subtracted.
_BAD_SHARE = 0.01
_REMARKS = {
    "live time": "The values are rates; their errors come from the live time.",
    "scaled": "The values are multiples of {:.4g}, and scatter as if that were one count; "
    "their errors come from that.",
    "scatter": "The values are not counts and have no variances; "
    "their errors come from their scatter.",
    "negative": "The spectrum has negative counts but no variances; "
    "they were taken from its scatter.",
    "smooth": "The values are not counts, and have neither variances nor a scatter; "
    "the errors mean little.",
}


@dataclass(frozen=True, eq=False)
class SpectrumData:
    """A whole spectrum, checked. `variances` of `None` means that these are counts."""

    counts: Floats
    variances: Floats | None
    origin: Origin = "given"
    """Of the variances."""
    unit: float = 0.0
    """What one count adds, if the variances come from that."""

    @classmethod
    def checked(cls, counts: Counts, variances: ArrayLike | None = None) -> "SpectrumData":
        """With these `variances`, or a `Spectrum`'s; rates and yields are given some."""
        live_time = None
        if isinstance(counts, Spectrum):
            variances = counts.variances if variances is None else variances
            live_time, counts = counts.live_time, counts.counts
        values = as_counts(counts, max_ndim=1)
        if variances is not None:
            return cls(values, as_counts(checked_variances(variances, values.shape)))
        few_bad = 0 < np.count_nonzero(values < 0) <= _BAD_SHARE * values.size
        noise = noise_of(np.maximum(values, 0) if few_bad else values, live_time)
        # Smoothing hides the noise of counts, but leaves that of an area as it was.
        if noise.origin == "counts" or (noise.origin == "smooth" and values.max() > 1):
            return cls(values, None, "counts")
        noise = noise_of(values, live_time) if few_bad else noise
        return cls(values, noise.variances, noise.origin, noise.unit)

    def remark(self, channels: Indices) -> str:
        """Where the errors in these channels come from, unless from counts or given variances."""
        origin = "negative" if self.lacks_variances(channels) else self.origin
        return _REMARKS.get(origin, "").format(self.unit)

    def channels(self, first: int, last: int) -> Indices:
        """Those from `first` to `last` that the spectrum has."""
        return np.arange(max(first, 0), min(last + 1, self.counts.size))

    def check_range(self, channels: Range, name: str) -> None:
        """Refuse channels that the spectrum does not have."""
        if channels[0] < 0 or channels[1] >= self.counts.size:
            raise ValueError(
                f"{name} {channels[0]} to {channels[1]} must lie within the spectrum, "
                f"channels 0 to {self.counts.size - 1}."
            )

    def lacks_variances(self, channels: Indices) -> bool:
        """Whether some of these channels are negative, in what are otherwise counts."""
        return self.variances is None and bool((self.counts[channels] < 0).any())

    def is_raw(self, channels: Indices) -> bool:
        """Whether these are Poisson counts."""
        return self.variances is None and not self.lacks_variances(channels)

    def noise(self, channels: Indices) -> Floats:
        """The variance of each channel: given, estimated from the scatter, or its counts."""
        if self.variances is not None:
            return self.variances[channels]
        if self.lacks_variances(channels):
            return noise_of(self.counts).variances[channels]
        return self.counts[channels]

    def count_weight(self, region: Range) -> float:
        """What one measured count adds to the spectrum near `region`: 1 for raw counts."""
        if self.is_raw(channels_in(region)):
            return 1.0
        if self.unit:
            return self.unit
        filled = np.flatnonzero(self.counts)
        first, stop = np.searchsorted(filled, (region[0], region[1] + 1))
        nearest = filled[max(first - _NEAREST_FILLED, 0) : stop + _NEAREST_FILLED]
        return count_weight(self.counts[nearest], self.noise(nearest))

    def has_noisy_variances(self, channels: Indices) -> bool:
        """Whether the given variances rest on so few counts that they would bias a fit."""
        return self.variances is not None and rest_on_few_counts(self.variances[_around(channels)])

    def statistic(self, name: str, channels: Indices, mean: Floats | None = None) -> Statistic:
        """The statistic that suits these channels when `name` is asked for.

        With the `mean` of a fit, noisy variances give way to those that this leads one to expect.
        """
        counts = self.counts[channels]
        if mean is not None and self.variances is not None and self.has_noisy_variances(channels):
            near = _around(channels)
            around = self.counts[near], self.variances[near]
            return ChiSquare(counts, *expected_variances(*around, channels - near.start, mean))
        variances = None if self.is_raw(channels) else fill_empty(self.noise(channels))
        return choose_statistic(name, counts, variances)


def _around(channels: Indices) -> slice:
    return slice(max(channels[0] - VARIANCE_MARGIN, 0), channels[-1] + VARIANCE_MARGIN + 1)
