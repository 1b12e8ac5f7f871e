import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.image import imread

from peakvis.processing import Axis, Spectrum
from peakvis.widgets.render.figure import write_figure
from peakvis.widgets.render.page import Page
from peakvis.widgets.render.vector import flattened
from peakvis.widgets.scenes import build_scene, plain_picture
from peakvis.widgets.scenes.core.scales import Scale
from peakvis.widgets.scenes.core.scene import Image, Mesh, Polyline, Sheet
from peakvis.widgets.scenes.core.shown_axes import axis_title
from peakvis.widgets.scenes.matrix.plane import Cut, Plane
from peakvis.widgets.scenes.spectrum.picture import SpectrumPicture, Trace
from peakvis.widgets.style import LIGHT, Style, Viewport
from peakvis.widgets.style.modes import CUBE_MODES, MATRIX_MODES, SCALES, SPECTRUM_MODES
from peakvis.widgets.views import navigation

SCREEN, SHEET = Sheet(800, 500), Page().sheet


def scene_of(spectrum, viewport=None, sheet=SCREEN, **style):
    picture = plain_picture(
        spectrum if isinstance(spectrum, Spectrum) else Spectrum(spectrum), Style(**style)
    )
    return build_scene(picture, Style(**style), viewport or Viewport(), LIGHT, sheet)


@given(st.integers(0, 65535), st.floats(1, 60000), st.floats(1, 60000), st.sampled_from(SCALES))
def test_a_one_channel_spike_shows_at_any_zoom(channel, left, right, scale):
    counts = np.ones(65536)
    counts[channel] = 1000
    scene = scene_of(counts, Viewport((channel - left, channel + right)), scale=scale)
    (line,) = scene.traces
    assert len(line.x) <= 3 * SCREEN.width + 6
    assert np.nanmin(line.y) == pytest.approx(scene.frame.down(Scale(scale, 0.7)(1000)))
    tip = line.x[line.y == np.nanmin(line.y)].mean()
    assert tip == pytest.approx(scene.pixel_of((channel,))[0], abs=1.5)


@given(st.integers(0, 1499), st.integers(0, 1099))
def test_a_hot_cell_shows_where_it_is(x, y):
    counts = np.zeros((1500, 1100), np.uint8)
    counts[x, y] = 9
    scene = scene_of(counts)
    image = next(layer for layer in scene.layers if isinstance(layer, Image))
    hot = np.argwhere(image.levels == 255)
    across, down = scene.pixel_of((x, y))
    assert hot.mean(axis=0) == pytest.approx(
        (down - scene.frame.top, across - scene.frame.left), abs=2
    )


def test_block_maxima_are_the_plain_ones():
    counts = np.random.default_rng(0).normal(size=(90, 70))
    xs, ys = np.array([3, 4, 20, 90]), np.array([0, 2, 5, 6])
    plain = [
        [counts[a:b, c:d].max() for c, d in itertools.pairwise(ys)]
        for a, b in itertools.pairwise(xs)
    ]
    np.testing.assert_array_equal(Plane(Spectrum(counts), Cut()).maxima(xs, ys), plain)


def test_a_surface_peaks_over_its_hot_cell():
    counts = np.zeros((600, 400))
    counts[450, 100] = 5
    scene = scene_of(counts, matrix_mode="surface")
    vertices = next(x for x in scene.layers if isinstance(x, Mesh)).primitives[0].vertices
    assert vertices[vertices[:, 2].argmax(), :2] == pytest.approx((0.25, -0.25), abs=0.005)


def test_overlays_meet_in_energy():
    traces = []
    for index, gain in enumerate((1.5, 0.5)):
        counts = np.zeros(400)
        counts[round(150 / gain)] = 1
        traces.append(Trace(Spectrum(counts, axes=[Axis.polynomial(400, [0, gain])]), "", index))
    scene = build_scene(SpectrumPicture(tuple(traces)), Style(), Viewport(), LIGHT, SCREEN)
    tips = [line.x[line.y == line.y.min()].mean() for line in scene.traces]
    assert tips[0] == pytest.approx(tips[1])


