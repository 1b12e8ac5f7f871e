"""List-mode files, read a piece at a time: ROOT trees and RNTuples, HDF5 tables, text columns."""

from .opening import find_table, open_events
from .recognizing import signs_of_events
from .sorting import sort_events, sort_files
