"""Data at the edges of what can be drawn."""

import itertools

import numpy as np
import pytest

from peakvis.processing import Axis, Spectrum
from peakvis.widgets.render.figure import write_figure
from peakvis.widgets.render.page import Page
from peakvis.widgets.render.vector import flattened
from peakvis.widgets.scenes.core.scene import Mesh, Polyline, Sheet
from peakvis.widgets.style.modes import CUBE_MODES, MATRIX_MODES, SCALES, SPECTRUM_MODES
from support.scenes import scene_of

PAGE = Page().sheet
ODD = {
    "zeros": np.zeros(50),
    "one channel": np.ones(1),
    "negative": -np.arange(1.0, 51),
    "huge": np.linspace(0, 1e30, 50),
    "tiny": np.linspace(0, 1e-30, 50),
    "booleans": np.arange(50) > 20,
    "falling calibration": Spectrum(np.ones(50), axes=[Axis.polynomial(50, [9, -1])]),
    "zero matrix": np.zeros((5, 7)),
    "one cell": np.ones((1, 1)),
    "negative matrix": -np.ones((4, 300)),
    "cube": np.ones((3, 1, 5)),
    "4D": np.ones((3, 4, 5, 2)),
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", ODD)
def test_odd_data_draws_in_every_style_and_size(name, tmp_path):
    modes = zip(itertools.cycle(SPECTRUM_MODES), MATRIX_MODES, itertools.cycle(CUBE_MODES))
    on = dict.fromkeys(
        ("errors", "marks", "bezier", "shadows", "projections", "map_contours"), True
    )
    for scale, mode, sheet in itertools.product(SCALES, modes, (Sheet(220, 160), PAGE)):
        chosen = dict(zip(("mode", "matrix_mode", "cube_mode"), mode, strict=True))
        scene = scene_of(ODD[name], sheet=sheet, scale=scale, matrix_scale=scale, **chosen, **on)
        for mesh in (layer for layer in scene.layers if isinstance(layer, Mesh)):
            assert all(np.isfinite(np.c_[s.vertices, s.tones]).all() for s in mesh.primitives)
            assert sheet is PAGE or scale != "log" or flattened(mesh, scene.paper).size < 1e5
        lines = [layer for layer in scene.layers if isinstance(layer, Polyline)]
        assert not any(np.isinf(np.r_[line.x, line.y]).any() for line in lines)
    write_figure(scene, tmp_path / "odd.svg", "svg", Page())
    assert "Channel" in (tmp_path / "odd.svg").read_text(encoding="utf-8")
