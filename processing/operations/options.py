"""Descriptions of an operation's options, from which forms and history lines are made."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import KW_ONLY, dataclass
from typing import Any

from ..core import Spectrum


def for_form(values: Iterable[Any]) -> Any:
    """A value for each axis as a form holds it: a tuple, or in 1D the value itself."""
    entries = tuple(values)
    return entries if entries[1:] else entries[0]


@dataclass(frozen=True)
class Option:
    """One keyword argument of an operation's function."""

    name: str
    help: str
    """The tooltip: what it does and how to choose it."""
    _: KW_ONLY
    label: str = ""
    """By default the name, as words."""
    default: Any = None
    """A value, or a function that takes it from the spectrum."""
    advanced: bool = False
    """Folded away until the user asks for more options."""
    dimensions: tuple[int, ...] | None = None
    """The numbers of dimensions it applies to; `None` is all."""
    when: Callable[[Mapping[str, Any]], bool] | None = None
    """Whether it applies, given the other values. If not, it is hidden and not passed."""

    def __post_init__(self) -> None:
        vars(self).update(label=self.label or self.name.replace("_", " ").capitalize())

    def default_for(self, spectrum: Spectrum) -> Any:
        return self.default(spectrum) if callable(self.default) else self.default

    def describe(self, value: Any) -> str:
        """The value as a history line shows it."""
        return str(value)


@dataclass(frozen=True, kw_only=True)
class Number(Option):
    """A number, shown as a slider and a spin box."""

    least: float = 0
    most: float | Callable[[Spectrum], Any]
    """The upper limit, or a function that takes it (or one for each axis) from the spectrum."""
    decimals: int = 0
    """0 makes it an integer."""
    unit: str = ""
    per_axis: bool = False
    """With two or more dimensions, the value is a tuple with an entry for each axis."""
    slider: bool = True
    parts: tuple[str, ...] = ()
    """Names that make the value a tuple, with a number for each."""

    def most_for(self, spectrum: Spectrum) -> Any:
        return self.most(spectrum) if callable(self.most) else self.most

    def describe(self, value: Any) -> str:
        values = value if isinstance(value, tuple) else (value,)
        return f"{' × '.join(f'{item:g}' for item in values)} {self.unit}".strip()


@dataclass(frozen=True, kw_only=True)
class Choice(Option):
    """One of a few values, each with its label. The default is the first, unless it is given."""

    choices: Mapping[Any, str]
    per_axis: bool = False
    """With two or more dimensions, the value is a tuple with an entry for each axis."""

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.default is None:
            vars(self).update(default=next(iter(self.choices), None))

    def describe(self, value: Any) -> str:
        values = value if isinstance(value, tuple) else (value,)
        return " × ".join(self.choices.get(item, str(item)) for item in values)


@dataclass(frozen=True, kw_only=True)
class Flag(Option):
    """On or off."""

    default: Any = False

    def describe(self, value: Any) -> str:
        return "on" if value else "off"


@dataclass(frozen=True, kw_only=True)
class OtherSpectrum(Option):
    """A second `Spectrum`. The history records its name."""

    ndim: int | None = None
    """Its number of dimensions, if not that of the data."""
    several: bool = False
    """The value is a tuple of one or more spectra."""

    def describe(self, value: Any) -> str:
        return ", ".join(value) if isinstance(value, tuple) else str(value)


@dataclass(frozen=True, kw_only=True)
class Zone(Option):
    """The first and last channel on each axis, which the user drags on a second plot."""

    on: Callable[[Spectrum, Mapping[str, Any]], Spectrum] | None = None
    """Makes what that plot shows from the data and the other values; `None` is the data."""

    def describe(self, value: Any) -> str:
        return " × ".join(f"{first}–{last}" for first, last in value)


@dataclass(frozen=True, kw_only=True)
class PeakShape(Option):
    """One of the peaks fitted in the data, as its counts in the channels around it.

    The value is a tuple of numbers, nested for a matrix, so that a history can repeat the step.
    """

    def describe(self, value: Any) -> str:
        return "as fitted"
