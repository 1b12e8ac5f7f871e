"""Asking which recipe to apply, and to what."""

from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QRadioButton

from ....widgets.style import Style
from ...controls import dialogs
from ...controls.inputs import Chooser, TextField, button, checkbox
from ...controls.labels import ElidedLabel, StatusLine, label
from ...controls.layouts import STRETCH, column, holding, row
from ...document import SpectrumEntry
from ...jobs import Job
from ...plotting import SpectrumView
from ...recipes.batch import Batch
from ...recipes.files import load_recipe
from ...recipes.in_workspace import targets
from ...recipes.journal import journal_of
from ...recipes.making import recipe_of, root_of
from ...recipes.outputs import Outputs
from ...recipes.recipe import Recipe
from ...session import Session
from ...wording import several

_LANE = "recipe preview"
_MOST_LINES = 8
_MOST_OFFERED = 30  # histories

Loaded = tuple[Recipe, list[str], list[SpectrumEntry]]
"""A recipe, remarks on it, and the selected spectra that it applies to."""


class BatchDialog(QDialog):
    def __init__(self, session: Session) -> None:
        super().__init__(session.dialog_parent)
        self.setWindowTitle("Apply a recipe to many")
        self._session, self._workspace = session, session.workspace
        self._selected = session.entries.selected()
        self._loaded: Loaded | None = None
        self._paths: tuple[Path, ...] = ()

        active = session.entry
        worked = [e for e in self._workspace.spectra() if e.holds_work]
        offered = worked[:_MOST_OFFERED] + [e for e in worked if active and e.id == active.id]
        self._sources: dict[str | Path, str] = {
            entry.id: f"What was done to {self._workspace.label(entry)}" for entry in offered
        }
        tip = "A spectrum of this workspace to take the steps from, or a recipe file"
        self.source = Chooser(self._sources, tip)
        self.source.set_value(active.id if active else None)
        self.open_recipe = button("Open recipe…", self._open_recipe)
        self.steps = StatusLine()
        self.steps.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.steps.setMinimumHeight(4 * self.fontMetrics().lineSpacing())
        tip = "For peaks that come, go, or drift by more than their width"
        self.analyze = checkbox("Find and fit the peaks of each spectrum afresh", tip)

        self.on_selected, self.on_files = QRadioButton(), QRadioButton("Files")
        self.on_selected.setToolTip("The results join the list, as one step to undo")
        self.on_files.setToolTip("The files are not opened here; the results go to a table")
        self.chosen = ElidedLabel("muted")
        self.choose_files = button("Choose files…", lambda: self._choose(folders=False))
        self.choose_folder = button("Choose a folder…", lambda: self._choose(folders=True))
        self.table = TextField("A .csv file", "It gets a row for each peak of each file")
        self.figures = checkbox("A figure of each (PNG)", "Into a folder beside the table")
        self.spectra = checkbox("Each processed spectrum (HDF5)", "Into a folder beside the table")
        self.resumes = label(role="muted", wrap=True)
        self._lay_out()

        self.source.chosen.connect(self._load)
        for switch in (self.analyze, self.on_selected):
            switch.toggled.connect(self._update)
        self.table.textChanged.connect(self._update)
        self.finished.connect(lambda: session.jobs.clear(_LANE))
        self.on_files.setChecked(True)
        self._load()

    def _lay_out(self) -> None:
        buttons = QDialogButtonBox()
        buttons.addButton("Cancel", QDialogButtonBox.ButtonRole.RejectRole)
        self.go = buttons.addButton("Apply recipe", QDialogButtonBox.ButtonRole.AcceptRole)
        buttons.accepted.connect(self._confirm)
        buttons.rejected.connect(self.reject)
        self.go.setDefault(True)
        choosing = (self.choose_files, self.choose_folder)
        files = row(self.on_files, self.chosen, *choosing, spacing=8, grow=self.chosen)
        table = row(
            label("Table"), self.table, button("Choose where…", self._name_table), spacing=8
        )
        more = row(label("Also write"), self.figures, self.spectra, STRETCH, spacing=12)
        self._outputs = holding(column(table, more, self.resumes, margin=(20, 0, 0, 0), spacing=8))
        recipe = column(row(self.source, self.open_recipe, spacing=8), self.steps, self.analyze)
        parts = (label("Recipe", "heading"), recipe, STRETCH, label("Apply it to", "heading"))
        choices = (self.on_selected, files, self._outputs)
        self.setLayout(column(*parts, *choices, buttons, margin=16, spacing=10))
        self.resize(620, 400)

    @property
    def recipe(self) -> Recipe:
        assert self._loaded
        return self._loaded[0].analyzing() if self.analyze.isChecked() else self._loaded[0]

    @property
    def entries(self) -> list[SpectrumEntry]:
        return self._loaded[2] if self._loaded else []

    def batch(self) -> Batch:
        table = self._table()
        figures, spectra = (
            table.with_name(f"{table.stem} {name}") if box.isChecked() else None
            for name, box in (("figures", self.figures), ("spectra", self.spectra))
        )
        view = self._session.views.active
        style = view.plot_style if isinstance(view, SpectrumView) else Style()
        return Batch(self.recipe, self._paths, table, Outputs(figures, spectra, style=style))

    def _table(self) -> Path:
        text = self.table.text().strip()
        name = text if text.lower().endswith(".csv") else f"{text}.csv"
        return self._session.preferences.folder.absolute() / Path(name).expanduser()

    def _load(self) -> None:
        source, workspace, selected = self.source.value(), self._workspace, self._selected

        def work() -> Loaded:
            if not (entry := workspace.spectrum(source) if isinstance(source, str) else None):
                return (recipe := load_recipe(source)), [], targets(workspace, selected, recipe)
            recipe, remarks = recipe_of(workspace, entry)
            # The result that is on show stands for the run that it came from.
            chosen = [root_of(workspace, entry) if e.id == entry.id else e for e in selected]
            return recipe, remarks, targets(workspace, chosen, recipe)

        def done(loaded: Loaded) -> None:
            self._loaded, recipe = loaded, loaded[0]
            self.analyze.setChecked(recipe.analyze)
            self.analyze.setEnabled(not (recipe.analyze or recipe.boxes))
            if not self._paths:
                (self.on_selected if self.entries[1:] else self.on_files).setChecked(True)
            self._update()

        self._loaded = None
        self._update()
        if source is None:
            self.steps.tell("Open a recipe, or first process and fit one spectrum.")
        else:
            self.steps.tell("Reading…")
            self._session.jobs.replace(_LANE, Job("", work, done, self.steps.warn))

    def _update(self) -> None:
        if self._loaded:
            lines = [f"{n}. {line}" for n, line in enumerate(self.recipe.lines(), 1)]
            if len(lines) > _MOST_LINES:
                lines[_MOST_LINES - 2 : -1] = ["…"]
            self.steps.tell("\n".join([*lines, *self._loaded[1]]) or "It only reads each file.")
        count = several(len(self.entries), "spectrum", "spectra")
        self.on_selected.setText(f"What is selected in the list ({count})")
        self.on_selected.setEnabled(bool(self.entries))
        on_files, named = not self.on_selected.isChecked(), bool(self.table.text().strip())
        self._outputs.setEnabled(on_files)
        self.resumes.setText(
            "This table has been begun. Files that it has finished by this recipe are not redone."
            if named and journal_of(self._table()).exists()
            else "If it is stopped, applying it again goes on from there."
        )
        ready = bool(self._paths and named) if on_files else bool(self.entries)
        self.go.setEnabled(bool(self._loaded) and ready)

    def _open_recipe(self) -> None:
        if paths := dialogs.files_to_open(self, self._session.preferences.folder):
            self._sources[paths[0]] = paths[0].name
            self.source.offer(self._sources, paths[0])
            self._load()

    def _choose(self, *, folders: bool) -> None:
        if paths := dialogs.files_to_open(self, self._session.preferences.folder, folders=folders):
            self._paths, first = tuple(paths), paths[0]
            more = f" and {len(paths) - 1:,} more" if paths[1:] else ""
            self.chosen.setText(f"All in {first.name}" if folders else first.name + more)
            if not self.table.isModified():
                name = (first if folders else first.parent).name
                self.table.setText(str(first.parent / f"{name} results.csv".strip()))
            self.on_files.setChecked(True)
            self._update()

    def _name_table(self) -> None:
        named = self._table() if self.table.text() else self._session.preferences.folder / "results"
        kinds = [("CSV", (".csv",))]
        if chosen := dialogs.file_to_write(self, "Write the table", named.with_suffix(""), kinds):
            self.table.setText(str(chosen[0]))
            self.table.setModified(True)

    def _confirm(self) -> None:
        replaces = self.on_files.isChecked() and self.batch().replaces_a_table
        if not replaces or dialogs.may_replace(self, self._table()):
            self.accept()
