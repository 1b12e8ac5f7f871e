"""Redrawing in a window, beside plain pyqtgraph on the same simulated data: a part of run.py.

A frame is one change and all the painting that follows. Both programs take their frames in turn,
and the medians are compared. Memory is for making the view and drawing its first frames.
"""

import os
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np
import pyqtgraph as pg
from measuring import Cost, Row, in_turns, named, observed, require, tenfold, tiled
from pyqtgraph import opengl
from PySide6.QtCore import QRect, Qt
from PySide6.QtGui import QImage
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QWidget

from peakvis.processing import Spectrum
from peakvis.processing.core.arrays import freeze
from peakvis.processing.examples import coincidence_matrix, europium
from peakvis.widgets.scenes import plain_picture
from peakvis.widgets.style import LIGHT, Style, Viewport
from peakvis.widgets.views.plot_view import PlotView

sys.path.insert(0, str(Path(__file__).parents[1] / "packaging"))
from launcher import SetupError, display

SIZE = (900, 600)
PEN = "#0000ff"


@dataclass
class View:
    widget: QWidget
    change: Callable[[int], object]
    """Given the number of the frame."""
    area: Callable[[], QRect] | None = None
    """Where the data are drawn."""
    frames: int = 0

    def frame(self) -> None:
        self.change(self.frames)
        self.frames += 1
        for _ in range(3):  # a change, its drawing and its painting may each take a turn
            QApplication.processEvents()

    def brightness(self) -> np.ndarray:
        """Of the data's area as it is on the screen, in 40 × 40 blocks."""
        image = self.widget.grab(self.area().adjusted(2, 2, -2, -2)).toImage()
        small = image.scaled(40, 40, mode=Qt.TransformationMode.SmoothTransformation)
        gray = small.convertToFormat(QImage.Format.Format_Grayscale8)
        return np.array(gray.constBits(), dtype=float)


def opened(make: Callable[[], View], left: int) -> View:
    view = make()
    view.widget.setGeometry(left, 0, *SIZE)
    view.widget.show()
    QTest.qWaitForWindowExposed(view.widget)
    view.frame()
    view.frame()
    return view


def compared(name: str, size: str, ours: Callable[[], View], theirs: Callable[[], View]) -> Row:
    views, firsts = zip(
        observed(partial(opened, ours, 0)), observed(partial(opened, theirs, SIZE[0])), strict=True
    )
    if views[0].area:
        likeness = np.corrcoef([view.brightness() for view in views])[0, 1]
        require(likeness > 0.9, name, size, "pyqtgraph")
    times = in_turns([view.frame for view in views], least_calls=3, most_calls=41)
    for view in views:
        view.widget.close()
    costs = [
        Cost(np.median(own), first.mebibytes) for own, first in zip(times, firsts, strict=True)
    ]
    return Row(name, size, costs[0], "pyqtgraph", costs[1])


def zoomed(size: int, step: int) -> tuple[float, float]:
    return step * size / 400, size - step * size / 400


def our_view(counts: np.ndarray, style: Style) -> View:
    view = PlotView()
    view.show_picture(plain_picture(Spectrum(counts)), style, LIGHT)

    def zoom(step: int) -> None:
        span = zoomed(len(counts), step)
        view.look_at(Viewport(span, span if counts.ndim > 1 else None))

    def area() -> QRect:
        frame = view.current_scene().frame
        return QRect(*map(round, (frame.left, frame.top, frame.width, frame.height)))

    return View(view, zoom, area)


def plain_view(plot: pg.PlotWidget, change: Callable[[int], object]) -> View:
    return View(plot, change, lambda: plot.getViewBox().sceneBoundingRect().toRect())


def plain_spectrum(counts: np.ndarray, width: int) -> View:
    plot = pg.PlotWidget(background="w")
    plot.plot(np.arange(len(counts) + 1), counts, stepMode="center", pen=pg.mkPen(PEN, width=width))
    plot.setYRange(0, counts.max(), padding=0)
    return plain_view(plot, lambda step: plot.setXRange(*zoomed(len(counts), step), padding=0))


def plain_map(counts: np.ndarray, recolor: bool) -> View:
    plot, top = pg.PlotWidget(), counts.max()
    plot.addItem(image := pg.ImageItem(counts, colorMap="viridis", levels=(0, top)))

    def zoom(step: int) -> None:
        span = zoomed(len(counts), step)
        plot.setRange(xRange=span, yRange=span, padding=0)
        if recolor:
            image.setLevels((0, top + step))

    return plain_view(plot, zoom)


def our_surface(counts: np.ndarray) -> View:
    view, picture = PlotView(), plain_picture(Spectrum(counts))
    style = Style(matrix_mode="surface", nodes=counts.shape)

    def orbit(step: int) -> None:
        view.show_picture(picture, replace(style, azimuth=2.0 * step), LIGHT, draft=True)

    return View(view, orbit)


def plain_surface(counts: np.ndarray) -> View:
    view, size = opengl.GLViewWidget(), len(counts)
    item = opengl.GLSurfacePlotItem(z=0.7 * size * np.sqrt(counts / counts.max()), shader="shaded")
    item.translate(-size / 2, -size / 2, -size / 4)
    view.addItem(item)
    view.setCameraPosition(distance=2.5 * size, elevation=Style().elevation)
    return View(view, lambda _: view.orbit(2, 0))


def cases(line: np.ndarray, sides: list[int], nodes: list[int]) -> Iterator[Row]:
    rng = np.random.default_rng(0)
    for width in (1, 2):
        for finer in (1, 10):
            counts = rng.poisson(line.repeat(finer))
            span = (0.0, float(counts.max()))
            style = Style(counts_range=span, tinted=False, pen_color=PEN, pen_width=width)
            views = partial(our_view, counts, style), partial(plain_spectrum, counts, width)
            yield compared(f"Zooming, {width}-pixel pen", named(counts.shape), *views)
    style, noise = Style(matrix_scale="linear"), rng.integers(20, size=(512, 512), dtype=np.int32)
    for recolor, name in ((True, "colors it anew"), (False, "stretches its old image")):
        for side in sides:
            x = np.linspace(0, 1, side, dtype=np.float32)
            hills = np.outer(1 + np.sin(9 * x), 300 * np.exp(-2 * x)).astype(np.int32)
            counts = freeze(hills + tiled(noise, hills.shape))
            views = partial(our_view, counts, style), partial(plain_map, counts, recolor)
            yield compared(f"Zooming a map; pyqtgraph {name}", named(counts.shape), *views)
    # The two have different cameras and lights, so these pictures cannot be compared.
    for side in nodes:
        counts = coincidence_matrix().counts[40:, 40:][:side, :side]
        views = partial(our_surface, counts), partial(plain_surface, counts)
        yield compared("Turning a lit surface", named(counts.shape), *views)


def speed() -> Iterator[Row]:
    with ExitStack() as stack:
        if not display.available():
            try:
                os.environ["DISPLAY"] = stack.enter_context(display.virtual())
            except SetupError:
                raise SystemExit("Drawing needs a display, or Xvfb to stand in for one.") from None
        # pyqtgraph compiles its shaders once, for whichever view comes first.
        QApplication.setAttribute(Qt.ApplicationAttribute.AA_ShareOpenGLContexts)
        application = QApplication([])
        stack.callback(application.shutdown)  # before its display goes
        line = europium().counts
        list(cases(line[::8], [256], [32]))  # what is loaded once must not count as a view's
        yield from cases(line, [4096, tenfold((4096, 4096))[0]], [256, tenfold((256, 256))[0]])
