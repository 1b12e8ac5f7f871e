"""The layers of a scene, by a QPainter."""

from collections.abc import Mapping
from functools import lru_cache
from math import ceil
from typing import Any

import numpy as np
import pyqtgraph as pg
from pyqtgraph.Qt.internals import PrimitiveArray
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import (
    QBrush,
    QColor,
    QFont,
    QFontMetricsF,
    QImage,
    QPainter,
    QPen,
    QPixmap,
    QPolygonF,
)

from ...processing.core.arrays import Floats
from ..scenes.core.markup import Run, typeset
from ..scenes.core.scene import Area, Boxes, Frame, Image, Marks, Mesh, Polyline, Scene, Text
from ..style.symbols import DASHES, FILLED, PEN, symbol_paths

_SMOOTH = QPainter.RenderHint.Antialiasing


class LayerPainter:
    """It works in device dots, so that lines along the axes are sharp at any display scale."""

    def __init__(self, pen: float = 1.0) -> None:
        """Lines are drawn `pen` times as wide as they ask to be."""
        self._pen = pen
        self._rectangles, self._lines = PrimitiveArray(QRectF, 4), PrimitiveArray(QLineF, 4)
        self._sprites = PrimitiveArray(QPainter.PixmapFragment, 10)

    def paint(
        self, painter: QPainter, scene: Scene, meshes: Mapping[Mesh, QImage], font: QFont
    ) -> None:
        sheet = scene.sheet
        self._painter, self._density = painter, sheet.density
        painter.scale(1 / sheet.density, 1 / sheet.density)
        for layer in scene.layers:
            if layer.clip:
                painter.setClipRect(self._rectangle(layer.clip).toRect())
            else:
                painter.setClipping(False)
            match layer:
                case Polyline() if len(layer.x):
                    self._line(layer)
                case Area():
                    self._area(layer)
                case Boxes() if len(layer.sides):
                    self._boxes(layer)
                case Marks() if len(layer.x):
                    self._marks(layer)
                case Text() if layer.labels:
                    self._text(layer, font, sheet.em)
                case Image():
                    self._image(layer)
                case Mesh():
                    painter.drawImage(self._rectangle(layer.clip), meshes[layer])

    def _rectangle(self, frame: Frame) -> QRectF:
        sides = (frame.left, frame.top, frame.width, frame.height)
        return QRectF(*(round(side * self._density) for side in sides))

    def _line(self, line: Polyline) -> None:
        painter, width = self._painter, line.width * self._pen * self._density
        x, y = line.x * self._density, line.y * self._density
        if not line.smooth and line.dash == "solid":
            # Strokes along the axes are rectangles, which fill far faster than a pen draws.
            dots = max(round(width - 0.25), 1)
            points = np.floor(np.c_[x, y] - (dots - 1) / 2)
            sides = np.c_[np.minimum(points[:-1], points[1:]), abs(points[1:] - points[:-1]) + dots]
            self._fill(sides[np.isfinite(sides[:, 2] + sides[:, 3])], _color(line))
            return
        pen = QPen(_color(line), width, c=Qt.PenCapStyle.FlatCap)
        painter.setRenderHint(_SMOOTH, line.smooth)
        painter.setBrush(Qt.BrushStyle.NoBrush)
        if line.dash != "solid":
            pen.setDashPattern(DASHES[line.dash])
        if width <= 1 or line.dash != "solid" or line.opacity < 1:
            painter.setPen(pen)
            painter.drawPath(pg.functions.arrayToQPath(x, y, "finite"))
            return
        # One wide path takes time with the square of its length; its strokes one by one do not.
        ends = np.c_[x[:-1], y[:-1], x[1:], y[1:]]
        pen.setCapStyle(Qt.PenCapStyle.SquareCap)
        painter.setPen(pen)
        if len(ends := ends[np.isfinite(ends).all(axis=1)]):
            painter.drawLines(*_loaded(self._lines, ends))

    def _fill(self, rectangles: Floats, brush: QColor | QBrush) -> None:
        """Rows of left, top, width and height, in whole dots."""
        if len(rectangles):
            self._take_brush(brush)
            self._painter.drawRects(*_loaded(self._rectangles, rectangles))

    def _boxes(self, boxes: Boxes) -> None:
        sides = np.rint(boxes.sides * self._density)
        sides[:, 2:] -= sides[:, :2]
        brush = QBrush(_color(boxes))
        if boxes.opacity == 1:  # a bar that is thinner than a dot still shows
            sides[:, 2] = np.maximum(sides[:, 2], 1)
        if boxes.ramp is not None and boxes.clip:
            area = self._rectangle(boxes.clip)
            rows = np.linspace(255.99, 0, int(area.height())).astype(int)
            pixels = boxes.ramp[rows, None].copy()
            column = pg.functions.ndarray_to_qimage(pixels, QImage.Format.Format_RGBA8888)
            brush = QBrush(column.copy())
            self._painter.setBrushOrigin(0, int(area.top()))
        self._fill(sides[(sides[:, 2] != 0) & (sides[:, 3] != 0)], brush)

    def _area(self, area: Area) -> None:
        self._take_brush(_color(area))
        for corners in area.polygons:
            self._painter.drawPolygon(_polygon(corners * self._density))

    def _take_brush(self, brush: QColor | QBrush) -> None:
        self._painter.setRenderHint(_SMOOTH, False)
        self._painter.setPen(Qt.PenStyle.NoPen)
        self._painter.setBrush(brush)

    def _marks(self, marks: Marks) -> None:
        sprite = _sprite(marks.symbol, marks.size, marks.color, self._density)
        places = np.empty((len(marks.x), 10))
        places[:] = (0, 0, 0, 0, sprite.width(), sprite.height(), 1, 1, 0, 1)
        places[:, 0], places[:, 1] = marks.x * self._density, marks.y * self._density
        places[:, :2] = np.floor(places[:, :2]) + 0.5
        arguments: Any = (*_loaded(self._sprites, places), sprite)
        self._painter.drawPixmapFragments(*arguments)

    def _image(self, image: Image) -> None:
        levels = np.ascontiguousarray(image.levels)
        picture = pg.functions.ndarray_to_qimage(levels, QImage.Format.Format_Indexed8)
        argb = image.palette[:, (2, 1, 0, 3)].copy().view(np.uint32)
        picture.setColorTable(argb.ravel().tolist())
        self._painter.drawImage(self._rectangle(image.clip), picture)

    def _text(self, text: Text, font: QFont, em: float) -> None:
        painter, em = self._painter, em * text.scale * self._density
        fonts: dict[tuple[float, bool], tuple[QFont, QFontMetricsF]] = {}

        def font_of(run: Run) -> tuple[QFont, QFontMetricsF]:
            if (kind := (run.size, run.italic)) not in fonts:
                own = QFont(font)
                own.setPixelSize(max(round(em * run.size), 1))
                own.setItalic(run.italic)
                fonts[kind] = own, QFontMetricsF(own)
            return fonts[kind]

        def advance(run: Run) -> float:
            return font_of(run)[1].horizontalAdvance(run.text) / (em * run.size)

        painter.setPen(QColor(text.color))
        unmoved = painter.transform()
        for x, y, label in text.labels:
            painter.translate(x * self._density, y * self._density)
            painter.rotate(-text.angle)
            for across, down, run in typeset(label, advance, text.share):
                painter.setFont(font_of(run)[0])
                painter.drawText(QPointF(em * across, em * down), run.text)
            painter.setTransform(unmoved)


