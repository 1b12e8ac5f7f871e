"""Calibration and the nuclide library, from the window."""

import runpy

import numpy as np
import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QCheckBox

from peakvis.app.features.opening.welcome import Welcome
from peakvis.app.recipes.making import recipe_of
from peakvis.app.recipes.running import run
from peakvis.app.recipes.script import save_script
from peakvis.formats.calibrations import write_calibrations
from peakvis.processing import Axis, Curve, Spectrum, examples
from support.driver import CTRL, RIGHT
from support.scenery import LINES, lines

pytestmark = pytest.mark.slow


def open_panel(user):
    user.open_panel("Calibrate")
    return user.panel("Calibrate")


def in_list(user, tree, row, column, across=10):
    area = tree.visualRect(tree.model().index(row, column))
    return user.on(tree.viewport(), QPoint(area.left() + across, area.center().y()))


def type_energy(user, text):
    user.type_into(QApplication.focusWidget().lineEdit(), text)


def energy_at(entry, channel):
    return entry.spectrum.axes[0].energy(channel)


@pytest.fixture
def assigned(user, write):
    """Three uncalibrated runs. Three peaks of the first have energies, at 2 keV a channel."""
    for number in range(3):
        path = write(f"runs/run{number}.npy", lines(LINES, seed=number))
    user.drop(path.parent)
    for channel in (200, 400, 450):
        user.double_click(user.at(channel))
    user.click(user.at(200), RIGHT)
    user.pick("Assign its energy…")
    type_energy(user, "410")
    for row, text in ((1, "810 keV"), (2, "910")):
        user.click(in_list(user, user.panel("Calibrate").points, row, 1))
        type_energy(user, text)
    return user


def test_lines_assigned_by_clicking_calibrate_and_the_view_stays(assigned):
    panel = assigned.window.panels.panel("Calibrate")
    assert [point.y for point in assigned.entry.calibration.assignments] == [410, 810, 910]
    assert len(panel.chart.plot.picture.plots[1].series[0].y) == 3
    assigned.zoom(380, 470)
    bounds = assigned.view.visible_bounds()
    assigned.click(panel.apply)
    assert energy_at(assigned.entry, 700) == pytest.approx(1410, abs=0.5)
    assert assigned.view.visible_bounds() == bounds
    assert assigned.window.tables.tables["Peaks"].table.rows[0].cells["calibration_error"] > 0
    assigned.press("Ctrl+Z")
    assert not assigned.view.spectrum.axes[0].calibrated


def test_an_unticked_point_is_left_out(assigned):
    panel = assigned.window.panels.panel("Calibrate")
    assigned.click(in_list(assigned, panel.points, 1, 0))
    assigned.zoom(350, 500)
    assigned.click(assigned.at(400))
    assigned.drag(assigned.at_handle("edge"), assigned.at(375))
    assert [point.y for point in panel.proposal.curve.points] == [410, 910]
    assert panel.message.text().startswith("Not applied")


@pytest.mark.parametrize(("scope", "count"), [("The selected", 2), ("All", 3)])
def test_one_calibration_goes_to_many_spectra_in_one_step(assigned, scope, count):
    panel, steps = assigned.window.panels.panel("Calibrate"), len(assigned.steps)
    assigned.click(assigned.in_tree("run2.npy"), keys=CTRL)
    assigned.choose(panel.scope, scope)
    assigned.click(panel.apply)
    energies = [energy_at(entry, 200) for entry in assigned.workspace.spectra() if entry.curves]
    assert energies == pytest.approx([410] * count, abs=0.2)
    assert len(assigned.steps) == steps + 1


@pytest.mark.parametrize("name", ["energy.json", "energy.cal"])
def test_a_calibration_is_saved_and_loaded(assigned, tmp_path, name):
    panel = assigned.window.panels.panel("Calibrate")
    assigned.click(panel.save)
    assert "apply one first" in assigned.notices
    assigned.click(panel.apply)
    assigned.will_name(tmp_path / name)
    assigned.click(panel.save)
    assigned.press("PgDown")
    assigned.will_name(tmp_path / name)
    assigned.will_answer("Load energy")
    assigned.click(panel.load)
    assert assigned.entry.name == "run1.npy"
    assert energy_at(assigned.entry, 400) == pytest.approx(810, abs=0.2)


