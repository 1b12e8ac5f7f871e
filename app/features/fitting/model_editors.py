"""The editors of a fit's model, for a region of a spectrum and a box of a matrix."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from ....processing import Axis, fitting
from ....processing.calibration.parts import widths_in_channels
from ....processing.fitting import MATRIX_BACKGROUNDS, FitRequest, with_background, with_options
from ...controls.inputs import Chooser, Fold, Segments, checkbox
from ...controls.labels import StatusLine, titled, tooltip
from ...controls.layouts import STRETCH, column, row
from ...document import BoxFit, RegionFit, SpectrumEntry, Workspace
from .parameter_table import ParameterTable
from .parameters import parameters_of
from .solver_editor import SolverEditor
from .tie_editor import TieEditor
from .ties import FitTies

_SWITCHES = {
    "ridges": "Each line's coincidences with the continuum, along x and y",
    "correlation": "Lets the peaks be tilted ellipses",
    "tails": "A low tail on each axis, for strong germanium peaks",
    "steps": "A step below the peak on each axis, for strong peaks",
}
_GUIDES = {
    "priors": (
        "Shape guided by the detector's response",
        "Width and tails keep near those of the strong lines. Untick to fit them freely.",
    ),
    "continuum": (
        "Background follows the Compton edges",
        "The background bends as the fitted Compton continuum does. Untick for a plain one.",
    ),
}
"""By the field of a request that holds it, what a fit may have taken from the whole spectrum."""
_SHOWINGS = {"data": "Data", "model": "Model", "residuals": "Residuals"}
_SHAPE_TIP = (
    "Gaussian for weak lines and scintillators, tails for strong germanium lines, the exponential "
    "for alpha lines, and Voigt for heavy elements' X-rays"
)
_BACKGROUND_TIP = (
    "Linear suits most regions. Take a step under a strong line, and a quadratic where the "
    "continuum bends."
)


class ModelEditor(QWidget):
    """What the editors of 1D and 2D fits have in common: parameters, ties and the solver."""

    edited = Signal(str, object)
    """The name of the undo step, and the function that changes the request."""

    def __init__(self) -> None:
        super().__init__()
        self.parameters, self.ties, self.solver = ParameterTable(), TieEditor(), SolverEditor()
        self.ties.edited.connect(self.edited)
        self.parameters.edited.connect(self.edited)
        self.solver.chosen.connect(self._set)

    def _show(self, found: RegionFit | BoxFit, axes: Sequence[Axis]) -> None:
        self.solver.show_state(found.fit.statistic, found.request.solver)
        self.parameters.show_parameters(parameters_of(found, axes))
        self.ties.show_ties(FitTies(found, axes))

    def _set(self, text: str, field: str, value: Any) -> None:
        self.edited.emit(text, partial(replace, **{field: value}))


class RegionEditor(ModelEditor):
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
        self.position_note = StatusLine()
        self.follow = checkbox("Widths follow the FWHM curve")
        self.more = Fold(self.follow, self.solver)
        self.guides = {key: checkbox(text, tooltip(tip)) for key, (text, tip) in _GUIDES.items()}
        choices = (
            titled("Shape", self.shape, self.position_note, self.guides["priors"]),
            titled("Background", self.background, self.given, self.guides["continuum"]),
        )
        self.setLayout(column(*choices, self.ties, self.parameters, self.more, spacing=8))

        self.shape.chosen.connect(self._set_shape)
        self.background.chosen.connect(self._set_background)
        self.given.chosen.connect(self._set_given)
        self.follow.clicked.connect(self._set_follow)
        for field, guide in self.guides.items():
            guide.clicked.connect(partial(self._drop, field))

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
        self.position_note.tell(region.fit.position_note)
        self.background.set_value(request.background)
        self.follow.setChecked(request.width_curve is not None)
        self.follow.setEnabled(able := bool(entry.width) or self.follow.isChecked())
        self.follow.setToolTip(
            "For weak or blended peaks" if able else "Calibrate the peak shape first"
        )
        for field, guide in self.guides.items():
            guide.setChecked(True)
            guide.setVisible(bool(getattr(request, field)))
        self._show(region, [axis])

    def _drop(self, field: str, *_: object) -> None:
        self._set("Free the shape" if field == "priors" else "Use a plain background", field, ())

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
        curve, spectrum = self._entry.width, self._entry.spectrum

        def edit(request: FitRequest) -> FitRequest:
            if not (follow and curve and spectrum):
                return fitting.with_width_curve(request, None)
            widths = widths_in_channels(curve, spectrum.axes[0], request.region)
            held = fitting.Constraint(fitting.WIDTH_FACTOR, value=1.0, fixed=True)
            kept = tuple(each for each in request.constraints if each.name != "fwhm")
            ties = tuple(text for text in request.ties if not text.startswith("fwhm"))
            bare = replace(request, constraints=kept, ties=ties)
            following = fitting.with_width_curve(bare, widths)
            return replace(following, constraints=(*following.constraints, held))

        self.edited.emit("Take the widths from the curve" if follow else "Free the widths", edit)


class BoxEditor(ModelEditor):
    def __init__(self) -> None:
        super().__init__()
        self.showing = Segments(_SHOWINGS, "What the view draws")
        self.switches = {k: checkbox(k.capitalize(), tooltip(tip)) for k, tip in _SWITCHES.items()}
        tip = tooltip("Any ridges also allows for lines whose peaks lie outside the box")
        self.background = Chooser({k: v.split(" (")[0] for k, v in MATRIX_BACKGROUNDS.items()}, tip)
        self.more = Fold(self.solver)
        boxes = list(self.switches.values())
        switches = row(column(*boxes[:2]), column(*boxes[2:]))
        parts = (row(self.showing, STRETCH), switches, titled("Background", self.background))
        self.setLayout(column(*parts, self.ties, self.parameters, self.more, spacing=10))
        for field, switch in self.switches.items():
            switch.clicked.connect(partial(self._switch, field))
        self.background.chosen.connect(partial(self._set, "Change the background", "background"))

    def show_fit(self, box: BoxFit, axes: Sequence[Axis]) -> None:
        for field, switch in self.switches.items():
            switch.setChecked(getattr(box.request, field))
        self.background.set_value(box.request.background)
        self._show(box, axes)

    def _switch(self, field: str, *_: object) -> None:
        on = self.switches[field].isChecked()
        self._set(f"Fit {'with' if on else 'without'} {field}", field, on)

    def _set(self, text: str, field: str, value: Any) -> None:
        self.edited.emit(text, partial(with_options, **{field: value}))
