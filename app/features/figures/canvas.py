"""The page of a figure, with its mouse and keys."""

from dataclasses import dataclass, replace

import numpy as np
from PySide6.QtCore import QEvent, Qt, Signal
from PySide6.QtGui import QContextMenuEvent, QKeyEvent, QMouseEvent
from PySide6.QtWidgets import QAbstractItemView, QApplication, QLineEdit, QMenu

from ....widgets.scenes.core.scene import Sides, Target
from ....widgets.views import navigation
from ....widgets.views.page_canvas import PageCanvas
from .actions import FigureActions, Point
from .editor import DrawnPanel, FigureEditor

TOOLS = {"zoom": "Zoom", "inset": "Inset", "magnified": "Magnify", "break": "Break"}
_KEYS = Qt.KeyboardModifier
_TOOL_KEYS = {
    _KEYS.ControlModifier: "inset",
    _KEYS.ShiftModifier: "magnified",
    _KEYS.ControlModifier | _KEYS.ShiftModifier: "break",
}
_DRAG_START = 4  # pixels of the screen; less is a click
_CORNER = 9  # pixels of the page within which an inset's corner is meant
_LEAST_INSET = 0.2  # of the frame, each way
_HINTS = {
    "label": "Drag to move this label · Double-click changes it · Delete hides it",
    "note": "Drag to move this note · Double-click changes it · Delete removes it",
    "title": "Double-click to change this title · Delete removes it",
    "name": "Double-click to change this name",
    "inset": "Drag to move this inset, or its lower left corner to size it · Delete removes it",
    "magnified": "Click to set the factor · Delete removes it",
    "break": "Click to set the range · Delete removes this break",
}
_IN_SPECTRUM = "Drag to zoom · Ctrl+drag an inset · Double-click labels a peak · E shows all"
_IN_MARGIN = "Double-click to change the title of this axis"


@dataclass
class _Drag:
    tool: str
    start: Point
    panel: DrawnPanel
    target: Target | None
    now: Point | None = None
    """`None` until the mouse has really moved."""


