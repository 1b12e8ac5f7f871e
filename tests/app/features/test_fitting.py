"""The gestures that fit, and those that set markers."""

import pytest

from peakvis.app.features.fitting.model_editors import RegionEditor
from peakvis.widgets.scenes.core.scene import Text
from support.crystals import CRYSTALS, expected
from support.driver import CTRL, RIGHT
from support.germanium import Detector
from support.peaks import noisy
from support.scenery import LINES, lines


def positions(user):
    return sorted(peak.position.value for peak in user.peaks)


def near(*channels):
    return pytest.approx(channels, abs=0.3)


def test_a_double_click_takes_the_whole_multiplet(working):
    working.double_click(working.at(700))
    assert positions(working) == near(700, 709)
    for peak in working.peaks:
        assert abs(peak.area.value - LINES[round(peak.position.value)]) < 4 * peak.area.error


def test_a_double_click_on_the_continuum_says_so(working):
    before = working.workspace
    working.double_click(working.at(900))
    assert "no peak" in working.notices
    assert working.workspace == before


def test_a_double_click_in_a_region_adds_a_peak(working):
    working.zoom(660, 750)
    for key, channel in (("R", 680), ("R", 730), ("P", 700)):
        working.press(key, at=working.at(channel))
    working.press("F")
    assert len(working.peaks) == 1
    working.double_click(working.at(709))
    assert positions(working) == near(700, 709)
    assert len(working.entry.regions) == 1


def test_zoomed_out_a_second_double_click_adds_nothing(user, write):
    user.drop(write("wide.npy", lines({5000: 30_000}, size=16384)))
    for _ in range(2):
        user.double_click(user.at(5000))
    assert positions(user) == near(5000)
    assert len(user.steps) == 2


def test_ctrl_drag_chooses_the_region_and_replaces_the_fits_in_it(working):
    working.double_click(working.at(400))
    working.drag(working.at(370), working.at(480), keys=CTRL)
    (region,) = working.entry.regions
    assert region.fit.region == pytest.approx((370, 480), abs=2)
    assert positions(working) == near(400, 450)


def test_dragging_an_edge_refits_as_it_goes_and_is_one_step(working):
    working.zoom(340, 520)
    working.double_click(working.at(400))
    before, steps = working.workspace, len(working.steps)

    def midway():
        assert working.workspace == before
        assert len(working.view.plot.picture.traces[0].regions[0].fit.peaks) == 2

    working.drag(working.at_handle("edge", 1), working.at(475), midway=midway)
    assert positions(working) == near(400, 450)
    assert len(working.steps) == steps + 1
    working.drag(working.at_handle("edge", 0), working.at(425))
    assert positions(working) == near(450)
    working.press("Ctrl+Z", "Ctrl+Z")
    assert working.workspace == before


def test_dragging_a_peak_refits_from_there(working):
    working.zoom(340, 520)
    for key, channel in (("R", 370), ("R", 480), ("P", 400)):
        working.press(key, at=working.at(channel))
    working.press("Shift+F")
    assert positions(working) == near(400)
    working.drag(working.at_handle("peak"), working.at(450))
    assert positions(working) == near(450)


def test_background_marks_join_the_fit(working):
    working.zoom(120, 280)
    marks = (("B", 150), ("B", 170), ("R", 190), ("R", 210), ("B", 230))
    for key, channel in marks:
        working.press(key, at=working.at(channel))
    working.press("F")
    assert "two marks" in working.notices
    working.press("B", "F", at=working.at(250))
    (region,) = working.entry.regions
    assert region.fit.side_bands == ((150, 170), (230, 250))
    assert not working.view.pending.region


def test_escape_clears_the_marks(working):
    working.press("R", at=working.at(100))
    assert working.view.plot.picture.sketch.region
    working.press("Esc")
    assert not working.view.plot.picture.sketch.region


def test_quick_fit_then_delete(working):
    working.press("Q", at=working.at(200))
    assert positions(working) == near(200)
    working.press("Del", at=working.at(600))
    assert not working.entry.regions


def test_a_peak_is_removed_by_the_menu_or_the_table(working):
    working.zoom(660, 750)
    working.double_click(working.at(700))
    working.click(working.at(709), RIGHT)
    working.pick("Remove this peak")
    assert len(working.peaks) == 1
    working.click(working.in_table(0))
    working.press("Del")
    assert not working.entry.regions


def test_the_panel_changes_the_model_of_the_selected_fit(working):
    working.double_click(working.at(200))
    working.double_click(working.at(400))
    working.click(working.at(200))
    panel = working.panel("Peaks")
    working.choose(panel.region.background, "Quadratic")
    working.click(panel.region.more.button)
    working.choose(panel.region.solver.statistic, "χ², weighted by the data")
    first, second = (region.fit for region in working.entry.regions)
    assert (first.background, first.statistic) == ("quadratic", "chi2_data")
    assert second.statistic == "poisson"
    working.click(panel.remove)
    assert positions(working) == near(400)


def test_all_spectra_are_listed_and_a_row_leads_to_its_own(working, write):
    working.double_click(working.at(200))
    working.drop(write("other.npy", working.view.spectrum.counts))
    working.double_click(working.at(400))
    working.click(working.window.tables.everything)
    assert [row.cells["spectrum"] for row in working.window.tables.tables["Peaks"].table.rows] == [
        "run.spe",
        "other.npy",
    ]
    working.click(working.in_table(0))
    assert working.entry.name == "run.spe"