def test_a_cal_file_dropped_with_a_spectrum_calibrates_it(user, write, tmp_path):
    (tmp_path / "run.cal").write_text("1.5 0.25\n")
    user.drop(write("run.npy", lines(LINES)), tmp_path / "run.cal")
    assert energy_at(user.entry, 100) == 26.5


def test_the_curve_is_shown_beside_the_spectrum_while_the_tab_is_open(assigned):
    panel, views, plot = assigned.panel("Calibrate"), assigned.window.views, assigned.view
    assert views.all() == [plot, panel.chart]
    frame = panel.chart.plot._scene.frame
    assert frame.height > 200
    assigned.click(assigned.on(panel.chart.plot, QPoint(int(frame.across(440)), 100)))
    assert (panel.points.currentIndex().row(), assigned.view) == (2, plot)
    assert [part.view.id for part in views.state().tabs[0].parts] == [plot.id]
    assigned.press("PgDown")
    assert views.all() == [plot]
    assigned.press("PgUp")
    assert len(views.all()) == 2
    assigned.open_panel("Peaks")
    assert views.all() == [plot]


def test_the_curve_goes_with_the_view_or_the_spectrum_that_it_is_beside(assigned):
    views = assigned.window.views
    assigned.press("Ctrl+T")
    assert [view.kind for view in views.all()] == ["plot", "plot", "calibration"]
    assigned.press("Ctrl+W")
    assert [view.kind for view in views.all()] == ["plot", "calibration"]
    assigned.click(assigned.in_tree("run0.npy"))
    assigned.press("Del")
    assert [view.kind for view in views.all()] == ["plot"]


@pytest.mark.parametrize("typed", ["1.5 0.25", "1,5; 0,25", "1.5, 0.25", "1.5,0.25"])
def test_typed_coefficients_are_used_and_undone(working, typed):
    panel, before = open_panel(working), energy_at(working.entry, 100)
    working.type_into(panel.coefficients, typed)
    assert (energy_at(working.entry, 100), panel.coefficients.text()) == (26.5, "1.5  0.25")
    working.press("Ctrl+Z")
    assert energy_at(working.entry, 100) == before


@pytest.mark.parametrize(
    ("typed", "cause"), [("0 x", "not a number"), ("5", "a gain"), ("0 1 -0.01", "turns back")]
)
def test_coefficients_that_cannot_serve_change_nothing(working, typed, cause):
    panel = open_panel(working)
    working.type_into(panel.coefficients, typed)
    assert cause in panel.warning.text()
    assert not working.entry.curves


def test_a_gain_alone_corrects_each_run_s_own_curve_in_the_window_and_in_recipes(
    user, write, tmp_path
):
    own = {"a.h5": [3, 2, 1e-4], "b.h5": [-4, 2.1, 2e-4]}
    paths = [write(name, lines(LINES), axes=[Axis.polynomial(1024, own[name])]) for name in own]
    user.drop(*paths)
    user.click(user.in_tree("a.h5"))
    user.double_click(user.at(200))
    user.click(user.at(200), RIGHT)
    user.pick("Assign its energy…")
    type_energy(user, "427.35")  # 1.05 times what the file says
    panel = user.panel("Calibrate")
    assert "one line" in panel.warning.text()
    user.choose(panel.model, "File's curve, gain only")
    user.choose(panel.scope, "All")
    user.will_answer("Apply energy")
    user.click(panel.apply)
    recipe, _ = recipe_of(user.workspace, user.entry)
    save_script(recipe, tmp_path / "script.py")
    scripted = runpy.run_path(str(tmp_path / "script.py"))["process"](paths[1])[0]
    expected = pytest.approx(1.05 * np.polyval(own["b.h5"][::-1], 900), rel=5e-4)
    assert energy_at(user.workspace.spectra()[1], 900) == expected
    assert energy_at(run(recipe, paths[1]).last, 900) == expected
    assert scripted.axes[0].energy(900) == expected


