"""What a recipe gave on many spectra: the table, and a column of it from run to run."""

from dataclasses import replace
from functools import partial

from PySide6.QtCore import QModelIndex
from PySide6.QtGui import QKeySequence, QShortcut
from PySide6.QtWidgets import QApplication, QDialog

from ....processing.core.codec import to_record
from ....widgets.scenes.trend import TrendPicture, trend_scene
from ....widgets.views.chart_view import ChartView
from ...controls.inputs import Chooser, button, checkbox
from ...controls.labels import label
from ...controls.layouts import STRETCH, column, holding, row, split
from ...controls.result_table import ResultTable
from ...document import ViewState
from ...jobs import Job
from ...recipes.trends import Trends
from ...session import Session
from ...tables.export import as_text, writers
from ...tables.table import Row

_LANE = "trend"


class BatchResults(QDialog):
    """It stays open beside the window, and shows the latest batch."""

    def __init__(self, session: Session) -> None:
        super().__init__(session.dialog_parent)
        self.setWindowTitle("Results of the recipe")
        self._session = session
        self._trends: Trends | None = None
        self._plotted: list[Row] = []
        chooser = partial(Chooser, narrow=False)
        self.peak = chooser(tip="A click on a row of the table chooses its peak too")
        self.quantity = chooser(tip="Channel shows gain drift; Rate against time is a decay curve")
        self.axis = chooser(tip="What the runs are ordered by")
        self.log = checkbox("Log scale", "On it, a decay is a straight line")
        self.plot, self.table = ChartView(trend_scene), ResultTable("Results", "")
        self.summary = label(role="muted", wrap=True)
        self.export_table = button("Export table…", self._export_table)
        self.export_figure = button("Export figure…", self._export_figure)
        self._lay_out()
        for choice in (self.peak, self.quantity, self.axis):
            choice.chosen.connect(self._draw)
        self.log.clicked.connect(self._draw)
        session.theme_changed.connect(self._color)
        self.table.clicked.connect(self._pick)
        self.table.doubleClicked.connect(lambda at: self._visit(self.table.table.rows[at.row()]))
        self.plot.clicked.connect(self._pick_point)
        self.plot.setToolTip("Click a point to find its row, and its spectrum if that is open")
        QShortcut(QKeySequence.StandardKey.Copy, self).activated.connect(self._copy)

    def _lay_out(self) -> None:
        sentence = (self.quantity, label("of"), self.peak, label("against"), self.axis)
        choices = row(*sentence, STRETCH, self.log, margin=(12, 10, 12, 10), spacing=8)
        splitter = split({holding(column(choices, self.plot, spacing=0)): 370, self.table: 220})
        buttons = (self.export_table, self.export_figure, button("Close", self.close))
        foot = row(self.summary, *buttons, margin=12, grow=self.summary)
        self.setLayout(column(splitter, foot, spacing=0, grow=splitter))
        self.resize(1120, 650)

    def fill(self, trends: Trends, summary: str) -> None:
        """The choices stay, where the new table has them."""
        self._trends = trends
        self.summary.setText(summary)
        self.table.fill(trends.table)
        self.peak.offer(trends.peaks)
        self.quantity.offer(trends.quantities)
        self.axis.offer(trends.axes)
        self._color()
        self._draw()

    def _color(self) -> None:
        theme = self._session.theme
        self.table.source.theme = theme
        self.plot.show_picture(self.plot.picture, theme.plot)

    def _pick(self, index: QModelIndex) -> None:
        self.peak.set_value(self.table.table.rows[index.row()].cells.get("peak"))
        self._draw()

    def _pick_point(self, x: float) -> None:
        if self._plotted:
            chosen = self._plotted[int(abs(self.plot.picture.x - x).argmin())]
            self.table.choose([k for k, row in enumerate(self.table.table.rows) if row is chosen])
            self._visit(chosen)

    def _visit(self, chosen: Row) -> None:
        """Show the spectrum that a row was measured in, if it is in the workspace."""
        if self._session.workspace.spectrum(chosen.entry):
            self._session.views.show_entries([chosen.entry])

    def _draw(self) -> None:
        trends, log = self._trends, self.log.isChecked()
        chosen = self.peak.value(), self.quantity.value(), self.axis.value()
        if trends and trends.peaks and trends.quantities:
            job = Job("", lambda: trends.picture(*chosen, log=log), lambda of: self._show(*of))
            self._session.jobs.replace(_LANE, job)
        else:
            self._session.jobs.clear(_LANE)
            self._show(None, [])

    def _show(self, picture: TrendPicture | None, rows: list[Row]) -> None:
        self._plotted = rows
        self.plot.show_picture(picture, self._session.theme.plot)
        self.export_figure.setEnabled(picture is not None)

    def _copy(self) -> None:
        """The selected rows, or else all."""
        table = self.table.table
        part = replace(table, rows=tuple(self.table.chosen()) or table.rows)
        job = Job("Copying", lambda: as_text(part, "\t"), QApplication.clipboard().setText)
        self._session.jobs.queue("write", job)

    def _export_table(self) -> None:
        self._session.export("table", " results", *writers(self.table.table))

    def _export_figure(self) -> None:
        if picture := self.plot.picture:
            self._session.run("make_figure", ViewState((), "trend", to_record(picture)))
