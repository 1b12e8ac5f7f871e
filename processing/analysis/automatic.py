"""From counts to fitted regions."""

import numpy as np
from numpy.typing import ArrayLike

from .. import progress
from ..fitting import FitRequest, run_fit
from ..fitting.data import Data, Range
from ..fitting.request import as_range
from ..search import find_peaks
from .result import Analysis


def analyze(
    counts: ArrayLike, *, variances: ArrayLike | None = None, region: Range | None = None
) -> Analysis:
    """Find and fit every peak, or those between the two channels of `region`."""
    data = Data.checked(counts, variances)
    first, last = (0, data.counts.size - 1) if region is None else as_range(region, "region")
    data.check_range((first, last), "The region")
    with progress.stage(0, 0.5):
        found = find_peaks(data.counts, variances=data.variances)
    order = np.argsort(found.positions[:, 0])
    positions, sigmas = found.positions[order, 0], found.sigmas[order, 0]
    inside = (positions >= first) & (positions <= last)
    positions, sigmas = positions[inside], sigmas[inside]
    if not positions.size:
        return Analysis((), ())
    reach = 4 * sigmas + 3
    cuts = np.flatnonzero(np.diff(positions) > reach[1:] + reach[:-1] + 2) + 1
    requests, fits = [], []
    for group in np.split(np.arange(positions.size), cuts):
        low = max(int(positions[group[0]] - reach[group[0]]), first)
        high = min(int(positions[group[-1]] + reach[group[-1]]), last)
        if high - low < 2 * group.size + 4:
            continue
        request = FitRequest((low, high), tuple(positions[group]), float(np.median(sigmas[group])))
        with progress.stage(*[0.5 + 0.5 * group[0] / positions.size] * 2):
            fits.append(run_fit(request, data.counts, data.variances))
        requests.append(request)
    return Analysis(tuple(fits), tuple(requests))
