"""The panel that calibrates energy, peak shape and efficiency."""

from contextlib import suppress
from functools import partial
from typing import cast

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QComboBox, QFormLayout

from ....processing import Spectrum, nuclides
from ....processing.calibration import MODELS, SOURCES, Curve
from ....processing.calibration.axes import kev_factor
from ....processing.calibration.parts import Part, part_record
from ....widgets.scenes.spectrum.picture import ReferenceLine
from ...controls.inputs import Chooser, Segments, TextField, button
from ...controls.labels import StatusLine, label, titled
from ...controls.layouts import STRETCH, column, holding, row, scrolling
from ...document import Result, SpectrumEntry, ViewState
from ...document.responses import matrix_of, response_source
from ...jobs import Job
from ...pictures.previews import Preview
from ...plotting import PlotPanel
from ...session import Session
from .controller import MATRIX_SCOPE, SCOPES, CalibrationController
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
from .responses import FROM_FIT, PRESENT, WAYS, FoundResponse, find_response
from .view import CalibrationView

_LINES_OFFERED = 40
_MODELS: dict[str, dict[str | None, str]] = {
    kind: {None: "Best curve"} | dict(MODELS[kind]) for kind in KINDS
}
# A width curve has no tails, and serves only the fits that are told to follow it.
_MODELS["width"] = {**WAYS} | {
    name: f"FWHM only: {text}" for name, text in _MODELS["width"].items()
}


class CalibrationPanel(PlotPanel):
    manual = "guide/calibrate.md"

    def __init__(self, session: Session, calibrator: CalibrationController) -> None:
        super().__init__(session)
        self._calibrator = calibrator
        self._kind = "energy"
        self._entry_id = ""
        self._curve: Part | None = None
        """The one on the plot."""
        self.response: FoundResponse | None = None
        self._asked: object = None
        """All that the proposal on show, or under way, depends on."""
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
        self.save = button("Save calibration…", self._save, tip="Save the curves that are in use")
        tip = "Fits then learn the response from the spectrum, or a gate's from its matrix"
        self.forget = button("Remove the kept response", self._forget, tip=tip)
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
        self._typed = holding(titled("Coefficients in use", self.coefficients))
        in_use = (self._typed, self.forget, row(self.load, self.save))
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
        entry = self._session.entry
        has_response = kind == "width" and not (entry and kind in entry.curves)
        self.model.offer(_MODELS[kind], PRESENT if has_response else None)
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
        self._offer(entry)
        if request.model in WAYS:
            self._follow_response(entry, str(request.model))
            return
        if (asked := (entry, request, view)) == self._asked:
            self._point_at_selection()
            return
        self._asked = asked

        def work() -> tuple[Proposal, list[nuclides.Line]]:
            return request.propose(entry, spectrum), _strong_lines(source)

        def show(found: tuple[Proposal, list[nuclides.Line]]) -> None:
            if self._asked is not asked:  # the user has turned to something else
                return
            self.response = None
            self.proposal, self.points.lines = found
            self.points.fill(request.kind, self.proposal)
            self._describe(entry, spectrum)
            self._point_at_selection()
            if (channel := self._then_assign) is not None:
                self._then_assign = None
                self.points.point_at(channel, edit=True)

        self.apply.setEnabled(False)
        self._session.jobs.replace("calibration", Job("", work, show))

    def _offer(self, entry: SpectrumEntry) -> None:
        """The controls that apply."""
        of_response, workspace = self.model.value() in WAYS, self._session.workspace
        inherits = of_response and matrix_of(workspace, entry)
        self.scope.offer(SCOPES | MATRIX_SCOPE if inherits else SCOPES)
        self._calibrator.scope = self.scope.value()
        source = response_source(workspace, entry)
        self.forget.setVisible(bool(of_response and source and source.entry.calibration.response))
        self._typed.setVisible(not of_response)
        self.apply.setText("Keep this response" if of_response else "Apply calibration")

    def _follow_response(self, entry: SpectrumEntry, way: str) -> None:
        view, workspace = self.view, self._session.workspace
        selected = view.selected if way == FROM_FIT else None
        asked = entry, response_source(workspace, entry), way, selected, view
        if asked == self._asked:
            return
        self._asked = asked

        def show(found: FoundResponse | None, cause: str = "") -> None:
            if self._asked is asked:
                self._curve, shown = (found.response, found.shown) if found else (None, None)
                self.response = found
                self.points.fill_response(shown)
                self._chart(entry, shown, in_use=self._curve == entry.calibration.response)
                self.apply.setEnabled(found is not None)
                self._say(found.text() if found else cause)

        self.apply.setEnabled(False)
        work = partial(find_response, way, workspace, entry, selected)
        self._session.jobs.replace("calibration", Job("", work, show, partial(show, None)))

    def _save(self) -> None:
        found = self.response
        self._calibrator.save(found.shown if found and found.in_use else None)

    def _forget(self) -> None:
        entry = self.view.entry
        if source := entry and response_source(self._session.workspace, entry):
            self.view.take_keys()  # the button is about to be hidden
            self._calibrator.forget_response(source.entry)

    def _mark(self, entry: SpectrumEntry) -> None:
        """Show on the spectrum which line each assigned peak is taken for."""
        points = entry.calibration.assignments if self._kind == "energy" else ()
        marks = tuple(ReferenceLine(p.x, 1, f"{p.label} {p.y:.1f}".strip(), 1) for p in points)
        self._show_preview(Preview(title="", references=marks) if marks else None)

    def _describe(self, entry: SpectrumEntry, spectrum: Spectrum) -> None:
        part = curves_in_use(entry, spectrum).get(self._kind)
        in_use = part if isinstance(part, Curve) else None
        proposed, remarks = self.proposal.curve, "\n".join(self.proposal.remarks)
        self._curve = curve = proposed or in_use
        self._chart(entry, curve if curve and curve.points else None, in_use=curve == in_use)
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
        if curve.gain_factor:
            text += f"\nThat is the file's own × {curve.gain_factor:.5f}."
        if curve != in_use and (change := change_text(curve.kind, [(entry, [curve])])):
            text += f"\nOn Apply, {change}"
        if proposed or self.activity.text():
            self._say(text, remarks)
        else:
            self._say(f"{text}\n\n{remarks}")

    def _chart(self, entry: SpectrumEntry, curve: Part | None, *, in_use: bool) -> None:
        if curve is None:
            self._close_chart()
            return
        settings = {"kind": self._kind, "proposed": None if in_use else part_record(curve)}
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
            if self.response:
                channel = axis.channel(x) if self.response.shown.unit else x
            else:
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
            if self.response:
                self._calibrator.apply(self._curve, "", self.response.shown)
            else:
                self._calibrator.apply(self._curve, self.source.currentText().strip())


def _strong_lines(source: str) -> list[nuclides.Line]:
    lines: list[nuclides.Line] = []
    with suppress(ValueError):  # Match says what is wrong with the name
        lines = [line for name in nuclides.parse_source(source) for line in nuclides.lines_of(name)]
    strongest = sorted(lines, key=lambda line: -line.intensity)[:_LINES_OFFERED]
    strongest = [line for line in strongest if line.intensity > 1e-3 * strongest[0].intensity]
    return sorted(strongest, key=lambda line: line.energy)
