"""The iterations that multiply, and so keep the solution from going negative."""

from collections.abc import Callable
from functools import partial

import numpy as np

from ..core import Floats, report
from ..core.checks import number, whole_number
from ..core.pool import split
from .systems import Convolution, Steps, System, iterate

METHODS = ("gold", "muller", "gold_squared", "richardson_lucy", "map")
POISSON_METHODS = ("richardson_lucy", "map")

# Of the largest count. Iterates decay toward zero, and denormal numbers are very slow.
_NEGLIGIBLE = 1e-100
# An FFT spreads 1e-16 of the largest ratio of data to model over all the others.
_LARGEST_FFT_RATIO = 1e8
# Far from the solution, MAP's exponential would overshoot without bound.
_LARGEST_EXPONENT = 2.0

Step = Callable[[], None]
"""Improves the solution in place."""


class Schedule:
    """`repetitions` runs of `iterations` steps, with a power of `boost` taken between them."""

    def __init__(self, iterations: int, repetitions: int = 1, boost: float = 1.0) -> None:
        self.iterations = whole_number(iterations, "iterations", least=1)
        self.repetitions = whole_number(repetitions, "repetitions", least=1)
        self.boost = number(boost, "boost", least=0.1, most=5)


def refuse_negative(
    values: Floats,
    name: str = "The data",
    advice: str = "subtract less background, or scale it by −1 if its dips are the peaks",
) -> None:
    """Noise around zero passes, since it has as much above as below."""
    if values.min() < 0 and -values.sum() > 0.5 * np.abs(values).sum():
        raise ValueError(f"{name} is mostly negative, which noise cannot explain; {advice}.")


def solve(
    system: System, counts: Floats, method: str, schedule: Schedule, start: Floats | None = None
) -> Floats:
    """Iterate from `start`, whose scale does not matter, or from a flat solution."""
    scale = float(max(counts.max(), -counts.min())) or 1.0

    def steps() -> Steps:
        x = np.ones(system.shape) if start is None else start
        if method in POISSON_METHODS:
            data = counts / scale
            _rescale(x, np.maximum(data, 0).sum())
            step = _poisson_step(system, x, data, exponential=method == "map")
        else:
            step = _gold_step(system, x, counts, scale, method == "gold_squared", start is None)
        for repetition in range(schedule.repetitions):
            if repetition and schedule.boost != 1:
                _boost(x, schedule.boost)
            for _ in range(schedule.iterations):
                step()
                yield x

    return iterate(steps(), schedule.iterations * schedule.repetitions, lambda x: x * scale)


def _gold_step(
    system: System, x: Floats, counts: Floats, scale: float, squared: bool, flat: bool
) -> Step:
    """`x ← x Hᵀy / HᵀHx`, or that with both sides of the system multiplied by `HᵀH` again."""
    from ..kernels.deconvolving import gold_step

    target = system.back(counts)
    target /= scale
    if squared:
        target = system.normal(target)
    blur = system.squared if squared else system.normal
    own = system.least_diagonal ** (2 if squared else 1)
    known = flat and not squared
    blurred = system.row_sums() if known else np.empty(system.shape)
    update = _on_all_cores(gold_step, x, target, blurred, own, _NEGLIGIBLE)

    def step() -> None:
        nonlocal known
        if not known:
            blur(x, blurred)
        known = False
        update()

    return step


def _poisson_step(system: System, x: Floats, counts: Floats, exponential: bool) -> Step:
    """`x ← x r` for Richardson-Lucy and `x ← x exp(r − 1)` for MAP, with `r = Hᵀ(y / Hx)`."""
    from ..kernels.deconvolving import divide_into, multiply

    pedestal = _pedestal(system, counts) if counts.min() < 0 else None
    data = counts if pedestal is None else counts + pedestal
    share = 0.0 if system.exact else 1 / _LARGEST_FFT_RATIO
    model, factor = np.empty(counts.shape), np.empty(system.shape)
    compare = _on_all_cores(divide_into, model, data, share, _NEGLIGIBLE)
    update = _on_all_cores(multiply, x, factor, _NEGLIGIBLE)

    def step() -> None:
        system.fold(x, model)
        if pedestal is not None:
            np.add(model, pedestal, out=model)
        compare()
        system.back(model, factor)
        if exponential:
            np.subtract(factor, 1, out=factor)
            np.exp(np.minimum(factor, _LARGEST_EXPONENT, out=factor), out=factor)
        update()

    return step


def _on_all_cores(kernel: Callable[..., None], changed: Floats, *others: Floats | float) -> Step:
    """The call of a kernel that takes each cell by itself. The arrays must be contiguous."""
    flat = (each if isinstance(each, float) else each.reshape(-1) for each in (changed, *others))
    # Half a cell each: there is little to do but to read and write.
    return partial(split, partial(kernel, *flat), 0, changed.size, changed.size // 2)


def _pedestal(system: System, counts: Floats) -> Floats:
    """What lifts the noise nearby above zero, to be added to data and model alike.

    Cutting off the negative counts instead would turn the noise into a positive continuum.
    """
    from scipy.ndimage import maximum_filter1d

    depth = np.maximum(-counts, 0)
    widths = system.response.shape if isinstance(system, Convolution) else (16,)
    for axis, width in enumerate(widths):
        report(0)
        depth = maximum_filter1d(depth, 4 * width + 1, axis)
    return depth


def _boost(x: Floats, power: float) -> None:
    total = x.sum()
    if total > 0:
        x /= x.max()
        # Raising a zero to a power is several times slower than skipping it.
        np.power(x, power, out=x, where=x > 0)
        _rescale(x, total)


def _rescale(x: Floats, total: float) -> None:
    x *= total / (x.sum() or 1)
    x[x < _NEGLIGIBLE] = 0
