"""Fit peaks in spectra and matrices.

A request says what to fit. `spectrum` and `matrix` make a model of it, the first from one of the
`shapes`, and the `engine` minimizes a statistic of that model and gives the covariance. `selection`
makes requests: it decides which peaks, shape and background the data call for.
"""

from .engine.constraints import WIDTH_FACTOR, Constraint, ParameterRow
from .engine.solver import SOLVER_LABELS, Solver
from .engine.statistics import STATISTICS
from .matrix.editing import matrix_parameter_table, with_options, without_peaks
from .matrix.fit import fit_matrix_peaks, run_matrix_fit
from .matrix.request import MATRIX_BACKGROUNDS, MatrixFitRequest
from .matrix.result import MatrixFit, MatrixPeak
from .selection.analysis import analyze, learn_response, surveyed
from .selection.detector.response import DetectorResponse
from .selection.gestures import add_peak, click_at, fit_at, propose_in_region
from .selection.matrix_clicks.propose import add_matrix_peak, propose_in_box, propose_matrix_fit
from .selection.neighbors import beside_fitted
from .selection.result import Analysis
from .shapes import SHAPES, shape_labels
from .spectrum.backgrounds import BACKGROUNDS
from .spectrum.editing import (
    parameter_table,
    restart,
    with_background,
    with_peaks,
    with_region,
    with_shape,
    with_width_curve,
)
from .spectrum.fit import fit_peaks, run_fit
from .spectrum.request import FitRequest
from .spectrum.result import Fit, Peak
