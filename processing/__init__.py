"""Spectra and the algorithms that work on them. No Qt and no display are needed."""

from .axis import Axis
from .fitting import Fit, Measured, Peak, fit_peaks
from .spectrum import Spectrum

__all__ = ["Axis", "Fit", "Measured", "Peak", "Spectrum", "fit_peaks"]
