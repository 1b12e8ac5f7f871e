"""Scenes of 1D spectra, on simulated data."""

from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from peakvis.app.pictures.figures import figure_scene
from peakvis.processing import Axis, Spectrum
from peakvis.widgets.scenes import build_scene, plain_picture
from peakvis.widgets.scenes.core.curves import bezier
from peakvis.widgets.scenes.core.scales import Scale
from peakvis.widgets.scenes.core.scene import Boxes, Marks, Polyline, Text
from peakvis.widgets.scenes.figure.grid import Part
from peakvis.widgets.scenes.spectrum.picture import SpectrumPicture, Trace
from peakvis.widgets.style import DARK, LIGHT, Style, Viewport
from peakvis.widgets.style.colors import rgb
from peakvis.widgets.style.modes import SCALES
from peakvis.widgets.style.presets import with_preset
from support.scenery import lines
from support.scenes import COLUMN, PAPER, VIEW, WINDOW, fitted, layers, scene_of, texts

AREAS = {14: 9e5, 40: 8.8e5, 470: 6e4, 489: 9e3, 800: 5e3}


@pytest.mark.parametrize("sheet", [PAPER, VIEW], ids=["paper", "screen"])
def test_a_label_is_over_its_peak_or_joined_to_it(sheet):
    scene = scene_of(SpectrumPicture((fitted(AREAS),)), sheet, scale="log")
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
    for sheet in (VIEW, PAPER):
        scene = scene_of(picture, sheet, arrangement=way)
        assert any(text.endswith("σ") for text in texts(scene))
        assert len({pane.frame.left for pane in scene.panes}) == 1 + (way == "tiled")
        assert not scene.remarks


def test_a_figure_says_what_it_has_no_room_for():
    picture = SpectrumPicture(tuple(replace(fitted({400: 9e3}), color=k) for k in range(11)))
    said = " ".join(figure_scene([Part(picture, Style(arrangement="tiled"))], COLUMN).remarks)
    assert "residuals" in said
    assert "4 tiles side by side" in said
    assert "1 of the spectra" in said


@pytest.mark.parametrize("colors", [LIGHT, DARK], ids=["light", "dark"])
@pytest.mark.parametrize("index", range(8))
def test_a_preview_is_told_from_data_and_fits_and_its_labels_are_clear(colors, index):
    data, spike = Spectrum(lines({50: 3000}, size=100)), np.zeros(100)
    spike[50] = 3000
    curves = (Spectrum(spike, name="sharp"), replace(data, name="folded"))
    picture = SpectrumPicture((Trace(data, "", index),), None, curves, ((50.0,),), ((40, 60),))
    scene = scene_of(picture, VIEW, colors)
    sharp, folded = (x for x in layers(scene, Polyline) if x.width == 2 and len(x.x) > 9)
    assert sharp.color == colors.preview
    pens = map(rgb, (sharp.color, folded.color, colors.trace(index)))
    assert min(np.linalg.norm(np.subtract(*pair)) for pair in combinations(pens, 2)) > 75
    assert colors.fit not in (sharp.color, folded.color)
    (label,) = (x for x in layers(scene, Text) if x.scale == 0.9)
    assert label.color == colors.ink
    assert label.labels[0][1] < sharp.y.min() - VIEW.em


def test_crowded_points_leave_their_error_bars_in_sight():
    style = with_preset(Style(scale="log"), "Data points", 1)
    picture = plain_picture(Spectrum(lines({200: 2e4}, size=440)))
    scene = build_scene(picture, style, Viewport(), LIGHT, PAPER)
    (marks,), (bars,) = layers(scene, Marks), (x for x in layers(scene, Polyline) if x.opacity < 1)
    assert marks.size[1] < 0.5 * np.median(bars.y[::3] - bars.y[1::3])


