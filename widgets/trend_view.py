"""A quantity from run to run, on the screen."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QResizeEvent, QWheelEvent

from .canvas import Canvas
from .scenes.trend import TrendPicture, trend_scene
from .style import LIGHT, Colors


class TrendView(Canvas):
    def __init__(self) -> None:
        self.picture: TrendPicture | None = None  # pyqtgraph resizes the widget while building it
        super().__init__()
        self._colors = LIGHT
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setMinimumHeight(180)

    def show_picture(self, picture: TrendPicture | None, colors: Colors) -> None:
        self.picture, self._colors = picture, colors
        if picture is None:
            self.blank(colors.paper)
        else:
            self.draw(trend_scene(picture, colors, self.sheet()))

    def resizeEvent(self, event: QResizeEvent | None) -> None:
        super().resizeEvent(event)
        if self.picture is not None:
            self.show_picture(self.picture, self._colors)

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()
