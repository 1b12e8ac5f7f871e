"""Which ridges a fit can tell apart.

Ridges at nearly the same position are degenerate: the data know their sum and not each one. Such a
bundle is replaced by a free level in each channel that it covers. That holds every sum they could
make, is linear and well determined, and leaves the volumes their full errors.
"""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from ...core.arrays import Floats

# In sigmas: ridges nearer than this form a bundle, which reaches so far beyond its outer ones.
_RESOLVED = 2.5
_COVERED = 4.5
_COVERED_BY_TAILS = 12.0


@dataclass(frozen=True)
class RidgePlan:
    """The ridges that cross one axis.

    Each peak in `tied` has a ridge at its own position, and each in `untied` one with a position to
    itself. `levels` are the channels, counted from the region's first, that have a free level.
    """

    tied: tuple[int, ...] = ()
    untied: tuple[int, ...] = ()
    levels: tuple[int, ...] = ()

    @property
    def peaks(self) -> tuple[int, ...]:
        """The peak of each ridge, in the order of the model's parameters."""
        return self.tied + self.untied

    def untying(self, peaks: Collection[int]) -> "RidgePlan":
        """The plan in which those of `peaks` that have a ridge give it a position of its own."""
        untied = {*self.untied, *(peak for peak in self.tied if peak in peaks)}
        tied = tuple(peak for peak in self.tied if peak not in untied)
        return RidgePlan(tied, tuple(sorted(untied)), self.levels)


def free_profile(size: int, terms: int) -> RidgePlan:
    """A level for every channel, but for those that the background's `terms` already set."""
    return RidgePlan(levels=tuple(range(terms > 0, size - (terms > 1))))


def plan_ridges(
    positions: Floats,
    sigma: float,
    size: int,
    terms: int,
    *,
    tails: bool,
    steps: bool,
    known: Collection[int] = (),
) -> RidgePlan:
    """A ridge for each peak that stands alone on this axis, and levels for the rest.

    `positions` count from the region's first channel. The background has `terms` along this axis.
    The ridges of the peaks in `known` are constrained, and so start no bundle.
    """
    order = np.argsort(positions)
    order = order[~np.isin(order, list(known))]
    close = np.diff(positions[order]) < _RESOLVED * sigma
    bundled = np.zeros(positions.size, dtype=bool)
    bundled[order[1:][close]] = bundled[order[:-1][close]] = True
    if steps and bundled.any():
        return free_profile(size, terms)

    offsets = np.arange(size) - positions[:, None]
    below = _COVERED_BY_TAILS if tails else _COVERED
    covers = (offsets >= -below * sigma - 1) & (offsets <= _COVERED * sigma + 1)
    cores = np.abs(offsets) <= sigma + 0.5
    while True:
        free = covers[bundled].any(axis=0)
        swallowed = ~bundled & (cores & free).any(axis=1)
        if not swallowed.any():
            break
        bundled |= swallowed
    tied = np.flatnonzero(~bundled)
    if size - free.sum() < terms + 2 * tied.size:
        return free_profile(size, terms)
    return RidgePlan(tuple(tied.tolist()), (), tuple(np.flatnonzero(free).tolist()))
