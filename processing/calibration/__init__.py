"""Calibrate energy, width and efficiency.

Fitted peaks become `Point`s: by `matching` a source's lines for the energy, and in `points` for the
other two. `regression` fits one of the `models` to them, which gives a `Curve`, and `axes` puts
that to use.
"""

from ..nuclides import SOURCES, parse_source
from .automatic import calibrate, energy_points
from .axes import (
    adapted_curve,
    calibrated_axis,
    largest_shift,
    original_axis,
    width_curve_in_channels,
)
from .curve import Curve, Point
from .matching.source import match_source
from .models import MODELS
from .points import efficiency_points, width_points
from .regression import fit_curve
