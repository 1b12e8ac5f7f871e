import threading

import h5py
import numpy as np
import pytest
import uproot
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from peakvis.app.document.marks import OutlineMark
from peakvis.app.document.saving import archive
from peakvis.app.features.opening import loading
from peakvis.app.features.opening.loading import FileRequest
from peakvis.app.features.sorting import feature as sorter
from peakvis.formats.events import recognizing
from peakvis.processing import Curve
from peakvis.processing.core import progress
from peakvis.processing.gating.outlines import Outline
from support.driver import LEFT, PLAIN

RNG = np.random.default_rng(0)
A, B, DETECTOR, T1, T2 = RNG.integers(0, [[64], [64], [4], [60], [60]], (5, 3000))
TABLE = {"detector": DETECTOR, "energy_a": A, "energy_b": B, "t1": T1, "t2": T2}


@pytest.fixture
def events(tmp_path):
    with uproot.recreate(path := tmp_path / "run.root") as file:
        file.mktree("events", TABLE)
        file.mktree("scalers", {"rate": np.arange(5)})
    return path


def opened(user, action):
    """The dialog that `action` brings up, which stays open."""
    found = []
    user.will(found.append)
    action()
    user.wait_for(lambda: found, 30)
    found[0].activateWindow()
    user.wait_for(found[0].isActiveWindow, 10)
    user.settle()
    return found[0]


def click(user, widget):
    assert widget.isVisible()
    point = widget.rect().center()
    point.setX(min(point.x(), 8))  # a check box is as wide as its line
    window = widget.window()
    QTest.mouseClick(window.windowHandle(), LEFT, PLAIN, widget.mapTo(window, point))
    user.settle()


def fill(user, *pairs):
    for widget, text in pairs:
        click(user, widget)
        window = widget.window().windowHandle()
        QTest.keyClick(window, Qt.Key.Key_A, Qt.KeyboardModifier.ControlModifier)
        QTest.keyClicks(QApplication.focusWidget(), text)


def says(user, dialog, words):
    user.wait_for(lambda: words in dialog.summary.text(), 30)


def test_a_dropped_file_is_sorted_with_conditions_and_windows(user, events, tmp_path):
    dialog = opened(user, lambda: user.drop(events))
    form = dialog.form
    says(user, dialog, "3,000 of 3,000 rows counted")
    assert dialog.request().columns == ("energy_a", "energy_b")
    click(user, form.add_condition)
    line = form.conditions[0]
    fill(user, (line.column, "detector"), (line.low, "1"), (line.high, "2"))
    click(user, form.timed)
    says(user, dialog, "Choose the time column")
    assert not dialog.go.isEnabled()
    fill(user, (form.time.first, "t1"), (form.time.second, "t2"))
    fill(user, (form.prompt.low, "-2"), (form.prompt.high, "2"))
    fill(user, (form.randoms[0].low, "11"), (form.randoms[0].high, "30"))
    click(user, form.symmetric)
    click(user, dialog.go)

    late = T1 - T2
    weights = np.isin(DETECTOR, [1, 2]) * ((abs(late) <= 2) - ((late >= 11) & (late <= 30)) / 4)
    expected = np.histogram2d(A, B, 64, [(0, 64)] * 2, weights=weights)[0]
    assert user.entry.spectrum.counts == pytest.approx(expected + expected.T)
    assert f"{(weights > 0).sum()} of 3,000 rows counted" in user.notices
    assert user.steps == ["Sort run.root"]
    sorted_once = user.workspace
    archive.save(sorted_once, user.window.views.state(), tmp_path / "kept.peakvis")
    assert archive.load(tmp_path / "kept.peakvis")[0].entries == sorted_once.entries
    user.press("Ctrl+Z")
    assert not user.workspace.entries


def test_a_gate_drawn_on_a_sorted_matrix_means_its_raw_columns(user, events):
    dialog = opened(user, lambda: user.drop(events))
    assert not dialog.form.add_polygon.isVisible()
    fill(user, *((axis.bins, "32") for axis in dialog.form.axes[:2]))
    click(user, dialog.go)
    matrix = user.entry.spectrum
    drawn = user.entry.with_items(OutlineMark(Outline("rectangle", ((3.5, 9.5), (11.5, 19.5)))))
    drawn = drawn.with_curves([Curve.given("energy", [5, 7])])
    user.window.session.document.edit_entry("Draw", drawn, lambda _: drawn)

    dialog = opened(user, lambda: user.command("sort again"))
    assert dialog.request().bins == (32, 32)
    click(user, dialog.form.kind.buttons["1"])
    fill(user, (dialog.form.axes[0].column, "detector"), (dialog.form.axes[0].bins, "4"))
    click(user, dialog.form.add_polygon)
    click(user, dialog.go)
    inside = (A >= 8) & (A < 24) & (B >= 20) & (B < 40)
    assert user.entry.spectrum.counts.tolist() == np.bincount(DETECTOR[inside]).tolist()
    assert user.entry.spectrum.counts.sum() == matrix.counts[4:12, 10:20].sum()


