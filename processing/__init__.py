"""Spectra and the algorithms that work on them. No Qt and no display are needed."""

from .axis import Axis
from .spectrum import Spectrum

__all__ = ["Axis", "Spectrum"]
