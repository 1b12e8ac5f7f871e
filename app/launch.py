"""The life of the process that shows the window."""

import gc
import logging
import os
import signal
import sys
import time
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from importlib import import_module
from logging.handlers import RotatingFileHandler
from pathlib import Path
from types import TracebackType

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QApplication

from ..processing import nuclides
from ..widgets.render import gl_bindings
from .features.annotations import feature as annotations
from .features.batches import feature as batches
from .features.calibration import feature as calibration
from .features.console import feature as console
from .features.display import feature as display
from .features.export import feature as export
from .features.figures import feature as figures
from .features.fitting import feature as fitting
from .features.following import feature as following
from .features.gating import feature as gating
from .features.help import feature as manual
from .features.measurement import feature as measurement
from .features.nuclides import feature as line_library
from .features.opening import feature as opening
from .features.operations import feature as operations
from .features.outlines import feature as outlines
from .features.sorting import feature as sorting
from .jobs import Job, explain
from .places import Places
from .shell.main_window import MainWindow

_SLOW = ("scipy.special", "scipy.linalg", "matplotlib", "numba", "scipy.interpolate", "contourpy")
_LONG_COLLECTION = 0.1  # seconds, which the user would feel
_HEAD_START = 400  # ms that the first file has the interpreter to itself


FEATURES = (
    opening.install,
    sorting.install,
    following.install,
    figures.install,
    export.install,
    measurement.install,
    fitting.install,
    gating.install,
    outlines.install,
    annotations.install,
    display.install,
    calibration.install,
    line_library.install,
    operations.install,
    batches.install,
    console.install,
    manual.install,
)
"""Their order is that of their menus, panels, tables and tools."""


def launch(files: Sequence[Path], *, examples: bool) -> None:
    places = Places.usual()
    _log_to(places.log)
    # A worker that is busy in Python then holds the window up for 0.5 ms at a time, not 5.
    sys.setswitchinterval(0.0005)
    application = QApplication(["peakvis"])
    application.setApplicationName("peakvis")
    application.setDesktopFileName("peakvis")
    window = MainWindow(places, FEATURES)
    show_exceptions_in(window)
    _collect_garbage_here(application)
    signal.signal(signal.SIGINT, lambda *_: window.close())
    window.show()
    demo = partial(window.session.run, "demo") if examples else None
    QTimer.singleShot(0, lambda: window.start(files, demo))
    compilers = []

    def warm() -> None:
        from . import warm_up

        compilers.append(warm_up.start(places.cache))

    def prepare() -> None:
        window.session.jobs.queue("imports", Job("", warm))
        # Frozen, all those modules no longer lengthen each full collection.
        window.session.jobs.queue("imports", Job("", _preload, lambda _: gc.freeze()))

    QTimer.singleShot(_HEAD_START, window, prepare)
    try:
        application.exec()
    finally:
        for compiler in filter(None, compilers):
            compiler.kill()
            compiler.wait()
    if not window.session.jobs.close(timeout=0):
        # A kernel or the compiler is still running, and would crash as its library is unloaded.
        logging.shutdown()
        os._exit(0)


def _preload() -> None:
    """What the GUI thread would otherwise wait for, the first time that it is needed."""
    for name in _SLOW:
        import_module(name)
    gl_bindings.bindings()
    nuclides.candidates(1460.8, 1)


def show_exceptions_in(window: MainWindow) -> None:
    """An exception in a slot is logged and shown, and the window lives on."""

    def hook(kind: type[BaseException], error: BaseException, _: TracebackType | None) -> None:
        window.session.notices.warn(explain(error, foreseen=False))

    sys.excepthook = hook


def _log_to(path: Path) -> None:
    logger = logging.getLogger("peakvis")
    logger.setLevel(logging.INFO)
    with suppress(OSError):  # errors then go to standard error
        path.parent.mkdir(parents=True, exist_ok=True)
        handler = RotatingFileHandler(
            path, maxBytes=2**20, backupCount=1, encoding="utf-8", errors="backslashreplace"
        )
        handler.setFormatter(logging.Formatter("%(asctime)s %(levelname)s %(message)s"))
        logger.addHandler(handler)


def _collect_garbage_here(application: QApplication) -> None:
    """Python collects on whichever thread allocates, but a widget must die on the GUI thread.

    The timer also lets Python see Ctrl+C while Qt waits for events.
    """

    def collect() -> None:
        pairs = list(zip(gc.get_count(), gc.get_threshold(), strict=True))
        if due := [age for age, (count, limit) in enumerate(pairs) if count > limit]:
            start = time.perf_counter()
            gc.collect(max(due))
            if time.perf_counter() - start > _LONG_COLLECTION:
                gc.freeze()  # a large workspace, which has no cycles, need not be searched again

    gc.disable()
    gc.freeze()
    timer = QTimer(application, interval=250)
    timer.timeout.connect(collect)
    timer.start()
