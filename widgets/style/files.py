"""A style in a file of its own. docs/reference/display.md describes the format."""

import json
from pathlib import Path

from ...processing.core.codec import version_of
from .records import style_from_record
from .style import Style

FORMAT, VERSION = "peakvis style", 2
_LARGEST = 2**20  # bytes


def load_style(path: Path) -> Style:
    try:
        with path.open("rb") as file:
            record = json.loads(file.read(_LARGEST))
    except OSError as error:
        raise OSError(f"Cannot open {path}: {error.strerror}.") from error
    except (ValueError, RecursionError):
        record = None
    try:
        version_of(record, FORMAT, VERSION, "it is not a style saved from the Display panel")
        if not isinstance(record.get("style"), dict):
            raise ValueError("it is damaged")
        return style_from_record(record["style"])
    except ValueError as error:
        raise ValueError(f"Cannot open {path}: {error}.") from None
