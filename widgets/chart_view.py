"""A small plot that does not answer the mouse, such as a calibration or a trend."""

from collections.abc import Callable
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtGui import QResizeEvent, QWheelEvent

from .canvas import Canvas
from .scenes.scene import Scene, Sheet
from .style import LIGHT, Colors


class ChartView(Canvas):
    def __init__(self, scene_of: Callable[[Any, Colors, Sheet], Scene]) -> None:
        self.picture: Any = None  # pyqtgraph resizes the widget while building it
        super().__init__()
        self._scene_of, self._colors = scene_of, LIGHT
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)

    def show_picture(self, picture: Any, colors: Colors) -> None:
        self.picture, self._colors = picture, colors
        if picture is None:
            self.blank(colors.paper)
        else:
            self.draw(self._scene_of(picture, colors, self.sheet()))

    def resizeEvent(self, event: QResizeEvent | None) -> None:
        super().resizeEvent(event)
        if self.picture is not None:
            self.show_picture(self.picture, self._colors)

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()
