"""The generalized exponential peak: Vesnovsky, Savanin and Trubachev, Eqs. 1 and 2.

Each side is a function of S, the distance from the summit over that of the inflection point (the
paper's c1 or c2). Up to S = 1 it falls with the power of its slope (m2 or m3), and beyond with that
of its tail (m1 or m4). On the low side it may level off at a shelf (a0 / a).
"""

import math
from functools import lru_cache, partial

import numpy as np

from ...core.arrays import Floats
from .shape import Shape, ShapeParameter, for_each_form, over_channels

_Value = Floats | float

# A tail is followed until it has fallen by this many factors of e.
_DEPTH = 40.0
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(64)
_NODES, _WEIGHTS = (_NODES + 1) / 2, _WEIGHTS / 2

_ASYMMETRY = ShapeParameter("Low over high width", 1.0, (0.05, 20), (0.01, 100), (0, 0.4))
# Below 1/e the shelf lies under the inflection point at any power: the paper's T > 0.
_SHELF = ShapeParameter("Shelf over height", 0.01, (1e-6, 0.35), (1e-12, 0.36), (0, 0.8))


class Exponential(Shape):
    """A peak with its own powers on each slope and tail, as alpha lines need.

    The shelf is part of the profile but not of the unit area: that leaves out the shelf's height
    everywhere below the summit.
    """

    position_note = (
        "The position is the summit. In other shapes it is the middle of the FWHM, which lies "
        "lower under a low tail."
    )

    def __init__(self, label: str, *, shelf: bool) -> None:
        low = _powers("low", 1.2) | ({"shelf": _SHELF} if shelf else {})
        super().__init__(label, {"asymmetry": _ASYMMETRY, **low, **_powers("high", 1.8)})

    def extent(self, form: Floats) -> tuple[Floats, Floats]:
        position, _, asymmetry = form[:3]
        low, high, width = form[3:-2], form[-2:], _high_width(form)
        below = np.inf if len(low) > 2 else asymmetry * width * _end(*low)
        return position - below - 0.5, position + width * _end(*high) + 0.5

    def profile(self, x: Floats, form: Floats) -> tuple[Floats, Floats]:
        return over_channels(_density, x, form, _high_width(form) * np.minimum(form[2], 1))


def _powers(side: str, start: float) -> dict[str, ShapeParameter]:
    tail = ShapeParameter(f"{side.title()} tail, power", start, (0.2, 8), (0.1, 20), (0, 0.4))
    slope = ShapeParameter(f"{side.title()} slope, power", 2.0, (1.1, 8), (1.01, 20), (0, 0.2))
    return {f"{side} tail power": tail, f"{side} slope power": slope}


def _high_width(form: Floats) -> Floats:
    """The paper's c2."""
    low, high = (for_each_form(_measure, side)[0] for side in (form[3:-2], form[-2:]))
    return form[1] / (form[2] * low + high)


def _density(x: Floats, form: Floats) -> tuple[Floats, Floats]:
    position, fwhm, asymmetry = form[:3]
    low, high = form[3:-2], form[-2:]
    sides = (np.split(for_each_form(_measure, side), 2) for side in (low, high))
    (span, by_span), (area, by_area) = map(partial(_both_sides, asymmetry), *sides)
    width = fwhm / span
    offset = x - position
    is_low = offset < 0
    reach = np.where(is_low, -asymmetry * width, width)
    distance = np.maximum(offset / reach, 1e-12)
    log_low, stretch_low, *by_low = _side(distance, *low)
    log_high, stretch_high, *by_high = _side(distance, *high)
    stretch = np.where(is_low, stretch_low, stretch_high)

    by_form = np.empty((len(form), *distance.shape))
    by_form[0], by_form[1] = -stretch / (distance * reach), -(1 + stretch) / fwhm
    direct = is_low * np.array([-stretch / asymmetry, *by_low]), ~is_low * np.array(by_high)
    for row, own in enumerate(np.concatenate(direct)):
        by_form[2 + row] = own + (1 + stretch) * by_span[row] - by_area[row]
    value = np.exp(np.maximum(np.where(is_low, log_low, log_high), -200)) / (width * area)
    return value, by_form * value


def _both_sides(asymmetry: Floats, low: Floats, high: Floats) -> tuple[Floats, Floats]:
    """Half widths or areas summed in units of c2, and the logarithmic derivatives by form[2:]."""
    total = asymmetry * low[0] + high[0]
    return total, np.concatenate([low[:1], asymmetry * low[1:], high[1:]]) / total


def _side(
    distance: Floats, tail: _Value, slope: _Value, shelf: _Value | None = None
) -> list[Floats]:
    """The logarithm of the height, and its derivatives by ln S and by the other arguments."""
    log = np.log(distance)
    inner, outer = np.minimum(log, 0), np.maximum(log, 0)
    near, far = np.exp(slope * inner), np.exp(np.minimum(tail * outer, 100))
    # Without a shelf, the tail's logarithm falls by (slope - 1) times this.
    fall = (far - 1) / tail
    fall_by_tail = (far * outer - fall) / tail
    top = (1 / slope - 1) * near
    top_by_slope = top * inner - near / slope**2
    if shelf is None:
        return [
            top - (slope - 1) * fall,
            (1 - slope) * near * far,
            (1 - slope) * fall_by_tail,
            top_by_slope - fall,
        ]
    depth = 1 / slope - 1 - np.log(shelf)  # From the inflection point down to the shelf.
    ratio = (slope - 1) * fall / depth
    left = np.exp(-np.minimum(ratio, 200))
    by_depth = left * (1 + np.minimum(ratio, 200)) - 1
    return [
        top + depth * (left - 1),
        (1 - slope) * near * far * left,
        (1 - slope) * fall_by_tail * left,
        top_by_slope - fall * left - by_depth / slope**2,
        -by_depth / shelf,
    ]


def _end(tail: _Value, slope: _Value, scale: float = 1.0) -> _Value:
    """The S at which a tail has died away."""
    return (1 + tail * _DEPTH * scale / (slope - 1)) ** (1 / tail)


@lru_cache(maxsize=1024)
def _measure(tail: float, slope: float, *shelf: float) -> tuple[float, ...]:
    """A side's half width and its area, each followed by its derivatives."""
    depth = 1 / slope - 1 - math.log(shelf[0]) if shelf else 1.0
    fall = math.log(2) + 1 / slope - 1  # From the inflection point down to half the height.
    if fall <= 0:
        half = (math.log(2) / (1 - 1 / slope)) ** (1 / slope)
    else:
        fall = -depth * math.log1p(-fall / depth) if shelf else fall
        half = (1 + tail * fall / (slope - 1)) ** (1 / tail)

    # The slope is summed in S and the tail, which may be very long, in its logarithm.
    last = math.log(_end(tail, slope, depth))
    beyond = np.exp(last * _NODES)
    weights = np.concatenate([[0], _WEIGHTS, _WEIGHTS * last * beyond])
    log, stretch, *by_side = _side(np.concatenate([[half], _NODES, beyond]), tail, slope, *shelf)
    height = np.exp(log)
    integrands = np.array([height, *(height * row for row in by_side)])
    if shelf:
        # Where only the shelf is left, rounding would add up along a long tail.
        gone = np.abs(log - math.log(shelf[0])) < 1e-13
        integrands[0] -= shelf[0]
        integrands[3] -= 1
        integrands[:, gone] = 0
    return half, *(-half * row[0] / stretch[0] for row in by_side), *(integrands @ weights)
