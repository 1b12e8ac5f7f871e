"""The parts of a 1D spectrum that hold peaks, and the background that adapts to them.

After M. Morháč, Nucl. Instr. and Meth. A 600 (2009) 478, whose equation numbers are used here.
"""

from .adaptive import adaptive_snip
from .finding import PeakRegions, peak_regions
from .matrix import position_width_matrix
from .product import gaussian_product

__all__ = [
    "PeakRegions",
    "adaptive_snip",
    "gaussian_product",
    "peak_regions",
    "position_width_matrix",
]
