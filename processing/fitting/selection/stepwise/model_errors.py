"""A region's counts as trial fits see them: in bins, and with errors of the model.

Those keep the misfit of a strong line or of a continuum from passing for lines.
"""

from dataclasses import replace

import numpy as np

from ....core.arrays import Floats, Range, channels_in
from ...engine.statistics import ChiSquare, Poisson, Statistic
from ...shapes import FWHM_PER_SIGMA
from ...spectrum.backgrounds import Continuum
from ...spectrum.data import SpectrumData
from ..detector.response import ShapePrior, tails_of
from .regions import LineGroup

# No formula fits a real line better than the noise of this many counts, or of fewer where the
# resolution is worse than 2.5%: scintillators depart further from any.
_SHAPE_PRECISION = 30_000
_WINGS, _WING_LENGTH = 0.003, 1.5  # of the area, on each side; in FWHM
_TAIL_ERROR = 0.25  # of the counts in a tail, which may as well be a shoulder
_UNEVEN_CHANNELS = 0.002  # of the counts
_ROUGH_CONTINUUM = 0.15  # of the continuum, times the relative resolution
LEAST_MEAN = 0.3  # counts; where the model is less, one stray count would decide every test
_SHOWS_TAILS = 25.0  # standard deviations, under which lines say nothing of their tails
_BINS_PER_FWHM = 10  # with fewer, a bin's mean would differ from the value at its center


class RegionData:
    """Fits to the same `RegionData` have costs that can be compared. `x` are the bins' centers."""

    def __init__(
        self, data: SpectrumData, group: LineGroup, prior: ShapePrior, continuum: Continuum
    ) -> None:
        from scipy.ndimage import maximum_filter1d, minimum_filter1d, uniform_filter1d

        self.data, self.continuum = data, continuum
        self.channels, self.center = group.channels, group.center
        self.prior = self.whole_prior = prior
        if group.significance < _SHOWS_TAILS and prior.shape.startswith("tail"):
            self.prior = replace(prior, errors=prior.errors * (np.arange(prior.errors.size) == 0))

        positions, fwhms, areas = np.array([line[:3] for line in group.lines]).T[:, :, None]
        channels, fwhm = channels_in(group.channels), prior.fwhm(group.center)
        width = max(int(min(fwhm, fwhms.min(), channels.size / 3) / _BINS_PER_FWHM), 1)
        whole = data.statistic("poisson", channels[: channels.size // width * width])
        self.x = x = channels[: whole.counts.size : width] + (width - 1) / 2
        sums = whole.counts.reshape(-1, width).sum(axis=1)
        self._width, self._sums, self._variances = width, sums, None
        if isinstance(whole, ChiSquare):
            self._variances = whole.variances.reshape(-1, width).sum(axis=1)

        smooth = uniform_filter1d(sums / width, int(fwhm / width / 2) + 1)
        opening = int(4 * fwhm / width) + 3
        under = maximum_filter1d(minimum_filter1d(smooth, opening), opening)
        # Edges and humps are some percent of the energy wide, so they rival wide lines only. Their
        # error is common to the channels of one FWHM.
        variance = fwhm * (_ROUGH_CONTINUUM * np.minimum(fwhm / (x + 1), 0.15) * under) ** 2
        variance += (_UNEVEN_CHANNELS * smooth) ** 2

        sigmas = np.hypot(fwhms / FWHM_PER_SIGMA, 12**-0.5)
        z = np.minimum(np.abs(x - positions) / sigmas, 30)
        bells = np.exp(-0.5 * z * z)
        cores = areas * bells / (sigmas * np.sqrt(2 * np.pi))
        precision = _SHAPE_PRECISION / np.minimum(1 + (fwhms / (positions + 1) / 0.025) ** 2, 6)
        variance += (areas / precision * cores).sum(axis=0)
        # Real lines have long, faint wings too. The one tail on each side is needed for the flanks.
        reach = _WING_LENGTH * FWHM_PER_SIGMA
        tail = tails_of(prior.shape, prior.form)
        share, length = np.where(x < positions, tail[:2, None, None], tail[2:, None, None])
        tails = share * np.exp(-z / length) / length * (1 - bells)
        doubtful = (_WINGS * np.exp(-z / reach) / reach, _TAIL_ERROR * tails)
        variance += fwhm * sum((areas / sigmas * part).sum(axis=0) ** 2 for part in doubtful)

        mean = np.maximum(under + (cores + areas / sigmas * tails).sum(axis=0), LEAST_MEAN)
        noise = mean if self._variances is None else self._variances / width
        self._counting_share = noise / (noise + variance)

    def within(self, channels: Range) -> tuple[Floats, "Tolerant"]:
        """The bins of a part of the region, and their statistic."""
        bins = slice(*np.searchsorted(self.x, (channels[0] - 0.5, channels[1] + 0.5)))
        sums, variances = self._sums[bins], self._variances
        plain = Poisson(sums, "poisson") if variances is None else ChiSquare(sums, variances[bins])
        return self.x[bins], Tolerant(plain, self._width, self._counting_share[bins])


class Tolerant:
    """A statistic of bins of `width` channels, for a model that is in counts per channel.

    Of each bin's variance, `share` is counting noise and the rest is an error of the model.
    """

    def __init__(self, plain: Statistic, width: int, share: Floats) -> None:
        self.name, self.signed = plain.name, plain.signed
        self.counts: Floats = plain.counts / width
        self._plain, self._width, self.share = plain, width, share
        self._first, self._second = share * width, share * width**2

    def costs(self, mean: Floats) -> Floats:
        return self.share * self._plain.costs(self._width * mean)

    def slopes(self, mean: Floats) -> tuple[Floats, Floats]:
        first, second = self._plain.slopes(self._width * mean)
        return self._first * first, self._second * second

    def weights(self, mean: Floats) -> Floats:
        return self._second * self._plain.weights(np.maximum(self._width * mean, LEAST_MEAN))

    def expectation(self, mean: Floats) -> tuple[float, float]:
        """As if the model had no errors."""
        cost, variance = self._plain.expectation(self._width * mean)
        share = float(self.share.sum()) / self.share.size
        return share * cost, share * variance
