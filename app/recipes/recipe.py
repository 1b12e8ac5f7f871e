"""What a recipe is made of. It is plain data, and all in channels."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from ...processing import Curve, Spectrum, apply_operation
from ...processing.calibration.parts import Part
from ...processing.core import Step
from ...processing.core.arrays import Range
from ...processing.events.request import Sort
from ...processing.fitting import FitRequest, MatrixFitRequest
from ...processing.operations import OPERATIONS, describe
from ...processing.operations.applying import check_names
from ...processing.operations.options import OtherSpectrum
from ..wording import several


@dataclass(frozen=True)
class Read:
    """A spectrum of each file. Without a key, its main one."""

    key: str | None = None
    options: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Sorting:
    """The events of each file, sorted."""

    key: str | None
    request: Sort


@dataclass(frozen=True)
class Carried:
    """A spectrum that is the same for every file, such as a measured background."""

    spectrum: Spectrum


@dataclass(frozen=True)
class Derived:
    """`source`, and the options that take other spectra, name earlier stages."""

    source: str
    step: Step

    def __post_init__(self) -> None:
        check_names(self.step)

    def options(self, spectrum_called: Callable[[str], Any]) -> dict[str, Any]:
        """The step's options, with something in place of each name of a spectrum."""
        operation, options = OPERATIONS.get(self.step.operation), dict(self.step.options)
        for option in operation.options if operation else ():
            if isinstance(option, OtherSpectrum) and (names := options.get(option.name)):
                found = tuple(map(spectrum_called, names if option.several else [names]))
                options[option.name] = found if option.several else found[0]
        return options

    def applied(self, source: Spectrum, spectrum_called: Callable[[str], Spectrum]) -> Spectrum:
        step, options = self.step, self.options(spectrum_called)
        options |= {"output": step.output, "bounds": step.bounds}
        return apply_operation(source, step.operation, **options)

    @property
    def others(self) -> list[str]:
        names: list[str] = []
        self.options(names.append)
        return names


@dataclass(frozen=True)
class Stage:
    """One spectrum on the way to the result, and the calibrations that it is then given."""

    name: str
    origin: Read | Sorting | Carried | Derived
    curves: tuple[Part, ...] = ()


@dataclass(frozen=True)
class SumRequest:
    region: Range
    side_bands: tuple[Range, ...]


@dataclass(frozen=True)
class Recipe:
    """The first stage comes from each file, and the last is the one that is measured."""

    stages: tuple[Stage, ...]
    fits: tuple[FitRequest, ...] = ()
    boxes: tuple[MatrixFitRequest, ...] = ()
    sums: tuple[SumRequest, ...] = ()
    analyze: bool = False
    """Find and fit the peaks of each file afresh, in place of `fits`."""
    shape: tuple[int, ...] = ()
    """Of the spectrum that it was made on. On others, its channels may mean something else."""

    def __post_init__(self) -> None:
        if not (self.stages and isinstance(self.stages[0].origin, Read | Sorting)):
            raise ValueError("Its first spectrum must be read or sorted from each file.")
        if self.analyze and (self.fits or self.boxes):
            raise ValueError("It can either analyze or repeat fits, but not both.")
        earlier: set[str] = set()
        for stage in self.stages:
            if stage.name in earlier:
                raise ValueError(f"Two of its spectra are called {stage.name!r}.")
            if isinstance(origin := stage.origin, Derived):
                for name in {origin.source, *origin.others} - earlier:
                    raise ValueError(f"No spectrum before {stage.name!r} is called {name!r}.")
            earlier.add(stage.name)

    def analyzing(self) -> "Recipe":
        return replace(self, fits=(), boxes=(), analyze=True)

    def lines(self) -> list[str]:
        """What it does, in words."""
        lines = []
        for stage in self.stages:
            match stage.origin:
                case Read(key) if key:
                    lines.append(f"Read {key}")
                case Sorting(_, request):
                    lines.append(f"Sort events into {' × '.join(request.columns)}")
                case Derived(_, step):
                    lines.append(describe(step))
            kinds = [c.kind if isinstance(c, Curve) else "detector response" for c in stage.curves]
            if kinds:
                lines.append("Calibrate the " + " and ".join(kinds))
        if count := len(self.fits) + len(self.boxes):
            peaks = sum(len(r.positions) for kind in (self.fits, self.boxes) for r in kind)
            lines.append(f"Fit {several(peaks, 'peak')} in {several(count, 'region')}")
        lines += ["Find and fit every peak"] * self.analyze
        return lines + [f"Sum {several(len(self.sums), 'region')}"] * bool(self.sums)
