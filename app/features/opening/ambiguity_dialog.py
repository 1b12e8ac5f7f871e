"""Asking how to read a file that can be read in more than one way, with a preview of each."""

from pathlib import Path

from PySide6.QtGui import QFontDatabase
from PySide6.QtWidgets import (
    QCheckBox,
    QDialog,
    QDialogButtonBox,
    QLineEdit,
    QPlainTextEdit,
    QRadioButton,
    QWidget,
)

from ....formats import AmbiguousFile
from ....formats.reading import READING_OPTIONS, open_file
from ....widgets.scenes import Picture, plain_picture
from ....widgets.scenes.matrix.picture import MatrixPicture
from ....widgets.scenes.spectrum.picture import SpectrumPicture, Trace
from ....widgets.style import Colors, Style, Viewport
from ....widgets.views.plot_view import PlotView
from ...controls.basic import column, label, literal, restyle, row
from ...jobs import Job, Jobs
from ...wording import count, several, shape_text
from .loading import Request

_MOST_DRAWN = 4


class AmbiguityDialog(QDialog):
    def __init__(
        self,
        parent: QWidget,
        request: Request,
        question: AmbiguousFile,
        others: int,
        jobs: Jobs,
        colors: Colors,
    ) -> None:
        """`others` is how many more files raise the same question."""
        super().__init__(parent)
        self.setWindowTitle(f"How should {request.path.name} be read?")
        self._request, self._question, self._jobs, self._colors = request, question, jobs, colors
        self.choices = {
            value: QRadioButton(literal(meaning[:1].upper() + meaning[1:]))
            for value, meaning in question.choices.items()
        }
        self._other, self.custom = QRadioButton("Other:"), QLineEdit()
        self.custom.setPlaceholderText(READING_OPTIONS[question.option])
        self.for_all = QCheckBox(f"Read the {several(others, 'other file')} like it the same way")
        self.for_all.setChecked(True)
        excerpt = QPlainTextEdit(question.excerpt, readOnly=True)
        excerpt.setLineWrapMode(excerpt.LineWrapMode.NoWrap)
        excerpt.setFont(QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont))
        self.plot, self.summary = PlotView(), label(role="muted", wrap=True)
        kinds = QDialogButtonBox.StandardButton
        self.buttons = QDialogButtonBox(kinds.Open | kinds.Cancel)
        self.buttons.accepted.connect(self.accept)
        self.buttons.rejected.connect(self.reject)

        previews = row(excerpt, self.plot, spacing=10)
        previews.setStretch(0, 2)
        previews.setStretch(1, 3)
        options = column(*self.choices.values(), row(self._other, self.custom), spacing=4)
        cause = label(question.cause.replace(str(request.path), request.path.name), wrap=True)
        parts = (cause, options, previews, self.summary, row(self.for_all, self.buttons))
        self.setLayout(page := column(*parts, margin=16, spacing=12))
        page.setStretch(2, 1)
        self.for_all.setVisible(others > 0)
        excerpt.setVisible(bool(question.excerpt))
        self.resize(800, 520)

        self.custom.textEdited.connect(lambda: self._other.click())
        for choice in (*self.choices.values(), self._other):
            choice.clicked.connect(self._preview)
        self.finished.connect(lambda: jobs.clear("ambiguity"))
        next(iter(self.choices.values()), self._other).click()

    @property
    def answer(self) -> str:
        checked = (value for value, choice in self.choices.items() if choice.isChecked())
        return next(checked, self.custom.text().strip())

    def _preview(self) -> None:
        path, options = self._request.path, {**self._request.options}
        options[self._question.option] = self.answer
        self._allow(bool(self.answer))

        if self.answer:
            job = Job("", lambda: _read(path, options), self._show, self._refuse)
            self._jobs.replace("ambiguity", job)

    def _show(self, result: tuple[Picture | None, str], role: str = "muted") -> None:
        picture, text = result
        self.plot.look_at(Viewport())
        style = Style() if isinstance(picture, MatrixPicture) else Style(scale="sqrt")
        self.plot.show_picture(picture, style, self._colors)
        self.summary.setText(text)
        restyle(self.summary, "role", role)

    def _refuse(self, cause: str) -> None:
        self._show((None, cause), "warning")
        self._allow(False)

    def _allow(self, allowed: bool) -> None:
        self.buttons.button(QDialogButtonBox.StandardButton.Open).setEnabled(allowed)


def _read(path: Path, options: dict[str, str]) -> tuple[Picture | None, str]:
    try:
        items = open_file(path, options).items
        spectra = [item.load() for item in items[:_MOST_DRAWN]]
    except AmbiguousFile:
        return None, "There is no preview yet: one more question follows."
    first = spectra[0]
    size = f"{shape_text(first.shape)} channels"
    if first.ndim == 1 and spectra[1:]:
        traces = tuple(Trace(each, each.name, index) for index, each in enumerate(spectra))
        return SpectrumPicture(traces), f"{len(items)} spectra of {size}"
    errors = "" if first.variances is None else ", with errors from the file"
    return plain_picture(first), f"{size}, {count(first.counts.sum(dtype=float))} counts{errors}"
