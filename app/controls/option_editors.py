"""A control for each kind of option."""

from collections.abc import Mapping
from typing import Any

from PySide6.QtCore import QSignalBlocker, Qt, Signal
from PySide6.QtGui import QWheelEvent
from PySide6.QtWidgets import QDoubleSpinBox, QListWidget, QSizePolicy, QSlider, QWidget

from ...processing.operations import options
from ...processing.operations.options import Choice, Flag, Number, Option, OtherSpectrum, Zone
from ..wording import axis_name
from .inputs import Chooser, checkbox, ticked
from .labels import label, tooltip
from .layouts import STRETCH, column, row

_SLIDER_STEPS = 1000


class Editor(QWidget):
    """`edited` is for the user's changes only."""

    edited = Signal()

    def __init__(self, option: Option) -> None:
        super().__init__(toolTip=tooltip(option.help))

    @property
    def dragging(self) -> bool:
        """A slider is held. `edited` comes once more when it is let go."""
        return any(slider.isSliderDown() for slider in self.findChildren(QSlider))

    def value(self) -> Any:
        raise NotImplementedError

    def load(self, value: Any, most: Any) -> None:
        """Show a value. `most` is the upper limit, where the option has one."""
        raise NotImplementedError


def editor_for(option: Option, ndim: int) -> Editor:
    if isinstance(option, Number):
        return NumberEditor(option, ndim if option.per_axis else 1)
    if isinstance(option, Choice):
        return ChoiceEditor(option, option.choices, ndim if option.per_axis else 1)
    if isinstance(option, Flag):
        return FlagEditor(option)
    if isinstance(option, Zone):
        return ZoneEditor(option, ndim)
    if isinstance(option, OtherSpectrum) and option.several:
        return SeveralEditor(option)
    return ChoiceEditor(option, {}, 1)  # a spectrum or a fitted peak; the panel offers them


def _spread(value: Any, count: int) -> tuple[Any, ...]:
    return value if isinstance(value, tuple) else (value,) * count


class _Spin(QDoubleSpinBox):
    def wheelEvent(self, event: QWheelEvent) -> None:
        if self.hasFocus():
            super().wheelEvent(event)
        else:
            event.ignore()  # scrolling the panel must not change what passes under the mouse

    def textFromValue(self, value: float) -> str:
        text, point = super().textFromValue(value), self.locale().decimalPoint()
        return text.rstrip("0").rstrip(point) if point in text else text


class _Slider(QSlider):
    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()


