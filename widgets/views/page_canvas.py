"""A figure's scene on the screen, as it will be on paper."""

from dataclasses import replace
from functools import cache
from math import sqrt

from PySide6.QtCore import QPointF, QRectF, QSize, Qt
from PySide6.QtGui import QColor, QFont, QFontDatabase, QImage, QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from ..render.page import PIXELS_PER_INCH, PRINTED_PEN
from ..render.qpainter import LayerPainter
from ..scenes.core.scene import Mesh, Scene, Sides
from .canvas import mesh_image

_OVERSAMPLING = 3  # so that small text has its true width, and thin lines their true weight
_MOST_DOTS = 6e6
_PLAUSIBLE_DPI = (70, 300)  # some screens misreport their size


@cache
def _register(font_file: str) -> None:
    """Matplotlib brings fonts that the system may lack."""
    QFontDatabase.addApplicationFont(font_file)


class PageCanvas(QWidget):
    """It is as large as the page. `zoom` is its pixels for each of the scene's."""

    def __init__(self) -> None:
        super().__init__()
        self.scene: Scene | None = None
        self.zoom = 1.0
        self._font, self._image, self._painter = QFont(), QImage(), LayerPainter(PRINTED_PEN)
        self._outlines: list[tuple[Sides, str]] = []

    @property
    def true_zoom(self) -> float:
        """That at which a millimeter of the page is one on this screen."""
        dpi, (least, most) = self.screen().physicalDotsPerInch(), _PLAUSIBLE_DPI
        return dpi / PIXELS_PER_INCH if least <= dpi <= most else 1.0

    def set_typeface(self, family: str, files: list[str]) -> None:
        for file in files:
            _register(file)
        self._font = QFont(family)
        self._font.setHintingPreference(QFont.HintingPreference.PreferNoHinting)

    def draw(self, scene: Scene, zoom: float) -> None:
        if (scene, zoom) == (self.scene, self.zoom):
            return
        self.scene, self.zoom, ratio = scene, zoom, self.devicePixelRatioF()
        width, height = scene.sheet.width, scene.sheet.height
        density = min(_OVERSAMPLING * zoom * ratio, sqrt(_MOST_DOTS / (width * height)))
        sheet = replace(scene.sheet, density=density)
        meshes = {x: mesh_image(x, sheet) for x in scene.layers if isinstance(x, Mesh)}
        fine = QImage(round(width * density), round(height * density), QImage.Format.Format_RGB32)
        fine.fill(QColor(scene.paper))
        with QPainter(fine) as painter:
            painter.scale(density, density)
            self._painter.paint(painter, replace(scene, sheet=sheet), meshes, self._font)
        size = QSize(round(width * zoom), round(height * zoom))
        if size.width() * ratio < fine.width():
            fine = fine.scaled(size * ratio, mode=Qt.TransformationMode.SmoothTransformation)
        self._image = fine
        self.setFixedSize(size)
        self.update()

    def outline(self, rectangles: list[tuple[Sides, str]]) -> None:
        """Mark these over the page, each in its color."""
        self._outlines = rectangles
        self.update()

    def on_page(self, point: QPointF) -> tuple[float, float]:
        return point.x() / self.zoom, point.y() / self.zoom

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.drawImage(self.rect(), self._image)
            for (left, top, right, bottom), name in self._outlines:
                painter.setPen(color := QColor(name))
                color.setAlphaF(0.07)
                painter.setBrush(color)
                corners = QPointF(left, top) * self.zoom, QPointF(right, bottom) * self.zoom
                painter.drawRect(QRectF(*corners).normalized().adjusted(0, 0, -1, -1))
