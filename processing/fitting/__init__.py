"""Fit peaks in a 1D spectrum.

A `FitRequest` says what to fit, and `propose` makes one from a gesture. `fit` joins a shape and a
background into a `model`, which a `minimizer` brings to the least value of a statistic. The
`covariance` and the `diagnosis` look only at that minimum, so they hold for any minimizer.
"""

from .backgrounds import BACKGROUNDS
from .fit import fit_peaks, run_fit
from .propose import add_peak, propose_fit, propose_in_region
from .records import fit_from_json, fit_to_json, request_from_json, request_to_json
from .request import FitRequest
from .result import Fit, Measured, Peak
from .statistics import STATISTICS

__all__ = [
    "BACKGROUNDS",
    "STATISTICS",
    "Fit",
    "FitRequest",
    "Measured",
    "Peak",
    "add_peak",
    "fit_from_json",
    "fit_peaks",
    "fit_to_json",
    "propose_fit",
    "propose_in_region",
    "request_from_json",
    "request_to_json",
    "run_fit",
]
