"""Completing a request from the data: ranges, bins and the weight of the random windows."""

from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from math import ceil, floor, gcd, inf, isfinite, log2, log10
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..core import progress
from .quantities import LETTERS, rows_of, terms_of
from .request import Interval, Sort, span
from .selection import PROMPT, classify
from .tables import Events

_ROUND_WIDTHS = (1, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10, 15, 20, 25)
_SAMPLE = 50_000  # values that show whether a column is whole, or the tick of a clock


@dataclass
class _Extent:
    """`step` divides every difference of two values, and is None unless all are whole."""

    low: float = inf
    high: float = -inf
    step: int | None = 0

    def include(self, values: NDArray[Any]) -> None:
        if not len(values):
            return
        known = self.low if self.low <= self.high else float(values[0])
        self.low = min(self.low, float(values.min()))
        self.high = max(self.high, float(values.max()))
        if self.step is None:
            return
        exact = max(-self.low, self.high) < 2**52
        if not exact or (values.dtype.kind == "f" and (values != np.rint(values)).any()):
            self.step = None
        for part in (values[:64], values):  # the first few nearly always decide it
            if self.step is not None and self.step != 1:
                self.step = gcd(self.step, int(np.gcd.reduce(part.astype(np.int64) - int(known))))


def complete(tables: Sequence[Events], request: Sort) -> tuple[Sort, tuple[str, ...]]:
    """The request with nothing left open, and what the user should be told about it.

    Its ranges are then the outer edges of the bins. It reads all the tables if a range is missing,
    and otherwise only their first rows.
    """
    if not tables:
        raise ValueError("Give at least one file of events.")
    request = _with_pairs(request, tables[0])
    for events in tables:
        _check_columns(events, request)
    bins, ranges, ndim = request.bins, request.ranges, len(request.columns)
    extents = [_Extent() for _ in range(ndim)]
    if request.symmetric:  # the axes share whatever one of them has
        bins = (next(filter(None, bins), None),) * ndim
        ranges = (next(filter(None, ranges), None),) * ndim
        request, extents = replace(request, ranges=ranges), extents[:1] * ndim
    sample = _sample(tables, request)
    if None in ranges:
        most = _most_bins(ndim, _survey(tables, request, extents))
    else:
        most = _most_bins(ndim, None)
        for column, extent in zip(request.columns, extents, strict=True):
            extent.include(sample[column])
    notes: list[str] = []
    axes = [
        _given(column, n, ends, extent, most, notes) if ends else _found(column, n, extent, most)
        for column, n, ends, extent in zip(request.columns, bins, ranges, extents, strict=True)
    ]
    weight = request.random_weight
    if request.prompt and request.randoms and weight is None:
        weight = _weight(request.prompt, request.randoms, sample[request.time])
    bins, ranges = zip(*axes, strict=True)
    return replace(request, bins=bins, ranges=ranges, random_weight=weight), tuple(notes)


def _most_bins(ndim: int, rows: int | None) -> int:
    """On an axis that is given none. In a fine matrix of few rows, no peak would stand out."""
    if ndim != 2:
        return 16384 if ndim == 1 else 256
    return 2048 if rows is None else min(max(2 ** ceil(log2(2 * rows**0.5)), 512), 4096)


def _with_pairs(request: Sort, events: Events) -> Sort:
    """A column of hits on two axes means pairs of hits, not each hit against itself."""
    columns = request.columns
    lists = {name for name in columns if name in events.columns and events.columns[name].hits != 0}
    columns = tuple(
        f"{name}[{LETTERS[columns[:axis].count(name)]}]"
        if name in lists and columns.count(name) > 1
        else name
        for axis, name in enumerate(columns)
    )
    return replace(request, columns=columns)


def _check_columns(events: Events, request: Sort) -> None:
    try:
        terms = {name: terms_of(name, events.columns) for name in request.quantities}
    except ValueError as error:
        raise ValueError(f"{events.file}: {error}".removeprefix(": ")) from None
    axes = {term for name in request.columns for term in terms[name]}
    all_orders = len({term.column for term in axes}) == 1 and len(axes) == len(request.columns)
    all_orders &= all(isinstance(term.hit, str) for term in axes)
    if request.symmetric and all_orders and not (request.conditions or request.polygons):
        raise ValueError(
            f"{' and '.join(request.columns)} already take the hits in every order; "
            "leave out symmetric filling, which would count them again."
        )


def _sample(tables: Sequence[Events], request: Sort) -> dict[str, NDArray[np.float64]]:
    """The first finite values of the axes and the time, where the request depends on them."""
    wanted = [] if None in request.ranges else list(request.columns)
    wanted += [request.time] if request.randoms else []
    found = {name: np.empty(0) for name in wanted}
    for events in tables if wanted else ():
        with progress.stage(0, 0), closing(rows_of(events, request.quantities)) as pieces:
            for rows in pieces:
                for name, known in found.items():
                    values = rows.values[name][:_SAMPLE]
                    found[name] = np.append(known, values[np.isfinite(values)])[:_SAMPLE]
                if max(map(len, found.values())) >= _SAMPLE:
                    return found
    return found


