"""Pictures as arrays of RGB dots, from the screen and from a figure."""

import io

import numpy as np
from matplotlib.image import imread
from PySide6.QtGui import QImage

from peakvis.app.pictures.figures import figure_bytes
from peakvis.widgets.render.page import Page


def grabbed(widget):
    image = widget.grab().toImage().convertToFormat(QImage.Format.Format_RGBA8888)
    return np.array(image.constBits()).reshape(image.height(), -1, 4)[..., :3].astype(int)


def printed(scene, page=None):
    content = io.BytesIO(figure_bytes(scene, page or Page(), "png"))
    return np.rint(255 * imread(content)[..., :3]).astype(int)


def differing(one, other, by=24):
    """The number of dots."""
    return int((abs(one - other).max(axis=-1) > by).sum())


def blurred(dots, side=6):
    rows, columns = (size // side * side for size in dots.shape[:2])
    return dots[:rows, :columns].reshape(rows // side, side, -1, side, 3).mean(axis=(1, 3))


def hill(x, y, height=1000, sigma=2.5, size=64):
    across, up = np.indices((size, size))
    return height * np.exp(-((across - x) ** 2 + (up - y) ** 2) / (2 * sigma**2))
