"""What the empty window offers."""

from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame, QLabel

from ....processing.examples import EXAMPLES
from ...controls.inputs import button
from ...controls.labels import label, tooltip
from ...controls.layouts import STRETCH, column, empty, holding, row
from ...controls.theme import icon
from ...session import Session

_RECENT_SHOWN = 6


class Welcome(QFrame):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self.setObjectName("welcome")
        logo = QLabel()
        logo.setPixmap(icon("peakvis").pixmap(64))
        subtitle = label("Spectra, matrices and cubes", "muted")
        words = column(label("peakvis", "title"), subtitle, spacing=0)
        words.setAlignment(Qt.AlignmentFlag.AlignVCenter)
        self.open_button = button("Open files…", partial(session.run, "open"), "primary")
        self.examples = [button(e.title, partial(session.run, e.name), "link") for e in EXAMPLES]
        self.tutorial = button("Read the tutorial", partial(session.run, "tutorial"), "link")
        self._files = column(spacing=0)
        self._recent = holding(column(label("Recent", "heading"), self._files))
        keys = label("Ctrl+K finds any command, and F1 opens the manual.", "muted")
        page = column(
            STRETCH,
            row(logo, words, STRETCH, spacing=16),
            row(self.open_button, label("or drop files or a folder here", "muted"), spacing=12),
            self._recent,
            column(label("Examples", "heading"), column(*self.examples, spacing=0)),
            column(self.tutorial, keys),
            STRETCH,
            spacing=24,
        )
        self.setLayout(row(STRETCH, page, STRETCH, margin=(24, 0, 24, 48)))

        self.setFocusProxy(self.open_button)
        session.preferences.recent_changed.connect(self._list_recent)
        self._list_recent()

    def _list_recent(self) -> None:
        paths = self._session.preferences.recent
        empty(self._files)
        for path in paths[:_RECENT_SHOWN]:
            name = self.fontMetrics().elidedText(path.name, Qt.TextElideMode.ElideMiddle, 340)
            offer = partial(self._session.files_offered.emit, [path])
            self._files.addWidget(button(name, offer, "link", tooltip(str(path))))
        self._recent.setVisible(bool(paths))
