"""Say in words when a fit should not be trusted."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from ...core.arrays import Floats
from ..engine.minimizer import Minimum, Problem
from .backgrounds import KINDS
from .data import Data

# Standard deviations by which an area must exceed zero, and chi-square its expectation.
SIGNIFICANT = 3.0
_POOR = 3.1  # One good fit in a thousand.


def misfit(problem: Problem, minimum: Minimum) -> float:
    """How many standard deviations the cost lies above what a right model would give."""
    mean, variance = problem.statistic.expectation(minimum.prediction.mean)
    kept = 1 - np.count_nonzero(problem.lower < problem.upper) / minimum.prediction.mean.size
    # Wilson and Hilferty: the cube root of a chi-square variable is close to normal.
    spread = variance / (9 * mean**2 * kept)
    return float((np.cbrt(minimum.cost / (mean * kept)) - 1 + spread) / np.sqrt(spread))


def is_poor(problem: Problem, minimum: Minimum) -> bool:
    """Whether chance would hardly give so high a cost."""
    return misfit(problem, minimum) > _POOR and minimum.cost > 2 * SIGNIFICANT**2


def at_bounds(problem: Problem, minimum: Minimum) -> NDArray[np.bool_]:
    """Which of the free parameters ended at a bound."""
    ends = (minimum.values <= problem.lower + 1e-9) | (minimum.values >= problem.upper - 1e-9)
    return ends & (problem.lower < problem.upper)


def dips_below_zero(problem: Problem, minimum: Minimum) -> bool:
    """Whether the background of raw counts goes clearly negative, as only a parabola can."""
    model = problem.model
    if problem.statistic.signed or (levels := minimum.values[model.levels]).min(initial=0) >= 0:
        return False
    background = levels[: len(model.basis)] @ model.basis
    return bool(background.min() < -0.01 * background.max())


def fit_warnings(problem: Problem, minimum: Minimum, errors: Floats) -> Iterator[str]:
    """What is wrong with the minimum itself, worst first."""
    model, values = problem.model, minimum.values
    bound = at_bounds(problem, minimum)
    if not minimum.converged:
        yield "The fit did not converge; move the peaks or change the region."
    if np.isinf(errors).any():
        names = [name for name, error in zip(model.names, errors, strict=True) if error == np.inf]
        yield f"The covariance is singular: the data do not determine {in_words(names)}."
    # A bound of the user's, or of a shape's parameter, gets no explanation of its own.
    plain = bound & model.at_given_bounds(values)
    plain[model.slots[2:-1]] = bound[model.slots[2:-1]]
    bound &= ~plain
    for slot in np.flatnonzero(plain):
        advice = (
            "fix it or choose a simpler shape" if slot in model.slots[2:-1] else "fix or free it"
        )
        yield f"The {model.names[slot]} is at its bound of {values[slot]:g}; {advice}."
    if bound[model.widths].any():
        narrow = model.table(values)[1, bound[model.widths]].min() < 1
        limit = "lower bound: the peak is narrower than a channel"
        yield f"The width is at its {limit if narrow else 'upper bound, that of the region'}."

    empty = bound[model.areas]
    weak = np.abs(values[model.areas]) < SIGNIFICANT * errors[model.areas]
    for chosen, fault in (
        (bound[model.positions] & ~empty, "at a bound, the edge of the region"),
        (empty, "at a bound, with no area"),
        (weak & ~empty, f"not significant, with an area under {SIGNIFICANT:g} times its error"),
    ):
        if numbers := [str(index + 1) for index in np.flatnonzero(chosen)]:
            several = len(numbers) > 1
            subject = f"Peaks {in_words(numbers)} are" if several else f"Peak {numbers[0]} is"
            yield f"{subject if chosen.size > 1 else 'The peak is'} {fault}."

    if model.background.has_step and bound[model.levels[-1]]:
        yield "The step is at its bound of zero; choose a background without one."
    if dips_below_zero(problem, minimum):
        yield "The background goes below zero; choose a simpler one or widen the region."
    if _template_is_noisy(problem, minimum):
        yield "The errors leave out the noise of the given background; smooth or subtract it."
    if is_poor(problem, minimum):
        reduced = minimum.cost / (model.x.size - np.count_nonzero(problem.lower < problem.upper))
        yield (
            f"Poor fit (χ²/ndf {reduced:,.{2 if reduced < 10 else 0}f}): "
            "the errors are statistical only and leave out the misfit."
        )


def data_warnings(
    data: Data, channels: NDArray[np.intp], statistic: str, problem: Problem, minimum: Minimum
) -> Iterator[str]:
    """What is wrong with the statistic for these counts."""
    counts = problem.statistic.counts
    if data.lacks_variances(channels):
        yield "The spectrum has negative counts but no variances; they were taken from its scatter."
    elif data.variances is not None:
        missing = data.variances[channels] == 0
        if data.has_rough_variances(channels):
            missing &= counts != 0
        if missing.mean() > 0.1:
            yield "Many channels have no variance, so χ² and the errors are only approximate."
    elif (counts % 1).any() and misfit(problem, minimum) < -5:
        yield "The counts scatter less than Poisson counts; if scaled or smoothed, give variances."
    elif statistic != "poisson" and np.mean(counts < 5) > 0.1:
        yield "χ² is biased at so few counts; use the Poisson likelihood."


def _template_is_noisy(problem: Problem, minimum: Minimum) -> bool:
    """Whether a given background scatters enough, beside the counts, to matter."""
    model = problem.model
    if model.background is not KINDS["given"] or model.x.size < 10:
        return False
    scatter = np.diff(minimum.values[model.levels[0]] * model.basis[0], 4) ** 2 / 70
    shares = scatter * problem.statistic.weights(minimum.prediction.mean)[2:-2]
    return bool(np.median(shares) / 0.455 > 0.2)


def in_words(names: list[str]) -> str:
    if len(names) > 6:
        names = [*names[:5], f"{len(names) - 5} more"]
    return names[0] if len(names) == 1 else f"{', '.join(names[:-1])} and {names[-1]}"
