"""Each writer keeps all that its format can hold, and warns of the rest."""

import struct
import warnings
from dataclasses import replace
from datetime import UTC, datetime

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from peakvis.formats import FormatError, FormatWarning, read, write
from peakvis.formats.writing import WRITERS, save
from peakvis.processing.core.axis import Axis
from peakvis.processing.core.spectrum import Spectrum, Step
from support.files import COUNTS, LIVE, MATRIX, REAL, SIZE, START, TERMS, TITLE

pytestmark = pytest.mark.filterwarnings("error")

PARTS = {
    "errors": lambda spectrum: spectrum.variances,
    "calibration": lambda spectrum: np.concatenate([axis.edges for axis in spectrum.axes]),
    "axis labels": lambda spectrum: [axis.label for axis in spectrum.axes],
    "title": lambda spectrum: spectrum.title,
    "live time": lambda spectrum: spectrum.live_time,
    "real time": lambda spectrum: spectrum.real_time,
    "start time": lambda spectrum: spectrum.start_time,
    "history": lambda spectrum: spectrum.steps,
}
LOST = {
    ("root", 1): set(),
    ("root", 2): set(),
    ("root", 3): set(),
    ("hdf5", 1): set(),
    ("hdf5", 2): set(),
    ("hdf5", 3): set(),
    ("spe", 1): {"errors", "axis labels", "history"},
    ("csv", 1): {"history"},
    ("csv", 2): {"errors", "history"},
    ("radware", 1): set(PARTS) - {"title"},
    ("m4b", 2): set(PARTS),
    ("npy", 1): set(PARTS),
    ("npy", 3): set(PARTS),
}


def full(ndim):
    counts = [COUNTS, MATRIX, MATRIX.reshape(8, 10, 15)][ndim - 1]
    return Spectrum(
        counts,
        variances=counts / 3 + 1,
        axes=[Axis.polynomial(size, TERMS, label=f"E{size}") for size in counts.shape],
        title=TITLE,
        live_time=LIVE,
        real_time=REAL,
        start_time=START,
        steps=[Step("snip", {"window": (5, 6)}, "net", ((0, 7),))],
    )


def same(ours, theirs):
    if isinstance(ours, np.ndarray) and isinstance(theirs, np.ndarray):
        return ours.shape == theirs.shape and np.allclose(ours, theirs, rtol=1e-11, atol=1e-11)
    return type(ours) is type(theirs) and ours == theirs


@pytest.fixture(scope="module")
def trip(tmp_path_factory):
    """Gives a spectrum as it is read back, and the warnings on writing it."""
    path = tmp_path_factory.mktemp("trips") / "spectrum.out"

    def there_and_back(spectrum, format):
        told = " ".join(save(spectrum, path, format))
        return read(path), told

    return there_and_back


def test_every_writer_is_tried():
    assert {format for format, _ in LOST} == {writer.name for writer in WRITERS}


@pytest.mark.parametrize(("format", "ndim"), LOST)
def test_exactly_what_is_lost_is_warned_of(trip, format, ndim):
    spectrum = full(ndim)
    back, told = trip(spectrum, format)
    np.testing.assert_array_equal(back.counts[tuple(map(slice, spectrum.shape))], spectrum.counts)
    lost = {name for name, part in PARTS.items() if not same(part(spectrum), part(back))}
    assert lost == LOST[format, ndim] == {name for name in PARTS if name in told}
    if "calibration" not in lost:
        assert {axis.unit for axis in back.axes} == {"keV"}


@pytest.mark.parametrize("format", ["root", "hdf5", "spe", "csv", "radware", "npy"])
def test_bare_counts_come_back_bare(trip, format):
    back, told = trip(Spectrum(COUNTS), format)
    assert (back.axes, back.variances, back.live_time, told) == ((Axis(SIZE),), None, None, "")


@pytest.mark.parametrize("format", ["root", "spe", "csv", "npy"])
@given(counts=arrays(float, st.integers(1, 40), elements=st.floats(-1e30, 1e30)))
def test_any_counts_come_back_exactly(trip, format, counts):
    np.testing.assert_array_equal(trip(Spectrum(counts), format)[0].counts, counts)


@given(counts=arrays(np.int32, st.tuples(st.integers(1, 20), st.integers(1, 20))))
@example(counts=np.zeros((2, 2), np.int32))  # like one column with a decimal comma
def test_any_matrix_comes_back_from_csv(trip, counts):
    np.testing.assert_array_equal(trip(Spectrum(counts), "csv")[0].counts, counts, strict=False)


