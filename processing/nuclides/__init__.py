"""The library of decay lines: by nuclide, by energy, and as candidates for a peak."""

from .lookup import candidates, escape_peaks, search_lines
from .sources import SOURCES, lines_of, parse_source
from .table import CREDIT, Line, half_life

__all__ = [
    "CREDIT",
    "SOURCES",
    "Line",
    "candidates",
    "escape_peaks",
    "half_life",
    "lines_of",
    "parse_source",
    "search_lines",
]
