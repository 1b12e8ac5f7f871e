"""One recipe on one file or spectrum, by the same steps that the window takes."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from ...formats.events import sort_files
from ...formats.reading import find_item, open_file
from ...processing import Curve, DetectorResponse, Spectrum, analyze, calibration
from ...processing.calibration.axes import kev_factor
from ...processing.calibration.parts import Part
from ...processing.core import progress
from ...processing.fitting import FitRequest, MatrixFitRequest
from ..document import Address, BoxFit, Data, RegionFit, Result, SpectrumEntry, Sum, Workspace
from ..document.responses import response_of
from ..wording import shape_text
from .recipe import Carried, Derived, Read, Recipe, Sorting, Stage, SumRequest

AnyRequest = FitRequest | MatrixFitRequest | SumRequest

_LARGEST_DRIFT = 0.01  # of the axis's range; more suggests another gain or detector


@dataclass(frozen=True)
class Processed:
    """An entry for each stage, and what was measured in the last."""

    entries: tuple[SpectrumEntry, ...]
    results: tuple[tuple[AnyRequest, Result | str], ...]
    """A text says why there is no result."""
    doubts: tuple[str, ...]

    @property
    def found(self) -> list[Result]:
        return [result for _, result in self.results if not isinstance(result, str)]

    @property
    def last(self) -> SpectrumEntry:
        """With these results and no others."""
        return self.entries[-1].with_only(*self.found)


def run(recipe: Recipe, path: Path | None, first: SpectrumEntry | None = None) -> Processed:
    """`first` stands in for the spectrum that the recipe would start by reading from `path`."""
    entries: dict[str, SpectrumEntry] = {}
    doubts: list[str] = []
    share = 1 / (len(recipe.stages) + 1)
    for index, stage in enumerate(recipe.stages):
        with progress.stage(index * share, (index + 1) * share):
            entry = first if first and index == 0 else _entry(stage, path, entries)
            doubts += _recalibration(entry.data.load(), stage.curves)
            entries[stage.name] = entry.with_curves(stage.curves)
    made = tuple(entries.values())
    with progress.stage(1 - share, 1):
        response = response_of(Workspace(made), made[-1]) if recipe.analyze else None
        results = _measured(recipe, made[-1].data.load(), response)
    return Processed(made, results, (*_doubts(recipe, made[0].data.load()), *doubts))


def _entry(stage: Stage, path: Path | None, earlier: dict[str, SpectrumEntry]) -> SpectrumEntry:
    def named(name: str) -> Spectrum:
        return replace(earlier[name].data.load(), name=earlier[name].name)

    address = None
    match stage.origin:
        case Derived(source) as origin:
            return earlier[source].child(origin.applied(named(source), named))
        case Carried(spectrum):
            pass
        case Read(key, reading) if path:
            item = find_item(open_file(path, reading), key, path)
            spectrum, address = item.load(), Address(str(path), item.key, reading)
        case Sorting(key, request) if path:
            spectrum = sort_files([path], key, request)[0]
        case _:
            raise ValueError(f"The recipe takes {stage.name} from the same file, but it has none.")
    return SpectrumEntry(spectrum.name, Data.of(spectrum, address))


def _measured(
    recipe: Recipe, spectrum: Spectrum, response: DetectorResponse | None
) -> tuple[tuple[AnyRequest, Result | str], ...]:
    results: list[tuple[AnyRequest, Result | str]] = []
    if recipe.analyze:
        found = analyze(spectrum, response=response)
        results += zip(found.requests, map(RegionFit, found.requests, found.fits), strict=True)
    requests: tuple[AnyRequest, ...] = (*recipe.fits, *recipe.boxes, *recipe.sums)
    for index, request in enumerate(requests):
        with progress.stage(index / len(requests), (index + 1) / len(requests)):
            try:
                results.append((request, _result(request, spectrum)))
            except ValueError as error:
                results.append((request, str(error)))
    return tuple(results)


def _result(request: AnyRequest, spectrum: Spectrum) -> Result:
    if isinstance(request, FitRequest):
        return RegionFit.of(request, spectrum)
    if isinstance(request, MatrixFitRequest):
        return BoxFit.of(request, spectrum)
    return Sum.of(request.region, request.side_bands, spectrum)


def _doubts(recipe: Recipe, first: Spectrum) -> tuple[str, ...]:
    in_channels = recipe.stages[1:] or recipe.stages[0].curves or not recipe.analyze or recipe.sums
    if not (in_channels and recipe.shape and recipe.shape != first.shape):
        return ()
    sizes = shape_text(first.shape), shape_text(recipe.shape)
    return ("It has {} channels, but the recipe was made on {}.".format(*sizes),)


def _recalibration(spectrum: Spectrum, curves: Iterable[Part]) -> Iterator[str]:
    """Says so if an energy curve is too far from the spectrum's own to be a refinement of it."""
    axis = spectrum.axes[0]
    for curve in curves:
        if isinstance(curve, Curve) and curve.kind == "energy" and (factor := kev_factor(axis)):
            old, new = calibration.largest_shift(axis, calibration.adapted_curve(curve, axis))
            if abs(new - old) > _LARGEST_DRIFT * factor * (axis.edges[-1] - axis.edges[0]):
                yield f"The recipe's calibration moves its {old:.0f} keV to {new:.0f} keV."