class NumberField(QWidget):
    """A slider and a box for one number."""

    edited = Signal()

    def __init__(self, option: Number, name: str, room: int) -> None:
        super().__init__()
        self.box = _Spin(decimals=option.decimals)
        self.box.setKeyboardTracking(False)
        self.box.setAccelerated(True)
        self.box.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.box.setMinimum(option.least)
        self.box.setSingleStep(0.1 if option.decimals == 1 else 1)
        if option.decimals > 1 and not callable(option.most) and option.most <= 2:
            self.box.setSingleStep(0.05)
        elif option.decimals > 1:
            self.box.setStepType(self.box.StepType.AdaptiveDecimalStepType)
        self.slider = _Slider(Qt.Orientation.Horizontal)
        self.slider.setMaximum(_SLIDER_STEPS)
        self.slider.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.slider.setPageStep(_SLIDER_STEPS // 25)
        parts: list[QWidget] = [label(name, "muted")] if name else []
        for part in parts:
            part.setFixedWidth(room + 2)
        if option.slider:
            self.box.setFixedWidth(self.fontMetrics().horizontalAdvance("00000.0") + 28)
            parts.append(self.slider)
        else:
            self.box.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.setLayout(row(*parts, self.box, grow=self.slider if option.slider else self.box))
        self.slider.valueChanged.connect(self._slide)
        self.slider.sliderReleased.connect(self.edited)
        self.box.valueChanged.connect(self._typed)

    def load(self, value: float, most: float) -> None:
        with QSignalBlocker(self.box):
            self.box.setMaximum(max(most, self.box.minimum()))
            self.box.setValue(value)
        self._place_slider()

    def _curve(self) -> tuple[float, float, int]:
        """Start, span and power. A long range gives most of the slider to its small values."""
        least, span = self.box.minimum(), self.box.maximum() - self.box.minimum()
        return least, span, 3 if span > 200 else 2 if span > 30 else 1

    def _slide(self, step: int) -> None:
        least, span, power = self._curve()
        self.box.setValue(least + span * (step / _SLIDER_STEPS) ** power)

    def _typed(self) -> None:
        if not self.slider.isSliderDown():
            self._place_slider()
        self.edited.emit()

    def _place_slider(self) -> None:
        least, span, power = self._curve()
        share = (self.box.value() - least) / span if span else 0
        with QSignalBlocker(self.slider):
            self.slider.setValue(round(_SLIDER_STEPS * share ** (1 / power)))


class NumberEditor(Editor):
    def __init__(self, option: Number, axes: int) -> None:
        super().__init__(option)
        self._kind = float if option.decimals else int
        names = option.parts or [axis_name(k) if axes > 1 else "" for k in range(axes)]
        room = max(map(self.fontMetrics().horizontalAdvance, names))
        self.fields = [NumberField(option, name, room) for name in names]
        title = row(label(option.label), STRETCH, label(option.unit, "muted"))
        self.setLayout(column(title, *self.fields, spacing=3))
        for field in self.fields:
            field.edited.connect(self.edited)

    def value(self) -> Any:
        return options.for_form([self._kind(field.box.value()) for field in self.fields])

    def load(self, value: Any, most: Any) -> None:
        values, limits = (_spread(given, len(self.fields)) for given in (value, most))
        for field, one, limit in zip(self.fields, values, limits, strict=True):
            field.load(one, limit)


class ChoiceEditor(Editor):
    def __init__(self, option: Option, choices: Mapping[Any, str], axes: int) -> None:
        super().__init__(option)
        self.choosers = [Chooser(choices) for _ in range(axes)]
        self.setLayout(page := column(label(option.label), spacing=3))
        for k, chooser in enumerate(self.choosers):
            page.addLayout(row(*([label(axis_name(k), "muted")] if axes > 1 else []), chooser))
            chooser.chosen.connect(self.edited)

    def value(self) -> Any:
        return options.for_form([chooser.value() for chooser in self.choosers])

    def load(self, value: Any, most: Any) -> None:
        count = len(self.choosers)  # a single one's value may be a tuple itself
        values = _spread(value, count) if count > 1 else (value,)
        for chooser, one in zip(self.choosers, values, strict=True):
            chooser.set_value(one)


class FlagEditor(Editor):
    def __init__(self, option: Flag) -> None:
        super().__init__(option)
        self.box = checkbox(option.label)
        self.box.clicked.connect(self.edited)
        self.setLayout(row(self.box))

    def value(self) -> bool:
        return self.box.isChecked()

    def load(self, value: Any, most: Any) -> None:
        self.box.setChecked(bool(value))


class ZoneEditor(Editor):
    def __init__(self, option: Zone, axes: int) -> None:
        super().__init__(option)
        self.origin = (0,) * axes
        """The channels from which a value counts. The boxes show those of the whole spectrum."""
        end = Number(name="", label="", help="", default=0, least=0, most=0, slider=False)
        self.fields = [[NumberField(end, "", 0) for _ in "ab"] for _ in range(axes)]
        self.setLayout(page := column(label(option.label), spacing=3))
        for k, (first, last) in enumerate(self.fields):
            names = [label(axis_name(k), "muted")] if axes > 1 else []
            page.addLayout(line := row(*names, first, label("to", "muted"), last))
            for field in (first, last):
                line.setStretchFactor(field, 1)
                field.edited.connect(self.edited)

    def value(self) -> Any:
        return tuple(
            tuple(sorted(int(field.box.value()) - first for field in pair))
            for pair, first in zip(self.fields, self.origin, strict=True)
        )

    def load(self, value: Any, most: Any) -> None:
        for pair, ends, first in zip(self.fields, value, self.origin, strict=True):
            for field, end in zip(pair, ends, strict=True):
                field.load(end + first, 2**30)


class SeveralEditor(Editor):
    """A list of spectra to tick."""

    def __init__(self, option: Option) -> None:
        super().__init__(option)
        self._offered: dict[Any, str] = {}
        self.list = QListWidget()
        self.list.setObjectName("compact")
        self.list.itemChanged.connect(self.edited)
        self.setLayout(column(label(option.label), self.list, spacing=3))

    def offer(self, names: Mapping[Any, str]) -> None:
        if names != self._offered:
            chosen, self._offered = self.value(), dict(names)
            with QSignalBlocker(self.list):
                self.list.clear()
                self.list.addItems(list(names.values()))
            self.load(chosen, None)

    def value(self) -> Any:
        states = (self.list.item(index).checkState() for index in range(self.list.count()))
        pairs = zip(self._offered, states, strict=True)
        return tuple(key for key, state in pairs if state == Qt.CheckState.Checked)

    def load(self, value: Any, most: Any) -> None:
        with QSignalBlocker(self.list):
            for index, key in enumerate(self._offered):
                self.list.item(index).setCheckState(ticked(key in (value or ())))
