"""Peak searches in spectra, matrices and cubes."""

from .automatic import find_peaks
from .high_resolution import search_high_resolution
from .second_difference import search_second_difference
