"""A peak as the analysis carries it from one fit to the next."""

from typing import NamedTuple

import numpy as np

from ..fitting.data import Data, Range
from ..fitting.shapes import FWHM_PER_SIGMA
from ..search import find_peaks

# Standard deviations. The search's own default is 4; the fits, which know the shape, decide.
_FAINTEST = 3.3


class Line(NamedTuple):
    """In channels and counts. Lines sort by position."""

    position: float
    fwhm: float
    area: float
    significance: float
    """Its area over the noise in its channels."""
    own_width: bool = False
    """Whether it is exempt from the width curve."""


def search_lines(data: Data, span: Range) -> list[Line]:
    """What the peak search sees within `span`, with rough areas."""
    found = find_peaks(data.counts, variances=data.variances, threshold=_FAINTEST)
    lines = []
    for position, sigma, significance in zip(
        found.positions[:, 0].tolist(),
        found.sigmas[:, 0].tolist(),
        found.significances.tolist(),
        strict=True,
    ):
        if span[0] <= position <= span[1]:
            fwhm = FWHM_PER_SIGMA * max(sigma, 0.3)
            height = data.counts[round(position)] - continuum_near(data, position, fwhm)
            lines.append(Line(position, fwhm, max(float(height), 0.0) * fwhm, significance))
    return sorted(lines)


def continuum_near(data: Data, position: float, fwhm: float) -> float:
    """Roughly the counts a channel under a line."""
    return float(np.quantile(data.counts[around(data, position, 4 * fwhm + 3)], 0.25))


def around(data: Data, position: float, reach: float) -> slice:
    """The channels that the spectrum has within `reach` of a position."""
    return slice(max(int(position - reach), 0), min(int(position + reach) + 2, data.counts.size))
