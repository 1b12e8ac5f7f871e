"""Run by check_install.py in the installed Python: install_probe.py COMMAND FILE

It runs the command, double-clicks the tallest peak, estimates a background, presses F1, and prints
what it saw.
"""

import json
import os
import runpy
import sys
import tempfile
import time
import traceback
from collections.abc import Callable
from typing import Any

from numba.core import event
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QTextBrowser

from peakvis import processing
from peakvis.app.shell.main_window import MainWindow

_SECONDS = 240
_start = MainWindow.start


def wait_for(condition: Callable[[], Any]) -> Any:
    deadline = time.monotonic() + _SECONDS
    while not (found := condition()):
        if time.monotonic() > deadline:
            raise TimeoutError("The window did not get there.")
        QApplication.processEvents()
        time.sleep(0.005)
    return found


def can_write(folder: str) -> bool:
    try:
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True


def read_manual(window: MainWindow) -> str:
    window.activateWindow()
    wait_for(window.isActiveWindow)
    QTest.keyClick(window.windowHandle(), Qt.Key.Key_F1)
    shown = window.findChildren(QTextBrowser)
    return "".join(page.toPlainText() for page in shown if page.window() is not window)


def use(window: MainWindow) -> dict[str, Any]:
    spectrum = wait_for(lambda: window.session.jobs.idle and window.views.active.spectrum)
    QTest.qWait(200)  # for the layout
    view = window.views.active
    x, y = wait_for(view.plot.current_scene).pixel_of((spectrum.counts.argmax(),))
    point = view.plot.viewport().mapTo(window, QPoint(round(x), round(y)))
    QTest.mouseDClick(window.windowHandle(), Qt.MouseButton.LeftButton, pos=point)
    area = wait_for(lambda: view.entry.regions)[0].fit.peaks[0].area
    processing.snip(spectrum.counts, 10)  # a fit needs no kernel
    window.session.run("undo")  # or quitting would ask about it
    manual = read_manual(window)
    modules = [module for name, module in sys.modules.copy().items() if name.startswith("peakvis.")]
    return {
        "area": [area.value, area.error],
        "manual": manual,
        "modules": [module.__file__ for module in modules],
        "writable": can_write(processing.__path__[0]),
        "compiled": sorted({str(each.data["dispatcher"]) for _, each in compilations.buffer}),
    }


def start(window: MainWindow, *arguments: Any, **options: Any) -> None:
    try:
        _start(window, *arguments, **options)
        print(json.dumps(use(window)), flush=True)
        window.close()
    except Exception:  # the window would show it and live on
        traceback.print_exc()
        print([notice.text for notice in window.session.notices.shown], file=sys.stderr, flush=True)
        os._exit(1)


if __name__ == "__main__":
    MainWindow.start = start
    del sys.argv[0]
    with event.install_recorder("numba:compile") as compilations:
        runpy.run_path(sys.argv[0], run_name="__main__")
