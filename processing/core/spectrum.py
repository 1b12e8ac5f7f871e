"""The one data type that everything else reads, makes and draws."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import Any, NoReturn

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .arrays import MAX_CELLS, Bounds, Floats, equal_fields, freeze, immutable, slices
from .axis import Axis
from .checks import checked_variances, number, real_array
from .plottable import Plottable


class FrozenDict(dict[str, Any]):
    """A dictionary that cannot be changed and, unlike a mapping proxy, can be copied and sent."""

    def _refuse(self, *arguments: Any, **keywords: Any) -> NoReturn:
        raise TypeError("This mapping is read-only.")

    __setitem__ = __delitem__ = __ior__ = _refuse
    clear = pop = popitem = setdefault = update = _refuse

    def __reduce__(self) -> tuple[Any, ...]:
        return FrozenDict, (dict(self),)


@dataclass(frozen=True)
class Step:
    """One line of a spectrum's history. Option values are what JSON can hold, with tuples."""

    operation: str
    options: Mapping[str, Any] = field(default_factory=FrozenDict)
    output: str = ""
    bounds: Bounds | None = None

    def __post_init__(self) -> None:
        options = FrozenDict((name, _plain(value)) for name, value in self.options.items())
        object.__setattr__(self, "options", options)
        object.__setattr__(self, "bounds", _plain(self.bounds))


def _plain(value: Any) -> Any:
    if isinstance(value, list | tuple | np.ndarray):
        return tuple(_plain(item) for item in value)
    return value.item() if isinstance(value, np.generic) else value


@dataclass(frozen=True, eq=False, repr=False, init=False)
class Spectrum:
    """Counts in any number of dimensions, indexed `[x, y, z]`. It cannot be changed.

    `counts` keeps the dtype it came with, so sum it with `dtype=float`. `variances` of `None` means
    Poisson statistics. Times are in seconds. `metadata` maps text to text, and `steps` lists the
    operations that made this spectrum from a measured one. `dataclasses.replace` makes a changed
    copy that shares the arrays.
    """

    counts: NDArray[Any]
    variances: NDArray[Any] | None
    axes: tuple[Axis, ...]
    name: str
    title: str
    live_time: float | None
    real_time: float | None
    start_time: datetime | None
    metadata: Mapping[str, str]
    steps: tuple[Step, ...]

    def __init__(
        self,
        counts: ArrayLike,
        *,
        variances: ArrayLike | None = None,
        axes: Sequence[Axis] = (),
        name: str = "",
        title: str = "",
        live_time: float | None = None,
        real_time: float | None = None,
        start_time: datetime | None = None,
        metadata: Mapping[str, str] | None = None,
        steps: Sequence[Step] = (),
    ) -> None:
        if isinstance(counts, np.ndarray) and counts.size > MAX_CELLS:
            raise ValueError(f"A spectrum holds at most 2³⁰ cells; this one has {counts.size:,}.")
        values = immutable(real_array(counts, "counts"))
        axes = tuple(axes) or tuple(Axis(size) for size in values.shape)
        if tuple(axis.size for axis in axes) != values.shape:
            sizes = tuple(axis.size for axis in axes)
            raise ValueError(f"The axes have sizes {sizes}, but counts has shape {values.shape}.")
        if variances is not None:
            variances = immutable(checked_variances(variances, values.shape))
        vars(self).update(
            counts=values,
            variances=variances,
            axes=axes,
            name=name,
            title=title,
            live_time=None if live_time is None else number(live_time, "live_time", least=0),
            real_time=None if real_time is None else number(real_time, "real_time", least=0),
            start_time=start_time,
            metadata=FrozenDict(metadata or {}),
            steps=tuple(steps),
        )

    def __setstate__(self, state: dict[str, Any]) -> None:
        # Copying and unpickling make new arrays, which NumPy leaves writable.
        arrays = {name: state[name] for name in ("counts", "variances") if state[name] is not None}
        vars(self).update(state, **{name: freeze(array) for name, array in arrays.items()})

    @property
    def ndim(self) -> int:
        return self.counts.ndim

    @property
    def shape(self) -> tuple[int, ...]:
        return self.counts.shape

    __eq__ = equal_fields

    def __hash__(self) -> int:
        return hash((self.name, self.shape))

    def __repr__(self) -> str:
        return f"<Spectrum {self.name!r}, {' × '.join(map(str, self.shape))} channels>"

    def _to_boost_histogram_(self) -> Any:
        """What `hist.Hist(spectrum)` and `boost_histogram.Histogram(spectrum)` call."""
        return plottable(self)._to_boost_histogram_()


def variances_of(spectrum: Spectrum) -> Floats:
    """The stored variances, or the Poisson ones that their absence stands for."""
    if spectrum.variances is None:
        return np.abs(spectrum.counts, dtype=float)
    return np.asarray(spectrum.variances, dtype=float)


def part_of(spectrum: Spectrum, bounds: Bounds) -> Spectrum:
    """The channels within `bounds`, at their old energies. The arrays are shared."""
    index = slices(bounds)
    return replace(
        spectrum,
        counts=spectrum.counts[index],
        variances=None if spectrum.variances is None else spectrum.variances[index],
        axes=tuple(
            axis.resampled(last - first + 1, first)
            for axis, (first, last) in zip(spectrum.axes, bounds, strict=True)
        ),
    )


Counts = Spectrum | ArrayLike
"""What a public function works on."""


def as_spectrum(counts: Counts) -> Spectrum:
    return counts if isinstance(counts, Spectrum) else Spectrum(counts)


def is_poisson(spectrum: Spectrum) -> bool:
    """Whether variances equal counts, so that they still will in any sum of channels."""
    return spectrum.variances is None and bool(spectrum.counts.min() >= 0)


def plottable(source: Spectrum) -> Plottable:
    return Plottable(source.counts, variances_of(source), source.axes, source.name, source.title)
