"""Say which peaks may be blends, whose areas are less sure than their errors."""

from collections.abc import Iterator

import numpy as np

from ...core.arrays import Floats
from ..engine.result import subject
from ..shapes import FWHM_PER_SIGMA
from .solution import SpectrumSolution

_CLOSE = 1.0  # FWHM, within which two peaks share their area by the least flaw of the shape
# By how much an unresolved companion widens a line, from a slight one to one that nearly shows.
_WIDENINGS = np.array([0.04, 0.1, 0.2, 0.35])
_SHAPE_ERROR = 0.025  # of a width


def blend_warnings(solution: SpectrumSolution) -> Iterator[str]:
    if not (share := solution.request.doublet_share):
        return
    positions, fwhms, *_, areas = solution.table
    distances = np.abs(positions[:, None] - positions) + np.diag(np.full(positions.size, np.inf))
    apart = distances.min(axis=1) / fwhms
    if (close := apart < _CLOSE).sum() > 1:
        yield f"{subject(close)} in a close blend: its sum is surer than each of its areas."
    # A line with a companion or a width of its own is accounted for, and a poor fit says so.
    shares_width = np.array(
        [solution.model.keys[slot][1] is None for slot in solution.model.widths]
    )
    single = (apart > 1.5 * _CLOSE) & shares_width & (areas > 0) & (not solution.is_poor)
    if (doubtful := single & (share * _bayes_factors(solution) > 1 - share)).any():
        yield f"{subject(doubtful)} possibly blended: the width leaves room for a close companion."


def _bayes_factors(solution: SpectrumSolution) -> Floats:
    """For each peak, of its being wider than the others allow, by a score test."""
    positions, fwhms, *_, areas = solution.table[:, :, None]
    sigmas = np.hypot(fwhms / FWHM_PER_SIGMA, 12**-0.5)
    squares = np.minimum(((solution.model.x - positions) / sigmas) ** 2, 400)
    widening = areas / (sigmas * np.sqrt(2 * np.pi)) * (squares - 1) * np.exp(-squares / 2)
    weighted = widening * solution.statistic.weights(solution.mean)
    overlaps = weighted @ solution.minimum.prediction.dense_jacobian.T
    absorbed = (overlaps @ np.nan_to_num(solution.covariance, posinf=0) * overlaps).sum(axis=1)
    information = np.maximum((weighted * widening).sum(axis=1) - absorbed, 0)[:, None]
    scores = (weighted @ (solution.statistic.counts - solution.mean))[:, None]
    # A misfit, and the flaws of any shape, make a strong line's width less sure than its counts do.
    shrinkage = 1 / (solution.overdispersion + information * _SHAPE_ERROR**2)
    logarithms = shrinkage * _WIDENINGS * (scores - _WIDENINGS * information / 2)
    return np.exp(np.minimum(logarithms, 50)).mean(axis=1)
