"""What reaches the file of a figure."""

import shutil
import subprocess
from dataclasses import replace

import numpy as np
import pytest
from matplotlib.image import imread

from peakvis.app.pictures.figures import figure_scene, save_figure
from peakvis.processing import Spectrum
from peakvis.widgets.render.figure import write_figure
from peakvis.widgets.render.page import Page
from peakvis.widgets.scenes import build_scene
from peakvis.widgets.scenes.figure.grid import Part
from peakvis.widgets.scenes.spectrum.picture import SpectrumPicture, Trace
from peakvis.widgets.style import LIGHT, Style, Viewport
from support.pictures import printed
from support.scenes import COLUMN, fitted, scene_of

PAGE = Page().sheet


def test_labels_inside_the_frame_reach_a_png(tmp_path):
    def ink(label):
        traces = tuple(Trace(Spectrum(np.ones(9)), label, index) for index in (0, 1))
        scene = build_scene(SpectrumPicture(traces), Style(), Viewport(), LIGHT, PAGE)
        write_figure(scene, tmp_path / "figure.png", "png", Page())
        return (imread(tmp_path / "figure.png")[..., :3].max(axis=-1) < 0.3).sum()

    assert ink("a name in the legend") > ink("") + 1000


@pytest.mark.skipif(not shutil.which("gs"), reason="needs Ghostscript")
def test_tints_over_tints_are_the_same_in_eps(tmp_path):
    page = replace(COLUMN, dpi=192)
    scene = figure_scene([Part(SpectrumPicture((fitted({20: 9e4}, 40),)), Style())], page)
    save_figure(scene, page, tmp_path / "a.eps")
    command = "gs -q -dEPSCrop -r192 -sDEVICE=png16m -o a.png a.eps"
    subprocess.run(command.split(), cwd=tmp_path, check=True)
    x, y = (round(2 * v) for v in (scene.pixel_of((19,))[0], scene.frame.down(2500)))
    expected = printed(scene)[y, x]
    assert expected[0] > expected[1] + 8  # the fit's red, under the spectrum's blue
    assert 255 * imread(tmp_path / "a.png")[y, x, :3] == pytest.approx(expected, abs=3)


@pytest.mark.parametrize(
    "page", [Page(40, 30, font_size=4, dpi=96), Page()], ids=["small", "large"]
)
def test_a_level_spectrum_with_many_channels_to_a_dot_is_drawn(page):
    scene = scene_of(np.full(20_000, 7), page.sheet, tinted=False, pen_color="#ff0000")
    dots = printed(scene, page)
    red = (dots[..., 0] - dots[..., 1] > 100).any(axis=0)
    assert red.sum() > 0.95 * scene.frame.width * page.sheet.density
