"""The backgrounds that peaks stand on."""

from collections.abc import Mapping
from dataclasses import dataclass
from math import comb
from types import MappingProxyType

import numpy as np

from ..arrays import Floats


@dataclass(frozen=True)
class Background:
    """A polynomial, with or without a step under the peaks. Parameters are counts per channel.

    The polynomial is in Bernstein's form. Its first and last coefficients are its values at the two
    ends of the fitted channels, so simple bounds keep it from going negative there.
    """

    label: str
    terms: tuple[str, ...]
    has_step: bool = False

    @property
    def parameters(self) -> tuple[str, ...]:
        return (*self.terms, "step") if self.has_step else self.terms

    def basis(self, x: Floats, span: tuple[int, int]) -> Floats:
        """One row for each term of the polynomial. The rows sum to 1."""
        t = (x - span[0]) / (span[1] - span[0])
        degree = len(self.terms) - 1
        rows = [comb(degree, k) * t**k * (1 - t) ** (degree - k) for k in range(degree + 1)]
        return np.reshape(rows, (degree + 1, *x.shape))

    def lower_bounds(self, signed: bool) -> list[float]:
        """The least value of each parameter. `signed` data may have a negative background."""
        free = [signed or name == "background middle" for name in self.terms]
        return [-np.inf if is_free else 0.0 for is_free in free] + [0.0] * self.has_step


_ENDS = ("background left", "background right")

KINDS: Mapping[str, Background] = MappingProxyType(
    {
        "none": Background("None", ()),
        "constant": Background("Constant", ("background",)),
        "linear": Background("Linear", _ENDS),
        "quadratic": Background("Quadratic", (_ENDS[0], "background middle", _ENDS[1])),
        "step": Background("Step", ("background",), has_step=True),
        "linear_step": Background("Linear with a step", _ENDS, has_step=True),
    }
)

BACKGROUNDS: Mapping[str, str] = MappingProxyType(
    {name: kind.label for name, kind in KINDS.items()}
)
"""The name of each background, and its label for people."""
