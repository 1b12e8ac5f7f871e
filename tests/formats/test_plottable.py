"""Exchange with the histogram libraries themselves."""

from dataclasses import replace

import boost_histogram as boost
import hist
import numpy as np
import pytest
import uproot
from uhi.numpy_plottable import ensure_plottable_histogram
from uhi.typing.plottable import PlottableAxisGeneric, PlottableHistogram

from peakvis import formats
from peakvis.formats import FormatWarning, from_plottable, to_plottable
from peakvis.processing import Axis, Spectrum

pytestmark = pytest.mark.filterwarnings("error::peakvis.formats.FormatWarning")

AXES = (
    Axis.polynomial(40, [1.5, 0.25, 1e-3], label="Energy"),
    Axis.from_edges([0, 1, 4, 5, 20], unit="ns", label="Time"),
    Axis(3),
)


def simulated(ndim, weighted):
    rng = np.random.default_rng(ndim)
    counts = rng.poisson(9, [axis.size for axis in AXES[:ndim]]).astype(np.uint32)
    variances = rng.uniform(1, 2, counts.shape) if weighted else None
    return Spectrum(counts, variances=variances, axes=AXES[:ndim], name="h", title="Simulated")


@pytest.fixture(params=["itself", "hist", "boost", "uproot", "uproot to hist", "hist to uproot"])
def carry(request, tmp_path):
    def through_file(histogram):
        with uproot.recreate(tmp_path / "a.root") as file:
            file["h"] = histogram
        with uproot.open(tmp_path / "a.root") as file:
            return file["h"]

    return {
        "itself": to_plottable,
        "hist": hist.Hist,
        "boost": boost.Histogram,
        "uproot": lambda spectrum: through_file(to_plottable(spectrum)),
        "uproot to hist": lambda spectrum: through_file(to_plottable(spectrum)).to_hist(),
        "hist to uproot": lambda spectrum: through_file(hist.Hist(spectrum)),
    }[request.param]


@pytest.mark.parametrize(("ndim", "weighted"), [(1, False), (1, True), (2, True), (3, False)])
def test_there_and_back(carry, ndim, weighted):
    spectrum = simulated(ndim, weighted)
    histogram = carry(spectrum)
    assert np.array_equal(histogram.values(), spectrum.counts)
    variances = spectrum.variances if weighted else spectrum.counts
    assert np.array_equal(histogram.variances(), variances)
    for theirs, ours in zip(histogram.axes, spectrum.axes, strict=True):
        assert np.array(list(theirs))[:, 1] == pytest.approx(ours.edges[1:], rel=1e-12)
    assert from_plottable(histogram) == spectrum


def test_the_adapter_follows_the_protocol():
    plottable = to_plottable(Spectrum([4, 0, -2], variances=[8, 0, 4]))
    assert isinstance(plottable, PlottableHistogram)
    assert isinstance(plottable.axes[0], PlottableAxisGeneric)
    assert plottable.counts().tolist() == [2, 0, 1]
    assert plottable.axes[0][-1] == (1.5, 2.5)
    with pytest.raises(IndexError):
        plottable.axes[0][3]


def test_what_uproot_wrote_is_read_as_a_file(tmp_path):
    spectrum = simulated(2, weighted=True)
    with uproot.recreate(tmp_path / "a.root") as file:
        file["h"] = to_plottable(spectrum)
    read = formats.read(tmp_path / "a.root")
    assert read.axes == spectrum.axes
    assert np.array_equal(read.variances, spectrum.variances)


def test_a_histogram_is_copied_and_keeps_its_edges():
    histogram = hist.Hist.new.Reg(4, 0, 4).Double().fill([-1, 0.1, 3.9, 3.9, 7])
    spectrum = from_plottable(histogram)
    histogram.fill([0.1])
    assert spectrum.counts.tolist() == [1, 0, 0, 2]
    assert (spectrum.axes[0].edges.tolist(), spectrum.axes[0].label) == ([0, 1, 2, 3, 4], "")


def test_a_profile_gives_the_variance_of_its_mean():
    samples = np.array([1.0, 2, 6])
    profile = hist.Hist.new.Reg(2, 0, 2).Mean().fill([0.5] * 3, sample=samples)
    with pytest.warns(FormatWarning, match="errors were NaN"):
        spectrum = from_plottable(profile)
    assert spectrum.counts[0] == 3
    assert spectrum.variances[0] == pytest.approx(samples.var(ddof=1) / 3)


def test_discrete_axes():
    histogram = hist.Hist.new.Int(5, 8, name="fold").StrCat(["a", "b"]).Int64().fill([6], ["b"])
    with pytest.warns(FormatWarning, match="categories"):
        spectrum = from_plottable(histogram)
    assert (spectrum.axes[0].energy(1), spectrum.axes[0].label) == (6, "fold")
    assert spectrum.counts[1, 1] == 1


def test_unknown_variances_are_warned_of():
    with pytest.warns(FormatWarning, match="no variances"):
        spectrum = from_plottable(ensure_plottable_histogram(np.histogram([1, 2, 2], 2)))
    assert spectrum.axes[0].edges.tolist() == [1, 1.5, 2]


def test_what_cannot_be_converted():
    with pytest.raises(ValueError, match="no plottable histogram"):
        from_plottable(np.ones(3))
    with pytest.raises(ValueError, match="must be a Spectrum"):
        to_plottable(np.ones(3))
    with pytest.raises(ValueError, match="must rise"):
        to_plottable(replace(simulated(1, False), axes=[Axis.polynomial(40, [9, -1])]))
    with pytest.raises(ValueError, match=r"Cannot convert.*finite"):
        from_plottable(boost.Histogram(boost.axis.Variable([0, 1, np.inf])))
