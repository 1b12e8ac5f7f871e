"""The commands that make a figure, add to it, and write it to a file or the clipboard."""

import json
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import QMimeData, QPoint
from PySide6.QtGui import QGuiApplication, QImage

from ....widgets.render.figure import FORMATS, font_remarks
from ....widgets.render.page import Page
from ....widgets.scenes.core.scene import Sides
from ....widgets.scenes.matrix.picture import RESIDUALS
from ...document import ViewState
from ...feature import Command, Feature, Menu, Tab
from ...jobs import Job
from ...pictures.figure_drawing import FigureDrawer
from ...pictures.figure_items import FigureEntry
from ...pictures.figures import figure_bytes, save_figure
from ...plotting import SpectrumView
from ...session import Session
from ...view import View
from .making import (
    FIT_ON_SHOW,
    ONE_COLUMN,
    can_be_panel,
    figure_of,
    panels_of,
    usual_height,
    with_gates_kept,
    with_panels,
)
from .tab import FigureTab
from .view import FigureView

_KINDS = [(kind.upper(), (f".{kind}",)) for kind in FORMATS]
_ANYWHERE = (0, 0, 1, 1)


def _state(view: View) -> ViewState:
    settings = view.settings()
    if isinstance(view, SpectrumView) and view.preview.origin and view.selected:
        settings |= {FIT_ON_SHOW: (view.selected, view.preview.quantity == RESIDUALS)}
    return ViewState(view.shown, view.kind, settings)


def _sides(view: View) -> Sides:
    corner = view.mapToGlobal(QPoint())
    return corner.x(), corner.y(), corner.x() + view.width(), corner.y() + view.height()


@dataclass
class FigureController:
    _session: Session
    _latest: str = ""
    """The id of the figure that was last on show."""

    @property
    def shown(self) -> FigureEntry | None:
        view = self._session.views.active
        return view.editor.figure if isinstance(view, FigureView) else None

    @property
    def latest(self) -> FigureEntry | None:
        figures = [e for e in self._session.workspace.entries if isinstance(e, FigureEntry)]
        return next(
            (each for each in figures if each.id == self._latest), figures[-1] if figures else None
        )

    @property
    def on_panel(self) -> bool:
        """Whether the active view could be one."""
        view = self._session.views.active
        return can_be_panel(ViewState(view.shown, view.kind))

    def note_shown(self) -> None:
        if figure := self.shown:
            self._latest = figure.id

    def export(self) -> None:
        """A view becomes a figure, and a figure a file."""
        if figure := self.shown:
            self._write(figure)
        else:
            in_tab = self._session.views.in_tab()
            previews = [view.preview for view in in_tab if isinstance(view, SpectrumView)]
            views = ((_state(view), _sides(view)) for view in in_tab)
            self._make([each for each in views if can_be_panel(each[0])])
            if any((each.curves or each.plane) and not each.origin for each in previews):
                self._session.notices.tell("A preview is no part of a figure until it is applied.")

    def make_of(self, state: ViewState) -> None:
        self._make([(state, _ANYWHERE)])

    def _make(self, views: Sequence[tuple[ViewState, Sides]]) -> None:
        session = self._session
        figure = figure_of(session.workspace, views, self._page())
        workspace = with_gates_kept(session.workspace, figure.panels).adding(figure)
        session.run("new_tab")  # which the new entry is then shown in
        session.document.edit(f"Make {figure.name}", workspace)
        self._turn_to(figure)

    def _turn_to(self, figure: FigureEntry) -> None:
        session = self._session
        if not session.views.turn_to(figure.id):
            session.run("new_tab")
            session.views.show_entries([figure.id])
        session.panels.bring_up("Figure")
        session.views.active.take_keys()
        session.dialog_parent.activateWindow()

    def add_panel(self, state: ViewState | None = None) -> None:
        """The active view, to the figure that was last on show."""
        session, state = self._session, state or _state(self._session.views.active)
        if (figure := self.latest) is None:
            self.make_of(state)
            return
        panels = panels_of(session.workspace, state)
        grown = with_panels(session.workspace, figure, panels)
        workspace = with_gates_kept(session.workspace, panels).replacing(grown)
        session.document.edit(f"Add a panel to {figure.name}", workspace)
        self._turn_to(figure)

    def _write(self, figure: FigureEntry) -> None:
        workspace = self._session.workspace

        def write(path: Path, _: int) -> tuple[str, ...]:
            drawn = FigureDrawer().draw(workspace, figure)
            return save_figure(drawn.scene, drawn.page, path)

        self._keep_page(figure)
        self._session.export("figure", "", _KINDS, write)

    def copy(self) -> None:
        """A view that is no figure is copied as Ctrl+E would make it."""
        session, workspace = self._session, self._session.workspace
        if figure := self.shown:
            self._keep_page(figure)
        else:
            figure = figure_of(workspace, [(_state(session.views.active), _ANYWHERE)], self._page())

        def work() -> tuple[QImage, bytes, tuple[str, ...]]:
            drawn = FigureDrawer().draw(workspace, figure)
            image = QImage.fromData(figure_bytes(drawn.scene, drawn.page, "png"))
            # Programs that paste SVG choke on a surface's many thousand facets.
            svg = figure_bytes(drawn.scene, replace(drawn.page, surfaces="image"), "svg")
            return image, svg, (*drawn.scene.remarks, *font_remarks(drawn.scene, drawn.page))

        def done(made: tuple[QImage, bytes, tuple[str, ...]]) -> None:
            content = QMimeData()
            content.setImageData(made[0])
            content.setData("image/svg+xml", made[1])
            QGuiApplication.clipboard().setMimeData(content)
            tell = session.notices.warn if made[2] else session.notices.tell
            tell(" ".join(["Copied the figure.", *made[2]]))

        session.jobs.queue("write", Job("Copying the figure", work, done))

    def _keep_page(self, figure: FigureEntry) -> None:
        """For the next figure, which may well have one panel."""
        page = figure.page
        if figure.panels[1:]:
            page = replace(
                page, height=usual_height(self._session.workspace, FigureEntry("", page))
            )
        self._session.preferences.keep("page", json.dumps(asdict(page)))

    def _page(self) -> Page:
        try:
            return Page(**json.loads(self._session.preferences.text("page", "")))
        except (TypeError, ValueError):
            return ONE_COLUMN


def install(session: Session) -> Feature:
    figures = FigureController(session)
    session.view_changed.connect(figures.note_shown)

    def drawable() -> object:
        return figures.shown or figures.on_panel

    export = Command(
        "export_figure",
        "Export figure…",
        figures.export,
        "Ctrl+E",
        drawable,
        icon="export",
        places={"toolbar": 50, "plot": 40},
        synonyms="make a figure, new figure, PDF, SVG, PNG, EPS, image, picture, journal, inset, "
        "print, screenshot, save the plot",
    )
    add = Command(
        "add_to_figure",
        "Add this view to the figure",
        figures.add_panel,
        "Ctrl+Shift+E",
        lambda: figures.on_panel,
        places={"plot": 41},
        synonyms="panel, subplot",
    )
    copy = Command("copy_figure", "Copy figure", figures.copy, "Ctrl+Shift+C", drawable).also(
        "clipboard, picture, image, screenshot"
    )
    return Feature(
        menus=[Menu("File", [export, add], 40), Menu("Edit", [copy], 20)],
        tabs=[
            Tab("Figure", partial(FigureTab, session), lambda view: view.kind == FigureView.kind)
        ],
        views={FigureView.kind: partial(FigureView, session)},
        services={"make_figure": figures.make_of, "add_panel": figures.add_panel},
    )
