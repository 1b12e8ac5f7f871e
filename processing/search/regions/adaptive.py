"""SNIP with a window that adapts to the peak regions."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...background.clipping import batches, largest_window
from ...background.fixed_window import DIRECTIONS, SMOOTHINGS
from ...background.threshold import first_measured
from ...core import Counts, Floats, returns_spectrum, stage
from ...core.checks import as_counts, one_of
from ...core.derived import with_counting_variances
from .finding import PeakRegions, merged, peak_regions


@returns_spectrum(with_counting_variances)
def adaptive_snip(
    counts: Counts,
    *,
    max_sigma: float | None = None,
    threshold: float = 5.0,
    direction: str = "decreasing",
    smoothing: int = 7,
    variances: ArrayLike | None = None,
) -> Floats:
    """The background of a 1D spectrum, clipped only where there are peaks.

    Within each of the `peak_regions` the window is as wide as the region, so narrow lines, broad
    ones and multiplets need no setting: Algorithms B, C and D of Morháč, NIM A 600 (2009) 478.
    Between the regions the background is the data itself, so subtracting it leaves zeros. A
    `Spectrum` gets variances as from `snip`.

    Parameters
    ----------
    counts, max_sigma, threshold, variances
        As in `peak_regions`.
    direction, smoothing
        As in `snip`.
    """
    from ...kernels.clipping_1d import clip_regions

    data = as_counts(counts, max_ndim=1)
    one_of(direction, "direction", DIRECTIONS)
    one_of(smoothing, "smoothing", SMOOTHINGS)
    with stage(0, 0.8):
        found = peak_regions(data, max_sigma=max_sigma, threshold=threshold, variances=variances)
    background, start = data.copy(), first_measured(data)
    reach = _windows(found, len(data), int(smoothing))[start:]
    if not reach.any():
        return background
    values = _averaged_outside(data[start:], reach) if smoothing else data[start:].copy()
    with stage(0.8, 1):
        widest = min(int(reach.max()), largest_window(len(values)))
        for passes in batches(widest, direction == "increasing", 4 * len(values)):
            clip_regions(values, passes, reach, int(smoothing))
    np.copyto(background[start:], values, where=reach > 0)
    return background


def _averaged_outside(counts: Floats, reach: NDArray[np.int64]) -> Floats:
    """The data with its peak-free channels averaged, over half the width of the regions nearby.

    No pass smooths these channels, so their deepest fluctuations would set the level in a region.
    """
    channels, free = np.arange(len(counts)), reach == 0
    halves = np.interp(channels, channels[~free], reach[~free]).astype(int) // 4
    ends = np.clip([channels - halves, channels + halves + 1], 0, len(counts))
    (sums,), (taken,) = (
        np.diff(np.cumsum(np.r_[0, v])[ends], axis=0) for v in (counts * free, free)
    )
    return np.divide(sums, taken, out=counts.copy(), where=free)


def _windows(found: PeakRegions, size: int, smoothing: int) -> NDArray[np.int64]:
    """The window for each channel: the width of its region, or 0 (Eq. 17)."""
    # A strong peak stands above the noise well beyond 3 sigma, and smoothing spreads it further.
    tails = found.sigmas * (1 + np.sqrt(2 * np.log(np.minimum(found.significances, 1e4))))
    lows = np.r_[found.regions[:, 0], found.positions - tails] - smoothing // 2
    highs = np.r_[found.regions[:, 1], found.positions + tails] + smoothing // 2
    windows = np.zeros(size, dtype=np.int64)
    for first, last in merged(lows, highs, size):
        windows[first : last + 1] = last - first + 1
    return windows
