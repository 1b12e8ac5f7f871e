"""The strip above a zoomed plot, the columns of the tables, and where messages lie."""

import csv
from dataclasses import replace

import pytest
from PySide6.QtCore import QPoint, QRect, Qt
from PySide6.QtWidgets import QApplication

from peakvis.app.document.layout import Layout
from peakvis.app.document.saving import archive
from peakvis.app.tables.export import as_text
from peakvis.app.tables.listings import peak_table, sum_table
from peakvis.formats.calibrations import write_calibrations
from peakvis.processing import Axis, calibration
from support.scenery import furnished, lines


def on_strip(user, energy):
    strip = user.view.overview
    return user.on(strip.viewport(), QPoint(round(strip._scene.frame.across(energy)), 12))


def fields(user):
    table = user.window.tables.current
    return [c.field for k, c in enumerate(table.source.columns) if not table.isColumnHidden(k)]


def test_the_strip_moves_and_sizes_the_visible_range(working):
    def span():
        return pytest.approx(working.scene.frame.x, abs=2)

    assert not working.view.overview.isVisible()
    working.command("100-150")
    working.drag(on_strip(working, 125), on_strip(working, 325))
    assert span() == (300, 350)
    working.drag(on_strip(working, 350), on_strip(working, 400))
    assert span() == (300, 400)
    working.click(on_strip(working, 100))
    assert span() == (50, 150)
    working.drag(on_strip(working, 100), on_strip(working, 5))
    assert span() == (0, 100)
    working.press("E")
    assert not working.view.overview.isVisible()


def test_messages_cover_nothing_and_a_short_one_moves_nothing(working):
    window, notices, size = working.window, working.window.session.notices, working.view.size()
    notices.tell("Exported run.csv.")
    working.settle()
    assert working.view.size() == size
    for number in range(3):
        notices.warn(f"{number} " + "Cannot read this file. " * 15)
    working.settle()
    places = [QRect(part.mapTo(window, QPoint()), part.size()) for part in notices.shown]
    assert all(window.status.geometry().contains(place) for place in places)
    assert all(n.words.height() >= n.words.heightForWidth(n.words.width()) for n in notices.shown)
    assert not window.status.geometry().intersects(window.centralWidget().geometry())
    working.press("Esc")
    assert working.view.size() == size


def test_a_row_starts_with_what_matters_and_columns_are_chosen_for_good(working, start, run_file):
    working.double_click(working.at(200))
    assert fields(working)[:6] == ["quality", "nuclide", "energy", "fwhm", "area", "rate"]
    mark = working.window.tables.current.source.index(0, 0)
    assert not mark.data(Qt.ItemDataRole.DecorationRole).isNull()
    assert "A good fit" in mark.data(Qt.ItemDataRole.ToolTipRole)
    for title in ("Shape", "Area"):
        working.click(working.window.tables.columns)
        working.pick(title)
    assert working.window.tables.current.chosen()

    later = start()
    later.drop(run_file)
    later.double_click(later.at(200))
    assert "shape" in fields(later)
    assert "area" not in fields(later)
    later.press("Ctrl+C")
    assert "\tarea\t" in QApplication.clipboard().text()
    later.click(later.window.tables.columns)
    later.pick("The usual columns")
    assert "area" in fields(later)


def test_the_table_scrolls_to_the_peaks_on_show(user, write):
    user.drop(write("many.npy", lines(dict.fromkeys(range(50, 1000, 80), 20_000))))
    user.press("A")
    user.command("610")
    user.wait_for(lambda: user.window.tables.current.rowAt(0) == 7, 10)
    user.command("212-260")  # which shows only the flank of a peak
    user.wait_for(lambda: user.window.tables.current.rowAt(0) == 2, 10)


