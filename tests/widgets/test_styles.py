"""The geometry and the colors behind the display modes, and styles as records."""

import json
from dataclasses import fields

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from peakvis.processing import Spectrum
from peakvis.widgets.scenes import build_scene, plain_picture
from peakvis.widgets.scenes.core.bezier import bezier
from peakvis.widgets.scenes.core.camera import Camera
from peakvis.widgets.scenes.core.scales import Scale
from peakvis.widgets.scenes.core.scene import Boxes, Mesh, Polyline, Sheet, Text
from peakvis.widgets.scenes.matrix.contours import contour_levels
from peakvis.widgets.scenes.matrix.plane import Cut, Plane
from peakvis.widgets.scenes.spectrum.picture import SpectrumPicture, Trace
from peakvis.widgets.scenes.volume.isosurface import surface_net
from peakvis.widgets.style import LIGHT, Style, Viewport, presets, records, settings
from peakvis.widgets.style.colormaps import palette_of

SHEET = Sheet(800, 500)


def scene_of(counts, variances=None, **style):
    picture = plain_picture(Spectrum(counts, variances=variances))
    return build_scene(picture, Style(**style), Viewport(), LIGHT, SHEET)


@given(st.floats(1, 88), st.floats(0.02, 1), st.sampled_from([0, 90, 180, 270]))
def test_the_front_edges_rise_by_alpha_and_beta(alpha, share, view_angle):
    beta = max(share * (90 - alpha), 1)
    style = Style()
    for name, value in (("view_angle", view_angle), ("beta", beta), ("alpha", alpha)):
        style = settings.changed(style, name, value)
    assert (style.alpha, style.beta, style.view_angle) == pytest.approx((alpha, beta, view_angle))
    x, y = Camera(style, 0.7, SHEET).project([(a, b, 0) for a in (-0.5, 0.5) for b in (-0.5, 0.5)])
    front, left, right = y.argmax(), x.argmin(), x.argmax()
    rises = [
        np.degrees(np.arctan2(y[front] - y[at], abs(x[front] - x[at]))) for at in (left, right)
    ]
    assert rises == pytest.approx([alpha, beta])


def test_the_defaults_are_the_manuals_and_the_angles_never_pass_ninety():
    style = Style()
    assert (style.alpha, style.beta, style.levels, style.weight) == pytest.approx(
        (20, 60, 256, 0.5)
    )
    assert settings.changed(style, "alpha", 50).beta == pytest.approx(40)


def test_a_rainbow_component_turns_back_or_starts_again():
    def reds(name):
        return palette_of(Style(colormap=name, levels=8, rainbow_steps=(60, 0, 0)))[
            ::32, 0
        ].tolist()

    assert reds("rgb-smooth") == [15, 75, 135, 195, 255, 195, 135, 75]
    assert reds("rgb-modulo") == [15, 75, 135, 195, 255, 59, 119, 179]
    assert reds("cmy-smooth") == [255, 195, 135, 75, 15, 45, 105, 165]
    assert palette_of(Style(colormap="cie-modulo"))[:, :3].sum(1, float) == pytest.approx(
        255, abs=1
    )
    assert len(np.unique(palette_of(Style(levels=5)), axis=0)) == 5


@given(st.lists(st.floats(-1e6, 1e6).map(round), min_size=2, max_size=20))
def test_bezier_arcs_pass_through_the_data_and_never_overshoot(values):
    _, y = bezier(np.arange(len(values), dtype=float), np.array(values, float), 8)
    assert y[::8] == pytest.approx(values, abs=1e-6)
    arcs, ends = y[:-1].reshape(-1, 8), np.c_[values[:-1], values[1:]]
    assert (arcs.min(axis=1) >= ends.min(axis=1) - 1e-6).all()
    assert (arcs.max(axis=1) <= ends.max(axis=1) + 1e-6).all()


def test_error_bars_are_one_deviation_and_bars_hang_from_zero():
    scene = scene_of([100, -40, 25], [100, 400, 4], mode="bars", errors=True, rasters="none")
    bars, whiskers = scene.layers
    assert isinstance(bars, Boxes) and isinstance(whiskers, Polyline)
    assert whiskers.y[np.isfinite(whiskers.y)] == pytest.approx(
        scene.frame.down([90, 110, -60, -20, 23, 27])
    )
    assert bars.sides[1, 1::2] == pytest.approx(scene.frame.down([0, -40]))
    assert np.ptp(bars.sides[1, ::2]) == pytest.approx(0.8 * scene.frame.width / 3)


@pytest.mark.parametrize("scale", ["linear", "log", "sqrt"])
def test_a_range_of_counts_is_the_frames(scale):
    frame = scene_of(np.arange(1000), scale=scale, counts_range=(10, 400)).frame
    assert Scale(scale).counts(frame.y) == pytest.approx((10, 400))


def test_contours_are_so_many_counts_apart_on_any_scale():
    scale = Scale("sqrt")
    assert scale.counts(contour_levels(scale, (0, 20), 100, 8)) == pytest.approx([100, 200, 300])
    assert len(contour_levels(scale, (0, 20), 1e-9, 8)) <= 200


