"""SNIP with a window that is the same all over the spectrum."""

from collections.abc import Sequence
from typing import Any

from numpy.typing import ArrayLike

from ..arrays import Floats, as_counts, one_of, per_axis, real_array, whole_number
from .clipping import clip, clip_line

DIRECTIONS = ("decreasing", "increasing")
ORDERS = (2, 4, 6, 8)
SMOOTHINGS = (0, 3, 5, 7, 9, 11, 13, 15)
METHODS = ("successive", "one_step")
MAX_NDIM = 5


def snip(
    counts: ArrayLike,
    window: int | Sequence[int],
    *,
    direction: str = "decreasing",
    order: int = 2,
    smoothing: int = 0,
    compton: bool = False,
    method: str = "successive",
    right_window: int | None = None,
) -> Floats:
    """The background under the peaks of a spectrum of 1 to 5 dimensions."""
    data = real_array(counts, "counts")
    if data.ndim > MAX_NDIM:
        raise ValueError(f"counts has {data.ndim} dimensions; it must have at most {MAX_NDIM}.")
    one_of(direction, "direction", DIRECTIONS)
    one_of(order, "order", ORDERS)
    one_of(smoothing, "smoothing", SMOOTHINGS)
    one_of(compton, "compton", (False, True))
    one_of(method, "method", METHODS)
    increasing, order, smoothing = direction == "increasing", int(order), int(smoothing)
    if data.ndim == 1:
        left, right = _arms(window, right_window, len(data))
        background = clip_line(data, left, right, increasing, order, smoothing)
        if compton:
            from ..kernels.clipping_1d import add_compton_edges

            add_compton_edges(background, as_counts(data))
        return background
    if compton:
        raise ValueError("Compton edges are estimated in 1D spectra only; turn compton off.")
    if right_window is not None:
        raise ValueError("right_window is for 1D spectra only; give a window for each axis.")
    windows = _windows(window, data.shape)
    return clip(
        data,
        windows,
        increasing=increasing,
        positive_only=data.ndim == 2 and all(windows),
        order=order,
        smoothing=smoothing,
        one_step=method == "one_step",
    )


def largest_window(size: int) -> int:
    """The widest window whose two arms fit into `size` channels."""
    return (size - 1) // 2


def _windows(window: Any, shape: tuple[int, ...]) -> tuple[int, ...]:
    given = per_axis(window, "window", len(shape))
    windows = tuple(whole_number(value, "window", least=0) for value in given)
    largest = tuple(largest_window(size) for size in shape)
    if any(value > most for value, most in zip(windows, largest, strict=True)):
        asked, sizes, fits = (" × ".join(map(str, row)) for row in (windows, shape, largest))
        raise ValueError(
            f"A window of {asked} is too large for {sizes} channels; "
            f"the largest that fits is {fits}."
        )
    if any(largest) and not any(windows):
        raise ValueError(f"window must be at least 1{' on one axis' if shape[1:] else ''}.")
    return windows


def _arms(window: Any, right_window: Any, size: int) -> tuple[int, int]:
    if right_window is None:
        (both,) = _windows(window, (size,))
        return both, both
    least = min(largest_window(size), 1)
    left = whole_number(per_axis(window, "window", 1)[0], "window", least=least)
    right = whole_number(right_window, "right_window", least=least)
    if left + right >= size:
        raise ValueError(
            f"Windows of {left} and {right} are too large for {size} channels; "
            f"the largest sum that fits is {size - 1}."
        )
    return left, right