CURVES = (Curve.given("energy", [0, 0.5]), Curve.given("efficiency", [-4, -0.8]))


def at_1_kev_a_channel(write, name="run.h5"):
    counts = lines(LINES)
    return write(name, Spectrum(counts, axes=[Axis.polynomial(len(counts), [2, 1])]))


def load_on_efficiency_tab(user, path, answer=None):
    """Without an `answer`, Enter is pressed."""

    def enter(box):
        user.questions.append(box.text())
        QTest.keyClick(box, Qt.Key.Key_Return)

    panel = open_panel(user)
    user.click(panel.kind.buttons["efficiency"])
    user.will_name(path)
    user.will_answer(answer) if answer else user.will(enter)
    user.click(panel.load)


@pytest.mark.parametrize(
    ("answer", "kinds", "energy"),
    [
        (None, {"efficiency"}, 402),
        ("Load all", {"energy", "efficiency"}, 200),
        ("Cancel", set(), 402),
    ],
)
def test_load_takes_the_tab_s_curve_and_others_only_if_asked(
    user, write, tmp_path, answer, kinds, energy
):
    write_calibrations(CURVES, tmp_path / "other.json")
    user.drop(at_1_kev_a_channel(write))
    load_on_efficiency_tab(user, tmp_path / "other.json", answer)
    last = user.entry.spectrum.shape[0] - 1
    assert f"({last + 2:.1f} becomes {last / 2:.1f})" in user.questions[-1]
    assert (set(user.entry.curves), energy_at(user.entry, 400)) == (kinds, energy)


def test_a_file_without_the_tab_s_curve_says_so_and_changes_nothing(user, write, tmp_path):
    write_calibrations(CURVES[:1], tmp_path / "other.cal")
    user.drop(at_1_kev_a_channel(write))
    load_on_efficiency_tab(user, tmp_path / "other.cal")
    assert "other.cal has no efficiency curve" in user.questions[-1]
    assert not user.entry.curves


def test_a_measured_spectrum_keeps_its_energies_when_it_gets_an_efficiency(user, shared, tmp_path):
    write_calibrations(CURVES, tmp_path / "other.json")
    user.drop(shared / "data/hdf5/Mendocino_kelp.h5")
    axes = user.entry.spectrum.axes
    load_on_efficiency_tab(user, tmp_path / "other.json")
    assert (set(user.entry.curves), user.entry.spectrum.axes) == ({"efficiency"}, axes)


def test_a_dropped_cal_file_asks_before_it_replaces_a_calibration(user, write, tmp_path):
    (tmp_path / "run.cal").write_text("1.5 0.25\n")
    user.will_answer("Cancel")
    user.drop(at_1_kev_a_channel(write), tmp_path / "run.cal")
    assert "energies move by up to" in user.questions[-1]
    assert energy_at(user.entry, 100) == 102


def test_apply_asks_before_it_replaces_the_calibrations_of_other_spectra(assigned, write):
    assigned.drop(at_1_kev_a_channel(write, "other.h5"))
    assigned.click(assigned.in_tree("run0.npy"))
    panel = assigned.window.panels.panel("Calibrate")
    assigned.choose(panel.scope, "All")
    assigned.will_answer("Cancel")
    assigned.click(panel.apply)
    assert "In other.h5, energies move" in assigned.questions[-1]
    assert not any(entry.curves for entry in assigned.workspace.spectra())


def test_a_recipe_says_when_its_calibration_is_far_from_a_file_s_own(assigned, write):
    assigned.click(assigned.window.panels.panel("Calibrate").apply)
    recipe, _ = recipe_of(assigned.workspace, assigned.entry)
    assert "calibration moves" in run(recipe, at_1_kev_a_channel(write)).doubts[0]
    assert not run(recipe, write("plain.npy", lines(LINES))).doubts


