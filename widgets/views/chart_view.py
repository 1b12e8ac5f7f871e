"""A small plot that cannot be zoomed, such as a calibration or a trend."""

from collections.abc import Callable
from typing import Any

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QMouseEvent, QResizeEvent, QWheelEvent

from ..scenes.core.scene import Scene, Sheet
from ..style import LIGHT, Colors
from .canvas import Canvas
from .overrides import guarded


class ChartView(Canvas):
    clicked = Signal(float)
    """Where, along the horizontal axis."""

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

    @guarded
    def resizeEvent(self, event: QResizeEvent | None) -> None:
        super().resizeEvent(event)
        if self.picture is not None:
            self.show_picture(self.picture, self._colors)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton and self._drawn:
            frame = self._drawn.frame
            share = (event.position().x() - frame.left) / frame.width
            self.clicked.emit(frame.x[0] + share * (frame.x[1] - frame.x[0]))

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()
