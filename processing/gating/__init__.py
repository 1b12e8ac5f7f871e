"""Gates, outlines and projections: spectra of fewer dimensions from matrices and cubes."""

from .gates import BACKGROUNDS, Combination, Gate, Window, from_step
from .history import describe
from .outline_sums import OutlineSum, project_outline, sum_outline
from .outlines import band_around
from .prepared import Gating, gate
from .projections import project
