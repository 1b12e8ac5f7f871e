"""Shapes, parameters, solvers, sums, analysis and 2D fits, from the window."""

import json

import numpy as np
import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtWidgets import QApplication

from peakvis.app.features.fitting.parameter_table import FIXED, NAME, SHARED, VALUE
from peakvis.processing.fitting import shape_labels
from support.driver import CTRL
from support.scenery import CONTINUUM, CROSSINGS, LINES, SIGMA, lines

pytestmark = pytest.mark.slow

SHIFT = Qt.KeyboardModifier.ShiftModifier
FWHM = 2.3548 * SIGMA
VOLUME = 900 * 8 * np.pi


@pytest.fixture
def doublet(working):
    working.double_click(working.at(700))
    return working


@pytest.fixture
def editor(doublet):
    return doublet.window.panels.panel("Peaks").region


def cell(user, title, column):
    panel = user.panel("Peaks")
    table = (panel.box if user.entry.boxes else panel.region).parameters.table
    row = next(r for r in range(table.rowCount()) if table.item(r, NAME).text().startswith(title))
    area = table.visualItemRect(table.item(row, column))
    return user.on(table.viewport(), QPoint(area.left() + 10, area.center().y()))


def fit_of(user):
    return user.entry.regions[0].fit


def test_every_shape_is_fitted_drawn_and_listed(doublet, editor):
    for shape, title in shape_labels().items():
        doublet.choose(editor.shape, title)
        assert fit_of(doublet).shape == shape
        assert doublet.peaks[0].area.value == pytest.approx(LINES[700], rel=0.06)
        assert editor.parameters.table.rowCount() == len(fit_of(doublet).parameters)


def test_new_fits_take_the_chosen_shape(working):
    working.choose(working.panel("Peaks").new_shape, "Voigt")
    working.double_click(working.at(200))
    assert fit_of(working).shape == "voigt"


def test_a_typed_value_is_in_kev_and_is_fixed_until_it_is_freed(doublet):
    doublet.double_click(cell(doublet, "Energy 2", VALUE))
    doublet.type_into(QApplication.focusWidget(), "354,25")
    position = doublet.peaks[1].position
    assert (position.value, position.fixed) == (pytest.approx(708.5), True)
    assert doublet.cell(1, "energy") == "354.25 (fixed)"
    doublet.click(cell(doublet, "Energy 2", FIXED))
    assert doublet.peaks[1].position.value == pytest.approx(709, abs=0.15)


def test_a_value_that_is_no_number_changes_nothing(doublet):
    before = doublet.entry
    doublet.double_click(cell(doublet, "FWHM", VALUE))
    doublet.type_into(QApplication.focusWidget(), "wide")
    assert "not a number" in doublet.notices
    assert doublet.entry is before


def test_a_bound_holds_and_the_fit_says_so(doublet, editor):
    doublet.click(cell(doublet, "FWHM", NAME))
    doublet.type_into(editor.parameters.bounds["upper"], "2.5")
    assert doublet.peaks[0].fwhm.value == pytest.approx(5)
    assert "bound" in doublet.window.panels.panel("Peaks").warnings.text()
    doublet.type_into(editor.parameters.bounds["upper"], " ")
    assert doublet.peaks[0].fwhm.value == pytest.approx(FWHM, rel=0.03)


def test_widths_are_unshared_and_shared_again(doublet):
    doublet.click(cell(doublet, "FWHM", SHARED))
    assert {"fwhm 1", "fwhm 2"} <= set(fit_of(doublet).parameters)
    doublet.click(cell(doublet, "FWHM 2", SHARED))
    assert [name for name in fit_of(doublet).parameters if "fwhm" in name] == ["fwhm"]


def test_a_constraint_survives_a_dragged_edge(doublet):
    doublet.click(cell(doublet, "Energy 2", FIXED))
    held = doublet.peaks[1].position
    doublet.zoom(640, 770)
    doublet.drag(doublet.at_handle("edge", 1), doublet.at(750))
    assert fit_of(doublet).region[1] == pytest.approx(750, abs=1)
    assert doublet.peaks[1].position == held


def test_the_solvers_agree(doublet, editor):
    areas = pytest.approx([peak.area.value for peak in doublet.peaks], rel=1e-3)
    doublet.click(editor.more.button)
    doublet.choose(editor.solver.choosers["name"], "Stiefel")
    assert [peak.area.value for peak in doublet.peaks] == areas
    doublet.choose(editor.solver.choosers["name"], "Without")
    doublet.choose(editor.solver.choosers["power"], "6")
    assert (fit_of(doublet).solver.name, fit_of(doublet).solver.power) == ("awmi", 6)
    assert [peak.area.value for peak in doublet.peaks] == areas


def test_another_spectrum_as_the_background(working, write):
    working.drop(write("room.npy", np.full(1024, CONTINUUM / 4)))
    working.click(working.in_tree("run.spe"))
    working.double_click(working.at(200))
    editor = working.panel("Peaks").region
    working.choose(editor.background, editor.background.itemText(editor.background.count() - 1))
    working.choose(editor.given, "room.npy")
    assert fit_of(working).background_parameters[0].value == pytest.approx(4, rel=0.1)