def test_a_source_s_name_gives_energy_then_width_then_efficiency(user, write):
    truth = examples.europium()
    user.drop(write("europium.npy", truth.counts))
    panel = open_panel(user)
    user.type_into(panel.source.lineEdit(), "152Eu")
    user.click(panel.match)
    user.click(panel.apply)
    channels = np.array([700, 4000, 7700])
    assert energy_at(user.entry, channels) == pytest.approx(truth.axes[0].energy(channels), abs=0.1)

    user.press("A")
    for kind in ("width", "efficiency"):
        user.click(panel.kind.buttons[kind])
        user.choose(panel.model, "FWHM only: Best" if kind == "width" else "Best")
        user.click(panel.apply)
    picture = panel.chart.plot.picture
    assert (picture.log_x, picture.plots[0].axis) == (True, "log")
    assert picture.plots[1].title == "Residual (%)"
    assert 0.05 < picture.plots[1].series[0].y.std() < 20
    line = max(examples.europium_lines(), key=lambda line: line.area * (line.energy > 1400))
    fwhm = 2.3548 * line.sigma * truth.axes[0].gain(line.channel)
    assert user.entry.curves["width"](line.energy) == pytest.approx(fwhm, rel=0.04)

    def intensity(energy):
        rows = user.window.tables.tables["Peaks"].table.rows
        return min(rows, key=lambda row: abs(row.cells["energy"].value - energy)).cells["intensity"]

    assert intensity(1408).value / intensity(344.3).value == pytest.approx(20.87 / 26.59, rel=0.05)

    user.open_panel("Peaks")
    user.double_click(user.in_table(0))
    editor = user.panel("Peaks").region
    user.click(editor.more.button)
    for _ in range(1 + editor.follow.isChecked()):
        user.click(user.on(editor.follow, QPoint(6, editor.follow.height() // 2)))
    peak, axis = (
        user.entry.item(user.view.selected).fit.peaks[0],
        user.view.spectrum.axes[0],
    )
    expected = user.entry.curves["width"](axis.energy(peak.position.value))
    assert peak.fwhm.value * axis.gain(peak.position.value) == pytest.approx(expected, rel=1e-3)


def test_a_source_that_is_not_there_is_refused(working):
    panel = open_panel(working)
    working.type_into(panel.source.lineEdit(), "Xx-1")
    working.click(panel.match)
    assert "no lines of" in working.notices
    assert not working.entry.calibration.assignments


@pytest.fixture
def europium(user):
    user.click(user.window.findChild(Welcome).examples[0])
    user.press("N")
    return user


def test_a_fitted_peak_gets_candidates_and_escape_marks(europium):
    panel = europium.window.panels.panel("Nuclides")
    europium.double_click(europium.at(7698))
    assert (panel.lines[0].nuclide, round(panel.lines[0].energy)) == ("Eu-152", 1408)
    europium.click(europium.on(panel.escapes, QPoint(6, panel.escapes.height() // 2)))
    axis, marks = europium.view.spectrum.axes[0], europium.view.plot.picture.references
    assert [axis.energy(mark.channel) for mark in marks] == pytest.approx([897, 386], abs=0.1)


def test_a_nuclide_is_looked_up_drawn_and_taken_off(europium):
    panel = europium.window.panels.panel("Nuclides")
    europium.type_into(panel.query, "co60", enter=False)
    europium.click(panel.overlay)
    strong = [line for line in europium.view.plot.picture.references if line.strength > 0.5]
    assert [line.label for line in strong] == ["Co-60 1173.2", "Co-60 1332.5"]

    row = next(at for at, line in enumerate(panel.lines) if round(line.energy) == 1332)
    europium.double_click(in_list(europium, panel.found, row, 0))
    assert np.mean(europium.scene.frame.x) == pytest.approx(1332.5, abs=0.2)
    box = next(box for box in panel.findChildren(QCheckBox) if box.text() == "Co-60")
    europium.click(europium.on(box, QPoint(6, box.height() // 2)))
    assert not europium.view.plot.picture.references
