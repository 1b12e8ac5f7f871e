"""The header above a plot: what it shows, and how."""

from dataclasses import replace
from functools import partial
from itertools import combinations

from PySide6.QtCore import QSignalBlocker, Qt, Signal
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QFrame, QSlider, QSpinBox, QWidget

from ...widgets.scenes import Cut
from ...widgets.style.setting_kinds import DisplayContext
from ...widgets.style.settings import SETTINGS, choices_of
from ...widgets.views.overrides import guarded
from ..controls.inputs import Chooser, Segments, checkbox
from ..controls.labels import ElidedLabel, label, tooltip
from ..controls.layouts import STRETCH, column, row
from ..wording import axis_name

_SCALES = {"linear": "Lin", "log": "Log", "sqrt": "Sqrt"}


class PlotHeader(QFrame):
    style_chosen = Signal(str, str)
    """The name of a field of `Style`, and its value."""

    def __init__(self) -> None:
        super().__init__()
        self.setObjectName("view-header")
        self._scale_field, self._offered = "scale", set[str]()
        self._name, self._badge = ElidedLabel("heading"), ElidedLabel("badge")
        self.scale, self.cut = Segments(_SCALES, "Scale of the counts"), CutChooser()
        self.scale.chosen.connect(lambda value: self.style_chosen.emit(self._scale_field, value))
        self.choosers: dict[str, Chooser] = {}
        for name in ("arrangement", "cube_mode", "mode", "matrix_mode", "colormap"):
            self.choosers[name] = chooser = Chooser(choices_of(name), narrow=False)
            chooser.setToolTip(SETTINGS[name].label)
            chooser.setFocusPolicy(Qt.FocusPolicy.TabFocus)
            chooser.setMaxVisibleItems(20)
            chooser.chosen.connect(partial(self.style_chosen.emit, name))
        top = row(self._name, self._badge, STRETCH, *self.choosers.values(), self.scale, spacing=8)
        self.setLayout(column(top, self.cut, margin=(12, 3, 10, 0), spacing=2))
        # The controls are cut off before they force a split view to stay wide.
        self.setMinimumWidth(1)

    def show_state(self, name: str, situation: DisplayContext | None, preview: str) -> None:
        """There is no situation while there is nothing to draw."""
        self._name.setText(name)
        self._name.setToolTip(tooltip(name))
        self._badge.setText(preview)
        self._badge.setVisible(bool(preview))
        self._offered = set()
        if situation:
            self._scale_field = "matrix_scale" if situation.ndim > 1 else "scale"
            self.scale.set_value(getattr(situation.style, self._scale_field))
            for field, chooser in self.choosers.items():
                chooser.set_value(getattr(situation.style, field))
            self._offered = {field for field in self.choosers if situation.shows(SETTINGS[field])}
        self.scale.setVisible(bool(situation and situation.shows(SETTINGS[self._scale_field])))
        self._make_room()

    @guarded
    def resizeEvent(self, event: QResizeEvent) -> None:
        self._make_room()

    def _make_room(self) -> None:
        """In a narrow view the name matters more; the Style tab has all of these too."""
        room = self.width() / self.fontInfo().pixelSize() - 22
        for field in ("cube_mode", "matrix_mode", "arrangement", "colormap", "mode"):
            room -= 11 * (field in self._offered)
            self.choosers[field].setVisible(field in self._offered and room > 0)


class CutChooser(QWidget):
    """Which plane of a cube is on show: the sum along the third axis, or one slice."""

    chosen = Signal(object)

    def __init__(self) -> None:
        super().__init__()
        self._cut = Cut()
        self.plane = Chooser(tip=tooltip("The two axes to show"), narrow=False)
        tip = tooltip("Show one channel of the other axis, in place of their sum")
        self.sliced = checkbox("", tip)
        self.slider, self.channel = QSlider(Qt.Orientation.Horizontal), QSpinBox()
        self._summed = label(role="muted")
        self.plane.chosen.connect(lambda axes: self.chosen.emit(Cut(tuple(axes))))
        self.sliced.clicked.connect(lambda on: self._slice(self.channel.value() if on else None))
        for control in (self.slider, self.channel):
            control.setToolTip(tooltip("The channel of the slice"))
            control.valueChanged.connect(self._slice)
        parts = (self.plane, self.sliced, self.slider, self.channel, self._summed)
        self.setLayout(box := row(*parts, spacing=10, grow=self.slider))
        box.setStretchFactor(self._summed, 1)

    def show_cut(self, cut: Cut, shape: tuple[int, ...]) -> None:
        self._cut, hidden = cut, cut.hidden(len(shape))
        pairs = {tuple(sorted(cut.axes)): cut.axes}
        planes = [pairs.get(pair, pair) for pair in combinations(range(len(shape)), 2)]
        self.plane.offer({axes: "Plane " + "–".join(map(axis_name, axes)) for axes in planes})
        self.plane.set_value(cut.axes)
        self.sliced.setText(f"Slice in {axis_name(hidden[0])}")
        self.sliced.setChecked(cut.channel is not None)
        self._summed.setText(f"Summed over {', '.join(map(axis_name, hidden))}")
        self._summed.setVisible(cut.channel is None)
        for control in (self.slider, self.channel):
            with QSignalBlocker(control):
                control.setRange(0, shape[hidden[0]] - 1)
                control.setValue(shape[hidden[0]] // 2 if cut.channel is None else cut.channel)
            control.setVisible(cut.channel is not None)

    def _slice(self, channel: int | None) -> None:
        self.chosen.emit(replace(self._cut, channel=channel))
