"""Simulated spectra to try the program on, and to test it against."""

from collections.abc import Callable
from dataclasses import dataclass

from ..core import Spectrum
from .doublets import multiplet
from .germanium import coincidence_cube, coincidence_matrix, europium
from .germanium import europium_lines as europium_lines
from .patterns import cherenkov_rings, telescope


@dataclass(frozen=True)
class Example:
    name: str
    title: str
    """For a menu."""
    make: Callable[[], Spectrum]


FIRST_EXAMPLES = (
    Example("simulated-europium", "Eu-152 on germanium (simulated)", europium),
    Example("simulated-matrix", "Gamma-gamma matrix (simulated)", coincidence_matrix),
)
"""What the window opens on when it is given nothing to show."""
EXAMPLES = (
    *FIRST_EXAMPLES,
    Example("simulated-cube", "Gamma-gamma-gamma cube (simulated)", coincidence_cube),
    Example("simulated-multiplet", "Multiplet (simulated)", multiplet),
    Example("simulated-telescope", "ΔE-E telescope (simulated)", telescope),
    Example("simulated-rings", "RICH rings (simulated)", cherenkov_rings),
)
