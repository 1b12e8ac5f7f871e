"""Gates, outlines and projections: spectra of fewer dimensions from matrices and cubes."""

from .bands import band_around
from .enclosed import OutlineSum, mask, outline_from_step, project_outline, sum_outline
from .gates import (
    BACKGROUNDS,
    COMBINATIONS,
    DEFAULT_BACKGROUND,
    AnyGate,
    Combination,
    Gate,
    Window,
    from_record,
    from_step,
    to_record,
    to_step,
)
from .history import STEPS, describe, replay
from .mirroring import symmetrize, transpose
from .prepared import Gating, gate
from .projections import project, project_diagonal
from .wording import label_of

__all__ = [
    "BACKGROUNDS",
    "COMBINATIONS",
    "DEFAULT_BACKGROUND",
    "STEPS",
    "AnyGate",
    "Combination",
    "Gate",
    "Gating",
    "OutlineSum",
    "Window",
    "band_around",
    "describe",
    "from_record",
    "from_step",
    "gate",
    "label_of",
    "mask",
    "outline_from_step",
    "project",
    "project_diagonal",
    "project_outline",
    "replay",
    "sum_outline",
    "symmetrize",
    "to_record",
    "to_step",
    "transpose",
]
