"""Peak labels, and the other things that a figure adds to a spectrum. The data is simulated."""

from dataclasses import replace
from functools import cache
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from peakvis.processing import Axis, Spectrum, fit_peaks
from peakvis.widgets.render.page import Page
from peakvis.widgets.scenes.core.insets import Inset
from peakvis.widgets.scenes.core.markup import Markup
from peakvis.widgets.scenes.core.notes import Note
from peakvis.widgets.scenes.core.scene import Area, Boxes, Marks, Polyline, Text
from peakvis.widgets.scenes.spectrum.additions import Additions, Magnified, PeakLabel
from peakvis.widgets.scenes.spectrum.picture import FittedRegion, SpectrumPicture, Trace
from peakvis.widgets.style import LIGHT, Viewport
from peakvis.widgets.style.modes import SCALES, SPECTRUM_MODES
from support.scenery import lines
from support.scenes import PAPER, WINDOW, fitted, layers, scene_of, texts

AREAS = {40: 9e4, 200: 3e4, 209: 8e3, 420: 6e4, 700: 4e3, 730: 2e3, 900: 3e3}


@cache
def trace():
    counts = lines(AREAS)
    fits = [fit_peaks(counts, [200, 209], region=(185, 225))]
    fits.append(fit_peaks(counts, [420], region=(405, 435)))
    regions = tuple(FittedRegion(str(k), fit) for k, fit in enumerate(fits))
    return Trace(Spectrum(counts), "run", 0, regions, ((40.0,), (900.0,)))


def panel(sheet=PAPER, viewport=None, style=None, **additions):
    additions = {"found": ((700.0, 600.0), (730.0, 300.0)), **additions}
    picture = SpectrumPicture((trace(),), additions=Additions(**additions))
    return scene_of(picture, sheet, viewport=viewport, **{"label_decimals": "0", **(style or {})})


def labels(scene):
    return {round(t.channel): t for t in scene.targets if t.kind == "label"}


def overlap(one, other):
    return min(one[2], other[2]) > max(one[0], other[0]) and min(one[3], other[3]) > max(
        one[1], other[1]
    )


def drawn_points(scene):
    """Closely spaced, along every line and at every mark of the data and the fits."""
    points = [np.c_[marks.x, marks.y] for marks in layers(scene, Marks) if marks.symbol == "dot"]
    for line in (*scene.traces, *layers(scene, Polyline)):
        if line.color in (LIGHT.trace(0), LIGHT.fit) and line.clip and len(line.x) > 3:
            ends = np.c_[line.x, line.y]
            along = np.linspace(ends[:-1], ends[1:], 40).reshape(-1, 2)
            points.append(along[(along[:, 1] <= line.clip.bottom) & (along[:, 1] >= line.clip.top)])
    return np.concatenate(points)


edits = st.builds(
    PeakLabel,
    st.sampled_from([*map(float, AREAS), 555.0]),
    st.sampled_from([None, r"^{152}Eu \energy", r"2^+_1 \to 0^+_1\\\energy"]),
    st.none() | st.integers(0, 4),
    st.none() | st.sampled_from([0.0, 45.0, 90.0, -30.0]),
    st.none() | st.tuples(st.floats(-30, 30), st.floats(-30, 30)),
    added=st.booleans(),
)


@settings(max_examples=150, deadline=None)
@given(
    st.builds(Page, st.floats(45, 250), st.floats(35, 160), font_size=st.floats(6, 12)),
    st.floats(0, 900),
    st.floats(12, 1000),
    st.fixed_dictionaries(
        {
            "scale": st.sampled_from(SCALES),
            "mode": st.sampled_from(SPECTRUM_MODES),
            "label_angle": st.sampled_from([0, 45, 90]),
            **dict.fromkeys(("errors", "triangles", "fit_legend"), st.booleans()),
        }
    ),
    st.lists(edits, max_size=5),
    st.booleans(),
)
def test_labels_avoid_each_other_the_data_and_the_frame(page, start, width, style, own, on_screen):
    viewport = Viewport((start, min(start + width, 1023)))
    sheet = replace(page.sheet, interactive=on_screen)
    scene = panel(sheet, viewport, style, labels=tuple(own), letter="(a)", title="A gate")
    frame, points = scene.frame, drawn_points(scene)
    boxes = [target.sides for target in scene.targets if target.kind == "label"]
    title = next(target.sides for target in scene.targets if target.kind == "title")
    assert not any(overlap(*pair) for pair in combinations([*boxes, title], 2))
    for left, top, right, bottom in boxes:
        assert frame.left - 1e-6 <= left and right <= frame.right + 1e-6
        assert frame.top - 1e-6 <= top and bottom <= frame.bottom + 1e-6
        inside = (points > (left + 0.5, top + 0.5)) & (points < (right - 0.5, bottom - 0.5))
        assert not inside.all(axis=1).any()


