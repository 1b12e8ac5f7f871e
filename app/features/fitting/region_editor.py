"""The model of one 1D fit."""

from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from ....processing import Axis, calibration, fitting
from ....processing.fitting import FitRequest, with_background
from ...controls.basic import Chooser, Fold, checkbox, column, titled, tooltip
from ...document import RegionFit, SpectrumEntry, Workspace
from .parameter_table import ParameterTable
from .parameters import parameters_of
from .solver_editor import SolverEditor

_SHAPE_TIP = (
    "Gaussian for weak lines and scintillators, tails for strong germanium lines, the exponential "
    "for alpha lines, and Voigt for heavy elements' X-rays"
)
_BACKGROUND_TIP = (
    "Linear suits most regions. Take a step under a strong line, and a quadratic where the "
    "continuum bends."
)


class RegionEditor(QWidget):
    edited = Signal(str, object)
    """The name of the undo step, and the function that changes the request."""

    def __init__(self) -> None:
        super().__init__()
        self._entry: SpectrumEntry
        self._region_id = ""
        self._others: dict[str, SpectrumEntry] = {}
        self._given: dict[str, str] = {}
        """By fit, the entry chosen as its background. The fit itself keeps only the counts."""
        self.shape = Chooser(fitting.shape_labels(), tooltip(_SHAPE_TIP))
        self.background = Chooser(fitting.BACKGROUNDS, tooltip(_BACKGROUND_TIP))
        tip = tooltip("A spectrum of the same size, such as a measured or SNIP background")
        self.given = Chooser(tip=tip)
        self.parameters, self.solver = ParameterTable(), SolverEditor()
        self.follow = checkbox("Widths follow the FWHM curve")
        self.more = Fold(self.follow, self.solver)
        choices = (titled("Shape", self.shape), titled("Background", self.background, self.given))
        self.setLayout(column(*choices, self.parameters, self.more, spacing=8))

        self.shape.chosen.connect(self._set_shape)
        self.background.chosen.connect(self._set_background)
        self.given.chosen.connect(self._set_given)
        self.follow.clicked.connect(self._set_follow)
        self.parameters.edited.connect(self.edited)
        self.solver.chosen.connect(self._set_field)

    def show_fit(
        self, workspace: Workspace, entry: SpectrumEntry, region: RegionFit, axis: Axis
    ) -> None:
        self._entry, request = entry, region.request
        alike = (e for e in workspace.spectra() if e.data.shape in (entry.data.shape, None))
        self._others = {other.id: other for other in alike if other.id != entry.id}
        self._region_id, has_one = region.id, request.background == "given"
        prompt = "As saved with this fit" if has_one else "Choose the spectrum…"
        names = {key: workspace.label(other) for key, other in self._others.items()}
        self.given.offer({None: prompt if names else "Open one of this size first"} | names)
        self.given.set_value(self._given.get(region.id) if has_one else None)
        self.given.setVisible(has_one)
        self.shape.set_value(request.shape)
        self.background.set_value(request.background)
        self.follow.setChecked(request.width_curve is not None)
        self.follow.setEnabled(able := "width" in entry.curves or self.follow.isChecked())
        self.follow.setToolTip("For weak or blended peaks" if able else "Calibrate the FWHM first")
        self.solver.show_state(region.fit.statistic, request.solver)
        self.parameters.show_parameters(parameters_of(region, [axis]))

    def _set_field(self, text: str, field: str, value: Any) -> None:
        self.edited.emit(text, partial(replace, **{field: value}))

    def _set_shape(self, shape: str) -> None:
        text = f"Shape: {fitting.shape_labels()[shape]}"
        self.edited.emit(text, partial(fitting.with_shape, shape=shape))

    def _set_background(self, kind: str) -> None:
        self.given.setVisible(kind == "given")
        if kind != "given":
            text = f"Background: {fitting.BACKGROUNDS[kind]}"
            self.edited.emit(text, partial(with_background, background=kind))

    def _set_given(self, entry_id: str | None) -> None:
        if other := self._others.get(entry_id or ""):
            self._given[self._region_id], text = other.id, f"Background: {other.name}"
            self.edited.emit(text, lambda r: with_background(r, "given", other.data.load().counts))

    def _set_follow(self, follow: bool) -> None:
        curve, spectrum = self._entry.curves.get("width"), self._entry.spectrum

        def edit(request: FitRequest) -> FitRequest:
            if not (follow and curve and spectrum):
                return fitting.with_width_curve(request, None)
            widths = calibration.width_curve_in_channels(curve, spectrum.axes[0], request.region)
            held = fitting.Constraint(fitting.WIDTH_FACTOR, value=1.0, fixed=True)
            kept = tuple(each for each in request.constraints if each.name != "fwhm")
            following = fitting.with_width_curve(replace(request, constraints=kept), widths)
            return replace(following, constraints=(*following.constraints, held))

        self.edited.emit("Take the widths from the curve" if follow else "Free the widths", edit)
