"""The Recipe menu: saving a history, and applying it to many spectra or files."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from ...controls import dialogs
from ...controls.dialogs import FileKind
from ...document import Result, SpectrumEntry
from ...feature import Command, Feature, Menu
from ...jobs import Job
from ...recipes import files
from ...recipes.batch import Batch, Summary
from ...recipes.folders import RECIPE_SUFFIX
from ...recipes.in_workspace import Applied, applied
from ...recipes.making import recipe_of, root_of
from ...recipes.recipe import Recipe
from ...recipes.rows import columns_of
from ...recipes.script import save_script
from ...recipes.trends import Trends
from ...session import Session
from ...tables.table import Row, Table
from ...wording import several
from .dialog import BatchDialog
from .results import BatchResults

_LANE = "batch"
_ANALYZE = "Analyze each file"


@dataclass
class BatchController:
    _session: Session
    results: BatchResults | None = None
    last: Batch | None = None

    def can_resume(self) -> bool:
        return self.last is not None and not self._session.jobs.pending(_LANE)

    def save(self) -> None:
        self._export("recipe", ("Recipe", (RECIPE_SUFFIX,)), files.save_recipe)

    def export_script(self) -> None:
        def write(recipe: Recipe, path: Path) -> list[str]:
            beside = save_script(recipe, path)
            return [f"It needs {', '.join(beside)} beside it."] if beside else []

        self._export("script", ("Python script", (".py",)), write)

    def _export(self, what: str, kind: FileKind, write: Callable[[Recipe, Path], Any]) -> None:
        session, workspace = self._session, self._session.workspace
        if not (entry := session.entry) or (answer := self._ask(entry)) == "Cancel":
            return

        def work(path: Path, _: int) -> list[str]:
            recipe, remarks = recipe_of(workspace, entry)
            notes = write(recipe.analyzing() if answer == _ANALYZE else recipe, path)
            return [*remarks, *(notes or ())]

        session.export(what, "", [kind], work)

    def _ask(self, entry: SpectrumEntry) -> str:
        if entry.ndim != 1:
            return ""
        count = len(entry.regions)
        same = "Repeat the fits" if count else "Fit nothing"
        detail = (
            f"Repeating fits the same {several(count, 'region')} of channels in every file. "
            if count
            else "This spectrum has no fits to repeat. "
        )
        detail += "Analyzing finds and fits every peak afresh, wherever it lies."
        choices = [_ANALYZE, same] if entry.markers and not count else [same, _ANALYZE]
        answers = dict.fromkeys(choices, dialogs.Role.AcceptRole)
        answers["Cancel"] = dialogs.Role.RejectRole
        question = "How should the peaks be fitted?"
        return dialogs.ask(self._session.dialog_parent, question, detail, answers)

    def apply_to_many(self) -> None:
        def accepted() -> None:
            if dialog.on_files.isChecked():
                self._run(dialog.batch())
            else:
                recipe = dialog.recipe
                self._apply(lambda: recipe, dialog.entries)

        dialog = BatchDialog(self._session)
        dialog.accepted.connect(accepted)
        dialog.finished.connect(dialog.deleteLater)
        dialog.open()

    def fit_in_all(self) -> None:
        """Repeat the selected fit or sum, or else all of them, in the other runs of the list."""
        session, workspace = self._session, self._session.workspace
        if not (entry := session.entry):
            return
        if isinstance(chosen := entry.item(session.views.active.selected), Result):
            entry = entry.with_only(chosen)
        root = root_of(workspace, entry)
        alike = session.entries.runs_like(root)  # in its folder, or under its name in other files
        runs = [run for run in alike if run.parent == root.parent or run.name == root.name]
        if len(runs) == 1:
            session.notices.tell("Open the other runs first, or use Recipe ▸ Apply to many.")
            return

        def recipe() -> Recipe:
            made, _ = recipe_of(workspace, entry)
            # Each run keeps its own calibration.
            return replace(made, stages=tuple(replace(s, curves=()) for s in made.stages))

        self._apply(recipe, runs)

    def resume(self) -> None:
        if self.last:
            self._run(self.last)

    def show_results(self) -> None:
        if self.results:
            self.results.show()
            self.results.raise_()
            self.results.activateWindow()

    def _apply(self, recipe: Callable[[], Recipe], entries: list[SpectrumEntry]) -> None:
        document, count = self._session.document, several(len(entries), "spectrum", "spectra")
        workspace, generation = document.workspace, document.generation

        def work() -> tuple[Applied, Trends]:
            added = applied(recipe(), workspace, entries)
            return added, Trends.of(added.table)

        def done(made: tuple[Applied, Trends]) -> None:
            added, trends = made
            if document.generation == generation:
                text = f"Apply a recipe to {count}"
                document.edit(text, added.to(document.workspace, workspace))
            if changed := sum(not document.workspace.has_counts_of(entry) for entry in entries):
                lost = several(changed, "spectrum", "spectra")
                self._session.notices.warn(f"{lost} changed or went meanwhile, and got no results.")
            self._present(trends, added.summary.text("spectrum", "spectra"), added.summary)

        self._session.jobs.queue(_LANE, Job(f"Applying the recipe to {count}", work, done))

    def _run(self, batch: Batch) -> None:
        session, self.last = self._session, batch

        def work() -> tuple[Summary, Trends]:
            rows: list[Row] = []
            summary = batch.run(keep=lambda part: rows.extend(part.rows))
            return summary, Trends.of(Table(columns_of(batch.recipe), tuple(rows)))

        def done(made: tuple[Summary, Trends]) -> None:
            self._present(made[1], f"Wrote {batch.table.name}: {made[0].text()}", made[0])

        def cancelled() -> None:
            session.notices.tell("Stopped. Finished files are kept; Recipe ▸ Resume goes on.")

        job = Job(f"Working on {batch.table.name}", work, done, cancelled=cancelled)
        session.jobs.queue(_LANE, job)

    def _present(self, trends: Trends, text: str, summary: Summary) -> None:
        self.results = self.results or BatchResults(self._session)
        self.results.fill(trends, f"{text}\n{summary.first_cause[:300]}".strip())
        self.show_results()
        self._session.status_changed.emit()


def install(session: Session) -> Feature:
    batches = BatchController(session)
    of_spectrum = partial(Command, enabled=lambda: session.spectrum)
    of_results = partial(Command, enabled=lambda: batches.results)
    of_fits = partial(Command, enabled=lambda: session.entry and session.entry.results)
    commands = (
        of_spectrum("save_recipe", "Save recipe…", batches.save).also(
            "macro, pipeline, record steps"
        ),
        of_spectrum("script", "Export as Python script…", batches.export_script).also(
            "code, macro"
        ),
        None,
        Command("apply_to_many", "Apply to many…", batches.apply_to_many).also(
            "batch, all runs, many files, loop, repeat"
        ),
        Command("resume", "Resume the batch", batches.resume, "", batches.can_resume),
        of_results("batch_results", "Show the results of the batch", batches.show_results).also(
            "trend, drift, decay curve"
        ),
    )
    alike = of_fits("fit_in_all", "Fit all runs like this", batches.fit_in_all, places={"plot": 10})
    return Feature([Menu("Recipe", commands), Menu("Fit", [alike], 22)])
