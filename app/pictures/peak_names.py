"""The peaks that a figure labels unasked, and the nuclides that it names them for."""

import re
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from ...processing import Spectrum, find_peaks, nuclides
from ...processing.calibration.axes import kev_factor
from ...processing.fitting.shapes import FWHM_PER_SIGMA
from ...widgets.scenes.core.markup import Markup, escaped
from ..document import SpectrumEntry

FoundPeak = tuple[float, float, float]
"""Its channel, its height in counts, and its FWHM in channels."""
_RESOLVED = 1.2  # FWHM; a lower peak that is nearer to a higher one has no top to point at


def found_peaks(spectrum: Spectrum) -> tuple[FoundPeak, ...]:
    """A height is over the counts one FWHM to each side. Shoulders are left out."""
    try:
        found = find_peaks(spectrum.counts, variances=spectrum.variances)
    except ValueError:  # too short to search
        return ()
    at, fwhm = found.positions[:, 0], FWHM_PER_SIGMA * found.sigmas[:, 0]
    around = np.rint([at - fwhm, at, at + fwhm]).astype(int)
    before, top, after = spectrum.counts.take(around, mode="clip").astype(float)
    heights = np.maximum(top - np.minimum(before, after), 0)
    beside = abs(at[:, None] - at) < _RESOLVED * np.maximum(fwhm[:, None], fwhm)
    own = ~(beside & (top > top[:, None])).any(axis=1)
    return tuple(zip(at[own].tolist(), heights[own].tolist(), fwhm[own].tolist(), strict=True))


def nuclide_markup(name: str) -> Markup:
    """^{110m}Ag for Ag-110m. Other words stay as they are."""
    parts = re.fullmatch(r"([A-Z][a-z]?)-(\d+m?\d?)", name)
    return Markup(f"^{{{parts[2]}}}{parts[1]}") if parts else escaped(name)


def peak_nuclides(
    entry: SpectrumEntry, found: Sequence[FoundPeak], chosen: Sequence[str]
) -> list[tuple[float, str, bool]]:
    """For the fitted peaks and the others that were found: channel, nuclide, and if it is a guess.

    The table of peaks comes first, then the lines of the `chosen` nuclides. With none chosen, it is
    the library's likeliest, given all the peaks of the spectrum.
    """
    axis = entry.data.load().axes[0]
    peaks = [(at[0], fwhm[0]) for region in entry.regions for at, fwhm in region.peaks]
    peaks += [(at, fwhm) for at, _, fwhm in found if not entry.fit_of_peak((at,))]
    factor, lines, named = kev_factor(axis), list[nuclides.Line](), []
    for name in chosen:
        with suppress(ValueError):  # from a workspace saved with another table
            lines += nuclides.lines_of(name)
    energies = [(factor or 0) * float(axis.energy(at)) for at, _ in peaks]
    for (at, fwhm), energy in zip(peaks, energies, strict=True):
        reach = (factor or 0) * float(axis.gain(at)) * fwhm / 2
        if name := entry.nuclide_at(at):
            named.append((at, name, False))
        elif near := [line for line in lines if abs(line.energy - energy) < reach]:
            named.append((at, max(near, key=lambda line: line.intensity).nuclide, False))
        elif reach and not chosen and (likely := nuclides.candidates(energy, reach, energies)):
            named.append((at, likely[0].nuclide, True))
    return named
