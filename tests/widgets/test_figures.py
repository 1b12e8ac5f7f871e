"""That a figure says what it means at the size of one column, on simulated data."""

import shutil
import subprocess
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.image import imread

from peakvis.app.pictures.figures import Part, figure_scene, save_figure
from peakvis.processing import Axis, Spectrum, examples, fit_peaks
from peakvis.processing.gating.outlines import Outline
from peakvis.widgets.render import opengl
from peakvis.widgets.render.page import Page
from peakvis.widgets.scenes import build_scene, plain_picture
from peakvis.widgets.scenes.core.camera import Camera
from peakvis.widgets.scenes.core.scales import Scale
from peakvis.widgets.scenes.core.scene import Marks, Mesh, Polyline, Sheet, Text
from peakvis.widgets.scenes.spectrum.picture import FittedRegion, SpectrumPicture, Trace
from peakvis.widgets.style import DARK, LIGHT, Style, Viewport
from peakvis.widgets.style.colors import rgb
from peakvis.widgets.style.modes import SCALES
from peakvis.widgets.style.presets import with_preset
from support.pictures import hill, printed
from support.scenery import lines

COLUMN = Page(86, 64, font_size=8)
PAPER, SCREEN = COLUMN.sheet, Sheet(680, 480)
AREAS = {14: 9e5, 40: 8.8e5, 470: 6e4, 489: 9e3, 800: 5e3}


def drawn(picture, sheet=PAPER, colors=LIGHT, **style):
    if isinstance(picture, np.ndarray):
        picture = Spectrum(picture)
    if isinstance(picture, Spectrum):
        picture = plain_picture(picture, Style(**style))
    return build_scene(picture, Style(**style), Viewport(), colors, sheet)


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


@pytest.mark.parametrize("sheet", [PAPER, SCREEN], ids=["paper", "screen"])
def test_a_label_is_over_its_peak_or_joined_to_it(sheet):
    scene = drawn(SpectrumPicture((fitted(AREAS),)), sheet, scale="log")
    (labels,) = (x.labels for x in layers(scene, Text) if x.scale == 0.9)
    (leaders,) = (x for x in layers(scene, Polyline) if x.color == LIGHT.ink)
    assert {14, 40, 470} <= {round(float(text)) for _, _, text in labels}
    (trace,), joined = scene.traces, 0
    for x, y, text in labels:
        peak, half = scene.pixel_of((float(text),))[0], 0.47 * sheet.text_width(text)
        assert trace.y[abs(trace.x - x) < half].min() > y + 0.4 * sheet.em
        if abs(x - peak) > 2:
            own = abs(leaders.x[::3] - peak).argmin()
            assert leaders.x[3 * own] == pytest.approx(peak, abs=0.1)
            assert abs(leaders.x[3 * own + 1] - x) <= half + 0.01
            assert abs(leaders.y[3 * own + 1] - y) <= 0.51 * sheet.em
            joined += 1
    assert joined


@pytest.mark.parametrize("way", ["stacked", "tiled"])
def test_small_tiles_keep_their_residuals_and_places(way):
    picture = SpectrumPicture((fitted(AREAS), Trace(Spectrum(lines({})), "other", 1)))
    for sheet in (SCREEN, PAPER):
        scene = drawn(picture, sheet, arrangement=way)
        assert any(text.endswith("σ") for text in texts(scene))
        assert len({pane.frame.left for pane in scene.panes}) == 1 + (way == "tiled")
        assert not scene.remarks


def test_a_figure_says_what_it_has_no_room_for():
    picture = SpectrumPicture(tuple(replace(fitted({400: 9e3}), color=k) for k in range(11)))
    said = " ".join(figure_scene([Part(picture, Style(arrangement="tiled"))], COLUMN).remarks)
    assert "residuals" in said
    assert "4 tiles side by side" in said
    assert "1 of the spectra" in said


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


@pytest.mark.parametrize("azimuth", range(0, 360, 25))
@pytest.mark.parametrize("elevation", [5, 30, 55, 90])
def test_a_box_fills_the_sheet_and_its_words_stay_on_it(azimuth, elevation):
    axes = [Axis.polynomial(64, [1000, 10], unit="keV")] * 2
    turned = {"matrix_mode": "surface", "azimuth": azimuth, "elevation": elevation}
    scene = drawn(Spectrum(hill(20, 30), axes=axes), **turned)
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
    x, _ = Camera(Style(), 0.7, SCREEN).project(
        [(a, b, 0) for a in (-0.5, 0.5) for b in (-0.5, 0.5)]
    )
    assert np.ptp(x) > 0.55 * SCREEN.width


@given(st.floats(1e-3, 1e9), st.floats(2, 15))
def test_a_root_scale_has_a_number_near_its_top(top, most):
    scale = Scale("sqrt")
    assert scale.ticks((0, top**0.5), most).major.max() >= 0.85 * top**0.5


@pytest.mark.parametrize("kind", SCALES)
@pytest.mark.parametrize("top", [2, 4, 9, 40])
def test_whole_counts_get_whole_ticks(kind, top):
    def labels(values):
        scale = Scale.for_values(kind, values)
        return scale.ticks(scale.span(values), 10).labels

    assert all(label.isdigit() for label in labels(np.arange(top + 1.0)))
    assert any("." in label for label in labels(np.arange(top + 1.0) / 41))


