"""The main window: it makes the parts, lays them out and joins them up."""

from collections.abc import Sequence
from pathlib import Path

from PySide6.QtCore import QSize, Qt, QTimer
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import (
    QApplication,
    QMainWindow,
    QSplitter,
    QStackedWidget,
    QTabWidget,
    QUndoView,
    QWidget,
)

from ...processing.examples import FIRST_EXAMPLES
from ..controls import theme
from ..controls.basic import column, holding, row
from ..controls.notices import Notices
from ..document.document import Document
from ..features.batches.controller import BatchController
from ..features.calibration.controller import CalibrationController
from ..features.console.pane import Console
from ..features.export.controller import ExportController
from ..features.fitting.controller import FitController
from ..features.following.controller import FollowController
from ..features.gating.controller import GateController
from ..features.opening.controller import OpenController
from ..features.opening.welcome import Welcome
from ..features.outlines.controller import OutlineController
from ..features.sorting.controller import SortController
from ..jobs import Jobs
from ..places import Places
from ..plotting.tools import Gestures
from ..plotting.view import SpectrumView
from ..preferences import Preferences
from .autosave import Autosave
from .details import Details
from .entry_list import EntryList
from .menus import Menus
from .panel_area import Panels
from .status_bar import StatusBar
from .table_area import Results
from .view_area import ViewArea
from .workspace_files import WorkspaceFiles

_QUIT_TIMEOUT = 1.5  # seconds that quitting waits for jobs to notice


