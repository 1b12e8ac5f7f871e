"""The status bar: what is under the mouse, what the mouse can do, and what is running."""

from functools import partial

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QProgressBar, QStatusBar

from ...widgets.scenes.matrix.picture import MatrixPicture
from ...widgets.scenes.spectrum.picture import PendingMarks
from ...widgets.style.modes import SURFACE_MODES
from ...widgets.views.plot_view import PlotView
from .. import wording
from ..controls.basic import ElidedLabel, flat_button, holding, label, row
from ..jobs import Jobs
from ..plotting.view import SpectrumView

_TICK = 120  # ms; work that ends sooner never shows


class StatusBar(QStatusBar):
    def __init__(self, jobs: Jobs) -> None:
        super().__init__(sizeGripEnabled=False)
        self._jobs = jobs
        self.readout, self.hint, self.doing = label(), ElidedLabel("muted"), ElidedLabel()
        self.hint.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        self.doing.setMaximumWidth(260)
        self.bar = QProgressBar(textVisible=False)
        self.bar.setFixedWidth(120)
        self.cancel = flat_button("Cancel")
        self.cancel.setStyleSheet("padding: 1px 6px")
        self.cancel.clicked.connect(jobs.cancel)
        self.progress = holding(row(self.doing, self.bar, self.cancel, margin=(12, 0, 0, 0)))
        self.progress.hide()
        parts = row(self.readout, self.hint, self.progress, margin=(8, 0, 8, 0))
        parts.setStretch(1, 1)
        self.addPermanentWidget(holding(parts), 1)
        self.setFixedHeight(self.fontMetrics().height() + 14)
        self._timer = QTimer(self, interval=_TICK)
        self._timer.timeout.connect(self._show_progress)
        jobs.changed.connect(self._follow_jobs)

    def attach(self, viewer: SpectrumView) -> None:
        viewer.plot.hovered.connect(partial(self.describe, viewer))
        gating = "Click a peak to gate · Drag the gate · Ctrl+drag a range · Shift+drag a side band"
        for aside, hint in ((viewer.strip, gating), (viewer.zone, "Drag the zone · Wheel to zoom")):
            aside.plot.hovered.connect(partial(self._describe_aside, aside.plot, hint))

    def _describe_aside(self, plot: PlotView, hint: str, at: tuple[float, ...] | None) -> None:
        if at and plot.picture:
            self.readout.setText(wording.place(plot.picture.axes, at))
            self.hint.setText(hint)

    def describe(self, viewer: SpectrumView, position: tuple[float, ...] | None) -> None:
        self.readout.setText(_readout(viewer, position) if position else "")
        self.hint.setText(_hint(viewer, position))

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


def _readout(viewer: SpectrumView, position: tuple[float, ...]) -> str:
    picture, counts = viewer.plot.picture, viewer.counts_at(position)
    if picture is None or counts is None:
        return ""
    residual = isinstance(picture, MatrixPicture) and picture.residuals
    parts = [
        "Channel " + ", ".join(str(round(x)) for x in viewer.in_spectrum(position) or position)
    ]
    if any(axis.calibrated for axis in picture.axes):
        parts.append(", ".join(map(wording.position, picture.axes, position)))
    return "   ·   ".join(
        [*parts, wording.count(counts) + (" σ" if residual else " count" + "s" * (counts != 1))]
    )


def _hint(viewer: SpectrumView, position: tuple[float, ...] | None) -> str:
    picture, entry = viewer.plot.picture, viewer.entry
    if picture is None or entry is None:
        return ""
    handle = viewer.plot.pointed_handle() if position else None
    if handle:
        return {
            "edge": "Drag to move this edge",
            "peak": "Drag to refit from another position · Delete removes this peak",
            "marker": "Drag to move this marker · Delete removes it",
            "corner": "Drag to move this point · Right-click for more · Delete removes the shape",
            "note": "Drag to move this note · Double-click changes it · Delete removes it",
        }[handle.kind]
    if not viewer.shows_data:
        return "Drag or wheel to zoom · Right-drag to pan · E shows all"
    if len(picture.axes) > 1:
        if (mode := viewer.situation.mode) == "slices":
            return "Click or Ctrl+drag to move the slices · Drag or wheel to zoom · E shows all"
        if mode in ("isosurface", *SURFACE_MODES):
            return "Drag to turn · Wheel to zoom · Right-drag to pan · E shows all"
        if entry.ndim == 2:
            return "Double-click a peak to fit · Ctrl+drag a box · G gates · Drag to zoom"
        return "Drag or wheel to zoom · Right-drag to pan · M adds a marker · E shows all"
    if viewer.sketch != PendingMarks():
        return "R region · B background · P peak · F fits · I sums · Esc clears the marks"
    if position and entry.fit_at(position):
        return "Double-click to add a peak · Click to edit the fit · Delete removes it"
    if viewer.strip.isVisible():
        return "Click a peak to gate on it · Double-click to fit · K keeps · Alt+Left goes back"
    return "Double-click a peak to fit · Ctrl+drag a region · Drag or wheel to zoom · E shows all"
