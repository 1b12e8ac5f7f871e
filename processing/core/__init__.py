"""What every algorithm builds on: `Spectrum`, `Axis`, `Measured`, checks, threads and progress.

The names that most of them need are here, and the rest in the modules.
"""

from .arrays import Bounds, Floats, freeze, read_only, slices
from .axis import Axis
from .energies import Located
from .progress import report, stage
from .spectrum import Counts, Spectrum, Step, variances_of
from .spectrum_arguments import returns_spectrum, takes_spectrum
