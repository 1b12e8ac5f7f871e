"""The traps and variants of single formats."""

import gzip
from datetime import datetime

import numpy as np
import pytest

from peakvis.formats import AmbiguousFile, FormatError, read, read_all
from peakvis.formats.reading import open_file
from support import files
from support.files import CHANNELS, COUNTS, ENERGIES, MATRIX, SIZE

pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize(
    ("block", "unit"),
    [
        (["$MCA_CAL:", "%2", "1.5E+000 2.25E+000"], "keV"),
        (["$MCA_CAL:", 2, "1,5", "2,25 MeV"], "MeV"),
        (["$MCA_CAL:", 2, "1.5 2.25 ns"], "ns"),
        (["$ENER_FIT:", "1.5 2.25", "$MCA_CAL:", 3, "0 0 0"], "keV"),
        (["$ENER_DATA:", 2, "10 24", "50 114"], "keV"),
    ],
)
def test_spe_calibrations(file, block, unit):
    axis = read(file(files.spe(calibration=block))).axes[0]
    assert (axis.energy(100), axis.unit) == (pytest.approx(226.5), unit)


@pytest.mark.parametrize("terms", ["0 0 0", "0 1 0", "0 1e999 0", "0 2"])
def test_a_spe_with_no_usable_calibration_keeps_its_counts(file, terms):
    spectrum = read(file(files.spe(calibration=["$MCA_CAL:", 3, terms])))
    assert not spectrum.axes[0].calibrated
    np.testing.assert_array_equal(spectrum.counts, COUNTS)


def test_a_spe_that_starts_above_channel_zero(file):
    spectrum = read(file("$DATA:\n100 103\n1. 2.\n3. 4.\n$ENER_FIT:\n0 2\n"))
    assert spectrum.counts.tolist() == [1, 2, 3, 4]
    assert spectrum.axes[0].energy(0) == 200


def test_a_chn_with_a_short_trailer_or_none(file):
    assert read(file(files.chn()[:-59])).axes[0].energy(100) == ENERGIES[100]
    assert "before the calibration" in read(file(files.chn()[:-512])).metadata["note"]


def test_iec_terms_that_touch_and_pairs_in_their_place(file):
    assert read(file(files.iec((-1.5, 2, -1e-3)))).axes[0].energy(10) == pytest.approx(18.4)
    paired = files.iec((0, 0, 0), pairs=(24, 10, 114, 50))
    assert read(file(paired)).axes[0].energy(100) == pytest.approx(226.5)


def test_mama_has_a_calibration_for_each_axis(file):
    assert read(file(files.mama(MATRIX))).axes[1].energy(10) == 500


