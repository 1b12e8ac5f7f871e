"""From the files and folders that a user names to entries of the list."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from ....formats import AmbiguousFile
from ....formats.events import open_events, signs_of_events
from ....formats.reading import open_file
from ....processing.core import progress
from ...document import Address, Data, Entry, Folder, SpectrumEntry
from ...recipes.folders import folder_contents

_LONGEST_SPECTRUM = 2**16  # channels; a longer array is more likely a column of events
_HOLDS_EVENTS = re.compile(r"\((ROOT\): it holds event trees|HDF5\): it holds no datasets)")


@dataclass(frozen=True)
class FileRequest:
    """A file to read, with its reading options and the entry to put it under."""

    path: Path
    options: Mapping[str, str] = field(default_factory=dict)
    parent: str | None = None
    as_spectra: bool = False
    """The user has said that it does not hold events."""


@dataclass
class Loaded:
    entries: list[Entry] = field(default_factory=list)
    first: SpectrumEntry | None = None
    """The spectrum to show."""
    read: list[Path] = field(default_factory=list)
    failures: list[str] = field(default_factory=list)
    questions: list[tuple[FileRequest, AmbiguousFile]] = field(default_factory=list)
    events: list[FileRequest] = field(default_factory=list)
    """Files that hold no spectra, but events to sort."""
    guessed: bool = False
    """Some of `events` are text, which only looks like events."""
    doubtful: bool = False
    """`first` was read as a spectrum, but may be a column of events."""


def load(requests: Sequence[FileRequest]) -> Loaded:
    """Read what can be read. One bad file does not stop the others."""
    loaded = Loaded()
    folders: list[Folder] = []
    files = [file for request in requests for file in _files(request, folders, loaded.failures)]
    for index, request in enumerate(files):
        with progress.stage(index / len(files), (index + 1) / len(files)):
            signs = 0 if request.as_spectra or request.options else signs_of_events(request.path)
            if signs > 1:
                loaded.events.append(request)
                loaded.guessed = True
                continue
            try:
                entries, main = _entries(request, to_show=loaded.first is None)
            except AmbiguousFile as question:
                loaded.questions.append((request, question))
            except (OSError, ValueError) as error:
                if signs or _holds_events(request.path, str(error)):
                    loaded.events.append(request)
                    loaded.guessed |= bool(signs)
                else:
                    loaded.failures.append(str(error))
            else:
                loaded.entries += entries
                if loaded.first is None:
                    length = main.spectrum.shape[0] if main.spectrum else 0
                    loaded.first, loaded.doubtful = main, signs > 0 or length > _LONGEST_SPECTRUM
                loaded.read.append(request.path)
    # Beside spectra, a folder's ambiguous files are mostly lists and logs: not worth a question.
    if loaded.first:
        strays = [pair for pair in loaded.questions if pair[0] not in requests]
        loaded.questions = [pair for pair in loaded.questions if pair[0] in requests]
        advice = "can be read in more than one way; open it on its own to choose."
        loaded.failures += [f"{request.path.name} {advice}" for request, _ in strays]
        advice = "holds events; open it on its own to sort them."
        loaded.failures += [f"{r.path.name} {advice}" for r in loaded.events if r not in requests]
        loaded.events = [request for request in loaded.events if request in requests]
    # A folder stays only if something in it was read, or may yet be.
    used = {entry.parent for entry in loaded.entries} | {r.parent for r, _ in loaded.questions}
    for folder in reversed(folders):
        if folder.id in used:
            used.add(folder.parent)
            loaded.entries.insert(0, folder)
    if not (files or loaded.failures):
        loaded.failures.append(f"There are no files in {requests[0].path}.")
    return loaded


def _holds_events(path: Path, failure: str) -> bool:
    """A damaged file of spectra must still be reported as that."""
    try:
        return bool(_HOLDS_EVENTS.search(failure) and open_events(path))
    except (OSError, ValueError):
        return False


def _files(
    request: FileRequest, folders: list[Folder], failures: list[str]
) -> Iterator[FileRequest]:
    progress.report(0)
    path = request.path
    if not path.is_dir():
        yield request
        return
    try:
        children = folder_contents(path)
    except OSError as error:
        failures.append(f"Cannot read {path}: {error.strerror}.")
        return
    folders.append(folder := Folder(path.absolute().name or str(path), parent=request.parent))
    for child in children:
        yield from _files(FileRequest(child, request.options, folder.id), folders, failures)


def _entries(request: FileRequest, *, to_show: bool) -> tuple[list[Entry], SpectrumEntry]:
    """The entries of one file, and the one among them that is its main spectrum."""
    contents = open_file(request.path, request.options)
    path, name = str(request.path.absolute()), request.path.name
    data = [
        Data(Address(path, item.key, dict(request.options)), item.shape, item.load)
        for item in contents.items
    ]
    main = data[contents.main]
    # A fault is best reported now, but a folder of matrices is too much to hold at once.
    if to_show or len(main.shape or ()) < 2:
        main.load()
    if len(data) == 1:
        entry = SpectrumEntry(name, main, parent=request.parent)
        return [entry], entry

    groups: dict[tuple[str, ...], Folder] = {(): Folder(name, parent=request.parent)}
    entries, spectra = list[Entry](groups.values()), []
    for item, held in zip(contents.items, data, strict=True):
        *inner, leaf = item.key.split("/")
        here: tuple[str, ...] = ()
        for part in inner:
            parent, here = groups[here], (*here, part)
            if here not in groups:
                groups[here] = Folder(part, parent=parent.id)
                entries.append(groups[here])
        spectra.append(SpectrumEntry(leaf or item.title or name, held, parent=groups[here].id))
        entries.append(spectra[-1])
    return entries, spectra[contents.main]
