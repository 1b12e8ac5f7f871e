"""Reading and writing spectrum files. A file's format is told by its content, not its name."""

from .errors import AmbiguousFile, FormatError, FormatWarning
from .events import sort_events
from .plottable import from_plottable, to_plottable
from .reading import read, read_all
from .writing import write

__all__ = [
    "AmbiguousFile",
    "FormatError",
    "FormatWarning",
    "from_plottable",
    "read",
    "read_all",
    "sort_events",
    "to_plottable",
    "write",
]