@given(st.integers(2, 60), st.integers(2, 60))
def test_nodes_resample_by_maxima(across, up):
    counts = np.zeros((300, 200))
    counts[171, 33] = 7
    scene = scene_of(counts, matrix_mode="surface", nodes=(across, up))
    vertices = next(x for x in scene.layers if isinstance(x, Mesh)).primitives[0].vertices
    assert len(vertices) == across * up
    assert np.count_nonzero(vertices[:, 2]) == 1


@given(st.integers(0, 1), st.integers(0, 199), st.integers(1, 200))
def test_a_projection_of_a_range_is_the_plain_sum(axis, first, length):
    counts = np.random.default_rng(0).poisson(9, (200, 200)).astype(np.uint8)
    stop = min(first + length, 200)
    plain = counts.take(range(first, stop), axis=1 - axis).sum(axis=1 - axis)
    np.testing.assert_array_equal(Plane(Spectrum(counts), Cut()).sums(axis, first, stop), plain)


def test_the_isosurface_of_a_ball_is_its_sphere_wound_outward():
    center = np.array([11.2, 9.7, 12.4])
    field = 7 - np.linalg.norm(np.moveaxis(np.indices((24, 22, 25)), 0, -1) - center, axis=-1)
    points, quads = surface_net(field)
    assert np.linalg.norm(points - center, axis=1) == pytest.approx(7, abs=0.08)
    a, b, c, d = (points[quads[:, k]] - center for k in range(4))
    volume = (np.einsum("ij,ij", a, np.cross(b, c)) + np.einsum("ij,ij", a, np.cross(c, d))) / 6
    assert volume == pytest.approx(4 / 3 * np.pi * 7**3, rel=0.04)


@pytest.mark.parametrize("way", ["stacked", "tiled"])
def test_tiles_share_x_and_stay_in_place(way):
    traces = [Trace(Spectrum(np.arange(100.0) * 10**k), f"run {k}", k) for k in range(4)]

    def frames(order, **more):
        picture = SpectrumPicture(tuple(traces[k] for k in order))
        scene = build_scene(
            picture, Style(arrangement=way, **more), Viewport((20, 50)), LIGHT, SHEET
        )
        return {order[pane.trace]: pane.frame for pane in scene.panes}

    assert frames([0, 1, 2, 3]) == frames([2, 0, 1, 3])
    assert {frame.x for frame in frames([0, 1, 2, 3]).values()} == {(20, 50)}
    assert frames([0, 1, 2, 3])[0].y[1] < 100 < 5e4 < frames([0, 1, 2, 3], same_counts=True)[0].y[1]
    assert len({frame.left for frame in frames([0, 1, 2, 3]).values()}) == 1 + (way == "tiled")


def test_peak_labels_keep_clear_of_each_other():
    chance = np.random.default_rng(0)
    markers = tuple((float(x),) for x in chance.uniform(0, 999, 120))
    picture = SpectrumPicture((Trace(Spectrum(chance.poisson(30, 1000)), "", markers=markers),))
    scene = build_scene(picture, Style(), Viewport(), LIGHT, SHEET)
    (labels,) = (x.labels for x in scene.layers if isinstance(x, Text) and x.color == LIGHT.marker)
    assert len(labels) > 5
    for index, (x, y, text) in enumerate(labels):
        assert all(
            abs(x - u) > 0.8 * SHEET.text_width(text) or abs(y - v) > 12
            for u, v, _ in labels[:index]
        )


def test_every_field_of_a_style_has_a_control():
    elsewhere = {"nuclides", "escapes", "azimuth", "elevation"}
    assert {field.name for field in fields(Style)} - settings.SETTINGS.keys() == elsewhere


@pytest.mark.parametrize("ndim", [1, 2])
def test_presets_are_valid_styles_that_keep_scale_and_titles(ndim):
    own = Style(scale="log", x_title="Eγ", marks=True)
    for name in presets.presets_for(ndim):
        style = presets.with_preset(own, name, ndim)
        assert (style.scale, style.x_title, style.marks) == ("log", "Eγ", False)
        assert (
            records.style_from_record(json.loads(json.dumps(records.style_to_record(style))))
            == style
        )


@pytest.mark.parametrize(
    "record",
    [
        {"mode": "surface"}, {"levels": 1}, {"levels": 8.5}, {"pen_color": "red"}, {"nodes": [1]},
        {"nodes": 5}, {"light": [0, 0, float("nan")]}, {"counts_range": [0, "9"]}, {"shadows": 1},
        {"elevation": 0}, {"x_title": None}, {"alpha": 3}, {"nuclides": [1]},
    ],
)  # fmt: skip
def test_a_bad_setting_is_refused_by_name(record):
    with pytest.raises(ValueError, match=next(iter(record))):
        records.style_from_record(record)


def test_a_dark_background_gets_light_text():
    scene = scene_of(np.ones(9), background="#101010")
    assert scene.paper == "#101010"
    assert all(x.color > "#c" for x in scene.layers if isinstance(x, Text))
