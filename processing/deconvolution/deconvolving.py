"""Deconvolution: the checks, the choice of method, and keeping the peaks in place."""

import numpy as np

from ..core import Counts, Floats, report, returns_spectrum
from ..core.checks import as_counts, number, one_of, whole_number
from ..core.derived import with_sharpened_variances
from ..core.progress import finished_by, watched
from . import linear, positive
from .positive import Schedule
from .responses import PeakResponse
from .systems import Convolution

_REGULARIZATIONS = {"tikhonov": 1e-3, "riley": 1e-3, "negative_squares": 1e3}


@returns_spectrum(with_sharpened_variances)
def deconvolve(
    counts: Counts,
    response: Counts | PeakResponse,
    *,
    method: str = "gold",
    iterations: int = 1000,
    repetitions: int = 1,
    boost: float = 1.0,
    high_resolution: bool = False,
    regularization: float | None = None,
    order: int = 0,
    pocs: bool = False,
    mirror: bool = False,
) -> Floats:
    """Undo the blur of the detector, so that peaks narrow and multiplets come apart.

    Morháč et al., NIM A 401 (1997) 385; Morháč, NIM A 559 (2006) 119. The peaks stay where they
    were. The result's channels are correlated, so the variances of a `Spectrum` only bound the
    error of a lone peak's area: fit the original for errors.

    Parameters
    ----------
    counts
        A spectrum, matrix or cube without its background. Noise may dip below zero.
    response
        The shape of one peak, at any scale, with as many dimensions as `counts`. Its highest
        channel marks the position.
    method
        "gold" minimizes squares; "muller" is another name for it, and "gold_squared" is its slower
        form on the squared system. "richardson_lucy" and "map" maximize the Poisson likelihood.
        These five never go negative. In 1D there are also "least_squares", only for data without
        noise, "tikhonov", "riley", "van_cittert" and "negative_squares".
    iterations
        More sharpen more, and ever more slowly. "riley" needs only tens, and "least_squares" and
        "tikhonov" take one step regardless.
    repetitions, boost
        How often the first five methods run their iterations, and the power to which the solution
        is raised in between. 200 iterations, 50 repetitions and 1.2 gather each peak into a channel
        or two.
    high_resolution
        Start the first five methods from the square of the exact solution, not from a flat one.
        With noisy data, give a `regularization` of about 1e-3 too.
    regularization
        The weight of the penalty, for a response that sums to 1. Raise it if the result oscillates.
        By default 1e-3 for "tikhonov" and "riley", 1000 for "negative_squares", and 0 for the
        high-resolution start.
    order
        What "tikhonov" and "riley" penalize: 0 the counts, 1 their slope, 2 their curvature.
    pocs
        Set negative values to zero after each step of "riley" and "van_cittert", and at the end of
        the other 1D methods.
    mirror
        Continue the data by its mirror image, so that peaks near the ends come out like the others.
        Otherwise the ends are treated as in TSpectrum.
    """
    data = as_counts(counts)
    if not isinstance(response, PeakResponse):
        response = PeakResponse.checked(response)
    one_of(method, "method", positive.METHODS + linear.METHODS)
    schedule = Schedule(iterations, repetitions, boost)
    for name, flag in (("high_resolution", high_resolution), ("pocs", pocs), ("mirror", mirror)):
        one_of(flag, name, (True, False))
    order = whole_number(order, "order", least=0, most=2)
    if regularization is None:
        regularization = _REGULARIZATIONS.get(method, 0.0)
    weight = number(regularization, "regularization", least=0)
    response.check_against(data.shape)
    if method in linear.METHODS:
        _check_linear(method, data.ndim, schedule, high_resolution)
    if method in (*positive.METHODS, "negative_squares") or pocs:
        positive.refuse_negative(data)

    reach = [size - 1 for size in response.values.shape]
    margins = reach if mirror else [0] * data.ndim
    inside = tuple(slice(far, far + size) for far, size in zip(margins, data.shape, strict=True))
    data = np.pad(data, [(far, far) for far in margins], "symmetric") if mirror else data
    # Gold's methods place a response at every channel; the others only where all of it fits.
    whole = method not in positive.POISSON_METHODS + linear.METHODS
    lost = [0] * data.ndim if whole else reach
    system = Convolution(response.values, tuple(np.subtract(data.shape, lost).tolist()), data.shape)

    def solve() -> Floats:
        if method in linear.METHODS:
            return linear.solve(system, data, method, schedule.iterations, weight, order, pocs)
        start = _squared_solution(system, data, weight) if high_resolution else None
        return positive.solve(system, data, method, schedule, start)

    def placed(x: Floats) -> Floats:
        sides = [(top, far - top) for top, far in zip(response.top, lost, strict=True)]
        x = np.roll(x, response.top, range(x.ndim)) if whole else np.pad(x, sides)
        return np.ascontiguousarray(x[inside])

    return finished_by(placed, solve)


def gold(counts: Floats, response: Floats, iterations: int) -> Floats:
    """Gold's method as a part of other work: it checks no array and offers no interim results."""
    system = Convolution(response, counts.shape, counts.shape)
    with watched(None):
        x = positive.solve(system, counts, "gold", Schedule(iterations))
    return np.roll(x, np.unravel_index(response.argmax(), response.shape), range(x.ndim))


def _check_linear(method: str, ndim: int, schedule: Schedule, high_resolution: bool) -> None:
    others = f"use one of {', '.join(map(repr, positive.METHODS))}"
    if ndim > 1:
        raise ValueError(f"Method {method!r} works in one dimension only; {others}.")
    if high_resolution or schedule.repetitions > 1 or schedule.boost != 1:
        raise ValueError(f"Method {method!r} has no boosting or high-resolution start; {others}.")


def _squared_solution(system: Convolution, counts: Floats, regularization: float) -> Floats:
    """The high-resolution start, at a height of 1, from the cyclic form of the system."""
    from scipy import fft

    lengths = [fft.next_fast_len(size, real=True) for size in counts.shape]
    report(0)
    transfer = fft.rfftn(system.response, lengths)
    report(0)
    solution = fft.rfftn(counts, lengths) * transfer.conj()
    solution /= np.abs(transfer) ** 2 + regularization + linear.ROUNDING
    report(0)
    x = fft.irfftn(solution, lengths)[tuple(map(slice, system.shape))]
    # A channel that starts at zero could never grow.
    return np.square(x / (np.abs(x).max() or 1), order="C") + linear.ROUNDING**2
