import time
from dataclasses import replace

import numpy as np
import pytest

from peakvis import formats
from peakvis.app.document.data import Address
from peakvis.app.document.results import RegionFit
from peakvis.app.document.saving import archive
from peakvis.app.document.saving.recovery import RecoveryCopy
from peakvis.app.features.following import feature as follower
from peakvis.app.features.following import reading as following
from peakvis.processing import Curve
from support.scenery import LINES


@pytest.fixture(autouse=True)
def _quickly(monkeypatch):
    monkeypatch.setattr(follower, "INTERVAL", 0.05)
    monkeypatch.setattr(following, "_STILL", 0.002)


@pytest.fixture
def acquire(working, run_file):
    """Puts a multiple of the first counts in the file, by renaming over it."""
    first = working.entry.spectrum

    def rewritten(factor, *, wait=True):
        formats.write(replace(first, counts=first.counts * factor), run_file)
        if wait:
            working.wait_for(lambda: total(working) == factor * first.counts.sum(), 20)

    return rewritten


def total(user):
    return user.entry.spectrum.counts.sum()


def idle(user, seconds=0.4):
    end = time.monotonic() + seconds
    user.wait_for(lambda: time.monotonic() > end)


def fit_first_line(user):
    user.double_click(user.at(next(iter(LINES))))
    return user.peaks[0].area.value


def test_the_view_refreshes_and_keeps_what_the_user_made(working, acquire):
    user, area = working, fit_first_line(working)
    user.press("M", at=user.at(500))
    for key, channel in (("R", 20), ("R", 60), ("I", 60)):
        user.press(key, at=user.at(channel))
    calibrated = user.entry.with_curves([Curve.given("energy", [3, 0.7])])
    user.window.session.document.edit_entry("Calibrate", user.entry, lambda _: calibrated)
    user.settle()
    user.zoom(100, 600)
    user.command("follow the file")
    assert user.window.menus.actions["follow"].isChecked()
    before, zoom, steps = user.entry, user.view.plot.looking_at, user.steps
    for factor in (2, 3):
        acquire(factor)
        assert user.peaks[0].area.value == pytest.approx(factor * area, rel=1e-3)
        gross = user.entry.sums[0].result.gross.value
        assert gross == factor * before.sums[0].result.gross.value
    assert user.view.plot.picture.traces[0].spectrum is user.entry.spectrum
    assert (user.view.plot.looking_at, user.steps) == (zoom, steps)
    assert (user.entry.markers, user.entry.spectrum.axes) == (before.markers, before.spectrum.axes)
    assert user.entry.regions[0].bounds == before.regions[0].bounds


def test_undo_takes_back_edits_and_never_counts(working, acquire):
    user, first = working, total(working)
    user.command("follow the file")
    area = fit_first_line(user)
    user.command("remove all fits")
    acquire(2)
    user.press("Ctrl+Z")
    assert total(user) == 2 * first
    assert user.peaks[0].area.value == pytest.approx(2 * area, rel=1e-3)
    user.press("Ctrl+Z", "Ctrl+Z")
    assert (user.entry.followed, user.entry.fits, total(user)) == (False, (), 2 * first)
    acquire(5, wait=False)
    idle(user)
    assert total(user) == 2 * first
    user.press("Ctrl+Y", "Ctrl+Y")
    user.wait_for(lambda: total(user) == 5 * first, 20)
    user.settle()
    assert user.peaks[0].area.value == pytest.approx(5 * area, rel=1e-3)


def test_a_half_written_file_is_retried_quietly(working, acquire, run_file, monkeypatch):
    user, first, whole = working, total(working), run_file.read_bytes()
    user.command("follow the file")
    user.press("Esc")
    for part in (whole[: len(whole) // 2], b"", b"1\n2\n3\n4\n" * 16, None):
        run_file.unlink() if part is None else run_file.write_bytes(part)
        idle(user, 0.25)
        assert (total(user), user.notices) == (first, "")
    monkeypatch.setattr(follower, "UNREADABLE_FOR", 0)
    user.wait_for(lambda: "run.spe shows its last good counts" in user.notices, 20)
    acquire(2)


def test_a_file_that_changes_while_it_is_read_is_not_believed(run_file, monkeypatch):
    monkeypatch.setattr(
        time, "sleep", lambda _: run_file.write_bytes(run_file.read_bytes() + b"\n")
    )
    with pytest.raises(ValueError, match="changes whenever it is read"):
        following.read_again(Address(str(run_file)), None)


def test_a_fit_that_fails_goes_and_comes_back(working, acquire, monkeypatch):
    user, area = working, fit_first_line(working)
    user.command("follow the file")

    def refuse(*_):
        raise ValueError("No counts.")

    with monkeypatch.context() as patch:
        patch.setattr(RegionFit, "measured_again", refuse)
        acquire(0)
        assert not user.entry.fits
        assert "1 result cannot be had" in user.notices
    acquire(4)
    assert user.peaks[0].area.value == pytest.approx(4 * area, rel=1e-3)


def test_a_cleared_run_leaves_no_trace_in_the_fits(working, acquire):
    user, area = working, fit_first_line(working)
    user.command("follow the file")
    acquire(0)
    assert all(abs(peak.area.value) < 1 for peak in user.peaks)
    acquire(1)
    assert user.peaks[0].area.value == pytest.approx(area)


def test_it_is_saved_and_the_autosave_has_the_new_counts(working, acquire, tmp_path):
    user, first, layout = working, total(working), working.window.views.state()
    user.command("follow the file")
    for factor in (1, 2, 3):
        acquire(factor)
        RecoveryCopy(tmp_path / "auto").write(user.workspace, layout, None)
        assert RecoveryCopy(tmp_path / "auto").read()[0].entries == user.workspace.entries
    archive.save(user.workspace, layout, saved := tmp_path / "kept.peakvis")
    user.press("Ctrl+N")
    acquire(7, wait=False)
    user.drop(saved)
    user.wait_for(lambda: total(user) == 7 * first, 20)
    assert user.steps == []


def test_a_matrix_is_followed_and_an_example_cannot_be(user, matrix_file):
    user.drop(matrix_file)
    counts = user.entry.spectrum.counts
    user.command("follow the file")
    np.save(matrix_file, 2 * counts)
    user.wait_for(lambda: user.view.plot.picture.plane.counts.sum() == 2 * counts.sum(), 20)
    user.command("open example")
    assert not user.window.menus.actions["follow"].isEnabled()
