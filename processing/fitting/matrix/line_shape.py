"""The line shape along one axis, and what a correlation adds to the product of two.

Both are differences of a cumulative function between channel edges, so narrow peaks are unbiased.
Edges come as `z`, their distance from the line in standard deviations, with one row for each line.
"""

from collections.abc import Mapping
from functools import cache

import numpy as np

from ...core.arrays import Floats

_ROOT_TWO_PI = float(np.sqrt(2 * np.pi))
# Standard deviations beyond which less than 1e-9 of a Gaussian lies.
_REACH = 6.0


def extent(form: Mapping[str, float]) -> tuple[float, float]:
    """How many channels below and above its position a line is not negligible."""
    reach = _REACH * form["sigma"] + 0.5
    if "step" in form:
        return np.inf, reach
    return reach + 14 * form.get("tail length", 0) * form["sigma"], reach


def line(z: Floats, form: Mapping[str, float]) -> tuple[Floats, dict[str, Floats]]:
    """A line of unit area in each channel, and its derivatives by "position" and all of `form`.

    `form` has "sigma" in channels. It may have the share of the area that is in the low "tail"
    with that tail's "tail length" in sigmas, and a "step" as a share of the Gaussian's height. The
    step is no part of the area.
    """
    from scipy.special import log_ndtr, ndtr

    density = _exp(-0.5 * z * z) / _ROOT_TWO_PI
    below, slope, by = ndtr(z), density, {}
    if "tail" in form:
        share, length = form["tail"], form["tail length"]
        # What convolving with an exponential adds to the area below z.
        moved = _exp(z / length + 0.5 / length**2 + log_ndtr(-z - 1 / length))
        by["tail"] = moved
        by["tail length"] = share * (density - (z + 1 / length) * moved) / length**2
        below, slope = below + share * moved, slope + share * (moved / length - density)
    if "step" in form:
        above = ndtr(-z) / _ROOT_TWO_PI
        by["step"] = z * above - density / _ROOT_TWO_PI
        below, slope = below + form["step"] * by["step"], slope + form["step"] * above
    by["position"] = -slope / form["sigma"]
    by["sigma"] = by["position"] * z
    return _across(below), {name: _across(value) for name, value in by.items()}


def correlation_term(zx: Floats, zy: Floats, rho: float) -> Floats:
    """The correlated Gaussian minus the uncorrelated one in each cell, `[6, peak, x, y]`.

    After the term come its derivatives: by a shift of `zx` and of `zy`, by a stretch of each, and
    by `rho`. The cumulative function grows with `rho` by the density itself (Plackett's identity),
    which is integrated over arcsin `rho` by Gauss-Legendre quadrature.
    """
    h, k = zx[:, :, None], zy[:, None, :]
    product, squares = h * k, (h * h + k * k) / 2
    angle = np.arcsin(rho)
    term, straight, crossed = np.zeros((3, *product.shape))
    for node, weight in zip(*_nodes(2 + int(10 * abs(angle) + 8 * rho**8)), strict=True):
        sine = np.sin(angle * node)
        narrowing = 1 / (1 - sine**2)
        part = _exp((sine * product - squares) * narrowing)
        part *= weight * angle / (2 * np.pi)
        term += part
        part *= narrowing
        straight += part
        crossed += sine * part
    by_h, by_k = k * crossed - h * straight, h * crossed - k * straight
    by_rho = _exp((rho * product - squares) / (1 - rho**2)) / (2 * np.pi * np.sqrt(1 - rho**2))
    corners = _across(np.array([term, by_h, by_k, h * by_h, k * by_k, by_rho]))
    return corners[:, :, 1:] - corners[:, :, :-1]


@cache
def _nodes(count: int) -> tuple[Floats, Floats]:
    nodes, weights = np.polynomial.legendre.leggauss(count)
    return (nodes + 1) / 2, weights / 2


def _across(cumulative: Floats) -> Floats:
    return cumulative[..., 1:] - cumulative[..., :-1]


def _exp(exponent: Floats) -> Floats:
    # The floor keeps products of far tails from becoming denormal numbers, which are very slow.
    return np.exp(np.maximum(exponent, -100.0))
