"""The commands that write what the window shows: a figure, or a spectrum."""

import json
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from functools import partial, reduce
from typing import Any

from PySide6.QtCore import QMimeData, QPoint, QRect
from PySide6.QtGui import QGuiApplication, QImage

from ....formats.writing import WRITERS, save
from ....widgets.render.figure import FORMATS
from ....widgets.render.page import Page
from ....widgets.scenes import SpectrumPicture
from ...feature import Command, Feature, Menu
from ...jobs import Job
from ...pictures.figures import Part, figure_bytes, figure_scene, save_figure
from ...plotting import SpectrumView
from ...plotting.tools import is_drawn, plot_command
from ...session import Session
from ...view import View
from .figure_dialog import Drawer, FigureDialog

_KINDS = [(kind.upper(), (f".{kind}",)) for kind in FORMATS]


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
            session.export("figure", ending, _KINDS, lambda p, _: save_figure(draw(page), page, p))

    def copy_figure(self) -> None:
        """On the page that was last chosen."""
        self._copy(partial(figure_scene, _parts([self._session.views.active])), self._page())

    def _copy(self, draw: Drawer, page: Page) -> None:
        def work() -> tuple[QImage, bytes]:
            # Programs that paste SVG choke on a surface's many thousand facets.
            scene, light = draw(page), replace(page, surfaces="image")
            image = QImage.fromData(figure_bytes(scene, page, "png"))
            return image, figure_bytes(scene, light, "svg")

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
        if spectrum := (session := self._session).spectrum:
            able = [w for w in WRITERS if w.dimensions is None or spectrum.ndim in w.dimensions]
            kinds = [(writer.title, writer.suffixes) for writer in able]
            session.export("spectrum", "", kinds, lambda to, k: save(spectrum, to, able[k].name))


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
        place = (left, top, right, bottom)
        parts.append(Part(picture, view.plot_style, view.plot.looking_at, place))
    return parts


def install(session: Session) -> Feature:
    export = ExportController(session)

    def command(name: str, title: str, run: Callable[[], object], *more: Any) -> Command:
        return plot_command(session, name, title, lambda _: run(), *more)

    figure = command("export_figure", "Export figure…", export.figure, "Ctrl+E", is_drawn)
    spectrum = command("export_spectrum", "Export spectrum…", export.spectrum)
    copy = command("copy_figure", "Copy figure", export.copy_figure, "Ctrl+Shift+C", is_drawn)
    files = (
        replace(figure, icon="export", places={"toolbar": 50, "plot": 40}),
        replace(spectrum, places={"list": 30}),
    )
    return Feature(
        menus=[Menu("File", files[:1], 40), Menu("File", files[1:], 42), Menu("Edit", [copy], 20)],
        services={"export_drawing": export.figure_of},
    )
