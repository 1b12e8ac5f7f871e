"""What the results of all fits have in common."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ...core.arrays import Floats, equal_fields, immutable
from ...core.energies import Located
from ...core.measured import Measured
from ...core.printing import Printable


class FitResult(Located, Printable):
    """The base of a frozen dataclass that has these fields, in an order of its own."""

    peaks: tuple[Any, ...]
    region: tuple[Any, ...]
    statistic: str
    chi2: float
    degrees_of_freedom: int
    converged: bool
    covariance: Floats

    def __post_init__(self) -> None:
        vars(self).update(covariance=immutable(np.asarray(self.covariance, dtype=float)))

    def __eq__(self, other: object) -> bool:
        return equal_fields(self, other)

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
        return [*filter(None, lines), f"{quality} ({self.statistic}), {verdict}"]
