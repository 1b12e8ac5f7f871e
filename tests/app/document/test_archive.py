"""The .peakvis file."""

import gzip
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

from peakvis import processing
from peakvis.app.document.data import Address, Data
from peakvis.app.document.layout import Layout, Split, ViewState
from peakvis.app.document.marks import Marker
from peakvis.app.document.members import Member
from peakvis.app.document.results import BoxFit, RegionFit, Result, Sum
from peakvis.app.document.saving import archive, records
from peakvis.app.document.saving.recovery import RecoveryCopy
from peakvis.app.document.spectra import Calibration, SpectrumEntry
from peakvis.app.document.workspace import Workspace
from peakvis.app.features.opening import loading
from peakvis.processing import Axis, Spectrum, fitting
from peakvis.processing.calibration import Curve
from peakvis.processing.core import progress
from peakvis.processing.core.spectrum import Step
from peakvis.processing.sums import sum_region
from support.records import changed, paths, unzipped, zip_up
from support.scenery import LINES, crossing_ridges, furnished, lines

SAVED = Path(__file__).parents[1] / "saved"


@pytest.fixture
def saved(tmp_path):
    archive.save(*furnished(), path := tmp_path / "work.peakvis")
    return path


def test_everything_comes_back_equal_and_with_its_type(saved):
    workspace, layout = archive.load(saved)
    assert (workspace, layout) == furnished()
    assert workspace.entries[1].spectrum.counts.dtype == np.uint32


def test_the_file_is_strict_json_and_plain_arrays(saved):
    plain = {name: gzip.decompress(content) for name, content in unzipped(saved)[1].items()}
    arrays = [io.BytesIO(plain.pop(name)) for name in list(plain) if name.endswith(".npy.gz")]
    assert unzipped(saved)[0]["version"] == records.VERSION
    assert all(json.loads(text, parse_constant=pytest.fail) for text in plain.values())
    assert all(np.load(array, allow_pickle=False).size for array in arrays)
    assert len(arrays) == 4  # the variances of one spectrum are the counts of another


@pytest.mark.parametrize("version", range(1, records.VERSION + 1))
def test_a_file_of_each_format_version_opens_whole(version):
    workspace, layout = archive.load(SAVED / f"version-{version}.peakvis")
    expected, expected_layout = furnished(version)
    assert layout == expected_layout
    for found, wanted in zip(workspace.entries, expected.entries, strict=True):
        assert found.record() == wanted.record()
        for ours, theirs in zip(found.items, wanted.items, strict=True):
            assert (type(ours), ours.id) == (type(theirs), theirs.id)
            # The noise and the last digits of a fit may differ from one NumPy to the next.
            if isinstance(ours, Calibration):
                assert replace(ours, curves={}) == replace(theirs, curves={})
            elif not isinstance(ours, Result):
                assert ours == theirs
        if isinstance(wanted, SpectrumEntry):
            ours, theirs = found.spectrum, wanted.spectrum
            assert found.data.address == wanted.data.address
            assert replace(ours, counts=theirs.counts, variances=theirs.variances) == theirs
    _, run, net, matrix, cube = workspace.entries[:5]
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
    zip_up(saved, unzipped(saved)[0] | {"version": records.VERSION + 1, "entries": "anything"}, {})
    with pytest.raises(ValueError, match="newer version of peakvis"):
        archive.load(saved)


@pytest.fixture
def with_unread(tmp_path):
    np.savez(source := tmp_path / "two.npz", a=np.arange(5), b=np.arange(7))
    return source, Workspace().adding(*loading.load([loading.FileRequest(source)]).entries)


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
        file.fp.write(b"half")
        raise fault

    before = saved.read_bytes()
    monkeypatch.setattr(zipfile.ZipFile, "writestr", fail)
    with pytest.raises(type(fault)):
        archive.save(*furnished(), saved)
    assert saved.read_bytes() == before
    assert list(saved.parent.iterdir()) == [saved]


def test_a_kill_during_a_save_leaves_the_previous_file_whole(saved):
    script = """
import sys, time, zipfile
from pathlib import Path
from peakvis.app.document.saving import archive
path = Path(sys.argv[1])
def stall(file, *_, **__):
    file.fp.write(bytes(range(256)) * 4096)
    print("writing", flush=True)
    time.sleep(600)
state = archive.load(path)
zipfile.ZipFile.writestr = stall
archive.save(*state, path)
"""
    before = saved.read_bytes()
    with subprocess.Popen([sys.executable, "-c", script, saved], stdout=subprocess.PIPE) as child:
        assert child.stdout.readline().strip() == b"writing"
        child.kill()
    assert saved.read_bytes() == before


def replace_counts(saved, content):
    record, members = unzipped(saved)
    name = record["entries"][1]["members"]["counts"]
    zip_up(saved, record, members | {name: gzip.compress(content)})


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
    (record, members), chance, refused = unzipped(saved), random.Random(0), 0
    # A view reads its own settings.
    places = [path for path in paths(record) if "settings" not in path[:-1]]
    for _ in range(500):
        junk = chance.choice([None, "x", -1, 1e99, [], [[1]], {}, True])
        zip_up(saved, changed(record, chance.choice(places), junk), members)
        try:
            archive.load(saved)
        except ValueError as error:
            assert str(error).startswith(f"Cannot open {saved}")
            refused += 1
    assert refused > 300


def test_a_zip_that_claims_more_than_it_can_hold_is_refused(saved):
    whole = bytearray(saved.read_bytes())
    size = whole.index(b"PK\x01\x02") + 24  # of the first member, in the central directory
    whole[size : size + 4] = (2**31).to_bytes(4, "little")
    saved.write_bytes(whole)
    with pytest.raises(ValueError, match="claims more data"):
        archive.load(saved)


