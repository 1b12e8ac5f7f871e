"""The warnings that fits of spectra and of matrices have in common."""

from collections.abc import Iterator, Sequence

import numpy as np

from ...core.arrays import Mask
from ...core.measured import Measured
from .solution import Solution

SIGNIFICANT = 3.0
"""Standard deviations by which an area or a volume must differ from zero."""


def minimum_warnings(solution: Solution, names: Sequence[str]) -> Iterator[str]:
    """What is wrong with the minimum itself. Only the first parameters need have `names`."""
    if not solution.minimum.converged:
        yield "The fit did not converge; move the peaks or change the region."
    if lost := [
        name for name, error in zip(names, solution.errors, strict=False) if error == np.inf
    ]:
        yield f"The covariance is singular: the data do not determine {in_words(lost)}."


def peak_warnings(
    amounts: Sequence[Measured], noun: str, empty: Mask, at_edge: Mask
) -> Iterator[str]:
    """Which peaks are at a bound or insignificant. `noun` is "an area" or "a volume"."""
    weak = np.array([abs(amount.value) < SIGNIFICANT * amount.error for amount in amounts])
    for chosen, fault in (
        (at_edge & ~empty, "at a bound, the edge of the region"),
        (empty, f"at a bound, with no {noun.split()[1]}"),
        (weak & ~empty, f"not significant, with {noun} under {SIGNIFICANT:g} times its error"),
    ):
        if numbers := [str(index + 1) for index in np.flatnonzero(chosen)]:
            several = len(numbers) > 1
            subject = f"Peaks {in_words(numbers)} are" if several else f"Peak {numbers[0]} is"
            yield f"{subject if chosen.size > 1 else 'The peak is'} {fault}."


def statistic_warnings(solution: Solution) -> Iterator[str]:
    """Whether the fit is poor, and whether its statistic suits counts that have no variances."""
    if solution.is_poor:
        reduced = solution.cost / solution.freedom
        yield (
            f"Poor fit (χ²/ndf {reduced:,.{2 if reduced < 10 else 0}f}): "
            "the errors are statistical only and leave out the misfit."
        )
    if solution.statistic == "chi2_variances":
        return
    counts = solution.problem.statistic.counts
    if (counts % 1).any() and solution.cost_deviations < -5:
        yield "The counts scatter less than Poisson counts; if scaled or smoothed, give variances."
    elif solution.statistic != "poisson" and np.mean(counts < 5) > 0.1:
        yield "χ² is biased at so few counts; use the Poisson likelihood."


def in_words(names: list[str]) -> str:
    if len(names) > 6:
        names = [*names[:5], f"{len(names) - 5} more"]
    return names[0] if len(names) == 1 else f"{', '.join(names[:-1])} and {names[-1]}"
