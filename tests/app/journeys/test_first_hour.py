"""What a new user does first, on measured files and on simulated ones."""

import csv

import numpy as np
import pytest
from pypdf import PdfReader
from PySide6.QtCore import QPoint

from peakvis.app.features.batches.results import BatchResults
from peakvis.processing import examples
from support.driver import CTRL, RIGHT
from support.runs import DRIFT, write_runs

pytestmark = pytest.mark.slow


@pytest.fixture(params=["measured", "simulated"])
def either(request, write):
    """A file of ../shared, in the light theme at 1366 × 768; or a made one, dark and larger."""

    def path(user, measured, simulated):
        if request.param == "measured":
            return request.getfixturevalue("shared") / "data" / measured
        user.window.session.set_theme("dark")
        user.window.resize(1920, 1080)
        return write("simulated.h5", simulated())

    return path


def channel(user, energy):
    return user.view.spectrum.axes[0].channel(energy)


def test_calibrate_analyze_correct_and_export(user, either, tmp_path):
    user.drop(either(user, "radware-spe/eu.spe", lambda: examples.europium().counts))
    user.open_panel("Calibrate")
    calibration = user.panel("Calibrate")
    user.type_into(calibration.source.lineEdit(), "Eu-152")
    user.click(calibration.apply)
    user.press("A", at=user.at(channel(user, 700)))
    assert len(user.peaks) > 30

    user.zoom(*channel(user, [1060, 1130]))
    user.press("Del", at=user.at(channel(user, 1082)))
    user.drag(*map(user.at, channel(user, [1078, 1097])), keys=CTRL)
    fit = user.entry.fit_at((channel(user, 1087),)).fit
    energies = user.view.spectrum.axes[0].energy([peak.position.value for peak in fit.peaks])
    assert all(abs(energies - line).min() < 0.3 for line in (1085.84, 1089.74))

    user.will_name(tmp_path / "peaks.csv")
    user.command("export table")
    with (tmp_path / "peaks.csv").open(encoding="utf-8-sig") as file:
        listed = np.array([float(row["energy"]) for row in csv.DictReader(file)])
    assert len(listed) == len(user.peaks)
    assert abs(listed - 1408.01).min() < 0.3
    user.export_figure(
        tmp_path / "doublet.pdf",
        lambda tab: user.choose(tab.editors["made_for"].choosers[0], "Elsevier (NIM), one c"),
    )
    (page,) = PdfReader(tmp_path / "doublet.pdf").pages
    assert page.mediabox.width == pytest.approx(90 / 25.4 * 72)
    assert "1085." in page.extract_text()


def test_step_through_runs_and_fit_the_same_region_in_all(user, tmp_path):
    user.drop(write_runs(tmp_path / "runs", 5)[0].parent)
    user.zoom(150, 250)
    span = user.scene.frame.x
    user.press(*["PgDown"] * 4, *["PgUp"] * 4)
    assert (user.entry.name, user.scene.frame.x) == ("run1.spe", span)
    user.double_click(user.at(200))
    user.click(user.at(200), RIGHT)
    user.pick("Fit all runs like this")
    user.wait_for(lambda: user.window.findChild(BatchResults), 60)
    fits = [entry.regions[0].fit for entry in user.workspace.spectra()]
    assert len({fit.region for fit in fits}) == 1
    assert [fit.peaks[0].position.value for fit in fits] == pytest.approx(
        200 + DRIFT * np.arange(1, 6), abs=0.15
    )
    user.window.findChild(BatchResults).close()


def test_subtract_gate_fit_in_2d_and_export_a_surface_with_shadows(user, either, tmp_path):
    user.drop(either(user, "root/2Ddata.root", examples.coincidence_matrix))
    user.click(user.open_panel("Background").apply)
    net = user.entry
    user.open_panel("Gates")
    user.type_into(user.projection.energy, "264")
    assert user.view.spectrum.counts[round(channel(user, 375.6))] > 1000
    user.click(user.projection.close_button)
    user.click(user.in_tree(net.name))
    user.drag(user.at(*channel(user, [240, 350])), user.at(*channel(user, [290, 400])))
    user.double_click(user.at(*channel(user, [263.9, 375.6])))
    peak = min(user.entry.boxes[0].peaks, key=lambda at: abs(at[0][1] - channel(user, 375.6)))
    assert user.view.spectrum.axes[0].energy(peak[0]) == pytest.approx([263.8, 375.6], abs=0.7)
    user.press("D")
    user.choose(user.panel("Style").preset, "Landscape")
    assert user.view.plot_style.shadows
    user.export_figure(tmp_path / "surface.pdf")
    (page,) = PdfReader(tmp_path / "surface.pdf").pages
    assert not page.images
    assert any(label in page.extract_text() for label in (", 375.", ", 366."))


def test_deconvolve_fit_save_quit_and_find_everything_again(start, tmp_path):
    user = start()
    user.command("multiplet")
    user.click(user.open_panel("Deconvolve").shortcut)
    assert len(user.peaks) == 9
    assert all(region.fit.reduced_chi2 < 1.5 for region in user.entry.regions)

    user.open_panel("Peaks")
    user.press("L", "Ctrl+D")
    user.command("gamma-gamma matrix")
    user.press("G", at=user.at(*channel(user, [366.2, 500])))
    user.wheel(user.on(user.view.plot) + QPoint(-50, 0), 3)
    workspace, layout = user.workspace, user.window.views.state()
    user.will_name(tmp_path / "first hour.peakvis")
    user.press("Ctrl+S", "Ctrl+Q")
    assert not user.window.isVisible()
    later = start()
    later.drop(later.window.session.preferences.recent[0])
    assert (later.workspace, later.window.views.state()) == (workspace, layout)
    assert later.projection.isVisible()
    assert later.view.plot.hasFocus()