class MainWindow(QMainWindow):
    """Commands reach the parts through these attributes."""

    places: Places
    document: Document
    views: ViewArea
    tree: EntryList
    menus: Menus
    fitter: FitController
    calibrator: CalibrationController
    panels: Panels
    gater: GateController
    outliner: OutlineController
    gestures: Gestures
    opener: OpenController
    keeper: WorkspaceFiles
    exporter: ExportController
    sorter: SortController
    follower: FollowController
    console: Console
    batcher: BatchController

    def __init__(self, places: Places) -> None:
        super().__init__()
        self.setAcceptDrops(True)
        self.setWindowIcon(theme.icon("peakvis"))
        if QApplication.style().name() != "fusion":
            QApplication.setStyle("Fusion")
        self.places, self.preferences = places, Preferences(places.settings, self)
        self._take_theme(self.preferences.text("theme", "system"))  # quicker before there are parts
        self.document = Document(self)
        self.jobs = Jobs(lambda entry: self.document.workspace.has_counts_of(entry), self)
        self._pages = QStackedWidget()
        self.views, self.notices = ViewArea(self.document, self.jobs), Notices(self._pages)
        self.autosave = Autosave(places.recovery, self.document, self.views.state, self.jobs)
        self.fitter = FitController(self.document, self.jobs, self.notices)
        self.calibrator = CalibrationController(self)
        self.gater = GateController(self.document, self.jobs, self.notices, self)
        self.outliner = OutlineController(self.document, self.jobs, self.notices)
        self.panels = Panels(self.views, self.fitter, self.calibrator, self.gater, self.outliner)
        self.gestures = Gestures(
            self.document,
            self.fitter,
            self.notices,
            self.gater,
            self.outliner,
            self.panels.assign_at,
        )
        self.opener, self.keeper, self.exporter = (
            OpenController(self),
            WorkspaceFiles(self),
            ExportController(self),
        )
        self.sorter, self.follower = SortController(self), FollowController(self)
        self.batcher = BatchController(self)
        self.welcome, self.status = Welcome(), StatusBar(self.jobs)
        self.tree, self.details = (
            EntryList(self.document, self.views),
            Details(self.views, self.jobs),
        )
        self.history = QUndoView(self.document.history, emptyLabel="Start")
        self.results = Results(self.document, self.views, self.fitter)
        self.console = Console(self)
        self.menus = Menus(self)
        self._may_close = self._closing = False
        self._lay_out()
        self._connect()
        self._color_parts()
        self._list_recent()
        self._show_status()
        self.welcome.open_button.setFocus()

    def start(self, files: Sequence[Path], *, examples: bool) -> None:
        """What follows once the window is up."""

        def go_on(recovered: bool) -> None:
            # The recovered work is newer than the file that it belongs to.
            own = self.document.path
            if others := [f for f in files if not own or f.resolve() != own.resolve()]:
                self.opener.open(others)
            elif examples and not recovered:
                self.opener.add_examples(FIRST_EXAMPLES)

        self.keeper.offer_recovery(go_on)

    def set_theme(self, name: str) -> None:
        self._take_theme(name)
        self.preferences.keep("theme", self.theme_name)
        self._color_parts()

    def _take_theme(self, name: str) -> None:
        self.theme_name = name if name in theme.THEMES else "system"
        self.theme = theme.THEMES.get(name) or theme.THEMES[theme.system_theme()]
        QApplication.setPalette(theme.palette(self.theme))
        self.setStyleSheet(theme.style_sheet(self.theme))

    def _color_parts(self) -> None:
        for part in (self.views, self.tree, self.details, self.panels):
            part.set_colors(self.theme.plot)
        self.results.set_theme(self.theme)
        self.console.set_theme(self.theme)
        self.batcher.set_theme(self.theme)
        self.menus.set_ink(self.theme.plot.ink)

    def _lay_out(self) -> None:
        self._splitters: dict[str, QSplitter] = {}
        self.records = QTabWidget()
        self.records.addTab(self.details, "Details")
        self.records.addTab(self.history, "History")
        listing = holding(column(row(self.tree.filter, margin=(8, 8, 8, 0)), self.tree))
        sidebar = self._split(
            "sidebar", Qt.Orientation.Vertical, {listing: 430, self.records: 260}, 0
        )
        heights = {self.views: 530, self.results: 170, self.console: 200}
        center = self._split("center", Qt.Orientation.Vertical, heights, 0)
        sizes = {sidebar: 228, center: 827, self.panels: 310}
        self._workbench = self._split("workbench", Qt.Orientation.Horizontal, sizes, 1)
        self.parts = {"sidebar": sidebar, "results": self.results, "panels": self.panels}
        for name in self.preferences.text("hidden").split():
            if name in self.parts:
                self.parts[name].hide()
        self._pages.addWidget(self.welcome)
        self._pages.addWidget(self._workbench)
        self.setCentralWidget(self._pages)
        self.setStatusBar(self.status)
        if not self.restoreGeometry(self.preferences.state("geometry")):
            self.resize(self.screen().availableSize().boundedTo(QSize(1440, 900)))

    def _split(
        self, name: str, orientation: Qt.Orientation, sizes: dict[QWidget, int], growing: int
    ) -> QSplitter:
        splitter = QSplitter(orientation, childrenCollapsible=False, handleWidth=1)
        splitter.setObjectName(name)
        for widget in sizes:
            splitter.addWidget(widget)
        splitter.setStretchFactor(growing, 1)
        if not splitter.restoreState(self.preferences.state(name)):
            splitter.setSizes(list(sizes.values()))
        self._splitters[name] = splitter
        return splitter

    def _connect(self) -> None:
        actions = self.menus.actions
        self.gestures.common_actions = [
            actions[n] for n in ("fit_in_all", "show_all", "toggle_log", "export_figure")
        ]
        self.tree.addActions(
            [actions[n] for n in ("new_tab", "rename", "export_spectrum", "remove")]
        )
        self.results.add_tools(actions["copy"], actions["export_table"], actions["delete"])
        self.views.viewer_added.connect(self._attach)
        self._attach(self.views.active)
        self.views.changed.connect(self._follow_view)
        self.results.changed.connect(self.menus.refresh_soon)
        # Queued, because the stack also emits this while it is being destroyed.
        queued = Qt.ConnectionType.QueuedConnection
        self.document.history.indexChanged.connect(self.menus.refresh_soon, queued)
        self.document.status_changed.connect(self._show_status)
        self.console.toggled.connect(self._show_status)
        self.jobs.failed.connect(self._fail)
        self.jobs.changed.connect(self._close_if_waiting)
        self.autosave.failed.connect(self.notices.warn)
        self.preferences.recent_changed.connect(self._list_recent)
        self.welcome.open_wanted.connect(self.opener.choose)
        self.welcome.tutorial_wanted.connect(actions["tutorial"].trigger)
        self.welcome.file_chosen.connect(lambda path: self.opener.open([path]))
        self.welcome.example_chosen.connect(lambda example: self.opener.add_examples([example]))
        QApplication.styleHints().colorSchemeChanged.connect(self._follow_system_theme)

    def _attach(self, viewer: SpectrumView) -> None:
        self.gestures.attach(viewer)
        self.gater.attach(viewer)
        self.status.attach(viewer)

    def _follow_view(self) -> None:
        self.menus.refresh_soon()
        self.status.describe(self.views.active, None)  # until the plot has been redrawn

    def _follow_system_theme(self) -> None:
        self.set_theme(self.theme_name)

    def _list_recent(self) -> None:
        self.welcome.list_recent(self.preferences.recent)

    def _show_status(self) -> None:
        document = self.document
        # The history stays within reach after everything has been undone.
        used = document.workspace.entries or document.history.count() or not self.console.isHidden()
        self._pages.setCurrentWidget(self._workbench if used else self.welcome)
        self.notices.raise_()
        name = document.path.stem if document.path else "Unsaved workspace"
        self.setWindowTitle(f"{name}[*] – peakvis" if used or document.path else "peakvis[*]")
        self.setWindowModified(document.unsaved)
        self.menus.refresh_soon()

    def _fail(self, cause: str) -> None:
        self._closing = False  # the user must see that the file was not written
        self.notices.warn(cause)

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if any(url.isLocalFile() for url in event.mimeData().urls()):
            event.setDropAction(Qt.DropAction.CopyAction)
            event.accept()

    def dropEvent(self, event: QDropEvent) -> None:
        urls = event.mimeData().urls()
        self.opener.open([Path(url.toLocalFile()) for url in urls if url.isLocalFile()])
        event.setDropAction(Qt.DropAction.CopyAction)  # after a move, the sender deletes the file
        event.accept()

    def closeEvent(self, event: QCloseEvent) -> None:
        if any(job.writes for job in self.jobs.pending()):
            self._closing = True
            event.ignore()
        elif self.keeper.at_risk and not self._may_close:
            event.ignore()
            self.keeper.when_safe(self._close_unasked)
        else:
            self._remember_layout()
            self.hide()
            self.jobs.close(_QUIT_TIMEOUT)
            self.autosave.close()
            event.accept()

    def _close_unasked(self) -> None:
        def close() -> None:
            self._may_close = True
            self.close()
            self._may_close = False

        QTimer.singleShot(0, self, close)  # Qt ignores a close from within a close

    def _close_if_waiting(self) -> None:
        if self._closing and not any(job.writes for job in self.jobs.pending()):
            self._closing = False
            QTimer.singleShot(0, self, self.close)

    def _remember_layout(self) -> None:
        self.preferences.keep("geometry", self.saveGeometry())
        self.preferences.keep("hidden", " ".join(n for n, p in self.parts.items() if p.isHidden()))
        if self._workbench.isVisible():
            for name, splitter in self._splitters.items():
                self.preferences.keep(name, splitter.saveState())
