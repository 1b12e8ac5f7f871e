"""A small plot that cannot be zoomed, such as a calibration or a trend."""

from collections.abc import Callable
from typing import Any

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QMouseEvent, QWheelEvent

from ..scenes.core.scene import Scene, Sheet
from ..style import LIGHT, Colors
from .canvas import Canvas


class ChartView(Canvas):
    clicked = Signal(float)
    """Where, along the horizontal axis."""

    def __init__(self, scene_of: Callable[[Any, Colors, Sheet], Scene]) -> None:
        super().__init__()
        self._scene_of, self._colors = scene_of, LIGHT
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)

    def show_picture(self, picture: Any, colors: Colors) -> None:
        self.picture, self._colors = picture, colors
        self._rebuild()

    def _rebuild(self) -> None:
        if self.picture is None:
            self.blank(self._colors.paper)
        else:
            self.draw(self._scene_of(self.picture, self._colors, self.sheet()))

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton and self._scene:
            self.clicked.emit(self._scene.frame.data_at(event.position().x(), 0)[0])

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()
