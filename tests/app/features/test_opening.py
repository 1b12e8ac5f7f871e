"""Getting files into the window, and what happens to those that cannot be read."""

import numpy as np
import pytest
from PySide6.QtCore import QPoint
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QPushButton

from peakvis.app.features.opening.welcome import Welcome
from support.driver import LEFT


def test_the_empty_window_offers_examples_and_recent_files(start, run_file):
    first = start()
    first.click(first.window.findChild(Welcome).examples[0])
    assert "simulated" in first.entry.name
    first.drop(run_file)
    first.press("Ctrl+N")
    links = first.window.findChild(Welcome).findChildren(QPushButton)
    first.click(next(link for link in links if link.text() == "run.spe" and link.isVisible()))
    assert first.entry.name == "run.spe"


@pytest.mark.parametrize("content", [b"", b"$SPEC_ID:\nx\n$DATA:\n0 99\n1\n", None])
def test_a_bad_file_is_named_and_changes_nothing(working, tmp_path, content):
    before, bad = working.workspace, tmp_path / "bad.spe"
    if content is not None:
        bad.write_bytes(content)
    working.drop(bad)
    assert "bad.spe" in working.notices
    assert working.workspace == before


def test_a_folder_gives_what_can_be_read(user, write, tmp_path):
    write("data/a/one.npy", [1, 2, 3])
    write("data/two.npy", [4, 5, 6])
    (tmp_path / "data/empty").mkdir()
    (tmp_path / "data/.hidden").write_text("1\n2\n3\n")
    (tmp_path / "data/notes.txt").write_text("Beam was off in the night.")
    user.drop(tmp_path / "data")
    assert [entry.name for entry in user.workspace.below()] == ["data", "a", "one.npy", "two.npy"]
    assert "notes.txt" in user.notices
    assert user.steps == ["Open data"]


@pytest.fixture
def many(tmp_path):
    values = {"a": 1, "inner/b": 2, "inner/c": 3}
    np.savez(tmp_path / "many.npz", **{key: np.full(64, value) for key, value in values.items()})
    return tmp_path / "many.npz"


def test_objects_in_a_file_are_read_on_demand(user, many):
    user.drop(many)
    tree = {entry.name: entry for entry in user.workspace.entries}
    assert tree["b"].parent == tree["inner"].id
    assert tree["b"].spectrum is None
    user.click(user.in_tree("b"))
    assert user.view.plot.picture.traces[0].spectrum.counts[0] == 2
    assert tree["c"].spectrum is None


def test_an_object_whose_file_is_gone_says_so(user, many):
    user.drop(many)
    many.unlink()
    user.click(user.in_tree("c"))
    assert "many.npz" in user.view.message.text()
    assert user.view.message.isVisible()
    user.click(user.in_tree("a"))
    assert user.view.plot.isVisible()


@pytest.fixture
def two_detectors(tmp_path):
    counts = np.random.default_rng(0).poisson((20, 900), (200, 2))
    for name in ("a.txt", "b.txt"):
        np.savetxt(tmp_path / name, counts, "%d")
    return counts


def test_an_ambiguous_file_is_previewed_and_read_as_answered(user, tmp_path, two_detectors):
    previews = []

    def answer(dialog):
        for choice in list(dialog.choices.values())[:2]:
            QTest.mouseClick(choice, LEFT, pos=QPoint(6, choice.height() // 2))
            user.wait_for(lambda: user.window.session.jobs.pending("ambiguity") == [])
            previews.append(dialog.summary.text())
        assert dialog.plot.current_scene() is not None
        dialog.accept()

    user.will(answer)
    user.drop(tmp_path / "a.txt", tmp_path / "b.txt")
    assert "with errors" in previews[0]
    assert previews[1] == "2 spectra of 200 channels"
    tops = [entry.name for entry in user.workspace.entries if entry.parent is None]
    assert tops == ["a.txt", "b.txt"]
    np.testing.assert_array_equal(
        user.workspace.entries[-1].data.load().counts, two_detectors[:, 1]
    )


def test_declining_the_question_opens_nothing(user, tmp_path, two_detectors):
    user.will(lambda dialog: dialog.reject())
    user.drop(tmp_path / "a.txt")
    assert not user.workspace.entries
