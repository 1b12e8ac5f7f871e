"""Everyday arithmetic on spectra of any dimension, with variances carried through.

Each function takes a `Spectrum`, or an array of Poisson counts, and returns a `Spectrum` with the
first operand's name and metadata. Sums are made in float64, so integers cannot overflow.
"""

from .channels import crop, gain_match, rebin, shift
from .combining import add, divide, multiply, subtract
from .scaling import normalize, scale

__all__ = [
    "add",
    "crop",
    "divide",
    "gain_match",
    "multiply",
    "normalize",
    "rebin",
    "scale",
    "shift",
    "subtract",
]
