"""Writing what the window shows: the figure, a table, a spectrum."""

import json
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from functools import partial, reduce
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QMimeData, QPoint, QRect
from PySide6.QtGui import QGuiApplication, QImage

from ....formats.writing import WRITERS, save
from ....widgets.render.figure import FORMATS
from ....widgets.render.page import Page
from ....widgets.scenes.spectrum.picture import SpectrumPicture
from ... import tables
from ...controls import dialogs
from ...jobs import Job
from ...pictures.figures import Part, figure_bytes, figure_scene, save_figure
from ...plotting.view import SpectrumView
from ...wording import several
from .figure_dialog import Drawer, FigureDialog

if TYPE_CHECKING:
    from ...shell.main_window import MainWindow

_FIGURES = [(kind.upper(), (f".{kind}",)) for kind in FORMATS]


@dataclass
class ExportController:
    window: "MainWindow"

    def figure(self) -> None:
        views = self.window.views
        drawers = {"This view": partial(figure_scene, _parts([views.active]))}
        if len(tiles := _parts(views.viewers(views.currentIndex()))) > 1:
            drawers = {"All in this tab": partial(figure_scene, tiles), **drawers}
        self.figure_of(drawers)

    def figure_of(self, drawers: Mapping[str, Drawer], ending: str = "") -> None:
        window = self.window
        dialog = FigureDialog(window, window.jobs, drawers, self._page())
        accepted = dialog.exec()
        page, draw = dialog.page, dialog.drawer
        dialog.deleteLater()
        if not accepted:
            return
        window.preferences.keep("page", json.dumps(asdict(page)))
        if dialog.copy:
            self._copy(draw, page)
        else:
            self.write("figure", ending, _FIGURES, lambda to, _: save_figure(draw(page), page, to))

    def copy_figure(self) -> None:
        """On the page that was last chosen."""
        self._copy(partial(figure_scene, _parts([self.window.views.active])), self._page())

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
            self.window.notices.tell("Copied the figure.")

        self.window.jobs.queue("write", Job("Copying the figure", work, done))

    def _page(self) -> Page:
        try:
            return Page(**json.loads(self.window.preferences.text("page", "{}")))
        except (TypeError, ValueError):
            return Page()

    def table(self) -> None:
        view, exports = self.window.results.current, tables.EXPORTS
        table, kinds = view.table, [(export.title, (export.suffix,)) for export in exports]
        self.write(
            "table", f" {view.name.lower()}", kinds, lambda to, k: exports[k].write(table, to)
        )

    def copy_table(self) -> None:
        self.window.notices.tell(f"Copied {several(self.window.results.copy(), 'row')}.")

    def spectrum(self) -> None:
        if spectrum := self.window.views.active.spectrum:
            able = [w for w in WRITERS if w.dimensions is None or spectrum.ndim in w.dimensions]
            kinds = [(writer.title, writer.suffixes) for writer in able]
            self.write("spectrum", "", kinds, lambda to, kind: save(spectrum, to, able[kind].name))

    def write(
        self,
        what: str,
        ending: str,
        kinds: Sequence[tuple[str, tuple[str, ...]]],
        write: Callable[[Path, int], Sequence[str] | None],
    ) -> None:
        """`write` gets the path and the index of its kind, and may return warnings."""
        window, entry = self.window, self.window.views.active.entry
        # The source's suffix would be in the way, and a key may hold what a file name cannot.
        name = re.sub(r"\.[A-Za-z]\w{1,4}\b", "", entry.name if entry else "peakvis")
        suggestion = window.preferences.folder / re.sub(
            r'[\\/:*?"<>|\x00-\x1f]', "_", name + ending
        )
        if not (chosen := dialogs.file_to_write(window, f"Export {what}", suggestion, kinds)):
            return
        path = chosen[0]

        def written(warnings: Sequence[str] | None) -> None:
            window.preferences.keep("folder", str(path.parent))
            tell = window.notices.warn if warnings else window.notices.tell
            tell(" ".join([f"Exported {path.name}.", *(warnings or ())]))

        job = Job(f"Exporting {path.name}", lambda: write(*chosen), written, writes=True)
        window.jobs.queue("write", job)


def _parts(viewers: Sequence[SpectrumView]) -> list[Part]:
    """The views that show something, laid out as they are on the screen."""
    areas = {v: QRect(v.mapToGlobal(QPoint()), v.size()) for v in viewers if v.plot.picture}
    whole, parts = reduce(QRect.united, areas.values(), QRect()), []
    for viewer, area in areas.items():
        picture, own = viewer.plot.picture, area.translated(-whole.topLeft())
        if isinstance(picture, SpectrumPicture):
            picture = replace(picture, sketch=None)
        left, right = (x / whole.width() for x in (own.x(), own.x() + own.width()))
        top, bottom = (y / whole.height() for y in (own.y(), own.y() + own.height()))
        assert picture
        parts.append(
            Part(picture, viewer.plot_style, viewer.plot.looking_at, (left, top, right, bottom))
        )
    return parts
