"""Running an operation on an entry. All of this is work for a worker thread."""

import threading
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from ....processing import Spectrum
from ....processing.core import Bounds
from ....processing.core.spectrum import part_of
from ....processing.operations.operation import Operation, Run
from ....processing.operations.options import Number, OtherSpectrum, PeakShape, Zone
from ...document import Workspace
from .peak_shapes import shape_of

Watch = Callable[[Callable[[], Run]], object]


@dataclass(frozen=True)
class Suggestions:
    """The defaults and upper limits that the data give to an operation's options."""

    defaults: Mapping[str, Any]
    limits: Mapping[str, Any]
    origins: Mapping[str, tuple[int, ...]]
    """For each zone that lies on the data, the channels from which it is counted."""


@dataclass(frozen=True)
class Target:
    """An operation, and the part of an entry that it is to work on."""

    operation: Operation
    entry: str
    bounds: Bounds | None

    def suggestions(self, workspace: Workspace) -> Suggestions:
        spectrum = self._part(workspace)
        options = self.operation.options_for(spectrum.ndim)
        limits = {o.name: o.most_for(spectrum) for o in options if isinstance(o, Number)}
        cropped = () if self.operation.takes_bounds else self.bounds
        origin = tuple(first for first, _ in cropped) if cropped else (0,) * spectrum.ndim
        origins = {o.name: origin for o in options if isinstance(o, Zone) and not o.on}
        return Suggestions(self.operation.defaults(spectrum), limits, origins)

    def zone_spectrum(
        self, workspace: Workspace, zone: Zone, values: Mapping[str, Any]
    ) -> Spectrum:
        """What the zone is dragged on."""
        spectrum = self._part(workspace)
        return zone.on(spectrum, values) if zone.on else spectrum

    def _part(self, workspace: Workspace) -> Spectrum:
        spectrum = _spectrum(workspace, self.entry)
        whole = self.operation.takes_bounds
        return spectrum if whole or not self.bounds else part_of(spectrum, self.bounds)

    def run(
        self, workspace: Workspace, values: Mapping[str, Any], watch: Watch | None = None
    ) -> Run:
        """`values` give another spectrum by the id of its entry, and a shape by its fitted peak."""
        given = dict(values)
        for option in self.operation.options:
            if not (value := given.get(option.name)) or (option.when and not option.when(values)):
                continue
            if isinstance(option, OtherSpectrum):
                load = partial(_spectrum, workspace)
                given[option.name] = tuple(map(load, value)) if option.several else load(value)
            elif isinstance(option, PeakShape):
                given[option.name] = _nested(shape_of(value).tolist())
        return self.operation.run(_spectrum(workspace, self.entry), given, self.bounds, watch)


class SharedRun:
    """One run that a preview and Apply both wait for. If stopped, the next caller redoes it."""

    def __init__(self, target: Target, workspace: Workspace, values: Mapping[str, Any]) -> None:
        self.target, self.values, self._workspace = target, values, workspace
        self._run: Run | None = None
        self._lock = threading.Lock()

    def get(self, watch: Watch | None = None) -> Run:
        with self._lock:
            if self._run is None:
                self._run = self.target.run(self._workspace, self.values, watch)
            return self._run


def _nested(values: Any) -> Any:
    return tuple(map(_nested, values)) if isinstance(values, list) else values


def _spectrum(workspace: Workspace, entry_id: str) -> Spectrum:
    """Under the name that the list shows, which is the one that histories should record."""
    entry = workspace.spectrum(entry_id)
    if entry is None:
        raise ValueError("That spectrum has been removed.")
    spectrum = entry.data.load()
    return spectrum if spectrum.name == entry.name else replace(spectrum, name=entry.name)