def test_markers_are_added_moved_fitted_and_deleted(working):
    working.press("M", at=working.at(200))
    working.press("M", at=working.at(300))
    working.drag(working.at_handle("marker", 1), working.at(400))
    assert [x for (x,) in working.entry.markers] == pytest.approx([200, 400], abs=1)
    assert working.steps[-3:] == ["Add marker", "Add marker", "Move marker"]
    working.press("Del", at=working.at_handle("marker", 0))
    assert len(working.window.tables.tables["Markers"].table.rows) == 1
    working.click(working.panel("Peaks").fit_markers)
    assert positions(working) == near(400)


def test_markers_on_a_matrix(user, matrix_file):
    user.drop(matrix_file)
    user.click(user.at(30, 80), RIGHT)
    user.pick("Add a marker here")
    user.drag(user.at_handle("marker"), user.at(90, 40))
    assert user.entry.markers[0] == pytest.approx((90, 40), abs=0.3)
    user.click(user.in_table(0))
    user.press("Del")
    assert not user.entry.markers


def test_a_marker_on_a_summed_cube_finds_its_depth(user, cube_file):
    user.drop(cube_file)
    user.press("M", at=user.at(10, 20))
    assert user.entry.markers[0] == pytest.approx((10, 20, 25), abs=0.2)


def test_delete_over_a_fit_spares_the_spectrum_last_clicked_in_the_tree(working):
    working.double_click(working.at(200))
    working.click(working.in_tree("run.spe"))
    working.press("Del", at=working.at(205))
    assert not working.entry.regions


def test_a_double_click_in_an_overlay_s_peak_fits_that_overlay(working, write):
    working.drop(write("room.spe", lines({}), axes=working.view.spectrum.axes))
    working.click(working.in_tree("run.spe"), keys=CTRL)
    working.double_click(working.at(200))
    assert [entry.name for entry in working.view.entries] == ["run.spe", "room.spe"]
    assert positions(working) == near(200)


def test_escape_calls_a_drag_off(working):
    working.zoom(340, 520)
    working.double_click(working.at(400))
    before = working.entry
    working.drag(working.at_handle("edge", 1), working.at(475), midway=lambda: working.press("Esc"))
    assert working.entry is before
    assert working.view.plot.picture.traces[0].regions[0].fit is before.regions[0].fit


def test_the_selected_fit_wins_an_edge_that_two_share(working):
    working.zoom(340, 520)
    working.drag(working.at(375), working.at(425), keys=CTRL)
    working.drag(working.at(475), working.at(426), keys=CTRL)
    working.drag(working.at(425), working.at(435))
    assert [region.fit.region for region in working.entry.regions] == [
        (375, 425),
        (pytest.approx(435, abs=1), 475),
    ]


def test_marked_peaks_get_the_shape_that_the_data_choose(user, write):
    detector = Detector(size=1024, gain=1.5, low_tail=0.3, low_length=2.2)
    areas = {200: 2e5, 500: 3000, 800: 2e5}
    user.drop(write("tailed.npy", noisy(50 + sum(a * detector.line(x) for x, a in areas.items()))))
    user.zoom(420, 580)
    for key, channel in (("R", 450), ("R", 540), ("P", 500)):
        user.press(key, at=user.at(channel))
    user.press("F")
    (region,) = user.entry.regions
    assert (region.fit.shape, region.fit.region) == ("tail", (450, 540))


def test_analysis_fits_the_peaks_beside_a_fit_and_leaves_that_as_it_is(user, write):
    user.drop(write("three.npy", lines({300: 9000, 322: 9000, 344: 9000, 700: 9000})))
    user.zoom(250, 400)
    user.drag(user.at(288), user.at(311), keys=CTRL)
    (mine,) = user.entry.regions
    user.press("A")
    assert positions(user) == near(300, 322, 344, 700)
    assert mine in user.entry.regions


def test_analysis_adds_a_peak_in_the_flank_of_a_fit_to_it(user, write):
    user.drop(write("two.npy", lines({300: 9000, 313: 9000})))
    user.zoom(250, 400)
    user.drag(user.at(284), user.at(306), keys=CTRL)
    (mine,) = user.entry.regions
    user.press("A")
    assert positions(user) == near(300, 313)
    assert [region.id for region in user.entry.regions] == [mine.id]
    assert "Added 1 peak to 1 fit" in user.notices


@pytest.mark.slow
def test_compton_edges_are_named_on_the_plot_and_are_no_peaks(user, write):
    crystal = CRYSTALS["NaI, 3 inches"]
    user.drop(write("cs.npy", noisy(expected(crystal, "Cs-137", 2e5)[0])))
    user.press("A")
    assert positions(user) == pytest.approx([crystal.channel(661.7)], abs=0.5)
    texts = (layer for layer in user.scene.layers if isinstance(layer, Text))
    assert {"Compton edge", "backscatter"} <= {text for each in texts for *_, text in each.labels}
    user.zoom(100, 260)
    user.double_click(user.at(crystal.channel(460)))
    assert "only a Compton edge" in user.notices


def test_the_panel_says_when_a_position_is_the_summit(working):
    working.double_click(working.at(200))
    editor = working.open_panel("Peaks").findChild(RegionEditor)
    assert not editor.position_note.isVisible()
    working.choose(editor.shape, "Generalized exponential")
    assert "summit" in editor.position_note.text()
