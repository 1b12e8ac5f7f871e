"""Ties and multiplets, from the window. All spectra are simulated."""

import numpy as np
import pytest
from PySide6.QtWidgets import QApplication

from peakvis.app.document.saving import archive
from peakvis.app.features.fitting import parameter_table
from peakvis.app.features.fitting.tie_editor import NAME, UNTIE, VALUE
from peakvis.processing import Axis
from support import legibility
from support.driver import CTRL
from support.peaks import line, noisy
from support.scenery import CROSSINGS

pytestmark = pytest.mark.slow


def opened(user, kind="region"):
    editor = getattr(user.panel("Peaks"), kind).ties
    user.click(editor.fold.button)
    return editor


def listed(table, *columns):
    return [tuple(table.item(r, c).text() for c in columns) for r in range(table.rowCount())]


def at_cell(user, table, row, column):
    return user.on(table.viewport(), table.visualItemRect(table.item(row, column)).center())


def from_left(user):
    return sorted(user.peaks, key=lambda peak: peak.position.value)


@pytest.fixture
def editor(working):
    """Of a doublet whose right peak was fitted first."""
    working.zoom(660, 750)
    for key, channel in ("R", 680), ("R", 730), ("P", 709):
        working.press(key, at=working.at(channel))
    working.press("F")
    working.press("P", "F", at=working.at(700))
    assert working.peaks[0].position.value > working.peaks[1].position.value
    return opened(working)


def test_a_distance_is_tied_in_kev_changed_saved_and_undone(working, editor, tmp_path):
    working.type_into(editor.value, "4,4")
    first, second = from_left(working)
    assert second.position.value - first.position.value == pytest.approx(8.8)
    assert listed(editor.table, NAME, VALUE) == [("Energy 2 − Energy 1", "4.4 keV")]
    working.double_click(at_cell(working, editor.table, 0, VALUE))
    working.type_into(QApplication.focusWidget(), "4.5 keV")
    assert working.entry.regions[0].fit.ties == ("position 1 = position 2 + 9",)
    assert not legibility.faults(working.window)

    working.will_name(path := tmp_path / "tied.peakvis")
    working.press("Ctrl+S")
    assert archive.load(path)[0] == working.workspace
    working.click(at_cell(working, editor.table, 0, UNTIE))
    assert not editor.table.isVisible()
    working.press("Ctrl+Z")
    assert listed(editor.table, VALUE) == [("4.5 keV",)]


def test_a_ratio_replaces_the_one_before_and_bad_ones_change_nothing(working, editor):
    working.choose(editor.kind, "Area")
    working.type_into(editor.value, "0.4")
    working.choose(editor.other, "2")
    working.click(editor.add)
    assert "two different peaks" in working.notices
    working.choose(editor.peak, "1")
    working.type_into(editor.value, "2")
    assert listed(editor.table, NAME, VALUE) == [("Area 1 / Area 2", "2")]
    first, second = from_left(working)
    assert first.area.error == pytest.approx(2 * second.area.error)
    before = working.entry
    for text, cause in ("0", "above 0"), ("half", "not a number"):
        working.type_into(editor.value, text)
        assert cause in working.notices and working.entry is before


def test_one_switch_makes_the_peaks_move_as_one(working, editor):
    working.click(editor.distances)
    table = working.panel("Peaks").region.parameters.table
    rows = listed(table, parameter_table.NAME, parameter_table.SHARED)
    assert rows[:3] == [("Energy 1", ""), ("Area 1", ""), ("Energy 2", "tied")]
    distance = np.diff([peak.position.value for peak in from_left(working)])
    for row, typed, channel in (0, "350.1", 700.2), (2, "354.25", 708.5):
        working.double_click(at_cell(working, table, row, parameter_table.VALUE))
        working.type_into(QApplication.focusWidget(), typed)
        positions = [peak.position.value for peak in from_left(working)]
        assert positions[row // 2] == pytest.approx(channel)
        assert np.diff(positions) == pytest.approx(distance)
    working.click(editor.distances)
    assert [peak.position.fixed for peak in from_left(working)] == [False, True]


def test_warnings_number_the_peaks_from_the_left(working, editor):
    working.double_click(working.at(685))
    assert working.peaks[2].position.value < 697
    assert "Peak 1 is" in working.panel("Peaks").warnings.text()


def test_long_names_and_chi2_stay_in_view(working, editor):
    panel = working.panel("Peaks")
    working.choose(panel.region.shape, "Generalized exponential with")
    working.choose(panel.region.background, "Quadratic with")
    working.click(panel.region.more.button)
    working.on(panel.region.solver.choosers["iterations"])
    assert not legibility.faults(working.window)
    assert panel.summary.visibleRegion().boundingRect() == panel.summary.rect()


def test_a_likely_multiplet_is_tied_by_one_click(user, write):
    mean = 20 + line(1024, 640.1, 6, 8000) + line(1024, 706, 6, 1140)
    user.drop(write("iron.spe", noisy(mean), axes=[Axis.polynomial(1024, [0, 0.01])]))
    user.drag(user.at(610), user.at(670), keys=CTRL)
    editor = opened(user)
    offer = editor.offers.itemAt(1).widget()
    assert offer.text() == "Fe K"
    user.click(offer)
    assert listed(editor.table, NAME) == [("Energy 2 − Energy 1",), ("Area 2 / Area 1",)]
    assert user.peaks[1].area.value == pytest.approx(1140, rel=0.05)
    user.type_into(editor.lines, "Ag")
    assert "not in this fit" in user.notices
    assert user.steps[-1] == "Tie the lines of Fe K"


def test_ties_hold_beside_the_response_which_can_be_dropped(working):
    working.double_click(working.at(700))
    working.click(opened(working).distances)
    guides = working.panel("Peaks").region.guides
    request = working.entry.regions[0].request
    assert request.priors and request.ties
    assert not guides["continuum"].isVisible() and not legibility.faults(working.window)
    working.click(guides["priors"])
    freed = working.entry.regions[0].request
    assert (freed.priors, freed.ties) == ((), request.ties)
    working.press("Ctrl+Z")
    assert guides["priors"].isVisible() and guides["priors"].isChecked()


def test_ties_in_a_matrix(user, matrix_file):
    user.drop(matrix_file)
    user.drag(user.at(5, 5), user.at(120, 105), keys=CTRL)
    editor = opened(user, "box")
    user.click(editor.distances)
    assert listed(editor.table, NAME) == [("x 2 − x 1",), ("y 2 − y 1",)]
    (first, _), (second, _) = sorted(user.entry.boxes[0].peaks)
    assert np.array([first, second]) == pytest.approx(np.array(CROSSINGS), abs=0.1)
    assert not legibility.faults(user.window)


def test_a_spectrum_of_rates_is_not_divided_by_its_live_time_again(user, write):
    counts = noisy(50 + line(512, 200, 3, 36000))
    user.drop(write("rates.h5", counts / 3600, live_time=3600))
    user.double_click(user.at(200))
    assert float(user.cell(0, "rate").split()[0]) == pytest.approx(10, rel=0.02)
    assert "live time" in user.panel("Peaks").warnings.text()
