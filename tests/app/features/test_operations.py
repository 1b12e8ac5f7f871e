"""The panels that are made from declarations."""

import threading
from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import QPoint

from peakvis import processing
from peakvis.processing.core import progress
from peakvis.processing.operations import OPERATIONS
from peakvis.processing.operations.options import OtherSpectrum
from support.scenery import CROSSINGS, LINES, lines

pytestmark = pytest.mark.slow


def tick(user, box):
    user.click(user.on(box, QPoint(6, box.height() // 2)))


def test_the_preview_follows_the_slider_and_changes_nothing(working):
    before, panel = working.workspace, working.open_panel("Background")
    field = panel.form.editors["window"].fields[0]
    default, (first,) = field.box.value(), working.view.plot.picture.preview_curves
    travel = (field.slider.width() - 14) * field.slider.value() / field.slider.maximum()
    grip = working.on(field.slider, QPoint(round(7 + travel), field.slider.height() // 2))
    working.drag(grip, grip - QPoint(25, 0))
    (second,) = working.view.plot.picture.preview_curves
    assert field.box.value() < default / 2
    assert second.counts[200] > 2 * first.counts[200]
    assert working.workspace == before

    working.click(panel.reset)
    assert field.box.value() == default
    working.open_panel("Peaks")
    assert not working.view.plot.picture.preview_curves


def test_apply_makes_a_derived_spectrum_that_undo_takes_back(working):
    source, panel = working.entry, working.open_panel("Background")
    working.type_into(panel.form.editors["window"].fields[0].box, "17")
    working.choose(panel.output, "Keep background")
    (previewed,) = working.view.plot.picture.preview_curves
    working.click(panel.apply)
    assert working.entry.parent == source.id
    np.testing.assert_array_equal(working.view.spectrum.counts, previewed.counts)
    assert not working.view.plot.picture.preview_curves
    assert "window 17 channels" in working.window.details.text.toPlainText()
    working.press("Ctrl+Z")
    assert working.entry is source


def test_a_subtracted_spectrum_is_fitted_with_its_variances(working):
    working.click(working.open_panel("Background").apply)
    working.double_click(working.at(200))
    assert working.entry.regions[0].fit.statistic == "chi2_variances"
    assert working.peaks[0].area.value == pytest.approx(LINES[200], rel=0.03)


def test_a_search_marks_the_peaks_and_can_keep_to_the_visible_range(working):
    panel = working.open_panel("Search")
    assert panel.message.text() == "5 peaks"
    working.press("M", at=working.at(900))
    working.zoom(350, 500)
    tick(working, panel.visible_only)
    working.click(panel.apply)
    assert sorted(x for (x,) in working.entry.markers) == pytest.approx([400, 450, 900], abs=1)


def test_the_high_resolution_search_overlays_its_deconvolution(working):
    panel = working.open_panel("Search")
    working.choose(panel.method, "High-resolution")
    working.choose(panel.output, "Deconvolved")
    (curve,) = working.view.plot.picture.preview_curves
    assert curve.counts.argmax() == 200


def test_a_search_in_a_matrix(user, matrix_file):
    user.drop(matrix_file)
    user.click(user.open_panel("Search").apply)
    np.testing.assert_allclose(sorted(user.entry.markers), CROSSINGS, atol=0.5)


def test_regions_become_fits_in_one_click_and_one_step(working):
    working.click(working.open_panel("Regions").apply)
    found = sorted(peak.position.value for peak in working.peaks)
    assert found == pytest.approx(list(LINES), abs=0.3)
    assert len(working.steps) == 2


def test_a_preview_with_other_axes_leaves_the_zoom_alone(working):
    working.zoom(350, 500)
    span, panel = working.scene.frame.x, working.open_panel("Regions")
    working.choose(panel.output, "Position")
    assert len(working.scene.axes) == 2
    working.open_panel("Peaks")
    assert working.scene.frame.x == span


def test_arithmetic_takes_a_second_spectrum(working, write):
    first = working.view.spectrum
    working.drop(write("room.spe", lines({}, seed=5), axes=first.axes, live_time=50))
    second = working.view.spectrum
    working.click(working.in_tree("run.spe"))
    working.command("arithmetic subtract")
    panel = working.panel("Arithmetic")
    assert panel.form.values()["by_live_time"]
    working.click(panel.apply)
    np.testing.assert_allclose(working.view.spectrum.counts, first.counts - 2.0 * second.counts)
    np.testing.assert_allclose(working.view.spectrum.variances, first.counts + 4.0 * second.counts)


@pytest.mark.parametrize("data", ["run_file", "matrix_file", "cube_file"])
def test_every_operation_previews_and_applies_every_output(user, request, data):
    path = request.getfixturevalue(data)
    user.drop(path, path)
    source, other = user.workspace.entries
    # These need a response, coefficients or a gate, which other tests give them.
    choosy = ("unfold", "inverse_transform", "calibrate_axis")
    usable = (o for o in OPERATIONS.values() if not o.name.startswith(choosy))
    for operation in (o for o in usable if o.accepts(source.ndim)):
        panel = user.panel(operation.panel)
        for output in operation.outputs_for(source.ndim):
            user.view.show_entries([source.id])
            user.window.menus.actions[f"operation_{operation.name}"].trigger()
            user.settle()
            for option in operation.options:
                if isinstance(option, OtherSpectrum) and option.when is None:
                    user.choose(panel.form.editors[option.name].choosers[0], other.name)
            if panel.output.isVisible():
                user.choose(panel.output, output.label)
            assert panel.message.property("role") != "warning", panel.message.text()
            user.click(panel.apply)
            assert not any(notice.warning for notice in user.window.session.notices.shown), (
                user.notices
            )
    assert sum(entry.derived for entry in user.workspace.entries) > 10


@pytest.fixture
def with_smoothing(start, run_file, monkeypatch):
    """A window whose first smoothing operation calls the function given."""

    def make(function):
        first = next(o for o in OPERATIONS.values() if o.panel == "Smoothing")
        monkeypatch.setitem(OPERATIONS.built_in, first.name, replace(first, function=function))
        user = start()
        user.drop(run_file)
        return user, user.panel("Smoothing")

    return make


def test_progress_is_shown_and_cancel_stops_the_work(with_smoothing):
    stopped = threading.Event()

    def endless(*_, **__):
        try:
            while not stopped.wait(0.002):
                progress.report(0.5)
        finally:
            stopped.set()

    user, panel = with_smoothing(endless)
    user.open_panel("Smoothing", wait=False)
    status = user.window.status
    user.wait_for(lambda: status.cancel.isVisible() and status.bar.value() > 400)
    user.click(status.cancel)
    assert stopped.is_set()
    assert not status.progress.isVisible()
    assert "cancelled" in panel.message.text()


def test_a_failed_job_names_its_cause_and_changes_nothing(with_smoothing):
    def broken(*_, **__):
        raise ZeroDivisionError("by nothing")

    user, panel = with_smoothing(broken)
    before = user.workspace
    user.click(user.open_panel("Smoothing").apply)
    assert "ZeroDivisionError: by nothing" in panel.message.text()
    assert "ZeroDivisionError: by nothing" in user.notices
    assert user.workspace == before


def test_a_setting_stays_from_run_to_run(working, write):
    panel = working.open_panel("Background")
    working.type_into(panel.form.editors["window"].fields[0].box, "33")
    working.drop(write("next.npy", counts := lines(LINES, seed=3)))
    values = panel.form.values()
    assert values["window"] == 33
    expected = processing.snip(counts, 33, smoothing=values["smoothing"])
    np.testing.assert_allclose(working.view.plot.picture.preview_curves[0].counts, expected)
