"""SNIP with a window that is the same all over the spectrum."""

from collections.abc import Sequence
from functools import partial
from typing import Any

from ..core import Counts, Floats, returns_spectrum, stage
from ..core.checks import as_counts, one_of, per_axis, real_array, too_large, whole_number
from ..core.derived import with_counting_variances
from .clipping import clip, clip_line, largest_window
from .ridges import LARGEST_WINDOW, oblique_ridges

DIRECTIONS = ("decreasing", "increasing")
ORDERS = (2, 4, 6, 8)
SMOOTHINGS = (0, 3, 5, 7, 9, 11, 13, 15)
METHODS = ("successive", "one_step")
RIDGES = ("rectangular", "x", "y", "skew", "nonlinear")
MAX_NDIM = 5


@returns_spectrum(with_counting_variances)
def snip(
    counts: Counts,
    window: int | Sequence[int],
    *,
    direction: str = "decreasing",
    order: int = 2,
    smoothing: int = 0,
    compton: bool = False,
    method: str = "successive",
    right_window: int | None = None,
    ridges: str = "rectangular",
) -> Floats:
    """The background under the peaks of a spectrum of 1 to 5 dimensions, by peak clipping.

    SNIP (Ryan et al., NIM B 34 (1988) 396) lowers each channel to the mean of two others, for every
    distance up to `window`. The variants are those of Morháč and Matoušek, Appl. Spectrosc. 62
    (2008) 91. A `Spectrum` gets the source's variance per count.

    Parameters
    ----------
    window
        In channels, for all axes or for each: about 5 sigma of the peaks, or half the base of the
        widest multiplet. Too small a window eats into peaks, too large a one cuts through humps of
        the continuum. 0 leaves an axis alone.
    direction
        "decreasing" windows give a smoother background than "increasing" ones.
    order
        2, 4, 6 or 8. Higher orders follow a curved continuum, and need a wider window.
    smoothing
        0, or 3, 5, … 15 channels to average while clipping. Without it the background runs along
        the bottom of the noise. Use about 1.5 sigma, and widen the window by as much. In two or
        more dimensions it also blurs the ridges, which then partly survive subtraction.
    compton
        In 1D, puts a smooth step under each peak.
    method
        In two or more dimensions, "successive" comparisons or the "one_step" filter. The latter
        digs hollows around strong peaks and sinks much deeper into noise.
    right_window
        In 1D, the window toward higher channels, if it differs; `window` is then that toward lower
        ones. One long arm spans a tail, and cuts less from a curved continuum than two would.
    ridges
        In 2D, which ridges belong to the background: "rectangular" ones along both axes, only
        those that run along "x" or along "y", "skew" ones along the diagonals as well, or
        "nonlinear" ones of any direction, bent to a radius of three windows or more.
    """
    data = real_array(counts, "counts", MAX_NDIM)
    for value, name, allowed in (
        (direction, "direction", DIRECTIONS),
        (order, "order", ORDERS),
        (smoothing, "smoothing", SMOOTHINGS),
        (compton, "compton", (False, True)),
        (method, "method", METHODS),
        (ridges, "ridges", RIDGES),
    ):
        if value is not allowed[0]:  # checking the defaults would take a tenth of a 1D call
            one_of(value, name, allowed)
    if ridges != "rectangular" and data.ndim != 2:
        raise ValueError(f"ridges={ridges!r} is for matrices only; leave it out.")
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
    windows = _windows(window, data.shape, ridges)
    clipped = partial(
        clip,
        windows=windows,
        increasing=increasing,
        order=order,
        smoothing=smoothing,
        one_step=method == "one_step",
    )
    if ridges not in ("skew", "nonlinear"):
        return clipped(data, positive_only=data.ndim == 2 and all(windows))
    if not all(0 < value <= LARGEST_WINDOW for value in windows):
        raise ValueError(f"For {ridges} ridges, window must be 1 to {LARGEST_WINDOW} on both axes.")
    with stage(0, 0.9):
        oblique = oblique_ridges(data, windows, curved=ridges == "nonlinear")
    with stage(0.9, 1):
        background = clipped(data, positive_only=False, minus=oblique)
    background += oblique
    return background


def _windows(window: Any, shape: tuple[int, ...], ridges: str = "rectangular") -> tuple[int, ...]:
    given = per_axis(window, "window", len(shape))
    if ridges in ("x", "y"):
        given = (given[0], 0) if ridges == "x" else (0, given[1])
    windows = tuple(whole_number(value, "window", least=0) for value in given)
    largest = tuple(largest_window(size) for size in shape)
    if any(value > most for value, most in zip(windows, largest, strict=True)):
        asked, sizes, fits = (" × ".join(map(str, row)) for row in (windows, shape, largest))
        raise too_large(f"A window of {asked}", sizes, fits)
    if any(largest) and not any(windows):
        axis = ridges if ridges in ("x", "y") else "one axis"
        raise ValueError(f"window must be at least 1{f' on {axis}' if shape[1:] else ''}.")
    return windows


def _arms(window: Any, right_window: Any, size: int) -> tuple[int, int]:
    if right_window is None:
        if type(window) is int and 0 < window <= largest_window(size):
            return window, window  # the checks below would take a tenth of the call
        (both,) = _windows(window, (size,))
        return both, both
    least = min(largest_window(size), 1)
    left = whole_number(per_axis(window, "window", 1)[0], "window", least=least)
    right = whole_number(right_window, "right_window", least=least)
    if left + right >= size:
        raise ValueError(
            f"Windows of {left} and {right} are too large for {size} channels; "
            f"together they may be {size - 1}, so the largest right_window that fits "
            f"is {max(size - 1 - left, 0)}."
        )
    return left, right
