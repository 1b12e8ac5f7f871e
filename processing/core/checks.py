"""The checks that stand between a caller's arguments and an algorithm."""

from math import isfinite
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .arrays import Floats, Range, read_only


def real_array(values: object, name: str, max_ndim: float = np.inf) -> NDArray[Any]:
    """`values` as a non-empty array of finite real numbers, in whatever dtype it has."""
    if hasattr(values, "mask") and np.ma.is_masked(values):  # numpy.ma is slow to import
        raise ValueError(f"{name} has masked entries; fill them first.")
    try:
        array = np.asarray(values)
    except ValueError:
        raise ValueError(f"{name} must be a rectangular array of numbers.") from None
    if array.dtype.kind not in "biuf":
        raise ValueError(f"{name} must hold real numbers, not {array.dtype}.")
    if array.ndim == 0:
        raise ValueError(f"{name} must be an array, not a single number.")
    if array.size == 0:
        raise ValueError(f"{name} is empty; it needs at least one channel.")
    if array.dtype.kind == "f" and not np.isfinite(array).all():
        where = np.unravel_index(np.argmin(np.isfinite(array)), array.shape)
        what = "NaN" if np.isnan(array[where]) else "infinity"
        channel = ", ".join(str(index) for index in where)
        raise ValueError(f"{name} holds {what} at channel {channel}; replace it with a number.")
    if array.ndim > max_ndim:
        allowed = "one dimension" if max_ndim == 1 else f"at most {max_ndim} dimensions"
        raise ValueError(f"{name} has {array.ndim} dimensions; it must have {allowed}.")
    return array


def as_counts(values: object, name: str = "counts", *, max_ndim: int = 3) -> Floats:
    """A read-only, C-ordered float64 view or copy: the one array type that kernels read."""
    return read_only(real_array(values, name, max_ndim))


def number(value: Any, name: str, *, least: float = -np.inf, most: float = np.inf) -> float:
    """A finite number within limits."""
    if type(value) is float and least <= value <= most and isfinite(value):
        return value
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, Real) or not _is_finite(value):
        raise ValueError(f"{name} must be a finite number, not {value!r}.")
    if float(value) < least:
        raise ValueError(f"{name} must be at least {least:.15g}, not {value}.")
    if float(value) > most:
        raise ValueError(f"{name} must be at most {most:.15g}, not {value}.")
    return float(value)


def positive(value: Any, name: str) -> float:
    """A finite number above 0."""
    if number(value, name) <= 0:
        raise ValueError(f"{name} must be above 0, not {value}.")
    return float(value)


def _is_finite(value: Real) -> bool:
    try:
        return isfinite(value)
    except OverflowError:  # an integer beyond the floats
        return False


def whole_number(value: Any, name: str, *, least: float = -np.inf, most: float = np.inf) -> int:
    """An integer within limits; 5.0 counts as one."""
    checked = number(value, name, least=least, most=most)
    if not checked.is_integer():
        raise ValueError(f"{name} must be a whole number, not {value}.")
    return int(checked)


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


def one_of(value: Any, name: str, allowed: tuple[Any, ...]) -> None:
    """Refuse a value that is not among those allowed."""
    if not (isinstance(value, str) or np.ndim(value) == 0) or value not in allowed:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, allowed))}, not {value!r}.")


def per_axis(value: Any, name: str, ndim: int) -> tuple[Any, ...]:
    """One value for each axis, from a single value or a sequence of them."""
    if not isinstance(value, list | tuple) and np.ndim(value) == 0:
        return (value,) * ndim
    if len(value) != ndim:
        raise ValueError(f"{name} needs one value, or one for each of the {ndim} axes.")
    return tuple(value)


def too_large(what: str, channels: object, largest: object) -> ValueError:
    """The error for a window or a width that does not fit into so many `channels`."""
    fits = f"the largest that fits is {largest}"
    return ValueError(f"{what} is too large for {channels} channels; {fits}.")


def checked_variances(variances: ArrayLike, shape: tuple[int, ...]) -> NDArray[Any]:
    values = real_array(variances, "variances")
    if values.shape != shape:
        raise ValueError(f"variances has shape {values.shape}, but counts has {shape}.")
    if values.min() < 0:
        raise ValueError("variances must not be negative.")
    return values
