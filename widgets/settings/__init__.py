"""Each choice of a `Style` as the user meets it: its name, its limits, and when it applies.

The Display panel, the undo history and the checking of saved styles all come from `catalog.py`.
"""

from .catalog import SCALE_NAMES, SECTIONS, SETTINGS
from .changing import changed, choices_of, describe, value_of
from .kinds import Color, Ends, Situation, Words
from .records import style_from_record, style_to_record

__all__ = [
    "SCALE_NAMES",
    "SECTIONS",
    "SETTINGS",
    "Color",
    "Ends",
    "Situation",
    "Words",
    "changed",
    "choices_of",
    "describe",
    "style_from_record",
    "style_to_record",
    "value_of",
]
