"""Scenes of given counts, and what is in them."""

import numpy as np

from peakvis.processing import Spectrum, fit_peaks
from peakvis.widgets.render.page import Page
from peakvis.widgets.scenes import build_scene, plain_picture
from peakvis.widgets.scenes.core.scene import Sheet, Text
from peakvis.widgets.scenes.spectrum.picture import FittedRegion, Trace
from peakvis.widgets.style import LIGHT, Style, Viewport
from support.scenery import lines

WINDOW, VIEW = Sheet(800, 500), Sheet(680, 480)
COLUMN = Page(86, 64, font_size=8)
PAPER = COLUMN.sheet


def scene_of(shown, sheet=WINDOW, colors=LIGHT, viewport=None, **style):
    """Of counts, a spectrum or a picture."""
    if isinstance(shown, np.ndarray):
        shown = Spectrum(shown)
    if isinstance(shown, Spectrum):
        shown = plain_picture(shown, Style(**style))
    return build_scene(shown, Style(**style), viewport or Viewport(), colors, sheet)


def layers(scene, kind):
    return [layer for layer in scene.layers if isinstance(layer, kind)]


def words(scene):
    return [label for layer in layers(scene, Text) for label in layer.labels]


def texts(scene):
    return [text for _, _, text in words(scene)]


def fitted(areas, size=1024):
    counts = lines(areas, size=size)
    fits = [fit_peaks(counts, [at], region=(at - 9, at + 9)) for at in areas]
    regions = tuple(FittedRegion(str(k), fit) for k, fit in enumerate(fits))
    return Trace(Spectrum(counts), "run", 0, regions)
