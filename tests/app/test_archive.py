"""The .peakvis file."""

import io
import json
import random
import subprocess
import sys
import zipfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from peakvis.app.document.layout import Layout
from peakvis.app.document.saving import archive, records
from peakvis.app.document.saving import recovery as snapshot
from peakvis.app.document.workspace import Workspace
from peakvis.app.features.opening import loading
from peakvis.processing.core import progress
from support.scenery import furnished

SAVED = Path(__file__).parent / "saved"


@pytest.fixture
def saved(tmp_path):
    archive.save(*furnished(), path := tmp_path / "work.peakvis")
    return path


def rewrite(path, change_record=None, change_members=None):
    with zipfile.ZipFile(path) as old:
        members = {name: old.read(name) for name in old.namelist()}
    if change_record:
        change_record(record := json.loads(members[archive.RECORD]))
        members[archive.RECORD] = json.dumps(record)
    if change_members:
        change_members(members)
    with zipfile.ZipFile(path, "w") as new:
        for name, content in members.items():
            new.writestr(name, content)


def test_everything_comes_back_equal_and_with_its_type(saved):
    workspace, layout = archive.load(saved)
    assert (workspace, layout) == furnished()
    assert workspace.entries[1].spectrum.counts.dtype == np.uint32


def test_the_file_is_json_and_plain_arrays(saved):
    with zipfile.ZipFile(saved) as file:
        arrays = [name for name in file.namelist() if name != archive.RECORD]
        assert json.loads(file.read(archive.RECORD))["version"] == records.VERSION
        assert all(np.load(file.open(name), allow_pickle=False).size for name in arrays)
    assert len(arrays) == 5


@pytest.mark.parametrize("version", range(1, records.VERSION + 1))
def test_a_file_of_each_format_version_opens_whole(version):
    workspace, layout = archive.load(SAVED / f"version-{version}.peakvis")
    expected, expected_layout = furnished()
    assert layout == expected_layout
    assert workspace.styles == expected.styles
    for found, wanted in zip(workspace.entries, expected.entries, strict=True):
        # The noise and the last digits of a fit may differ from one NumPy to the next.
        fitted = dict.fromkeys(("data", "regions", "boxes", "sums", "curves"))
        assert replace(found, **fitted) == replace(wanted, **fitted)
        if wanted.data:
            ours, theirs = found.spectrum, wanted.spectrum
            assert found.data.address == wanted.data.address
            assert replace(ours, counts=theirs.counts, variances=theirs.variances) == theirs
    _, run, net, matrix, cube = workspace.entries
    (region,) = run.regions
    assert region.request == expected.entries[1].regions[0].request
    assert [peak.area.value for peak in region.fit.peaks] == pytest.approx(
        [12_000, 6_000], rel=0.03
    )
    assert region.fit.peaks[1].position.fixed
    assert run.sums[0].result.net.value == pytest.approx(20_000, rel=0.03)
    assert run.curves["energy"](500) == pytest.approx(250.25)
    assert run.curves["width"](1000) == pytest.approx(3)
    assert matrix.boxes[0].request == expected.entries[3].boxes[0].request
    assert matrix.boxes[0].fit.peaks[0].volume.value == pytest.approx(900 * 8 * np.pi, rel=0.05)
    np.testing.assert_array_equal(net.spectrum.variances, run.spectrum.counts)
    np.testing.assert_array_equal(cube.spectrum.counts.ravel(), np.arange(24))


def test_a_newer_version_is_refused_as_such(saved):
    rewrite(saved, lambda record: record.update(version=records.VERSION + 1, entries="anything"))
    with pytest.raises(ValueError, match="newer version of peakvis"):
        archive.load(saved)


@pytest.fixture
def with_unread(tmp_path):
    np.savez(source := tmp_path / "two.npz", a=np.arange(5), b=np.arange(7))
    return source, Workspace().adding(*loading.load([loading.Request(source)]).entries)


def test_it_opens_after_its_sources_are_gone(tmp_path, with_unread):
    source, workspace = with_unread
    assert archive.save(workspace, Layout(), tmp_path / "w.peakvis") == []
    source.unlink()
    opened, _ = archive.load(tmp_path / "w.peakvis")
    assert [entry.spectrum.shape for entry in opened.entries[1:]] == [(5,), (7,)]


