"""A peak as the analysis carries it from one fit to the next."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ....core.arrays import Floats, Range
from ....search import find_peaks
from ....search.candidates import WIDE, find_candidates
from ....search.noise import noise_variances, steady_variances
from ...shapes import FWHM_PER_SIGMA
from ...spectrum.data import SpectrumData

# Standard deviations. The search's own default is 4; the fits, which know the shape, decide.
_FAINTEST = 3.3
# Of the expected FWHM. A line that the search finds wider is not taken for an ordinary one.
BROAD = 1.8
_COARSE = 0.03  # FWHM over position, from which a line is as wide as a Compton edge
_LOWEST = 4.0  # FWHM above channel 0, under which a line is noise that a discriminator cut off
# An alpha line's low flank stands out by so many errors, and has this share of its height.
_FLANK_SIGNIFICANCE, _FLANK_HEIGHT = 5.0, 0.07


class PeakEstimate(NamedTuple):
    """In channels and counts. Lines sort by position."""

    position: float
    fwhm: float
    area: float
    significance: float
    """Its area over the noise in its channels."""
    own_width: bool = False
    """Whether it is exempt from the width curve."""

    @property
    def is_coarse(self) -> bool:
        return self.fwhm > _COARSE * self.position

    @property
    def is_at_discriminator(self) -> bool:
        return self.position < _LOWEST * self.fwhm


def search_lines(data: SpectrumData, span: Range) -> list[PeakEstimate]:
    """What the peak search sees within `span`, with rough areas."""
    found = find_peaks(data.counts, variances=data.variances, threshold=_FAINTEST)
    lines, rows = [], np.column_stack([found.positions, found.sigmas, found.significances])
    for position, sigma, significance in rows.tolist():
        if span[0] <= position <= span[1]:
            fwhm = FWHM_PER_SIGMA * max(sigma, 0.3)
            height = data.counts[round(position)] - continuum_near(data, position, fwhm)
            lines.append(PeakEstimate(position, fwhm, max(float(height), 0.0) * fwhm, significance))
    return sorted(lines)


def faint_lines(
    data: SpectrumData, span: Range, known: Sequence[PeakEstimate], fwhms: Floats
) -> list[PeakEstimate]:
    """Faint candidates of the FWHM given for each channel, away from the `known` lines.

    The search rejects a weak doublet as too wide for a line, where a fit can do better.
    """
    sigmas = np.maximum(fwhms / FWHM_PER_SIGMA, 0.6)
    noise = noise_variances(data.counts, data.variances)
    if not noise.any():
        return []
    found = find_candidates(data.counts, steady_variances(noise, sigmas), [sigmas], WIDE, _FAINTEST)
    lines = []
    for position, significance in np.column_stack([found.positions, found.significances]).tolist():
        fwhm = float(fwhms[round(position)])
        clear = all(abs(position - line.position) > fwhm + line.fwhm for line in known)
        if clear and span[0] <= position <= span[1]:
            lines.append(PeakEstimate(position, fwhm, 0.0, min(significance, _FAINTEST)))
    return lines


def with_estimated_variances(data: SpectrumData) -> SpectrumData:
    """Give rates and scaled counts variances from their scatter, or nothing is significant."""
    if data.variances is not None or data.counts.min() < 0:
        return data
    noise = noise_variances(data.counts, None)
    return data if np.array_equal(noise, data.counts) else SpectrumData(data.counts, noise)


def look_like_alphas(data: SpectrumData, lines: Sequence[PeakEstimate]) -> bool:
    """Whether the strongest lines drop to nothing above, and trail off slowly below."""

    def trails(line: PeakEstimate) -> bool:
        def level(fwhms: float) -> float:
            position = max(line.position + fwhms * line.fwhm, 0)
            near = data.counts[around(data, position, 0.4 * line.fwhm)]
            return float(near.mean()) if near.size else 0.0

        far = min(level(-fwhms) for fwhms in range(4, 10))
        top, above, below, beyond = level(0), level(1.8), level(-1.8) - far, level(-3.2) - far
        flank = around(data, max(line.position - 1.8 * line.fwhm, 0), 0.4 * line.fwhm)
        variances = data.noise(np.arange(flank.start, flank.stop))
        if below < _FLANK_SIGNIFICANCE * np.sqrt(variances.sum()) / variances.size:
            return False
        # A close companion would raise the counts below as well, but not those beyond.
        return below > max(_FLANK_HEIGHT * top, 4 * above, far) and beyond > 0.1 * below

    inner = [line for line in lines if not line.is_at_discriminator]
    strongest = sorted(inner, key=lambda line: -line.significance)[:3]
    return 2 * sum(map(trails, strongest)) > len(strongest)


def continuum_near(data: SpectrumData, position: float, fwhm: float) -> float:
    """Roughly the counts a channel under a line."""
    return float(np.quantile(data.counts[around(data, position, 4 * fwhm + 3)], 0.25))


def around(data: SpectrumData, position: float, reach: float) -> slice:
    """The channels that the spectrum has within `reach` of a position."""
    return slice(max(int(position - reach), 0), min(int(position + reach) + 2, data.counts.size))
