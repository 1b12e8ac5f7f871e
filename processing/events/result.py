"""What a sort has counted, and the spectrum and history line that it makes."""

from dataclasses import asdict, dataclass, fields, replace
from itertools import permutations
from math import factorial
from operator import add
from pathlib import PurePath
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..core import Axis, Spectrum, Step, freeze
from ..gating.blocks import with_repeats
from .request import Condition, Sort, span

SORT_STEP = "sort"
"""The name of the step in a spectrum's history."""


class Tally(NamedTuple):
    """Every row is in exactly one of these."""

    counted: int = 0
    random: int = 0
    outside: int = 0
    rejected: int = 0
    unusable: int = 0

    def __str__(self) -> str:
        fates = (
            "subtracted as random",
            "outside the ranges",
            "rejected by conditions",
            "unusable (NaN, malformed or a hit missing)",
        )
        others = (f"{rows:,} {fate}" for rows, fate in zip(self[1:], fates, strict=True) if rows)
        return ", ".join([f"{self.counted:,} of {sum(self):,} rows counted", *others])


@dataclass(frozen=True, eq=False)
class Sorted:
    """Whole counts, before subtraction and symmetrizing, so that `+` is exact in any order.

    `counts[0]` is prompt, and `counts[1]` random if there are random windows. `sources` are pairs
    of file and key.
    """

    request: Sort
    counts: NDArray[np.signedinteger[Any]]
    tally: Tally
    sources: tuple[tuple[str, str], ...]
    notes: tuple[str, ...] = ()

    def __add__(self, other: "Sorted") -> "Sorted":
        if other.request != self.request:
            raise ValueError("Only results of one request add up; complete it once for all files.")
        tally = Tally(*map(add, self.tally, other.tally))
        return replace(
            self,
            counts=np.add(self.counts, other.counts, dtype=_holding(tally.counted + tally.random)),
            tally=tally,
            sources=tuple(dict.fromkeys(self.sources + other.sources)),
        )

    def spectrum(self) -> Spectrum:
        request, variances = self.request, None
        layers: list[NDArray[Any]] = list(self.counts)
        if request.symmetric:
            most = factorial(len(request.columns)) * (self.tally.counted + self.tally.random)
            layers = [_symmetrized(layer, _holding(most)) for layer in layers]
        counts = layers[0]
        if request.randoms:
            weight = request.random_weight or 0.0
            counts, variances = layers[0] - weight * layers[1], layers[0] + weight**2 * layers[1]
            if request.symmetric:
                variances = with_repeats(variances)
        record = {**asdict(request), "sources": self.sources, "tally": self.tally}
        return Spectrum(
            freeze(counts),
            variances=None if variances is None else freeze(variances),
            axes=list(map(_axis, request.columns, request.bins, request.ranges)),
            name=" × ".join(request.columns),
            metadata={"note": " ".join(self.notes)} if self.notes else {},
            steps=[Step(SORT_STEP, record)],
        )


def _holding(count: int) -> type[np.signedinteger[Any]]:
    return np.int32 if count < 2**31 else np.int64


def _symmetrized(counts: NDArray[Any], dtype: type) -> NDArray[Any]:
    total: NDArray[Any] = np.zeros(counts.shape, dtype)
    for order in permutations(range(counts.ndim)):
        total += counts.transpose(order)
    return total


def _axis(column: str, bins: Any, ends: Any) -> Axis:
    width = (ends[1] - ends[0]) / bins
    return Axis.polynomial(bins, [ends[0] + width / 2, width], unit="", label=column)


def request_of(step: Step) -> Sort | None:
    """The request that a step of a history records, if it is a sort."""
    if step.operation != SORT_STEP:
        return None
    try:
        return Sort(**{field.name: step.options[field.name] for field in fields(Sort)})
    except (KeyError, TypeError, ValueError):  # a history can come from any file
        return None


def describe_sort(step: Step) -> str:
    """The history line of a step named `SORT_STEP`."""
    request = request_of(step)
    try:
        names = [PurePath(file).name or "arrays" for file, _ in step.options["sources"]]
        tally = str(Tally(*step.options["tally"]))
    except (KeyError, TypeError, ValueError):
        request = None
    if request is None:
        return "Sort events"
    axes = zip(request.columns, request.bins, request.ranges, strict=True)
    parts = [" × ".join(f"{c} ({n} bins, {span(ends)})" if ends else c for c, n, ends in axes)]
    parts += ["symmetric"] * request.symmetric
    parts += map(_condition_text, request.conditions)
    parts += [f"{x}, {y} in a polygon of {len(at)} corners" for x, y, at in request.polygons]
    if request.prompt:
        parts.append(f"{request.time} prompt {span(request.prompt)}")
    if request.randoms:
        windows = " and ".join(map(span, request.randoms))
        parts.append(f"less {request.random_weight or 0:.6g} × random {windows}")
    files = ", ".join(names) if len(names) <= 3 else f"{names[0]} and {len(names) - 1} more files"
    return f"Sort events of {files}: {', '.join(parts)}; {tally}"


def _condition_text(condition: Condition) -> str:
    column, low, high = condition
    if low is None or high is None:
        return f"{column} ≤ {high:.12g}" if low is None else f"{column} ≥ {low:.12g}"
    return f"{column} = {low:.12g}" if low == high else f"{column} {span((low, high))}"
