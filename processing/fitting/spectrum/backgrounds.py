"""The backgrounds that peaks stand on."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from ...core.arrays import Floats, Range
from ...core.checks import as_counts, whole_number


@dataclass(frozen=True)
class Template:
    """A stretch of a given background spectrum, from channel `first` on."""

    first: int
    counts: tuple[float, ...] = field(repr=False)

    def __post_init__(self) -> None:
        counts = as_counts(self.counts, "The given background", max_ndim=1)
        first = whole_number(self.first, "The given background's first channel", least=0)
        vars(self).update(first=first, counts=tuple(counts.tolist()))

    @classmethod
    def around(cls, given: ArrayLike, span: Range) -> "Template":
        """The channels of `span` from a whole spectrum, with room for the region to be widened."""
        counts = as_counts(given, "The given background", max_ndim=1)
        if span[1] >= counts.size:
            raise ValueError(
                f"The given background has {counts.size} channels, but the fit reaches channel "
                f"{span[1]}."
            )
        room = span[1] - span[0] + 1
        first = max(span[0] - room, 0)
        return cls(first, tuple(counts[first : span[1] + room + 1]))

    @property
    def last(self) -> int:
        return self.first + len(self.counts) - 1

    def at(self, x: Floats) -> Floats:
        """The counts at fractional channels."""
        return np.asarray(np.interp(x, np.arange(self.first, self.last + 1), self.counts))


Continuum = tuple[tuple[float, float], ...]
"""Channels and levels. A background that follows it is a polynomial times the line through them."""


@dataclass(frozen=True)
class ContinuumFeature:
    """A part of the background that is no peak: the "Compton edge" or "backscatter" of a `line`.

    Positions are in channels, and `curve` is the background around it, in counts per channel.
    """

    name: str
    position: float
    line: float
    curve: Continuum = field(repr=False)


# By their number, the terms of a polynomial in t and u = 1 - t.
_BERNSTEIN: Sequence[Callable[[Floats, Floats], list[Floats]]] = (
    lambda t, u: [],
    lambda t, u: [np.ones_like(t)],
    lambda t, u: [u, t],
    lambda t, u: [u * u, 2 * u * t, t * t],
)


@dataclass(frozen=True)
class Background:
    """A polynomial, with or without a step under the peaks. Parameters are counts per channel.

    The polynomial is in Bernstein's form. Its first and last coefficients are its values at the two
    ends of the fitted channels, so simple bounds keep it from going negative there. A given
    spectrum takes the polynomial's place, and its one parameter is a factor.
    """

    label: str
    terms: tuple[str, ...]
    has_step: bool = False

    @property
    def parameters(self) -> tuple[str, ...]:
        return (*self.terms, "step") if self.has_step else self.terms

    def basis(
        self, x: Floats, span: Range, template: Template | None = None, continuum: Continuum = ()
    ) -> Floats:
        """One row for each term of the polynomial, or the one row of `template`.

        The terms sum to 1, or to the `continuum` over its level in the middle of the span.
        """
        if template is not None:
            return template.at(x)[None]
        t = (x - span[0]) / (span[1] - span[0])
        basis = np.array(_BERNSTEIN[len(self.terms)](t, 1 - t)).reshape(len(self.terms), *x.shape)
        if continuum:
            points = np.array(continuum).T
            basis *= np.interp(x, *points) / np.interp(sum(span) / 2, *points)
        return basis

    def lower_bounds(self, signed: bool) -> list[float]:
        """The least value of each parameter. `signed` data may have a negative background."""
        free = [signed or name == "background middle" for name in self.terms]
        return [-np.inf if is_free else 0.0 for is_free in free] + [0.0] * self.has_step


_ENDS = ("background left", "background right")
_PARABOLA = (_ENDS[0], "background middle", _ENDS[1])

KINDS: Mapping[str, Background] = {
    "none": Background("None", ()),
    "constant": Background("Constant", ("background",)),
    "linear": Background("Linear", _ENDS),
    "quadratic": Background("Quadratic", _PARABOLA),
    "step": Background("Step", ("background",), has_step=True),
    "linear_step": Background("Linear with a step", _ENDS, has_step=True),
    "quadratic_step": Background("Quadratic with a step", _PARABOLA, has_step=True),
    "given": Background("A given spectrum", ("background scale",)),
}

BACKGROUNDS: Mapping[str, str] = {name: kind.label for name, kind in KINDS.items()}
"""The name of each background, and its label for people."""
