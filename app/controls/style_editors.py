"""Controls for the kinds of setting that only a style has."""

from typing import Any

from PySide6.QtGui import QColor, QIcon, QPixmap
from PySide6.QtWidgets import QColorDialog

from ...processing.operations.options import Option
from ...widgets.style.setting_kinds import AutoNumber, ColorOption, LimitsOption, TextOption
from ..wording import number_in
from .inputs import TextField, button, flat_button
from .labels import label
from .layouts import STRETCH, column, row
from .option_editors import Editor, NumberEditor, editor_for


def style_editor(option: Option) -> Editor:
    editors = {ColorOption: ColorEditor, TextOption: WordsEditor, LimitsOption: EndsEditor}
    if editor := editors.get(type(option)):
        return editor(option)
    if isinstance(option, AutoNumber):
        numbers = NumberEditor(option, 1)
        for field in numbers.fields:
            field.box.setSpecialValueText("Auto")
        return numbers
    return editor_for(option, 1)


class ColorEditor(Editor):
    def __init__(self, option: Option) -> None:
        super().__init__(option)
        self._color, self._title = "", option.label
        self.swatch, self.automatic = button("", self._choose), flat_button("Reset")
        self.automatic.clicked.connect(lambda: self._take(""))
        self.setLayout(row(label(option.label), STRETCH, self.automatic, self.swatch))

    def value(self) -> str:
        return self._color

    def load(self, value: Any, most: Any) -> None:
        self._color, patch = value, QPixmap(14, 14)
        patch.fill(QColor(value))
        self.swatch.setIcon(QIcon(patch) if value else QIcon())
        self.swatch.setText(value or "Automatic")
        self.automatic.setVisible(bool(value))

    def _choose(self) -> None:
        color = QColorDialog.getColor(QColor(self._color or "white"), self, self._title)
        if color.isValid():
            self._take(color.name())

    def _take(self, color: str) -> None:
        self.load(color, None)
        self.edited.emit()


class _Box(TextField):
    def __init__(self, editor: Editor) -> None:
        super().__init__("automatic")
        self.editingFinished.connect(lambda: self._finish(editor))

    def show_text(self, text: str) -> None:
        if not self.isModified():  # not while the user is typing
            self.setText(text)

    def _finish(self, editor: Editor) -> None:
        if self.isModified():
            self.setModified(False)
            editor.edited.emit()


class WordsEditor(Editor):
    def __init__(self, option: Option) -> None:
        super().__init__(option)
        self.box = _Box(self)
        self.setLayout(column(label(option.label), self.box, spacing=3))

    def value(self) -> str:
        return self.box.text()

    def load(self, value: Any, most: Any) -> None:
        self.box.show_text(value)


class EndsEditor(Editor):
    def __init__(self, option: Option) -> None:
        super().__init__(option)
        self.title, self.boxes = label(option.label), (_Box(self), _Box(self))
        ends = row(self.boxes[0], label("to", "muted"), self.boxes[1])
        self.setLayout(column(self.title, ends, spacing=3))

    def value(self) -> tuple[float | None, ...]:
        """Raises `ValueError` if what was typed is not a rising pair of numbers."""
        low, high = (_number(box.text()) for box in self.boxes)
        if low is not None and high is not None and low >= high:
            raise ValueError(f"A range must rise; {low:g} is not less than {high:g}.")
        return low, high

    def load(self, value: Any, most: Any) -> None:
        for box, end in zip(self.boxes, value or (None, None), strict=True):
            box.show_text("" if end is None else f"{end:.7g}")


def _number(text: str) -> float | None:
    if not text.strip():
        return None
    if (value := number_in(text)) is None or abs(value) > 1e30:
        raise ValueError(f"“{text}” is not a number.")
    return value
