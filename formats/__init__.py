"""Reading and writing spectrum files. A file's format is told by its content, not its name."""

from .errors import AmbiguousFile, FormatError, FormatWarning
from .events import sort_events
from .reading import read, read_all
from .writing import write

__all__ = [
    "AmbiguousFile",
    "FormatError",
    "FormatWarning",
    "read",
    "read_all",
    "sort_events",
    "write",
]
