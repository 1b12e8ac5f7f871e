"""Ways in which saved or unsaved work could be lost."""

import os
import threading
from pathlib import Path

import numpy as np
import pytest
import uproot

from peakvis.app.document.layout import Layout
from peakvis.app.document.saving import archive
from peakvis.app.document.saving.recovery import RecoveryCopy
from peakvis.app.document.workspace import Workspace
from peakvis.app.shell import autosave


@pytest.fixture(autouse=True)
def _autosave_at_once(monkeypatch):
    monkeypatch.setattr(autosave, "_DELAY", 0)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "work.peakvis"


@pytest.fixture
def saved(working, path):
    working.will_name(path)
    working.press("Ctrl+S")
    return working


def mark(user, channel):
    user.press("M", at=user.at(channel))


def markers_in(path):
    return sum(len(entry.markers) for entry in archive.load(path)[0].spectra())


@pytest.fixture
def overtaken(saved, start, path):
    """A second window has saved two markers into the file."""
    other = start()
    other.drop(path)
    mark(other, 300)
    mark(other, 500)
    other.press("Ctrl+S", "Ctrl+Q")
    return saved


def test_saving_on_the_way_to_opening_the_same_file_keeps_the_work(saved, path):
    saved.double_click(saved.at(200))
    saved.will_answer("Save")
    saved.drop(path)
    assert len(saved.peaks) == 1
    assert not saved.window.isWindowModified()
    saved.press("Ctrl+S")
    assert archive.load(path)[0].entries[0].regions


def test_work_recovered_at_the_start_is_not_replaced_by_its_own_file(saved, start, path):
    saved.double_click(saved.at(200))
    saved.kill()
    user = start()
    user.will_answer("Recover")
    user.window.start([path])
    user.settle()
    assert str(path) in user.questions[0]
    assert len(user.peaks) == 1
    user.press("Ctrl+S")
    assert archive.load(path)[0].entries[0].regions


@pytest.mark.parametrize("fate", ["moved", "rewritten"])
def test_spectra_that_were_saved_stay_when_their_source_does_not(user, tmp_path, path, fate):
    def write(level):
        with uproot.recreate(source) as file:
            for name in "abc":
                file[name] = np.full(64, level), np.arange(65.0)

    source = tmp_path / "three.root"
    write(5.0)
    user.drop(source)
    user.will_name(path)
    user.press("Ctrl+S")
    source.rename(tmp_path / "elsewhere.root") if fate == "moved" else write(7.0)
    mark(user, 30)
    user.press("Ctrl+S")
    totals = [e.spectrum.counts.sum() for e in archive.load(path)[0].spectra()]
    assert totals == [320] * 3


@pytest.mark.parametrize(("answer", "markers"), [("Cancel", 2), ("Overwrite", 1)])
def test_a_file_that_changed_on_disk_is_overwritten_only_if_asked(overtaken, path, answer, markers):
    mark(overtaken, 100)
    overtaken.will_answer(answer)
    overtaken.press("Ctrl+S")
    assert "work.peakvis has changed on disk" in overtaken.questions[0]
    assert markers_in(path) == markers
    assert overtaken.window.isWindowModified() == (answer == "Cancel")


def written_meanwhile(monkeypatch, path, owner, name):
    """Another window saves an empty workspace to `path` when `owner.name` next returns."""
    archive.save(Workspace(), Layout(), theirs := path.with_name("theirs"))
    function = getattr(owner, name)

    def overtaken(*arguments):
        result = function(*arguments)
        if theirs.exists() and (name != "replace" or arguments[1] == path.resolve()):
            os.rename(theirs, path)  # noqa: PTH104
        return result

    monkeypatch.setattr(owner, name, overtaken)


@pytest.mark.parametrize("keys", ["Ctrl+S", "Ctrl+Shift+S"])
@pytest.mark.parametrize(("answer", "markers"), [("Cancel", 0), ("Overwrite", 1)])
def test_a_file_that_changes_during_a_save_is_overwritten_only_if_asked(
    saved, path, monkeypatch, keys, answer, markers
):
    mark(saved, 100)
    written_meanwhile(monkeypatch, path, archive, "packed")
    if "Shift" in keys:
        path.unlink()
        saved.will_name(path)
    saved.will_answer(answer)
    saved.press(keys)
    assert markers_in(path) == markers
    assert "work.peakvis has changed on disk" in saved.questions[-1]
    assert saved.window.isWindowModified() == (answer == "Cancel")
    assert not list(path.parent.glob(".*.tmp*"))


def test_a_file_that_changes_right_after_a_save_is_not_taken_for_ours(saved, path, monkeypatch):
    mark(saved, 100)
    written_meanwhile(monkeypatch, path, Path, "replace")
    saved.press("Ctrl+S")
    mark(saved, 300)
    saved.will_answer("Cancel")
    saved.press("Ctrl+S")
    assert markers_in(path) == 0


def test_both_can_be_kept(overtaken, path, tmp_path):
    mark(overtaken, 100)
    overtaken.will_answer("Save as…")
    overtaken.will_name(mine := tmp_path / "mine.peakvis")
    overtaken.press("Ctrl+S")
    assert (markers_in(path), markers_in(mine)) == (2, 1)


def test_a_file_that_was_only_touched_raises_no_question(saved, path):
    path.write_bytes(path.read_bytes())
    mark(saved, 100)
    saved.press("Ctrl+S")
    assert markers_in(path) == 1


def test_closing_asks_if_what_was_saved_has_been_deleted(saved, path):
    path.unlink()
    saved.will_answer("Save")
    saved.press("Ctrl+Q")
    assert archive.load(path)[0] == saved.workspace


def test_an_older_recovery_copy_does_not_overwrite_in_silence(saved, start, path):
    mark(saved, 100)
    saved.kill()
    user = start()
    user.drop(path)
    mark(user, 300)
    mark(user, 500)
    user.press("Ctrl+S")
    user.will_answer("Recover")
    user.command("recover")
    user.will_answer("Cancel")
    user.press("Ctrl+S")
    assert markers_in(path) == 2


def test_the_recovery_question_says_what_and_when(working, start):
    mark(working, 100)
    working.kill()
    user = start()
    user.will_answer("Not now")
    user.window.start([])
    assert "run.spe" in user.questions[0]
    assert "The last change was on 20" in user.questions[0]


def test_a_slow_autosave_skips_the_states_that_were_superseded(working, monkeypatch):
    go_on, write, written = threading.Event(), RecoveryCopy.write, []

    def slowly(copy, workspace, *others):
        written.append(len(workspace.entries[0].markers))
        go_on.wait(60)
        write(copy, workspace, *others)

    monkeypatch.setattr(RecoveryCopy, "write", slowly)
    for channel in range(100, 600, 100):
        working.press("M", at=working.at(channel), wait=False)
        working.wait_for(lambda: written)
    go_on.set()
    working.wait_for(lambda: written[-1] == 5)
    assert written == [1, 5]


def test_what_a_kill_during_the_first_autosave_leaves_is_removed(user, places):
    (left := places.recovery / "left").mkdir(parents=True)
    (left / ".half.tmp").write_bytes(b"half")
    user.window.start([])
    assert not list(places.recovery.iterdir())
