"""The searches that are given a width, what all three share, and their panel."""

import json
from functools import partial

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays
from scipy import ndimage

from peakvis.processing import (
    Spectrum,
    find_peaks,
    search_high_resolution,
    search_second_difference,
)
from peakvis.processing.operations import OPERATIONS
from peakvis.processing.search.filters import Grid, filtered
from peakvis.processing.search.groups import fit_groups
from peakvis.processing.search.maxima import local_maxima
from support.peaks import (
    CUBE_PEAKS,
    FIVE_PEAKS,
    blob,
    cube_with_ridges,
    five_among_ridges,
    line,
    noisy,
    score,
)

pytestmark = [pytest.mark.filterwarnings("error::RuntimeWarning"), pytest.mark.slow]

SEARCHES = {
    "find_peaks": lambda counts, sigma: find_peaks(counts),
    "second difference": search_second_difference,
    "second difference, Markov": partial(search_second_difference, markov=3),
    "high resolution": partial(search_high_resolution, markov=0, threshold=0.1),
    "high resolution, Markov": partial(search_high_resolution, threshold=0.1),
}
every_search = pytest.mark.parametrize("search", SEARCHES.values(), ids=SEARCHES)


@every_search
@pytest.mark.parametrize("shape", [(200,), (60, 70), (36, 44, 40)])
def test_peaks_come_tallest_first_to_a_fraction_of_a_channel(search, shape):
    # Deconvolution centers its response on a channel only if 3 sigma is a whole number.
    sigmas = (2, 4 / 3, 7 / 3)[: len(shape)]
    positions = np.multiply.outer([0.52, 0.23, 0.79], shape)
    expected = 20 + sum(
        blob(shape, position, sigmas, height * np.prod(sigmas) * 2.5 ** len(shape))
        for position, height in zip(positions, (3000, 2000, 1200), strict=True)
    )
    found = search(np.rint(expected), sigmas)
    # The centroid of three channels leans toward the middle one.
    tolerance = 0.6 if hasattr(found, "deconvolved") else 0.2
    np.testing.assert_allclose(found.positions, positions, atol=tolerance)


@every_search
@pytest.mark.parametrize("shape", [(300,), (64, 60), (32, 30, 34)])
def test_peaks_one_and_a_half_sigma_from_the_edges(search, shape):
    positions = [np.full(len(shape), 3), np.subtract(shape, 4), np.divide(shape, 2)]
    expected = 10 + sum(blob(shape, p, 2, 1000 * 5 ** len(shape)) for p in positions)
    assert score(search(np.rint(expected), 2).positions, positions, 1) == (0, 0)


