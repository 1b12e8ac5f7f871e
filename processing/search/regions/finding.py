"""Peak regions: the stretches of a spectrum that hold peaks."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...background.threshold import first_measured
from ...core import Counts, Floats, Located, freeze, takes_spectrum
from ...core.checks import as_counts, number
from ...core.measured import MEDIAN_SQUARE
from ...core.printing import Printable, Printout
from ...widths import clear_peaks
from ..noise import noise_variances, roughness
from ..results import found_printout
from .maxima import NARROWEST, blends, maxima_of_matrix, maxima_of_row, sigma_of

REGION_SIGMAS = 3
_SAMPLE = 201  # channels, over which chance seldom doubles the median scatter


@dataclass(frozen=True, eq=False, repr=False)
class PeakRegions(Located, Printable):
    """The peaks of a 1D spectrum, in order of position, and the regions that hold them.

    Each peak has a position and a sigma in channels, and a significance in standard deviations.
    """

    positions: Floats
    sigmas: Floats
    significances: Floats
    regions: NDArray[np.int64]
    """The first and last channel of each region, of shape (regions, 2)."""

    @property
    def energy(self) -> Floats:
        """`positions` in the unit of the axis, if a `Spectrum` was searched."""
        return self._axis().energy(self.positions)

    def _printout(self) -> Printout:
        peaks = found_printout(self.positions[:, None], self.sigmas[:, None], self.significances)
        regions = ", ".join(f"{first} to {last}" for first, last in self.regions)
        return replace(peaks, notes=[f"Regions: {regions or 'none'}"])


@takes_spectrum
def peak_regions(
    counts: Counts,
    *,
    max_sigma: float | None = None,
    threshold: float = 5.0,
    filter_width: float | None = None,
    variances: ArrayLike | None = None,
) -> PeakRegions:
    """Find the peaks of a 1D spectrum with their widths, and the regions that hold them.

    Each peak is a maximum of the position-width matrix (Morháč, NIM A 600 (2009) 478). A region
    reaches 3 sigma to each side of a peak, and regions that touch are merged.

    Parameters
    ----------
    counts, variances
        As in `find_peaks`.
    max_sigma
        The widest peak sought, in channels; wider humps count as background. By default it follows
        from the strong peaks.
    threshold
        In standard deviations of the filtered spectrum. At 5, noise almost never passes for a peak.
    filter_width
        Use one filter (Eq. 12) instead of the matrix, best about as wide as the peaks' sigma. It
        suits isolated peaks and misjudges those that overlap.
    """
    data = as_counts(counts, max_ndim=1)
    threshold = number(threshold, "threshold", least=1)
    if max_sigma is not None and filter_width is not None:
        raise ValueError("Give max_sigma or filter_width, not both.")
    noise = _with_uneven_channels(data, noise_variances(data, variances))
    largest = largest_sigma(len(data))
    if filter_width is not None:
        scale = number(filter_width, "filter_width", least=NARROWEST, most=largest)
    elif max_sigma is not None:
        scale = min(number(max_sigma, "max_sigma", least=NARROWEST), largest)
    else:
        scale = usual_max_sigma(data, noise)
    start = first_measured(data)
    if filter_width is None:
        maxima = maxima_of_matrix(data[start:], noise[start:], scale, threshold)
        left = right = np.array([sigma_of(maximum.width) for maximum in maxima])
    else:
        maxima = maxima_of_row(data[start:], noise[start:], scale, threshold)
        left = np.array([sigma_of(maximum.left) for maximum in maxima])
        right = np.array([sigma_of(maximum.right) for maximum in maxima])
    positions = np.array([start + maximum.position for maximum in maxima])
    significances = np.array([maximum.top / maximum.noise for maximum in maxima])
    lows = np.maximum(positions - REGION_SIGMAS * left, start)
    regions = merged(lows, positions + REGION_SIGMAS * right, len(data))
    # Overlap makes peaks seem narrow, so their blend sets the region, though it is no peak itself.
    single = ~blends(maxima)
    peaks = (values[single] for values in (positions, (left + right) / 2, significances))
    return PeakRegions(*map(freeze, (*peaks, regions)))


def _with_uneven_channels(counts: Floats, variances: Floats) -> Floats:
    """The variances, raised where the channels of a poor ADC scatter more than they say."""
    from scipy.ndimage import median_filter

    if len(counts) < _SAMPLE:
        return variances
    scatter = np.pad(roughness(counts) / MEDIAN_SQUARE, 2, mode="reflect")
    ratios = np.divide(scatter, variances, out=np.zeros(len(counts)), where=variances > 0)
    excess = median_filter(ratios, _SAMPLE, mode="reflect")
    return variances * np.where(excess > 2, excess, 1)


def largest_sigma(size: int) -> float:
    """The widest peak whose flanks still fit into `size` channels."""
    return max(float(size // 4), NARROWEST)


def usual_max_sigma(counts: Floats, variances: Floats) -> float:
    """Well above the sigma of the wider strong peaks, and below that of most humps."""
    peaks = clear_peaks(counts, variances)
    wide = 8.0
    if len(peaks.sigmas):
        # Compton edges and backscatter are significant too, but barely rise above their sides.
        sums = np.cumsum(counts)
        ends = peaks.positions + np.array([-3.5, -2.5, -0.5, 0.5, 2.5, 3.5])[:, None] * peaks.sigmas
        left, top, right = np.diff(np.interp(ends - 0.5, np.arange(len(sums)), sums), axis=0)[::2]
        weights = peaks.weights * np.where(top > 1.5 * np.maximum(left, right), 1, 0.01)
        wide = float(np.quantile(peaks.sigmas, 0.9, weights=weights, method="inverted_cdf"))
    return min(float(np.ceil(2.5 * wide)), largest_sigma(len(counts)))


def merged(lows: Floats, highs: Floats, size: int) -> NDArray[np.int64]:
    """The channels from each low to its high, as regions that neither overlap nor touch."""
    inside = np.zeros(size + 2, dtype=bool)
    for low, high in zip(np.floor(lows), np.ceil(highs), strict=True):
        inside[max(int(low), 0) + 1 : min(int(high), size - 1) + 2] = True
    return np.flatnonzero(inside[1:] != inside[:-1]).reshape(-1, 2) - np.array([0, 1])
