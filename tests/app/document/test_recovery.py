"""The recovery copy on disk."""

import shutil
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from peakvis.app.document.data import Address, Data
from peakvis.app.document.document import Origin
from peakvis.app.document.layout import Layout
from peakvis.app.document.marks import Marker
from peakvis.app.document.saving.recovery import RecoveryCopy
from peakvis.app.document.spectra import SpectrumEntry
from peakvis.app.document.workspace import Workspace
from peakvis.processing import Spectrum
from support.scenery import furnished

LARGE = 100_000  # bytes


@pytest.fixture
def copy(tmp_path):
    return RecoveryCopy(tmp_path / "copy")


def large(seed):
    noise = np.random.default_rng(seed).integers(256, size=LARGE, dtype=np.uint8)
    return SpectrumEntry("noise", Data.of(Spectrum(noise)))


def sizes(copy):
    return {file.name: file.stat().st_size for file in copy.folder.iterdir()}


def test_everything_comes_back_with_the_file_that_it_belongs_to(copy):
    assert copy.saved_at() is None
    copy.write(*furnished(), None)
    assert copy.title() == "an unnamed workspace with runs"
    copy.write(*furnished(), origin := Origin(Path("work.peakvis"), "f"))
    assert RecoveryCopy(copy.folder).read() == (*furnished(), origin)
    assert copy.saved_at() and copy.title() == "work.peakvis"


def test_an_array_is_written_once_and_edits_do_not_pile_up(copy):
    entry = large(0)
    for channel in range(20):
        entry = entry.with_items(Marker((channel,)))
        copy.write(Workspace((entry,)), Layout(), None)
    assert sizes(copy).keys() == {"1.zip", "20.zip"}
    assert sizes(copy)["20.zip"] < LARGE / 20
    assert copy.read()[0].entries == (entry,)


def test_the_arrays_of_removed_entries_are_dropped(copy):
    workspace, layout = furnished()
    copy.write(workspace.adding(large(0)), layout, None)
    assert sum(sizes(copy).values()) > LARGE
    copy.write(workspace, layout, None)
    assert sum(sizes(copy).values()) < LARGE / 4
    assert copy.read() == (workspace, layout, None)


def test_it_is_whole_again_after_it_was_cleared(copy):
    copy.write(*furnished(), None)
    copy.clear()
    assert copy.saved_at() is None
    copy.write(*furnished(), None)
    assert copy.read() == (*furnished(), None)


def test_a_spectrum_that_is_still_in_its_file_is_not_read(copy):
    entry = SpectrumEntry("unread", Data(Address("run.txt"), (7,), pytest.fail))
    copy.write(Workspace((entry,)), Layout(), None)
    (found,) = copy.read()[0].entries
    assert (found, found.data.shape) == (entry, (7,))


@pytest.mark.parametrize("adopted", [False, True])
def test_a_kill_at_any_point_leaves_the_old_state_or_the_new(copy, tmp_path, adopted):
    """A kill leaves what is on disk, so the folder is copied whenever a call changes it."""
    before = Workspace((large(0),))
    copy.write(before, Layout(), None)
    copy.write(before := before.adding(large(1)), Layout(), None)
    after = before.replacing(replace(before.entries[1], data=large(2).data))
    seen, left = [], []

    def look(*_):
        if (now := sizes(copy)) not in seen:
            seen.append(now)
            left.append(shutil.copytree(copy.folder, tmp_path / str(len(seen))))

    writer = RecoveryCopy(copy.folder) if adopted else copy
    sys.setprofile(look)
    try:
        writer.write(after, Layout(), None)
    finally:
        sys.setprofile(None)
    states = [[before, after].index(RecoveryCopy(folder).read()[0]) for folder in left]
    assert len(states) > 4
    assert states == sorted(states) and set(states) == {0, 1}
    for folder in left:
        (carried_on := RecoveryCopy(folder)).write(after, Layout(), None)
        assert len(sizes(carried_on)) == 1


def test_a_damaged_copy_gets_a_sentence(copy):
    copy.write(*furnished(), None)
    (copy.folder / "1.zip").write_bytes(b"PK")
    assert copy.title() == "a workspace"
    with pytest.raises(ValueError, match=r"Cannot recover the work in .* damaged"):
        copy.read()
