"""List-mode files, read a piece at a time: ROOT trees and RNTuples, HDF5 tables, text columns."""

from .opening import find_table, open_events
from .recognizing import is_event_text
from .sorting import sort_events, sort_files

__all__ = ["find_table", "is_event_text", "open_events", "sort_events", "sort_files"]
