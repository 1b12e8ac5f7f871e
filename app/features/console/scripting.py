"""The workspace as the Python console sees it. docs/guide/work-in-python.md is its manual."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from ....formats import from_plottable
from ....processing import Fit, MatrixFit, RegionSum, Spectrum
from ....processing.core import Step
from ....processing.core.printing import Printable, Printout, several
from ...document import Data, SpectrumEntry, Sum, Workspace
from ...wording import shape_text
from .adopting import Found, adopted

STEP = Step("Python console")
"""Ends the history of a spectrum that a script made: the steps before it do not reproduce it."""


class Host(Protocol):
    """The window. Each call returns once the window has done it."""

    def workspace(self) -> Workspace: ...

    def active(self) -> SpectrumEntry | None: ...

    def edit(self, text: str, change: Callable[[Workspace], Workspace]) -> None: ...

    def show(self, ids: list[str]) -> None: ...


class ScriptedWorkspace(Printable, Mapping[str, Spectrum]):
    """The spectra in the window, by name, as in a dictionary.

    workspace.active           the spectrum on show
    workspace["run.spe"]       one by name; Tab completes the name
    workspace.fits()           the fits of the active spectrum, or of one that is named
    workspace.sums()           its sums
    workspace.add(x)           add a spectrum, array, histogram, fit, analysis or sum
    workspace.show("a", "b")   show spectra in the active view
    """

    def __init__(self, host: Host) -> None:
        self._host = host

    def __getitem__(self, name: str) -> Spectrum:
        return self._entry(name).data.load()

    def __contains__(self, name: object) -> bool:
        return name in self._named()

    def __iter__(self) -> Iterator[str]:
        return iter(self._named())

    def __len__(self) -> int:
        return len(self._named())

    @property
    def active(self) -> Spectrum:
        """The spectrum in the active view."""
        return self._entry(None).data.load()

    def fits(self, name: str | None = None) -> list[Fit | MatrixFit]:
        """The fits of a spectrum, from the lowest up; by default of the active one."""
        return [each.fit for each in self._entry(name).fits]

    def sums(self, name: str | None = None) -> list[RegionSum]:
        """The sums of a spectrum, from the lowest up; by default of the active one."""
        return [each.result for each in self._entry(name).sums]

    def add(
        self,
        item: Spectrum | Found | ArrayLike,
        name: str | None = None,
        *,
        source: str | None = None,
    ) -> str:
        """Add something to the workspace, as one undo step. Returns the spectrum's name.

        Parameters
        ----------
        item
            A `Spectrum`, an array of counts, or a histogram of uproot, hist or boost-histogram.
            Or a `Fit`, `MatrixFit`, `Analysis` or `RegionSum`; a fit takes the place of those whose
            peaks all lie in its region.
        name
            For a new spectrum. A number is added if the name is taken.
        source
            The spectrum that `item` was made from. A new spectrum is listed under it, and an array
            of its shape takes its calibration and times. A result belongs to it, and by default to
            the active one.
        """
        if not isinstance(item, Found):
            entry = self._add_spectrum(item, name, None if source is None else self._entry(source))
        elif name is None:
            self._add_results(item, entry := self._entry(source))
        else:
            raise ValueError(f"A result has no name; to say whose it is, write source={name!r}.")
        return next(key for key, each in self._named().items() if each.id == entry.id)

    def show(self, *names: str) -> None:
        """Show a spectrum in the active view, or overlay several."""
        if not names:
            raise ValueError("Name at least one spectrum to show.")
        self._host.show([self._entry(name).id for name in names])

    def _add_spectrum(
        self, item: object, name: str | None, source: SpectrumEntry | None
    ) -> SpectrumEntry:
        origin = source.data.load() if source else None
        spectrum = _as_spectrum(item, origin)
        wanted = " ".join(str(name or spectrum.name).split()) or "Spectrum"
        name = self._host.workspace().unused_name(wanted)
        steps = spectrum.steps if spectrum.steps[-1:] == (STEP,) else (*spectrum.steps, STEP)
        entry = SpectrumEntry(name, Data.of(replace(spectrum, name=name, steps=steps)))
        if source and origin and origin.axes == spectrum.axes:
            entry = entry.with_calibration(curves=source.curves)

        def change(now: Workspace) -> Workspace:
            parent = source.id if source and now.spectrum(source.id) else None
            return now.adding(replace(entry, parent=parent))

        self._host.edit(f"Console: add {name}", change)
        return entry

    def _add_results(self, found: Found, entry: SpectrumEntry) -> None:
        results = adopted(found, entry.data.load())
        fits = [result for result in results if not isinstance(result, Sum)]

        def change(now: Workspace) -> Workspace:
            if not ((old := now.spectrum(entry.id)) and now.has_counts_of(entry)):
                raise ValueError(f"{entry.name} has changed, or been removed from the workspace.")
            gone = [each for fit in fits for each in old.covered(fit.bounds)]
            return now.replacing(old.with_items(*results, without=gone))

        self._host.edit(f"Console: add {several(len(results), 'fit' if fits else 'sum')}", change)

    def _named(self) -> dict[str, SpectrumEntry]:
        """In the order of the list. Files in two folders may have one name, so repeats count up."""
        workspace, named, seen = self._host.workspace(), {}, Counter[str]()
        for entry in workspace.spectra():
            name = label = workspace.label(entry)
            while name in named:
                seen[label] += 1
                name = f"{label} ({seen[label] + 1})"
            named[name] = entry
        return named

    def _entry(self, name: str | None) -> SpectrumEntry:
        if name is None:
            if entry := self._host.active():
                return entry
            raise ValueError("No spectrum is on show; open a file, or add one.")
        if entry := self._named().get(name):
            return entry
        raise KeyError(f"There is no spectrum called {name!r}; list(workspace) gives the names.")

    def _printout(self) -> Printout:
        rows = [
            (name, shape_text(entry.data.shape or ()) or "not read yet", len(entry.fits))
            for name, entry in self._named().items()
        ]
        title = f"Workspace: {several(len(rows), 'spectrum', 'spectra')}"
        return Printout(title, ("Name", "Channels", "Fits"), rows)

    def _ipython_key_completions_(self) -> list[str]:
        return list(self)


def _as_spectrum(item: object, origin: Spectrum | None) -> Spectrum:
    if isinstance(item, Spectrum):
        return item
    if hasattr(item, "variances"):
        return from_plottable(item)
    counts = np.asanyarray(item)
    if counts.dtype == object:
        raise ValueError(f"A {type(item).__name__} cannot be added; see help(workspace.add).")
    if origin and origin.shape == counts.shape:
        return replace(origin, counts=counts, variances=None, title="", metadata={})
    return Spectrum(counts)
