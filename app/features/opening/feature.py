"""The commands that open files, folders and the examples."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from ....formats import AmbiguousFile
from ....processing.examples import EXAMPLES, FIRST_EXAMPLES, Example
from ...controls.inputs import button
from ...document import Data, SpectrumEntry
from ...document.saving import archive
from ...feature import Command, Feature, Menu
from ...jobs import Job
from ...recipes.folders import is_calibration
from ...session import Session
from ...wording import several
from . import loading
from .ambiguity_dialog import AmbiguityDialog
from .loading import FileRequest, Loaded
from .welcome import Welcome

_FAILURES_LISTED = 3
_EVENTS = 2  # a dialog's result, after rejected and accepted


@dataclass
class OpenController:
    _session: Session

    def choose(self, *, folders: bool = False) -> None:
        self.open(self._session.files_to_open(folders=folders))

    def open(self, paths: Sequence[Path]) -> None:
        """Spectra join the workspace. A workspace file takes its place, and they join that."""

        def sort_out() -> tuple[list[Path], list[Path]]:
            return list(filter(archive.is_workspace, paths)), list(filter(is_calibration, paths))

        def sorted_out(kinds: tuple[list[Path], list[Path]]) -> None:
            saved, curves = kinds
            rest = [FileRequest(path) for path in paths if path not in (*saved, *curves)]
            if saved[1:]:
                remark = f"Only one workspace can be open; this is {saved[0].name}."
                self._session.notices.warn(remark)

            def go_on() -> None:
                self._load(rest)
                for path in curves:  # in turn, so after the spectra that came with it
                    load = partial(self._session.run, "load_calibration_file")
                    self._session.jobs.queue("files", Job("", path.absolute, load))

            if saved:
                self._session.run("open_workspace", saved[0], go_on)
            else:
                go_on()

        self._session.jobs.queue("files", Job("Opening", sort_out, sorted_out))

    def add_examples(self, examples: Sequence[Example]) -> None:
        def make() -> Loaded:
            entries = [SpectrumEntry(each.title, Data.of(each.make())) for each in examples]
            return Loaded(list(entries), entries[0])

        self._session.jobs.queue("files", Job("Simulating", make, self._add))

    def _load(self, requests: Sequence[FileRequest]) -> None:
        def done(loaded: Loaded) -> None:
            self._add(loaded)
            opened = {loaded_path.absolute() for loaded_path in loaded.read}
            for request in requests[:10]:
                path = request.path.absolute()
                if not request.parent and any(file.is_relative_to(path) for file in opened):
                    self._session.preferences.note_used(path)
            self._report(loaded)
            if events := [*loaded.events, *self._ask(loaded.questions)]:
                insisted = [replace(r, parent=None, as_spectra=True) for r in events]
                otherwise = partial(self._load, insisted) if loaded.guessed else None
                self._session.run("sort_files", [r.path for r in events], otherwise)

        if requests:
            title = requests[0].path.name if len(requests) == 1 else several(len(requests), "file")
            job = Job(f"Reading {title}", lambda: loading.load(requests), done)
            self._session.jobs.queue("files", job)

    def _add(self, loaded: Loaded) -> None:
        document = self._session.document
        known = {entry.id for entry in (*document.workspace.entries, *loaded.entries)}
        # The folder that a file was to go under may have been removed meanwhile.
        entries = [e if e.parent in known else replace(e, parent=None) for e in loaded.entries]
        if not entries:
            return
        own = {entry.id for entry in entries}
        tops = [entry.name for entry in entries if entry.parent not in own]
        what = several(len(tops), "file" if loaded.read else "example") if tops[1:] else tops[0]
        document.edit(f"Open {what}", document.workspace.adding(*entries))
        if loaded.first:
            self._session.views.show_entries([loaded.first.id], whole=True)
            self._session.views.active.take_keys()

    def _report(self, loaded: Loaded) -> None:
        spectrum = loaded.first and loaded.first.spectrum
        doubt = "If its rows are events, use File ▸ Sort events." if loaded.doubtful else ""
        if spectrum and (note := f"{spectrum.metadata.get('note', '')} {doubt}".strip()):
            self._session.notices.tell(f"{spectrum.name}: {note}")
        lines = loaded.failures[:_FAILURES_LISTED]
        if more := len(loaded.failures) - len(lines):
            lines.append(f"{several(more, 'more file')} could not be read.")
        if lines:
            self._session.notices.warn("\n".join(lines), brief=loaded.first is not None)

    def _ask(self, questions: list[tuple[FileRequest, AmbiguousFile]]) -> list[FileRequest]:
        """Returns the files that the user says hold events."""
        session, answered, events = self._session, [], []
        while questions:
            request, question = questions[0]
            kind = (question.option, list(question.choices))
            alike = [each for each, q in questions if (q.option, list(q.choices)) == kind]
            dialog = AmbiguityDialog(session, request, question, len(alike) - 1)
            if question.excerpt:
                as_events = button("Sort as events…", partial(dialog.done, _EVENTS))
                dialog.buttons.addButton(as_events, dialog.buttons.ButtonRole.ResetRole)
            choice = dialog.exec()
            settled = alike if dialog.for_all.isChecked() else [request]
            answer = {question.option: dialog.answer}
            dialog.deleteLater()
            if choice == _EVENTS:
                events += settled
            elif choice:
                answered += [replace(r, options={**r.options, **answer}) for r in settled]
            questions = [pair for pair in questions if pair[0] not in settled]
        self._load(answered)
        return events


def install(session: Session) -> Feature:
    opening = OpenController(session)
    session.files_offered.connect(opening.open)

    def recent() -> dict[str, Callable[[], object]]:
        return {str(path): partial(opening.open, [path]) for path in session.preferences.recent}

    examples = [Command(e.name, e.title, partial(opening.add_examples, [e])) for e in EXAMPLES]
    choose_folder = partial(opening.choose, folders=True)
    commands = (
        Command(
            "open", "Open…", opening.choose, "Ctrl+O", icon="open", places={"toolbar": 10}
        ).also("load, import, read a spectrum, file"),
        Command("open_folder", "Open folder…", choose_folder, "Ctrl+Shift+O").also(
            "directory, load runs"
        ),
        Menu("Open recent", listed=recent),
        Menu("Open example", examples),
    )
    return Feature(
        menus=[Menu("File", commands, 10)],
        services={"demo": partial(opening.add_examples, FIRST_EXAMPLES)},
        start_page=Welcome(session),
    )
