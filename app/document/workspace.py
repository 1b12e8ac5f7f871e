"""Everything the user has opened and made. An edit returns a new workspace and shares the rest."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain, count

from .items import Entry, Folder
from .spectra import Calibration, GateEntry, SpectrumEntry


@dataclass(frozen=True)
class Workspace:
    """A parent comes before its children in `entries`."""

    entries: tuple[Entry, ...] = ()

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

    def spectrum(self, entry_id: str | None) -> SpectrumEntry | None:
        return entry if isinstance(entry := self.entry(entry_id), SpectrumEntry) else None

    def below(self, parent: str | None = None) -> Iterator[Entry]:
        """The descendants of an entry, or all entries, in the order of the list."""
        pending = self._by_parent.get(parent, [])[::-1]
        while pending:
            yield (entry := pending.pop())
            pending += self._by_parent.get(entry.id, [])[::-1]

    def spectra(self, parent: str | None = None) -> list[SpectrumEntry]:
        """Those of `below` that are spectra."""
        return [entry for entry in self.below(parent) if isinstance(entry, SpectrumEntry)]

    def gates(self, source: str | None) -> list[GateEntry]:
        return [e for e in self._by_parent.get(source, ()) if isinstance(e, GateEntry)]

    def has_counts_of(self, entry: SpectrumEntry) -> bool:
        """Whether the entry is still there, with the counts that it had."""
        now = self.spectrum(entry.id)
        return now is not None and now.data.revision == entry.data.revision

    def is_provisional(self, entry: Entry) -> bool:
        """Whether it is a gate that was not kept, named or worked on."""
        if not isinstance(entry, GateEntry) or entry.kept or entry.id in self._by_parent:
            return False
        own = entry.calibration.assignments or entry.calibration.response
        inherited = () if own else entry.items.of(Calibration)
        return entry.name == entry.data.load().name and entry.items == inherited

    def label(self, entry: Entry) -> str:
        """A name that stands on its own: an object in a file gets the file's name too."""
        address = entry.data.address if isinstance(entry, SpectrumEntry) else None
        if not (address and address.key and entry.parent):
            return entry.name
        file = address.path.replace("\\", "/").rpartition("/")[2]
        return entry.name if entry.name == file else f"{file}: {entry.name}"

    def unused_name(self, name: str) -> str:
        taken = {entry.name for entry in self.entries}
        numbered = (f"{name} {number}" for number in range(2, len(taken) + 3))
        return next(free for free in chain([name], numbered) if free not in taken)

    def adding(self, *new: Entry) -> "Workspace":
        """With more entries. Each spectrum takes the next color."""
        colors = count(max((entry.color for entry in self.spectra()), default=-1) + 1)
        added = (replace(e, color=next(colors)) if isinstance(e, SpectrumEntry) else e for e in new)
        return Workspace((*self.entries, *added))

    def replacing(self, *new: Entry) -> "Workspace":
        by_id = {entry.id: entry for entry in new}
        return Workspace(tuple(by_id.get(entry.id, entry) for entry in self.entries))

    def removing(self, ids: Iterable[str]) -> "Workspace":
        """Without these entries. A folder takes what it holds along; what was made from another
        entry stays, and moves up.
        """
        gone = set(ids)
        for entry in self.entries:
            if entry.id in gone and isinstance(entry, Folder):
                gone.update(child.id for child in self.below(entry.id))

        def kept(entry: Entry) -> Entry:
            while entry.parent in gone:
                entry = replace(entry, parent=self._by_id[entry.parent].parent)
            return entry

        return Workspace(tuple(kept(entry) for entry in self.entries if entry.id not in gone))
