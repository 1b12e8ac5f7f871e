"""The options of one operation, laid out from its declaration."""

from functools import partial
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from ....processing.operations.operation import Operation
from ....processing.operations.options import OtherSpectrum, PeakShape
from ...controls.inputs import Fold
from ...controls.layouts import column
from ...controls.option_editors import ChoiceEditor, SeveralEditor, ZoneEditor, editor_for
from ...document import SpectrumEntry, Workspace
from .peak_shapes import fitted_peaks
from .runs import Suggestions


class OptionForm(QWidget):
    """What the user has set stays from spectrum to spectrum; the rest follows the data."""

    edited = Signal()

    def __init__(self, operation: Operation, ndim: int) -> None:
        super().__init__()
        self._options = operation.options_for(ndim)
        self.editors = {option.name: editor_for(option, ndim) for option in self._options}
        self._chosen: dict[str, Any] = {}
        self._suggestions: Suggestions | None = None
        usual, rare = (
            [self.editors[o.name] for o in self._options if o.advanced == advanced]
            for advanced in (False, True)
        )
        self.more = Fold(*rare)
        self.setLayout(column(*usual, self.more, spacing=10))
        for name, editor in self.editors.items():
            editor.edited.connect(partial(self._edit, name))
        self._arrange()

    @property
    def touched(self) -> bool:
        return bool(self._chosen)

    def values(self) -> dict[str, Any]:
        """Another spectrum is given by the id of its entry."""
        return {name: editor.value() for name, editor in self.editors.items()}

    def load(self, suggestions: Suggestions) -> None:
        before, self._suggestions = (self._suggestions or suggestions).origins, suggestions
        for name, editor in self.editors.items():
            if isinstance(editor, ZoneEditor) and name in suggestions.origins:
                editor.origin = suggestions.origins[name]
                if name in self._chosen and editor.origin != before[name]:
                    self._chosen[name] = editor.value()  # the same channels, counted anew
            value = self._chosen.get(name, suggestions.defaults[name])
            editor.load(value, suggestions.limits.get(name))
        self._arrange()

    def reset(self) -> None:
        self._chosen.clear()
        if self._suggestions:
            self.load(self._suggestions)
        self.edited.emit()

    def offer(self, workspace: Workspace, entry: SpectrumEntry) -> None:
        """List the other spectra and the fitted peaks that options can name."""
        for option in self._options:
            editor, nothing = self.editors[option.name], "Open another spectrum first"
            choices: dict[Any, str]
            if isinstance(option, OtherSpectrum):
                wanted = (None, option.ndim or entry.ndim)
                others = (e for e in workspace.spectra() if e.ndim in wanted)
                choices = {e.id: workspace.label(e) for e in others if e.id != entry.id}
                if len(choices) > 1 and not option.several:
                    choices = {None: "Choose…", **choices}
            elif isinstance(option, PeakShape):
                choices, nothing = fitted_peaks(entry), "Double-click a peak first"
            else:
                continue
            if isinstance(editor, ChoiceEditor):
                editor.choosers[0].offer(choices or {None: nothing})
            elif isinstance(editor, SeveralEditor):
                editor.offer(choices)

    def set_value(self, name: str, value: Any) -> None:
        """As if the user had typed it."""
        self.editors[name].load(value, None)
        self._edit(name)

    def _edit(self, name: str) -> None:
        self._chosen[name] = self.editors[name].value()
        self._arrange()
        self.edited.emit()

    def _arrange(self) -> None:
        values = self.values()
        applying = [option for option in self._options if not option.when or option.when(values)]
        for option in self._options:
            self.editors[option.name].setVisible(option in applying)
        self.more.setVisible(any(option.advanced for option in applying))