@pytest.mark.parametrize("angle", [0, 45, 90])
@pytest.mark.parametrize("scale", SCALES)
def test_on_one_column_every_peak_has_its_label(scale, angle):
    scene = panel(style={"scale": scale, "label_angle": angle, "triangles": False}, letter="(a)")
    assert set(labels(scene)) == set(AREAS)
    assert not scene.remarks and not layers(scene, Marks)


def test_a_label_is_reworded_rounded_turned_hidden_and_added():
    own = (
        PeakLabel(200.8, r"\nuclide\\\energy", 2),  # as after a refit, a little off its peak
        PeakLabel(420, angle=90),
        PeakLabel(700, hidden=True),
        PeakLabel(555, "here", added=True),
        PeakLabel(600, "its peak is gone"),
    )
    scene = panel(labels=own, nuclides=((200.0, "^{60}Co"),))
    energy = f"{trace().regions[0].fit.peaks[0].position.value:.2f}"
    assert {rf"^{{60}}Co\\{energy}", "here", "209"} <= set(texts(scene))
    assert not {"700", "its peak is gone"} & set(texts(scene))
    assert ["420"] in ([x[2] for x in text.labels] for text in layers(scene, Text) if text.angle)


def test_a_moved_label_keeps_its_place_by_its_peak_at_another_zoom():
    for viewport in (None, Viewport((600, 1000))):
        scene = panel(viewport=viewport, labels=(PeakLabel(730, offset=(3, -3)),))
        assert labels(scene)[730].offset == pytest.approx((3, -3), abs=0.01)


def test_low_found_peaks_are_left_unlabelled_and_lost_labels_are_told():
    assert {700} == {700, 730} & set(labels(panel(least_height=0.6)))
    assert panel(labels=(PeakLabel(420, "wide " * 30),)).remarks == (
        "There is no room for one label.",
    )


def test_an_inset_shows_its_range_clear_of_the_data_and_takes_its_labels():
    scene = panel(insets=(Inset((680, 750)),), letter="(a)")
    (left, top, right, bottom) = next(t.sides for t in scene.targets if t.kind == "inset")
    (line,) = scene.traces
    assert np.nanmin(line.y[(line.x >= left) & (line.x <= right)]) >= bottom
    for peak in (700, 730):
        assert overlap(labels(scene)[peak].sides, (left, top, right, bottom))
        assert texts(scene).count(str(peak)) <= 2  # its label, and perhaps a number on the axis
    (band,) = (x.sides[0] for x in layers(scene, Boxes) if x.color == LIGHT.baseline)
    assert band[::2] == pytest.approx(scene.frame.across([680, 750]))


def test_a_magnified_range_multiplies_data_and_fit_and_says_so():
    near = Viewport((100, 500))
    plain, scene = panel(viewport=near), panel(viewport=near, magnified=(Magnified((150, 300), 2),))

    def height(scene, line, channel):
        at = abs(line.x - scene.frame.across(channel)) < 1
        return scene.frame.data_at(0, np.nanmin(line.y[at]))[1]

    def model(scene):
        return next(x for x in layers(scene, Polyline) if x.width == 1.7)

    for channel, factor in ((200, 2), (420, 1)):
        for pick in (model, lambda scene: scene.traces[0]):
            expected = factor * height(plain, pick(plain), channel)
            assert height(scene, pick(scene), channel) == pytest.approx(expected, rel=1e-3)
    assert "×2" in texts(scene)


def test_a_break_leaves_a_range_out_of_both_axes():
    scene = panel(viewport=Viewport((100, 1000)), breaks=((300, 500), (450, 650)))
    frame = scene.frame
    assert frame.breaks == ((300, 650),)
    assert np.diff(frame.across([300, 650])) == pytest.approx(5)
    assert np.diff(frame.across([100, 200])) == pytest.approx(np.diff(frame.across([800, 900])))
    assert frame.data_at(frame.across(700.0), 0)[0] == pytest.approx(700)
    assert frame.y[1] < trace().spectrum.counts[420]
    assert not {"400", "420", "600"} & set(texts(scene)) and {"200", "800"} <= set(texts(scene))
    gap = frame.across(475)
    clips = [x.clip for x in scene.layers if x.clip and not isinstance(x, Text)]
    assert clips and not any(clip.left < gap < clip.right for clip in clips)


