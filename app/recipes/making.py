"""From an entry's history to a recipe. This is work for a worker thread."""

from dataclasses import replace
from itertools import count, islice, product, takewhile
from pathlib import PurePath

import numpy as np

from ...processing import Spectrum
from ...processing.core import Step
from ...processing.events.result import request_of
from ..document import SpectrumEntry, Workspace
from .recipe import Carried, Derived, Read, Recipe, Sorting, Stage, SumRequest

_MOST_CARRIED = 2**24  # cells; as text, some 50 MB
_MOST_TRIALS = 16


def recipe_of(workspace: Workspace, entry: SpectrumEntry) -> tuple[Recipe, list[str]]:
    """The recipe, and remarks on where it is not just what was done."""
    root = root_of(workspace, entry)
    finder = _StageFinder(workspace, root)
    finder.add(entry)
    if parent := workspace.spectrum(root.parent):
        finder.remarks.append(f"How {root.name} came from {parent.name} is not in the recipe.")
    if root.typed_facts:
        finder.remarks.append(f"The times, dates or mass typed for {root.name} are its alone.")
    sums = (SumRequest(each.result.region, each.result.side_bands) for each in entry.sums)
    recipe = Recipe(
        tuple(finder.stages),
        tuple(region.request for region in entry.regions),
        tuple(box.request for box in entry.boxes),
        tuple(sums),
        shape=root.data.load().shape if not _new_steps(root, None) else (),
    )
    return recipe, finder.remarks


def root_of(workspace: Workspace, entry: SpectrumEntry) -> SpectrumEntry:
    """The earliest spectrum in the workspace that it was made from."""
    while source := _source_of(workspace, entry):
        entry = source
    return entry


def _source_of(workspace: Workspace, entry: SpectrumEntry) -> SpectrumEntry | None:
    parent = workspace.spectrum(entry.parent)
    if not (entry.derived and parent):
        return None
    steps, before = entry.data.load().steps, parent.data.load().steps
    return parent if len(steps) > len(before) and steps[: len(before)] == before else None


def _sort_of(entry: SpectrumEntry) -> Step | None:
    steps = entry.data.load().steps if entry.derived else ()
    return steps[0] if steps and request_of(steps[0]) else None


def _new_steps(entry: SpectrumEntry, source: SpectrumEntry | None) -> tuple[Step, ...]:
    """More than one where a spectrum on the way has been removed. A file's own are not repeated."""
    if not entry.derived:
        return ()
    earlier = len(source.data.load().steps) if source else bool(_sort_of(entry))
    return entry.data.load().steps[earlier:]


def _file_of(root: SpectrumEntry) -> object:
    """Equal for spectra that come from the same file."""
    if root.data.address:
        return root.data.address.path
    if (step := _sort_of(root)) and (sources := step.options.get("sources")):
        return sources[0][0] if len(sources) == 1 else sources
    return root.id


def _reading(root: SpectrumEntry) -> Read | Sorting:
    if (step := _sort_of(root)) and (request := request_of(step)):
        key = next((key for _, key in step.options.get("sources", ())), None)
        return Sorting(key or None, replace(request, random_weight=None))
    if not (address := root.data.address):
        return Read()
    # A file's only spectrum bears the file's name, and the next file may have another key for it.
    alone = root.data.load().name == PurePath(address.path).name
    return Read(None if alone else address.key, dict(address.options))


class _StageFinder:
    def __init__(self, workspace: Workspace, root: SpectrumEntry) -> None:
        self.stages: list[Stage] = []
        self.remarks: list[str] = []
        self._workspace, self._file = workspace, _file_of(root)
        self._names: dict[str, str] = {}

    def add(self, entry: SpectrumEntry) -> str:
        """Add the stages that lead to an entry, and give the name of the last."""
        if entry.id not in self._names:
            self._names[entry.id] = self._add(entry)
        return self._names[entry.id]

    def _add(self, entry: SpectrumEntry) -> str:
        spectrum, source = entry.data.load(), _source_of(self._workspace, entry)
        if _file_of(root_of(self._workspace, entry)) != self._file:
            if spectrum.counts.size > _MOST_CARRIED:
                raise ValueError(f"{entry.name} is too large to be carried in a recipe; rebin it.")
            return self._stage(entry.name, Carried(replace(spectrum, name=entry.name)))
        steps = _new_steps(entry, source)
        if source:
            name = self.add(source)
        else:
            name = self._stage("source" if steps else entry.name, _reading(entry))
        others = self._others(entry, source, steps)
        for number, step in enumerate(steps, 1 - len(steps)):
            options = Derived(name, step).options(lambda other: self.add(others[other]))
            origin = Derived(name, replace(step, options=options))
            name = self._stage(f"towards {entry.name}" if number else entry.name, origin)
        given = source.child(spectrum).curves if source else {}
        own = tuple(
            part for kind, part in entry.calibration_parts.items() if given.get(kind) != part
        )
        self.stages[-1] = replace(self.stages[-1], curves=own)
        return name

    def _stage(self, name: str, origin: Read | Sorting | Carried | Derived) -> str:
        taken = {stage.name for stage in self.stages}
        names = (name if number == 1 else f"{name} {number}" for number in count(1))
        self.stages.append(Stage(next(free for free in names if free not in taken), origin))
        return self.stages[-1].name

    def _others(
        self, entry: SpectrumEntry, source: SpectrumEntry | None, steps: tuple[Step, ...]
    ) -> dict[str, SpectrumEntry]:
        """The spectra that the steps name. Names can repeat or change, so each choice is tried.

        That also shows whether the steps still lead to the entry.
        """
        names = list(dict.fromkeys(n for step in steps for n in Derived("", step).others))
        choices = product(*(self._called(name, entry) for name in names))
        trials = [dict(zip(names, each, strict=True)) for each in islice(choices, _MOST_TRIALS)]
        if source is None:
            return trials[0]
        spectrum = entry.data.load()
        for others in trials:
            made = _repeated(source.data.load(), steps, others)
            if made is None or not np.array_equal(made.counts, spectrum.counts):
                continue
            if made.axes != spectrum.axes and "energy" not in entry.curves:
                self.remarks.append(
                    f"{source.name} was calibrated after {entry.name} was made from it. "
                    "The recipe calibrates first."
                )
            return others
        self.remarks.append(
            f"{entry.name} was made from spectra that have changed since, so the recipe gives "
            "other counts."
        )
        return trials[0]

    def _called(self, name: str, user: SpectrumEntry) -> list[SpectrumEntry]:
        """Only earlier entries can have been used. A renamed one still holds its first name."""
        before = takewhile(lambda entry: entry.id != user.id, self._workspace.entries)
        earlier = [entry for entry in before if isinstance(entry, SpectrumEntry)]
        found = [e for e in earlier if e.name == name]
        found += [e for e in earlier if e.name != name and e.spectrum and e.spectrum.name == name]
        if not found:
            raise ValueError(
                f"{user.name} was made with {name}, which has since been removed or renamed; "
                "bring it back, or make the step again."
            )
        return found


def _repeated(
    spectrum: Spectrum, steps: tuple[Step, ...], others: dict[str, SpectrumEntry]
) -> Spectrum | None:
    try:
        for step in steps:
            spectrum = Derived("", step).applied(spectrum, lambda name: others[name].data.load())
    except ValueError:
        return None
    return spectrum
