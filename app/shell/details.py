"""The facts about the spectrum on show, and the steps that made it."""

from html import escape

from PySide6.QtWidgets import QTextEdit

from ...processing import Spectrum
from ...processing.operations import caution_for, describe
from ..jobs import Job
from ..session import Session
from ..wording import facts

_LONG = 48  # letters; more get the whole width


class Details(QTextEdit):
    def __init__(self, session: Session) -> None:
        super().__init__(readOnly=True)
        self.document().setDocumentMargin(8)
        self._session = session
        self._spectrum: Spectrum | None = None
        self._rows: list[tuple[str, str]] = []
        session.view_changed.connect(self._follow)
        session.theme_changed.connect(lambda: self._show(self._rows))

    def _follow(self) -> None:
        if (spectrum := self._session.spectrum) is not self._spectrum:
            self._spectrum = spectrum
            self._session.jobs.replace("details", Job("", lambda: _rows(spectrum), self._show))

    def _show(self, rows: list[tuple[str, str]]) -> None:
        self._rows = rows
        short, long = [], []
        for name, text in rows:
            head = f'<span style="color: {self._session.theme.plot.muted}">{escape(name)}</span>'
            if len(text) > _LONG or name.startswith("Step"):
                long.append(f'<p style="margin: 0 0 6px 2px">{head}<br>{escape(text)}</p>')
            else:
                cells = f'<td style="white-space: pre">{head}  </td><td>{escape(text)}</td>'
                short.append(f"<tr>{cells}")
        self.setHtml(f"{''.join(long)}<table>{'</tr>'.join(short)}</table>")


def _rows(spectrum: Spectrum | None) -> list[tuple[str, str]]:
    if spectrum is None:
        return []
    steps = [(f"Step {number}", describe(step)) for number, step in enumerate(spectrum.steps, 1)]
    caution = caution_for(spectrum)
    return steps + [(k, caution if k == "Errors" and caution else v) for k, v in facts(spectrum)]
