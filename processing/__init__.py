"""Spectra and the algorithms that work on them. No Qt and no display are needed."""

from .analysis import Analysis, analyze
from .arithmetic import (
    add,
    crop,
    divide,
    gain_match,
    multiply,
    normalize,
    rebin,
    scale,
    shift,
    subtract,
)
from .axis import Axis
from .background import snip
from .calibrating import Curve, calibrate, calibrated_axis
from .fitting import Constraint, Fit, Measured, Peak, Solver, fit_peaks
from .matrix_fitting import MatrixFit, MatrixPeak, fit_matrix_peaks
from .regions import (
    PeakRegions,
    adaptive_snip,
    gaussian_product,
    peak_regions,
    position_width_matrix,
)
from .search import find_peaks, search_high_resolution, search_second_difference
from .smoothing import smooth, smooth_markov
from .spectrum import Spectrum
from .sums import RegionSum, sum_region

__all__ = [
    "Analysis",
    "Axis",
    "Constraint",
    "Curve",
    "Fit",
    "MatrixFit",
    "MatrixPeak",
    "Measured",
    "Peak",
    "PeakRegions",
    "RegionSum",
    "Solver",
    "Spectrum",
    "adaptive_snip",
    "add",
    "analyze",
    "calibrate",
    "calibrated_axis",
    "crop",
    "divide",
    "find_peaks",
    "fit_matrix_peaks",
    "fit_peaks",
    "gain_match",
    "gaussian_product",
    "multiply",
    "normalize",
    "peak_regions",
    "position_width_matrix",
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
]
