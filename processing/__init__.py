"""Spectra and the algorithms that work on them. No Qt and no display are needed.

Wherever counts go, a `Spectrum` may go, and brings its variances. Counts then come back as a
`Spectrum`, and positions can also be read as `.energy`. Arguments are always in channels.
"""

from .arithmetic.channels import crop, gain_match, rebin, shift
from .arithmetic.combining import add, divide, multiply, normalize, scale, subtract
from .background import snip
from .calibration import Curve, calibrate, calibrated_axis
from .core import Axis, Spectrum
from .core.measured import Measured
from .deconvolution import deconvolve, unfold
from .fitting import (
    Analysis,
    Constraint,
    DetectorResponse,
    Fit,
    MatrixFit,
    MatrixPeak,
    Peak,
    Solver,
    analyze,
    fit_at,
    fit_matrix_peaks,
    fit_peaks,
    learn_response,
)
from .gating import gate, project
from .operations.applying import apply_operation
from .patterns import Ridge, Ring, find_ridges, find_rings
from .search import find_peaks, search_high_resolution, search_second_difference
from .search.regions.adaptive import adaptive_snip
from .search.regions.finding import PeakRegions, peak_regions
from .search.regions.matrix import position_width_matrix
from .search.regions.product import gaussian_product
from .smoothing import smooth, smooth_markov
from .sums import RegionSum, sum_region
from .transforms import enhance, filter_gaussian, filter_zonal, inverse_transform, transform

__all__ = [
    "Analysis",
    "Axis",
    "Constraint",
    "Curve",
    "DetectorResponse",
    "Fit",
    "MatrixFit",
    "MatrixPeak",
    "Measured",
    "Peak",
    "PeakRegions",
    "RegionSum",
    "Ridge",
    "Ring",
    "Solver",
    "Spectrum",
    "adaptive_snip",
    "add",
    "analyze",
    "apply_operation",
    "calibrate",
    "calibrated_axis",
    "crop",
    "deconvolve",
    "divide",
    "enhance",
    "filter_gaussian",
    "filter_zonal",
    "find_peaks",
    "find_ridges",
    "find_rings",
    "fit_at",
    "fit_matrix_peaks",
    "fit_peaks",
    "gain_match",
    "gate",
    "gaussian_product",
    "inverse_transform",
    "learn_response",
    "multiply",
    "normalize",
    "peak_regions",
    "position_width_matrix",
    "project",
    "rebin",
    "scale",
    "search_high_resolution",
    "search_second_difference",
    "shift",
    "smooth",
    "smooth_markov",
    "snip",
    "subtract",
    "sum_region",
    "transform",
    "unfold",
]
