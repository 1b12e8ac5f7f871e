"""Gates, outlines and projections: spectra of fewer dimensions from matrices and cubes."""

from .gates import BACKGROUNDS, Combination, Gate, Window, from_step
from .history import describe
from .outline_sums import OutlineSum, project_outline, sum_outline
from .outlines import band_around
from .prepared import Gating, gate
from .projections import project

__all__ = [
    "BACKGROUNDS",
    "Combination",
    "Gate",
    "Gating",
    "OutlineSum",
    "Window",
    "band_around",
    "describe",
    "from_step",
    "gate",
    "project",
    "project_outline",
    "sum_outline",
]
