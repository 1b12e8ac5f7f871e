"""Checks of the arguments that the searches share."""

import math
from typing import Any

from ..core.checks import number, per_axis, too_large

SMALLEST_SIGMA = 0.5


def largest_sigmas(shape: tuple[int, ...]) -> tuple[float, ...]:
    """The widest peak on each axis: ±3 sigma must fit on it, and the work must fit in memory."""
    # The high-resolution search extends each axis by 16 sigma.
    growth = max(4, 2**26 / math.prod(shape)) ** (1 / len(shape))
    share = min(1 / 6, (growth - 1) / 16)
    return tuple(max(math.floor(10 * share * size + 1e-9) / 10, SMALLEST_SIGMA) for size in shape)


def checked_sigmas(sigma: Any, shape: tuple[int, ...]) -> tuple[float, ...]:
    """One sigma for each axis."""
    values = per_axis(sigma, "sigma", len(shape))
    sigmas = tuple(number(value, "sigma", least=SMALLEST_SIGMA) for value in values)
    for name, size, value, most in zip("xyz", shape, sigmas, largest_sigmas(shape), strict=False):
        if value > most:
            where = f" along {name}" if len(shape) > 1 else ""
            raise too_large(f"sigma {value:g}{where}", size, f"{most:g}")
    return sigmas
