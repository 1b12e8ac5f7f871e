"""The view of a calibration: its curve, its points and their residuals."""

from collections.abc import Sequence

from PySide6.QtCore import Qt, Signal

from ....processing.core.codec import Record
from ....widgets.scenes.calibration import CalibrationPicture, calibration_scene
from ....widgets.views.chart_view import ChartView
from ...controls.layouts import column
from ...document import ViewState
from ...jobs import Job
from ...pictures.calibrations import VIEW, calibration_picture
from ...session import Session
from ...view import View


class CalibrationView(View):
    """The Calibrate tab opens it beside the spectrum, which keeps the keys."""

    kind = VIEW
    pointed = Signal(float)
    """The user has clicked at this channel or energy."""

    def __init__(self, session: Session, state: ViewState) -> None:
        super().__init__(state)
        self._session, self._settings = session, dict(state.settings)
        self._drawn: object = None
        self.plot = ChartView(calibration_scene)
        self.plot.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)
        self.plot.addAction("Export this plot…").triggered.connect(self._export)
        self.plot.clicked.connect(self._point)
        self.setLayout(column(self.plot))
        session.theme_changed.connect(self._color)
        self._color()
        self._draw()

    def show_entries(self, ids: Sequence[str], *, whole: bool = False) -> None:
        self.show_calibration(ids, self._settings)
        self.changed.emit()

    def show_calibration(self, ids: Sequence[str], settings: Record) -> None:
        self.shown, self._settings = tuple(ids), settings
        self._draw()

    def settings(self) -> Record:
        return self._settings

    def _draw(self) -> None:
        entry = self._session.workspace.spectrum(next(iter(self.shown), None))
        settings = self._settings
        wanted = entry and (entry.id, entry.calibration, settings)
        if self.open and entry and wanted != self._drawn:
            self._drawn = wanted
            job = Job("", lambda: calibration_picture(entry, settings), self._show, self._fail)
            self._session.jobs.replace(f"{VIEW} {self.id}", job)

    def _show(self, picture: CalibrationPicture | None) -> None:
        if self.open:
            self.plot.show_picture(picture, self._session.theme.plot)

    def _fail(self, cause: str) -> None:
        self._session.notices.warn(f"The calibration cannot be drawn. {cause}")
        self._show(None)

    def _color(self) -> None:
        self._show(self.plot.picture)

    def _point(self, x: float) -> None:
        if picture := self.plot.picture:
            self.pointed.emit(10**x if picture.log_x else x)

    def _export(self) -> None:
        self._session.run("make_figure", ViewState(self.shown, self.kind, self._settings))
