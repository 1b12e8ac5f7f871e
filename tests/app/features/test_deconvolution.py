"""Deconvolution, unfolding, filters, ridges and rings in the window."""

import numpy as np
import pytest
from PySide6.QtCore import QPoint, Qt
from scipy.stats import exponnorm, norm

from peakvis import processing
from peakvis.app.document.results import BoxFit
from peakvis.app.features.operations.peak_shapes import shape_of
from peakvis.app.pictures.previews import PartialPreviews
from peakvis.processing import fitting
from support.driver import RIGHT
from support.pictures import hill
from support.scenery import SIGMA, lines

pytestmark = pytest.mark.slow

DOUBLET = {100: 50_000, 300: 40_000, 306: 30_000}


def in_zone_plot(user, *channels):
    plot = user.zone.plot
    x, y = plot.current_scene().pixel_of(channels)
    return plot.viewport().mapTo(user.window, QPoint(round(x), round(y)))


def sharpness(user):
    curves = user.view.plot.picture.preview_curves
    sharp = max(curves, key=lambda curve: curve.counts.max()).counts
    return sharp[295:311].max() / user.view.spectrum.counts[295:311].max(), sharp[303] / sharp[300]


@pytest.fixture
def doublet(user, write):
    user.drop(write("doublet.npy", lines(DOUBLET, size=400)))
    return user


def test_sharpened_peaks_seed_a_fit_of_the_data(doublet):
    panel = doublet.open_panel("Deconvolve")
    assert len(doublet.view.plot.picture.preview_curves) == 2  # sharpened, and folded back
    doublet.click(panel.shortcut)
    assert len(doublet.workspace.entries) == 1
    assert {round(p.position.value): p.area.value for p in doublet.peaks} == pytest.approx(
        DOUBLET, rel=0.03
    )


def test_the_preview_sharpens_as_the_iterations_run(doublet, monkeypatch):
    monkeypatch.setattr(PartialPreviews, "_PAUSE", 0)
    heights, view = [], doublet.view
    show = view.set_preview

    def noting(preview):
        if preview:
            heights.append(max(curve.counts.max() for curve in preview.curves))
        show(preview)

    monkeypatch.setattr(view, "set_preview", noting)
    doublet.open_panel("Deconvolve")
    assert len(heights) > 1
    assert heights[0] < heights[-1]


def test_the_response_is_a_fitted_peak(doublet):
    panel = doublet.open_panel("Deconvolve")
    doublet.choose(panel.form.editors["response"].choosers[0], "A fitted peak")
    assert "Fit a peak" in panel.message.text()
    doublet.double_click(doublet.at(100))
    gain, valley = sharpness(doublet)
    assert gain > 2 and valley < 0.1
    doublet.click(panel.apply)
    assert doublet.view.spectrum.counts[:200].argmax() == 100


def test_the_shape_of_a_2d_fit_is_its_peak_alone():
    counts = np.random.default_rng(0).poisson(50 + hill(30.4, 20.7))
    request = fitting.MatrixFitRequest(((15, 45), (5, 35)), ((30, 21),), (2, 2))
    shape = shape_of((BoxFit(request, fitting.run_matrix_fit(request, counts)), 0))
    assert shape.sum() == pytest.approx(1000 * 2 * np.pi * SIGMA**2, rel=0.03)
    np.testing.assert_allclose(shape, shape[::-1, ::-1], atol=1e-6)


def test_the_response_is_cut_from_the_data_by_dragging(doublet):
    panel = doublet.open_panel("Deconvolve")
    doublet.choose(panel.form.editors["response"].choosers[0], "A peak cut")
    doublet.drag(in_zone_plot(doublet, 60), in_zone_plot(doublet, 114))
    doublet.drag(in_zone_plot(doublet, 59.5), in_zone_plot(doublet, 85.5))
    assert panel.form.values()["zone"] == ((86, 114),)
    gain, valley = sharpness(doublet)
    assert gain > 2 and valley < 0.1
    doublet.open_panel("Peaks")
    assert doublet.zone is None


def test_unfolding_by_a_matrix_and_by_components(user, write):
    response = np.exp(-((np.arange(80)[:, None] - np.arange(5, 80, 10)) ** 2) / 50)
    response /= response.sum(axis=0)
    amounts = np.array([0, 5e4, 0, 0, 2e4, 0, 0, 0])
    user.drop(
        write("response.npy", response), *(write(f"c{k}.npy", response[:, k]) for k in (1, 4))
    )
    user.drop(write("measured.npy", response @ amounts))
    user.command("unfold response matrix")
    panel = user.panel("Deconvolve")
    user.click(panel.apply)
    assert user.view.spectrum.counts == pytest.approx(amounts, abs=300)
    user.press("Ctrl+Z")
    user.command("unfold component")
    ticks = panel.form.editors["components"].list
    for index in range(2):
        user.click(
            user.on(
                ticks.viewport(), ticks.visualItemRect(ticks.item(index)).topLeft() + QPoint(9, 8)
            )
        )
        assert ticks.item(index).checkState() == Qt.CheckState.Checked
    user.click(panel.apply)
    assert user.view.spectrum.counts == pytest.approx([5e4, 2e4], rel=0.01)


def test_a_zone_is_dragged_on_the_coefficients_beside_the_result(doublet):
    panel, counts = doublet.open_panel("Transform"), doublet.view.spectrum.counts
    kind = panel.form.values()["kind"]
    shown = doublet.zone.plot.picture.traces[0].spectrum.counts
    np.testing.assert_allclose(abs(shown), abs(processing.transform(counts, kind)))
    doublet.drag(in_zone_plot(doublet, 390), in_zone_plot(doublet, 300))
    ((first, last),) = panel.form.values()["zone"]
    assert (first, last) == pytest.approx((300, 390), abs=1)
    (curve,) = doublet.view.plot.picture.preview_curves
    kept = np.flatnonzero(abs(processing.transform(curve.counts, kind)) > 1e-6)
    assert (kept[0], kept[-1]) == (first, last)


