"""The strip above a zoomed spectrum, in which the visible range is dragged."""

from dataclasses import replace

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QMouseEvent

from ...widgets.scenes.core.shown_axes import shown_axis
from ...widgets.scenes.overview import OverviewPicture, overview_scene, window_of
from ...widgets.scenes.spectrum.picture import SpectrumPicture
from ...widgets.style import Colors, Range, Style
from ...widgets.views import navigation
from ...widgets.views.chart_view import ChartView
from ...widgets.views.plot_view import PlotView
from ..controls.labels import tooltip

_GRIP = 4  # pixels either side of an edge
_BOTH_ENDS = (0, 1)


class OverviewStrip(ChartView):
    """It takes no room while the plot shows everything, or something else than 1D spectra."""

    picture: OverviewPicture | None
    pressed = Signal()

    def __init__(self, plot: PlotView) -> None:
        super().__init__(overview_scene)
        self._plot, self._style = plot, Style()
        self._drag: tuple[tuple[int, ...], float, Range] | None = None
        """Which ends of the range move, from where, and the range as it was."""
        self.setFixedHeight(round(2.3 * self.fontInfo().pixelSize()))
        self.setMinimumWidth(1)
        self.setMouseTracking(True)
        self.setToolTip(
            tooltip("The whole spectrum. Drag the range or its edges, or click a place.")
        )
        self.hide()
        plot.viewport_changed.connect(lambda: self.follow(self._style, self._colors))

    def follow(self, style: Style, colors: Colors) -> None:
        drawn, visible, self._style = self._plot.picture, self._plot.looking_at.x, style
        picture = None
        if isinstance(drawn, SpectrumPicture) and (visible or self._drag):
            trace = drawn.traces[0]
            axis = shown_axis(trace.spectrum.axes[0], style)
            visible = visible or (axis.edges[0], axis.edges[-1])
            picture = OverviewPicture(trace.spectrum.counts, axis, visible, trace.color)
        self.show_picture(picture, colors)
        self.setVisible(picture is not None)

    def _ends_at(self, x: float) -> tuple[int, ...]:
        """Which ends a drag from there moves; none outside the range."""
        if not (self._scene and self.picture):
            return ()
        low, high = window_of(self._scene.frame, self.picture.visible)
        inward = _GRIP if high - low > 4 * _GRIP else -1  # the whole of a narrow range moves it
        if low + inward < x < high - inward:
            return _BOTH_ENDS
        return (0,) if abs(x - low) <= _GRIP else (1,) if abs(x - high) <= _GRIP else ()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton and self._scene and self.picture:
            x, visible = event.position().x(), self.picture.visible
            if ends := self._ends_at(x):
                self._drag = ends, self._scene.frame.data_at(x, 0)[0], visible
            else:
                self._drag = _BOTH_ENDS, sum(visible) / 2, visible
                self._drag_to(x)
            self._plot.setFocus()
            self.pressed.emit()

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        self._plot.look_at(replace(self._plot.looking_at, x=None))

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._drag:
            self._drag_to(event.position().x())
        else:
            shape = Qt.CursorShape
            cursors = (shape.PointingHandCursor, shape.SizeHorCursor, shape.OpenHandCursor)
            self.viewport().setCursor(cursors[len(self._ends_at(event.position().x()))])

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        self._drag = None
        self.follow(self._style, self._colors)

    def _drag_to(self, x: float) -> None:
        if self._drag and self._scene and (scene := self._plot.current_scene()):
            ends, start, visible = self._drag
            frame = self._scene.frame
            shift = frame.data_at(min(max(x, frame.left), frame.right), 0)[0] - start
            low, high = (end + shift * (k in ends) for k, end in enumerate(visible))
            self._plot.look_at(navigation.showing(self._plot.looking_at, scene, [(low, high)]))