@every_search
def test_there_is_no_cap_on_the_number_of_peaks(search):
    cell = 10 + blob((14, 14), (7, 7), 1.5, 1e4)
    found = search(noisy(np.tile(cell, (35, 35))), 1.5).positions
    assert len(np.unique(found // 14, axis=0)) == len(found) == 35**2


@every_search
@pytest.mark.parametrize("shape", [(100,), (40, 40), (20, 20, 20)])
def test_flat_data_has_no_peaks(search, shape):
    for level in (0, 7.3):
        assert search(np.full(shape, level), 2).positions.shape == (0, len(shape))


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize(("volume", "markov"), [(600, 0), (300, 3)])
def test_five_peaks_among_crossing_ridges_at_low_statistics(seed, volume, markov):
    found = search_second_difference(noisy(five_among_ridges(volume), seed), 2, markov=markov)
    assert score(found.positions, FIVE_PEAKS, 2) == (0, 0)


def test_deconvolution_finds_the_five_peaks_too():
    found = search_high_resolution(noisy(five_among_ridges(800)), 2, threshold=0.2, markov=0)
    assert score(found.positions, FIVE_PEAKS, 2) == (0, 0)


@every_search
def test_lines_and_planes_that_cross_in_a_cube_are_not_peaks(search):
    assert score(search(np.rint(30 * cube_with_ridges(1e4)), 1.5).positions, CUBE_PEAKS, 1) == (
        0,
        0,
    )


@pytest.mark.parametrize("search", [SEARCHES["find_peaks"], search_second_difference])
def test_even_strong_ridges_cross_without_a_peak(search):
    assert len(search(noisy(1000 * five_among_ridges(0)), 2).positions) == 0


@pytest.mark.parametrize("sigma", range(3, 9))
def test_with_markov_one_sigma_serves_widths_from_1_to_10(sigma):
    """The experiment of the TSpectrum manual's Figs. 3.6 and 3.7."""
    widths = {50: 6, 150: 1, 250: 2, 350: 5, 450: 3, 550: 4, 650: 10, 750: 7, 850: 8, 950: 9}
    counts = noisy(100 + sum(line(1024, p, s, 400 * s) for p, s in widths.items()))
    found = search_second_difference(counts, sigma, markov=10)
    assert score(found.positions, list(widths), 3) == (0, 0)


@pytest.mark.parametrize("shape", [(300,), (90, 90), (60, 60, 60)])
def test_the_threshold_is_a_height_above_the_surroundings(shape):
    expected = 500.0 + 2 * np.indices(shape)[0]
    for share, height in ((0.25, 900), (0.5, 600), (0.75, 300)):
        peak = blob(shape, np.rint(np.multiply(shape, share)), 2)
        expected += height * peak / peak.max()
    for threshold, number in ((0, 3), (280, 3), (310, 2), (610, 1), (910, 0)):
        assert len(search_second_difference(expected, 2, threshold=threshold).positions) == number


def test_the_noise_comes_from_the_variances():
    counts = 100 + line(200, 100, 2, 1000)
    assert len(search_second_difference(counts, 2, variances=counts).positions) == 1
    assert len(search_second_difference(counts, 2, variances=100 * counts).positions) == 0


def test_sigma_0_gives_plain_local_maxima():
    counts = [9, 1, 5, 2, 7, 7, 7, 3, 4, 4, 6, 0, 8]
    assert search_second_difference(counts, 0).positions.tolist() == [[5], [10], [2]]
    assert search_second_difference(counts, 0, threshold=5).positions.tolist() == [[5], [10]]


@pytest.mark.parametrize("shape", [(200,), (30, 20), (12, 10, 11)])
def test_sigma_0_agrees_with_a_maximum_filter(shape):
    counts = np.random.default_rng(0).random(shape)
    tops = counts == ndimage.maximum_filter(counts, 3, mode="constant", cval=np.inf)
    found = search_second_difference(counts, 0).positions
    assert sorted(found.tolist()) == np.argwhere(tops).tolist()


def test_markov_smoothing_leaves_one_maximum_on_a_noisy_peak():
    counts = noisy(20 + line(400, 200, 6, 3000))
    plain, smoothed = (search_second_difference(counts, 0, threshold=60, markov=m) for m in (0, 7))
    assert len(plain.positions) > 1
    assert score(smoothed.positions, [200], 2) == (0, 0)


@given(arrays(float, array_shapes(max_dims=3, max_side=6), elements=st.integers(0, 3)))
def test_each_flat_top_gives_one_maximum(values):
    touching, tops = np.ones((3,) * values.ndim, dtype=bool), 0
    for level in np.unique(values):
        labels, count = ndimage.label(values == level, touching)
        for label in range(1, count + 1):
            tops += values[ndimage.binary_dilation(labels == label, touching)].max() == level
    assert len(local_maxima(values, -1)) == tops


def test_the_filter_is_the_second_derivative_of_a_gaussian_with_unit_noise():
    values = np.random.default_rng(0).normal(size=(60, 1500))
    grids = [Grid.covering(np.full(size, 2.5)) for size in values.shape]
    u = np.arange(-15, 16) / 2.5
    taps = (1 - u**2) * np.exp(-(u**2) / 2)
    plain = ndimage.correlate(values, np.outer(taps, taps) / (taps @ taps))
    inside = np.s_[15:-15, 15:-15]
    np.testing.assert_allclose(
        filtered(values, grids, "curvature")[inside], plain[inside], atol=2e-3
    )
    np.testing.assert_allclose(filtered(np.ones(values.shape), grids, "curvature variance"), 1)


def test_the_filter_is_blind_to_a_slope_right_up_to_the_ends():
    grid = Grid.covering(np.linspace(0.5, 20, 3000))
    np.testing.assert_allclose(
        filtered(5 + 0.3 * np.arange(3000), [grid], "curvature"), 0, atol=1e-8
    )


@pytest.mark.parametrize("shape", [(200,), (70, 60), (30, 13, 13)])
def test_more_iterations_split_a_doublet(shape):
    middle, step = np.floor_divide(shape, 2), np.eye(len(shape))[0]
    positions = [middle - 2 * step, middle + 2 * step]
    sigmas = (2, 1, 1)[: len(shape)]
    counts = 10 + sum(blob(shape, p, sigmas, 1e7) for p in positions)
    few, many = (search_high_resolution(counts, sigmas, iterations=n, markov=0) for n in (1, 150))
    assert len(few.positions) == 1
    assert score(many.positions, positions, 1) == (0, 0)


@pytest.mark.parametrize(
    ("shape", "level", "remove"),
    [((200,), 50, True), ((30, 30), 50, True), ((16, 16, 16), 0, False)],
)
def test_the_deconvolved_peak_converges_on_the_true_counts(shape, level, remove):
    peak = blob(shape, np.divide(shape, 2), 4 / 3, 1e6)
    search = partial(
        search_high_resolution, level + peak, 4 / 3, remove_background=remove, markov=0
    )
    early, late = (search(iterations=n).deconvolved for n in (3, 200))
    assert early.argmax() == late.argmax() == peak.argmax()
    assert peak.max() < early.max() < late.max()
    assert early.sum() > late.sum() == pytest.approx(1e6, rel=0.03 * len(shape))


def test_high_resolution_agrees_with_tspectrum(shared):
    stored = np.load(shared / "reference/arrays.npz")
    cases = json.loads((shared / "reference/cases.json").read_text())
    cases = [case for case in cases if case["function"] == "search_high_resolution"]
    assert cases
    for case in cases:
        found = search_high_resolution(stored[case["inputs"][0]], **case["options"])
        assert score(found.positions, stored[case["expected"]], 0.01) == (0, 0)


@pytest.mark.parametrize("search", [search_second_difference, search_high_resolution])
@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"sigma": -1}, "sigma must be at least"),
        ({"sigma": 50}, "the largest that fits is 10"),
        ({"sigma": (2, 2)}, "sigma needs one value"),
        ({"sigma": 2, "threshold": -1}, "threshold must be at least 0"),
        ({"sigma": 2, "markov": 1.5}, "markov must be a whole number"),
    ],
)
def test_bad_arguments_are_named(search, options, message):
    with pytest.raises(ValueError, match=message):
        search(np.ones(60), **options)


