"""Asking how to read a file that can be read in more than one way, with a preview of each."""

from pathlib import Path

from PySide6.QtWidgets import QDialog, QDialogButtonBox, QLineEdit, QPlainTextEdit, QRadioButton

from ....formats import AmbiguousFile
from ....formats.reading import READING_OPTIONS, open_file
from ....widgets.scenes import MatrixPicture, Picture, SpectrumPicture, Trace, plain_picture
from ....widgets.style import Style, Viewport
from ....widgets.views.plot_view import PlotView
from ...controls.inputs import checkbox
from ...controls.labels import StatusLine, label, literal
from ...controls.layouts import column, row
from ...controls.theme import fixed_font
from ...jobs import Job
from ...session import Session
from ...wording import count, several, shape_text
from .loading import FileRequest

_MOST_DRAWN = 4


class AmbiguityDialog(QDialog):
    def __init__(
        self, session: Session, request: FileRequest, question: AmbiguousFile, others: int
    ) -> None:
        """`others` is how many more files raise the same question."""
        super().__init__(session.dialog_parent)
        self.setWindowTitle(f"How should {request.path.name} be read?")
        self._request, self._question, self._session = request, question, session
        self.choices = {
            value: QRadioButton(literal(meaning[:1].upper() + meaning[1:]))
            for value, meaning in question.choices.items()
        }
        self._other, self.custom = QRadioButton("Other:"), QLineEdit()
        self.custom.setPlaceholderText(READING_OPTIONS[question.option])
        text = f"Read the {several(others, 'other file')} like it the same way"
        self.for_all = checkbox(text, checked=True)
        excerpt = QPlainTextEdit(question.excerpt, readOnly=True)
        excerpt.setLineWrapMode(excerpt.LineWrapMode.NoWrap)
        excerpt.setFont(fixed_font())
        self.plot, self.summary = PlotView(), StatusLine()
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
        self.setLayout(column(*parts, margin=16, spacing=12, grow=previews))
        self.for_all.setVisible(others > 0)
        excerpt.setVisible(bool(question.excerpt))
        self.resize(800, 520)

        self.custom.textEdited.connect(lambda: self._other.click())
        for choice in (*self.choices.values(), self._other):
            choice.clicked.connect(self._preview)
        self.finished.connect(lambda: session.jobs.clear("ambiguity"))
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
            self._session.jobs.replace("ambiguity", job)

    def _show(self, result: tuple[Picture | None, str], role: str = "muted") -> None:
        picture, text = result
        self.plot.look_at(Viewport())
        style = Style() if isinstance(picture, MatrixPicture) else Style(scale="sqrt")
        self.plot.show_picture(picture, style, self._session.theme.plot)
        self.summary.tell(text, role)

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