@pytest.mark.parametrize("sheet", [PAPER, SCREEN, Sheet(400, 700)])
@pytest.mark.parametrize("projections", [False, True])
def test_equal_scales_make_a_circle_round(sheet, projections):
    def proportion(spectrum, **style):
        scene = drawn(spectrum, sheet, projections=projections, **style)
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
        scene = drawn(picture, SCREEN)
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


def test_the_panes_of_a_cube_say_where_they_are_cut():
    counts = np.zeros((20, 20, 20))
    counts[3, 7, 11] = 79800
    cube = Spectrum(counts, axes=[Axis.polynomial(20, [100, 2], unit="keV")] * 3)
    for sheet in (SCREEN, PAPER):
        scene = drawn(cube, sheet, cube_mode="slices")
        said = {
            text: scene.pane_at(x - 20, y + 20).dims for x, y, text in words(scene) if "=" in text
        }
        assert said == {"z = 122 keV": (0, 1), "x = 106 keV": (2, 1), "y = 114 keV": (0, 2)}
        hairs = [line for line in layers(scene, Polyline) if line.color == "#ffffff"]
        assert len(hairs) == 3 * sheet.interactive
        for line, pane in zip(hairs, scene.panes, strict=False):
            x, y = pane.pixel_of((3, 7, 11))
            assert min(np.nanmin(abs(line.x - x)), np.nanmin(abs(line.y - y))) > 4
    assert "z from 100 to 138 keV" in texts(drawn(cube, cube_mode="projections"))
    assert "Above 79800 counts" in texts(drawn(cube, cube_mode="isosurface", iso_level=79800.0))


def test_projections_have_a_scale_beside_them():
    counts = np.zeros((50, 50))
    counts[20, :10] = counts[:10, 30] = 700
    scene = drawn(counts, projections=True, matrix_scale="linear")
    above, beside = (label for label in words(scene) if label[2] == "5000")
    top, right = (line for line in layers(scene, Polyline) if line.color == LIGHT.trace(0))
    assert above[0] < scene.frame.left and beside[1] < scene.frame.top
    assert (top.y.max() - above[1]) / np.ptp(top.y) == pytest.approx(5 / 7)
    assert (beside[0] - right.x.min()) / np.ptp(right.x) == pytest.approx(5 / 7)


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


def luminance(colors):
    """As the Web Content Accessibility Guidelines define it."""
    v = np.minimum(np.asarray(colors) / 255, 1)
    return np.where(v > 0.04045, ((v + 0.055) / 1.055) ** 2.4, v / 12.92) @ (0.2126, 0.7152, 0.0722)


@pytest.mark.parametrize("colormap", ["viridis", "inferno", "ocean"])
@pytest.mark.parametrize("mode", ["y-lines", "contours", "needles", "points"])
def test_shaded_lines_stand_out_from_dark_paper(mode, colormap):
    scene = drawn(hill(30, 30), SCREEN, DARK, matrix_mode=mode, colormap=colormap, shadows=True)
    solid = layers(scene, Mesh)[0].primitives[-1]
    entries = np.clip(solid.tones[:, 0] * 256, 0, 255).astype(int)
    dimmest = luminance(solid.palette[entries, :3] * solid.tones[:, 1:]).min()
    assert (dimmest + 0.05) / (luminance(rgb(DARK.paper)) + 0.05) >= 3


@pytest.mark.parametrize("colors", [LIGHT, DARK], ids=["light", "dark"])
@pytest.mark.parametrize("index", range(8))
def test_a_preview_is_told_from_data_and_fits_and_its_labels_are_clear(colors, index):
    data, spike = Spectrum(lines({50: 3000}, size=100)), np.zeros(100)
    spike[50] = 3000
    curves = (Spectrum(spike, name="sharp"), replace(data, name="folded"))
    picture = SpectrumPicture((Trace(data, "", index),), None, curves, ((50.0,),), ((40, 60),))
    scene = drawn(picture, SCREEN, colors)
    sharp, folded = (x for x in layers(scene, Polyline) if x.width == 2 and len(x.x) > 9)
    assert sharp.color == colors.preview
    pens = map(rgb, (sharp.color, folded.color, colors.trace(index)))
    assert min(np.linalg.norm(np.subtract(*pair)) for pair in combinations(pens, 2)) > 75
    assert colors.fit not in (sharp.color, folded.color)
    (label,) = (x for x in layers(scene, Text) if x.scale == 0.9)
    assert label.color == colors.ink
    assert label.labels[0][1] < sharp.y.min() - SCREEN.em


def test_crowded_points_leave_their_error_bars_in_sight():
    style = with_preset(Style(scale="log"), "Data points", 1)
    picture = plain_picture(Spectrum(lines({200: 2e4}, size=440)))
    scene = build_scene(picture, style, Viewport(), LIGHT, PAPER)
    (marks,), (bars,) = layers(scene, Marks), (x for x in layers(scene, Polyline) if x.opacity < 1)
    assert marks.size[1] < 0.5 * np.median(bars.y[::3] - bars.y[1::3])


def test_opengl_can_be_turned_off(monkeypatch):
    monkeypatch.setenv("PEAKVIS_OPENGL", "off")
    monkeypatch.setattr(opengl, "MeshRenderer", lambda: pytest.fail("OpenGL was started"))
    assert opengl.mesh_renderer.__wrapped__() is None
