"""The strip above a plot: what it shows, and how."""

from dataclasses import replace
from itertools import combinations

from PySide6.QtCore import QSignalBlocker, Qt, Signal
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QCheckBox, QFrame, QSlider, QSpinBox, QWidget

from ...widgets.scenes.plane import Cut
from ...widgets.style import COLORMAPS, MATRIX_MODES, Style
from ..controls import STRETCH, Chooser, ElidedLabel, Segments, column, label, row, tooltip
from ..model.wording import axis_name

SCALE_NAMES = {"linear": "Linear", "log": "Log", "sqrt": "Square root"}


class ViewerHeader(QFrame):
    style_chosen = Signal(str, str)
    """The name of a field of `Style`, and its value."""

    def __init__(self) -> None:
        super().__init__()
        self.setObjectName("viewer-header")
        self._scale_field = "scale"
        self._name, self._badge = ElidedLabel("heading"), ElidedLabel("badge")
        self.scale = Segments(
            {"linear": "Lin", "log": "Log", "sqrt": "Sqrt"}, "Scale of the counts"
        )
        self.mode = Segments({mode: mode.capitalize() for mode in MATRIX_MODES}, "Display mode")
        self.colormap = Chooser({name: name.capitalize() for name in COLORMAPS}, narrow=False)
        self.colormap.setToolTip("Color map")
        self.colormap.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.cut = CutChooser()
        self.scale.chosen.connect(lambda value: self.style_chosen.emit(self._scale_field, value))
        self.mode.chosen.connect(lambda value: self.style_chosen.emit("matrix_mode", value))
        self.colormap.chosen.connect(lambda value: self.style_chosen.emit("colormap", value))
        top = row(
            self._name, self._badge, STRETCH, self.mode, self.colormap, self.scale, spacing=10
        )
        self.setLayout(column(top, self.cut, margin=(12, 3, 10, 0), spacing=2))
        # The controls are cut off before they force a split view to stay wide.
        self.setMinimumWidth(1)

    def show_state(self, name: str, ndim: int, style: Style, preview: str) -> None:
        """`ndim` is 0 while there is nothing to draw."""
        self._name.setText(name)
        self._name.setToolTip(tooltip(name))
        self._badge.setText(preview)
        self._badge.setVisible(bool(preview))
        self._scale_field = "matrix_scale" if ndim > 1 else "scale"
        self.scale.set_value(getattr(style, self._scale_field))
        self.mode.set_value(style.matrix_mode)
        self.colormap.set_value(style.colormap)
        self.scale.setVisible(ndim > 0)
        self.mode.setVisible(ndim > 1)
        self.cut.setVisible(ndim > 2)
        self._make_room()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._make_room()

    def _make_room(self) -> None:
        """In a narrow view the name matters more; the View menu has the color maps too."""
        roomy = self.width() > 48 * self.fontInfo().pixelSize()
        self.colormap.setVisible(roomy and not self.mode.isHidden())


class CutChooser(QWidget):
    """Which plane of a cube is on show: the sum along the third axis, or one slice."""

    chosen = Signal(object)

    def __init__(self) -> None:
        super().__init__()
        self._cut = Cut()
        self.plane, self.sliced = Chooser(narrow=False), QCheckBox()
        self.slider, self.channel = QSlider(Qt.Orientation.Horizontal), QSpinBox()
        self._summed = label(role="muted")
        self.plane.chosen.connect(lambda axes: self.chosen.emit(Cut(tuple(axes))))
        self.sliced.clicked.connect(lambda on: self._slice(self.channel.value() if on else None))
        self.slider.valueChanged.connect(self._slice)
        self.channel.valueChanged.connect(self._slice)
        parts = (self.plane, self.sliced, self.slider, self.channel, self._summed)
        self.setLayout(box := row(*parts, spacing=10))
        box.setStretchFactor(self.slider, 1)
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
