"""The Recipe menu, driven by mouse and keys."""

import csv
import threading
from functools import partialmethod

import numpy as np
import pytest
from PySide6.QtCore import QPoint
from PySide6.QtTest import QTest

from peakvis.app.features.batches.results import BatchResults
from peakvis.app.recipes import batch
from peakvis.app.recipes.files import load_recipe
from peakvis.processing.core import progress
from peakvis.widgets.render.page import Page
from peakvis.widgets.scenes.core.scene import Text
from peakvis.widgets.scenes.trend import TrendPicture, trend_scene
from support.driver import CTRL, LEFT, PLAIN
from support.runs import DRIFT, HALF_LIFE, write_runs

pytestmark = pytest.mark.slow

COUNT = 8


@pytest.fixture
def runs(tmp_path):
    return write_runs(tmp_path / "runs", COUNT)


@pytest.fixture
def fitted(user, runs):
    """The runs are open, and the first has its background removed and two peaks fitted."""
    user.drop(runs[0].parent)
    user.command("snip")
    user.click(user.panel("Background").apply)
    user.open_panel("Peaks")
    for channel in (200, 400):
        user.double_click(user.at(channel))
    assert user.entry.derived and len(user.peaks) == 2
    return user


def click(user, widget, point=None, *, wait=True):
    """In a window other than the main one."""
    assert widget.isVisible() and widget.isEnabled()
    window = widget.window()
    point = widget.mapTo(window, point or QPoint(8, widget.height() // 2))
    QTest.mouseClick(window.windowHandle(), LEFT, PLAIN, point)
    if wait:
        user.settle()


def dialog_of(user):
    found = []
    user.will(found.append)
    user.command("apply to many")
    user.wait_for(lambda: found, 30)
    user.settle()
    return found[0]


def test_the_selected_spectra_get_their_results_in_one_undo_step(fitted, tmp_path):
    user, before, steps = fitted, fitted.workspace, fitted.steps
    for name in ("run2.spe", "run3.spe"):
        user.click(user.in_tree(name), keys=CTRL)
    dialog = dialog_of(user)
    assert dialog.on_selected.isChecked() and "3 spectra" in dialog.on_selected.text()
    assert "Fit 2 peaks in 2 regions" in dialog.steps.text()
    click(user, dialog.go)
    assert user.steps == [*steps, "Apply a recipe to 3 spectra"]
    made = [entry for entry in user.workspace.spectra() if entry.derived]
    assert [(e.name, len(e.regions)) for e in made] == [(f"run{n}.spe net", 2) for n in (1, 2, 3)]
    results = user.window.findChild(BatchResults)
    assert results.isVisible()
    areas = [region.fit.peaks[0].area for entry in made for region in entry.regions]
    assert [row.cells["area"] for row in results.table.table.rows] == areas
    user.press("Ctrl+Z")
    assert user.workspace.entries == before.entries


def test_a_folder_shows_its_drift_and_decay_and_both_export(fitted, tmp_path):
    user = fitted
    user.click(user.in_tree("runs"))
    click(user, dialog_of(user).go)
    results = user.window.findChild(BatchResults)
    user.choose(results.quantity, "Channel")
    drift = results.plot.picture
    assert drift.x.tolist() == [*range(1, COUNT + 1)]
    assert (abs(drift.y - 200 - DRIFT * drift.x) < 4 * drift.y_error).all()

    user.choose(results.quantity, "Area")
    user.choose(results.axis, "Start time")
    click(user, results.log)
    decay = results.plot.picture
    assert decay.log and decay.x_title == "Time since 2020-01-01 01:00:00 (h)"
    assert -1 / np.polyfit(decay.x, np.log2(decay.y), 1)[0] == pytest.approx(HALF_LIFE, rel=0.05)
    click(user, results.table.viewport(), QPoint(30, results.table.rowViewportPosition(1) + 8))
    assert results.plot.picture.title.startswith("Peak 2 at 200.")
    click(user, results.plot.viewport(), QPoint(results.plot.width() - 40, 100))
    (last,) = results.table.chosen()
    assert (last.cells["run"], last.cells["peak"], user.entry.name) == (
        COUNT,
        2,
        f"run{COUNT}.spe net",
    )

    user.will_name(tmp_path / "decay.svg")
    click(user, results.export_figure)
    user.press("Ctrl+E", "Ctrl+W")
    assert "<svg" in (tmp_path / "decay.svg").read_text()
    user.will_name(tmp_path / "all.csv")
    click(user, results.export_table)
    assert len((tmp_path / "all.csv").read_text("utf-8").splitlines()) == 1 + 2 * COUNT


def test_a_saved_recipe_runs_on_files_and_resumes_after_a_cancel(fitted, runs, monkeypatch):
    user, folder, expected = fitted, runs[0].parent.parent, fitted.peaks[0].area.value
    user.will_answer("Repeat the fits")
    user.will_name(folder / "a.recipe")
    user.command("save recipe")
    runs[2].write_bytes(b"\0\1")

    seen, reached, process = [], threading.Event(), batch.run

    def stalling(recipe, path):
        seen.append(path.name)
        while len(seen) == 5:
            reached.set()
            progress.report(0.5)
            threading.Event().wait(0.005)
        return process(recipe, path)

    monkeypatch.setattr(batch, "run", stalling)
    monkeypatch.setattr(batch.Batch, "run", partialmethod(batch.Batch.run, processes=1))
    dialog = dialog_of(user)
    assert not dialog.go.isEnabled()
    for path, button in (
        (folder / "a.recipe", dialog.open_recipe),
        (runs[0].parent, dialog.choose_folder),
    ):
        user.will_name(path)
        click(user, button)
    click(user, dialog.go, wait=False)
    status = user.window.status
    user.wait_for(
        lambda: reached.is_set() and status.cancel.isVisible() and status.bar.value() > 400
    )
    user.click(status.cancel)
    assert "Finished files are kept" in user.notices

    user.command("resume the batch")
    assert seen[5:] == [f"run{number}.spe" for number in (3, 5, 6, 7, 8)]
    summary = user.window.findChild(BatchResults).summary.text()
    assert "3 done earlier; 1 file could not be processed" in summary
    rows = list(csv.DictReader((folder / "runs results.csv").read_text("utf-8-sig").splitlines()))
    assert len(rows) == 2 * COUNT - 1 and float(rows[0]["area"]) == pytest.approx(expected, 1e-11)


def test_a_recipe_can_analyze_and_a_script_is_exported(fitted, tmp_path):
    fitted.will_answer("Analyze each file")
    fitted.will_name(tmp_path / "a.recipe")
    fitted.command("save recipe")
    assert load_recipe(tmp_path / "a.recipe").lines()[-1] == "Find and fit every peak"
    fitted.will_answer("Repeat the fits")
    fitted.will_name(tmp_path / "a.py")
    fitted.command("python script")
    assert (tmp_path / "a.py").read_text().count("processing.fit_peaks") == 2


def test_the_dialog_says_what_is_missing_or_wrong(user, runs):
    dialog = dialog_of(user)
    assert "Open a recipe" in dialog.steps.text() and not dialog.go.isEnabled()
    user.will_name(runs[0])
    click(user, dialog.open_recipe)
    assert "is not a recipe" in dialog.steps.text() and not dialog.go.isEnabled()
    dialog.reject()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("log", [False, True])
@pytest.mark.parametrize(
    ("y", "error"), [([], []), ([5], [0]), ([0, -1], [1, 1]), ([3, 3, 1e9], [np.inf, 9, 1e30])]
)
def test_a_trend_is_drawn_whatever_the_fits_gave(y, error, log):
    y, error = np.array(y, dtype=float), np.array(error, dtype=float)
    picture = TrendPicture(np.arange(len(y)), y, error, y > 1e6, "Run", "Area", log=log)
    scene = trend_scene(picture, Page().colors, Page().sheet)
    drawn = [layer.y for layer in scene.layers if hasattr(layer, "symbol")]
    assert sum(map(len, drawn)) == ((y > 0).sum() if log else len(y))
    assert all(((at >= scene.frame.top) & (at <= scene.frame.bottom)).all() for at in drawn)
    below = (t for layer in scene.layers if isinstance(layer, Text) for t in layer.labels)
    assert not [text for _, y, text in below if y > scene.frame.bottom + 5 and "." in text]


def test_another_recipes_table_is_not_replaced_unasked(fitted, runs, monkeypatch):
    monkeypatch.setattr(batch.Batch, "run", partialmethod(batch.Batch.run, processes=1))

    def apply(*answers):
        dialog = dialog_of(fitted)
        fitted.will_name(runs[0].parent)
        click(fitted, dialog.choose_folder)
        for answer in answers:
            fitted.will_answer(answer)
        click(fitted, dialog.go)
        fitted.window.findChild(BatchResults).close()
        if answers:
            dialog.reject()
        return (runs[0].parents[1] / "runs results.csv").read_bytes()

    first = apply()
    assert apply() == first  # the same recipe carries on
    fitted.double_click(fitted.at(700))
    assert apply("Cancel") == first
    assert fitted.questions == ["runs results.csv exists.\n\nReplace it?"]