def test_pixels_and_channels_are_inverse_on_a_curved_calibration():
    scene = scene_of(Spectrum(np.ones(1000), axes=[Axis.polynomial(1000, [5, 0.3, 1e-3])]))
    assert scene.channels_at(*scene.pixel_of((637.25,))) == pytest.approx((637.25,))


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
    for scale, mode, sheet in itertools.product(SCALES, modes, (Sheet(220, 160), SHEET)):
        chosen = dict(zip(("mode", "matrix_mode", "cube_mode"), mode, strict=True))
        scene = scene_of(ODD[name], sheet=sheet, scale=scale, matrix_scale=scale, **chosen, **on)
        for mesh in (layer for layer in scene.layers if isinstance(layer, Mesh)):
            assert all(np.isfinite(np.c_[s.vertices, s.tones]).all() for s in mesh.primitives)
            assert sheet is SHEET or scale != "log" or flattened(mesh, scene.paper).size < 1e5
        lines = [layer for layer in scene.layers if isinstance(layer, Polyline)]
        assert not any(np.isinf(np.r_[line.x, line.y]).any() for line in lines)
    write_figure(scene, tmp_path / "odd.svg", "svg", Page())
    assert "Channel" in (tmp_path / "odd.svg").read_text(encoding="utf-8")


@given(st.sampled_from(SCALES), st.floats(1e-6, 1e12), st.floats(3, 15))
def test_ticks_lie_in_range_and_read_differently(kind, top, most):
    values = np.array([top / 1000, top])
    scale = Scale.for_values(kind, values)
    low, high = span = scale.span(values)
    ticks = scale.ticks(span, most)
    assert len(set(ticks.labels)) == len(ticks.major) >= 1
    assert low - 1e-6 * (high - low) <= ticks.major.min()
    assert ticks.major.max() <= high + 1e-6 * (high - low)


def test_zooming_stops_at_a_few_channels_and_at_the_ends():
    scene, viewport = scene_of(np.ones(100)), Viewport()
    for _ in range(50):
        viewport = navigation.zoomed(viewport, scene, (400, 200), 0.5)
    assert np.ptp(viewport.x) == pytest.approx(3)
    assert navigation.panned(viewport, scene, 1e6, 0).x == pytest.approx((-0.5, 2.5))
    assert navigation.zoomed(viewport, scene, (400, 200), 1000).x is None


def test_a_zoom_is_carried_by_energy_or_channel_or_dropped():
    kev, other = Axis.polynomial(100, [0, 2]), Axis.polynomial(400, [0, 3])
    zoom = Viewport((20, 40))
    assert navigation.transferred(zoom, [kev], [other]).x == (20, 40)
    assert navigation.transferred(zoom, [kev], [Axis(100)]).x == pytest.approx((10, 20))
    assert navigation.transferred(zoom, [kev], [Axis(50)]).x is None
    assert navigation.transferred(zoom, [Axis(100)], [Axis(10)]).x is None


def test_labels_inside_the_frame_reach_a_png(tmp_path):
    def ink(label):
        traces = tuple(Trace(Spectrum(np.ones(9)), label, index) for index in (0, 1))
        scene = build_scene(SpectrumPicture(traces), Style(), Viewport(), LIGHT, SHEET)
        write_figure(scene, tmp_path / "figure.png", "png", Page())
        return (imread(tmp_path / "figure.png")[..., :3].max(axis=-1) < 0.3).sum()

    assert ink("a name in the legend") > ink("") + 1000


def test_a_preview_that_dies_away_leaves_the_log_axis_alone():
    data, fading = Spectrum(np.full(99, 50)), Spectrum(np.geomspace(50, 1e-9, 99), name="x")
    picture = SpectrumPicture((Trace(data, ""),), preview_curves=(fading,))
    assert build_scene(picture, Style(scale="log"), Viewport(), LIGHT, SCREEN).frame.y[0] > 1


def test_root_s_greek_is_shown_as_greek():
    assert axis_title(Axis(1, label="E_{#gamma} #Lambda #1 #x")) == "Eγ Λ #1 #x"


def test_traces_of_a_count_do_not_stretch_a_log_scale():
    values = np.geomspace(1e-9, 1e4, 500)
    assert Scale.for_values("log", values).floor == pytest.approx(0.007)
    assert Scale.for_values("log", values / 1e4).floor < 1e-10  # these are not counts