@pytest.mark.parametrize("format", ["root", "spe", "csv", "radware"])
@settings(max_examples=60)
@given(title=st.text(max_size=12) | st.text("$DAT:=,;'\"# \n1", max_size=8))
@example(title=';"')
def test_no_title_harms_the_counts_or_changes_unannounced(trip, format, title):
    back, told = trip(Spectrum(COUNTS, title=title.strip()), format)
    np.testing.assert_array_equal(back.counts, COUNTS)
    assert back.title == title.strip() or "title" in told


@pytest.mark.parametrize(
    ("axis", "warning_formats"),
    [
        (Axis.from_edges(np.geomspace(1, 900, SIZE + 1), unit="keV"), {"spe"}),
        (Axis.polynomial(SIZE, [-50, 0.5], unit="ns"), set()),
        (Axis.polynomial(SIZE, [0, 0.002], unit="MeV"), set()),
        (Axis.polynomial(SIZE, [900, -2]), {"root"}),
        (Axis.polynomial(SIZE, [0, 2, -0.005]), {"root"}),
        (Axis(SIZE).resampled(SIZE, 100), {"spe"}),
    ],
    ids=["uneven", "time", "MeV", "falling", "turning", "cropped"],
)
@pytest.mark.parametrize("format", ["root", "hdf5", "spe", "csv"])
def test_unusual_axes(trip, format, axis, warning_formats):
    back, told = trip(Spectrum(COUNTS, axes=[axis]), format)
    np.testing.assert_array_equal(back.counts, COUNTS)
    assert ("calibration" in told) == (format in warning_formats)
    if format not in warning_formats:
        assert same(back.axes[0].edges, axis.edges) and back.axes[0].unit == axis.unit


@pytest.mark.parametrize(
    ("format", "spectrum", "warning"),
    [
        ("radware", Spectrum([2**24 + 1]), "rounded"),
        ("radware", Spectrum([1], title="A long title"), "'A long t'"),
        ("root", Spectrum([2**53 + 1]), "rounded"),
        ("m4b", Spectrum([[0.6]]), "channels were added.*rounded"),
        ("spe", Spectrum([1], start_time=datetime(2024, 1, 1, tzinfo=UTC)), "time zone"),
        ("spe", Spectrum([1, 2], axes=[Axis.polynomial(2, [0, 2], unit="")]), "given keV"),
    ],
)
def test_other_changes_are_warned_of(tmp_path, format, spectrum, warning):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        write(spectrum, tmp_path / "out", format=format)
    assert {(each.category, each.filename) for each in caught} == {(FormatWarning, __file__)}
    assert all(part in str([each.message for each in caught]) for part in warning.split(".*"))


def test_other_programs_find_their_layouts(tmp_path):
    import h5py
    import uproot

    spectrum = replace(full(2), name="gg")
    for suffix in ("root", "h5", "m4b"):
        save(spectrum, tmp_path / f"out.{suffix}")
    with uproot.open(tmp_path / "out.root") as stored:
        np.testing.assert_array_equal(stored["gg"].values(), MATRIX)
        np.testing.assert_allclose(stored["gg"].variances(), spectrum.variances)
        np.testing.assert_allclose(stored["gg"].axis(1).edges(), spectrum.axes[1].edges)
    with h5py.File(tmp_path / "out.h5") as stored:
        np.testing.assert_array_equal(stored["counts"], MATRIX)
    rows = np.fromfile(tmp_path / "out.m4b", "<i4").reshape(4096, 4096)
    np.testing.assert_array_equal(rows[:30, :40], MATRIX.T)
    save(Spectrum([7, 8], title="eu"), tmp_path / "out.spe", "radware")
    fields = struct.unpack("<i8s6i2fi", (tmp_path / "out.spe").read_bytes())
    assert fields == (24, b"eu      ", 2, 1, 1, 1, 24, 8, 7, 8, 8)


def test_a_title_is_no_formula_in_a_spreadsheet(tmp_path):
    save(Spectrum(COUNTS, title="a,=1+1;@x"), path := tmp_path / "out.csv")
    assert path.read_text().startswith("# Title: a,'=1+1;'@x\n")
    assert read(path).title == "a,=1+1;@x"


@pytest.mark.parametrize(
    ("name", "counts", "cause"),
    [
        ("out.xyz", COUNTS, "end its name in .root"),
        ("out.spe", MATRIX, "cannot hold a 2D spectrum; use .root"),
        ("out.m4b", np.ones((4097, 1)), "rebin or crop"),
        ("out.m4b", [[2**31]], "32-bit"),
    ],
)
def test_a_refusal_leaves_the_old_file(file, name, counts, cause):
    path = file("old", name)
    with pytest.raises(FormatError, match=cause):
        write(Spectrum(counts), path)
    assert [each.read_text() for each in path.parent.iterdir()] == ["old"]