def test_a_gzip_bomb_within_the_zip_is_refused_but_zipping_anew_is_harmless(saved):
    record, members = unzipped(saved)
    zip_up(saved, record, members, zipfile.ZIP_DEFLATED)
    assert archive.load(saved) == furnished()
    bomb = {record["entries"][1]["members"]["items"]: gzip.compress(b" " * 2**22) * 256}
    zip_up(saved, record, members | bomb, zipfile.ZIP_DEFLATED)
    assert saved.stat().st_size < 100_000
    with pytest.raises(ValueError, match="claims more data"):
        archive.load(saved)


@pytest.fixture
def reopened(tmp_path):
    def entries_of(*entries):
        archive.save(Workspace(entries), Layout(), path := tmp_path / "odd.peakvis")
        workspace, _ = archive.load(path)
        assert records.unread_items(workspace) == ""
        return workspace.entries

    return entries_of


CUBE = np.arange(24).reshape(4, 3, 2)


@pytest.mark.parametrize(
    "counts",
    [
        np.asfortranarray(CUBE),
        CUBE[::-1, :, ::2],
        *(CUBE.astype(kind) for kind in (">u2", ">f8", bool, np.float16, np.longdouble)),
        np.array([2**64 - 1], np.uint64),
        np.zeros((2048, 2048)),
    ],
    ids=lambda counts: f"{counts.dtype.str} {counts.strides}",
)
def test_any_array_comes_back(reopened, counts):
    entry = SpectrumEntry("odd", Data.of(Spectrum(counts)))
    assert (found := reopened(entry)) == (entry,)
    assert found[0].spectrum.counts.dtype == counts.dtype


def test_identical_spectra_stay_two_and_share_their_counts(reopened):
    twins = tuple(SpectrumEntry("twin", Data.of(Spectrum(CUBE))) for _ in range(2))
    one, other = reopened(*twins)
    assert (one, other) == twins
    assert one.spectrum.counts is other.spectrum.counts
    assert one.data.revision != other.data.revision


def test_odd_names_numbers_and_options_come_back(reopened):
    name = "run \udcff\0 µ"
    options = {"ends": (-np.inf, np.inf, None), "n": np.int8(3), "more": {"on": np.True_}, name: ""}
    step = Step("unheard of", options, bounds=np.array([[0, 3]]))
    spectrum = Spectrum(np.arange(4), name=name, live_time=np.float32(2), steps=[step])
    entry = SpectrumEntry(name, Data.of(spectrum, Address(name)), color=np.int64(2))
    entry = entry.with_items(Marker((np.float32(1.5),))).with_curves(
        [Curve.given("energy", (0, 2))]
    )
    absent = Address("absent.txt")
    unread = SpectrumEntry("unread", Data(absent, (np.uint32(7),), absent.read))
    assert reopened(entry, unread) == (entry, unread)


def test_what_json_cannot_hold_does_not_keep_a_file_from_opening(reopened):
    step = Step("script", {"file": Path("a"), "level": np.nan})
    spectrum = Spectrum(CUBE, metadata={"run": 5, 6: None}, steps=[step])
    found = reopened(SpectrumEntry("odd", Data.of(spectrum)))[0].spectrum
    assert found.metadata == {"run": "5", "6": "None"}
    assert found.steps[0].options["file"] == "a"
    assert np.isnan(found.steps[0].options["level"])


def test_the_settings_of_a_view_may_hold_any_number(tmp_path):
    layout = Layout((Split(ViewState(settings={"range": [-np.inf, np.inf, None]})),))
    archive.save(Workspace(), layout, path := tmp_path / "view.peakvis")
    assert archive.load(path) == (Workspace(), layout)


def test_results_of_the_public_functions_on_a_spectrum_come_back(reopened):
    spectrum = Spectrum(lines(LINES), axes=[Axis.polynomial(1024, [0, 2])])
    fit, found = processing.fit_peaks(spectrum, [200]), processing.analyze(spectrum)
    run = SpectrumEntry("run", Data.of(spectrum)).with_items(
        RegionFit(fitting.FitRequest(fit.region, (200,)), fit),
        *map(RegionFit, found.requests, found.fits),
        Sum(sum_region(spectrum, (190, 210))),
    )
    matrix = Spectrum(crossing_ridges())
    fit = processing.fit_matrix_peaks(matrix, [(30, 80)])
    box = BoxFit(fitting.MatrixFitRequest(fit.region, ((30, 80),)), fit)
    mapped = SpectrumEntry("matrix", Data.of(matrix)).with_items(box)
    assert reopened(run, mapped) == (run, mapped)


@pytest.mark.parametrize("automatic", [False, True], ids=["save", "autosave"])
def test_only_what_has_changed_is_encoded(saved, monkeypatch, automatic):
    (workspace, layout), copy = archive.load(saved), RecoveryCopy(saved.parent / "copy")
    suffixes, encode = [], Member.of
    monkeypatch.setattr(Member, "of", lambda *given: suffixes.append(given[1]) or encode(*given))

    def encoded(*edited):
        nonlocal workspace
        workspace = workspace.replacing(*edited)
        suffixes.clear()
        if automatic:
            copy.write(workspace, layout, None)
        else:
            archive.save(workspace, layout, saved)
        assert (copy.read() if automatic else archive.load(saved))[0] == workspace
        return suffixes

    assert encoded() == []
    assert encoded(run := replace(workspace.entries[1], name="renamed")) == []
    assert encoded(run := run.with_items(Marker((5.0,)))) == [".json"]
    assert encoded(run := run.with_curves([Curve.given("energy", (1, 2))])) == [".json", ".json"]
    assert encoded(replace(run, data=Data.of(Spectrum(lines(LINES, seed=1))))) == [".npy", ".json"]
    assert encoded() == []
