"""From counts and a source's name to an energy curve."""

from collections.abc import Sequence

from numpy.typing import ArrayLike

from ..core import progress
from ..core.spectrum import Spectrum
from ..fitting.selection.analysis import analyze
from .curve import Curve, Point
from .matching.source import match_source
from .points import nuclides_in
from .regression import fit_curve


def calibrate(spectrum: Spectrum | ArrayLike, source: str | Sequence[str]) -> Curve:
    """The energy curve of a 1D spectrum, from its counts and the name of the source alone.

    `source` is a text such as "Eu-152", "60Co, 137Cs" or "natural background". Name every strong
    nuclide in it. Any calibration that the spectrum has is ignored. Raises `ValueError` if the
    match is not certain. Read the curve's `warnings` and `residuals()`.
    """
    return fit_curve("energy", energy_points(spectrum, source))


def energy_points(spectrum: Spectrum | ArrayLike, source: str | Sequence[str]) -> tuple[Point, ...]:
    """Find the peaks of a 1D spectrum, and the source's lines among them."""
    nuclides = nuclides_in(source)
    if not isinstance(spectrum, Spectrum):
        spectrum = Spectrum(spectrum)
    if spectrum.ndim != 1:
        raise ValueError("Calibrating needs a 1D spectrum; project this one first.")
    with progress.stage(0, 0.9):
        peaks = analyze(spectrum.counts, variances=spectrum.variances).peaks
    with progress.stage(0.9, 1):
        return match_source(peaks, nuclides, spectrum.shape[0])
