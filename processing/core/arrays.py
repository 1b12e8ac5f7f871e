"""The types of arrays and ranges, and arrays that cannot be changed."""

from dataclasses import fields
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]
Range = tuple[int, int]
"""First and last channel, both included. `Bounds` have one for each axis."""
Bounds = tuple[Range, ...]

MAX_CELLS = 2**30


def freeze(array: NDArray[Any]) -> NDArray[Any]:
    """Make an array that nobody else holds read-only, so a `Spectrum` takes it without a copy."""
    owner: Any = array
    while isinstance(owner, np.ndarray):
        owner.flags.writeable = False
        owner = owner.base
    return array


def immutable(array: NDArray[Any]) -> NDArray[Any]:
    """`array` itself if nothing can write to it, otherwise a frozen copy."""
    owner: Any = array
    while isinstance(owner, np.ndarray) and not owner.flags.writeable:
        owner = owner.base
    return array if owner is None or isinstance(owner, bytes) else freeze(array.copy(order="K"))


def channels_in(*ranges: Range) -> Indices:
    """The channels of all the ranges, in order and each once."""
    pieces = [np.arange(first, last + 1) for first, last in ranges]
    return pieces[0] if len(pieces) == 1 else np.unique(np.concatenate(pieces))


def slices(bounds: Bounds) -> tuple[slice, ...]:
    """The index that selects `bounds`."""
    return tuple(slice(first, last + 1) for first, last in bounds)


def equal_fields(ours: Any, theirs: object) -> bool:
    """An `__eq__`: whether all fields are equal, and arrays in every element."""
    if not isinstance(theirs, type(ours)):
        return NotImplemented
    return all(_same(getattr(ours, item.name), getattr(theirs, item.name)) for item in fields(ours))


def _same(ours: Any, theirs: Any) -> bool:
    if isinstance(ours, np.ndarray) or isinstance(theirs, np.ndarray):
        return ours is theirs or np.array_equal(ours, theirs)
    return bool(ours == theirs)


def read_only(values: NDArray[Any]) -> Floats:
    """A view or copy of the one type that a kernel is compiled for, whoever owns the array."""
    view = np.require(values, np.float64, ["C", "A"]).view()
    view.flags.writeable = False
    return view
