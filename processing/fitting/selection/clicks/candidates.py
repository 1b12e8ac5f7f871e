"""Find what looks like a peak, at any width, without fitting.

A Gaussian plus a line is matched to the counts at every position and at a series of scales. A peak
shows at many scales, and its fitted height is greatest near its own width.

The maxima of that height are arrays with four rows: position, sigma, height and significance.
"""

from dataclasses import dataclass

import numpy as np

from ....core import progress
from ....core.arrays import Floats, Indices, Mask, Range
from ....core.measured import MEDIAN_SQUARE
from ...spectrum.data import SpectrumData

WIDEST_SIGMA = 200.0
_SIGMAS = 0.6 * 1.35 ** np.arange(21)
# Significances, in standard deviations.
_LEAST_SIGNIFICANCE = 2.5  # Low, since a fit then tests the candidate.
CLEAR_PEAK = 4.0  # A candidate is taken for a peak even without a click on it.
_CERTAIN = 5.0  # Noise does not reach this in the few hundred channels under a wide peak.
_STRONG = 8.0  # The width is known well enough to stand for the detector's.
# Widths, as multiples of the detector's.
_TOO_WIDE = 4.0  # Beyond this, a candidate must be very significant.
_CONTINUUM = 10.0  # Doppler broadening stays under this.
# Shares of a wide maximum: of its height, under which a narrow one on it may be noise and above
# which it counts as a member; and of its area, which the members of a blend explain.
_RIPPLE, _MEMBER, _BLEND = 0.2, 0.5, 0.3
# The scatter is compared with the variances in blocks of channels. Chance never triples it there.
_BLOCK, _OVERDISPERSED = 64, 3.0


@dataclass(frozen=True)
class PeakCandidate:
    """Position and sigma are rough, in channels, and the height is in counts per channel."""

    position: float
    sigma: float
    height: float
    significance: float
    too_wide: bool = False
    """Sharp peaks show it to be far wider than the resolution, as Compton edges are."""

    @property
    def is_clear(self) -> bool:
        return self.significance > CLEAR_PEAK


def find_candidates(data: SpectrumData, within: Range) -> list[PeakCandidate]:
    """The candidates in a range of channels, each once, in order of position."""
    channels = data.channels(*within)
    counts = data.counts[channels]
    variances = _with_overdispersion(counts, data.noise(channels))
    sigmas = _SIGMAS[: max(np.searchsorted(_SIGMAS, channels.size / 6), 1)]
    scales = []
    for scale, sigma in enumerate(sigmas):
        progress.report(scale / sigmas.size)
        scales.append(_maxima(counts, variances, sigma))
    maxima = np.concatenate([_at_best_width(scales, scale) for scale in range(len(scales))], axis=1)
    maxima[0] += channels[0]
    maxima = _without_blends(maxima[:, np.argsort(maxima[0])])

    narrow, under = _fluctuations(maxima)
    too_wide = _wider_than(_TOO_WIDE, maxima, np.delete(maxima, narrow, axis=1))
    kept = np.delete(np.arange(too_wide.size), narrow[~too_wide[under]])
    return list(map(PeakCandidate, *maxima[:, kept].tolist(), too_wide[kept].tolist()))


def candidates_under(
    data: SpectrumData, channels: Indices, peaks: Floats, sigma: float
) -> list[PeakCandidate]:
    """The candidates of one width that are left in a run of channels once `peaks` is taken away.

    Within about six sigma of a strong peak, a weak one shows in no other way.
    """
    rest = data.counts[channels] - peaks
    maxima = _maxima(rest, _with_overdispersion(rest, data.noise(channels)), max(sigma, _SIGMAS[0]))
    maxima[0] += channels[0]
    return [PeakCandidate(*column) for column in maxima.T.tolist()]


def is_continuum(candidate: PeakCandidate, data: SpectrumData) -> bool:
    """Whether sharp lines anywhere in the spectrum show a candidate to be no line at all."""
    if candidate.sigma < _CONTINUUM * _SIGMAS[1]:
        return False
    lines = [
        (c.position, c.sigma, c.height, c.significance)
        for c in find_candidates(data, (0, data.counts.size - 1))
        if c.sigma > _SIGMAS[0]  # A spike in one channel is the ADC's, not the detector's.
    ]
    place = np.array([[candidate.position], [candidate.sigma]])
    return bool(_wider_than(_CONTINUUM, place, np.reshape(lines, (-1, 4)).T)[0])


def _with_overdispersion(counts: Floats, variances: Floats) -> Floats:
    """Variances, raised where channels of uneven width make the counts scatter far more."""
    blocks = (counts.size - 4) // _BLOCK
    if blocks < 1:
        return variances
    # The fourth difference all but vanishes on anything smooth, and the median ignores the rest.
    fourth = np.array([1.0, -4, 6, -4, 1])
    expected = np.correlate(variances, fourth**2)
    squares = np.correlate(counts, fourth) ** 2 / np.where(expected > 0, expected, np.inf)
    factors = np.median(squares[: blocks * _BLOCK].reshape(blocks, _BLOCK), axis=1) / MEDIAN_SQUARE
    factors[factors < _OVERDISPERSED] = 1
    centers = (np.arange(blocks) + 0.5) * _BLOCK
    return variances * np.interp(np.arange(counts.size), centers, factors)


