"""A recipe on spectra that are open, which makes entries like those that the user would."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from ...processing.calibration.parts import Part
from ...processing.core import progress
from ..document import Entry, Result, SpectrumEntry, Sum, Workspace
from ..tables.table import Row, Table
from .batch import Summary, cause_of
from .recipe import Read, Recipe
from .rows import Numbering, bad_file, cells_of, columns_of
from .running import Processed, run


def targets(workspace: Workspace, selected: Iterable[Entry], recipe: Recipe) -> list[SpectrumEntry]:
    """In the order of the list. A folder stands for the spectra in it that the recipe would read.

    What was made from another of them is left out, since the recipe starts from the source.
    """
    origin, chosen = recipe.stages[0].origin, set[str]()
    key = origin.key if isinstance(origin, Read) else None
    for entry in selected:
        if isinstance(entry, SpectrumEntry):
            chosen.add(entry.id)
            continue
        for inner in workspace.spectra(entry.id):
            address = inner.data.address
            chosen |= {inner.id} if address and key in (None, address.key) else set()
    made = {child.id for parent in chosen for child in workspace.below(parent)}
    return [entry for entry in workspace.spectra() if entry.id in chosen and entry.id not in made]


@dataclass
class Applied:
    """What a recipe adds, kept apart so that the user can go on working while it is made."""

    table: Table = field(default_factory=Table)
    summary: Summary = field(default_factory=Summary)
    new: list[SpectrumEntry] = field(default_factory=list)
    curves: dict[str, tuple[Part, ...]] = field(default_factory=dict)
    results: dict[str, list[Result]] = field(default_factory=dict)

    def to(self, workspace: Workspace, before: Workspace) -> Workspace:
        """It was made in `before`. Spectra whose counts have changed since get nothing."""
        present, kept = {None, *(e.id for e in before.spectra() if workspace.has_counts_of(e))}, []
        for entry in self.new:
            if entry.parent in present:
                present.add(entry.id)
                kept.append(entry)
        workspace = workspace.adding(*kept)
        changed = (self._changed(entry) for entry in workspace.spectra() if entry.id in present)
        return workspace.replacing(*changed)

    def _changed(self, entry: SpectrumEntry) -> SpectrumEntry:
        if (curves := self.curves.get(entry.id)) and entry.spectrum:
            entry = entry.with_curves(curves)
        if results := self.results.get(entry.id):
            sums = {result.bounds for result in results if isinstance(result, Sum)}
            old = [each.id for each in entry.sums if each.bounds in sums]
            for result in results:
                if not isinstance(result, Sum):
                    old += entry.covered(result.bounds)
                    old += [fit.id for fit in entry.fits if fit.bounds == result.bounds]
            entry = entry.with_items(*results, without=old)
        return entry


def applied(recipe: Recipe, workspace: Workspace, entries: Sequence[SpectrumEntry]) -> Applied:
    """This is work for a worker thread."""
    added, numbered, rows = Applied(), Numbering(recipe), list[Row]()
    for index, entry in enumerate(entries):
        with progress.stage(index / len(entries), (index + 1) / len(entries)):
            address = entry.data.address
            try:
                made = run(recipe, Path(address.path) if address else None, entry)
                cells = cells_of(recipe, made)
            except (OSError, ValueError, MemoryError) as error:
                cells, measured = bad_file(cause_of(error)), entry.id
            else:
                measured = _take(added, recipe, made, workspace)
        added.summary.count(cells)
        file = Path(address.path).name if address else entry.name
        for row in numbered.of(file, cells):
            named = {**row.cells, "file": workspace.label(entry)}
            rows.append(replace(row, cells=named, entry=measured))
    added.table = Table(columns_of(recipe), tuple(rows))
    return added


def _take(added: Applied, recipe: Recipe, made: Processed, workspace: Workspace) -> str:
    """Returns the id of the entry that gets the results.

    A spectrum that is there already is used again, so applying twice adds nothing.
    """
    ids: dict[str | None, str] = {}
    for stage, entry in zip(recipe.stages, made.entries, strict=True):
        parent = ids.get(entry.parent)
        if entry is made.entries[0]:
            listed: SpectrumEntry | None = entry
        else:
            near = workspace.spectra(parent) if parent else (*workspace.spectra(), *added.new)
            listed = next((other for other in near if _same(entry, other)), None)
        if listed is None:
            listed = replace(entry, name=workspace.unused_name(entry.name), parent=parent)
            added.new.append(listed)
        elif parent:
            added.curves[listed.id] = tuple(entry.calibration_parts.values())
        else:
            added.curves[listed.id] = stage.curves
        ids[entry.id] = listed.id
    added.results[last := ids[made.entries[-1].id]] = made.found
    return last


def _same(made: SpectrumEntry, other: SpectrumEntry) -> bool:
    if made.data.address:
        return other.data.address == made.data.address
    ours, theirs = made.data.load(), other.spectrum
    if theirs is None or (made.parent is None and made.name != other.name):
        return False
    return ours.steps == theirs.steps and np.array_equal(ours.counts, theirs.counts)