class FigureCanvas(PageCanvas):
    pressed = Signal()
    hinted = Signal(str)
    tool_used = Signal()

    def __init__(self, editor: FigureEditor) -> None:
        super().__init__()
        self._editor, self.commands = editor, FigureActions(editor, self)
        self.tool = "zoom"
        self._drag: _Drag | None = None
        self._pointer: Point | None = None
        self.setMouseTracking(True)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        editor.changed.connect(self.mark)

    def pointed(self) -> tuple[DrawnPanel | None, Target | None]:
        if not (self._pointer and (drawn := self._editor.drawn)):
            return None, None
        for panel in self._editor.panels:
            if Target("title", 0, drawn.layout.areas[panel.number]).contains(*self._pointer):
                notes = (
                    Target("note", h.index, h.sides)
                    for h in panel.scene.handles
                    if h.kind == "note"
                )
                targets = (*panel.scene.targets, *notes)
                return panel, next((x for x in targets if x.contains(*self._pointer)), None)
        return None, None

    def mark(self) -> None:
        """Outline what is selected, and the range that is being dragged."""
        editor, drag, marked = self._editor, self._drag, list[Sides]()
        if selected := editor.selected:
            marked.append(selected[1].sides)
        if editor.drawn and editor.panels[1:] and len(editor.scope) == 1:
            marked.append(editor.drawn.layout.areas[editor.scope[0].number])
        if drag and drag.now and not drag.target and drag.panel.scene.flat:
            frame = drag.panel.scene.pane_at(*drag.start).frame
            (x, y), (u, v) = np.clip(
                [drag.start, drag.now], frame.sides[:2], frame.sides[2:]
            ).tolist()
            marked.append(
                (x, frame.top, u, frame.bottom) if drag.panel.is_spectrum else (x, y, u, v)
            )
        self.outline([(sides, editor.session.theme.accent) for sides in marked])

    def delete(self) -> None:
        panel, target = self.pointed()
        if meant := (panel, target) if panel and target else self._editor.selected:
            self.commands.remove(*meant)
        else:
            self._editor.session.notices.tell(
                "Point at a label, a note or an inset, then press Delete."
            )

    def event(self, event: QEvent) -> bool:
        if event.type() == QEvent.Type.ShortcutOverride and isinstance(event, QKeyEvent):
            busy = self._drag or self._editor.selected or self._editor.chosen or self.tool != "zoom"
            own = (Qt.Key.Key_E, Qt.Key.Key_L, Qt.Key.Key_T, *[Qt.Key.Key_Escape] * bool(busy))
            if event.key() in own and not event.modifiers():
                event.accept()
                return True
        return super().event(event)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        """The keys of a plot, for the panel that is chosen or else for all."""
        key, panel = None if event.modifiers() else event.key(), self.pointed()[0]
        if key == Qt.Key.Key_E:
            self.commands.show_all(self._editor.scope)
        elif key == Qt.Key.Key_L:
            self.commands.toggle_log(self._editor.scope)
        elif key == Qt.Key.Key_T and panel and self._pointer:
            self.commands.add_note(panel, self._pointer)
        elif key == Qt.Key.Key_Escape:
            self._drag = None
            self.tool_used.emit()
            self._editor.redraw()
            self._editor.select(None)
        else:
            super().keyPressEvent(event)

    def enterEvent(self, event: QEvent) -> None:
        """The keys come with the mouse, unless the user is typing or going through a list."""
        holder = QApplication.focusWidget()
        typing = isinstance(holder, QLineEdit) and holder.isModified()
        if holder and not (typing or isinstance(holder, QAbstractItemView)):
            self.setFocus()

    def leaveEvent(self, event: QEvent) -> None:
        self._pointer = None

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        self._pointer = at = self.on_page(event.pos().toPointF())
        panel, target = self.pointed()
        if panel:
            menu = QMenu(self)
            menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
            for text, run in self.commands.offers(panel, target, at).items():
                menu.addAction(text, run)
            menu.popup(event.globalPos())

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self.setFocus()
        self.pressed.emit()
        self._pointer = at = self.on_page(event.position())
        panel, target = self.pointed()
        if panel and event.button() == Qt.MouseButton.LeftButton:
            tool = _TOOL_KEYS.get(event.modifiers(), self.tool)
            self._drag = _Drag(tool, at, panel, target if tool == "zoom" else None)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        self._pointer = at = self.on_page(event.position())
        if self._drag and event.buttons() == Qt.MouseButton.NoButton:
            self._drag = None  # the release went to a dialog or another window
            self._editor.redraw()
        if (drag := self._drag) is None:
            self._hover(at)
        elif drag.now or np.abs(np.subtract(at, drag.start)).sum() * self.zoom >= _DRAG_START:
            drag.now = at
            self._continue(drag, at, finished=False)
        self.mark()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        drag, self._drag = self._drag, None
        if drag is None:
            return
        # It may have been undone or edited meanwhile.
        now = next((x for x in self._editor.panels if x.item.id == drag.panel.item.id), None)
        if now is None or now.item != drag.panel.item:
            self._editor.redraw()
        elif drag.now is None:
            inside = now.scene.frame.contains(*drag.start)
            self._editor.select(now if inside or drag.target else None, drag.target)
        else:
            self._continue(drag, self.on_page(event.position()), finished=True)
        self.mark()

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        self._drag, self._pointer = None, (at := self.on_page(event.position()))
        panel, target = self.pointed()
        if panel is None or event.button() != Qt.MouseButton.LeftButton:
            return
        if target:
            self.commands.reword(panel, target)
        elif panel.scene.frame.contains(*at):
            self.commands.add_label(panel, at)
        else:
            self.commands.retitle_axis(panel, at)

    def _hover(self, at: Point) -> None:
        (panel, target), shapes = self.pointed(), Qt.CursorShape
        shape, hint = shapes.ArrowCursor, ""
        if self.tool != "zoom":
            shape, hint = shapes.CrossCursor, "Drag over the range · Esc calls it off"
        elif target:
            movable = target.kind in ("label", "note", "inset")
            shape, hint = (
                shapes.SizeAllCursor if movable else shapes.PointingHandCursor,
                _HINTS[target.kind],
            )
            shape = shapes.SizeBDiagCursor if _at_corner(target, at) else shape
        elif panel and panel.picture and not panel.scene.flat:
            shape, hint = shapes.OpenHandCursor, "Drag to turn"
        elif panel and panel.picture and panel.scene.pane_at(*at).frame.contains(*at):
            shape = shapes.CrossCursor
            hint = (
                _IN_SPECTRUM
                if panel.is_spectrum
                else "Drag to zoom · Ctrl+drag an inset · E shows all"
            )
        elif panel and panel.picture:
            hint = _IN_MARGIN
        self.setCursor(shape)
        self.hinted.emit(hint)

    def _continue(self, drag: _Drag, at: Point, *, finished: bool) -> None:
        editor, panel, target = self._editor, drag.panel, drag.target
        moved = np.subtract(at, drag.start)
        if target:
            self._move(panel, target, moved, _at_corner(target, drag.start), finished)
        elif panel.picture and not panel.scene.flat:
            turned = navigation.orbited(panel.item.style, *(moved * self.zoom).tolist())
            editor.put("Turn the view", [panel.in_style(turned)], finished=finished)
        elif panel.picture and finished:
            self._take_range(drag, at)

    def _take_range(self, drag: _Drag, at: Point) -> None:
        panel, pane = drag.panel, drag.panel.scene.pane_at(*drag.start)
        frame, viewport = pane.frame, panel.part.viewport
        start, end = np.clip([drag.start, at], frame.sides[:2], frame.sides[2:]).tolist()
        corners = zip(frame.data_at(*start), frame.data_at(*end), strict=True)
        # A drag along one axis leaves the other as it is.
        each = zip(corners, navigation.visible(viewport, pane), start, end, strict=False)
        spans = [new if abs(a - b) * self.zoom >= _DRAG_START else old for new, old, a, b in each]
        if drag.tool == "zoom":
            self._editor.look("Zoom", {panel: navigation.showing(viewport, pane, spans)})
        elif abs(end[0] - start[0]) * self.zoom >= _DRAG_START:
            self.commands.add_range(drag.tool, panel, [(min(span), max(span)) for span in spans])
            self.tool_used.emit()

    def _move(
        self, panel: DrawnPanel, target: Target, by: np.ndarray, sizing: bool, finished: bool
    ) -> None:
        editor, frame, session = self._editor, panel.scene.frame, self._editor.session
        if target.kind == "label":
            x, y = (target.offset + by / target.em).round(2).tolist()
            moved = panel.with_label(panel.label_for(target), offset=(x, y))
            editor.put("Move label", [moved], finished=finished)
        elif target.kind == "inset":
            size = np.array([frame.width, frame.height])
            low, high = (np.reshape(target.sides, (2, 2)) - frame.sides[:2]) / size
            if sizing:
                low[0] = np.clip(low[0] + by[0] / size[0], 0, high[0] - _LEAST_INSET)
                high[1] = np.clip(high[1] + by[1] / size[1], low[1] + _LEAST_INSET, 1)
            else:
                shift = np.clip(by / size, -low, 1 - high)
                low, high = low + shift, high + shift
            place = tuple(np.r_[low, high].clip(0, 1).round(4).tolist())
            moved = panel.with_range(target, replace(panel.item.insets[target.index], place=place))
            editor.put("Size inset" if sizing else "Move inset", [moved], finished=finished)
        elif target.kind == "note" and (found := self.commands.note(panel, target)):
            entry, note = found
            x, y = (note.offset + by / panel.scene.sheet.em).tolist()
            workspace = session.workspace.replacing(entry.with_items(replace(note, offset=(x, y))))
            if finished:
                session.document.edit("Move note", workspace)
            editor.redraw(workspace=None if finished else workspace)


def _at_corner(target: Target, at: Point) -> bool:
    near = max(at[0] - target.sides[0], target.sides[3] - at[1]) <= _CORNER
    return target.kind == "inset" and near
