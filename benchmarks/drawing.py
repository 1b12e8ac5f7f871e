"""Redrawing in a window, beside plain pyqtgraph on the same simulated data.

    python benchmarks/drawing.py        # it needs a display; xvfb-run will do

A frame is one change and all the painting that follows. Both programs take their frames in turn,
and the medians are compared.
"""

import time
from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pyqtgraph as pg
from pyqtgraph import opengl
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QWidget

from peakvis.processing import Spectrum
from peakvis.processing.examples import coincidence_matrix, europium
from peakvis.widgets.plot_view import PlotView
from peakvis.widgets.scenes.picture import plain_picture
from peakvis.widgets.style import LIGHT, Style, Viewport

SIZE = (900, 600)
Frame = Callable[[int], object]


def shown(widget: QWidget, left: int) -> QWidget:
    widget.setGeometry(left, 0, *SIZE)
    widget.show()
    QTest.qWaitForWindowExposed(widget)
    return widget


def compare(title: str, first: Frame, second: Frame, frames: int = 41) -> None:
    times: list[list[float]] = [[], []]
    for step in range(frames):
        for own, frame in zip(times, (first, second), strict=True):
            start = time.perf_counter()
            frame(step)
            for _ in range(3):  # a change, its drawing and its painting may each take a turn
                QApplication.processEvents()
            own.append(time.perf_counter() - start)
    ours, theirs = 1e3 * np.median(times, axis=1)
    print(f"{title:58} {ours:7.1f} ms {theirs:7.1f} ms   ratio {theirs / ours:5.2f}")


def zooming(counts: np.ndarray, style: Style, left: int = 0) -> Frame:
    view, size = shown(PlotView(), left), len(counts)
    view.show_picture(plain_picture(Spectrum(counts)), style, LIGHT)

    def frame(step: int) -> None:
        span = (step * size / 400, size - step * size / 400)
        view.look_at(Viewport(span, span if counts.ndim > 1 else None))

    return frame


def spectra() -> None:
    counts, pen = europium().counts, Style(pen_width=2)
    plot = shown(pg.PlotWidget(), SIZE[0])
    plot.plot(np.arange(len(counts) + 1), counts, stepMode="center", pen=pg.mkPen("b", width=2))

    def plain(step: int) -> None:
        plot.setXRange(step * len(counts) / 400, len(counts) * (1 - step / 400), padding=0)

    compare("16k channels, 2-pixel pen: peakvis, pyqtgraph", zooming(counts, pen), plain)
    plot.close()
    million = np.random.default_rng(0).poisson(counts.repeat(64)).astype(counts.dtype)
    compare(
        "peakvis: 16k channels, a million", zooming(counts, pen), zooming(million, pen, SIZE[0])
    )


def maps() -> None:
    small = coincidence_matrix().counts
    counts = np.random.default_rng(0).poisson(np.kron(small, np.ones((4096 // len(small),) * 2)))
    counts = counts.astype(np.int32)
    plot = shown(pg.PlotWidget(), SIZE[0])
    plot.addItem(image := pg.ImageItem(counts, colorMap="viridis"))

    def zoom(step: int) -> None:
        span = (step * 4096 / 400, 4096 - step * 4096 / 400)
        plot.setRange(xRange=span, yRange=span, padding=0)

    def recolor(step: int) -> None:
        zoom(step)
        image.setLevels((0, counts[0, 0] + 500 + step))

    ours = zooming(counts, Style(matrix_scale="linear"))
    compare("4096² map, zoomed and colored anew: peakvis, pyqtgraph", ours, recolor, 15)
    compare("   the same; pyqtgraph only stretches its old image", ours, zoom)
    plot.close()


def surfaces() -> None:
    counts = coincidence_matrix().counts[40:296, 40:296]
    view, picture = shown(PlotView(), 0), plain_picture(Spectrum(counts))
    plain = shown(opengl.GLViewWidget(), SIZE[0])
    plain.addItem(
        item := opengl.GLSurfacePlotItem(z=180 * np.sqrt(counts / counts.max()), shader="shaded")
    )
    item.translate(-128, -128, -60)
    plain.setCameraPosition(distance=640, elevation=Style().elevation)

    def orbit(step: int) -> None:
        style = replace(Style(matrix_mode="surface"), azimuth=2.0 * step)
        view.show_picture(picture, style, LIGHT, hurried=True)

    def plain_orbit(step: int) -> None:
        plain.orbit(2, 0)

    compare("256² lit surface, orbiting: peakvis, pyqtgraph", orbit, plain_orbit)


if __name__ == "__main__":
    application = QApplication([])
    for part in (spectra, maps, surfaces):
        part()
        application.closeAllWindows()
