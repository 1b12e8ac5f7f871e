"""A peak as the selection carries it from one fit to the next."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from ...core.arrays import Floats
from ...search import find_peaks
from ...search.candidates import WIDE, find_candidates
from ...search.noise import steady_variances
from ..shapes import FWHM_PER_SIGMA
from ..spectrum.data import SpectrumData

# Standard deviations. The search's own default is 4; the fits, which know the shape, decide.
_FAINTEST = 3.3
# Of the expected FWHM. A line that the search finds wider is not taken for an ordinary one.
BROAD = 1.8
_COARSE = 0.03  # FWHM over position, from which a line is as wide as a Compton edge
_LOWEST = 4.0  # FWHM above channel 0, under which a line is noise that a discriminator cut off
# An alpha line's low flank stands out by so many errors, and has this share of its height.
_FLANK_SIGNIFICANCE, _FLANK_HEIGHT = 5.0, 0.11
_BARE = 0.02  # of its height; a gamma line has more Compton continuum far below it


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


def search_lines(data: SpectrumData) -> list[PeakEstimate]:
    """What the peak search sees, with rough areas."""
    found = find_peaks(data.counts, variances=data.variances, threshold=_FAINTEST)
    rows = np.column_stack([found.positions, found.sigmas, found.significances]).tolist()
    return sorted(line_at(data, x, FWHM_PER_SIGMA * max(sigma, 0.3), z) for x, sigma, z in rows)


def line_at(
    data: SpectrumData, position: float, fwhm: float, significance: float = 0.0
) -> PeakEstimate:
    """With a rough area."""
    channel = min(max(round(position), 0), data.counts.size - 1)
    height = float(data.counts[channel]) - continuum_near(data, position, fwhm)
    return PeakEstimate(position, fwhm, max(height, 0.0) * fwhm, significance)


def faint_lines(
    data: SpectrumData, known: Sequence[PeakEstimate], fwhms: Floats
) -> list[PeakEstimate]:
    """The search's candidates of the FWHM given for each channel, away from the `known` lines.

    It rejects a weak doublet as too wide for a line, where a fit can do better.
    """
    sigmas = np.maximum(fwhms / FWHM_PER_SIGMA, 0.6)
    noise = data.noise(np.arange(data.counts.size))
    if not noise.any():
        return []
    found = find_candidates(data.counts, steady_variances(noise, sigmas), [sigmas], WIDE, _FAINTEST)
    positions = found.positions[:, 0]
    widths = fwhms[np.rint(positions).astype(int)]
    places, reaches = np.reshape([line[:2] for line in known], (-1, 2)).T
    clear = (np.abs(positions[:, None] - places) > widths[:, None] + reaches).all(axis=1)
    clear &= widths < _COARSE * positions  # or any bend of the continuum would be one
    rows = np.column_stack([positions, widths])[clear].tolist()
    return [PeakEstimate(position, fwhm, 0.0, _FAINTEST) for position, fwhm in rows]


def is_threshold(data: SpectrumData, line: PeakEstimate, width_ratio: float) -> bool:
    """Whether a line is only where a discriminator cuts the continuum: too wide, or one-sided."""
    if not line.is_at_discriminator:
        return False
    below, top, above = (_level(data, line, fwhms) for fwhms in (-1, 0, 1.5))
    return width_ratio > BROAD or (below < above / 2 and above > top / 2)


def _level(data: SpectrumData, line: PeakEstimate, fwhms: float) -> float:
    """The counts per channel so many FWHM from a line."""
    near = data.counts[around(data, max(line.position + fwhms * line.fwhm, 0), 0.4 * line.fwhm)]
    return float(near.mean()) if near.size else 0.0


def look_like_alphas(data: SpectrumData, lines: Sequence[PeakEstimate]) -> bool:
    """Whether the strongest lines drop to nothing above, and trail off slowly below."""

    def trails(line: PeakEstimate) -> bool:
        level = partial(_level, data, line)
        far = min(level(-fwhms) for fwhms in range(4, 10))
        top, above, below, beyond = level(0), level(1.8), level(-1.8) - far, level(-3.2) - far
        flank = around(data, max(line.position - 1.8 * line.fwhm, 0), 0.4 * line.fwhm)
        variances = data.noise(np.arange(flank.start, flank.stop))
        if below < _FLANK_SIGNIFICANCE * np.sqrt(variances.sum()) / variances.size:
            return False
        lower = data.counts[int(0.3 * line.position) : int(0.7 * line.position) + 1]
        if np.median(lower) > _BARE * top:
            return False
        # A close companion would raise the counts below as well, but not those beyond.
        return below > max(_FLANK_HEIGHT * top, 4 * above, far) and beyond > 0.1 * below

    inner = [line for line in lines if not line.is_at_discriminator]
    strongest = sorted(inner, key=lambda line: -line.significance)[:3]
    return 2 * sum(map(trails, strongest)) > len(strongest)


def continuum_near(data: SpectrumData, position: float, fwhm: float) -> float:
    """Roughly the counts a channel under a line: the lower quartile of those around it."""
    near = np.sort(data.counts[around(data, position, 4 * fwhm + 3)])
    return float(near[near.size // 4])


def around(data: SpectrumData, position: float, reach: float) -> slice:
    """The channels that the spectrum has within `reach` of a position."""
    return slice(max(int(position - reach), 0), min(int(position + reach) + 2, data.counts.size))
