"""Choosing the size and the lettering of a figure, with a preview."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtGui import QImage, QPixmap, QResizeEvent
from PySide6.QtWidgets import QDialog, QDoubleSpinBox, QSizePolicy, QWidget

from ....widgets.render.figure import font_families
from ....widgets.render.page import COLUMNS, LARGEST, MM_PER_INCH, SMALLEST, SURFACES, Page
from ....widgets.scenes.core.scene import Mesh, Scene
from ....widgets.views.overrides import guarded
from ...controls.inputs import Chooser, Segments, button
from ...controls.labels import StatusLine, label, titled, tooltip
from ...controls.layouts import STRETCH, column, holding, row
from ...jobs import Job, Jobs
from ...pictures.figures import figure_bytes
from ...wording import shape_text

Drawer = Callable[[Page], Scene]

_LANE = "figure preview"
_UNITS = {"mm": 1.0, "in": MM_PER_INCH}


class FigureDialog(QDialog):
    """`drawers` are the things that can be exported, by name. Afterwards, `copy` says where to."""

    def __init__(
        self, parent: QWidget, jobs: Jobs, drawers: Mapping[str, Drawer], page: Page
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle("Export figure")
        self._jobs, self._drawers, self.page, self.copy = jobs, drawers, page, False
        self._unit = "mm"
        self.scope = Chooser({name: name for name in drawers})
        self.columns = Chooser({"": "Custom", **{name: name for name in COLUMNS}})
        self.unit = Segments({unit: unit for unit in _UNITS}, "The unit of the size")
        self.wide, self.high = _box(0, 0, 1), _box(0, 0, 1)
        self.family, self.points = Chooser({page.font: page.font}), _box(4, 72, 1, " pt")
        self.dpi = _box(36, 2400, 0, " dpi")
        self.dpi.setSingleStep(50)
        self.theme = Segments({"light": "Light", "dark": "Dark"}, "The colors of the figure")
        self.surfaces = Chooser(SURFACES)
        for control, tip in {
            self.scope: "The active view, or all the views of this tab as one figure",
            self.columns: "Sets the width and the font size for a journal's column",
            self.wide: "The width on paper",
            self.high: "The height on paper",
            self.family: "It is embedded in PDF and EPS, and named in SVG",
            self.points: "At the printed size. Journals ask for 7 to 9 pt.",
            self.dpi: "For PNG, and for the maps and other images within a vector figure",
            self.surfaces: "A vector surface stays sharp; an image makes a smaller file",
        }.items():
            control.setToolTip(tooltip(tip))
        self.preview, self.message = label(), StatusLine()
        self.to_clipboard = button("Copy", self._copy)
        self.save = button("Save…", self.accept, "primary")
        self._lay_out()
        self.unit.set_value(self._unit)
        self._show_page()

        self.columns.chosen.connect(self._take_column)
        self.unit.chosen.connect(self._take_unit)
        self.scope.chosen.connect(self._draw)
        self.wide.valueChanged.connect(lambda v: self._change(width=v * _UNITS[self._unit]))
        self.high.valueChanged.connect(lambda v: self._change(height=v * _UNITS[self._unit]))
        self.points.valueChanged.connect(lambda size: self._change(font_size=size))
        self.dpi.valueChanged.connect(lambda dpi: self._change(dpi=round(dpi)))
        self.family.chosen.connect(lambda name: self._change(font=name))
        self.theme.chosen.connect(lambda name: self._change(dark=name == "dark"))
        self.surfaces.chosen.connect(lambda name: self._change(surfaces=name))
        jobs.queue("fonts", Job("", font_families, self._list_fonts))

    @property
    def drawer(self) -> Drawer:
        return self._drawers[self.scope.value()]

    def _lay_out(self) -> None:
        self.preview.setObjectName("figure-preview")
        self.preview.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.preview.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        self._scope = holding(titled("Views", self.scope))
        self._scope.setVisible(len(self._drawers) > 1)
        self._surfaces = holding(titled("Surfaces", self.surfaces))
        self._surfaces.hide()
        size = row(self.wide, label("×", "muted"), self.high, self.unit)
        choices = column(
            self._scope,
            titled("Made for", self.columns),
            titled("Size", holding(size)),
            titled("Font", holding(row(self.family, self.points))),
            titled("Resolution and colors", holding(row(self.dpi, STRETCH, self.theme))),
            self._surfaces,
            STRETCH,
            self.message,
            row(button("Cancel", self.reject), STRETCH, self.to_clipboard, self.save),
            spacing=12,
        )
        side = holding(choices)
        side.setFixedWidth(24 * self.fontInfo().pixelSize())
        self.setLayout(row(self.preview, side, margin=14, spacing=14))
        self.resize(1000, 540)

    def done(self, result: int) -> None:
        for lane in (_LANE, "fonts"):
            self._jobs.clear(lane)
        super().done(result)

    @guarded
    def resizeEvent(self, event: QResizeEvent) -> None:
        self._draw()

    def _list_fonts(self, names: list[str]) -> None:
        self.family.offer({name: name for name in names})
        self._change(font=self.page.font if self.page.font in names else Page.font)

    def _show_page(self) -> None:
        page, unit = self.page, _UNITS[self._unit]
        for box, side in ((self.wide, page.width), (self.high, page.height)):
            with QSignalBlocker(box):
                box.setDecimals(1 if unit == 1 else 2)
                box.setSingleStep(1 if unit == 1 else 0.1)
                rounding = 0.005 * (unit > 1)
                box.setRange(SMALLEST / unit + rounding, LARGEST / unit - rounding)
                box.setValue(side / unit)
        for box, value in ((self.points, page.font_size), (self.dpi, page.dpi)):
            with QSignalBlocker(box):
                box.setValue(value)
        made_for = (name for name in (self.columns.value(), *COLUMNS) if name)
        self.columns.set_value(next((n for n in made_for if COLUMNS[n][0] == page.width), ""))
        self.family.set_value(page.font)
        self.theme.set_value("dark" if page.dark else "light")
        self.surfaces.set_value(page.surfaces)

    def _take_column(self, name: str) -> None:
        if name:
            width, size = COLUMNS[name]
            height = round(width * (0.75 if width < 100 else 0.6))
            self._change(width=width, height=height, font_size=size)

    def _take_unit(self, unit: str) -> None:
        self._unit = unit
        self._show_page()

    def _change(self, **changes: Any) -> None:
        try:
            self.page = replace(self.page, **changes)
        except ValueError as error:
            self.message.warn(str(error))
        else:
            self._draw()
        self._show_page()

    def _draw(self) -> None:
        page, drawer, ratio = self.page, self.drawer, self.devicePixelRatioF()
        area, sides = self.preview.size(), (page.width, page.height)
        room = min((area.width() - 24) / page.width, (area.height() - 24) / page.height)
        dpi = max(int(MM_PER_INCH * room * ratio), 1)
        coarse = replace(page, dpi=min(max(dpi, 36), 600))

        def work() -> tuple[QImage, Scene]:
            scene = drawer(coarse)
            return QImage.fromData(figure_bytes(scene, coarse, "png")), scene

        def show(made: tuple[QImage, Scene]) -> None:
            picture = QPixmap.fromImage(made[0])
            picture.setDevicePixelRatio(ratio * coarse.dpi / dpi)
            self.preview.setPixmap(picture)
            self._surfaces.setVisible(any(isinstance(layer, Mesh) for layer in made[1].layers))
            dots = shape_text(tuple(round(x * page.dpi / MM_PER_INCH) for x in sides))
            if remarks := made[1].remarks:
                self.message.warn(" ".join(remarks))
            else:
                self.message.tell(f"PDF, SVG and EPS keep text as text. A PNG has {dots} dots.")

        self._jobs.replace(_LANE, Job("", work, show, self.message.warn))

    def _copy(self) -> None:
        self.copy = True
        self.accept()


def _box(least: float, most: float, decimals: int, suffix: str = "") -> QDoubleSpinBox:
    box = QDoubleSpinBox(decimals=decimals, suffix=suffix)
    box.setRange(least, most)
    box.setKeyboardTracking(False)
    return box