def _survey(tables: Sequence[Events], request: Sort, extents: list[_Extent]) -> int:
    """How many rows pass. Only they count, so that a condition keeps −32768 or the like off."""
    total = usable = 0
    for index, events in enumerate(tables):
        stage = progress.stage(index / len(tables), (index + 1) / len(tables))
        with stage, closing(rows_of(events, request.quantities)) as pieces:
            for rows in pieces:
                passes = classify(rows, request) >= PROMPT
                total, usable = total + len(passes) + rows.unusable, usable + int(passes.sum())
                chosen = slice(None) if passes.all() else passes
                for column, extent in zip(request.columns, extents, strict=True):
                    extent.include(rows.values[column][chosen])
    if not total:
        raise ValueError("There are no events to sort.")
    if not usable:
        raise ValueError(
            f"None of the {total:,} rows is usable and passes the conditions; "
            "check the columns and conditions."
        )
    return usable


def _found(column: str, bins: int | None, extent: _Extent, most: int) -> tuple[int, Interval]:
    """Bins that hold all the values, starting at zero if that wastes little."""
    low, high, most = extent.low, extent.high, bins or most
    near_zero = 0 <= low <= high / 4
    if extent.step is not None:
        step = extent.step or 1
        low = low % step if near_zero else low
        levels = round((high - low) / step) + 1
        in_each = ceil(levels / most)
        bins = bins or ceil(levels / in_each)
        return bins, (low - step / 2, low - step / 2 + bins * in_each * step)
    low = 0.0 if near_zero else low
    least = max((high - low or abs(high)) / most, 1e-12 * abs(high), 1e-200)
    if not isfinite(2 * most * least):
        raise ValueError(f"{column} runs from {span((low, high))}; give a range for it.")
    for factor in _ROUND_WIDTHS:
        width = float(f"{factor}e{floor(log10(least))}")
        start = floor(low / width) * width
        if (needed := floor((high - start) / width + 1e-6) + 1) <= most:
            return (bins := bins or needed), (start, start + bins * width)
    return most, (low, low + 1.001 * most * least)  # so few bins that no round edges fit


def _given(
    column: str, bins: int | None, ends: Interval, extent: _Extent, most: int, notes: list[str]
) -> tuple[int, Interval]:
    """On whole numbers the edges go halfway between two, so that the axis reads true."""
    low, high = ends
    if extent.step is None or extent.low > extent.high:
        return bins or most, ends
    if low.is_integer() and high.is_integer():
        length = round(high - low)
        if bins is None:
            # 0 to 4096 and 0 to 4095 both mean the values of a 12-bit converter.
            levels = length if length % most == 0 else length + 1
            in_each = ceil(levels / most)
            bins = ceil(levels / in_each)
            return bins, (low - 0.5, low - 0.5 + bins * in_each)
        for levels in (length + 1, length):
            if levels % bins == 0:
                return bins, (low - 0.5, low - 0.5 + levels)
    bins = bins or min(most, ceil(high - low))
    width = (high - low) / bins
    if width < 100 and not width.is_integer():
        notes.append(
            f"{column} holds whole numbers, so bins {width:.4g} wide fill unevenly; "
            "change the range or the bins."
        )
    return bins, ends


def _weight(prompt: Interval, randoms: Sequence[Interval], times: NDArray[np.float64]) -> float:
    """The ratio of the widths. On a clock that ticks, a width is the number of ticks it holds."""
    tick = _tick(times)

    def width(window: Interval) -> float:
        if not tick:
            return window[1] - window[0]
        low, high = ((end - times[0]) / tick for end in window)
        return floor(high + 1e-3) - ceil(low - 1e-3) + 1

    for window in (prompt, *randoms):
        if width(window) <= 0:
            why = f"holds no tick of the clock, which steps by {tick:g}" if tick else "has no width"
            raise ValueError(f"The time window {span(window)} {why}; widen it.")
    return width(prompt) / sum(map(width, randoms))


def _tick(times: NDArray[np.float64]) -> float:
    """The step of the times, or 0 if they are continuous."""
    extent, levels = _Extent(), np.unique(times)
    extent.include(levels)
    if extent.step is not None:
        return (extent.step or 1) if len(levels) else 0
    if len(levels) < 8:
        return 0
    # Differences of decimal times miss their ticks by a rounding error.
    gaps = np.diff(levels)
    gaps = gaps[gaps > 1e-5 * (levels[-1] - levels[0])]
    ticks = np.rint(gaps / gaps.min()) if len(gaps) >= 7 else np.empty(0)
    if not len(ticks) or np.abs(gaps / gaps.min() - ticks).max() > 0.05:
        return 0
    tick = float(gaps.sum() / ticks.sum())
    places = (levels - levels[0]) / tick
    return tick if np.abs(places - np.rint(places)).max() < 0.01 else 0