def test_fits_take_their_colors_and_dashes_and_the_legend_shows_them():
    look = {"fit_color": "#000001", "component_color": "#000002", "baseline_color": "#000003"}
    look |= {"fit_dash": "dotted", "component_dash": "dash-dot", "baseline_dash": "solid"}
    scene = panel(
        viewport=Viewport((180, 230)), style=look | {"fit_legend": True, "fit_tinted": False}
    )
    pens = [(x.color, x.dash) for x in layers(scene, Polyline) if x.color.startswith("#00000")]
    wanted = [("#000001", "dotted"), ("#000002", "dash-dot"), ("#000003", "solid")]
    assert sorted(pens) == sorted(2 * wanted)
    assert {"Data", "Fit", "Components", "Background"} <= set(texts(scene))
    assert not any(area.polygons for area in layers(scene, Area) if area.color == "#000002")


@pytest.mark.parametrize("way", ["overlaid", "stacked"])
def test_runs_of_other_times_and_gains_agree_in_counts_per_second_per_kev(way):
    def run(gain, **times):
        counts = np.full(round(100 / gain), 3.0 * gain * next(iter(times.values())))
        return Spectrum(counts, axes=[Axis.polynomial(len(counts), [0, gain])], **times)

    spectra = run(0.5, live_time=10), run(2, real_time=400)
    picture = SpectrumPicture(tuple(Trace(each, f"run {k}", k) for k, each in enumerate(spectra)))
    style = {"per_second": True, "per_unit": True, "arrangement": way}
    scene = scene_of(picture, **style)
    for pane in scene.panes or (scene,):
        assert all(line.y == pytest.approx(pane.frame.down(3)) for line in pane.traces)
    assert "Counts / (s keV)" in texts(scene)
    untimed = Trace(replace(spectra[1], real_time=None), "run 1", 1)
    scene = scene_of(replace(picture, traces=(picture.traces[0], untimed)), **style)
    assert "Counts / keV" in texts(scene)
    assert scene.remarks == ("run 1 has no live or real time, so counts are not per second.",)


def test_names_from_files_are_not_markup_but_notes_may_be():
    first = replace(trace(), label="run_1", notes=(Note(Markup("2^+"), (600,)),))
    scene = scene_of(SpectrumPicture((first, Trace(first.spectrum, "run_2", 1))), PAPER)
    kinds = {str(text): type(text) for text in texts(scene)}
    assert (kinds["run_1"], kinds["2^+"]) == (str, Markup)


def test_many_fits_leave_the_spectrum_in_sight():
    many = fitted(dict.fromkeys(range(40, 4000, 60), 5e3), 4096)
    scene = scene_of(SpectrumPicture((many,)), WINDOW)
    assert not layers(scene, Marks) and not any(x.polygons for x in layers(scene, Area)[:-1])
    assert not any(len(x.x) for x in layers(scene, Polyline) if x.color == LIGHT.fit)
    (rug,) = (x.sides for x in layers(scene, Boxes) if x.color == LIGHT.fit)
    assert len(rug) == len(many.regions) and np.ptp(rug[:, 1::2]) < 0.02 * scene.frame.height
    near = scene_of(SpectrumPicture((many,)), WINDOW, viewport=Viewport((0, 250)))
    assert sum(handle.kind == "peak" for handle in near.handles) == 4


def test_the_selected_multiplet_is_numbered_from_left_to_right():
    counts = lines(AREAS)
    fit = fit_peaks(counts, [209, 200], region=(185, 225))
    picture = SpectrumPicture((Trace(Spectrum(counts), "", 0, (FittedRegion("", fit, (), True),)),))
    scene = scene_of(picture, viewport=Viewport((150, 260)))
    (numbers,) = (x.labels for x in layers(scene, Text) if x.color == LIGHT.fit)
    assert [text for _, _, text in numbers] == ["1", "2"]
    assert [x for x, _, _ in numbers] == pytest.approx(scene.frame.across([200, 209]), abs=1)
    assert "1" not in texts(scene_of(picture, PAPER, viewport=Viewport((150, 260))))
