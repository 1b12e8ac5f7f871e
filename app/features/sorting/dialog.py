"""Asking how to sort events, with a preview of the first of them."""

from collections.abc import Callable, Sequence
from pathlib import Path

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QDialog, QDialogButtonBox

from ....processing.events.request import Sort
from ....processing.events.tables import Events
from ....widgets.scenes import Picture, plain_picture
from ....widgets.style import Style, Viewport
from ....widgets.views.plot_view import PlotView
from ...controls.inputs import Chooser, button
from ...controls.labels import StatusLine, label
from ...controls.layouts import column, discard, row, scrolling
from ...jobs import Job
from ...session import Session
from ...wording import several
from .form import SortForm
from .suggestions import Sampler, drawn_gates

_LANE = "sort preview"
_TYPING = 200  # ms of quiet before the preview follows
_FORM_WIDTH = 530
_PLACE_THE_WINDOWS = "This is the time spectrum. Give the ends of the prompt window."


class SortDialog(QDialog):
    def __init__(self, session: Session, files: Sequence[Path], tables: Sequence[Events]) -> None:
        """`tables` are those of the first file. Call `start_from` before showing it."""
        super().__init__(session.dialog_parent)
        others = f" and {several(len(files) - 1, 'more file')}" if files[1:] else ""
        self.setWindowTitle(f"Sort the events of {files[0].name}{others}")
        self._session, self._jobs, self._tables = session, session.jobs, tables
        self._gates, self._alone = list(drawn_gates(session.workspace)), not others
        tip = "The tree or table of the file that holds the events"
        self.table = Chooser({events: _title(events) for events in tables}, tip)
        self.form: SortForm
        self._page = column()
        self.plot, self.summary = PlotView(), StatusLine()
        self.summary.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.summary.setMinimumHeight(3 * self.fontMetrics().lineSpacing())
        self._buttons = buttons = QDialogButtonBox()
        buttons.addButton("Cancel", QDialogButtonBox.ButtonRole.RejectRole)
        self.go = buttons.addButton("Sort events", QDialogButtonBox.ButtonRole.AcceptRole)
        self.go.setDefault(True)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        self._timer = QTimer(self, singleShot=True, interval=_TYPING)

        form = scrolling(self._page)
        form.setFixedWidth(_FORM_WIDTH)
        only = label(f"{files[0].name}{others}   {_title(tables[0])}", "muted", wrap=True)
        source = row(label("Table"), self.table) if tables[1:] else row(only)
        preview = column(self.plot, self.summary, spacing=8, grow=self.plot)
        sides = row(column(source, form, spacing=14), preview, spacing=10, grow=preview)
        self.setLayout(column(sides, buttons, margin=16, spacing=8))
        self.resize(1120, 600)

        self.table.chosen.connect(lambda: self._make_form(None))
        self._timer.timeout.connect(self._preview)
        self.finished.connect(self._stop)

    @property
    def events(self) -> Events:
        return self._sampler.events

    def start_from(self, key: str, request: Sort | None) -> None:
        self.table.set_value(next((events for events in self._tables if events.key == key), None))
        self._make_form(request)

    def offer_instead(self, open_as_spectra: Callable[[], object]) -> None:
        self.instead = button("Open as spectra", self.reject)
        self.instead.clicked.connect(lambda: open_as_spectra())
        self._buttons.addButton(self.instead, QDialogButtonBox.ButtonRole.ResetRole)

    def request(self) -> Sort:
        return self.form.request()

    def _make_form(self, request: Sort | None) -> None:
        if self._page.count():
            self._page.removeWidget(self.form)
            discard(self.form)
        self._sampler = Sampler(self.table.value())
        self.form = SortForm(self.events, self._gates, request)
        self._page.addWidget(self.form)
        self.form.changed.connect(self._check)
        self.form.axes[0].column.setFocus()
        self._preview()

    def _check(self) -> None:
        """Sort is allowed at once, but a complaint waits until the typing pauses."""
        self._jobs.clear(_LANE)
        self._timer.start()
        try:
            self.go.setEnabled(bool(self.request()))
        except ValueError:
            self.go.setEnabled(False)

    def _preview(self) -> None:
        sampler, limited, time = self._sampler, self.form.limited, self.form.unplaced_time
        try:
            request = Sort((time,)) if time else self.request()
        except ValueError as error:
            self.go.setEnabled(False)
            self.summary.warn(str(error))
            return

        def work() -> tuple[Picture | None, str]:
            spectrum, tally, whole = sampler.preview(request)
            part = "Preview" if whole and self._alone else "Preview of the first events"
            coarse = ", in coarse bins" if spectrum.ndim > 1 else ""
            text = _PLACE_THE_WINDOWS if time else f"{part}{coarse}: {tally}."
            return plain_picture(spectrum), " ".join([text, *map(sampler.extent, limited)])

        self.go.setEnabled(not time)
        job = Job("", work, self._show, lambda cause: self._show((None, cause), "warning"))
        self._jobs.replace(_LANE, job)

    def _show(self, result: tuple[Picture | None, str], role: str = "muted") -> None:
        self.plot.look_at(Viewport())
        self.plot.show_picture(result[0], Style(scale="sqrt"), self._session.theme.plot)
        self.summary.tell(result[1], role)

    def _stop(self) -> None:
        self._timer.stop()
        self._jobs.clear(_LANE)


def _title(events: Events) -> str:
    size = "" if events.size is None else f"{events.size:,} events"
    return ", ".join(filter(None, [events.key, size, several(len(events.columns), "column")]))
