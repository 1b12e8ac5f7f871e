"""The main window: it makes the session, and lays out what the features give it."""

from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

from PySide6.QtCore import QSize, Qt, QTimer
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QApplication, QMainWindow, QStackedWidget, QTabWidget

from ..controls.layouts import column, holding, row, split
from ..controls.notices import Notices
from ..controls.theme import icon, palette, style_sheet
from ..document import Layout
from ..feature import Feature
from ..places import Places
from ..session import Session
from .commands import shell_menus
from .details import Details
from .entry_list import EntryList
from .history_list import HistoryList
from .menus import Menus
from .panel_area import PanelArea
from .status_bar import StatusBar
from .table_area import TableArea
from .view_area import ViewArea
from .workspace_files import WorkspaceFiles

_QUIT_TIMEOUT = 1.5  # seconds that quitting waits for jobs to notice


class MainWindow(QMainWindow):
    def __init__(self, places: Places, features: Iterable[Callable[[Session], Feature]]) -> None:
        super().__init__()
        self.setAcceptDrops(True)
        self.setWindowIcon(icon("peakvis"))
        if QApplication.style().name() != "fusion":
            QApplication.setStyle("Fusion")
        self._pages = QStackedWidget()
        self.session = session = Session(places, self, Notices())
        self._take_theme()  # quicker before there are parts
        self._features = given = [install(session) for install in features]
        self.status = StatusBar(session)
        views = {kind: make for f in given for kind, make in f.views.items()}
        session.views = self.views = ViewArea(session, views)
        session.entries = self.tree = EntryList(session)
        session.panels = self.panels = PanelArea(session, [tab for f in given for tab in f.tabs])
        self.tables = TableArea(session, [listing for f in given for listing in f.listings])
        self.details, self.history = Details(session), HistoryList(session)
        self.files = WorkspaceFiles(session, self.views)
        self._panes = [feature.pane for feature in given if feature.pane]
        self._start_page = next((f.start_page for f in given if f.start_page), None)
        self._may_close = self._closing = False
        self.views.restore(Layout())
        self._lay_out()
        for feature in given:
            session.services |= feature.services
        own = shell_menus(session, self.files, self.views, self.tree, self.tables, self.parts)
        menus = [*own, *(menu for f in given for menu in f.menus)]
        self.menus = Menus(self, session, menus, [each for f in given for each in f.interpreters])
        self.details.add_actions(session.actions.get("details", []))
        self.tree.addActions(session.actions["list"])
        self.tables.add_actions(session.actions["table"])
        session.status_changed.connect(self._show_status)
        session.theme_changed.connect(self._take_theme)
        session.jobs.failed.connect(self._fail)
        session.jobs.changed.connect(self._close_if_waiting)
        QApplication.styleHints().colorSchemeChanged.connect(self._follow_system_theme)
        self._show_status()
        (self._start_page or self).setFocus()

    def start(self, files: Sequence[Path], otherwise: Callable[[], object] | None = None) -> None:
        """Offer to recover work, then open `files`. With neither, call `otherwise`."""

        def go_on(recovered: bool) -> None:
            own = self.session.document.path  # recovered work is newer than its own file
            if others := [file for file in files if not own or file.resolve() != own.resolve()]:
                self.session.files_offered.emit(others)
            elif otherwise and not recovered:
                otherwise()

        self.files.offer_recovery(go_on)

    def _take_theme(self) -> None:
        QApplication.setPalette(palette(self.session.theme))
        self.setStyleSheet(style_sheet(self.session.theme))

    def _follow_system_theme(self) -> None:
        self.session.set_theme(self.session.preferences.text("theme"))

    def _lay_out(self) -> None:
        self.records, preferences = QTabWidget(), self.session.preferences
        self.records.addTab(self.details, "Details")
        self.records.addTab(self.history, "History")
        listing = holding(column(row(self.tree.filter, margin=(8, 8, 8, 0)), self.tree))
        sidebar = split({listing: 400, self.records: 300})
        center = split({self.views: 560, self.tables: 146, **dict.fromkeys(self._panes, 200)})
        self._workbench = split({sidebar: 200, center: 834, self.panels: 330}, stacked=False)
        self._splitters = {"sidebar": sidebar, "center": center, "workbench": self._workbench}
        for name, splitter in self._splitters.items():
            splitter.setObjectName(name)
            splitter.setStretchFactor(1 if splitter is self._workbench else 0, 1)
            splitter.restoreState(preferences.state(name))
        center.setStretchFactor(1, 1)  # on a large screen the tables get more rows too
        self.parts = {"sidebar": sidebar, "results": self.tables, "panels": self.panels}
        for name in self.parts.keys() & preferences.text("hidden").split():
            self.parts[name].hide()
        for page in filter(None, (self._start_page, self._workbench)):
            self._pages.addWidget(page)
        self.setCentralWidget(self._pages)
        self.setStatusBar(self.status)
        if not self.restoreGeometry(preferences.state("geometry")):
            screen = self.screen().availableSize()
            self.resize(screen.boundedTo(QSize(1440, 900)).expandedTo(screen * 0.75))

    def _show_status(self) -> None:
        document = self.session.document
        # The history stays within reach after everything has been undone.
        used = document.workspace.entries or document.steps
        used_or_open = used or not all(pane.isHidden() for pane in self._panes)
        self._pages.setCurrentIndex(self._pages.count() - 1 if used_or_open else 0)
        name = document.path.stem if document.path else "Unsaved workspace"
        named = used_or_open or document.path
        self.setWindowTitle(f"{name}[*] – peakvis" if named else "peakvis[*]")
        self.setWindowModified(document.unsaved)

    def _fail(self, cause: str) -> None:
        self._closing = False  # the user must see that the file was not written
        self.session.notices.warn(cause)

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if any(url.isLocalFile() for url in event.mimeData().urls()):
            event.setDropAction(Qt.DropAction.CopyAction)
            event.accept()

    def dropEvent(self, event: QDropEvent) -> None:
        urls = event.mimeData().urls()
        self.session.files_offered.emit([Path(u.toLocalFile()) for u in urls if u.isLocalFile()])
        event.setDropAction(Qt.DropAction.CopyAction)  # after a move, the sender deletes the file
        event.accept()

    def closeEvent(self, event: QCloseEvent) -> None:
        if self._writing:
            self._closing = True
            event.ignore()
        elif not self._may_close and self.files.at_risk:
            event.ignore()
            self.files.when_safe(self._close_unasked)
        else:
            self._remember_layout()
            self.hide()
            self.session.jobs.close(_QUIT_TIMEOUT)
            self.files.autosave.close()
            event.accept()

    @property
    def _writing(self) -> bool:
        return any(job.writes for job in self.session.jobs.pending())

    def _close_unasked(self) -> None:
        def close() -> None:
            self._may_close = True
            self.close()
            self._may_close = False

        QTimer.singleShot(0, self, close)  # Qt ignores a close from within a close

    def _close_if_waiting(self) -> None:
        if self._closing and not self._writing:
            self._closing = False
            QTimer.singleShot(0, self, self.close)

    def _remember_layout(self) -> None:
        keep = self.session.preferences.keep
        keep("geometry", self.saveGeometry())
        keep("hidden", " ".join(name for name, part in self.parts.items() if part.isHidden()))
        if self._workbench.isVisible():
            for name, splitter in self._splitters.items():
                keep(name, splitter.saveState())
