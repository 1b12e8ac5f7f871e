"""How soon the real window answers, on simulated data.

    python benchmarks/window.py [start] [click] [stalls] [cold] [memory]     # it needs a display

Each part runs the application in a process of its own, with a warm cache except for `cold`.
"""

import os
import resource
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path
from statistics import median

from peakvis.app.features.gating.controller import GateController

PLAIN = """
import os, pyqtgraph
application = pyqtgraph.mkQApp()
class Plot(pyqtgraph.PlotWidget):
    def paintEvent(self, event):
        super().paintEvent(event)
        os._exit(0)
(plot := Plot()).show()
application.exec()
"""
WARM_UP = """
from peakvis.app import warm_up
from peakvis.app.places import Places
if process := warm_up.start(Places.usual().cache):
    process.wait()
"""
OURS = """
import os, sys
from peakvis.widgets.render.qpainter import LayerPainter
paint = LayerPainter.paint
LayerPainter.paint = lambda *given: (paint(*given), os._exit(0))
from peakvis.app.cli import main
main(sys.argv[1:])
"""


def start(folder: Path) -> None:
    def seconds(*arguments: str) -> float:
        began = time.perf_counter()
        subprocess.run([sys.executable, "-c", *arguments], check=True, cwd=folder)
        return time.perf_counter() - began

    rounds = [(seconds(OURS, "eu.spe"), seconds(PLAIN)) for _ in range(12)]
    ours, plain = (median(times[1:]) for times in zip(*rounds, strict=True))
    print(f"To a spectrum: {ours:.2f} s. To an empty plot: {plain:.2f} s. Ratio {ours / plain:.2f}")


def drive(script: Callable[..., Iterator[object]], folder: Path) -> None:
    """Run the application. `script` gets its window, and is resumed whenever all work is done."""
    from PySide6.QtCore import QTimer

    from peakvis.app import launch
    from peakvis.app.shell.main_window import MainWindow

    def begin(window: MainWindow, *_: object, **__: object) -> None:
        steps, quiet = script(window, folder), [0]

        def tick() -> None:
            quiet[0] = quiet[0] + 1 if window.session.jobs.idle else 0
            if quiet[0] > 20:
                quiet[0] = 0
                if next(steps, "done") == "done":
                    window.session.jobs.close(5)
                    launch.QApplication.exit()

        (timer := QTimer(window, interval=2)).timeout.connect(tick)
        QTimer.singleShot(1000, timer.start)  # nobody is quicker than that

    MainWindow.start = begin
    launch.launch([], examples=False)


def click(window: object, folder: Path) -> Iterator[object]:
    from PySide6.QtCore import QPoint, Qt
    from PySide6.QtTest import QTest

    from peakvis.widgets.render.qpainter import LayerPainter

    yield window.session.files_offered.emit([folder / "eu.spe"])
    plot, paint, times, began = window.views.active.plot, LayerPainter.paint, [], []

    def painted(*given: object) -> None:
        paint(*given)
        if began and plot.picture.traces[0].regions:
            times.append(1e3 * (time.perf_counter() - began.pop()))

    LayerPainter.paint = painted
    channel = window.views.active.spectrum.axes[0].channel
    for energy in (
        344.3,
        121.8,
        244.7,
        411.1,
        444,
        778.9,
        867.4,
        964.1,
        1112.1,
        1213,
        1299.1,
        1408,
    ):
        at = QPoint(*map(round, plot.current_scene().pixel_of((channel(energy),))))
        began.append(time.perf_counter())
        yield QTest.mouseDClick(plot.viewport(), Qt.MouseButton.LeftButton, pos=at)
        yield window.session.run("undo")
    print(f"Double-click to painted fit: median {median(times):.0f} ms")
    print(f"The first: {times[0]:.0f} ms. The slowest of the others: {max(times[1:]):.0f} ms")


