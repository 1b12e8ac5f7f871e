"""What another package needs to add to peakvis. The manual's "Extending" page shows how."""

from .core import report
from .core.registry import ExtensionWarning
from .fitting.shapes.formula import peak_shape
from .operations.operation import Markers, Operation, Output, Run
from .operations.options import Choice, Flag, Number, OtherSpectrum

__all__ = [
    "Choice",
    "ExtensionWarning",
    "Flag",
    "Markers",
    "Number",
    "Operation",
    "OtherSpectrum",
    "Output",
    "Run",
    "peak_shape",
    "report",
]
