"""What all fits of a region share: above all, the variance that errors of the model add."""

from dataclasses import dataclass

import numpy as np

from ....core.arrays import Floats, Range, channels_in
from ...shapes import SHAPES
from ...spectrum.data import SpectrumData
from .regions import LineGroup
from .response import ShapePrior

# No formula fits a real line better than the noise of this many counts, or of fewer where the
# resolution is worse than 2.5%: scintillators depart further from any.
_SHAPE_PRECISION = 30_000
_WINGS, _WING_LENGTH = 0.003, 1.5  # of the area, on each side; in FWHM
_UNEVEN_CHANNELS = 0.002  # of the counts
_ROUGH_CONTINUUM = 0.15  # of the continuum, times the relative resolution
_SHOWS_TAILS = 25.0  # standard deviations


@dataclass(frozen=True, eq=False)
class RegionData:
    """Fits to the same `RegionData` have costs that can be compared."""

    data: SpectrumData
    channels: Range
    prior: ShapePrior
    holds_tails: bool
    """Whether the lines are too weak to say anything of their tails."""
    counting_share: Floats
    """For each channel, the share of its variance that is counting noise and not model error."""

    @classmethod
    def of(cls, data: SpectrumData, region: LineGroup, prior: ShapePrior) -> "RegionData":
        """Model errors keep the misfit of a strong line or a continuum from passing for lines."""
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

        _, statistic = data.statistic("poisson", x)
        noise = 1 / statistic.weights(np.maximum(continuum + areas @ profiles, 0.3))
        weak = region.significance < _SHOWS_TAILS
        return cls(data, region.channels, prior, weak, noise / (noise + variance))