def test_a_transform_is_previewed_alone_and_undone_by_its_inverse(doublet):
    counts = doublet.view.spectrum.counts
    doublet.command("forward transform")
    panel = doublet.panel("Transform")
    assert not doublet.view.shows_data
    doublet.click(panel.apply)
    doublet.command("inverse transform")
    doublet.click(panel.apply)
    np.testing.assert_allclose(doublet.view.spectrum.counts, counts)


def test_a_zone_of_a_matrix(user, matrix_file):
    user.drop(matrix_file)
    panel = user.open_panel("Transform")
    user.drag(in_zone_plot(user, 100, 90), in_zone_plot(user, 20, 10))
    np.testing.assert_allclose(panel.form.values()["zone"], ((20, 100), (10, 90)), atol=1)
    assert user.view.plot.picture.plane.spectrum is not user.view.spectrum


def test_ridges_become_curves_to_edit_and_gates(user):
    user.command("telescope")
    panel = user.open_panel("Ridges and rings")
    assert panel.message.text() == "10 curves"
    user.click(panel.apply)
    at = user.entry.outlines[4].points[3]
    user.drag(user.at(*at), user.at(at[0], at[1] + 6))
    assert user.entry.outlines[4].points[3] == pytest.approx((at[0], at[1] + 6), abs=1)
    user.click(user.at(*user.entry.outlines[4].points[3]), RIGHT)
    user.pick("Make its band a polygon gate")
    assert [outline.kind for outline in user.entry.outlines].count("polygon") == 1
    user.command("gates of all ridges")
    rows = user.window.tables.tables["Outlines"].table.rows
    assert {row.cells["kind"] for row in rows} == {"polygon"}
    assert sum(row.cells["counts"].value for row in rows) > 0.5 * user.view.spectrum.counts.sum()


def test_rings_are_drawn_and_listed(user):
    user.command("rich rings")
    user.command("find rings")
    user.click(user.panel("Ridges and rings").apply)
    rows = user.window.tables.current.table.rows
    assert len(rows) == len(user.view.plot.picture.outlines) > 10
    assert rows[0].cells["radius"] == user.entry.outlines[0].reach


def test_the_zone_follows_from_a_matrix_to_a_spectrum(doublet, matrix_file):
    name = doublet.entry.name
    doublet.drop(matrix_file)
    doublet.open_panel("Transform")
    assert len(doublet.zone.plot.picture.axes) == 2
    doublet.click(doublet.in_tree(name))
    assert len(doublet.zone.plot.picture.bands) == 1


def test_a_poor_fit_gives_way_to_the_sharpened_peaks_and_undo_brings_the_preview_back(doublet):
    doublet.press("R", at=doublet.at(280))
    doublet.press("R", at=doublet.at(326))
    doublet.press("P", "F", at=doublet.at(302))
    assert doublet.entry.regions[0].fit.warnings
    doublet.click(doublet.open_panel("Deconvolve").shortcut)
    assert "replaces 1 poor fit" in doublet.notices
    assert len(doublet.peaks) == len(DOUBLET)
    assert not doublet.view.plot.picture.preview_curves
    doublet.press("Ctrl+Z")
    assert doublet.view.plot.picture.preview_curves


def test_errors_from_a_deconvolved_spectrum_come_with_a_caution(doublet):
    doublet.click(doublet.open_panel("Deconvolve").apply)
    assert "do not hold" in doublet.window.details.text.toPlainText()
    doublet.drag(doublet.at(80), doublet.at(120), keys=Qt.KeyboardModifier.ShiftModifier)
    assert "do not hold" in doublet.notices


def test_a_response_stays_the_same_peak_when_the_visible_range_changes(doublet):
    doublet.double_click(doublet.at(100))
    panel = doublet.open_panel("Deconvolve")
    editors = panel.form.editors
    doublet.choose(editors["response"].choosers[0], "A fitted peak")
    editors["fitted_peak"].choosers[0].activated.emit(0)
    doublet.choose(editors["response"].choosers[0], "A peak cut")
    panel.form.set_value("zone", ((86, 114),))
    doublet.click(doublet.on(panel.visible_only, QPoint(8, 8)))
    doublet.zoom(50, 350)
    doublet.wait_for(lambda: panel.form.values()["zone"][0][0] < 40, 30)
    doublet.settle()
    assert [field.box.value() for field in editors["zone"].fields[0]] == [86, 114]
    assert panel.apply.isEnabled()
    assert panel.message.property("role") != "warning"


def test_a_matrix_that_is_opened_shows_its_data_before_any_preview(doublet, matrix_file):
    doublet.open_panel("Deconvolve")
    doublet.drop(matrix_file)
    assert doublet.view.plot.picture.plane.spectrum.counts is doublet.view.spectrum.counts


def test_a_tail_is_not_fitted_as_a_peak_of_its_own(user, write):
    x = np.arange(300)
    mean = 200 + sum(
        area * (0.85 * norm.pdf(x, at, 1.6) + 0.15 * exponnorm.pdf(-x, 1.5, -at, 1.6))
        for at, area in ((140, 2e5), (148, 3e4))
    )
    user.drop(write("tailed.npy", np.random.default_rng(0).poisson(mean)))
    user.click(user.open_panel("Deconvolve").shortcut)
    assert [peak.area.value for peak in user.peaks] == pytest.approx([2e5, 3e4], rel=0.02)
