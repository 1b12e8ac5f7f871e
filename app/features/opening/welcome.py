"""What the empty window offers."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QFrame, QLabel

from ....processing.examples import EXAMPLES
from ...controls.basic import STRETCH, button, column, holding, label, row, tooltip
from ...controls.theme import icon

_RECENT_SHOWN = 6


class Welcome(QFrame):
    open_wanted = Signal()
    tutorial_wanted = Signal()
    file_chosen = Signal(object)
    example_chosen = Signal(object)

    def __init__(self) -> None:
        super().__init__()
        self.setObjectName("welcome")
        logo = QLabel()
        logo.setPixmap(icon("peakvis").pixmap(64))
        words = column(
            label("peakvis", "title"), label("Spectra, matrices and cubes", "muted"), spacing=0
        )
        words.setAlignment(Qt.AlignmentFlag.AlignVCenter)
        self.open_button = button("Open…", self.open_wanted.emit, "primary")
        self.examples = [
            button(example.title, partial(self.example_chosen.emit, example), "link")
            for example in EXAMPLES
        ]
        self.tutorial = button("Read the tutorial", self.tutorial_wanted.emit, "link")
        self._files = column(spacing=0)
        self._recent = holding(column(label("Recent", "heading"), self._files))
        page = column(
            STRETCH,
            row(logo, words, STRETCH, spacing=16),
            row(self.open_button, label("or drop files or a folder here", "muted"), spacing=12),
            self._recent,
            column(label("Examples", "heading"), column(*self.examples, spacing=0)),
            column(
                self.tutorial, label("Ctrl+K finds any command, and F1 opens the manual.", "muted")
            ),
            STRETCH,
            spacing=24,
        )
        self.setLayout(row(STRETCH, page, STRETCH, margin=(24, 0, 24, 48)))

    def list_recent(self, paths: Sequence[Path]) -> None:
        while item := self._files.takeAt(0):
            if old := item.widget():
                old.deleteLater()
        for path in paths[:_RECENT_SHOWN]:
            name = self.fontMetrics().elidedText(path.name, Qt.TextElideMode.ElideMiddle, 340)
            link = button(name, partial(self.file_chosen.emit, path), "link")
            link.setToolTip(tooltip(str(path)))
            self._files.addWidget(link)
        self._recent.setVisible(bool(paths))
