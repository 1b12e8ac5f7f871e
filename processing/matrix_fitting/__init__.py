"""Fit peaks and their ridges in a matrix.

A `MatrixFitRequest` says what to fit, and `propose` makes one from a gesture. `solution` brings the
`model` to its minimum with the statistics, solvers and covariance of the 1D fits.
"""

from .editing import matrix_parameter_table, with_options, without_peaks
from .fit import fit_matrix_peaks, run_matrix_fit
from .propose import add_matrix_peak, propose_in_box, propose_matrix_fit
from .records import (
    matrix_fit_from_json,
    matrix_fit_to_json,
    matrix_request_from_json,
    matrix_request_to_json,
)
from .request import MATRIX_BACKGROUNDS, MatrixFitRequest
from .result import MatrixFit, MatrixPeak, Ridge

__all__ = [
    "MATRIX_BACKGROUNDS",
    "MatrixFit",
    "MatrixFitRequest",
    "MatrixPeak",
    "Ridge",
    "add_matrix_peak",
    "fit_matrix_peaks",
    "matrix_fit_from_json",
    "matrix_fit_to_json",
    "matrix_parameter_table",
    "matrix_request_from_json",
    "matrix_request_to_json",
    "propose_in_box",
    "propose_matrix_fit",
    "run_matrix_fit",
    "with_options",
    "without_peaks",
]
