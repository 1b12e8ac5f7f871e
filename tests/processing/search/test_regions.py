"""Peak regions and the adaptive background, on the simulated spectra of Morháč (2009)."""

import numpy as np
import pytest
from scipy.special import erfc, ndtr

from peakvis import formats
from peakvis.processing import (
    Axis,
    Spectrum,
    adaptive_snip,
    fit_peaks,
    gaussian_product,
    peak_regions,
    position_width_matrix,
)
from peakvis.processing.kernels.clipping_1d import clip_regions
from support.panels import applied

# Position: sigma.
TABLE_1 = {50: 6, 100: 1, 150: 2, 180: 5, 300: 3, 350: 4, 500: 10, 700: 7, 800: 8, 900: 9}
TABLE_2 = {118: 26, 162: 41, 310: 4, 330: 8, 482: 22, 491: 24, 740: 21, 852: 15, 954: 12, 989: 13}
SIZE = 1100
X = np.arange(SIZE)
BASELINE = np.linspace(300, 200, SIZE)


def lines(table, height=1000):
    edges = np.arange(SIZE + 1) - 0.5
    shapes = (np.diff(ndtr((edges - p) / s)) * s * np.sqrt(2 * np.pi) for p, s in table.items())
    return height * sum(shapes)


def counted(expected, seed=0):
    return np.random.default_rng(seed).poisson(expected)


def covered(regions):
    return ((regions[:, :1] <= X) & (regions[:, 1:] >= X)).any(axis=0)


def test_the_matrix_is_two_passes_with_the_derivative_of_a_gaussian():
    counts, widths, t = BASELINE + lines(TABLE_2), [4, 7.5, 12], np.arange(-70, 71)
    matrix = position_width_matrix(counts, widths)
    for column, width in zip(matrix.T, widths, strict=True):
        slope = -t / width**2 * np.exp(-(t**2) / (2 * width**2))
        twice = np.convolve(np.convolve(counts, slope, "same"), slope, "same")
        np.testing.assert_allclose(column[140:-140], np.maximum(-twice, 0)[140:-140], atol=5)


@pytest.mark.parametrize("max_sigma", [None, 10.5, 20, 200])
@pytest.mark.parametrize("seed", range(3))
def test_table_1_gives_every_position_and_width(seed, max_sigma):
    found = peak_regions(counted(BASELINE + lines(TABLE_1), seed), max_sigma=max_sigma)
    np.testing.assert_allclose(found.positions, list(TABLE_1), atol=0.5)
    np.testing.assert_allclose(found.sigmas, list(TABLE_1.values()), rtol=0.12)
    ends = [(p - 3 * s, p + 3 * s) for p, s in TABLE_1.items()]
    np.testing.assert_allclose(found.regions, ends, atol=2)


@pytest.mark.parametrize("max_sigma", [None, 60])
@pytest.mark.parametrize("seed", range(3))
def test_table_2_gives_the_regions_of_overlapping_peaks(seed, max_sigma):
    peaks = lines(TABLE_2)
    counts = counted(BASELINE + peaks, seed)
    found = peak_regions(counts, max_sigma=max_sigma)
    inside = covered(found.regions)
    assert len(found.regions) == 6
    assert peaks[inside].sum() > 0.99 * peaks.sum()
    assert all(any(abs(x - p) < 5 * s for p, s in TABLE_2.items()) for x in X[inside])
    for position in (740, 852):  # the two that stand alone
        nearest = np.abs(found.positions - position).argmin()
        assert found.positions[nearest] == pytest.approx(position, abs=1.5)
        assert found.sigmas[nearest] == pytest.approx(TABLE_2[position], rel=0.12)
    background = adaptive_snip(counts, max_sigma=max_sigma)
    assert (counts - background).sum() == pytest.approx(peaks.sum(), rel=0.02)


