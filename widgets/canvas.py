"""A scene on the screen, as pyqtgraph items."""

from collections import defaultdict
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFont, QPainter
from PySide6.QtWidgets import QFrame, QGraphicsItem, QGraphicsRectItem, QWidget

from .scenes.scene import Area, Image, Layer, Line, Marks, Mesh, Scene, Sheet, Text

_NO_OPENGL = "The surface needs OpenGL, which does not work here. The map and export do."
_ALIGNMENT = {"left": 0.0, "center": 0.5, "right": 1.0}


class Canvas(pg.GraphicsView):
    """Its coordinates are the scene's pixels. Items are kept and refilled from scene to scene."""

    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setViewportUpdateMode(self.ViewportUpdateMode.FullViewportUpdate)
        self.setAcceptDrops(False)
        self._slots: dict[type, list[tuple[QGraphicsRectItem, Any]]] = defaultdict(list)

    def sheet(self) -> Sheet:
        em = self.fontInfo().pixelSize()
        return Sheet(self.width(), self.height(), em, self.devicePixelRatioF())

    def draw(self, scene: Scene) -> None:
        self.setBackground(scene.paper)
        used: dict[type, int] = defaultdict(int)
        whole = QRectF(0, 0, scene.sheet.width, scene.sheet.height)
        for order, layer in enumerate(scene.layers):
            if isinstance(layer, Line | Marks) and not len(layer.x):
                continue
            holder, item = self._slot(type(layer), used[type(layer)])
            used[type(layer)] += 1
            clip = layer.clip
            area = QRectF(clip.left, clip.top, clip.width, clip.height) if clip else whole
            holder.setRect(area)
            holder.setZValue(order)
            holder.show()
            _fill(item, layer, area, scene.sheet, self.font())
        for kind, slots in self._slots.items():
            for holder, _ in slots[used[kind] :]:
                holder.hide()

    def blank(self, paper: str) -> None:
        self.setBackground(paper)
        for slots in self._slots.values():
            for holder, _ in slots:
                holder.hide()

    def _slot(self, kind: type, index: int) -> tuple[QGraphicsRectItem, Any]:
        slots = self._slots[kind]
        if index == len(slots):
            holder = QGraphicsRectItem()
            holder.setPen(Qt.PenStyle.NoPen)
            holder.setFlag(QGraphicsItem.GraphicsItemFlag.ItemClipsChildrenToShape)
            self.scene().addItem(holder)
            makers = {Line: pg.PlotCurveItem, Marks: pg.ScatterPlotItem, Image: pg.ImageItem}
            item = makers.get(kind, _PaintedItem)()
            item.setParentItem(holder)
            slots.append((holder, item))
        return slots[index]


def _color(name: str, opacity: float) -> QColor:
    color = QColor(name)
    color.setAlphaF(opacity)
    return color


def _fill(item: Any, layer: Layer, area: QRectF, sheet: Sheet, font: QFont) -> None:
    match layer:
        case Line():
            # pyqtgraph's pens are in device dots.
            width = layer.width * sheet.density
            pen = pg.mkPen(
                _color(layer.color, layer.opacity),
                width=width if layer.smooth else max(round(width - 0.25), 1),
                dash=[5, 3] if layer.dashed else None,
            )
            item.setData(layer.x, layer.y, pen=pen, antialias=layer.smooth, connect="finite")
        case Marks():
            ring = layer.symbol == "ring"
            item.setData(
                layer.x,
                layer.y,
                symbol="t" if layer.symbol == "triangle" else "o",
                size=layer.size,
                pen=pg.mkPen(layer.color, width=1.3 * sheet.density) if ring else pg.mkPen(None),
                brush=pg.mkBrush(None if ring else layer.color),
                antialias=True,
            )
        case Image():
            item.setImage(layer.pixels, axisOrder="row-major", levels=None, autoLevels=False)
            item.setRect(area)
        case _:
            item.fill(layer, area, sheet, font)


class _PaintedItem(pg.GraphicsObject):
    """The layers for which pyqtgraph has no item that takes them in bulk."""

    def __init__(self) -> None:
        super().__init__()
        self._area = QRectF()

    def fill(self, layer: Area | Text | Mesh, area: QRectF, sheet: Sheet, font: QFont) -> None:
        self.prepareGeometryChange()
        self._layer, self._area, self._sheet, self._font = layer, area, sheet, QFont(font)
        if isinstance(layer, Mesh):
            from .opengl import mesh_renderer

            renderer = mesh_renderer()
            self._image = renderer.render(layer, sheet) if renderer else None
        self.update()

    def boundingRect(self) -> QRectF:
        return self._area

    def paint(self, painter: QPainter, *_: object) -> None:
        layer = self._layer
        if isinstance(layer, Area):
            painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(_color(layer.color, layer.opacity))
            for corners in layer.polygons:
                polygon = pg.functions.create_qpolygonf(len(corners))
                np.copyto(pg.functions.ndarray_from_qpolygonf(polygon), corners)
                painter.drawPolygon(polygon)
        elif isinstance(layer, Text):
            self._paint_text(painter, layer)
        elif self._image is not None:
            painter.drawImage(self._area, self._image)
        else:
            center = self._area.center()
            self._paint_text(painter, Text(((center.x(), center.y(), _NO_OPENGL),), "#808a9b"))

    def _paint_text(self, painter: QPainter, text: Text) -> None:
        self._font.setPixelSize(round(self._sheet.em * text.scale))
        painter.setFont(self._font)
        painter.setPen(QColor(text.color))
        metrics = painter.fontMetrics()
        for x, y, label in text.labels:
            painter.save()
            painter.translate(x, y)
            painter.rotate(-text.angle)
            start = -_ALIGNMENT[text.align] * metrics.horizontalAdvance(label)
            painter.drawText(QPointF(start, metrics.capHeight() / 2), label)
            painter.restore()
