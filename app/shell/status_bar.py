"""The status bar: what is under the mouse, what the mouse can do, messages, and what runs."""

from PySide6.QtCore import QEvent, QObject, QTimer
from PySide6.QtWidgets import QProgressBar, QStatusBar

from ..controls.inputs import flat_button
from ..controls.labels import RIGHT, ElidedLabel
from ..controls.layouts import holding, row
from ..session import Session

_TICK = 120  # ms; work that ends sooner never shows
_READOUT = 25  # heights of a line: room for an energy, its channel and its counts
_MOST_LINES = 14


class StatusBar(QStatusBar):
    def __init__(self, session: Session) -> None:
        super().__init__(sizeGripEnabled=False)
        self._jobs = jobs = session.jobs
        self.readout, self.hint, self.doing = ElidedLabel(), ElidedLabel("muted"), ElidedLabel()
        self.hint.setAlignment(RIGHT)
        self.doing.setMaximumWidth(260)
        self.bar = QProgressBar(textVisible=False)
        self.bar.setFixedWidth(120)
        self.cancel = flat_button("Cancel")
        self.cancel.setStyleSheet("padding: 1px 6px")
        self.cancel.clicked.connect(jobs.cancel)
        self.progress = holding(row(self.doing, self.bar, self.cancel, margin=(12, 0, 0, 0)))
        self.progress.hide()
        self._notices = session.notices
        self._parts = parts = row(
            self.readout, self.hint, self._notices, self.progress, margin=(8, 0, 8, 0)
        )
        for wide in (self.hint, self._notices):
            parts.setStretchFactor(wide, 1)
        self.addPermanentWidget(holding(parts), 1)
        self._notices.installEventFilter(self)
        self._notices.changed.connect(self._make_room)
        self._make_room()
        self._timer = QTimer(self, interval=_TICK)
        self._timer.timeout.connect(self._show_progress)
        jobs.changed.connect(self._follow_jobs)
        session.view_added.connect(lambda view: view.described.connect(self._describe))

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Resize:
            QTimer.singleShot(0, self, self._make_room)
        return False

    def _make_room(self) -> None:
        """Messages take the hint's place. The bar grows only for those that need more lines."""
        shown, line = bool(self._notices.shown), self.fontMetrics().height()
        self._notices.setVisible(shown)
        self.hint.setVisible(not shown)
        # A readout that changed its width would wrap the messages anew with each move of the mouse.
        self.readout.setMinimumWidth(_READOUT * line * shown)
        self.readout.setMaximumWidth(_READOUT * line if shown else self.maximumWidth())
        self._parts.activate()
        needed = self._notices.heightForWidth(self._notices.width()) if shown else 0
        self.setFixedHeight(max(line + 14, min(needed + 5, _MOST_LINES * line)))

    def _describe(self, readout: str, hint: str) -> None:
        self.readout.setText(readout)
        self.hint.setText(hint)

    def _follow_jobs(self) -> None:
        if not any(job.title for job in self._jobs.pending()):
            self._timer.stop()
            self.progress.hide()
        elif not self._timer.isActive():
            self._timer.start()

    def _show_progress(self) -> None:
        if job := next((job for job in self._jobs.pending() if job.title), None):
            self.doing.setText(f"{job.title}…")
            self.bar.setRange(0, 1000 if job.fraction else 0)
            self.bar.setValue(round(1000 * job.fraction))
            self.progress.show()
