"""A second plot in a view: the projection to set gates on, or whatever a zone is dragged on."""

from PySide6.QtCore import Signal
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QBoxLayout, QFrame

from ...widgets.scenes import Picture
from ...widgets.style import Style
from ...widgets.views.overrides import guarded
from ...widgets.views.plot_view import PlotView
from ..controls.labels import ElidedLabel
from ..controls.layouts import STRETCH, column, row
from ..document import Position
from ..session import Session
from ..wording import place


class SidePlot(QFrame):
    described = Signal(str, str)

    def __init__(self, session: Session, hint: str) -> None:
        super().__init__()
        self._session, self._hint = session, hint
        self.setObjectName("view")
        self.title, self.plot = ElidedLabel("heading"), PlotView()
        self.plot.setMinimumHeight(110)
        self.bar = row(STRETCH)
        self._head = row(self.title, self.bar, margin=(12, 3, 10, 0), spacing=2, grow=self.bar)
        self.setLayout(column(self._head, self.plot, spacing=0))
        self.setMinimumWidth(1)
        self._style = Style()
        self.plot.hovered.connect(self._describe)
        session.theme_changed.connect(self._color)
        self.hide()

    def show_picture(self, title: str, picture: Picture | None, style: Style) -> None:
        self.title.setText(title)
        self._style = style
        self.plot.show_picture(picture, style, self._session.theme.plot)
        self.show()
        self._wrap()

    @guarded
    def resizeEvent(self, event: QResizeEvent) -> None:
        self._wrap()

    def _wrap(self) -> None:
        """In a narrow view the controls go under the title, which they would cut short."""
        margins = self._head.contentsMargins()
        room = self.width() - margins.left() - margins.right() - self._head.spacing()
        fits = self.title.sizeHint().width() + self.bar.sizeHint().width() <= room
        ways = QBoxLayout.Direction
        self._head.setDirection(ways.LeftToRight if fits else ways.TopToBottom)
        self._head.setStretch(1, int(fits))

    def _describe(self, at: Position | None) -> None:
        if at and self.plot.picture:
            self.described.emit(place(self.plot.picture.axes, at), self._hint)

    def _color(self) -> None:
        self.plot.show_picture(self.plot.picture, self._style, self._session.theme.plot)
