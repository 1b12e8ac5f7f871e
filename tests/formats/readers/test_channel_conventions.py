"""Where each program puts a channel, and what it keeps in the first two besides counts."""

import numpy as np
import pytest

from peakvis.formats import FormatError, from_plottable, read, to_plottable
from peakvis.formats.writing import save
from peakvis.processing import Axis, Spectrum, fit_peaks
from peakvis.processing.arithmetic.channels import unit_ratio
from peakvis.processing.calibration.axes import kev_per_unit
from support import files
from support.files import COUNTS, ENERGIES, LIVE, REAL, SIZE

pytestmark = pytest.mark.slow

EDGES = np.arange(SIZE + 1.0)
LINE = 132.49
EVENTS = np.random.default_rng(4).normal(LINE, 2, 200_000)
BINNED = np.histogram(EVENTS, EDGES)[0] + 5.0
WITH_TIMES = {
    "cnf": lambda counts: files.by_specutils("Cnf", counts),
    "spc": lambda counts: files.by_specutils("SpcBinaryInt", counts),
    "s100": files.s100,
    "chn": lambda counts: files.chn(counts=counts),
    "iec": lambda counts: files.iec(counts=counts),
    "spe": files.spe,
}


def table(heading, *columns):
    return files.lines(heading, *(",".join(map(str, row)) for row in zip(*columns, strict=True)))


def titled_root(title):
    return files.root({"h": to_plottable(Spectrum(BINNED, axes=[unit_bins(title)]))})


def unit_bins(label=""):
    return Axis.from_edges(EDGES, label=label)


UNIT_BINS = {
    "root": lambda: files.root({"h": (BINNED, EDGES)}),
    "root-x": lambda: titled_root("x"),
    "root-adc": lambda: titled_root("ADC channel"),
    "hdf5": lambda: files.hdf5(lambda file: file.update(counts=BINNED, edges=EDGES)),
    "becquerel": lambda: files.hdf5(lambda file: file.update(counts=BINNED, bin_edges_raw=EDGES)),
    "npz": lambda: files.saved(np.savez, hist=BINNED, bin_edges=EDGES),
    "low-high": lambda: table("low,high,counts", EDGES[:-1], EDGES[1:], BINNED),
    "unheaded": lambda: table("", EDGES[:-1], EDGES[1:], BINNED),
    "bin-edge": lambda: table("bin_edge,counts", EDGES[:-1], BINNED),
    "upper-edge": lambda: table("upper edge,counts", EDGES[1:], BINNED),
}


@pytest.mark.parametrize("name", UNIT_BINS)
def test_a_line_in_unit_bins_fits_where_it_was_filled(file, name):
    spectrum = read(file(UNIT_BINS[name]()))
    (peak,) = fit_peaks(spectrum.counts, [132], region=(110, 155)).peaks
    assert spectrum.axes[0].energy(peak.position.value) == pytest.approx(LINE, abs=0.02)


@pytest.mark.parametrize("shape", [(7,), (7, 1), (4, 5, 6)])
@pytest.mark.parametrize("low", [0, -0.5, 1])
def test_root_edges_survive_a_trip(file, shape, low):
    import uproot

    edges = [low + np.arange(size + 1.0) for size in shape]
    path = file(files.root({"h": (np.ones(shape), *edges)}), "h.root")
    spectrum = read(path)
    assert {axis.calibrated for axis in spectrum.axes} == {low != -0.5}
    save(spectrum, path)
    with uproot.open(path) as stored:
        assert from_plottable(stored["h"]).axes == spectrum.axes
        for axis, expected in zip(stored["h"].axes, edges, strict=True):
            np.testing.assert_array_equal(axis.edges(), expected)


@pytest.mark.parametrize(
    ("format", "ndim"), [("root", 2), ("hdf5", 2), ("csv", 1), ("csv", 2), ("spe", 1)]
)
def test_every_writer_of_axes_keeps_unit_bins(tmp_path, format, ndim):
    spectrum = Spectrum(np.ones((SIZE,) * ndim), axes=[unit_bins()] * ndim)
    save(spectrum, tmp_path / "out", format)
    for axis in read(tmp_path / "out").axes:
        np.testing.assert_allclose(axis.edges, EDGES, rtol=0, atol=1e-9)


@pytest.mark.parametrize("name", ["root-adc", "becquerel"])
def test_bins_of_channels_are_not_taken_for_kev(file, name):
    (axis,) = read(file(UNIT_BINS[name]())).axes
    with pytest.raises(ValueError, match="needs an energy calibration"):
        kev_per_unit(axis)
    assert unit_ratio(axis, Axis.polynomial(SIZE, [0, 2])) is None


def test_edges_alone_are_no_counts(file):
    with pytest.raises(FormatError, match="but no counts"):
        read(file(table("bin_edge", EDGES)))


def test_a_cnf_without_a_calibration_stays_in_channels(file):
    assert read(file(files.by_specutils("Cnf", terms=(0, 1)))).axes == (Axis(SIZE),)


def test_an_iec_file_that_numbers_its_channels_from_one(file):
    assert read(file(files.iec(first=1))).axes[0].energy(99) == pytest.approx(ENERGIES[100])


@pytest.mark.parametrize("name", WITH_TIMES)
def test_times_in_the_first_channels_are_no_counts(file, name):
    spectrum = read(file(WITH_TIMES[name](np.r_[int(LIVE), int(REAL), COUNTS[2:]])))
    assert spectrum.counts.tolist() == [0, 0, *COUNTS[2:]]
    assert (spectrum.live_time, spectrum.real_time) == (LIVE, REAL)
    assert "live and real time" in spectrum.metadata["note"]


@pytest.mark.parametrize(
    ("start", "kept", "note"),
    [
        ([121, 101, 0], [0, 0, 0], "emptied"),
        ([100, 120, 111], [100, 120, 111], ""),
        ([100, 125, 0], [100, 125, 0], ""),
        ([5025, 6025, 0], [5025, 6025, 0], "ticks"),
    ],
)
def test_what_is_taken_for_times(file, start, kept, note):
    spectrum = read(file(files.s100(np.r_[start, COUNTS[3:]])))
    assert spectrum.counts[:3].tolist() == kept
    assert note in spectrum.metadata["note"] if note else "note" not in spectrum.metadata


@pytest.mark.parametrize(
    ("start", "times"),
    [
        ([900, 950, 3, 5], (900, 950)),
        ([950, 900, 0, 0], (900, 950)),
        ([900, 900, 0, 0], (900, 900)),
        ([950, 900, 3, 5], (None, None)),
    ],
)
def test_a_bare_column_that_starts_with_times(file, start, times):
    path = file(files.lines(*start, *COUNTS[4:]))
    spectrum = read(path)
    assert (spectrum.live_time, spectrum.real_time) == times
    assert spectrum.counts[:2].tolist() == ([0, 0] if times[0] else start[:2])
    assert read(path, columns="counts").counts[:4].tolist() == start
