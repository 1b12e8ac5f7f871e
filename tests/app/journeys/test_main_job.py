"""From a file to a figure, as a physicist goes."""

import csv
import threading
from xml.etree import ElementTree

import numpy as np
import pytest
from pypdf import PdfReader
from PySide6.QtGui import QImage
from PySide6.QtWidgets import QApplication

from peakvis import formats
from peakvis.processing import examples, snip
from peakvis.widgets.scenes.core.scene import Image, Mesh
from support.scenery import crossing_ridges

pytestmark = pytest.mark.slow


@pytest.fixture(params=["measured", "simulated"])
def europium(request, write):
    if request.param == "measured":
        return request.getfixturevalue("shared") / "data/ortec-spe/eu_calib_7cm.Spe"
    return write("europium.root", examples.europium())


def test_open_fit_undo_redo_export(user, europium, tmp_path):
    user.will_name(europium)
    user.press("Ctrl+O")
    user.double_click(user.at(7698))

    (peak,) = user.peaks
    counts = formats.read(europium).counts
    net = counts[7660:7737].sum() - 77 * np.median(counts[7600:7800][np.r_[:40, -40:0]])
    assert peak.position.value == pytest.approx(7698, abs=1)
    assert peak.area.value == pytest.approx(net, rel=0.04)
    # Counting alone gives the root; a free background and tail can only add to it.
    assert 1 <= peak.area.error / peak.area.value**0.5 < 1.3
    shown = user.cell(0, "energy")
    assert float(shown.split(" ± ")[0]) == pytest.approx(1408.5, abs=1)

    fitted = user.workspace
    user.press("Ctrl+Z")
    assert not user.peaks
    assert not user.window.tables.tables["Peaks"].table.rows
    user.press("Ctrl+Shift+Z")
    assert user.workspace == fitted

    user.double_click(user.in_table(0))
    (first, last), (low, high) = user.entry.regions[0].fit.region, user.view.visible_bounds()[0]
    assert first - (last - first) <= low <= first < last <= high <= last + (last - first)
    user.export_figure(tmp_path / "line.pdf")
    (page,) = PdfReader(tmp_path / "line.pdf").pages
    for words in ("Energy (keV)", "Counts", "Resid.", shown[:5]):
        assert words in page.extract_text()
    assert not page.images


@pytest.fixture(params=["measured", "simulated"])
def matrix(request, write):
    if request.param == "measured":
        return request.getfixturevalue("shared") / "data/root/2Ddata.root"
    return write("matrix.root", crossing_ridges())


def test_a_matrix_is_shown_both_ways_and_loses_its_background(user, matrix, monkeypatch):
    user.drop(matrix)
    source = user.view.spectrum
    assert any(isinstance(layer, Image) for layer in user.scene.layers)
    user.choose(user.view.header.choosers["matrix_mode"], "Surface")
    assert any(isinstance(layer, Mesh) for layer in user.scene.layers)

    # The work is held up at its first report, so the window can be tried while it runs.
    started, go_on = threading.Event(), threading.Event()
    monkeypatch.setattr("peakvis.app.jobs.Job._report", lambda *_: (started.set(), go_on.wait(60)))
    user.open_panel("Background", wait=False)
    user.wait_for(started.is_set)
    user.press("L", wait=False)
    assert user.view.plot_style.matrix_scale == "log"
    assert not user.window.session.jobs.idle
    go_on.set()
    user.settle()

    panel = user.panel("Background")
    window = panel.form.values()["window"]
    user.click(panel.apply)
    assert user.entry.derived
    np.testing.assert_allclose(
        user.view.spectrum.counts, source.counts - snip(source.counts, window)
    )
    np.testing.assert_array_equal(user.view.spectrum.variances, source.counts)


def test_svg_and_png_keep_a_name_as_text(working, write, tmp_path):
    name = "$x^^$ & y.npy"
    working.drop(write(name, np.arange(1024)))
    working.view.show_entries([entry.id for entry in working.workspace.entries])
    for suffix in ("svg", "png"):
        working.export_figure(tmp_path / f"figure.{suffix}")
    assert f"{name} (by channel)" in ElementTree.parse(tmp_path / "figure.svg").getroot().itertext()
    assert QImage(str(tmp_path / "figure.png")).width() == pytest.approx(1016, abs=1)


def test_the_table_goes_to_a_file_and_the_clipboard(working, tmp_path):
    working.double_click(working.at(200))
    working.double_click(working.at(700))
    working.will_name(tmp_path / "peaks")
    working.command("export table")
    with (tmp_path / "peaks.csv").open(newline="") as file:
        rows = list(csv.DictReader(file))
    assert [float(row["energy"]) for row in rows] == pytest.approx([100, 350, 354.5], abs=0.1)
    assert float(rows[0]["area_error"]) == pytest.approx(working.peaks[0].area.error)
    assert float(rows[0]["rate"]) == pytest.approx(working.peaks[0].area.value / 100)

    working.press("Ctrl+C")
    assert (
        list(csv.DictReader(QApplication.clipboard().text().splitlines(), delimiter="\t")) == rows
    )


def test_a_spectrum_is_exported_with_word_of_what_is_lost(working, tmp_path):
    working.will_name(tmp_path / "counts.npy")
    working.command("export spectrum")
    np.testing.assert_array_equal(np.load(tmp_path / "counts.npy"), working.view.spectrum.counts)
    assert "cannot hold the calibration" in working.notices


def test_a_failed_export_names_the_cause(working, tmp_path, monkeypatch):
    def full_disk(*_, **__):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("matplotlib.figure.Figure.savefig", full_disk)
    working.export_figure(tmp_path / "figure.pdf")
    assert "figure.pdf: No space left on device" in working.notices
    assert not list(tmp_path.glob("*figure*"))
