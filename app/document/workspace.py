"""Everything the user has opened and made. An edit returns a new workspace and shares the rest."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from math import dist

from ...processing import Spectrum
from ...processing.calibration import Curve, Point
from ...processing.gating.outlines import Outline
from ...widgets.scenes.core.notes import Note
from ...widgets.scenes.core.scene import Points
from ...widgets.style import Style
from .data import Data
from .results import BoxFit, Position, RegionFit, Result, Sum, new_id, within

_PLAIN = Style()


@dataclass(frozen=True)
class Entry:
    """A line of the tree: a spectrum, or with no `data` a file or folder that holds some.

    Its arrays change only with `reading`. Markers are positions in channels, one for each axis.
    """

    name: str
    data: Data | None = None
    parent: str | None = None
    color: int = 0
    regions: tuple[RegionFit, ...] = ()
    markers: Points = ()
    boxes: tuple[BoxFit, ...] = ()
    sums: tuple[Sum, ...] = ()
    assignments: tuple[Point, ...] = ()
    """Energies that the user has given to channels, from which to calibrate."""
    source: str = ""
    """The nuclides that it was calibrated with, as the user named them."""
    left_out: tuple[tuple[str, float], ...] = ()
    """The calibration points that are not to be used, by kind and energy."""
    curves: Mapping[str, Curve] = field(default_factory=dict)
    """The calibrations in use, by kind. The one for energy is also that of the axes."""
    outlines: tuple[Outline, ...] = ()
    notes: tuple[Note, ...] = ()
    passing: bool = False
    """A gate that the next one takes the place of, unless it has been worked on."""
    followed: bool = False
    """Its counts are read again whenever its file changes."""
    reading: str = field(default="", compare=False)
    """Names the counts, once following or a gate has replaced the first ones. It is not saved."""
    id: str = field(default_factory=new_id)

    @property
    def spectrum(self) -> Spectrum | None:
        """The spectrum, if there is one and it has been read."""
        return self.data.spectrum if self.data else None

    @property
    def ndim(self) -> int | None:
        return len(self.data.shape) if self.data and self.data.shape else None

    @property
    def derived(self) -> bool:
        spectrum = self.spectrum
        return bool(self.data and not self.data.address and spectrum and spectrum.steps)

    @property
    def fits(self) -> tuple[RegionFit | BoxFit, ...]:
        return (*self.regions, *self.boxes)

    @property
    def holds_work(self) -> bool:
        made = (self.fits, self.sums, self.markers, self.assignments, self.curves)
        return any((*made, self.outlines, self.notes)) or self.derived

    def curves_for(self, derived: Spectrum) -> dict[str, Curve]:
        """Those other than for energy are functions of it, so they hold for any channels."""
        same = self.spectrum is not None and self.spectrum.axes == derived.axes
        return {kind: curve for kind, curve in self.curves.items() if same or kind != "energy"}

    def result(self, result_id: str | None) -> Result | None:
        results: tuple[Result, ...] = (*self.fits, *self.sums)
        return next((result for result in results if result.id == result_id), None)

    def fit_at(self, position: Position) -> RegionFit | BoxFit | None:
        """Of the fits that hold a position, the one with a peak nearest to it."""
        holding = (
            f for f in self.fits if len(f.bounds) == len(position) and within(f.bounds, position)
        )
        return min(
            holding, key=lambda f: min(dist(at, position) for at, _ in f.peaks), default=None
        )

    def result_at(self, position: Position) -> Result | None:
        sums = (each for each in self.sums if within(each.bounds, position))
        return self.fit_at(position) or next(sums, None)

    def with_results(self, *new: Result, without: Iterable[str] = ()) -> "Entry":
        """With results added or, where the id is the same, replaced. They are kept in order."""
        gone = {*without, *(result.id for result in new)}
        old: tuple[Result, ...] = (*self.fits, *self.sums)
        results = sorted((*(r for r in old if r.id not in gone), *new), key=lambda r: r.bounds)
        return replace(
            self,
            regions=tuple(result for result in results if isinstance(result, RegionFit)),
            boxes=tuple(result for result in results if isinstance(result, BoxFit)),
            sums=tuple(result for result in results if isinstance(result, Sum)),
        )


@dataclass(frozen=True)
class Workspace:
    """A parent comes before its children in `entries`. `styles` are by the id of a view."""

    entries: tuple[Entry, ...] = ()
    styles: Mapping[str, Style] = field(default_factory=dict)

    @cached_property
    def _by_id(self) -> dict[str, Entry]:
        return {entry.id: entry for entry in self.entries}

    @cached_property
    def _by_parent(self) -> dict[str | None, list[Entry]]:
        children: dict[str | None, list[Entry]] = {}
        for entry in self.entries:
            children.setdefault(entry.parent, []).append(entry)
        return children

    def entry(self, entry_id: str | None) -> Entry | None:
        return self._by_id.get(entry_id or "")

    def has_counts_of(self, entry: Entry) -> bool:
        """Whether the entry is still there, with the counts that it had."""
        now = self.entry(entry.id)
        return bool(now and now.data and entry.data and now.data.revision == entry.data.revision)

    def below(self, parent: str | None = None) -> Iterator[Entry]:
        """The descendants of an entry, or all entries, in the order of the tree."""
        pending = self._by_parent.get(parent, [])[::-1]
        while pending:
            yield (entry := pending.pop())
            pending += self._by_parent.get(entry.id, [])[::-1]

    def label(self, entry: Entry) -> str:
        """A name that stands on its own: an object in a file gets the file's name too."""
        address = entry.data and entry.data.address
        parent = self.entry(entry.parent)
        if not (address and address.key and parent):
            return entry.name
        file = address.path.replace("\\", "/").rpartition("/")[2]
        return entry.name if entry.name == file else f"{file}: {entry.name}"

    @property
    def holds_work(self) -> bool:
        """Whether there is more here than opening the same files again would bring back."""
        return any(entry.holds_work for entry in self.entries)

    def adding(self, *new: Entry) -> "Workspace":
        """With more entries. Each spectrum takes the next color."""
        color = max((entry.color for entry in self.entries if entry.data), default=-1)
        entries = list(self.entries)
        for entry in new:
            color += entry.data is not None
            entries.append(replace(entry, color=max(color, 0)))
        return replace(self, entries=tuple(entries))

    def replacing(self, new: Entry) -> "Workspace":
        return replace(self, entries=tuple(new if e.id == new.id else e for e in self.entries))

    def removing(self, ids: Iterable[str]) -> "Workspace":
        """Without these entries. A file or folder takes what it holds along; what was derived
        from a spectrum stays, and moves up.
        """
        gone = set(ids)
        for entry in self.entries:
            if entry.id in gone and entry.data is None:
                gone.update(child.id for child in self.below(entry.id))

        def kept_ancestor(parent: str | None) -> str | None:
            while parent in gone:
                parent = self._by_id[parent].parent
            return parent

        kept = (entry for entry in self.entries if entry.id not in gone)
        return replace(
            self, entries=tuple(replace(e, parent=kept_ancestor(e.parent)) for e in kept)
        )

    def unused_name(self, name: str) -> str:
        taken = {entry.name for entry in self.entries}
        numbered = (f"{name} {number}" for number in range(2, len(taken) + 3))
        return next(free for free in (name, *numbered) if free not in taken)

    def style(self, view: str) -> Style:
        return self.styles.get(view, _PLAIN)

    def styled(self, view: str, style: Style) -> "Workspace":
        styles = {**self.styles, view: style}
        return replace(self, styles={k: value for k, value in styles.items() if value != _PLAIN})
