"""Sorting list-mode events into spectra, matrices and cubes.

`settle` completes a `Sort` from the data. `fill` then sorts one table by it, and the `Sorted` of
several tables add up exactly. `sort` does all three.
"""

from .events import Chunk, Column, Events, Hits
from .filling import fill, sort
from .request import Condition, Polygon, Sort
from .result import STEP, Sorted, Tally, describe_sort, request_of
from .settling import settle

__all__ = [
    "STEP",
    "Chunk",
    "Column",
    "Condition",
    "Events",
    "Hits",
    "Polygon",
    "Sort",
    "Sorted",
    "Tally",
    "describe_sort",
    "fill",
    "request_of",
    "settle",
    "sort",
]
