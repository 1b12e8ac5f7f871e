"""The panel that calibrates energy, FWHM and efficiency from the fitted peaks."""

from contextlib import suppress
from typing import cast

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QComboBox, QFormLayout

from ....processing import Spectrum, nuclides
from ....processing.calibration import MODELS, SOURCES, Curve
from ....processing.calibration.axes import kev_factor
from ....processing.core.codec import to_record
from ....widgets.scenes.spectrum.picture import ReferenceLine
from ...controls.inputs import Chooser, Segments, TextField, button
from ...controls.labels import StatusLine, label, titled
from ...controls.layouts import STRETCH, column, holding, row, scrolling
from ...document import Result, SpectrumEntry, ViewState
from ...jobs import Job
from ...pictures.previews import Preview
from ...plotting import PlotPanel
from ...session import Session
from ...view import View
from .controller import SCOPES, CalibrationController
from .edits import (
    KINDS,
    CurveRequest,
    Proposal,
    change_text,
    coefficients_text,
    curves_in_use,
    typed_curve,
)
from .point_list import PointList
from .view import CalibrationView

_LINES_OFFERED = 40


class CalibrationPanel(PlotPanel):
    manual = "guide/calibrate.md"

    def __init__(self, session: Session, calibrator: CalibrationController) -> None:
        super().__init__(session)
        self._calibrator = calibrator
        self._kind = "energy"
        self._entry_id = ""
        self._curve: Curve | None = None
        """The one on the plot."""
        self._asked: tuple[SpectrumEntry, CurveRequest, View] | None = None
        self._then_assign: float | None = None
        self._selected: str | None = None
        self.proposal = Proposal()
        self.chart: CalibrationView | None = None
        """The view beside the spectrum, while there are points to show."""

        self.kind = Segments(KINDS, "What to calibrate")
        self.source = QComboBox(editable=True, insertPolicy=QComboBox.InsertPolicy.NoInsert)
        narrow = QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon
        self.source.setSizeAdjustPolicy(narrow)
        self.source.addItems(SOURCES)
        self.source.setCurrentIndex(-1)
        self.source.setToolTip("A nuclide, or a mixture such as Co-60 + Cs-137")
        tip = "Find the source's lines in this spectrum, whatever its gain"
        self.match = button("Match lines", self._match, tip=tip)
        tip = "Gives an absolute efficiency. Put ; between those of a mixture."
        self.activity = TextField("Activity, such as 37 kBq on 2019-05-01", tip)
        self.points = PointList()
        tip = "The constant comes first. Type others and press Enter to use those instead."
        self.coefficients = TextField("None; type them, the constant first", tip)
        self.model = Chooser(tip="The curve to fit")
        self.scope = Chooser(SCOPES, "Which spectra Apply and Load calibrate")
        self.message, self.warning = StatusLine(), StatusLine()
        self.apply = button("Apply calibration", self._apply, "primary")
        tip = "Take this kind of curve from a file"
        self.load = button("Load calibration…", lambda: calibrator.choose_file(self._kind), tip=tip)
        self.save = button(
            "Save calibration…", calibrator.save, tip="Save the curves that are in use"
        )
        self._lay_out()
        self._connect()
        self.choose("energy")

    def _lay_out(self) -> None:
        self.message.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self._source_row = holding(row(self.source, self.match, grow=self.source))
        asked = (row(STRETCH, self.kind, STRETCH), self._source_row, self.activity)
        found = (self.points, self.message, self.warning)
        page = column(*asked, *found, margin=(12, 6, 12, 0), grow=self.points)
        form = QFormLayout(verticalSpacing=4)
        form.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
        form.addRow(label("Model"), self.model)
        form.addRow(label("Apply to"), self.scope)
        in_use = (titled("Coefficients in use", self.coefficients), row(self.load, self.save))
        foot = column(form, self.apply, *in_use, margin=(12, 6, 12, 10))
        self.setLayout(column(scrolling(page), foot, spacing=0))

    def _connect(self) -> None:
        self.kind.chosen.connect(self.choose)
        self.model.chosen.connect(self._follow)
        self.scope.chosen.connect(lambda scope: setattr(self._calibrator, "scope", scope))
        self.source.activated.connect(self._follow)
        if typed := self.source.lineEdit():
            typed.setPlaceholderText("Source, such as Eu-152")
            typed.editingFinished.connect(self.follow)
            typed.returnPressed.connect(self._take_source)
        self.activity.editingFinished.connect(self.follow)
        self.points.assigned.connect(self._calibrator.assign)
        self.points.ticked.connect(lambda point, on: self._calibrator.use(self._kind, point, on))
        self.points.pointed.connect(self._look_at)
        self.points.refused.connect(lambda cause: self._say("", cause))
        self.coefficients.editingFinished.connect(self._take_coefficients)

    def leave(self) -> None:
        super().leave()
        self._asked = None
        self._close_chart()

    def choose(self, kind: str) -> None:
        self._kind = kind
        self.kind.set_value(kind)
        self.model.offer({None: "Best curve", **MODELS[kind]}, None)
        self._source_row.setVisible(kind != "width")
        self.match.setVisible(kind == "energy")
        self.activity.setVisible(kind == "efficiency")
        self.follow()

    def assign_at(self, channel: float) -> None:
        """Let the user give the energy of the fitted peak nearest to a channel."""
        self._then_assign, self._asked = channel, None
        self.choose("energy")

    def _follow(self) -> None:
        view = self.view
        entry, spectrum = view.entry, view.spectrum
        self.setEnabled(spectrum is not None)
        if entry is None or spectrum is None:
            self.leave()
            return
        self.match.setEnabled(spectrum.ndim == 1)
        if entry.id != self._entry_id:
            self._entry_id = entry.id
            self.source.setEditText(entry.calibration.source or self.source.currentText())
        source = self.source.currentText()
        request = CurveRequest(self._kind, self.model.value(), source, self.activity.text())
        self._mark(entry)
        if (entry, request, view) == self._asked:
            self._point_at_selection()
            return
        self._asked = entry, request, view

        def work() -> tuple[Proposal, list[nuclides.Line]]:
            return request.propose(entry, spectrum), _strong_lines(source)

        def show(found: tuple[Proposal, list[nuclides.Line]]) -> None:
            if self._asked is None:  # the user has turned to something else
                return
            self.proposal, self.points.lines = found
            self.points.fill(request.kind, self.proposal)
            self._describe(entry, spectrum)
            self._point_at_selection()
            if (channel := self._then_assign) is not None:
                self._then_assign = None
                self.points.point_at(channel, edit=True)

        self.apply.setEnabled(False)
        self._session.jobs.replace("calibration", Job("", work, show))

    def _mark(self, entry: SpectrumEntry) -> None:
        """Show on the spectrum which line each assigned peak is taken for."""
        points = entry.calibration.assignments if self._kind == "energy" else ()
        marks = tuple(ReferenceLine(p.x, 1, f"{p.label} {p.y:.1f}".strip(), 1) for p in points)
        self._show_preview(Preview(title="", references=marks) if marks else None)

    def _describe(self, entry: SpectrumEntry, spectrum: Spectrum) -> None:
        in_use = curves_in_use(entry, spectrum).get(self._kind)
        proposed, remarks = self.proposal.curve, "\n".join(self.proposal.remarks)
        self._curve = curve = proposed or in_use
        self._chart(entry, curve if curve and curve.points else None, in_use)
        if not (self.coefficients.hasFocus() and self.coefficients.isModified()):
            self.coefficients.setText(coefficients_text(in_use))
            self.coefficients.setCursorPosition(0)
        self.apply.setEnabled(curve is not None)
        if curve is None:
            self._say(*(("", remarks) if self.activity.text() else (remarks, "")))
            return
        state = "In use" if curve == in_use else "Not applied yet"
        if curve.kind == "efficiency":
            state += ", absolute" if curve.absolute else ", relative"
        text = f"{state}: {curve.formula()}"
        if curve != in_use and (change := change_text(curve.kind, [(entry, [curve])])):
            text += f"\nOn Apply, {change}"
        if proposed or self.activity.text():
            self._say(text, remarks)
        else:
            self._say(f"{text}\n\n{remarks}")

    def _chart(self, entry: SpectrumEntry, curve: Curve | None, in_use: Curve | None) -> None:
        if curve is None:
            self._close_chart()
            return
        settings = {"kind": self._kind, "proposed": None if curve == in_use else to_record(curve)}
        views = self._session.views
        if self.chart not in views.in_tab():
            self._close_chart()
            state = ViewState((entry.id,), CalibrationView.kind, settings)
            self.chart = cast(CalibrationView, views.open_beside(state))
            self.chart.pointed.connect(self._pick)
        if self.chart:
            self.chart.show_calibration([entry.id], settings)

    def _close_chart(self) -> None:
        chart, self.chart = self.chart, None
        if chart and chart.open:
            self._session.views.close_view(chart)

    def _pick(self, x: float) -> None:
        used = [each.x for each in self.points.candidates if each.point]
        if used:
            self.points.point_at(nearest := min(used, key=lambda at: abs(at - x)))
            self._look_at(nearest)

    def _take_coefficients(self) -> None:
        entry, spectrum = self._session.entry, self._session.spectrum
        if not (
            entry and spectrum and entry.id == self._entry_id and self.coefficients.isModified()
        ):
            return
        self.coefficients.setModified(False)
        try:
            curve = typed_curve(self._kind, self.coefficients.text(), entry, spectrum)
            self._calibrator.set_coefficients(curve)
        except ValueError as error:
            self._say("", f"The calibration stays as it was. {error}")
        else:
            self._session.views.active.take_keys()

    def _say(self, text: str, warning: str = "") -> None:
        self.message.tell(text)
        self.warning.warn(warning)

    def _point_at_selection(self) -> None:
        view = self.view
        if view.selected != self._selected and self._kind == "energy":
            self._selected = view.selected
            if view.entry and isinstance(found := view.entry.item(self._selected), Result):
                self.points.point_at(sum(found.bounds[0]) / 2)

    def _look_at(self, x: float) -> None:
        view = self.view
        if spectrum := view.spectrum:
            axis = spectrum.axes[0]
            channel = x if self._kind == "energy" else axis.channel(x / (kev_factor(axis) or 1))
            view.bring_into_view([(channel, channel)])

    def _take_source(self) -> None:
        self.view.take_keys()  # or the plot's keys would go on typing here
        if self.match.isVisible():
            self.match.click()

    def _match(self) -> None:
        if source := self.source.currentText().strip():
            self._calibrator.match(source)
        else:
            self._say("", "Name the source first.")

    def _apply(self) -> None:
        if self._curve:
            self.view.take_keys()  # the button is about to be switched off
            self._calibrator.apply(self._curve, self.source.currentText().strip())


def _strong_lines(source: str) -> list[nuclides.Line]:
    lines: list[nuclides.Line] = []
    with suppress(ValueError):  # Match says what is wrong with the name
        lines = [line for name in nuclides.parse_source(source) for line in nuclides.lines_of(name)]
    strongest = sorted(lines, key=lambda line: -line.intensity)[:_LINES_OFFERED]
    strongest = [line for line in strongest if line.intensity > 1e-3 * strongest[0].intensity]
    return sorted(strongest, key=lambda line: line.energy)
