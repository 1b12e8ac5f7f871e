"""Draw docs/screenshot.png and docs/guide/tutorial/ by following the tutorial in the real window.

xvfb-run -s "-screen 0 1920x1080x24" .venv/bin/python packaging/make_pictures.py [FOLDER]
"""

import gc
import sys
import tempfile
from collections.abc import Iterator
from contextlib import chdir, contextmanager
from pathlib import Path

import numpy as np
from PIL import Image, ImageQt
from PySide6.QtCore import QEvent, QPoint, QRect, Qt
from PySide6.QtWidgets import QApplication, QWidget

from peakvis.app.features.batches.results import BatchResults
from peakvis.app.launch import FEATURES
from peakvis.app.places import Places
from peakvis.app.shell.main_window import MainWindow
from peakvis.resources import MANUAL

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from support.driver import RIGHT, Driver
from support.manual import examples_in

_EXACT = 32  # colors


class Reader(Driver):
    """One who follows the tutorial, and takes pictures."""

    def __init__(self, window: MainWindow, size: tuple[int, int], folder: Path) -> None:
        super().__init__(window, size)
        self._folder = folder

    def at_energy(self, *energies: float) -> QPoint:
        axes = self.view.spectrum.axes
        return self.at(*(axis.channel(each) for axis, each in zip(axes, energies, strict=True)))

    def look_at(self, low: float, high: float) -> None:
        self.press("E")
        self.drag(self.at_energy(low), self.at_energy(high))

    def picture(self, name: str, widget: QWidget | None = None) -> None:
        """Of a widget; or else of the views, tables and panels, which then stay legible."""
        window = self.window
        window.session.notices.clear()
        self.move(QPoint(600, 4))  # off the plot
        self.settle()
        if widget:
            shot = widget.grab()
        else:
            corner = window.views.mapTo(window, QPoint())
            shot = window.grab(QRect(corner, window.centralWidget().geometry().bottomRight()))
        path = self._folder / f"{name}.png"
        path.parent.mkdir(parents=True, exist_ok=True)
        in_256_colors(ImageQt.fromqpixmap(shot).convert("RGB")).save(path, optimize=True)


def in_256_colors(image: Image.Image) -> Image.Image:
    """The commonest are kept exactly, or pale tints would merge."""
    small = image.quantize(256 - _EXACT, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE)
    dots, indices = np.array(image), np.array(small)
    palette = np.resize(np.array(small.getpalette(), np.uint8), (256, 3))
    commonest = sorted(image.getcolors(dots.size))[-_EXACT:]
    for index, (_, color) in enumerate(commonest, 256 - _EXACT):
        indices[(dots == color).all(axis=2)], palette[index] = index, color
    small = Image.fromarray(indices)
    small.putpalette(palette.tobytes())
    return small


def front_page(user: Reader) -> None:
    user.press("L")
    for energy in (1408.0, 1299.1, 1213.0):
        user.look_at(energy - 40, energy + 40)
        user.double_click(user.at_energy(energy))
    user.look_at(1074, 1124)
    for energy in (1112.1, 1085.8):
        user.double_click(user.at_energy(energy))
    spectrum = user.view
    user.press("Ctrl+\\")
    user.click(user.in_tree(user.workspace.entries[1].name))
    user.drag(user.at_energy(345, 425), user.at_energy(480, 550))
    user.press("D")
    user.choose(user.open_panel("Style").preset, "Landscape")
    user.open_panel("Peaks")
    user.window.views.activate(spectrum)
    user.click(user.in_table(0))
    user.picture("screenshot", user.window)


def spectrum(user: Reader) -> None:
    user.press("L")
    user.look_at(750, 800)
    user.double_click(user.at_energy(778.9))
    user.picture("guide/tutorial/fit")

    user.press("E")
    calibration = user.open_panel("Calibrate")
    user.type_into(calibration.source.lineEdit(), "Eu-152")
    user.picture("guide/tutorial/calibrate")
    user.click(calibration.apply)

    user.open_panel("Peaks")
    user.press("A")
    user.picture("guide/tutorial/analyze")

    user.look_at(1070, 1130)
    user.click(user.at_energy(1089.7), RIGHT)
    user.pick("Remove this peak")
    user.click(user.at_energy(1085.8))
    user.picture("guide/tutorial/multiplet")
    user.double_click(user.at_energy(1089.7))

    def choose(tab: QWidget) -> None:
        user.choose(tab.editors["made_for"].choosers[0], "Elsevier (NIM), one c")
        user.choose(tab.editors["label_text"].choosers[0], "Nuclide over energy")
        user.picture("guide/tutorial/export")

    user.export_figure(Path("multiplet.pdf").absolute(), choose)


def matrix(user: Reader) -> None:
    raw = user.workspace.entries[1].name
    user.click(user.in_tree(raw))
    user.drag(user.at_energy(340, 420), user.at_energy(480, 550))
    background = user.open_panel("Background")
    user.picture("guide/tutorial/background")
    user.click(background.apply)
    user.click(user.in_tree(raw))
    user.open_panel("Gates")
    user.type_into(user.projection.energy, "464")
    user.picture("guide/tutorial/gate")
    user.click(user.projection.close_button)
    user.click(user.in_tree(raw))
    user.open_panel("Peaks")
    user.press("E")
    user.drag(user.at_energy(350, 430), user.at_energy(395, 480))
    user.double_click(user.at_energy(375.6, 464.1))
    user.picture("guide/tutorial/matrix-fit")
    user.press("D")
    user.choose(user.open_panel("Style").preset, "Landscape")
    user.picture("guide/tutorial/surface")


def multiplet(user: Reader) -> None:
    user.command("multiplet")
    sharpening = user.open_panel("Deconvolve")
    user.picture("guide/tutorial/deconvolve")
    user.click(sharpening.shortcut)
    user.press("L")
    user.picture("guide/tutorial/deconvolved-fit")


def runs(user: Reader) -> None:
    exec(*examples_in("guide/tutorial.md", "Many runs"), {})
    user.drop(Path("runs").absolute())
    user.open_panel("Peaks")
    user.look_at(750, 800)
    user.double_click(user.at_energy(778.9))
    user.command("fit all runs")
    user.wait_for(lambda: user.window.findChild(BatchResults), 60)
    results = user.window.findChild(BatchResults)
    results.resize(900, 520)
    user.choose(results.quantity, "Channel")
    user.picture("guide/tutorial/runs", results)


@contextmanager
def started(size: tuple[int, int], folder: Path) -> Iterator[Reader]:
    """A new window on the first examples, in a folder of its own."""
    with tempfile.TemporaryDirectory() as home, chdir(home):
        window = MainWindow(Places.under(Path(home)), FEATURES)
        try:
            window.session.set_theme("light")
            user = Reader(window, size, folder)
            window.start([], lambda: window.session.run("demo"))
            user.settle()
            yield user
        finally:
            window.session.jobs.close(timeout=10)
            window.files.autosave.close()
            window.deleteLater()
            QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)


def main(folder: Path) -> None:
    QApplication.setAttribute(Qt.ApplicationAttribute.AA_DontUseNativeDialogs)
    application = QApplication([])
    gc.disable()  # a widget must not be collected on a job's thread
    with started((1440, 820), folder) as user:
        front_page(user)
    with started((1366, 730), folder) as user:
        for part in (spectrum, matrix, multiplet, runs):
            part(user)
    application.quit()


if __name__ == "__main__":
    main(Path(sys.argv[1]).absolute() if sys.argv[1:] else MANUAL)