def test_a_source_that_went_first_is_reported_and_can_come_back(tmp_path, with_unread):
    source, workspace = with_unread
    hidden = source.rename(tmp_path / "elsewhere")
    (cause,) = archive.save(workspace, Layout(), tmp_path / "w.peakvis")
    assert "two.npz" in cause
    hidden.rename(source)
    opened, _ = archive.load(tmp_path / "w.peakvis")
    assert [entry.data.load().shape for entry in opened.entries[1:]] == [(5,), (7,)]


@pytest.mark.parametrize("fault", [OSError(28, "No space left on device"), progress.Cancelled()])
def test_a_failed_write_leaves_the_previous_file_whole(saved, monkeypatch, fault):
    def fail(file, *_, **__):
        file.write(b"half")
        raise fault

    before = saved.read_bytes()
    monkeypatch.setattr(archive.npy, "write_array", fail)
    with pytest.raises(type(fault)):
        archive.save(*furnished(), saved)
    assert saved.read_bytes() == before
    assert list(saved.parent.iterdir()) == [saved]


def test_a_kill_during_a_save_leaves_the_previous_file_whole(saved):
    script = """
import sys, time
from pathlib import Path
from peakvis.app.document.saving import archive
path = Path(sys.argv[1])
def stall(file, *_, **__):
    file.write(bytes(range(256)) * 4096)
    print("writing", flush=True)
    time.sleep(600)
state = archive.load(path)
archive.npy.write_array = stall
archive.save(*state, path)
"""
    before = saved.read_bytes()
    with subprocess.Popen([sys.executable, "-c", script, saved], stdout=subprocess.PIPE) as child:
        assert child.stdout.readline().strip() == b"writing"
        child.kill()
    assert saved.read_bytes() == before


def replace_counts(saved, content):
    rewrite(saved, None, lambda members: members.update({"1" * 32 + ".counts.npy": content}))


def test_a_pickle_is_refused(saved):
    np.save(pickled := io.BytesIO(), np.array([{}], dtype=object))
    replace_counts(saved, pickled.getvalue())
    with pytest.raises(ValueError, match="other than numbers"):
        archive.load(saved)


@pytest.mark.parametrize(("size", "cause"), [(2**29, "cut short"), (2**40, "limit")])
def test_a_header_that_claims_too_much_is_refused(saved, size, cause):
    header = {"descr": "<f8", "fortran_order": False, "shape": (size,)}
    np.lib.format.write_array_header_1_0(claim := io.BytesIO(), header)
    replace_counts(saved, claim.getvalue())
    with pytest.raises(ValueError, match=cause):
        archive.load(saved)


def test_damaged_bytes_are_refused_or_harmless(saved):
    whole, chance, expected = saved.read_bytes(), random.Random(0), furnished()
    for _ in range(300):
        damaged, at = bytearray(whole), chance.randrange(len(whole))
        damaged[at:] = b"" if chance.random() < 0.2 else bytes([~whole[at] & 255]) + whole[at + 1 :]
        saved.write_bytes(damaged)
        try:
            assert archive.load(saved) == expected
        except (OSError, ValueError) as error:
            assert str(error).startswith(f"Cannot open {saved}")


def test_a_wrong_value_anywhere_in_the_record_gets_a_sentence(saved):
    whole, chance, refused = saved.read_bytes(), random.Random(0), 0

    def spoil(record):
        while True:
            key = chance.choice(list(record) if isinstance(record, dict) else range(len(record)))
            if not (isinstance(record[key], dict | list) and record[key]) or chance.random() < 0.2:
                record[key] = chance.choice([None, "x", -1, 1e99, [], [[1]], {}, True])
                return
            record = record[key]

    for _ in range(500):
        saved.write_bytes(whole)
        rewrite(saved, spoil)
        try:
            archive.load(saved)
        except ValueError as error:
            assert str(error).startswith(f"Cannot open {saved}")
            refused += 1
    assert refused > 300


def test_a_snapshot_writes_each_array_once_and_drops_those_of_removed_entries(tmp_path):
    (workspace, layout), folder = furnished(), tmp_path / "snapshot"
    snapshot.write(folder, workspace, layout, None)
    first = {file.name: file.stat().st_ino for file in folder.glob("*.npy")}
    fewer = workspace.removing([workspace.entries[-1].id])
    snapshot.write(folder, fewer, layout, origin := snapshot.Origin(Path("work.peakvis"), "f"))
    second = {file.name: file.stat().st_ino for file in folder.glob("*.npy")}
    assert second.items() < first.items()
    assert snapshot.read(folder) == (fewer, layout, origin)
