"""Least squares and its regularized relatives, in 1D. `HᵀH` is only ever held as a band.

The equations are those of Morháč's talk at ACAT 2008, section 4.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from ..core import Floats, report
from .systems import Convolution, Steps, iterate

METHODS = ("least_squares", "tikhonov", "riley", "van_cittert", "negative_squares")

# 128 MB, and a few seconds to factorize.
_BAND_CELLS = 2**24
_PRODUCTS_PER_REPORT = 2**27
# The eigenvalues of HᵀH reach 1, so those below this are lost in rounding.
ROUNDING = 1e-14
# The weight of a change from step to step. Without it, noise makes the steps chaotic.
_DAMPING = 1e-7


def solve(
    system: Convolution,
    counts: Floats,
    method: str,
    steps: int,
    weight: float,
    order: int,
    pocs: bool,
) -> Floats:
    """`weight` and `order` are those of the penalty."""
    target = system.back(counts)
    if method == "van_cittert":
        # A relaxation factor of 1 is the largest with which no component overshoots.
        solutions = _refined(system, target, system.normal, pocs)
    elif method == "negative_squares":
        solutions = _negative_squares(system, target, weight, pocs)
    else:
        band = _normal_band(system, order)
        if method != "least_squares":
            band[:, : order + 1] += weight * _roughness_band(system.shape[0], order)
        solutions = _refined(system, target, _inverse(band), pocs)
    return iterate(solutions, 1 if method in ("least_squares", "tikhonov") else steps, np.copy)


def _refined(
    system: Convolution, target: Floats, gain: Callable[[Floats], Floats], pocs: bool
) -> Steps:
    """`x ← x + gain(Hᵀy − HᵀHx)` from zero. With an inverse for gain, step one is the solution."""
    x = np.zeros(system.shape)
    while True:
        x += gain(target - system.normal(x))
        yield np.maximum(x, 0, out=x) if pocs else x


def _negative_squares(system: Convolution, target: Floats, weight: float, pocs: bool) -> Steps:
    """Each step fits the last one's folded solution, with a penalty where that was negative."""
    normal = _normal_band(system, 0)
    x: Floats = np.zeros(system.shape)
    while True:
        band = normal.copy()
        band[:, 0] += weight * (x < 0) + _DAMPING
        x = _inverse(band)(target + _DAMPING * x)
        yield np.maximum(x, 0) if pocs else x
        target = system.normal(x)


def _normal_band(system: Convolution, order: int) -> Floats:
    """`band[i, k] = (HᵀH)[i + k, i]`, with room for the differences of an order."""
    (size,), (reach,) = system.shape, system.reach
    if size * (reach + 1) > _BAND_CELLS:
        raise ValueError(
            f"A response of {reach + 1} channels is too long for this method on so many channels; "
            "shorten it, rebin, or work on a smaller range."
        )
    band = np.zeros((size, max(reach, order) + 1))
    band[:, : reach + 1] = system.autocorrelation[reach:]
    band[:, 0] += ROUNDING
    return band


def _roughness_band(size: int, order: int) -> Floats:
    """The band of `QᵀQ`, where `Qx` is `np.diff(x, order)`."""
    stencil = np.diff(np.eye(order + 1), order, axis=0)[0]
    band, rows = np.zeros((size, order + 1)), max(size - order, 0)
    for k in range(order + 1):
        for j in range(order + 1 - k):
            band[j : j + rows, k] += stencil[j] * stencil[j + k]
    return band


def _inverse(band: Floats) -> Callable[[Floats], Floats]:
    """Solves the system of a band, which it overwrites."""
    from scipy.linalg import cho_solve_banded

    from ..kernels.deconvolving import factorize_band

    size, width = band.shape
    step = max(_PRODUCTS_PER_REPORT // width**2, 1)
    for first in range(0, size, step):
        report(0)
        factorize_band(band, first, min(first + step, size))
    if not (band[:, 0] > 0).all():
        raise ValueError(
            "The equations are singular with this response; use Tikhonov-Miller regularization of "
            "order 0, or Gold's method."
        )
    return partial(cho_solve_banded, (band.T, True), check_finite=False)
