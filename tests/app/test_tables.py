"""The workspace, its tables and their wording, with no window."""

import csv
from dataclasses import replace
from datetime import datetime
from math import hypot, inf

import pytest

from peakvis.app import wording
from peakvis.app.features.annotations.feature import marker_table
from peakvis.app.features.calibration.activities import activities
from peakvis.app.tables.export import EXPORTS, as_text
from peakvis.app.tables.listings import peak_table
from peakvis.app.wording import calibrated
from peakvis.processing import Axis, Measured, Peak, calibration
from support.scenery import furnished


@pytest.mark.parametrize(
    ("value", "error", "text"),
    [
        (1408.01234, 0.00456, "1408.0123 ± 0.0046"),
        (42886.4, 211.0, "42890 ± 210"),
        (5.0, 0.0996, "5.00 ± 0.10"),
        (-0.0001, 0.25, "0.00 ± 0.25"),
        (1127.5, 2.7e35, "1127.5 ± ∞"),
        (12.5, inf, "12.5 ± ∞"),
        (3e-12, 2e-13, "3.00e-12 ± 2.0e-13"),
    ],
)
def test_an_error_has_two_digits_and_its_value_matches(value, error, text):
    assert wording.with_error(Measured(value, error)) == text


def test_a_width_and_its_error_use_the_local_gain():
    peak = Peak(Measured(100, 0.5), Measured(4, 0.1), Measured(1, 1))
    energy, fwhm = calibrated(peak, Axis.polynomial(200, [1, 2, 0.01]))
    assert (energy.value, energy.error) == pytest.approx((301, 2))
    assert (fwhm.value, fwhm.error) == pytest.approx((16, 0.4))


@pytest.mark.parametrize(
    ("name", "cell"),
    [("=1+1", "'=1+1"), ("\t@x", "'@x"), ("-5 °C", "'-5 °C"), ('a,"b"\nc', 'a,"b" c')],
)
def test_a_name_stays_text_in_a_spreadsheet(tmp_path, name, cell):
    workspace, _ = furnished()
    table = peak_table(workspace, [replace(workspace.entries[1], name=name)])
    EXPORTS[0].write(table, tmp_path / "peaks.csv")
    with (tmp_path / "peaks.csv").open(encoding="utf-8-sig", newline="") as file:
        assert [row["spectrum"] for row in csv.DictReader(file)] == [cell, cell]


def test_markers_of_different_dimensions_share_a_table():
    workspace, _ = furnished()
    table = marker_table(workspace, workspace.spectra())
    text = as_text(table, ",")
    line, cube = csv.DictReader(text.splitlines())
    assert (line["channel_x"], line["channel_z"], line["unit_x"]) == ("200.25", "", "keV")
    assert (cube["energy_x"], cube["unit_x"], cube["counts"]) == ("2", "ns", "10")


def test_removing_a_source_keeps_what_was_derived_and_a_folder_takes_all():
    workspace, _ = furnished()
    folder, run, net, matrix, cube = workspace.entries[:5]
    assert workspace.removing([run.id]).entry(net.id).parent == folder.id
    assert workspace.removing([folder.id]).entries[:2] == (matrix, cube)


def test_a_new_name_is_numbered_past_those_in_use():
    workspace, _ = furnished()
    assert workspace.unused_name("cube") == "cube 2"
    assert workspace.unused_name("new") == "new"


@pytest.fixture
def peaks():
    workspace, _ = furnished()
    odd = replace(workspace.entries[1], name=r"[50% of_\input{x} & $y$")
    return peak_table(workspace, [odd, workspace.entries[2]])


def test_latex_is_rounded_escaped_and_names_the_statistic(peaks):
    text = EXPORTS[-1].text(peaks)
    area = wording.rounded(peaks.rows[0].cells["area"])
    assert rf"${area[0]} \pm {area[1]}$" in text
    assert r"{[}50\% of\_\textbackslash{}input\{x\} \& \$y\$ &" in text
    assert "Statistic: Poisson likelihood" in text
    assert "(fixed)" in text
    assert text.isascii()


def test_rounded_csv_agrees_with_the_full_one(peaks):
    full, short = (list(csv.DictReader(e.text(peaks).splitlines())) for e in EXPORTS[:2])
    error = float(full[0]["area_error"])
    assert float(short[0]["area_error"]) == float(f"{error:.1e}")
    assert float(short[0]["area"]) == pytest.approx(float(full[0]["area"]), abs=0.05 * error)
    assert full[1]["energy_error"] == short[1]["energy_error"] == ""  # it was fixed


def test_an_intensity_has_the_errors_of_area_and_efficiency():
    workspace, _ = furnished()
    points = [
        calibration.Point(energy, 20 / energy, y_error=1 / energy) for energy in (100, 300, 900)
    ]
    curve = calibration.fit_curve("efficiency", points)
    entry = workspace.entries[1].with_calibration(curves={"efficiency": curve})
    cells = peak_table(workspace, [entry]).rows[0].cells
    area, energy, intensity = cells["area"], cells["energy"].value, cells["intensity"]
    assert intensity.value == pytest.approx(area.value * energy / 20)
    shares = area.error / area.value, curve.error(energy) / curve(energy)
    assert intensity.error / intensity.value == pytest.approx(hypot(*shares))
    assert cells["emission_rate"].value == pytest.approx(intensity.value / 99.5)


@pytest.mark.parametrize(
    ("text", "becquerels"),
    [("37000", 37e3), ("3,7e1 kBq", 37e3), ("1 µCi", 37e3), ("2MBq on 2015-01-01", 1e6)],
)
def test_an_activity_is_read_and_decayed(text, becquerels):
    one_half_life_on = datetime(2020, 4, 9)
    found = activities(text, ["Co-60"], one_half_life_on)
    assert found == {"Co-60": pytest.approx(becquerels, rel=1e-3)}


@pytest.mark.parametrize(
    ("text", "cause"),
    [("strong", "not an activity"), ("1; 2", "each of"), ("1 2015-01-01", "start time")],
)
def test_an_activity_that_cannot_be_used_says_why(text, cause):
    with pytest.raises(ValueError, match=cause):
        activities(text, ["Co-60"], None)


def test_a_warning_about_one_peak_is_in_its_row_alone():
    workspace, _ = furnished()
    entry = workspace.entries[1]
    fit = replace(entry.regions[0].fit, warnings=("Peak 2 is not significant.", "Poor fit."))
    entry = entry.with_items(replace(entry.regions[0], fit=fit))
    warnings = [row.cells["warnings"] for row in peak_table(workspace, [entry]).rows]
    assert warnings == ["Poor fit.", "The peak is not significant.\nPoor fit."]