@pytest.mark.parametrize("content", [files.radiacode(), files.npes(2)], ids=["radiacode", "npes"])
def test_the_measurement_comes_before_its_background(file, content):
    path = file(content)
    assert [spectrum.name for spectrum in read_all(path)] == ["spectrum", "background"]
    np.testing.assert_array_equal(read(path, "background").counts, COUNTS // 2)


def test_the_main_spectrum_of_an_n42_is_its_foreground(file):
    path = file(files.n42_2012(["Background", "Foreground"]))
    np.testing.assert_array_equal(read(path).counts, COUNTS + 1)
    assert len(read_all(path)) == 2


def test_n42_counted_zeroes(file):
    data = '<ChannelData Compression="CountedZeroes">5 0 254 7</ChannelData>'
    assert read(file(files.n42_2006(data))).counts.tolist() == [5, *[0] * 254, 7]


def test_a_missing_specutils_is_explained(file, monkeypatch):
    monkeypatch.setattr("peakvis.formats.readers.specutils.find_spec", lambda name: None)
    with pytest.raises(FormatError, match="SandiaSpecUtils"):
        read(file(files.n42_2012()))


@pytest.mark.parametrize(
    ("version", "tags", "values"),
    [
        # Codes 2, 1, 2 are steps of +1, -1, +1; codes 4, 6 are +2, +3.
        (2, [0b00_10_01_10, 0b01_110_100], [1, -1, 1, 3, 4]),
        (1, [0b00_10_01_10, 0b01_110_100], [1, 0, 1, 3, 6]),
        (2, [0b10_001010, 0b11_000011], [5, 6, 5, 5, 5, 5]),
        (2, [0b10_111100, 40], [50]),
        (1, [0b11_000100, 0x81, 1], [(4 + 64 + 64 * 128) // 2]),
    ],
)
def test_lc_tags(file, version, tags, values):
    content = files.lc([bytes([*tags, 255])], len(values), version=version)
    assert read(file(content)).counts.tolist() == values


@pytest.mark.parametrize("version", [1, 2])
def test_an_lc_cube_with_large_steps(file, version):
    cube = np.random.default_rng(0).integers(-(2**29), 2**29, (5, 4, 3)) >> np.arange(0, 30, 10)
    np.testing.assert_array_equal(read(file(files.lc_of(cube, version))).counts, cube)


def test_an_lc_line_never_written_is_empty(file):
    content = files.lc([b"", files.lc_line([3, 4], 2)], 2)
    assert read(file(content)).counts.T.tolist() == [[0, 0], [3, 4]]


@pytest.mark.parametrize(
    ("kind", "dtype"),
    [("le2", "<u2"), ("he2s", ">i2"), ("he4", ">i4"), ("lf4", "<f4"), ("hf8", ">f8")],
)
def test_raw_types_by_trailer_or_option(file, kind, dtype):
    stored = MATRIX.T.astype(dtype)
    np.testing.assert_array_equal(read(file(files.raw(stored, f"30.40.{kind}:1"))).counts, MATRIX)
    spectrum = read(file(stored.tobytes()), layout=f"30.40.{kind}")
    np.testing.assert_array_equal(spectrum.counts, MATRIX)


def test_a_raw_triangle(file):
    content = files.raw(np.arange(1, 7, dtype="<i4"), "3.3.le4t")
    assert read(file(content)).counts.T.tolist() == [[1, 0, 0], [2, 3, 0], [4, 5, 6]]


@pytest.fixture(scope="module")
def coincidences():
    """A RadWare matrix, y first. Its first row could pass for a line of text."""
    matrix = np.zeros((4096, 4096), np.int32)
    matrix[100:900:2, 50:1500] = np.random.default_rng(3).poisson(3, (400, 1450))
    matrix[0, :3], matrix[300, 700] = (49, 10, 50), 20_000
    return matrix


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize(("name", "dtype"), [("a.m4b", "i4"), ("a.mat", "u2"), ("a.bin", "i4")])
def test_radware_matrices(file, coincidences, name, dtype, order):
    path = file(coincidences.astype(order + dtype).tobytes(), name)
    spectrum = read(path)
    path.unlink()
    assert np.array_equal(spectrum.counts.T, coincidences)
    assert spectrum.counts.dtype.isnative


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("count", [0, 3])
def test_the_byte_order_of_a_matrix_with_one_count_or_none(file, order, count):
    matrix = np.zeros((4096, 4096), order + "i4")
    matrix[3001, 17] = count
    path = file(matrix.tobytes(), "a.m4b")
    assert read(path).counts[17, 3001] == count
    path.unlink()


@pytest.mark.parametrize("value", [-5, 40_000])
def test_a_gzipped_mat_is_signed_only_if_it_looks_subtracted(file, coincidences, value):
    matrix = coincidences.astype("<i2")
    matrix[7, 9] = np.array(value).astype("<i2")
    assert read(file(gzip.compress(matrix.tobytes(), 1), "a.mat.gz")).counts[9, 7] == value


@pytest.mark.parametrize("order", "<>")
def test_a_spn_offers_its_rows(file, coincidences, order):
    rows = coincidences[298:303]
    path = file(rows.astype(order + "i4").tobytes(), "gates.spn")
    np.testing.assert_array_equal(read(path).counts, rows.T)
    np.testing.assert_array_equal(read(path, "rows/2").counts, rows[2])


def test_a_headerless_file_of_odd_size_is_a_question(file, coincidences):
    path = file(coincidences[100:124].tobytes(), "part.m4b")
    with pytest.raises(AmbiguousFile) as caught:
        read(path)
    assert "24.4096.le4" in caught.value.choices
    assert read(path, layout="24.4k.le4").shape == (4096, 24)


def histogram(counts):
    return counts.astype(float), *(np.arange(size + 1.0) for size in counts.shape)


@pytest.mark.parametrize("method", ["ZLIB", "LZMA", "LZ4", "ZSTD"])
def test_root_folders_cycles_and_dimensions(file, method):
    import uproot

    cube = np.arange(24).reshape(2, 3, 4)
    objects = [("h", histogram(COUNTS * 0)), ("h", histogram(COUNTS)), ("remark", "no histogram")]
    objects += [("a/b/m", histogram(MATRIX)), ("a/cube", histogram(cube))]
    path = file(files.root(objects, compression=getattr(uproot, method)(4)))
    found = {item.key: item.load().counts.tolist() for item in open_file(path).items}
    assert found == {"h": COUNTS.tolist(), "a/b/m": MATRIX.tolist(), "a/cube": cube.tolist()}
    assert read(path, "/a/b/m").shape == MATRIX.shape
    with pytest.raises(FormatError, match=r"no spectrum 'a/cub'.*'a/cube'"):
        read(path, "a/cub")


def test_root_variable_bins_stored_errors_and_overflow(file):
    from uproot.writing.identify import to_TAxis, to_TH1x

    edges = np.array([0.0, 1, 3, 10])
    axis = to_TAxis("xaxis", "E_{#gamma} [MeV]", 3, 0, 10, edges)
    cells, squares = np.array([99, 1, 2, 3, 99], "f4"), np.array([99, 4, 5, 6, 99.0])
    stored = to_TH1x(None, "Gated", cells, 6, 0, 0, 0, 0, squares, axis)
    spectrum = read(file(files.root({"h": stored})))
    assert (spectrum.counts.tolist(), spectrum.variances.tolist()) == ([1, 2, 3], [4, 5, 6])
    np.testing.assert_allclose(spectrum.axes[0].edges, edges)
    assert (spectrum.title, spectrum.axes[0].unit) == ("Gated", "MeV")


def test_a_root_profile_gives_means(file):
    from uproot.writing.identify import to_TAxis, to_TProfile

    # Its one bin was filled with 1 and 3.
    sums, squares, entries = (np.array([0.0, value, 0]) for value in (4, 10, 2))
    axis = to_TAxis("xaxis", "", 1, 0, 1)
    stored = to_TProfile(None, "", sums, 2, 2, 2, 1, 1, 4, 10, squares, entries, entries, axis)
    spectrum = read(file(files.root({"p": stored})))
    assert (spectrum.counts.tolist(), spectrum.variances.tolist()) == ([2], [0.5])


def test_root_loads_each_histogram_only_on_demand(file):
    content = files.root({"good": histogram(COUNTS), "bad": histogram(MATRIX)})
    at = content.index(b"ZL\x08", content.rindex(b"\x04TH2D\x03bad")) + 30
    good, bad = open_file(file(content[:at] + bytes(20) + content[at + 20 :])).items
    np.testing.assert_array_equal(good.load().counts, COUNTS)
    with pytest.raises(FormatError, match="Cannot read bad in"):
        bad.load()


def test_a_root_file_of_trees_says_so(file):
    with pytest.raises(FormatError, match=r"event trees \(events\)"):
        read(file(files.root({"events": {"energy": np.arange(5.0)}})))


def test_hdf5_datasets_with_their_companions(file):
    def fill(stored):
        stored["run 1/matrix"], stored["run 1/x_edges"] = MATRIX, 2.0 * np.arange(41)
        stored["run 1/x_edges"].attrs["units"] = "keV"
        stored["run 1/errors"] = np.full(MATRIX.shape, 3.0)
        stored["temperatures"], stored["remark"] = [20.5, 21], "words"
        stored["run 1/loop"] = stored["/"]

    contents = open_file(file(files.hdf5(fill)))
    assert [item.key for item in contents.items] == ["run 1/matrix", "temperatures"]
    spectrum = contents.items[contents.main].load()
    np.testing.assert_array_equal(spectrum.counts, MATRIX)
    assert (spectrum.variances == 9).all()
    assert (spectrum.axes[0].energy(0), spectrum.axes[0].unit) == (pytest.approx(1), "keV")


def test_npy_in_either_order_of_bytes_and_indices(file):
    stored = np.asfortranarray(MATRIX.astype(">f4"))
    np.testing.assert_array_equal(read(file(files.saved(np.save, stored))).counts, MATRIX)


def test_npz_of_a_numpy_histogram(file):
    content = files.saved(np.savez, counts=COUNTS, bin_edges=0.5 * np.arange(SIZE + 1))
    (spectrum,) = read_all(file(content))
    np.testing.assert_allclose(spectrum.axes[0].energy(CHANNELS), 0.25 + 0.5 * CHANNELS)


@pytest.mark.parametrize("name", ["root", "npy", "npz", "raw", "lc-1"])
def test_a_file_that_changed_after_opening_is_not_read_by_old_offsets(file, name):
    content = files.SAMPLES[name].make()
    (item,) = open_file(file(content)).items
    file(content + b"more")
    with pytest.raises(FormatError, match="has changed"):
        item.load()


@pytest.mark.parametrize(
    ("spelled", "start"),
    [
        ("01/02/2024 03:04:05", datetime(2024, 1, 2, 3, 4, 5)),
        ("25/02/2024 03:04:05", datetime(2024, 2, 25, 3, 4, 5)),
        ("02-Feb-99 3:04", datetime(1999, 2, 2, 3, 4)),
        ("00/00/0000 00:00:00", None),
    ],
)
def test_spe_dates(file, spelled, start):
    assert read(file(f"$DATE_MEA:\n{spelled}\n$DATA:\n0 0\n5\n")).start_time == start
