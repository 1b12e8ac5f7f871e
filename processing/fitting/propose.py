"""Turn a gesture into a request."""

from dataclasses import replace

from numpy.typing import ArrayLike

from .candidates import find_candidates
from .data import Data, Range
from .request import FitRequest
from .result import Fit
from .shapes import FWHM_PER_SIGMA


def propose_fit(
    counts: ArrayLike, channel: float, variances: ArrayLike | None = None, *, reach: float = 0.0
) -> FitRequest:
    """The fit that a double-click at `channel` means."""
    data = Data.checked(counts, variances)
    found = find_candidates(data, (int(channel - reach) - 1500, int(channel + reach) + 1500))
    near = [c for c in found if abs(c.position - channel) < max(reach, 3 * c.sigma)]
    if not near:
        raise ValueError(f"There is no peak near channel {channel:.0f}.")
    best = max(near, key=lambda c: c.height)
    half = 5 * best.sigma + 3
    region = max(int(best.position - half), 0), min(int(best.position + half), data.counts.size - 1)
    return FitRequest(region, (best.position,), best.sigma)


def propose_in_region(
    counts: ArrayLike, region: Range, variances: ArrayLike | None = None
) -> FitRequest:
    """The peaks in a chosen region."""
    found = find_candidates(Data.checked(counts, variances), region)
    if not found:
        raise ValueError("There is no peak in the region.")
    best = max(found, key=lambda c: c.height)
    return FitRequest(region, tuple(c.position for c in found), best.sigma)


def add_peak(
    request: FitRequest,
    fit: Fit,
    channel: float,
    counts: ArrayLike,
    variances: ArrayLike | None = None,
) -> FitRequest:
    """`request` with one more peak."""
    size = Data.checked(counts, variances).counts.size
    sigma = fit.peaks[0].fwhm.value / FWHM_PER_SIGMA
    first = max(min(request.region[0], int(channel - 4 * sigma)), 0)
    last = min(max(request.region[1], int(channel + 4 * sigma)), size - 1)
    positions = (*(peak.position.value for peak in fit.peaks), channel)
    return replace(request, region=(first, last), positions=positions, sigma=sigma)
