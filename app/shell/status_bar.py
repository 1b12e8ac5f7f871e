"""The status bar: what is under the mouse, what the mouse can do, and what is running."""

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QProgressBar, QStatusBar

from ..controls.inputs import flat_button
from ..controls.labels import RIGHT, ElidedLabel, label
from ..controls.layouts import holding, row
from ..session import Session

_TICK = 120  # ms; work that ends sooner never shows


class StatusBar(QStatusBar):
    def __init__(self, session: Session) -> None:
        super().__init__(sizeGripEnabled=False)
        self._jobs = jobs = session.jobs
        self.readout, self.hint, self.doing = label(), ElidedLabel("muted"), ElidedLabel()
        self.hint.setAlignment(RIGHT)
        self.doing.setMaximumWidth(260)
        self.bar = QProgressBar(textVisible=False)
        self.bar.setFixedWidth(120)
        self.cancel = flat_button("Cancel")
        self.cancel.setStyleSheet("padding: 1px 6px")
        self.cancel.clicked.connect(jobs.cancel)
        self.progress = holding(row(self.doing, self.bar, self.cancel, margin=(12, 0, 0, 0)))
        self.progress.hide()
        parts = row(self.readout, self.hint, self.progress, margin=(8, 0, 8, 0), grow=self.hint)
        self.addPermanentWidget(holding(parts), 1)
        self.setFixedHeight(self.fontMetrics().height() + 14)
        self._timer = QTimer(self, interval=_TICK)
        self._timer.timeout.connect(self._show_progress)
        jobs.changed.connect(self._follow_jobs)
        session.view_added.connect(lambda view: view.described.connect(self._describe))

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
