"""What to sort, and how."""

from dataclasses import KW_ONLY, dataclass
from itertools import pairwise
from math import isfinite, prod
from typing import Any, NamedTuple

from ..core.arrays import MAX_CELLS
from ..core.checks import number, per_axis, whole_number

Interval = tuple[float, float]


class Condition(NamedTuple):
    """A row passes if `low <= column <= high`. An end that is None is open."""

    column: str
    low: float | None
    high: float | None


class Polygon(NamedTuple):
    """A row passes if its values in the columns `x` and `y` lie inside."""

    x: str
    y: str
    corners: tuple[tuple[float, float], ...]


@dataclass(frozen=True)
class Sort:
    """A request, made of what JSON can hold: `Sort(**asdict(request))` is the same again.

    Bins, ranges and `random_weight` that are None are left for `complete` to find. The names of the
    fields are saved in histories, so never rename one.
    """

    columns: tuple[str, ...]
    _: KW_ONLY
    bins: tuple[int | None, ...] = ()
    ranges: tuple[Interval | None, ...] = ()
    conditions: tuple[Condition, ...] = ()
    polygons: tuple[Polygon, ...] = ()
    time: str = ""
    prompt: Interval | None = None
    randoms: tuple[Interval, ...] = ()
    random_weight: float | None = None
    """What a row in a random window takes away."""
    symmetric: bool = False

    def __post_init__(self) -> None:
        columns = tuple(map(str, self.columns))
        if not 1 <= (ndim := len(columns)) <= 3:
            raise ValueError(f"Give one, two or three columns to sort, not {ndim}.")
        bins = _for_each_axis(self.bins, "bins", ndim)
        ranges = _for_each_axis(self.ranges, "ranges", ndim)
        weight = self.random_weight
        vars(self).update(
            columns=columns,
            bins=tuple(n if n is None else whole_number(n, "bins", least=1) for n in bins),
            ranges=tuple(
                ends if ends is None else _interval(ends, f"The range of {column}")
                for column, ends in zip(columns, ranges, strict=True)
            ),
            conditions=tuple(map(_condition, self.conditions)),
            polygons=tuple(map(_polygon, self.polygons)),
            prompt=None if self.prompt is None else _window(self.prompt, "The prompt window"),
            randoms=tuple(_window(ends, "A random window") for ends in self.randoms),
            random_weight=weight if weight is None else number(weight, "random_weight", least=0),
            symmetric=bool(self.symmetric),
        )
        if (cells := prod(n or 1 for n in self.bins)) > MAX_CELLS:
            raise ValueError(f"A spectrum holds at most 2³⁰ cells, not {cells:,}; use fewer bins.")
        self._check_windows()
        if self.symmetric:
            self._check_symmetry()

    def _check_windows(self) -> None:
        if self.prompt is None:
            if self.time or self.randoms:
                raise ValueError("Give a prompt window with a time column or random windows.")
            return
        if not self.time:
            raise ValueError("Name the time column that the prompt window applies to.")
        for first, second in pairwise(sorted((self.prompt, *self.randoms))):
            if second[0] <= first[1]:
                raise ValueError(
                    f"The time windows {span(first)} and {span(second)} overlap, since each "
                    "includes both its ends; move them apart."
                )

    def _check_symmetry(self) -> None:
        if len(self.columns) == 1:
            raise ValueError("Symmetric filling needs two or three columns.")
        if any(len(set(given) - {None}) > 1 for given in (self.bins, self.ranges)):
            raise ValueError("Symmetric filling needs the same bins and range on every axis.")

    @property
    def quantities(self) -> tuple[str, ...]:
        """All that is read from each row."""
        named = (
            *self.columns,
            *(condition.column for condition in self.conditions),
            *(name for polygon in self.polygons for name in (polygon.x, polygon.y)),
            *([self.time] if self.time else []),
        )
        return tuple(dict.fromkeys(named))


def span(ends: Interval) -> str:
    return f"{ends[0]:.12g} to {ends[1]:.12g}"


def _for_each_axis(values: Any, name: str, ndim: int) -> tuple[Any, ...]:
    return tuple(values or [None]) * ndim if len(values) <= 1 else per_axis(values, name, ndim)


def _items(values: Any, count: int, complaint: str) -> tuple[Any, ...]:
    if isinstance(values, str) or not hasattr(values, "__len__") or len(values) != count:
        raise ValueError(f"{complaint}, not {values!r}.")
    return tuple(values)


def _window(ends: Any, name: str) -> Interval:
    pair = _items(ends, 2, f"{name} needs a low and a high end")
    low, high = (number(end, f"An end of {name[0].lower()}{name[1:]}") for end in pair)
    if low > high:
        raise ValueError(f"{name} runs backwards, from {span((low, high))}; swap its ends.")
    return low, high


def _interval(ends: Any, name: str) -> Interval:
    low, high = _window(ends, name)
    if low == high or not isfinite(high - low):
        raise ValueError(f"{name} needs a finite width above zero, not {span((low, high))}.")
    return low, high


def _condition(given: Any) -> Condition:
    column, *ends = _items(given, 3, "A condition needs a column, a low and a high end")
    name = f"condition on {column}"
    low, high = (
        None if end is None or end == open_end else number(end, f"An end of the {name}")
        for end, open_end in zip(ends, (float("-inf"), float("inf")), strict=True)
    )
    if low is None and high is None:
        raise ValueError(f"The {name} needs a low or a high end.")
    if low is not None and high is not None:
        _window((low, high), f"The {name}")
    return Condition(str(column), low, high)


def _polygon(given: Any) -> Polygon:
    x, y, corners = _items(given, 3, "A polygon gate needs two columns and its corners")
    pairs = [_items(corner, 2, "A corner needs an x and a y") for corner in corners]
    if len(pairs) < 3:
        raise ValueError(f"The polygon on {x} and {y} needs at least three corners.")
    points = tuple((number(a, "A corner's x"), number(b, "A corner's y")) for a, b in pairs)
    return Polygon(str(x), str(y), points)
