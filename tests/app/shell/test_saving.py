"""Saving, opening and closing in the window."""

import random
import threading

import pytest

from peakvis.app.document.saving import archive
from peakvis.app.document.saving.recovery import RecoveryCopy
from support.driver import CTRL
from support.scenery import LINES, furnished

pytestmark = pytest.mark.slow


@pytest.fixture
def fitted(working):
    working.double_click(working.at(200))
    return working


def test_a_saved_workspace_opens_as_it_was_left(start, run_file, matrix_file, tmp_path):
    first = start()
    first.drop(run_file)
    first.double_click(first.at(700))
    first.zoom(600, 800)
    first.press("L", "Ctrl+D")
    first.drop(matrix_file)
    first.will_name(tmp_path / "work")
    first.press("Ctrl+S")
    assert not first.window.isWindowModified()
    workspace, layout = first.workspace, first.window.views.state()
    first.press("Ctrl+Q")
    run_file.unlink()
    matrix_file.unlink()

    second = start()
    second.drop(tmp_path / "work.peakvis")
    assert (second.workspace, second.window.views.state()) == (workspace, layout)
    assert all(view.plot.current_scene() for view in second.window.views.all())


def test_every_part_of_the_format_is_shown(user, tmp_path):
    workspace, layout = furnished()
    archive.save(workspace, layout, tmp_path / "any name")
    user.drop(tmp_path / "any name")
    assert (user.workspace, user.window.views.state()) == (workspace, layout)
    assert "<b>&</b>" in user.window.details.text.toPlainText()


@pytest.mark.parametrize("seed", range(3))
def test_any_commands_undone_redone_saved_and_opened_are_equal(working, run_file, tmp_path, seed):
    user, chance = working, random.Random(seed)

    def somewhere():
        return user.at(chance.choice([*LINES, 100, 600]))

    def apply(panel):
        user.open_panel(panel)
        user.click(user.panel(panel).apply)

    def show_another():
        user.view.show_entries([chance.choice(user.workspace.entries).id])

    commands = [
        lambda: user.double_click(somewhere()),
        lambda: user.drag(user.at(380), user.at(470), keys=CTRL),
        lambda: user.press("M", at=somewhere()),
        lambda: user.press("Del", at=somewhere()),
        lambda: user.press(chance.choice("LC")),
        lambda: user.press("Ctrl+Z"),
        lambda: user.press("Ctrl+Y"),
        lambda: apply(chance.choice(["Background", "Search", "Smoothing"])),
        lambda: user.drop(run_file),
        lambda: user.command("remove from workspace"),
        show_another,
    ]
    document = user.window.session.document
    states = {0: type(user.workspace)(), 1: user.workspace}
    for _ in range(40):
        chance.choice(commands)() if user.entry else user.drop(run_file)
        user.settle()
        states[document.done] = user.workspace
        # A change of style slips in under the steps that can be redone.
        states = {index: state for index, state in states.items() if index <= document.done}

    last = document.done
    for key, by in (("Ctrl+Z", -1), ("Ctrl+Y", 1)):
        for _ in range(last):
            expected = states.get(document.done + by)
            user.press(key)
            assert expected in (None, user.workspace)
    assert user.workspace == states[last]
    user.will_name(tmp_path / "random.peakvis")
    user.press("Ctrl+S", "Ctrl+N")
    assert not user.workspace.entries
    user.drop(tmp_path / "random.peakvis")
    assert user.workspace == states[last]


def test_closing_asks_only_if_there_is_work_to_lose(working):
    working.press("L", "Ctrl+Q")
    assert not working.window.isVisible()


def test_closing_can_be_called_off_or_confirmed(fitted, places):
    fitted.will_answer("Cancel")
    fitted.press("Ctrl+Q")
    assert fitted.window.isVisible()
    fitted.wait_for(lambda: any(places.recovery.glob("*/*.zip")))
    fitted.will_answer("Don't save")
    fitted.press("Ctrl+Q")
    assert not fitted.window.isVisible()
    assert not list(places.recovery.iterdir())


def test_closing_can_save_first(fitted, tmp_path):
    fitted.will_answer("Save")
    fitted.will_name(tmp_path / "last.peakvis")
    fitted.press("Ctrl+Q")
    assert not fitted.window.isVisible()
    assert archive.load(tmp_path / "last.peakvis")[0] == fitted.workspace


def test_a_failed_save_keeps_the_window_open(fitted, tmp_path, monkeypatch):
    def full_disk(*_, **__):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(archive.zipfile.ZipFile, "writestr", full_disk)
    fitted.will_answer("Save")
    fitted.will_name(tmp_path / "last.peakvis")
    fitted.press("Ctrl+Q")
    assert fitted.window.isVisible()
    assert fitted.window.isWindowModified()
    assert "No space left" in fitted.notices


@pytest.fixture
def slow_disk(monkeypatch):
    """Saving waits for the event that this gives."""
    go_on, save = threading.Event(), archive.save

    def slowly(*arguments):
        assert threading.current_thread() is not threading.main_thread()
        go_on.wait(60)
        return save(*arguments)

    monkeypatch.setattr(archive, "save", slowly)
    return go_on


def test_an_edit_during_a_save_is_still_unsaved(fitted, tmp_path, slow_disk):
    fitted.will_name(tmp_path / "w.peakvis")
    fitted.press("Ctrl+S", wait=False)
    fitted.press("M", at=fitted.at(400), wait=False)
    slow_disk.set()
    fitted.settle()
    assert fitted.window.isWindowModified()
    fitted.press("Ctrl+Z")
    assert not fitted.window.isWindowModified()


def test_quitting_waits_for_a_save(fitted, tmp_path, slow_disk):
    fitted.will_name(tmp_path / "w.peakvis")
    fitted.press("Ctrl+S", wait=False)
    fitted.press("Ctrl+Q", wait=False)
    assert fitted.window.isVisible()
    slow_disk.set()
    fitted.settle()
    assert not fitted.window.isVisible()
    assert archive.load(tmp_path / "w.peakvis")[0] == fitted.workspace


def test_opening_a_workspace_asks_first_and_a_damaged_one_changes_nothing(fitted, tmp_path):
    before, path = fitted.workspace, tmp_path / "other.peakvis"
    archive.save(*furnished(), path)
    fitted.will_answer("Cancel")
    fitted.drop(path)
    path.write_bytes(path.read_bytes()[:-200])
    fitted.drop(path)
    assert "damaged" in fitted.notices
    assert fitted.workspace == before


def test_the_autosave_of_a_living_window_is_not_offered(fitted, start, places):
    fitted.wait_for(lambda: any(places.recovery.glob("*/*.zip")))
    other = start()
    other.command("recover")
    assert "no unsaved work" in other.notices


@pytest.mark.parametrize(("answer", "kept"), [("Not now", True), ("Discard", False)])
def test_recovery_can_be_put_off_or_declined(user, places, answer, kept):
    RecoveryCopy(left := places.recovery / "left").write(*furnished(), None)
    user.will_answer(answer)
    user.window.start([])
    user.press("Ctrl+Q")
    assert left.exists() == kept


def test_an_autosave_that_cannot_be_written_is_reported(working, places):
    places.recovery.write_text("in the way")
    working.double_click(working.at(200))
    working.wait_for(lambda: "Autosave is not working" in working.notices)
