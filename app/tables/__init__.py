"""The tables of results, for the window, the clipboard and files."""

from .export import EXPORTS, as_text
from .listings import calibrated, marker_table, peak_table, sum_table, volume_table
from .outlines import OutlineSums
from .table import Column, Row, Table

__all__ = [
    "EXPORTS",
    "Column",
    "OutlineSums",
    "Row",
    "Table",
    "as_text",
    "calibrated",
    "marker_table",
    "peak_table",
    "sum_table",
    "volume_table",
]
