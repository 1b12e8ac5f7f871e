"""What the results of all fits have in common: fields, notes and warnings."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, Self

import numpy as np

from ...core.arrays import Floats, Mask, equal_fields, immutable
from ...core.energies import Located
from ...core.measured import Measured
from ...core.printing import Printable
from .solution import Solution

SIGNIFICANT = 3.0
"""Standard deviations by which an area or a volume must differ from zero."""


class FitResult(Located, Printable):
    """The base of a frozen dataclass that has these fields, in an order of its own."""

    peaks: tuple[Any, ...]
    region: tuple[Any, ...]
    statistic: str
    chi2: float
    degrees_of_freedom: int
    converged: bool
    covariance: Floats
    ties: tuple[str, ...]

    request: Any = None
    """What was asked for. It is no field: whoever saves a fit keeps its request beside it."""

    def made_by(self, request: Any) -> Self:
        vars(self)["request"] = request
        return self

    def __post_init__(self) -> None:
        vars(self).update(covariance=immutable(np.asarray(self.covariance, dtype=float)))

    __eq__ = equal_fields

    def __hash__(self) -> int:
        return hash((self.peaks, self.region))

    @property
    def reduced_chi2(self) -> float:
        """`chi2` for each degree of freedom: near 1 for a good fit with a few counts a channel."""
        return self.chi2 / self.degrees_of_freedom

    def _notes(self, *shared: Mapping[str, Measured]) -> list[str]:
        """The lines under a fit's table: what belongs to no single peak, and how well it fits."""
        quality = f"χ²/ndf = {self.chi2:.1f}/{self.degrees_of_freedom} = {self.reduced_chi2:.2f}"
        verdict = "converged" if self.converged else "did not converge"
        lines = [", ".join(f"{name} = {item}" for name, item in group.items()) for group in shared]
        lines += [f"Tied: {'; '.join(self.ties)}"] * bool(self.ties)
        return [*filter(None, lines), f"{quality} ({self.statistic}), {verdict}"]


def minimum_warnings(solution: Solution, names: Sequence[str]) -> Iterator[str]:
    """What is wrong with the minimum itself. Only the first parameters need have `names`."""
    if not solution.minimum.converged:
        yield "The fit did not converge; move the peaks or change the region."
    errors = zip(names, solution.errors, strict=False)
    if lost := [name for name, error in errors if error == np.inf]:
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
        if chosen.any():
            yield f"{subject(chosen)} {fault}."


def subject(chosen: Mask) -> str:
    """The start of a warning about some of a fit's peaks, up to its verb."""
    numbers = [str(index + 1) for index in np.flatnonzero(chosen)]
    if len(numbers) > 1:
        return f"Peaks {in_words(numbers)} are"
    return f"Peak {numbers[0]} is" if chosen.size > 1 else "The peak is"


def statistic_warnings(solution: Solution) -> Iterator[str]:
    """Whether the fit is poor, and whether its statistic suits counts that have no variances."""
    if solution.is_poor:
        reduced = solution.cost / solution.freedom
        yield (
            f"Poor fit (χ²/ndf {reduced:,.{2 if reduced < 10 else 0}f}): "
            "the errors are statistical only and leave out the misfit."
        )
    if solution.statistic.name == "chi2_variances":
        return
    counts = solution.statistic.counts
    if (counts % 1).any() and solution.cost_deviations < -5:
        yield "The counts scatter less than Poisson counts; if scaled or smoothed, give variances."
    elif solution.statistic.name != "poisson" and np.mean(counts < 5) > 0.1:
        yield "χ² is biased at so few counts; use the Poisson likelihood."


def in_words(names: list[str]) -> str:
    if len(names) > 6:
        names = [*names[:5], f"{len(names) - 5} more"]
    return names[0] if len(names) == 1 else f"{', '.join(names[:-1])} and {names[-1]}"
