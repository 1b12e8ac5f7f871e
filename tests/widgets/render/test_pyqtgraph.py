"""What we take from pyqtgraph, much of it undocumented. docs/architecture.md lists it."""

import re
from pathlib import Path
from pkgutil import resolve_name

import numpy as np
import pyqtgraph as pg
import pytest
from PySide6.QtCore import QLineF, QPoint, QPointF, QRectF
from PySide6.QtGui import QImage, QPainter, QPixmap

from peakvis import widgets

USED = {
    "GraphicsView",
    "Qt.internals.PrimitiveArray",
    "functions.arrayToQPath",
    "functions.create_qpolygonf",
    "functions.ndarray_from_qpolygonf",
    "functions.ndarray_to_qimage",
}


@pytest.mark.parametrize("name", sorted(USED))
def test_pyqtgraph_still_has_it(name):
    try:
        assert callable(resolve_name(f"pyqtgraph.{name}"))
    except (ImportError, AttributeError):
        pytest.fail(f"pyqtgraph {pg.__version__} has no {name}, which peakvis draws with.")


def test_nothing_else_is_used():
    code = "".join(path.read_text("utf-8") for path in Path(widgets.__file__).parent.rglob("*.py"))
    imported = re.findall(r"from pyqtgraph\.?(\S*) import (.*)", code)
    assert {*re.findall(r"\bpg\.([\w.]+)", code), *map(".".join, imported)} == USED


def test_a_views_coordinates_are_pixels(qtbot):
    qtbot.addWidget(view := pg.GraphicsView())
    view.resize(300, 200)
    view.show()
    assert view.mapToScene(QPoint(250, 40)).toTuple() == pytest.approx((250, 40), abs=1)


def test_nan_breaks_a_path():
    x = np.array([0, 1, np.nan, 3, 4])
    path = pg.functions.arrayToQPath(x, x, "finite")
    assert [part.toList()[-1].x() for part in path.toSubpathPolygons()] == [1, 4]


def test_a_polygon_and_an_image_share_an_arrays_memory():
    polygon = pg.functions.create_qpolygonf(2)
    pg.functions.ndarray_from_qpolygonf(polygon)[:] = [(1, 2), (3, 4)]
    assert polygon.toList() == [QPointF(1, 2), QPointF(3, 4)]
    pixels = np.zeros((2, 3, 4), np.uint8)
    image = pg.functions.ndarray_to_qimage(pixels, QImage.Format.Format_RGBA8888)
    pixels[1, 2] = (10, 20, 30, 255)
    assert image.pixelColor(2, 1).getRgb() == (10, 20, 30, 255)


@pytest.mark.parametrize(
    ("kind", "row", "method"),
    [
        (QRectF, (5, 2, 2, 3), "drawRects"),
        (QLineF, (5, 0, 5, 7), "drawLines"),
        (QPainter.PixmapFragment, (5.5, 3.5, 0, 0, 1, 1, 1, 1, 0, 1), "drawPixmapFragments"),
    ],
)
def test_rows_of_numbers_are_drawn_as_qts_shapes(qapp, kind, row, method):
    array = pg.Qt.internals.PrimitiveArray(kind, len(row))
    array.resize(1)
    array.ndarray()[:] = row
    image, stamp = QImage(8, 8, QImage.Format.Format_RGB32), QPixmap(1, 1)
    image.fill("white")
    stamp.fill("black")
    with QPainter(image) as painter:
        getattr(painter, method)(*array.drawargs(), *[stamp] * (len(row) == 10))
    assert (image.pixelColor(5, 3).value(), image.pixelColor(2, 3).value()) == (0, 255)