@given(st.integers(0, 65535), st.floats(1, 60000), st.floats(1, 60000), st.sampled_from(SCALES))
def test_a_one_channel_spike_shows_at_any_zoom(channel, left, right, scale):
    counts = np.ones(65536)
    counts[channel] = 1000
    scene = scene_of(counts, viewport=Viewport((channel - left, channel + right)), scale=scale)
    (line,) = scene.traces
    assert len(line.x) <= 3 * WINDOW.width + 6
    assert np.nanmin(line.y) == pytest.approx(scene.frame.down(Scale(scale, 0.7)(1000)))
    tip = line.x[line.y == np.nanmin(line.y)].mean()
    assert tip == pytest.approx(scene.pixel_of((channel,))[0], abs=1.5)


def test_overlays_meet_in_energy():
    traces = []
    for index, gain in enumerate((1.5, 0.5)):
        counts = np.zeros(400)
        counts[round(150 / gain)] = 1
        traces.append(Trace(Spectrum(counts, axes=[Axis.polynomial(400, [0, gain])]), "", index))
    scene = build_scene(SpectrumPicture(tuple(traces)), Style(), Viewport(), LIGHT, WINDOW)
    tips = [line.x[line.y == line.y.min()].mean() for line in scene.traces]
    assert tips[0] == pytest.approx(tips[1])


def test_pixels_and_channels_are_inverse_on_a_curved_calibration():
    scene = scene_of(Spectrum(np.ones(1000), axes=[Axis.polynomial(1000, [5, 0.3, 1e-3])]))
    assert scene.channels_at(*scene.pixel_of((637.25,))) == pytest.approx((637.25,))


def test_a_preview_that_dies_away_leaves_the_log_axis_alone():
    data, fading = Spectrum(np.full(99, 50)), Spectrum(np.geomspace(50, 1e-9, 99), name="x")
    picture = SpectrumPicture((Trace(data, ""),), preview_curves=(fading,))
    assert build_scene(picture, Style(scale="log"), Viewport(), LIGHT, WINDOW).frame.y[0] > 1


@given(st.lists(st.floats(-1e6, 1e6).map(round), min_size=2, max_size=20))
def test_bezier_arcs_pass_through_the_data_and_never_overshoot(values):
    _, y = bezier(np.arange(len(values), dtype=float), np.array(values, float), 8)
    assert y[::8] == pytest.approx(values, abs=1e-6)
    arcs, ends = y[:-1].reshape(-1, 8), np.c_[values[:-1], values[1:]]
    assert (arcs.min(axis=1) >= ends.min(axis=1) - 1e-6).all()
    assert (arcs.max(axis=1) <= ends.max(axis=1) + 1e-6).all()


def test_error_bars_are_one_deviation_and_bars_hang_from_zero():
    scene = scene_of(
        Spectrum([100, -40, 25], variances=[100, 400, 4]), mode="bars", errors=True, rasters="none"
    )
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


@pytest.mark.parametrize("way", ["stacked", "tiled"])
def test_tiles_share_x_and_stay_in_place(way):
    traces = [Trace(Spectrum(np.arange(100.0) * 10**k), f"run {k}", k) for k in range(4)]

    def frames(order, **more):
        picture = SpectrumPicture(tuple(traces[k] for k in order))
        scene = build_scene(
            picture, Style(arrangement=way, **more), Viewport((20, 50)), LIGHT, WINDOW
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
    scene = build_scene(picture, Style(), Viewport(), LIGHT, WINDOW)
    (labels,) = (x.labels for x in scene.layers if isinstance(x, Text) and x.color == LIGHT.marker)
    assert len(labels) > 5
    for index, (x, y, text) in enumerate(labels):
        assert all(
            abs(x - u) > 0.8 * WINDOW.text_width(text) or abs(y - v) > 12
            for u, v, _ in labels[:index]
        )


def test_a_dark_background_gets_light_text():
    scene = scene_of(np.ones(9), background="#101010")
    assert scene.paper == "#101010"
    assert all(x.color > "#c" for x in scene.layers if isinstance(x, Text))