def test_files_keep_their_columns_in_their_places():
    workspace, _ = furnished()
    released = {
        peak_table: "spectrum energy energy_error calibration_error channel channel_error fwhm "
        "fwhm_error unit area area_error rate rate_error intensity intensity_error emission_rate "
        "emission_rate_error reduced_chi2 warnings statistic background solver shape first_channel "
        "last_channel",
        sum_table: "spectrum centroid centroid_error unit net net_error gross gross_error "
        "background background_error detection_limit detected critical_level rate rate_error "
        "first_channel last_channel",
    }
    for table, names in released.items():
        assert as_text(table(workspace, workspace.spectra()), " ").startswith(f"{names} ")


@pytest.mark.parametrize(
    ("changes", "quality"),
    [({}, "good"), ({"warnings": ("Poor fit.",)}, "doubtful"), ({"converged": False}, "bad"),
     ({"chi2": 1e4}, "bad")],
)  # fmt: skip
def test_the_mark_of_quality(changes, quality):
    workspace, _ = furnished()
    region = workspace.entries[1].regions[0]
    fit = replace(region.fit, **{"warnings": (), **changes})
    entry = workspace.entries[1].with_items(replace(region, fit=fit))
    assert peak_table(workspace, [entry]).rows[0].cells["quality"] == quality


def test_a_typed_nuclide_is_undone_saved_exported_and_outlasts_a_new_fit(working, tmp_path):
    working.double_click(working.at(200))
    working.double_click(working.in_table(0, "nuclide"))
    working.type_into(working.window.focusWidget(), "152eu")
    assert working.cell(0, "nuclide") == "Eu-152"
    working.press("Ctrl+Z")
    assert working.cell(0, "nuclide") == ""
    working.press("Ctrl+Y", "A")
    assert [working.cell(row, "nuclide") for row in (0, 1)] == ["Eu-152", ""]
    archive.save(working.workspace, Layout(), path := tmp_path / "work.peakvis")
    workspace, _ = archive.load(path)
    rows = csv.DictReader(as_text(peak_table(workspace, workspace.spectra()), ",").splitlines())
    assert next(rows)["nuclide"] == "Eu-152"


def test_the_source_names_its_lines_unless_the_user_says_otherwise(user, write):
    counts = lines({200: 30_000, 441: 30_000, 782: 30_000})
    user.drop(write("cs.spe", counts, axes=[Axis.polynomial(1024, [0, 1.5])]))
    user.press("A")
    entry = user.entry.with_calibration(source="Cs-137 + Co-60")
    assert [entry.nuclide_at(x) for x in (200, 441, 782, 500)] == ["", "Cs-137", "Co-60", ""]
    assert entry.with_nuclide(441, "").nuclide_at(441) == ""
    assert entry.with_nuclide(441, "sum").with_nuclide(441, "2⁺ → 0⁺").nuclide_at(441) == "2⁺ → 0⁺"
    assert entry.with_nuclide(200, "x").with_nuclide(200, "").items == entry.items


def test_the_nuclides_tab_names_peaks(user, write):
    counts = lines({200: 30_000, 782: 30_000, 888: 30_000})
    user.drop(write("co.spe", counts, axes=[Axis.polynomial(1024, [0, 1.5])]))
    user.press("A")
    user.command("co60")
    naming = user.panel("Nuclides").naming
    assert naming.text() == "Name 2 peaks Co-60"
    user.click(naming)
    assert [user.cell(row, "nuclide") for row in range(3)] == ["", "Co-60", "Co-60"]
    assert not naming.isVisible()


def test_a_larger_window_has_a_longer_table(working):
    before = working.window.tables.height()
    working.window.resize(1800, 1150)
    working.settle()
    assert working.window.tables.height() > 1.4 * before


def test_a_calibration_file_is_opened_as_one(working, tmp_path):
    curve = calibration.Curve.given("energy", (1.0, 0.501))
    write_calibrations([curve], path := tmp_path / "detector.json")
    working.will_name(path)
    working.will_answer("Load energy")
    working.press("Ctrl+O")
    assert working.view.spectrum.axes[0].energy(1000) == pytest.approx(502)
    working.drop(tmp_path)
    assert "detector.json" not in working.notices
