"""A picture that answers the mouse. It changes its own viewport and only reports all else."""

from dataclasses import dataclass, replace
from math import inf
from typing import Literal

from PySide6.QtCore import QEvent, QPoint, QPointF, QRectF, Qt, QTimer, Signal
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QWheelEvent
from PySide6.QtWidgets import QAbstractSpinBox, QApplication, QWidget

from ..scenes import Picture, build_scene
from ..scenes.core.scene import Handle, Scene
from ..style import LIGHT, Colors, Style, Viewport
from . import navigation
from .canvas import Canvas

_DRAG_START = 4  # pixels; less is a click
_CLICK_REACH = 5  # pixels by which a click may miss its peak
_ZOOM_PER_NOTCH = 0.75

_DragKind = Literal["zoom", "region", "sum", "pan", "orbit", "handle", "focus"]


@dataclass
class _Drag:
    kind: _DragKind
    start: QPointF
    viewport: Viewport
    style: Style
    pane: Scene
    handle: Handle | None
    now: QPointF | None = None
    """`None` until the mouse has really moved."""


class PlotView(Canvas):
    """Positions in its signals are tuples of channels, one for each axis on show."""

    picture: Picture | None

    pressed = Signal()
    tile_entered = Signal()
    """A button went down in the tile of a spectrum that is not the first."""
    hovered = Signal(object)
    """A position, or `None` off the plot."""
    moved = Signal(object)
    """The same, but only when the mouse moves, not when the picture does."""
    clicked = Signal(object)
    shift_clicked = Signal(object)
    double_clicked = Signal(object, float)
    """A position, and how many channels the user may have missed by."""
    region_chosen = Signal(object, object)
    """The lowest and the highest position of a Ctrl+drag."""
    sum_chosen = Signal(object, object)
    """The same for a Shift+drag."""
    handle_dragged = Signal(object, object, bool)
    """The handle, its position, and whether it has been let go."""
    note_dragged = Signal(int, object, bool)
    """Which note, how far across and down in em, and whether it has been let go."""
    note_opened = Signal(int)
    orbited = Signal(object, bool)
    """The style as an orbit has left it, and whether the orbit is over."""
    drag_cancelled = Signal()
    menu_requested = Signal(QPoint, object, object)
    """Where on the screen, the position, and the handle there or `None`."""
    viewport_changed = Signal()

    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.setMinimumSize(220, 160)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.PreventContextMenu)
        self._style, self._colors, self._looking_at = Style(), LIGHT, Viewport()
        self._drag: _Drag | None = None
        self._pointer: QPointF | None = None
        self._draft = False
        self.drag_selects = False
        """A plain drag chooses a region, and only the wheel zooms."""
        # However many changes arrive in one turn of the event loop, one scene is built.
        self._redraw = QTimer(self, singleShot=True, interval=0)
        self._redraw.timeout.connect(self._rebuild)

    @property
    def looking_at(self) -> Viewport:
        return self._looking_at

    def show_picture(
        self, picture: Picture | None, style: Style, colors: Colors, *, draft: bool = False
    ) -> None:
        self.picture, self._style, self._colors, self._draft = picture, style, colors, draft
        self._redraw.start()

    def look_at(self, viewport: Viewport) -> None:
        if viewport != self._looking_at:
            self._looking_at = viewport
            self._redraw.start()
            self.viewport_changed.emit()

    def current_scene(self) -> Scene | None:
        """The scene, with any pending change drawn."""
        if self._redraw.isActive():
            self._rebuild()
        return self._scene

    def pointer(self) -> tuple[float, ...] | None:
        """The position under the mouse."""
        return None if self._pointer is None else self._position(self._pointer)

    def pointed_handle(self) -> Handle | None:
        scene, at = self.current_scene(), self._pointer
        return scene.handle_at(at.x(), at.y()) if scene and at is not None else None

    def pointed_trace(self) -> int:
        """The overlay whose peak the mouse is in, if it is well clear of the first spectrum."""
        scene, at = self.current_scene(), self._pointer
        if scene is None or at is None:
            return 0
        if scene.panes:
            return scene.pane_at(at.x(), at.y()).trace
        near = (line.y[abs(line.x - at.x()) <= _CLICK_REACH] for line in scene.traces)
        tops = [y.min() if len(y) else inf for y in near]
        around = [index for index, top in enumerate(tops) if top <= at.y() + 2 * _CLICK_REACH]
        if not around or tops[0] <= at.y() + 6 * _CLICK_REACH:
            return 0
        return max(around, key=tops.__getitem__)

    def cancel_drag(self) -> bool:
        """Let go of the drag under way, with no effect. Says whether there was one."""
        drag, self._drag = self._drag, None
        if drag:
            self.viewport().update()
            self.drag_cancelled.emit()
        return drag is not None

    def reach(self) -> float:
        """The channels that a few pixels cover along x."""
        if (scene := self.current_scene()) is None:
            return 0.0
        if self._pointer is not None:
            scene = scene.pane_at(self._pointer.x(), self._pointer.y())
        first, last = scene.axes[0].channel(scene.frame.x)
        return float(_CLICK_REACH * (last - first) / scene.frame.width)

    def _rebuild(self) -> None:
        self._redraw.stop()
        self.blank(self._colors.paper)  # if building fails, no stale scene answers the mouse
        if self.picture is None:
            return
        sheet = self.sheet(draft=self._draft)
        self.draw(build_scene(self.picture, self._style, self._looking_at, self._colors, sheet))
        if self._pointer is not None:
            self.hovered.emit(self.pointer())

    def _position(self, at: QPointF) -> tuple[float, ...] | None:
        scene = self.current_scene()
        return scene.pane_at(at.x(), at.y()).position_at(at.x(), at.y()) if scene else None

    def enterEvent(self, event: QEvent) -> None:
        # A number box would keep the plot's keys for itself.
        if isinstance(QApplication.focusWidget(), QAbstractSpinBox):
            self.setFocus()

    def leaveEvent(self, event: QEvent) -> None:
        self._pointer = None
        self.hovered.emit(None)

    def wheelEvent(self, event: QWheelEvent) -> None:
        # The scene on show will do: waiting for a new one at every notch would lag behind.
        if self._scene:
            at, notches = event.position(), event.angleDelta().y() / 120
            scene = self._scene.pane_at(at.x(), at.y())
            factor = _ZOOM_PER_NOTCH**notches
            viewport = navigation.zoomed(self._looking_at, scene, (at.x(), at.y()), factor)
            if sideways := event.angleDelta().x():
                viewport = navigation.panned(viewport, scene, sideways / 2, 0)
            self.look_at(viewport)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self.setFocus()
        self.pressed.emit()
        self._pointer = at = event.position()
        if self._scene and self._scene.panes and self.pointed_trace():
            self.tile_entered.emit()
        if (scene := self.current_scene()) is None or self._drag:
            return
        handle, scene = self.pointed_handle(), scene.pane_at(at.x(), at.y())
        kind: _DragKind
        if event.button() != Qt.MouseButton.LeftButton:
            kind = "pan"
        elif not scene.flat:
            kind = "handle" if handle else "orbit"
        elif event.modifiers() & Qt.KeyboardModifier.ControlModifier:
            kind = "focus" if scene.focus else "region"
        elif event.modifiers() & Qt.KeyboardModifier.ShiftModifier and not scene.focus:
            kind = "sum"
        else:
            kind = "handle" if handle else "region" if self.drag_selects else "zoom"
        self._drag = _Drag(kind, at, self._looking_at, self._style, scene, handle)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        self._pointer = at = event.position()
        drag = self._drag
        if drag and event.buttons() == Qt.MouseButton.NoButton:
            self.cancel_drag()  # the release went to a dialog or another window
        if drag is None or self._drag is None:
            self._hover()
            return
        moved = at - drag.start
        if drag.now is None and moved.manhattanLength() < _DRAG_START:
            return
        drag.now = at
        if drag.kind == "pan":
            self.look_at(navigation.panned(drag.viewport, drag.pane, moved.x(), moved.y()))
        elif drag.kind in ("orbit", "handle", "focus"):
            self._continue(drag, at, finished=False)
        else:
            self.hovered.emit(self.pointer())
            self.viewport().update()

    def _continue(self, drag: _Drag, at: QPointF, *, finished: bool) -> None:
        moved, pane = at - drag.start, drag.pane
        if drag.kind == "orbit":
            self.orbited.emit(navigation.orbited(drag.style, moved.x(), moved.y()), finished)
        elif drag.handle and drag.handle.kind == "note":
            em = pane.sheet.em
            self.note_dragged.emit(drag.handle.index, (moved.x() / em, moved.y() / em), finished)
        elif drag.kind == "focus":
            self._focus_on(pane.channels_at(*_clamped(pane, at)))
        else:
            if drag.handle and drag.handle.half_width:  # it was not taken by its middle
                at = QPointF(drag.handle.x + moved.x(), at.y())
            position = pane.channels_at(*_clamped(pane, at))
            self.handle_dragged.emit(drag.handle, position, finished)

    def _focus_on(self, position: tuple[float, ...]) -> None:
        self.look_at(replace(self._looking_at, focus=tuple(float(round(x)) for x in position)))

    def _hover(self) -> None:
        handle, shapes, shape = self.pointed_handle(), Qt.CursorShape, Qt.CursorShape.CrossCursor
        if self._scene and self._pointer is not None:
            pane = self._scene.pane_at(self._pointer.x(), self._pointer.y())
            if handle:
                sideways = len(pane.axes) == 1 and handle.kind != "note"
                shape = shapes.SizeHorCursor if sideways else shapes.SizeAllCursor
            elif not pane.flat:
                shape = shapes.OpenHandCursor
        self.viewport().setCursor(shape)
        self.moved.emit(self.pointer())
        self.hovered.emit(self.pointer())

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        drag, at, self._drag = self._drag, event.position(), None
        if drag is None or self.current_scene() is None:
            return
        scene = drag.pane
        self.viewport().update()
        start, end = _clamped(scene, drag.start), _clamped(scene, at)
        if drag.now is None:
            if event.button() == Qt.MouseButton.RightButton:
                where = event.globalPosition().toPoint()
                self.menu_requested.emit(where, self._position(at), drag.handle)
            elif position := self._position(at):
                if scene.focus:
                    self._focus_on(position)
                (self.shift_clicked if drag.kind == "sum" else self.clicked).emit(position)
        elif drag.kind in ("orbit", "handle", "focus"):
            self._continue(drag, at, finished=True)
        elif drag.kind in ("region", "sum"):
            ends = scene.channels_at(*start), scene.channels_at(*end)
            chosen = self.region_chosen if drag.kind == "region" else self.sum_chosen
            chosen.emit(tuple(map(min, *ends)), tuple(map(max, *ends)))
        elif drag.kind == "zoom":
            corners = zip(scene.frame.data_at(*start), scene.frame.data_at(*end), strict=True)
            each = zip(
                corners, navigation.visible(self._looking_at, scene), start, end, strict=False
            )
            # A drag along one axis leaves the other as it is.
            spans = [new if abs(a - b) >= _DRAG_START else old for new, old, a, b in each]
            self.look_at(navigation.showing(self._looking_at, scene, spans))

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        self._drag = None
        if event.button() != Qt.MouseButton.LeftButton:
            self.mousePressEvent(event)
        elif (handle := self.pointed_handle()) and handle.kind == "note":
            self.note_opened.emit(handle.index)
        elif position := self._position(event.position()):
            self.double_clicked.emit(position, self.reach())

    def drawForeground(self, painter: QPainter, rect: QRectF) -> None:
        drag = self._drag
        if not (drag and drag.now is not None and drag.kind in ("zoom", "region", "sum")):
            return
        scene = drag.pane
        band = QRectF(*(QPointF(*_clamped(scene, p)) for p in (drag.start, drag.now)))
        if len(scene.axes) == 1:
            band.setTop(scene.frame.top)
            band.setBottom(scene.frame.bottom)
        plain = self._colors.muted if len(scene.axes) == 1 else "white"
        marking = {"region": self._colors.fit, "sum": self._colors.trace(1)}
        color = QColor(marking.get(drag.kind, plain))
        painter.setPen(color)
        color.setAlphaF(0.15)
        painter.setBrush(color)
        painter.drawRect(band.normalized())


def _clamped(scene: Scene, at: QPointF) -> tuple[float, float]:
    frame = scene.frame
    return min(max(at.x(), frame.left), frame.right), min(max(at.y(), frame.top), frame.bottom)
