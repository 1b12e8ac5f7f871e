"""Fit peaks in a 1D spectrum.

A `FitRequest` says what to fit; `propose` makes one from a gesture, and `editing` changes one. Its
shape and background join into a `model`, which a `minimizer` brings to the least value of a
statistic. The `covariance` and the `diagnosis` look only at that minimum, so they hold for any
minimizer.
"""

from .backgrounds import BACKGROUNDS
from .constraints import WIDTH_FACTOR, Constraint
from .editing import (
    ParameterRow,
    parameter_table,
    restart,
    with_background,
    with_peaks,
    with_region,
    with_shape,
    with_width_curve,
)
from .fit import fit_peaks, run_fit
from .propose import add_peak, propose_fit, propose_from_seeds, propose_in_region
from .records import fit_from_json, fit_to_json, request_from_json, request_to_json
from .request import FitRequest
from .result import Fit, Measured, Peak
from .shapes import SHAPE_LABELS, SHAPES
from .solver import SOLVER_LABELS, Solver
from .statistics import STATISTICS

__all__ = [
    "BACKGROUNDS",
    "SHAPES",
    "SHAPE_LABELS",
    "SOLVER_LABELS",
    "STATISTICS",
    "WIDTH_FACTOR",
    "Constraint",
    "Fit",
    "FitRequest",
    "Measured",
    "ParameterRow",
    "Peak",
    "Solver",
    "add_peak",
    "fit_from_json",
    "fit_peaks",
    "fit_to_json",
    "parameter_table",
    "propose_fit",
    "propose_from_seeds",
    "propose_in_region",
    "request_from_json",
    "request_to_json",
    "restart",
    "run_fit",
    "with_background",
    "with_peaks",
    "with_region",
    "with_shape",
    "with_width_curve",
]
