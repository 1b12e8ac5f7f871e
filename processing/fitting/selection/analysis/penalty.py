"""What a penalized fit adds to an ordinary one: a prior on the shape, and errors of the model."""

from collections.abc import Sequence

import numpy as np

from ....core.arrays import Floats, channels_in
from ...engine.problem import Prediction
from ...shapes import SHAPES
from ...spectrum.data import SpectrumData
from ...spectrum.model import SpectrumModel
from .regions import LineGroup
from .response import LOGARITHMIC, ShapePrior

# No formula fits a real line better than the noise of this many counts, or of fewer where the
# resolution is worse than 2.5%: scintillators depart further from any.
_SHAPE_PRECISION = 30_000
_WINGS, _WING_LENGTH = 0.003, 1.5  # of the area, on each side; in FWHM
_UNEVEN_CHANNELS = 0.002  # of the counts
_ROUGH_CONTINUUM = 0.15  # of the continuum, times the relative resolution
LEAST_MEAN = 0.3  # counts; where the model is less, one stray count would decide every test
_SHOWS_TAILS = 25.0  # standard deviations, under which lines say nothing of their tails


class RegionData:
    """Fits to the same `RegionData` have costs that can be compared.

    Model errors keep the misfit of a strong line or a continuum from passing for lines. Of each
    channel's variance, `counting_share` is counting noise and the rest model error.
    """

    def __init__(self, data: SpectrumData, region: LineGroup, prior: ShapePrior) -> None:
        from scipy.ndimage import grey_opening, uniform_filter1d

        x = channels_in(region.channels)
        fwhm = prior.fwhm(region.center)
        smooth = uniform_filter1d(data.counts[x], int(fwhm / 2) + 1)
        continuum = grey_opening(smooth, int(4 * fwhm) + 3)
        # Edges and humps are some percent of the energy wide, so they rival wide lines only. Their
        # error is common to the channels of one FWHM.
        variance = fwhm * (_ROUGH_CONTINUUM * np.minimum(fwhm / (x + 1), 0.15) * continuum) ** 2
        variance += (_UNEVEN_CHANNELS * smooth) ** 2

        positions, fwhms, areas = np.array([line[:3] for line in region.lines]).T
        form = np.array(np.broadcast_arrays(positions, fwhms, *prior.form[1:]))[:, :, None]
        profiles, _ = SHAPES[prior.shape].profile(x.astype(float), form)
        precision = _SHAPE_PRECISION / np.minimum(1 + (fwhms / (positions + 1) / 0.025) ** 2, 6)
        variance += areas**2 / precision @ profiles
        # Real lines have long, faint wings too. The one tail on each side is needed for the flanks.
        reaches = _WING_LENGTH * fwhms[:, None]
        wings = np.exp(-np.minimum(np.abs(x - positions[:, None]) / reaches, 50)) / reaches
        variance += fwhm * (_WINGS * areas @ wings) ** 2

        statistic = data.statistic("poisson", x)
        noise = 1 / statistic.weights(np.maximum(continuum + areas @ profiles, LEAST_MEAN))
        self.data, self.channels, self.prior = data, region.channels, prior
        self.holds_tails = region.significance < _SHOWS_TAILS
        self.counting_share = noise / (noise + variance)


class Penalized:
    """A model and its statistic in one, with extra channels: the shape's pulls against the prior.

    The fitted `entries` of the shape vector are the model's parameters at `slots`. The other
    channels are weighted by their `counting_share`.
    """

    def __init__(self, region: RegionData, model: SpectrumModel, held: Sequence[str]) -> None:
        self.model, self.statistic = model, region.data.statistic("poisson", model.channels)
        self.name, self.signed = self.statistic.name, self.statistic.signed
        # With only lines of their own width, nothing measures the curve's factor.
        prior, names = region.prior, region.prior.names
        free = {name for name, peak in model.keys if peak is None and name not in held}
        self.entries = entries = np.flatnonzero([name in free for name in names])
        self.slots = np.array([model.keys.index((names[i], None)) for i in entries], int)
        self._counting_share = region.counting_share[model.channels - region.channels[0]]
        self._size, self._ones = model.x.size, np.ones(entries.size)
        self.counts: Floats = np.concatenate([self.statistic.counts, np.zeros(entries.size)])
        self._logarithmic, self._mean = LOGARITHMIC[entries], prior.mean[entries]
        covariance = prior.covariance[np.ix_(entries, entries)]
        self._whitener = np.linalg.inv(np.linalg.cholesky(covariance))

    def vector(self, values: Floats) -> tuple[Floats, Floats]:
        """The shape vector, and the derivative of each entry by its parameter."""
        form = values[self.slots]
        positive = np.where(self._logarithmic, form, 1)
        return np.where(self._logarithmic, np.log(positive), form), 1 / positive

    def max_steps(self, values: Floats) -> Floats:
        return self.model.max_steps(values)

    def predict(self, values: Floats) -> Prediction:
        prediction = self.model.predict(values)
        vector, slopes = self.vector(values)
        extra = np.zeros((values.size, vector.size))
        extra[self.slots] = (self._whitener * slopes).T
        mean = np.concatenate([prediction.mean, self._whitener @ (vector - self._mean)])
        return Prediction(mean, np.hstack([prediction.dense_jacobian, extra]))

    def costs(self, mean: Floats) -> Floats:
        costs = self._counting_share * self.statistic.costs(mean[: self._size])
        return np.concatenate([costs, mean[self._size :] ** 2])

    def slopes(self, mean: Floats) -> tuple[Floats, Floats]:
        first, second = self.statistic.slopes(mean[: self._size])
        return (
            np.concatenate([self._counting_share * first, mean[self._size :]]),
            np.concatenate([self._counting_share * second, self._ones]),
        )

    def weights(self, mean: Floats) -> Floats:
        weights = self._counting_share * self.statistic.weights(mean[: self._size])
        return np.concatenate([weights, self._ones])

    def expectation(self, mean: Floats) -> tuple[float, float]:
        """Of the spectrum's channels alone, as if the model had no errors."""
        cost, variance = self.statistic.expectation(mean[: self._size])
        share = float(self._counting_share.mean())
        return share * cost, share * variance