def test_for_a_gate_on_another_matrix_the_user_names_the_columns(user, events, write):
    user.drop(write("other.npy", np.ones((64, 64))))
    corner = Outline("polygon", ((-0.5, -0.5), (31, -0.5), (-0.5, 31)))
    user.window.session.document.edit_entry(
        "Draw", user.entry, lambda e: e.with_items(OutlineMark(corner))
    )
    dialog = opened(user, lambda: user.drop(events))
    click(user, dialog.form.add_polygon)
    says(user, dialog, "Choose the columns that x and y mean in Polygon 1 on other.npy")
    (line,) = dialog.form.conditions
    fill(user, (line.across, "t1"), (line.up, "t2"))
    says(user, dialog, f"{(T1 + T2 <= 30).sum()} of 3,000")
    click(user, line.remove)
    says(user, dialog, "3,000 of 3,000")
    QTest.keyClick(dialog.windowHandle(), Qt.Key.Key_Escape)
    user.settle()
    assert len(user.workspace.entries) == 1


def test_slips_are_named_and_another_table_has_its_own_form(user, events):
    dialog = opened(user, lambda: user.drop(events))
    x = dialog.form.axes[0]
    for widget, text, words in (
        (x.column, "enrgy", "There is no column 'enrgy'"),
        (x.low, "5", "both ends of the range of x"),
        (x.bins, "many", "'many' is not a number"),
    ):
        fill(user, (widget, text))
        says(user, dialog, words)
        assert not dialog.go.isEnabled()
    QTest.keyClick(dialog.table, Qt.Key.Key_Down)
    says(user, dialog, "5 of 5 rows")
    QTest.keyClick(dialog.windowHandle(), Qt.Key.Key_Return)
    user.settle()
    assert user.entry.spectrum.counts.tolist() == [1] * 5


def test_a_long_sort_runs_beside_the_window_and_can_be_cancelled(user, events, monkeypatch):
    threads = []

    def endless(*_):
        threads.append(threading.current_thread())
        while not threading.Event().wait(0.005):
            progress.report(0.5)

    monkeypatch.setattr(sorter, "sort_files", endless)
    dialog = opened(user, lambda: user.drop(events))
    QTest.mouseClick(dialog.go, LEFT)
    user.wait_for(lambda: threads and user.window.status.cancel.isVisible(), 10)
    user.click(user.window.status.cancel)
    assert threads != [threading.main_thread()]
    assert not user.workspace.entries


def test_text_that_could_be_spectra_can_be_sorted_instead(user, tmp_path):
    np.savetxt(path := tmp_path / "run.txt", np.column_stack([T1, A, B]), "%d")

    def as_events(question):
        QTest.mouseClick(next(b for b in question.buttons.buttons() if "events" in b.text()), LEFT)

    user.will(as_events)
    dialog = opened(user, lambda: user.drop(path))
    click(user, dialog.go)
    assert user.entry.spectrum.counts.tolist() == np.bincount(T1).tolist()


def test_text_that_looks_like_events_can_still_be_opened_as_spectra(user, tmp_path):
    table = np.column_stack([np.arange(3000), DETECTOR, A])
    np.savetxt(path := tmp_path / "run.csv", table, "%d", ";", header="event;det;adc")
    dialog = opened(user, lambda: user.drop(path))
    assert dialog.request().columns == ("adc",)
    click(user, dialog.instead)
    assert user.entry.spectrum.shape == (3000,)


def test_which_files_are_taken_for_events(tmp_path, events, write, monkeypatch):
    with h5py.File(compound := tmp_path / "run.h5", "w") as file:
        file["events"] = np.rec.fromarrays([A, B], names="a,b")
    np.savetxt(text := tmp_path / "long.txt", np.column_stack([np.cumsum(T1), A, B]), "%d")
    np.savetxt(flat := tmp_path / "flat.txt", np.column_stack([np.arange(3000), A]), "%d")
    (cut := tmp_path / "cut.root").write_bytes(events.read_bytes()[:-100])
    monkeypatch.setattr(recognizing, "_LONG", 1000)
    loaded = loading.load([FileRequest(path) for path in (events, compound, text, flat, cut)])
    assert [request.path for request in loaded.events] == [events, compound, text]
    assert (loaded.read, len(loaded.failures)) == ([flat], 1)
    compound.unlink()
    in_folder = loading.load([FileRequest(tmp_path)])
    assert not in_folder.events
    assert "run.root holds events; open it on its own to sort them." in in_folder.failures


def test_the_dialog_shows_what_there_is_to_set_limits_on(user, events):
    dialog = opened(user, lambda: user.drop(events))
    click(user, dialog.form.add_condition)
    fill(user, (dialog.form.conditions[0].column.lineEdit(), "detector"))
    user.wait_for(lambda: "detector runs from 0 to 3." in dialog.summary.text(), 30)
    click(user, dialog.form.timed)
    fill(
        user, (dialog.form.time.first.lineEdit(), "t1"), (dialog.form.time.second.lineEdit(), "t2")
    )
    user.wait_for(lambda: dialog.plot.picture.axes[0].edges[0] < -50, 30)
    assert "time spectrum" in dialog.summary.text()
    assert not dialog.go.isEnabled()
    dialog.reject()
