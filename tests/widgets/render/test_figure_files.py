"""What reaches the file of a figure."""

import shutil
import subprocess
from dataclasses import replace

import numpy as np
import pytest
from matplotlib.image import imread

from peakvis.app.pictures.figures import Part, figure_scene, save_figure
from peakvis.processing import Axis, Spectrum
from peakvis.widgets.render.figure import write_figure
from peakvis.widgets.render.page import Page
from peakvis.widgets.scenes import build_scene, plain_picture
from peakvis.widgets.scenes.spectrum.picture import SpectrumPicture, Trace
from peakvis.widgets.style import LIGHT, Style, Viewport
from support.pictures import hill, printed
from support.scenery import lines
from support.scenes import COLUMN, fitted, scene_of, texts, words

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


def test_views_are_lettered_and_their_frames_line_up():
    wide = Spectrum(9e4 * hill(9, 9), axes=[Axis(64), Axis.polynomial(64, [0, 1000])])
    parts = [
        Part(plain_picture(Spectrum(hill(9, 9))), Style(), place=(0.5, 0.5, 1, 1)),
        Part(plain_picture(Spectrum(lines({}))), Style(), place=(0, 0, 0.5, 1)),
        Part(plain_picture(wide), Style(), place=(0.5, 0, 1, 0.5)),
    ]
    scene = figure_scene(parts, Page())
    lower, _, upper = (pane.frame for pane in scene.panes)
    assert (lower.left, lower.right) == pytest.approx((upper.left, upper.right), abs=0.01)
    letters = [label for label in words(scene) if label[2].startswith("(")]
    assert [text for _, _, text in letters] == ["(c)", "(a)", "(b)"]
    for (x, y, _), pane in zip(letters, scene.panes, strict=True):
        assert 0 < pane.frame.top - y < 30 and 0 < pane.frame.left - x < 90
    assert "(a)" not in texts(figure_scene(parts[:1], Page()))


@pytest.mark.parametrize(
    "page", [Page(40, 30, font_size=4, dpi=96), Page()], ids=["small", "large"]
)
def test_a_level_spectrum_with_many_channels_to_a_dot_is_drawn(page):
    scene = scene_of(np.full(20_000, 7), page.sheet, tinted=False, pen_color="#ff0000")
    dots = printed(scene, page)
    red = (dots[..., 0] - dots[..., 1] > 100).any(axis=0)
    assert red.sum() > 0.95 * scene.frame.width * page.sheet.density