def test_a_region_is_summed_by_drag_or_by_marks(working):
    working.zoom(150, 500)
    working.drag(working.at(188), working.at(212), keys=SHIFT)
    for key, channel in (("R", 290), ("R", 310), ("B", 240), ("B", 280)):
        working.press(key, at=working.at(channel))
    working.press("I")
    results = working.window.tables
    assert results.current is results.tables["Sums"]
    peak, empty = (row.cells for row in results.tables["Sums"].table.rows)
    assert abs(peak["net"].value - LINES[200]) < 4 * peak["net"].error
    assert peak["centroid"].value == pytest.approx(100, abs=0.1)
    assert (peak["detected"], empty["detected"]) == ("yes", "no")
    assert working.entry.sums[1].result.side_bands == ((240, 280),)
    working.drag(working.at_handle("edge", 1), working.at(220))
    assert working.entry.sums[0].result.region == (188, pytest.approx(220, abs=1))
    working.press("Del", at=working.at(300))
    assert len(working.entry.sums) == 1


def test_analyze_keeps_the_user_s_fit_and_makes_editable_ones(doublet):
    own = doublet.entry.regions[0]
    doublet.click(doublet.window.panels.panel("Peaks").analyze)
    assert sorted(p.position.value for p in doublet.peaks) == pytest.approx(list(LINES), abs=0.3)
    assert own in doublet.entry.regions
    doublet.click(doublet.at(200))
    doublet.choose(doublet.window.panels.panel("Peaks").region.background, "Quadratic")
    assert fit_of(doublet).background == "quadratic"
    doublet.press("Ctrl+Z", "Ctrl+Z")
    assert doublet.entry.regions == (own,)


def test_the_table_sorts_jumps_and_exports_in_its_order(working, tmp_path):
    working.press("A")
    view = working.window.tables.tables["Peaks"]
    header, area = view.horizontalHeader(), [c.field for c in view.source.columns].index("area")
    working.click(
        working.on(header.viewport(), QPoint(header.sectionViewportPosition(area) + 30, 8))
    )
    working.double_click(working.in_table(0))
    first, last = working.view.visible_bounds()[0]
    assert 600 < first < 709 < last < 800
    working.will_name(tmp_path / "peaks.json")
    working.command("export table")
    rows = json.loads((tmp_path / "peaks.json").read_text(encoding="utf-8"))["rows"]
    assert [row["area"]["value"] for row in rows] == pytest.approx(sorted(LINES.values()), rel=0.04)
    assert rows[0]["statistic"] == "Poisson likelihood"


def test_an_uncalibrated_fit_is_edited_in_channels(user, write):
    user.drop(write("plain.npy", lines(LINES)))
    user.double_click(user.at(200))
    user.double_click(cell(user, "Position", VALUE))
    user.type_into(QApplication.focusWidget(), "200.5")
    assert user.peaks[0].position.value == 200.5


@pytest.fixture
def mapped(user, matrix_file):
    user.drop(matrix_file)
    return user


def test_a_double_click_on_the_map_gives_a_volume(mapped):
    mapped.double_click(mapped.at(*CROSSINGS[0]))
    (row,) = mapped.window.tables.current.table.rows
    assert abs(row.cells["volume"].value - VOLUME) < 4 * row.cells["volume"].error < 0.1 * VOLUME
    assert [row.cells[f"channel_{x}"].value for x in "xy"] == pytest.approx(CROSSINGS[0], abs=0.1)
    mapped.double_click(mapped.at(30, 40))  # where two ridges merely cross
    assert len(mapped.entry.boxes) == 1


def test_a_box_fits_its_peaks_and_shows_model_and_residuals(mapped):
    mapped.drag(mapped.at(15, 25), mapped.at(105, 95), keys=CTRL)
    (box,) = mapped.entry.boxes
    np.testing.assert_allclose(sorted(at for at, _ in box.peaks), CROSSINGS, atol=0.1)
    editor = mapped.window.panels.panel("Peaks").box
    mapped.click(editor.showing.buttons["model"])
    np.testing.assert_array_equal(mapped.view.plot.picture.plane.counts, box.fit.model())
    mapped.click(editor.showing.buttons["residuals"])
    assert mapped.view.plot.picture.plane.counts.std() == pytest.approx(1, abs=0.1)
    mapped.move(mapped.at(90 - box.bounds[0][0], 40 - box.bounds[1][0]))
    assert mapped.window.status.readout.text().startswith("Channel 90, 40")

    switch = editor.switches["correlation"]
    mapped.click(mapped.on(switch, QPoint(6, switch.height() // 2)))
    assert mapped.entry.boxes[0].request.correlation != box.request.correlation
    assert mapped.view.plot.picture.residuals
    mapped.click(mapped.window.panels.panel("Peaks").remove)
    assert mapped.view.plot.picture.plane.spectrum is mapped.view.spectrum


def test_the_markers_of_a_matrix_are_fitted(mapped):
    for crossing in CROSSINGS:
        mapped.press("M", at=mapped.at(*crossing))
    mapped.click(mapped.window.panels.panel("Peaks").fit_markers)
    volumes = [peak.volume.value for box in mapped.entry.boxes for peak in box.fit.peaks]
    assert volumes == pytest.approx([VOLUME] * 2, rel=0.04)


def test_a_2d_parameter_is_fixed_in_the_table(mapped):
    mapped.double_click(mapped.at(*CROSSINGS[0]))
    mapped.double_click(cell(mapped, "y", VALUE))
    mapped.type_into(QApplication.focusWidget(), "80.1")
    mapped.click(cell(mapped, "Sigma x", FIXED))
    (peak,) = mapped.entry.boxes[0].fit.peaks
    assert (peak.position[1].value, peak.position[1].fixed) == (80.1, True)
    assert [width.fixed for width in peak.fwhm] == [True, False]
