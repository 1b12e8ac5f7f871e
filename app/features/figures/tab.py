"""The Figure tab: the page, the panels, and whatever is selected on the page."""

from collections.abc import Iterable
from functools import partial
from typing import cast

from PySide6.QtCore import QEvent, QObject
from PySide6.QtGui import QKeyEvent, QKeySequence
from PySide6.QtWidgets import QAbstractSpinBox, QLineEdit, QWidget

from ....widgets.render.fonts import font_families
from ...controls.inputs import Chooser, Fold, button
from ...controls.labels import label, titled
from ...controls.layouts import STRETCH, column, holding, row, scrolling
from ...controls.option_editors import ChoiceEditor, Editor
from ...controls.style_editors import style_editor
from ...document import ViewState
from ...feature import Panel
from ...jobs import Job
from ...session import Session
from .editor import FigureEditor
from .fields import FOR_PANELS, FOR_THE_FIGURE, HIDDEN, MADE_FOR, SELECTION, Field
from .view import FigureView

_EXPORT = QKeySequence("Ctrl+E")
_SELECTED = {
    "label": ("This label", "Hide this label"),
    "inset": ("This inset", "Remove this inset"),
    "magnified": ("This magnified range", "Remove this range"),
    "break": ("This break", "Remove this break"),
}


class FigureTab(Panel):
    manual = "guide/make-figures.md"

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._fields: dict[str, Field] = {}
        self.editors: dict[str, Editor] = {}
        self._heading, self.remove_selected = label(role="heading"), button("", self._remove)
        parts = (self._heading, *self._made(SELECTION), self.remove_selected)
        self._selection = holding(column(*parts, spacing=8, margin=(0, 0, 0, 8)))
        self.scope = Chooser(tip="A click in a panel chooses it too, and one in the margin all")
        self.add = Chooser(tip="A spectrum or a matrix of the workspace, as one more panel")
        self.remove_panel = button("Remove this panel", self._remove_panel)
        self._scope = holding(titled("The settings below are for", self.scope))
        self.folds: dict[str, Fold] = {}
        for title, fields in (FOR_THE_FIGURE | FOR_PANELS).items():
            more = [self.add, self.remove_panel] * (title == "Panels")
            self.folds[title] = Fold(*self._made(fields), *more, title=title)
        self.folds["Labels"].button.setChecked(True)
        first, rest = ([self.folds[t] for t in titles] for titles in (FOR_THE_FIGURE, FOR_PANELS))
        controls = (self._selection, *self._made([MADE_FOR]), *first, self._scope, *rest)
        self.copy = button("Copy figure", partial(session.run, "copy_figure"))
        self.export = button("Export figure…", partial(session.run, "export_figure"), "primary")
        page = scrolling(column(*controls, STRETCH, margin=12, spacing=10))
        foot = row(self.copy, self.export, margin=(12, 6, 12, 12))
        self.setLayout(column(page, foot, spacing=0))
        self.scope.chosen.connect(self._choose)
        self.add.chosen.connect(self._add)
        for box in (*self.findChildren(QLineEdit), *self.findChildren(QAbstractSpinBox)):
            box.installEventFilter(self)
        self._fonts: list[str] = []
        session.jobs.queue("fonts", Job("", font_families, self._list_fonts))

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        """On Linux a field would take Ctrl+E for the end of its line."""
        asked = event.type() == QEvent.Type.ShortcutOverride and isinstance(event, QKeyEvent)
        return asked and QKeySequence(cast(QKeyEvent, event).keyCombination()) == _EXPORT

    @property
    def _editor(self) -> FigureEditor | None:
        view = self._session.views.active
        return view.editor if isinstance(view, FigureView) and view.editor.figure else None

    def _made(self, fields: Iterable[Field]) -> list[QWidget]:
        made: list[QWidget] = []
        for field in fields:
            name = field.option.name
            self._fields[name], self.editors[name] = field, style_editor(field.option)
            self.editors[name].edited.connect(partial(self._edit, name))
            made.append(self.editors[name])
        return made

    def _list_fonts(self, names: list[str]) -> None:
        self._fonts = names
        self.follow()

    def follow(self) -> None:
        if not (self.active and (editor := self._editor) and (figure := editor.figure)):
            return
        if isinstance(fonts := self.editors["font"], ChoiceEditor):
            fonts.choosers[0].offer(
                {name: name for name in sorted({*self._fonts, figure.page.font})}
            )
        for name, field in self._fields.items():
            control, value = self.editors[name], field.value(editor)
            control.setVisible(value is not HIDDEN)
            if value is not HIDDEN and not control.dragging:
                control.load(value, getattr(field.option, "most", None))
        for title, fields in FOR_PANELS.items():
            shown = (not self.editors[field.option.name].isHidden() for field in fields)
            self.folds[title].setVisible(any(shown))
        words = (selected := editor.selected) and _SELECTED.get(selected[1].kind)
        self._selection.setVisible(bool(words))
        if words:
            self._heading.setText(words[0])
            self.remove_selected.setText(words[1])
        workspace, panels = self._session.workspace, editor.panels
        choices = {None: "All panels"} | {
            panel.item.id: f"Panel ({chr(ord('a') + panel.number % 26)})" for panel in panels
        }
        self.scope.offer(choices, editor.chosen if editor.chosen in choices else None)
        self._scope.setVisible(bool(panels[1:]))
        self.remove_panel.setVisible(len(editor.scope) == 1)
        spectra = {entry.id: workspace.label(entry) for entry in workspace.spectra()}
        self.add.offer({None: "Add a panel…", **spectra}, None)

    def _edit(self, name: str) -> None:
        control = self.editors[name]
        if editor := self._editor:
            try:
                self._fields[name].take(editor, control.value(), not control.dragging)
            except ValueError as error:
                self._session.notices.warn(str(error), brief=True)
            self.follow()

    def _choose(self, panel_id: str | None) -> None:
        if editor := self._editor:
            editor.select(next((x for x in editor.panels if x.item.id == panel_id), None))

    def _add(self, entry_id: str | None) -> None:
        if entry_id:
            self._session.run("add_panel", ViewState((entry_id,)))

    def _remove(self) -> None:
        if (editor := self._editor) and (selected := editor.selected):
            editor.remove(*selected)

    def _remove_panel(self) -> None:
        if (editor := self._editor) and len(editor.scope) == 1:
            editor.remove_panel(editor.scope[0])