@pytest.mark.parametrize("direction", ["decreasing", "increasing"])
def test_the_adaptive_background_recovers_each_area_of_table_1(direction):
    peaks = lines(TABLE_1)
    counts = counted(BASELINE + peaks)
    net = counts - adaptive_snip(counts, direction=direction)
    for position, sigma in TABLE_1.items():
        near = np.abs(X - position) <= 3 * sigma
        assert net[near].sum() == pytest.approx(peaks[near].sum(), rel=0.06)
    assert not net[560:650].any()


@pytest.mark.parametrize("smoothing", [0, 5])
def test_clipping_within_regions_is_algorithms_b_and_d(smoothing):
    y = np.random.default_rng(0).gamma(2, 20, 80)
    reach = np.repeat(np.array([0, 12, 0, 5, 0], dtype=np.int64), [6, 12, 30, 5, 27])
    found, passes, half = y.copy(), np.arange(12, 0, -1, dtype=np.int64), smoothing // 2
    clip_regions(found, passes, reach, smoothing)
    for p in passes:
        s = [y[max(i - half, 0) : i + half + 1].mean() for i in range(80)]
        for i in range(p, 80 - p):
            if p <= reach[i]:
                b = (s[i - p] + s[i + p]) / 2
                y[i] = b if b < y[i] else s[i]
    np.testing.assert_allclose(found, y)


def test_the_tails_of_a_strong_peak_are_not_background():
    counts = counted(BASELINE + lines({500: 3}, height=1e6))
    assert np.abs(adaptive_snip(counts) - BASELINE)[470:530].max() < 4 * np.sqrt(250)


def test_a_threshold_is_no_peak_and_does_not_pull_the_background_down():
    continuum = 3000 * np.exp(-X / 400) * (X >= 40)
    counts = counted(continuum + lines({62: 4}))
    assert peak_regions(counts).positions == pytest.approx([62], abs=0.5)
    np.testing.assert_allclose(adaptive_snip(counts)[45:80], continuum[45:80], rtol=0.04)


@pytest.mark.parametrize("level", [0.05, 3, 1e3, 1e7])
def test_noise_has_no_regions(level):
    counts = counted(np.full(8192, level))
    assert peak_regions(counts, max_sigma=30).regions.shape == (0, 2)
    assert np.array_equal(adaptive_snip(counts), counts)


def test_an_edge_is_no_peak():
    counts = counted(500 + 5000 * erfc((X - 500) / 6))
    assert len(peak_regions(counts, max_sigma=40).positions) == 0


def test_uneven_channels_are_no_peaks():
    channel_widths = np.random.default_rng(1).normal(1, 0.02, SIZE)
    counts = counted(channel_widths * (1e6 + lines({400: 9}, height=5e5)))
    assert peak_regions(counts).positions == pytest.approx([400], abs=1)


def test_the_middle_of_a_triplet_is_found():
    found = peak_regions(counted(BASELINE + lines({480: 4, 500: 4, 520: 4})), max_sigma=30)
    assert found.positions == pytest.approx([480, 500, 520], abs=1)
    assert len(found.regions) == 1


def test_a_peak_without_noise_or_background_is_measured_exactly():
    found = peak_regions(lines({400.3: 2.5, 700: 0.8}))
    assert found.positions == pytest.approx([400.3, 700], abs=0.02)
    assert found.sigmas == pytest.approx([2.5, 0.8], abs=0.05)


def test_rates_and_net_spectra_give_the_peaks_of_the_counts():
    counts = counted(BASELINE + lines(TABLE_1))
    for found in (peak_regions(counts / 3600), peak_regions(counts - BASELINE, variances=counts)):
        np.testing.assert_allclose(found.positions, list(TABLE_1), atol=0.5)
    assert len(peak_regions(counts, variances=1e5 * counts).positions) == 0


def test_one_filter_measures_isolated_peaks_of_other_widths():
    table = {200: 3, 400: 5, 600: 7, 800: 10}
    found = peak_regions(counted(BASELINE + lines(table, height=5000)), filter_width=5)
    np.testing.assert_allclose(found.positions, list(table), atol=0.3)
    np.testing.assert_allclose(found.sigmas, list(table.values()), rtol=0.05)


