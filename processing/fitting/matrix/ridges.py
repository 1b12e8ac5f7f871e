"""Which ridges a fit can tell apart.

Ridges at nearly the same position are degenerate: the data know their sum and not each one. Such a
bundle is replaced by a free level in each channel that it covers. That holds every sum they could
make, is linear and well determined, and leaves the volumes their full errors.
"""

import numpy as np

from ..engine.constraints import Constraint
from .model import BACKGROUND_TERMS, RIDGE_AREAS, RIDGE_POSITIONS, RidgePlan
from .request import MatrixFitRequest

# In sigmas: ridges nearer than this form a bundle, which reaches so far beyond its outer ones.
_RESOLVED = 2.5
_COVERED = 4.5
_COVERED_BY_TAILS = 12.0


def plan_ridges(request: MatrixFitRequest) -> list[RidgePlan]:
    """The ridges that cross each axis."""
    terms = min(len(BACKGROUND_TERMS[request.background]), 2)
    plans: list[RidgePlan] = []
    for axis, (first, last) in enumerate(request.region):
        size = last - first + 1
        if request.background == "profiles":
            plans.append(_free_profile(size, terms))
        else:
            plans.append(_crossing(request, axis, size, terms) if request.ridges else RidgePlan())
        if len(plans[-1].levels) == size:
            terms = 1  # These levels add up to a constant, which the other axis must not repeat.
    return plans


def restricts(constraint: Constraint) -> bool:
    """Whether it fixes or bounds its parameter, and does not merely start it."""
    return bool(np.isfinite(constraint.reach).any())


def _crossing(request: MatrixFitRequest, axis: int, size: int, terms: int) -> RidgePlan:
    """A ridge for each peak that stands alone on this axis, and levels for the rest.

    The background has `terms` along this axis. Constrained ridges start no bundle.
    """
    assert request.sigma is not None
    positions = np.array(request.positions)[:, axis] - request.region[axis][0]
    sigma, given = request.sigma[axis], request.constraints
    placed = [each.peak for each in given if each.name == RIDGE_POSITIONS[axis]]
    sized = [each.peak for each in given if each.name == RIDGE_AREAS[axis] and restricts(each)]
    order = np.argsort(positions)
    order = order[~np.isin(order, np.array(placed + sized))]
    close = np.diff(positions[order]) < _RESOLVED * sigma
    bundled = np.zeros(positions.size, dtype=bool)
    bundled[order[1:][close]] = bundled[order[:-1][close]] = True
    if request.steps and bundled.any():
        return _free_profile(size, terms)

    offsets = np.arange(size) - positions[:, None]
    below = _COVERED_BY_TAILS if request.tails else _COVERED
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
        return _free_profile(size, terms)
    return RidgePlan(tuple(tied.tolist()), (), tuple(np.flatnonzero(free).tolist())).untying(placed)


def _free_profile(size: int, terms: int) -> RidgePlan:
    """A level for every channel, but for those that the background's `terms` already set."""
    return RidgePlan(levels=tuple(range(terms > 0, size - (terms > 1))))
