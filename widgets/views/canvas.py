"""A scene on the screen."""

from typing import Any

import pyqtgraph as pg
from PySide6.QtCore import QRectF
from PySide6.QtGui import QImage, QPainter, QResizeEvent
from PySide6.QtWidgets import QFrame, QWidget

from ..render import software
from ..render.qpainter import LayerPainter
from ..scenes.core.scene import Mesh, Scene, Sheet
from .overrides import guarded


class Canvas(pg.GraphicsView):
    """Its coordinates are the scene's pixels.

    The layers are painted in one pass. An item for each would cost more than drawing it.
    """

    picture: Any = None  # on the class, since pyqtgraph resizes the widget while building it

    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setViewportUpdateMode(self.ViewportUpdateMode.FullViewportUpdate)
        self.setCacheMode(self.CacheModeFlag.CacheNone)
        self.setAcceptDrops(False)
        self._painter, self._paper = LayerPainter(), "white"
        self._scene: Scene | None = None
        self._images: dict[Mesh, QImage] = {}

    @guarded
    def resizeEvent(self, event: QResizeEvent | None) -> None:
        super().resizeEvent(event)
        if self.picture is not None:
            self._rebuild()

    def _rebuild(self) -> None:
        """Make and draw the scene of `picture` for the present size."""
        raise NotImplementedError

    def sheet(self, *, draft: bool = False) -> Sheet:
        em = self.fontInfo().pixelSize()
        return Sheet(self.width(), self.height(), em, self.devicePixelRatioF(), draft=draft)

    def draw(self, scene: Scene) -> None:
        self._paper, self._scene = scene.paper, scene
        meshes = (layer for layer in scene.layers if isinstance(layer, Mesh))
        self._images = {mesh: mesh_image(mesh, scene.sheet) for mesh in meshes}
        self.viewport().update()

    def blank(self, paper: str) -> None:
        self._paper, self._scene, self._images = paper, None, {}
        self.viewport().update()

    def drawBackground(self, painter: QPainter, rect: QRectF) -> None:
        painter.fillRect(rect, self._paper)
        if self._scene:
            painter.save()
            self._painter.paint(painter, self._scene, self._images, self.font())
            painter.restore()


def mesh_image(mesh: Mesh, sheet: Sheet) -> QImage:
    """By OpenGL where that works, and otherwise in software."""
    from ..render.opengl import mesh_renderer

    if renderer := mesh_renderer():
        return renderer.render(mesh, sheet)
    if sheet.draft:
        pixels = software.render(mesh, sheet.density)[0]
    else:
        pixels = software.smooth_image(mesh, sheet.density)
    return pg.functions.ndarray_to_qimage(pixels, QImage.Format.Format_RGBA8888_Premultiplied)
