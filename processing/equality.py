"""Equality for dataclasses that hold arrays, which the generated `__eq__` cannot compare."""

from dataclasses import fields
from typing import Any

import numpy as np


def equal_fields(ours: Any, theirs: object) -> bool:
    """The body of an `__eq__`: whether all fields are equal, and arrays in every element."""
    if not isinstance(theirs, type(ours)):
        return NotImplemented
    return all(_same(getattr(ours, item.name), getattr(theirs, item.name)) for item in fields(ours))


def _same(ours: Any, theirs: Any) -> bool:
    if isinstance(ours, np.ndarray) or isinstance(theirs, np.ndarray):
        return ours is theirs or np.array_equal(ours, theirs)
    return bool(ours == theirs)