def stalls(window: object, folder: Path) -> Iterator[object]:
    from PySide6.QtCore import QTimer

    last, longest = [time.perf_counter()], [0.0]

    def beat() -> None:
        now = time.perf_counter()
        longest[0], last[0] = max(longest[0], now - last[0]), now

    (timer := QTimer(window, interval=1)).timeout.connect(beat)
    timer.start()
    view, panels = window.views.active, window.panels
    for title, act in {
        "open a spectrum": lambda: window.session.files_offered.emit([folder / "eu.spe"]),
        "analyze it": lambda: window.session.run("analyze"),
        "preview its background": lambda: window.session.run("operation_snip"),
        "preview its deconvolution": lambda: window.session.run("operation_deconvolve"),
        "show the Style tab": panels.buttons["Style"].click,
        "open a 4096² matrix": lambda: window.session.files_offered.emit([folder / "matrix.npy"]),
        "draw it as a surface": lambda: view.set_style("matrix_mode", "surface"),
        "draw it as a map": lambda: view.set_style("matrix_mode", "map"),
        "preview that background": lambda: window.session.run("operation_snip"),
        "subtract that": panels.panel("Process").family("Background").apply.click,
        "project it": panels.buttons["Gates"].click,
        "gate it": lambda: GateController.of(view).at_peak(1330, 20),
        "open a cube": lambda: window.session.files_offered.emit([folder / "cube.npy"]),
        "slice it": lambda: view.set_style("cube_mode", "slices"),
    }.items():
        longest[0], began = 0.0, time.perf_counter()
        yield act()
        seconds = time.perf_counter() - began
        print(f"{title:28} {seconds:6.2f} s, longest stall {1e3 * longest[0]:4.0f} ms")


def memory(window: object, folder: Path) -> Iterator[object]:
    """Each operation is applied to a 1024² matrix and undone, so that the history lets go of it."""
    from peakvis.processing.operations import OPERATIONS

    yield window.session.files_offered.emit([folder / "small.npy"])
    names = ("snip", "smooth", "project", "filter_zonal")
    for done in range(1, 201):
        yield window.session.run(f"operation_{(name := names[done % len(names)])}")
        yield window.panels.panel("Process").family(OPERATIONS[name].panel).apply.click()
        yield window.panels.buttons["Peaks"].click()
        yield window.session.run("undo")
        if done in (20, 50, 100, 150, 200):
            peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
            print(f"After {done:3} operations, the peak of memory is {peak:.0f} MiB")


def write_files(folder: Path) -> None:
    import numpy as np

    from peakvis import formats
    from peakvis.processing import examples

    with warnings.catch_warnings(action="ignore"):  # the format has no room for axis labels
        formats.write(examples.europium(), folder / "eu.spe")
    np.save(folder / "small.npy", small := examples.coincidence_matrix().counts)
    large = np.random.default_rng(0).poisson(small.repeat(4, axis=0).repeat(4, axis=1) / 16)
    np.save(folder / "matrix.npy", large.astype(np.int32))
    np.save(folder / "cube.npy", examples.coincidence_cube().counts)


def main() -> None:
    scripts = {"click": click, "stalls": stalls, "cold": stalls, "memory": memory}
    if sys.argv[1:2] == ["--inside"]:
        drive(scripts[sys.argv[2]], Path(sys.argv[3]))
        return
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_files(folder)
        os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
        os.environ["PEAKVIS_HOME"] = name
        subprocess.run([sys.executable, "-c", WARM_UP], check=True)
        for part in sys.argv[1:] or ("start", *scripts):
            print(f"== {part}")
            if part == "start":
                start(folder)
                continue
            empty = {"NUMBA_CACHE_DIR": str(folder / "empty"), "PEAKVIS_HOME": str(folder / "new")}
            environment = os.environ | empty if part == "cold" else None
            subprocess.run([sys.executable, __file__, "--inside", part, name], env=environment)


if __name__ == "__main__":
    main()
