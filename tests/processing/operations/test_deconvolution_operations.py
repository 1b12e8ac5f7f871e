import numpy as np
import pytest

from peakvis.processing import Axis, Spectrum, fit_peaks, snip
from peakvis.processing.core.spectrum import part_of
from peakvis.processing.examples.doublets import LINES, multiplet
from peakvis.processing.operations import OPERATIONS
from support.peaks import (
    CUBE_PEAKS,
    FIVE_PEAKS,
    alpha_lines,
    cube_with_ridges,
    five_among_ridges,
    line,
    noisy,
    score,
)


def run(source, name="deconvolve", bounds=None, watch=None, **changes):
    operation = OPERATIONS[name]
    values = operation.defaults(part_of(source, bounds) if bounds else source) | changes
    return operation.run(source, values, bounds, watch)


def output(done, name):
    return next(item for item in done.operation.outputs if item.name == name)


def take(done, name):
    return done.product(output(done, name))


def assert_fits_the_truth(source, done, lines):
    fits = [
        fit_peaks(
            source.counts,
            g.positions,
            region=g.region,
            sigma=g.sigmas[0],
            variances=source.variances,
        )
        for g in take(done, "regions").groups
    ]
    peaks = [peak for fit in fits for peak in fit.peaks]
    assert all(fit.converged and fit.reduced_chi2 < 1.7 for fit in fits)
    for peak, (position, area) in zip(peaks, lines.items(), strict=True):
        assert abs(peak.position.value - position) < 4 * peak.position.error
        assert abs(peak.area.value - area) < 4 * peak.area.error


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("response", ["gaussian", "zone"])
def test_the_sharpened_peaks_seed_a_good_fit_of_the_original(seed, response):
    source = multiplet(seed)
    assert_fits_the_truth(source, run(source, response=response), LINES)


def test_a_net_spectrum_works_as_it_is():
    counts = multiplet().counts
    net = Spectrum(counts - snip(counts, 40, smoothing=7), variances=counts)
    assert net.counts.min() < 0
    assert_fits_the_truth(net, run(net, remove_background=False), LINES)


def test_negative_data_is_refused_before_its_background_is_removed():
    with pytest.raises(ValueError, match="mostly negative"):
        run(Spectrum(-multiplet().counts))


def test_the_visible_range_gives_the_channels_of_the_whole():
    source, inside = multiplet(), {at: area for at, area in LINES.items() if 180 < at < 310}
    assert_fits_the_truth(source, run(source, bounds=((180, 310),), sigma=4.0), inside)


@pytest.mark.parametrize("position", [100.0, 100.3, 100.5])
@pytest.mark.parametrize("response", ["gaussian", "zone", "fit", "other"])
@pytest.mark.parametrize("sigma", [1.5, 4.0])
def test_peaks_stay_in_place_wherever_the_response_lies(response, position, sigma):
    source = Spectrum(50 + line(300, position, sigma, 1e5) + line(300, 200.45, sigma, 1e5))
    shapes = {
        "zone": ((176, 226),),
        "fitted_peak": tuple(line(50, 22.6, sigma)),
        "other": Spectrum(line(4000, 3000.4, sigma)),
    }
    done = run(source, response=response, sigma=sigma, **shapes)
    sharp = take(done, "deconvolved").counts[90:111]
    assert np.average(np.arange(90, 111), weights=sharp) == pytest.approx(position, abs=0.05)
    # Two channels that share a peak make it wider, which least squares makes up for with counts.
    assert sharp.sum() == pytest.approx(1e5, rel=0.005 + 1 / (4 * sigma) ** 2)


def test_a_response_with_a_tail_gathers_the_tail():
    expected, tops = alpha_lines(400, [200, 225], 3, 12, 1e5)
    other = Spectrum(alpha_lines(400, [300], 3, 12, 1e5)[0] - 0.05)
    done = run(Spectrum(noisy(expected)), response="other", other=other, remove_background=False)
    assert score(take(done, "markers").positions, tops, 1.5) == (0, 0)


def test_the_preview_sharpens_and_folds_back_over_the_data():
    source, interim = multiplet(), []

    def watch(unfinished):
        interim.append(unfinished().result.counts.max())

    done = run(source, watch=watch, iterations=50)
    assert interim[0] < interim[50] < interim[-1]
    sharp, folded = done.preview(output(done, "deconvolved"))
    assert sharp.counts.max() > 3 * source.counts.max()
    assert np.abs(folded.counts - source.counts).max() < 0.05 * source.counts.max()
    np.testing.assert_allclose(take(done, "residual").counts, source.counts - folded.counts)


@pytest.mark.parametrize("response", ["gaussian", "zone"])
@pytest.mark.parametrize(
    ("expected", "truth"),
    [(five_among_ridges(3000), FIVE_PEAKS), (cube_with_ridges(2e4), CUBE_PEAKS)],
)
def test_markers_are_on_peaks_and_not_on_ridges(expected, truth, response):
    done = run(Spectrum(noisy(expected)), response=response)
    assert score(take(done, "markers").positions, truth, 1) == (0, 0)


@pytest.mark.parametrize(("zone", "message"), [(((3, 5),), "at least 5"), (((0, 40),), "no peak")])
def test_a_zone_without_a_peak_is_refused(zone, message):
    with pytest.raises(ValueError, match=message):
        run(Spectrum(np.arange(100.0)), response="zone", zone=zone)


@pytest.mark.parametrize("measured_axis", [0, 1])
def test_an_unfolded_spectrum_gets_the_incident_axis(measured_axis):
    matrix = np.column_stack([line(100, 4 * i + 10, 2) + 0.002 for i in range(20)])
    axes, order = [Axis(100), Axis.polynomial(20, (10, 4))], -1 if measured_axis else 1
    response = Spectrum(matrix.T if measured_axis else matrix, axes=axes[::order])
    source = Spectrum(1e4 * matrix[:, 7] / matrix[:, 7].sum())
    done = run(source, "unfold", matrix=response, measured_axis=measured_axis)
    unfolded = take(done, "unfolded")
    assert unfolded.axes == (axes[1],)
    assert unfolded.counts[7] == pytest.approx(1e4, rel=0.02)
    assert [curve.name for curve in done.preview(output(done, "unfolded"))] == ["Folded back"]


def test_the_errors_of_amounts_match_their_scatter():
    shapes = [line(120, 50, 6), line(120, 58, 6), np.full(120, 1 / 120)]
    components, truth = tuple(Spectrum(7 * shape) for shape in shapes), np.array([5e3, 2e3, 9e3])
    pulls = []
    for seed in range(40):
        source = Spectrum(noisy(truth @ shapes, seed))
        amounts = take(
            run(source, "unfold_components", components=components, iterations=300), "amounts"
        )
        pulls.append((amounts.counts - truth) / np.sqrt(amounts.variances))
    assert np.abs(np.mean(pulls, axis=0)).max() < 0.5
    assert np.std(pulls) == pytest.approx(1, abs=0.2)


def test_a_component_of_another_length_is_named():
    with pytest.raises(ValueError, match="“short” has 9 channels but the data has 512"):
        run(multiplet(), "unfold_components", components=(Spectrum(np.ones(9), name="short"),))
