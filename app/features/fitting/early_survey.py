"""Survey a spectrum while the user looks at it, so that the first click is as quick as the rest."""

from PySide6.QtCore import QObject, QTimer

from ....processing import fitting
from ...document.responses import response_of, response_source
from ...jobs import Job
from ...places import kernel_stamp
from ...session import Session

_PAUSE = 400  # milliseconds on show; a spectrum that is only paged past is not surveyed
_MOST_CHANNELS = 2**15  # a longer one would hold up other fits for seconds


class EarlySurvey(QObject):
    """It takes its turn among the fits, so that a click waits for it instead of repeating it."""

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._session = session
        self._wanted: object = None
        self._job: Job[None] | None = None
        self._timer = QTimer(self, singleShot=True, interval=_PAUSE)
        self._timer.timeout.connect(self._start)
        session.view_changed.connect(self._follow)
        session.edited.connect(self._follow)

    def _follow(self) -> None:
        entry, spectrum = self._session.entry, self._session.spectrum
        wanted = None
        if entry and spectrum and spectrum.ndim == 1 and spectrum.shape[0] <= _MOST_CHANNELS:
            source = response_source(self._session.workspace, entry)
            kept = source and source.entry.calibration.response
            wanted = None if entry.followed else (entry.data.revision, kept)
        if wanted != self._wanted:
            self._wanted = wanted
            if self._job:
                self._job.stop()
            self._timer.start() if wanted else self._timer.stop()

    def _start(self) -> None:
        session, workspace, entry = self._session, self._session.workspace, self._session.entry

        def work() -> None:
            # Compiling the kernels here would stall the window, for something nobody asked for.
            if entry and kernel_stamp(session.places.cache).exists():
                fitting.surveyed(entry.data.load(), response=response_of(workspace, entry))

        self._job = Job("", work, failed=lambda cause: None)  # a click will tell the cause
        session.jobs.queue("fit", self._job)