def test_one_filter_gives_a_tailed_peak_a_lopsided_region():
    peak = 1e4 * np.exp(-0.5 * ((X - 500) / np.where(X < 500, 9, 3)) ** 2)
    found = peak_regions(BASELINE + peak, filter_width=2)
    ((first, last),), (position,) = found.regions, found.positions
    assert position - first > 1.5 * (last - position)


@pytest.mark.parametrize("order", [1, 2, 5])
def test_the_product_function_of_a_gaussian_gives_its_sigma(order):
    gaussian = Spectrum(1000 * np.exp(-0.5 * ((np.arange(100) - 50) / 5) ** 2))
    product = gaussian_product(gaussian.counts, order)
    np.testing.assert_allclose(product[order:-order], np.exp(order**2 / 25))
    sigmas = applied("gaussian_product", gaussian, "sigma", order=order, damping=0).counts
    np.testing.assert_allclose(sigmas[order:-order], 5)


def test_damping_lets_the_product_function_show_peaks_in_noise():
    counts = counted(2 + lines({300: 5, 700: 5}, height=200))
    d = counts + 200.0
    product = gaussian_product(counts, 10, damping=200)
    np.testing.assert_allclose(product[10:-10], d[10:-10] ** 2 / (d[:-20] * d[20:]))
    assert product[[300, 700]].min() > 2.5 > 1.2 > product[400:600].max()
    assert gaussian_product(counts, 10)[400:600].max() > 2.5


def test_the_panels_regions_can_be_fitted_as_they_are():
    source = Spectrum(counted(BASELINE + lines(TABLE_1)))
    groups = applied("peak_regions", source, "regions", ((120, 999),)).groups
    assert len(groups) == 8
    assert (np.diff(np.ravel([group.region for group in groups])) > 0).all()
    for group in groups:
        (peak,) = fit_peaks(source.counts, group.positions, region=group.region).peaks
        area = 1000 * TABLE_1[round(group.positions[0])] * np.sqrt(2 * np.pi)
        assert abs(peak.area.value - area) < 3.5 * peak.area.error


def test_the_map_has_a_hill_at_each_energy_and_sigma():
    source = Spectrum(BASELINE + lines({500: 7}), axes=[Axis.polynomial(SIZE, (10, 2))])
    hills = applied("peak_regions", source, "map", ((300, 899),), max_sigma=20.0)
    top = np.unravel_index(hills.counts.argmax(), hills.shape)
    assert hills.shape == (600, 100)
    assert [axis.energy(i) for axis, i in zip(hills.axes, top, strict=True)] == pytest.approx(
        [1010, 7]
    )


@pytest.mark.parametrize(
    ("function", "options", "message"),
    [
        (peak_regions, {"max_sigma": 0}, "max_sigma must be at least"),
        (peak_regions, {"max_sigma": 5, "filter_width": 5}, "not both"),
        (peak_regions, {"variances": np.ones(3)}, "variances"),
        (adaptive_snip, {"smoothing": 2}, "smoothing must be one of"),
        (gaussian_product, {"order": 50}, "largest that fits is 49"),
        (position_width_matrix, {"widths": [0, 1]}, "above 0"),
    ],
)
def test_a_bad_argument_is_named(function, options, message):
    with pytest.raises(ValueError, match=message):
        function(np.ones(100), **options)


def test_the_europium_lines_of_a_real_spectrum_get_regions(shared):
    spectrum = formats.read(shared / "data/ortec-spe/eu_calib_7cm.Spe")
    found = peak_regions(spectrum.counts)
    energies = spectrum.axes[0].energy(found.positions)
    for line in (121.8, 244.7, 344.3, 411.1, 444.0, 778.9, 867.4, 964.1, 1085.8, 1112.1, 1408.0):
        assert np.abs(energies - line).min() < 1.5  # the file's calibration is up to 1.1 keV high
    assert np.diff(found.regions).max() < 150  # no Compton edge among them
