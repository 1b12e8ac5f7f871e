"""A calibration's plot on the screen."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QResizeEvent, QWheelEvent

from .canvas import Canvas
from .scenes.curve import CurvePicture, curve_scene
from .style import LIGHT, Colors


class CurveView(Canvas):
    def __init__(self) -> None:
        self.picture: CurvePicture | None = None  # pyqtgraph resizes the widget while building it
        super().__init__()
        self._colors = LIGHT
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)

    def show_picture(self, picture: CurvePicture | None, colors: Colors) -> None:
        self.picture, self._colors = picture, colors
        if picture is None:
            self.blank(colors.paper)
        else:
            self.draw(curve_scene(picture, colors, self.sheet()))

    def resizeEvent(self, event: QResizeEvent | None) -> None:
        super().resizeEvent(event)
        if self.picture is not None:
            self.show_picture(self.picture, self._colors)

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()
