"""A value with its error, and how the two are rounded."""

from dataclasses import dataclass
from math import floor, inf, log10

MEDIAN_SQUARE = 0.455
"""The median of a squared standard normal variable. It turns a median square into a variance."""


@dataclass(frozen=True)
class Measured:
    """A value and its standard deviation, which is infinite if the data do not determine it.

    A `fixed` value was given and not fitted. Only then is the error zero.
    """

    value: float
    error: float
    fixed: bool = False

    def __float__(self) -> float:
        return float(self.value)

    def __str__(self) -> str:
        return with_error(self)


def rounded(measured: Measured) -> tuple[str, str]:
    """The error to two digits, and the value to the same place."""
    value, error = measured.value, measured.error
    if error > 1e4 * max(abs(value), 1):  # as good as undetermined
        error = inf
    if not 0 < error < inf:
        return f"{value:.{4 if abs(value) < 10 else 7}g}", f"{error:g}"
    places = 1 - floor(log10(float(f"{error:.1e}")))
    if not -9 < places < 9:
        digits = floor(log10(abs(value))) + places if value else 0
        return f"{value:.{min(max(digits, 0), 15)}e}", f"{error:.1e}"
    value_text, error_text = (f"{round(x, places) + 0:.{max(places, 0)}f}" for x in (value, error))
    return value_text, error_text


def with_error(measured: Measured) -> str:
    value, error = rounded(measured)
    return f"{value} (fixed)" if measured.fixed else f"{value} ± {error.replace('inf', '∞')}"
