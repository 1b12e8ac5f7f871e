"""The Gates tab: how gates are set, the list of them, and gates drawn on the map."""

from functools import partial

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtWidgets import QListWidget, QListWidgetItem

from ....processing import find_peaks
from ....processing.gating.gates import BACKGROUNDS
from ...controls.inputs import Chooser, button, checkbox
from ...controls.labels import label, titled, tooltip
from ...controls.layouts import STRETCH, column, holding, row
from ...document import SpectrumEntry
from ...jobs import Job
from ...pictures.previews import Preview
from ...plotting import PlotPanel
from ...session import Session
from ...wording import axis_name
from .controller import GateController, SharedGating
from .edits import Gated

_ID = Qt.ItemDataRole.UserRole
_LANE = "gate labels"
_HELP = {
    2: "Click a peak in the projection, or drag the gate. A click on a peak below gates on that.",
    3: "Click a peak in the projection for a matrix. Shift+click a second one for a spectrum.",
}
_BACKGROUND_TIP = (
    "Side bands give areas with right errors; Shift+drag in the projection adds one. The global "
    "background suits lines that leave no room for bands. SNIP needs many counts."
)
_COMBINATIONS = {
    "sum": ("Sum", "Add the selected gates."),
    "difference": ("Difference", "The gate that was selected first, minus the others."),
    "and": ("AND", "The least of the selected gates in each channel: the lines that all show."),
}


class GatePanel(PlotPanel):
    manual = "guide/gate-and-project.md"

    def __init__(self, session: Session, shared: SharedGating) -> None:
        super().__init__(session)
        self._listed: dict[str, Gated] = {}
        self._help = label(role="muted", wrap=True)
        self.start = button("Show the projection to gate on", self.enter, "primary")
        self.axis = Chooser(tip="The gated spectrum runs along the other axis")
        self.background = Chooser(BACKGROUNDS, tooltip(_BACKGROUND_TIP))
        tip = "Write the energies of the partners on the gated spectrum"
        self.labels = checkbox("Label the peaks", tip, checked=True)
        self.gates = QListWidget()
        self.gates.setObjectName("compact")
        self.gates.setSelectionMode(self.gates.SelectionMode.ExtendedSelection)
        tip = "Double-click a gate to name it. Ctrl+click several to combine them."
        self.gates.setToolTip(tooltip(tip))
        self.combine = {
            kind: button(text, partial(self._combine, kind), tip=tooltip(tip))
            for kind, (text, tip) in _COMBINATIONS.items()
        }
        self.draw = button("Draw a polygon gate", partial(session.run, "polygon"))
        hint = "Shift+drag draws a rectangle. Right-click a shape to project it."
        self._on_map = holding(column(self.draw, label(hint, "muted", wrap=True)))
        self._axis = holding(titled("Gate on", self.axis))
        setting = (self._axis, titled("Background", self.background), self.labels)
        combining = column(label("Combine the selected gates"), row(*self.combine.values()))
        listing = (titled("Gates", self.gates), combining)
        self._controls = holding(column(*setting, *listing, self._on_map, spacing=10))
        self.setLayout(
            page := column(self.start, self._help, self._controls, STRETCH, margin=12, spacing=10)
        )
        page.setStretchFactor(self._controls, 100)
        self.axis.chosen.connect(lambda axis: self._tool.set_axis(axis))
        self.background.chosen.connect(lambda name: self._tool.set_background(name))
        self.gates.itemSelectionChanged.connect(self._select)
        self.gates.itemChanged.connect(self._rename)
        self.labels.clicked.connect(self.follow)
        shared.changed.connect(self.follow)

    @property
    def _tool(self) -> GateController:
        return GateController.of(self.view)

    def enter(self) -> None:
        self.follow()
        if self.isEnabled():
            self.view.take_keys()  # if the button goes, Qt would hand them to a list
            self._tool.show(True)

    def _follow(self) -> None:
        view, workspace = self.view, self._session.workspace
        gated, projection = self._tool.gated, self._tool.projection
        self._help.setText(_HELP[gated.spectrum.ndim] if gated else "")
        self._help.setVisible(self._tool.on)
        self.start.setVisible(gated is not None and not self._tool.on)
        self._controls.setVisible(gated is not None)
        self._label_peaks(gated.entry if gated else None)
        if gated is None:
            return
        ndim = gated.spectrum.ndim
        self.axis.offer({k: f"{axis_name(k)} axis" for k in range(ndim)}, projection.axis)
        self._axis.setVisible(len(projection.axes) < ndim)
        self.background.set_value(projection.background)
        self._on_map.setVisible(ndim == 2 or bool(view.entry and view.entry.ndim == 2))
        entries = {each.entry.id: each for each in gated.siblings(workspace) if each.entry}
        with QSignalBlocker(self.gates):
            if list(entries) != list(self._listed):
                self.gates.clear()
                for key in entries:
                    item = QListWidgetItem(self.gates)
                    item.setData(_ID, key)
                    item.setFlags(item.flags() | Qt.ItemFlag.ItemIsEditable)
            self._listed = entries
            for index, each in enumerate(entries.values()):
                assert each.entry
                item, font = self.gates.item(index), self.font()
                font.setItalic(workspace.is_provisional(each.entry))
                item.setText(each.entry.name)
                item.setFont(font)
                item.setSelected(each.entry.id in view.shown)
        for control in self.combine.values():
            control.setEnabled(len(self._chosen()) > 1)

    def _label_peaks(self, entry: SpectrumEntry | None) -> None:
        spectrum = entry.spectrum if entry and self.labels.isChecked() else None
        if not (entry and spectrum and spectrum.ndim == 1):
            self.leave()
            return

        def work() -> Preview:
            found = find_peaks(spectrum.counts, variances=spectrum.variances).positions.tolist()
            unfitted = (at for at in map(tuple, found) if not entry.fit_of_peak(at))
            return Preview(markers=tuple(unfitted), title="")

        job = Job("", work, self._show_preview, failed=lambda _: None)
        self._session.jobs.replace(_LANE, job)

    def leave(self) -> None:
        self._session.jobs.clear(_LANE)
        super().leave()

    def _chosen(self) -> list[Gated]:
        return [self._listed[key] for key in self.view.shown if key in self._listed]

    def _select(self) -> None:
        view = self.view
        if ids := [item.data(_ID) for item in self.gates.selectedItems()]:
            kept = [key for key in view.shown if key in ids]
            view.show_entries(list(dict.fromkeys([*kept, *ids])))

    def _rename(self, item: QListWidgetItem) -> None:
        self._session.rename(item.data(_ID), item.text())
        self._follow()

    def _combine(self, kind: str) -> None:
        self._tool.combine(kind, self._chosen())
