"""The facts about the spectrum on show, and the steps that made it."""

from collections.abc import Sequence
from html import escape

from PySide6.QtGui import QAction
from PySide6.QtWidgets import QTextEdit, QWidget

from ...processing import Spectrum
from ...processing.operations import caution_for, describe
from ..controls.inputs import tool
from ..controls.layouts import column
from ..document.measurement import Measurement
from ..jobs import Job
from ..session import Session
from ..wording import facts

_LONG = 28  # letters; more get the whole width


class Details(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self.text = QTextEdit(readOnly=True)
        self.text.document().setDocumentMargin(8)
        self._links = column(margin=(4, 0, 4, 4))
        self.setLayout(column(self.text, self._links, spacing=0))
        self._session = session
        self._spectrum: Spectrum | None = None
        self._rows: list[tuple[str, str]] = []
        session.view_changed.connect(self._follow)
        session.theme_changed.connect(lambda: self._show(self._rows))

    def add_actions(self, actions: Sequence[QAction]) -> None:
        for link in map(tool, actions):
            link.setProperty("role", "link")
            self._links.addWidget(link)

    def _follow(self) -> None:
        if (spectrum := self._session.spectrum) is not self._spectrum:
            self._spectrum = spectrum
            self._session.jobs.replace("details", Job("", lambda: _rows(spectrum), self._show))

    def _show(self, rows: list[tuple[str, str]]) -> None:
        self._rows = rows
        short = (name for name, text in rows if len(text) <= _LONG)
        lines, width = [], max(map(self.fontMetrics().horizontalAdvance, short), default=0) + 6
        for name, text in rows:
            head = f'<span style="color: {self._session.theme.plot.muted}">{escape(name)}</span>'
            if len(text) > _LONG or name.startswith("Step"):
                lines.append(
                    f'</table><p style="margin: 1px 2px">{head}<br>{escape(text)}</p><table>'
                )
            else:
                lines.append(f'<tr><td width="{width}">{head}</td><td>{escape(text)}</td></tr>')
        self.text.setHtml(f"<table>{''.join(lines)}</table>".replace("<table></table>", ""))


def _rows(spectrum: Spectrum | None) -> list[tuple[str, str]]:
    if spectrum is None:
        return []
    steps = [(f"Step {number}", describe(step)) for number, step in enumerate(spectrum.steps, 1)]
    caution = caution_for(spectrum)
    rows = steps + [(k, caution if k == "Errors" and caution else v) for k, v in facts(spectrum)]
    sample = Measurement.of(spectrum)
    if sample.reference_date:
        rows.append(("Reference", sample.reference_date.isoformat(" ", "seconds")))
    return rows + ([("Mass", f"{sample.mass:.10g} g")] if sample.mass else [])
