"""Ranges of channels."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...core.checks import whole_number

Range = tuple[int, int]
"""First and last channel, both included."""


def as_range(value: Any, name: str) -> Range:
    """A first and a last channel, in that order."""
    try:
        first, last = value
    except (TypeError, ValueError):
        raise ValueError(f"{name} must be a first and a last channel, not {value!r}.") from None
    first, last = (whole_number(end, f"{name}'s end") for end in (first, last))
    if first > last:
        raise ValueError(f"{name} must give its lower channel first, not {first} to {last}.")
    return first, last


def channels_in(*ranges: Range) -> NDArray[np.intp]:
    """The channels of all the ranges, in order and each once."""
    pieces = [np.arange(first, last + 1) for first, last in ranges]
    return pieces[0] if len(pieces) == 1 else np.unique(np.concatenate(pieces))
