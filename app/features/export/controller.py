"""Writing what the window shows: a figure, or a spectrum."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from functools import partial, reduce

from PySide6.QtCore import QMimeData, QPoint, QRect
from PySide6.QtGui import QGuiApplication, QImage

from ....formats.writing import WRITERS, save
from ....widgets.render.figure import FORMATS
from ....widgets.render.page import Page
from ....widgets.scenes.spectrum.picture import SpectrumPicture
from ...jobs import Job
from ...pictures.figures import Part, figure_bytes, figure_scene, save_figure
from ...plotting.view import SpectrumView
from ...session import Session
from ...view import View
from .figure_dialog import Drawer, FigureDialog

_FIGURES = [(kind.upper(), (f".{kind}",)) for kind in FORMATS]


@dataclass
class ExportController:
    _session: Session

    def figure(self) -> None:
        views = self._session.views
        drawers = {"This view": partial(figure_scene, _parts([views.active]))}
        if len(tiles := _parts(views.in_tab())) > 1:
            drawers = {"All in this tab": partial(figure_scene, tiles), **drawers}
        self.figure_of(drawers)

    def figure_of(self, drawers: Mapping[str, Drawer], ending: str = "") -> None:
        session = self._session
        dialog = FigureDialog(session.dialog_parent, session.jobs, drawers, self._page())
        accepted = dialog.exec()
        page, draw = dialog.page, dialog.drawer
        dialog.deleteLater()
        if not accepted:
            return
        session.preferences.keep("page", json.dumps(asdict(page)))
        if dialog.copy:
            self._copy(draw, page)
        else:
            self._session.export(
                "figure", ending, _FIGURES, lambda to, _: save_figure(draw(page), page, to)
            )

    def copy_figure(self) -> None:
        """On the page that was last chosen."""
        self._copy(partial(figure_scene, _parts([self._session.views.active])), self._page())

    def _copy(self, draw: Drawer, page: Page) -> None:
        def work() -> tuple[QImage, bytes]:
            # Programs that paste SVG choke on a surface's many thousand facets.
            scene, light = draw(page), replace(page, surfaces="image")
            return QImage.fromData(figure_bytes(scene, page, "png")), figure_bytes(
                scene, light, "svg"
            )

        def done(made: tuple[QImage, bytes]) -> None:
            content = QMimeData()
            content.setImageData(made[0])
            content.setData("image/svg+xml", made[1])
            QGuiApplication.clipboard().setMimeData(content)
            self._session.notices.tell("Copied the figure.")

        self._session.jobs.queue("write", Job("Copying the figure", work, done))

    def _page(self) -> Page:
        try:
            return Page(**json.loads(self._session.preferences.text("page", "{}")))
        except (TypeError, ValueError):
            return Page()

    def spectrum(self) -> None:
        if spectrum := self._session.spectrum:
            able = [w for w in WRITERS if w.dimensions is None or spectrum.ndim in w.dimensions]
            kinds = [(writer.title, writer.suffixes) for writer in able]
            self._session.export(
                "spectrum", "", kinds, lambda to, kind: save(spectrum, to, able[kind].name)
            )


def _parts(views: Sequence[View]) -> list[Part]:
    """The views that show something, laid out as they are on the screen."""
    plots = (view for view in views if isinstance(view, SpectrumView) and view.plot.picture)
    areas = {plot: QRect(plot.mapToGlobal(QPoint()), plot.size()) for plot in plots}
    whole, parts = reduce(QRect.united, areas.values(), QRect()), []
    for view, area in areas.items():
        picture, own = view.plot.picture, area.translated(-whole.topLeft())
        if isinstance(picture, SpectrumPicture):
            picture = replace(picture, sketch=None)
        left, right = (x / whole.width() for x in (own.x(), own.x() + own.width()))
        top, bottom = (y / whole.height() for y in (own.y(), own.y() + own.height()))
        assert picture
        parts.append(
            Part(picture, view.plot_style, view.plot.looking_at, (left, top, right, bottom))
        )
    return parts