def _maxima(counts: Floats, variances: Floats, sigma: float) -> Floats:
    """The maxima of the fitted height at one width."""
    group = min(max(int(sigma / 2), 1), counts.size)
    half = max(round(3 * sigma / group), 2)
    bell = np.exp(-0.5 * (np.arange(-half, half + 1) * group / sigma) ** 2)
    bell -= bell.mean()
    weights = bell / (bell @ bell)

    starts = np.arange(0, counts.size - group + 1, group)
    sums, noise = (np.add.reduceat(a[: starts.size * group], starts) for a in (counts, variances))
    # Beyond its ends, the spectrum is taken to stay level.
    padding = np.arange(-half - 1, starts.size + half + 1)
    height = np.correlate(sums.take(padding, mode="clip"), weights)
    error = np.sqrt(np.correlate(noise.take(padding, mode="clip"), weights**2))[1:-1]

    left, middle, right = height[:-2], height[1:-1], height[2:]
    clear = (error > 0) & (middle > _LEAST_SIGNIFICANCE * error + 1e-9 * np.abs(sums))
    at = np.flatnonzero(clear & (middle > left) & (middle >= right))
    left, middle, right = left[at], middle[at], right[at]
    shift = 0.5 * (right - left) / ((middle - left) + (middle - right))
    top = middle + 0.25 * (right - left) * shift
    position = np.clip((at + shift + 0.5) * group - 0.5, 0, counts.size - 1)
    return np.array([position, np.full(at.size, sigma), top / group, top / error[at]])


def _at_best_width(scales: list[Floats], scale: int) -> Floats:
    """The maxima of one width that are not higher at a neighboring width."""
    position, sigma, height, _ = maxima = scales[scale]
    best = np.ones(position.size, dtype=bool)
    for other in scales[max(scale - 2, 0) : scale] + scales[scale + 1 : scale + 3]:
        if other.size and maxima.size:
            nearest = other[:, np.searchsorted((other[0, 1:] + other[0, :-1]) / 2, position)]
            same = np.abs(nearest[0] - position) < np.maximum(sigma, nearest[1])
            best &= ~(same & (nearest[2] > height))
    return maxima[:, best]


def _without_blends(maxima: Floats) -> Floats:
    """Drop wide maxima that are only blends of narrower peaks."""
    _, sigma, height, significance = maxima
    narrow, wide = _overlaps(maxima)
    sure = significance[narrow] > np.minimum(_CERTAIN, significance[wide])
    matters = sure & (height[narrow] > _MEMBER * height[wide])
    narrow, wide = narrow[matters], wide[matters]
    area = height * sigma
    kept = np.ones(sigma.size, dtype=bool)
    # A blend explains nothing. Whether a maximum is one depends on narrower ones, so this ends.
    while True:
        explained = np.bincount(wide, (area * kept)[narrow], sigma.size)
        now = (explained < _BLEND * area) & (np.bincount(wide, kept[narrow], sigma.size) < 2)
        if np.array_equal(now, kept):
            return maxima[:, kept]
        kept = now


def _fluctuations(maxima: Floats) -> tuple[Indices, Indices]:
    """Narrow maxima that may be only noise on top of a wide one, and that wide one for each."""
    _, _, height, significance = maxima
    narrow, wide = _overlaps(maxima)
    minor = (significance[narrow] < _CERTAIN) | (height[narrow] < _RIPPLE * height[wide])
    minor &= significance[narrow] < significance[wide]
    return narrow[minor], wide[minor]


def _wider_than(factor: float, maxima: Floats, peaks: Floats) -> Mask:
    """Which maxima are over `factor` times as wide as at least two strong `peaks` allow."""
    position, sigma = peaks[:2, peaks[3] > _STRONG]
    # Resolution worsens with energy, at most in proportion to it.
    allowed = sigma * np.maximum(maxima[0, :, None] / np.maximum(position, 1), 1)
    return np.count_nonzero(maxima[1, :, None] > factor * allowed, axis=1) >= 2


def _overlaps(maxima: Floats) -> tuple[Indices, Indices]:
    """Every pair of a maximum and a wider one that covers it. They must be sorted by position."""
    position, sigma = maxima[:2]
    first, stop = np.searchsorted(position, [position - 2 * sigma, position + 2 * sigma])
    sizes = stop - first
    wide = np.repeat(np.arange(position.size), sizes)
    other = np.arange(wide.size) + (stop - sizes.cumsum())[wide]
    narrower = sigma[other] < sigma[wide]
    return other[narrower], wide[narrower]
