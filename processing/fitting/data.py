"""A spectrum as a fit sees it: counts, what is known of their noise, and the fitting statistic."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..arrays import Floats, as_counts
from .statistics import ChiSquare, Pearson, Poisson, Statistic

Range = tuple[int, int]
"""First and last channel, both included."""

# Channels in each of the blocks whose scatter stands in for missing variances.
_SCATTER_BLOCK = 128


@dataclass(frozen=True, eq=False)
class Data:
    """A whole spectrum, checked. `variances` of `None` means that none were given."""

    counts: Floats
    variances: Floats | None

    @classmethod
    def checked(cls, counts: ArrayLike, variances: ArrayLike | None) -> "Data":
        values = as_counts(counts, max_ndim=1)
        if variances is None:
            return cls(values, None)
        given = as_counts(variances, "variances", max_ndim=1)
        if given.size != values.size:
            raise ValueError(f"variances has {given.size} channels, but counts has {values.size}.")
        if given.min() < 0:
            raise ValueError("variances must not be negative.")
        return cls(values, given)

    def check_range(self, channels: Range, name: str) -> None:
        """Refuse channels that the spectrum does not have."""
        if channels[0] < 0 or channels[1] >= self.counts.size:
            raise ValueError(
                f"{name} {channels[0]} to {channels[1]} must lie within the spectrum, "
                f"channels 0 to {self.counts.size - 1}."
            )

    def lacks_variances(self, channels: NDArray[np.intp]) -> bool:
        """Whether negative counts show this to be subtracted data that came without variances."""
        if self.variances is not None:
            return False
        negative = self.counts < 0
        # A few bad channels far away do not make it so.
        return bool(negative[channels].any() or np.count_nonzero(negative) > 0.01 * negative.size)

    def noise(self, channels: NDArray[np.intp]) -> Floats:
        """The variance of each channel: given, estimated from the scatter, or its counts."""
        if self.variances is not None:
            return self.variances[channels]
        if self.lacks_variances(channels):
            return _variances_from_scatter(self.counts, channels)
        return self.counts[channels]

    def statistic(self, name: str, channels: NDArray[np.intp]) -> tuple[str, Statistic]:
        """The statistic that suits these channels when `name` is asked for, and its own name."""
        counts = self.counts[channels]
        if self.variances is not None or self.lacks_variances(channels):
            return "chi2_variances", ChiSquare(counts, _fill_empty(self.noise(channels)))
        if name == "chi2_variances":
            raise ValueError("This spectrum has no variances; give them or use another statistic.")
        if name == "chi2_data":
            return name, ChiSquare(counts, np.where(counts > 0, counts, 1.0))
        return name, Poisson(counts) if name == "poisson" else Pearson(counts)


def channels_in(*ranges: Range) -> NDArray[np.intp]:
    """The channels of all the ranges, in order and each once."""
    pieces = [np.arange(first, last + 1) for first, last in ranges]
    return pieces[0] if len(pieces) == 1 else np.unique(np.concatenate(pieces))


def _fill_empty(variances: Floats) -> Floats:
    """Give channels that happened to stay empty the variance of their surroundings.

    Their own is zero, or nearly so once a long background run is subtracted, and would pin the fit.
    """
    side = 8
    means = np.convolve(np.pad(variances, side, "reflect"), np.full(side, 1 / side), "valid")
    around = np.minimum(means[: variances.size], means[side + 1 :])
    empty = variances <= 0.05 * around
    if empty.all():
        return np.ones_like(variances)
    return np.where(empty, np.maximum(around, variances[~empty].min()), variances)


def _variances_from_scatter(counts: Floats, channels: NDArray[np.intp]) -> Floats:
    """The counts that are left, plus the noise of whatever was subtracted from them.

    That noise is the scatter between neighbors which the counts do not explain. It is taken in
    fixed blocks, so a channel's variance does not depend on the region that it is fitted in.
    """
    blocks = max(counts.size // _SCATTER_BLOCK, 1)
    padded = np.pad(counts, 1, "reflect")
    level = np.maximum((padded[:-2] + counts + padded[2:]) / 3, 0)
    squares = (padded[:-2] - 2 * counts + padded[2:]) ** 2 / 6
    length = counts.size // blocks
    squares, levels = (a[: blocks * length].reshape(blocks, length) for a in (squares, level))
    # Medians ignore the peaks. That of a squared standard normal variable is 0.455.
    scatter = np.median(squares, axis=1) / 0.455
    scatter = np.where(scatter > 0, scatter, squares.mean(axis=1))
    centers = (np.arange(blocks) + 0.5) * length
    noise = np.interp(channels, centers, scatter)
    # What rises above the block's level by more than the noise is a peak, with counts of its own.
    above = level[channels] - np.interp(channels, centers, np.median(levels, axis=1))
    return noise + np.where(above > 2 * np.sqrt(noise), above, 0)
