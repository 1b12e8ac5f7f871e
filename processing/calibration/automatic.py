"""From counts and a source's name to an energy curve."""

import warnings
from collections.abc import Sequence

from numpy.typing import ArrayLike

from ..core import progress
from ..core.spectrum import Spectrum
from ..fitting import Peak, analyze
from ..nuclides import parse_source
from .curve import Curve
from .least_squares import Point
from .matching.dominant import match_dominant
from .matching.source import match_source
from .regression import excess_scatter, fit_curve


def calibrate(
    spectrum: Spectrum | ArrayLike, source: str | Sequence[str], *, model: str | None = None
) -> Curve:
    """The energy curve of a 1D spectrum, from its counts and the name of the source.

    Parameters
    ----------
    spectrum : Spectrum or array_like
        Lines are matched without its calibration, but the curve keeps the shape of that unless
        they reject it. Pass the counts alone to ignore it.
    source : str or sequence of str
        Such as "Eu-152", "60Co, 137Cs" or "natural background". Name every strong nuclide.
    model : str, optional
        "gain" corrects a drift by one factor on the spectrum's own calibration, and "rescaled" by
        an offset too. Or "proportional", "linear", "quadratic" or "cubic". By default the simplest
        that the lines allow: one line gives a gain.

    Returns
    -------
    Curve
        If it is doubtful anywhere on the axis, a `UserWarning` repeats its `warnings`.

    Raises
    ------
    ValueError
        If the match is not certain.
    """
    if not isinstance(spectrum, Spectrum):
        spectrum = Spectrum(spectrum)
    curve = fit_curve("energy", energy_points(spectrum, source), model, axis=spectrum.axes[0])
    if curve.warnings != tuple(excess_scatter(curve)):
        warnings.warn(" ".join(curve.warnings), stacklevel=2)
    return curve


def energy_points(spectrum: Spectrum, source: str | Sequence[str]) -> tuple[Point, ...]:
    """Find the peaks of a 1D spectrum, and the source's lines among them."""
    nuclides = parse_source(source)
    if spectrum.ndim != 1:
        raise ValueError("Calibrating needs a 1D spectrum; project this one first.")
    with progress.stage(0, 0.9):
        peaks = analyze(spectrum).peaks
    with progress.stage(0.9, 1):
        return matched_points(peaks, nuclides, spectrum)


def matched_points(
    peaks: Sequence[Peak], nuclides: tuple[str, ...], spectrum: Spectrum
) -> tuple[Point, ...]:
    """By the pattern of the lines or, where they are too few for that, by their dominance."""
    try:
        return match_source(peaks, nuclides, spectrum.shape[0])
    except ValueError:
        if points := match_dominant(peaks, nuclides, spectrum):
            return points
        raise
