"""Files from real instruments and programs, against what other readers found in them."""

import gzip
import json
from datetime import datetime

import numpy as np
import pytest

from peakvis.formats import FormatError, read, read_all
from peakvis.formats.reading import open_file
from peakvis.processing import fit_peaks

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def data(shared):
    return shared / "data"


@pytest.fixture(scope="module")
def entries(data):
    listed = json.loads((data / "expected.json").read_text())
    return [entry for entry in listed if entry["format"] != "listmode"]


def test_counts_times_and_calibration(data, entries):
    assert entries
    for entry in entries:
        spectrum, name = read(data / entry["file"], entry["key"]), entry["file"]
        assert list(spectrum.shape) == entry["shape"], name
        total = spectrum.counts.sum(dtype=float)
        emptied = "total_counts_without_times" in entry and "20 ms ticks" not in entry["note"]
        expected = entry["total_counts_without_times" if emptied else "total_counts"]
        assert total == pytest.approx(expected, rel=1e-7, abs=0.01), name
        tallest = tuple(np.atleast_1d(entry["max_index"]))
        assert spectrum.counts[tallest] == spectrum.counts.max(), name
        for time in ("live_time", "real_time"):
            if entry[time]:
                assert getattr(spectrum, time) == pytest.approx(entry[time], abs=0.03), name
        for channel, energy in (entry["energy_at"] or {}).items():
            # The list gives a channel's edge where the format does.
            assert abs(spectrum.axes[0].channel(energy) - int(channel)) < 0.51, name


def test_gzip_changes_nothing(data, entries, file):
    for entry in {entry["format"]: entry for entry in entries}.values():
        path = data / entry["file"]
        packed = file(gzip.compress(path.read_bytes(), 1), path.name)
        assert read(packed, entry["key"]) == read(path, entry["key"])


@pytest.mark.parametrize(
    ("first", "second", "key"),
    [
        ("ortec-spe/eu_calib_7cm.Spe", "ortec-chn/eu_calib.Chn", None),
        ("canberra-tka/LaBr.TKA", "canberra-cnf/LaBr.CNF", None),
        ("text/demo.asc", "radware-spe/demo.spe", None),
        ("mfile-lc/converted_ey.mtx", "root/2Ddata.root", "ey"),
    ],
)
def test_one_measurement_in_two_formats(data, first, second, key):
    np.testing.assert_array_equal(read(data / first).counts, read(data / second, key).counts)


def test_the_start_time_of_a_cnf_is_exact(data):
    start = read(data / "canberra-cnf/cs137.CNF").start_time
    assert start == datetime(2019, 8, 30, 12, 57, 20, 148000)


def test_cnf_energies_are_genies(data):
    listed = json.loads((data / "more.json").read_text())
    entries = [entry for entry in listed if entry["format"] == "canberra-cnf"]
    assert entries
    for entry in entries:
        (axis,) = read(data / entry["file"]).axes
        for channel, energy in entry["energy_at"].items():
            assert axis.energy(int(channel)) == pytest.approx(energy, abs=2e-3), entry["file"]


@pytest.mark.parametrize(
    ("name", "energy"),
    [("canberra-cnf/Daphne_Co60.cnf", 1173.23), ("reported/unit_bins.root", 1332.49)],
)
def test_a_line_fits_at_its_energy(data, name, energy):
    spectrum = read(data / name)
    (axis,) = spectrum.axes
    near = round(axis.channel(energy))
    (peak,) = fit_peaks(spectrum.counts, [near], region=(near - 25, near + 25)).peaks
    assert axis.energy(peak.position.value) == pytest.approx(energy, abs=0.05)


def test_files_with_many_spectra(data):
    assert len(read_all(data / "n42/ba133_source_640s_20100317.n42")) == 8
    assert len(open_file(data / "root/DSSD_3178-13_Back_80V.root").items) == 32


@pytest.mark.parametrize(
    "name",
    [
        "listmode/coincidences_co60_600s.root",
        "listmode/gui_CAEN_listmode_test_data.txt",
        "mfile-lc/osiris_bg_v1.5.xml",
        "radware-spe/eu.sto",
        "text/ADD1N3.REF",
    ],
)
def test_companion_files_are_not_taken_for_spectra(data, name):
    with pytest.raises(FormatError):
        read(data / name)