@given(st.lists(st.tuples(st.floats(0, 499), st.floats(0.3, 20)), max_size=12))
def test_each_peak_lies_in_one_fit_region_and_regions_do_not_overlap(peaks):
    positions, sigmas = np.reshape(peaks, (-1, 2)).T
    groups = fit_groups(positions, sigmas, 500)
    assert sorted(index for *_, members in groups for index in members) == list(range(len(peaks)))
    end = -1
    for first, last, members in groups:
        assert end < first <= np.maximum(positions - 3 * sigmas, 0)[members].min() + 1
        assert np.minimum(positions + 3 * sigmas, 499)[members].max() - 1 <= last < 500
        end = last


PANEL = [operation for operation in OPERATIONS.values() if operation.panel == "Search"]


def test_find_peaks_comes_first_in_the_panel():
    assert PANEL[0].function is find_peaks


@pytest.mark.parametrize("operation", PANEL, ids=lambda operation: operation.name)
def test_markers_and_regions_of_a_range_count_channels_from_the_start(operation):
    positions = [100, 400, 414, 600, 800]
    source = Spectrum(noisy(50 + sum(line(1000, p, 3, 3e4) for p in positions)))
    run = operation.run(source, operation.defaults(source), ((300, 899),))
    made = {output.name: run.product(output) for output in operation.outputs_for(1)}
    assert score(made["markers"].positions, positions[1:], 1) == (0, 0)
    pair, *singles = made["regions"].groups
    assert len(singles) == 2
    assert pair.positions == pytest.approx((400, 414), abs=1)
    assert pair.sigmas == pytest.approx((3, 3), rel=0.15)
    assert pair.region == pytest.approx((382, 432), abs=3)


def test_the_deconvolved_spectrum_is_previewed_with_the_markers():
    operation = OPERATIONS["search_high_resolution"]
    source = Spectrum(noisy(50 + line(300, 150, 3, 3e4)))
    markers, overlay = operation.run(source, operation.defaults(source)).preview(
        operation.outputs[0]
    )
    assert overlay.shape == source.shape
    assert overlay.counts.argmax() == round(markers.positions[0, 0]) == 150
