"""A second plot in a view: the projection to set gates on, or whatever a zone is dragged on."""

from PySide6.QtWidgets import QFrame

from ...widgets.scenes import Picture
from ...widgets.style import LIGHT, Colors, Style
from ...widgets.views.plot_view import PlotView
from ..controls.basic import STRETCH, ElidedLabel, column, row


class SidePlot(QFrame):
    def __init__(self) -> None:
        super().__init__()
        self.setObjectName("viewer")
        self.title, self.plot = ElidedLabel("heading"), PlotView()
        self.plot.setMinimumHeight(110)
        self.bar = row(self.title, STRETCH, margin=(12, 3, 10, 0))
        self.setLayout(column(self.bar, self.plot, spacing=0))
        self.setMinimumWidth(1)
        self._style, self._colors = Style(), LIGHT
        self.hide()

    def show_picture(self, title: str, picture: Picture | None, style: Style) -> None:
        self.title.setText(title)
        self._style = style
        self.plot.show_picture(picture, style, self._colors)
        self.show()

    def set_colors(self, colors: Colors) -> None:
        self._colors = colors
        self.plot.show_picture(self.plot.picture, self._style, colors)
