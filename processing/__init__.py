"""Spectra and the algorithms that work on them. No Qt and no display are needed."""

from .axis import Axis
from .fitting import Fit, Measured, Peak, fit_peaks
from .search import find_peaks, search_high_resolution, search_second_difference
from .spectrum import Spectrum

__all__ = [
    "Axis",
    "Fit",
    "Measured",
    "Peak",
    "Spectrum",
    "find_peaks",
    "fit_peaks",
    "search_high_resolution",
    "search_second_difference",
]
