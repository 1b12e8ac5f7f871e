"""Draw docs/screenshot.png from the simulated examples.

xvfb-run -s "-screen 0 1440x900x24" .venv/bin/python packaging/make_screenshot.py
"""

import tempfile
import time
from pathlib import Path

from PySide6.QtWidgets import QApplication

from peakvis.app.model.places import Places
from peakvis.app.window.main_window import MainWindow
from peakvis.processing.examples import FIRST_EXAMPLES


def settle(window: MainWindow) -> None:
    for _ in range(20):
        QApplication.processEvents()
        while not window.jobs.idle:
            QApplication.processEvents()
            time.sleep(0.005)


def arrange(window: MainWindow) -> None:
    window.opener.add_examples(FIRST_EXAMPLES)
    settle(window)
    spectrum, matrix = window.document.workspace.entries
    left = window.views.active
    left.set_style("scale", "log")
    window.views.split(stacked=False)
    right = window.views.active
    right.show_entries([matrix.id])
    right.set_style("matrix_mode", "surface")
    settle(window)
    right.zoom_to([(60, 460), (60, 460)])

    window.views.activate(left)
    assert spectrum.spectrum
    channel = spectrum.spectrum.axes[0].channel
    for energy in (1112.1, 1213.0, 1299.1, 1408.0, 1085.8):
        window.fitter.fit_at(left, (channel(energy),), 0)
    settle(window)
    left.zoom_to([(channel(1076), channel(1122))])
    settle(window)


def main() -> None:
    application = QApplication([])
    with tempfile.TemporaryDirectory() as home:
        window = MainWindow(Places.under(Path(home)))
        window.set_theme("light")
        window.resize(1440, 820)
        window.show()
        arrange(window)
        window.grab().save(str(Path(__file__).parents[1] / "docs" / "screenshot.png"))
        window.jobs.close(patience=10)
        window.autosave.close()
    application.quit()


if __name__ == "__main__":
    main()
