"""Maps and surfaces, on simulated data."""

import itertools
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from peakvis.processing import Axis, Spectrum, examples
from peakvis.processing.gating.outlines import Outline
from peakvis.widgets.scenes import build_scene, plain_picture
from peakvis.widgets.scenes.core.camera import Camera
from peakvis.widgets.scenes.core.curves import contour_levels
from peakvis.widgets.scenes.core.scales import Scale
from peakvis.widgets.scenes.core.scene import Image, Mesh, Polyline, Sheet, Text
from peakvis.widgets.scenes.matrix.plane import Cut, Plane
from peakvis.widgets.style import DARK, LIGHT, Style, Viewport
from peakvis.widgets.style.colors import rgb
from peakvis.widgets.style.presets import with_preset
from support.pictures import hill
from support.scenes import PAPER, VIEW, layers, scene_of, words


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


@pytest.mark.parametrize("azimuth", range(0, 360, 25))
@pytest.mark.parametrize("elevation", [5, 30, 55, 90])
def test_a_box_fills_the_sheet_and_its_words_stay_on_it(azimuth, elevation):
    axes = [Axis.polynomial(64, [1000, 10], unit="keV")] * 2
    turned = {"matrix_mode": "surface", "azimuth": azimuth, "elevation": elevation}
    scene = scene_of(Spectrum(hill(20, 30), axes=axes), PAPER, **turned)
    x, y = np.transpose([label[:2] for label in words(scene)])
    assert 0.4 * PAPER.em < min(x.min(), y.min(), PAPER.width - x.max(), PAPER.height - y.max())
    ruling = layers(scene, Polyline)
    x, y = (
        np.r_[v, np.concatenate([getattr(r, k) for r in ruling])] for v, k in ((x, "x"), (y, "y"))
    )
    filled = (
        (np.nanmax(v) - np.nanmin(v)) / size for v, size in ((x, PAPER.width), (y, PAPER.height))
    )
    assert max(filled) > 0.8


def test_a_small_surface_has_scales_and_labels_that_hide_nothing():
    places = [(4, 58), (20, 24), (26, 34), (44, 40), (50, 10)]
    counts = sum(hill(x, y) for x, y in places)
    picture = replace(plain_picture(Spectrum(counts)), markers=tuple(places))
    style = with_preset(Style(), "Landscape", 2)
    scene = build_scene(picture, style, Viewport(), LIGHT, PAPER)
    *axes, pins = layers(scene, Text)
    assert [len(numbers.labels) >= 3 for numbers in axes[::2]] == [True] * 3
    assert len(pins.labels) >= 3
    (mesh,) = layers(scene, Mesh)
    vertices = mesh.primitives[0].vertices
    seen = np.c_[vertices, np.ones(len(vertices))] @ mesh.projection[:2].T
    assert np.ptp(seen[:, 0]) > 0.7 * PAPER.width
    kept = np.r_[seen[vertices[:, 2] > 0.4 * style.height], [x[:2] for a in axes for x in a.labels]]
    for x, y, text in pins.labels:
        reach = (0.38 * PAPER.text_width(text), 0.4 * PAPER.em)
        assert not (abs(kept - (x, y)) < reach).all(axis=1).any()


def test_the_usual_box_takes_over_half_of_a_view():
    x, _ = Camera(Style(), 0.7, VIEW).project([(a, b, 0) for a in (-0.5, 0.5) for b in (-0.5, 0.5)])
    assert np.ptp(x) > 0.55 * VIEW.width


@pytest.mark.parametrize("sheet", [PAPER, VIEW, Sheet(400, 700)])
@pytest.mark.parametrize("projections", [False, True])
def test_equal_scales_make_a_circle_round(sheet, projections):
    def proportion(spectrum, **style):
        scene = scene_of(spectrum, sheet, projections=projections, **style)
        x, y = np.subtract(scene.pixel_of((30, 30)), scene.pixel_of((10, 10)))
        return -x / y

    bare = Spectrum(np.ones((90, 60)))
    assert proportion(bare, aspect="equal") == pytest.approx(1, abs=0.01)
    assert proportion(bare) == proportion(bare, aspect="free") != pytest.approx(1, abs=0.02)
    assert proportion(examples.cherenkov_rings()) == pytest.approx(1, abs=0.01)
    axes = [Axis.polynomial(n, [0, gain], unit="mm") for n, gain in ((90, 2), (60, 4))]
    assert proportion(replace(bare, axes=axes)) == pytest.approx(0.5, abs=0.01)


def test_an_outlines_number_is_on_its_own_line():
    def numbers(outlines):
        picture = replace(plain_picture(Spectrum(np.ones((256, 256)))), outlines=tuple(outlines))
        scene = scene_of(picture, VIEW)
        (layer,) = (x for x in layers(scene, Text) if x.scale == 0.75)
        assert [text for _, _, text in layer.labels] == [str(k + 1) for k in range(len(outlines))]
        assert (
            min(np.hypot(a[0] - b[0], a[1] - b[1]) for a, b in combinations(layer.labels, 2)) > 14
        )
        return np.array([scene.channels_at(x, y) for x, y, _ in layer.labels])

    centers = np.random.default_rng(0).uniform(30, 220, (40, 2))
    at = numbers([Outline("ring", (tuple(center),), 20) for center in centers])
    assert np.hypot(*(at - centers).T) == pytest.approx(20, abs=0.1)
    at = numbers([Outline("curve", ((10, y), (240, y)), 2) for y in (50, 56, 62)])
    assert at[:, 1] == pytest.approx((50, 56, 62))


def test_projections_have_a_scale_beside_them():
    counts = np.zeros((50, 50))
    counts[20, :10] = counts[:10, 30] = 700
    scene = scene_of(counts, PAPER, projections=True, matrix_scale="linear")
    above, beside = (label for label in words(scene) if label[2] == "5000")
    top, right = (line for line in layers(scene, Polyline) if line.color == LIGHT.trace(0))
    assert above[0] < scene.frame.left and beside[1] < scene.frame.top
    assert (top.y.max() - above[1]) / np.ptp(top.y) == pytest.approx(5 / 7)
    assert (beside[0] - right.x.min()) / np.ptp(right.x) == pytest.approx(5 / 7)


def luminance(colors):
    """As the Web Content Accessibility Guidelines define it."""
    v = np.minimum(np.asarray(colors) / 255, 1)
    return np.where(v > 0.04045, ((v + 0.055) / 1.055) ** 2.4, v / 12.92) @ (0.2126, 0.7152, 0.0722)


@pytest.mark.parametrize("colormap", ["viridis", "inferno", "ocean"])
@pytest.mark.parametrize("mode", ["y-lines", "contours", "needles", "points"])
def test_shaded_lines_stand_out_from_dark_paper(mode, colormap):
    scene = scene_of(hill(30, 30), VIEW, DARK, matrix_mode=mode, colormap=colormap, shadows=True)
    solid = layers(scene, Mesh)[0].primitives[-1]
    entries = np.clip(solid.tones[:, 0] * 256, 0, 255).astype(int)
    dimmest = luminance(solid.palette[entries, :3] * solid.tones[:, 1:]).min()
    assert (dimmest + 0.05) / (luminance(rgb(DARK.paper)) + 0.05) >= 3
