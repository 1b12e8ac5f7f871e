"""The commands that sort event files into a new entry."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from ....formats.events import open_events, sort_files
from ....processing import Spectrum
from ....processing.core import Step
from ....processing.events.request import Sort
from ....processing.events.result import Tally, request_of
from ....processing.events.tables import Events
from ...document import Data, SpectrumEntry
from ...feature import Command, Feature, Menu
from ...jobs import Job
from ...session import Session
from ...wording import several
from .dialog import SortDialog


@dataclass
class SortController:
    _session: Session
    _asked: dict[Sort, Sort] = field(default_factory=dict)
    """What the user entered, by the request that the data made of it. The newest is last."""

    @property
    def origin(self) -> Step | None:
        """The sort of files that the spectrum on show goes back to."""
        spectrum = self._session.spectrum
        step = spectrum.steps[0] if spectrum and spectrum.steps else None
        return step if step and request_of(step) and _sources(step) else None

    def choose(self) -> None:
        if paths := self._session.files_to_open():
            self.offer(paths)

    def again(self) -> None:
        if (step := self.origin) and (request := request_of(step)):
            files, keys = zip(*_sources(step), strict=True)
            self.offer(list(map(Path, files)), None, keys[0], self._asked.get(request, request))

    def offer(
        self,
        paths: Sequence[Path],
        otherwise: Callable[[], object] | None = None,
        key: str = "",
        request: Sort | None = None,
    ) -> None:
        """Ask how to sort these files into one spectrum, starting from the last request.

        `otherwise` opens them as spectra, where it is only a guess that they hold events.
        """
        session, files = self._session, [path.absolute() for path in paths]
        request = request or next(reversed(self._asked.values()), None)

        def ask(tables: list[Events]) -> None:
            dialog = SortDialog(session, files, tables)
            dialog.start_from(key, request)
            if otherwise:
                dialog.offer_instead(otherwise)
            dialog.accepted.connect(lambda: self._sort(files, dialog.events.key, dialog.request()))
            dialog.finished.connect(dialog.deleteLater)
            dialog.open()

        job = Job(f"Reading {files[0].name}", lambda: open_events(files[0]), ask)
        session.jobs.queue("files", job)

    def _sort(self, files: list[Path], key: str, request: Sort) -> None:
        session, document = self._session, self._session.document
        what = files[0].name if len(files) == 1 else several(len(files), "file")

        def done(result: tuple[Spectrum, Tally]) -> None:
            spectrum, tally = result
            self._remember(request_of(spectrum.steps[0]) or request, request)
            entry = SpectrumEntry(document.workspace.unused_name(spectrum.name), Data.of(spectrum))
            document.edit(f"Sort {what}", document.workspace.adding(entry))
            session.preferences.note_used(files[0])
            session.views.show_entries([entry.id], whole=True)
            # In an inactive window, a plot that is not drawn yet cannot hold the keyboard.
            session.views.active.take_keys()
            note = spectrum.metadata.get("note", "")
            doubtful = note or tally.unusable or not tally.counted
            tell = session.notices.warn if doubtful else session.notices.tell
            tell(f"Sorted {what}: {tally}. {note}".strip())

        self._remember(request, request)  # a failure must not cost what was typed
        job = Job(f"Sorting {what}", lambda: sort_files(files, key, request), done)
        session.jobs.queue("sort", job)

    def _remember(self, settled: Sort, asked: Sort) -> None:
        self._asked.pop(settled, None)
        self._asked[settled] = asked


def _sources(step: Step) -> list[tuple[str, str]]:
    try:
        return [(str(file), str(key)) for file, key in step.options["sources"] if file]
    except (KeyError, TypeError, ValueError):  # a history can come from any file
        return []


def install(session: Session) -> Feature:
    sorting = SortController(session)
    commands = (
        Command("sort_events", "Sort events…", sorting.choose).also(
            "list mode, listmode, tree, ntuple, histogram, build a matrix"
        ),
        Command("sort_again", "Sort again…", sorting.again, enabled=lambda: sorting.origin).also(
            "resort, change cuts"
        ),
    )
    return Feature([Menu("File", commands, 20)], services={"sort_files": sorting.offer})