def _color(layer: Polyline | Area | Boxes) -> QColor:
    color = QColor(layer.color)
    color.setAlphaF(layer.opacity)
    return color


def _loaded(array: PrimitiveArray, rows: Floats) -> tuple:
    array.resize(len(rows))
    array.ndarray()[:] = rows
    return tuple(array.drawargs())


def _polygon(corners: Floats) -> QPolygonF:
    polygon = pg.functions.create_qpolygonf(len(corners))
    np.copyto(pg.functions.ndarray_from_qpolygonf(polygon), corners)
    return polygon


@lru_cache(maxsize=64)
def _sprite(symbol: str, size: float | tuple[float, float], color: str, density: float) -> QPixmap:
    side = 2 * ceil((np.max(size) / 2 + PEN) * density) + 1
    sprite = QPixmap(side, side)
    sprite.fill(Qt.GlobalColor.transparent)
    with QPainter(sprite) as painter:
        painter.setRenderHint(_SMOOTH)
        filled = symbol in FILLED
        painter.setPen(QPen(Qt.PenStyle.NoPen) if filled else QPen(QColor(color), PEN * density))
        painter.setBrush(QColor(color))
        draw = painter.drawPolygon if filled else painter.drawPolyline
        for path in symbol_paths(symbol, size):
            draw(_polygon(path * density + side / 2))
    return sprite
