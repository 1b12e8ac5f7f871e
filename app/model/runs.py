"""Running an operation on an entry. All of this is work for a worker thread."""

import threading
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from ...processing import Spectrum
from ...processing.arrays import Bounds
from ...processing.operations.operation import Operation, Run
from ...processing.operations.options import Number, OtherSpectrum
from ...processing.spectrum import part_of
from .workspace import Workspace


@dataclass(frozen=True)
class Suggestions:
    """The defaults and upper limits that the data give to an operation's options."""

    defaults: Mapping[str, Any]
    limits: Mapping[str, Any]


@dataclass(frozen=True)
class Target:
    """An operation, and the part of an entry that it is to work on."""

    operation: Operation
    entry: str
    bounds: Bounds | None

    def suggestions(self, workspace: Workspace) -> Suggestions:
        spectrum = _spectrum(workspace, self.entry)
        if self.bounds and not self.operation.takes_bounds:
            spectrum = part_of(spectrum, self.bounds)
        options = self.operation.options_for(spectrum.ndim)
        limits = {o.name: o.most_for(spectrum) for o in options if isinstance(o, Number)}
        return Suggestions(self.operation.defaults(spectrum), limits)

    def run(self, workspace: Workspace, values: Mapping[str, Any]) -> Run:
        """In `values`, another spectrum is given by the id of its entry."""
        given = dict(values)
        for option in self.operation.options:
            if isinstance(option, OtherSpectrum) and given.get(option.name):
                given[option.name] = _spectrum(workspace, given[option.name])
        return self.operation.run(_spectrum(workspace, self.entry), given, self.bounds)


class SharedRun:
    """One run that a preview and Apply both wait for. If stopped, the next caller redoes it."""

    def __init__(self, target: Target, workspace: Workspace, values: Mapping[str, Any]) -> None:
        self.target, self.values, self._workspace = target, values, workspace
        self._run: Run | None = None
        self._lock = threading.Lock()

    def get(self) -> Run:
        with self._lock:
            if self._run is None:
                self._run = self.target.run(self._workspace, self.values)
            return self._run


def _spectrum(workspace: Workspace, entry_id: str) -> Spectrum:
    """Under the name that the tree shows, which is the one that histories should record."""
    entry = workspace.entry(entry_id)
    if entry is None or entry.data is None:
        raise ValueError("That spectrum has been removed.")
    spectrum = entry.data.load()
    return spectrum if spectrum.name == entry.name else replace(spectrum, name=entry.name)
