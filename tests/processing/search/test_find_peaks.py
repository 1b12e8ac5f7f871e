"""`find_peaks` against simulated truth, and on real spectra whose lines are known."""

import json

import numpy as np
import pytest
from scipy.special import ndtr

from peakvis import formats
from peakvis.processing import examples, find_peaks
from support.peaks import (
    CUBE_PEAKS,
    FIVE_PEAKS,
    alpha_lines,
    blob,
    cube_with_ridges,
    five_among_ridges,
    germanium,
    line,
    noisy,
    scintillator,
    score,
)

pytestmark = [pytest.mark.filterwarnings("error::RuntimeWarning"), pytest.mark.slow]


def beyond_noise(counts):
    """At the default threshold, every few spectra have a peak that is noise."""
    return find_peaks(counts, threshold=5).positions


@pytest.mark.parametrize("seed", range(3))
def test_germanium_lines_over_three_decades(seed):
    counts, positions, sigmas = germanium(seed)
    found = find_peaks(counts)
    missed, false = score(found.positions, positions, sigmas)
    assert missed == 0
    assert false <= 2
    nearest = np.abs(found.positions - positions).argmin(axis=0)
    assert np.median(np.abs(found.positions[nearest, 0] - positions) / sigmas) < 0.03
    assert np.quantile(np.abs(found.sigmas[nearest, 0] / sigmas - 1), 0.9) < 0.1


@pytest.mark.parametrize("energies", [[662], [511, 1275], [1461]])
@pytest.mark.parametrize(("resolution", "size"), [(0.06, 1024), (0.03, 2048)])
@pytest.mark.parametrize("area", [5e3, 1e7])
def test_scintillator_photopeaks_but_not_their_compton_edges(energies, resolution, size, area):
    expected, positions, sigmas = scintillator(energies, area, resolution=resolution, size=size)
    assert score(find_peaks(noisy(expected)).positions, positions, 0.5 * sigmas) == (0, 0)


@pytest.mark.parametrize("area", [5e3, 1e7])
def test_cobalt_in_a_scintillator(area):
    """The upper Compton edge leans on the lower photopeak, and can pass for a third line."""
    expected, positions, sigmas = scintillator([1173, 1332], area, resolution=0.06)
    missed, false = score(find_peaks(noisy(expected)).positions, positions, 0.5 * sigmas)
    assert missed == 0
    assert false <= 1


@pytest.mark.parametrize(("sigma", "tail"), [(3, 3), (3, 10), (8, 16), (2, 20)])
@pytest.mark.parametrize("area", [1e4, 1e6])
def test_an_alpha_line_and_its_tail_are_one_peak(sigma, tail, area):
    expected, tops = alpha_lines(2048, [1300, 1500, 1700], sigma, tail, area)
    assert score(find_peaks(noisy(expected)).positions, tops, sigma + 0.1 * tail) == (0, 0)


def test_x_ray_lines_on_bremsstrahlung():
    x = np.arange(2048)
    continuum = 20 + 150 * x * np.maximum(1 - x / 1800, 0) * ndtr((x - 300) / 120)
    alphas = np.array([450, 640, 805, 1260])
    positions = np.r_[alphas, 1.1 * alphas]
    sigmas = np.sqrt(12 + positions / 30)
    areas = np.r_[np.full(4, 3e6), np.full(4, 4e5)]
    peaks = sum(line(2048, *row) for row in zip(positions, sigmas, areas, strict=True))
    assert score(find_peaks(noisy(continuum + peaks)).positions, positions, 1) == (0, 0)


@pytest.mark.parametrize("sigma", [0.5, 1, 3.6, 7.2, 30, 100])
@pytest.mark.parametrize(("level", "area"), [(0, 100), (0, 1e7), (20, 1e4)])
def test_a_lone_peak_of_any_width(sigma, level, area):
    found = find_peaks(noisy(level + line(2048, 900.3, sigma, area)))
    assert found.positions[0, 0] == pytest.approx(900.3, abs=0.4 * sigma)
    assert found.sigmas[0, 0] == pytest.approx(sigma, rel=0.15 if area > 100 else 0.5)
    assert (found.significances[1:] < 5).all()


def test_without_noise_position_and_width_are_exact():
    found = find_peaks(10 + line(500, 200.3, 2.5, 1e5))
    np.testing.assert_allclose(found.positions, [[200.3]], atol=0.01)
    np.testing.assert_allclose(found.sigmas, [[2.5]], rtol=0.01)


def test_widths_in_no_order():
    widths = {50: 6, 150: 1, 250: 2, 350: 5, 450: 3, 550: 4, 650: 10, 750: 7, 850: 8, 950: 9}
    counts = noisy(100 + sum(line(1024, p, s, 2500 * s) for p, s in widths.items()))
    assert score(find_peaks(counts).positions, list(widths), 1) == (0, 0)


@pytest.mark.parametrize(("gap", "ratio"), [(2.3, 1), (2.6, 0.3), (3, 0.1), (-3, 0.1)])
def test_doublets_are_split(gap, ratio):
    positions = [100, 300, 500, 500 + 3 * gap, 700, 900]
    areas = 1e5 * np.array([1, 1, 1, ratio, 1, 1])
    counts = noisy(100 + sum(line(1000, p, 3, a) for p, a in zip(positions, areas, strict=True)))
    assert score(find_peaks(counts).positions, positions, 1) == (0, 0)


@pytest.mark.parametrize("area", [1500, 1e6])
def test_the_broad_annihilation_line_is_one_peak(area):
    narrow = [500, 900, 1700, 2100, 2600]
    expected = 50 + line(3000, 1277, 4.5, area) + sum(line(3000, p, 2.2, 2e4) for p in narrow)
    assert score(beyond_noise(noisy(expected)), [1277, *narrow], 1.5) == (0, 0)


def test_steps_thresholds_and_faulty_channels_are_not_peaks():
    x = np.arange(3000)
    positions = [700, 1500, 2600]
    expected = (200 + 3000 * np.exp(-x / 200) + 800 * ndtr((1100 - x) / 3)) * (x > 60)
    counts = noisy(expected + sum(line(3000, p, 3, 2e4) for p in positions))
    counts[[0, 2000, 2999]] += 5000
    assert score(beyond_noise(counts), positions, 1) == (0, 0)


@pytest.mark.parametrize("level", [0.02, 1, 100, 1e6])
def test_noise_is_seldom_a_peak(level):
    found = [find_peaks(noisy(np.full(4096, level), seed)) for seed in range(4)]
    assert sum(len(peaks.positions) for peaks in found) <= 3


def test_significance_is_in_standard_deviations():
    expected = 400 + sum(line(2000, p, 3, 5e4) for p in (300, 1700)) + line(2000, 1000, 3, 800)
    weakest = [find_peaks(noisy(expected, seed)).significances[2] for seed in range(40)]
    # A Gaussian of known width on a known level would give area / sqrt(2 sqrt(pi) sigma level).
    ideal = 800 / np.sqrt(2 * np.sqrt(np.pi) * 3 * 400)
    assert 0.7 * ideal < np.mean(weakest) < ideal
    assert np.std(weakest) == pytest.approx(1, abs=0.35)


def test_the_threshold_only_leaves_out_peaks():
    counts = germanium(5, size=2048, lines=15)[0]
    usual, strict = find_peaks(counts), find_peaks(counts, threshold=50)
    assert 0 < len(strict.positions) < len(usual.positions)
    assert np.array_equal(strict.positions, usual.positions[usual.significances >= 50])


@pytest.mark.parametrize("factor", [1 / 3600, 0.1, 10])
def test_a_rate_has_the_peaks_of_its_counts(factor):
    counts = germanium(6, size=2048, lines=15)[0]
    expected = find_peaks(counts)
    for found in (
        find_peaks(factor * counts),
        find_peaks(factor * counts, variances=factor**2 * counts),
    ):
        assert score(found.positions, expected.positions, 0.1) == (0, 0)
        np.testing.assert_allclose(found.significances, expected.significances, rtol=0.05)


@pytest.mark.parametrize(("level", "area"), [(0.1, 150), (1000, 8000)])
@pytest.mark.parametrize("known", [True, False])
def test_subtracted_spectra(level, area, known):
    positions = [500, 1400, 1800]
    gate = noisy(level + sum(line(3000, p, 2, area) for p in positions), 1)
    background = noisy(np.full(3000, level / 0.8), 2)
    found = find_peaks(
        gate - 0.8 * background, variances=gate + 0.64 * background if known else None
    )
    assert score(found.positions[found.significances > 5], positions, 1) == (0, 0)


@pytest.mark.parametrize("seed", range(5))
def test_five_weak_peaks_among_crossing_ridges(seed):
    assert score(find_peaks(noisy(five_among_ridges(250), seed)).positions, FIVE_PEAKS, 2) == (0, 0)


def test_a_cube_with_lines_and_planes():
    assert score(find_peaks(noisy(cube_with_ridges(4000))).positions, CUBE_PEAKS, 1) == (0, 0)


def test_the_simulated_matrix_has_a_peak_for_each_pair_within_a_band():
    pairs = [(a, b) for band in examples.germanium._BANDS for a in band for b in band if a != b]
    matrix = examples.coincidence_matrix()
    found = find_peaks(matrix.counts)
    missed, false = score(found.positions, matrix.axes[0].channel(np.array(pairs)), 1)
    assert missed == 0
    assert false <= 0.04 * len(pairs)
    widths = found.sigmas[np.argsort(found.positions[:, 0]), 0]
    assert widths[-1] > 1.3 * widths[0]


def test_hot_cells_and_a_skew_ridge_are_not_peaks():
    x, y = np.indices((128, 128))
    positions = [(20, 40), (90, 100), (100, 60)]
    expected = 100 + 300 * np.exp(-0.5 * ((x + y - 110) / 2.5) ** 2)
    counts = noisy(expected + sum(blob(x.shape, p, 1.5, 4e4) for p in positions))
    counts[[15, 60, 110], [15, 110, 90]] += 400
    found = beyond_noise(counts)
    # Where the border cuts a skew ridge, its end can pass for a peak.
    assert score(found[found.min(axis=1) > 5], positions, 1) == (0, 0)


def test_events_entered_several_times_do_not_make_peaks():
    once = noisy(np.full((200, 200), 10)) + 4 * noisy(np.full((200, 200), 5), 1)
    counts = (
        once
        + once.T
        + noisy(blob(once.shape, (50, 120), 2, 2e4) + blob(once.shape, (120, 50), 2, 2e4))
    )
    assert score(find_peaks(counts).positions, [(50, 120), (120, 50)], 1) == (0, 0)


def test_a_short_axis_numbers_separate_spectra():
    counts = noisy(20 + np.array([line(400, p, 2, 3000) for p in (100, 200, 300)]))
    assert score(find_peaks(counts).positions, [(0, 100), (1, 200), (2, 300)], 0.5) == (0, 0)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"threshold": 0.05}, "threshold must be at least 2"),
        ({"variances": np.ones(5)}, "variances has shape"),
        ({"variances": -np.ones(50)}, "must not be negative"),
    ],
)
def test_bad_arguments_are_named(options, message):
    with pytest.raises(ValueError, match=message):
        find_peaks(np.ones(50), **options)


def test_every_known_line_of_the_real_spectra(shared):
    entries = json.loads((shared / "data/expected.json").read_text())
    entries = [entry for entry in entries if "known" in (entry.get("lines") or {})]
    assert entries
    for entry in entries:
        found = find_peaks(formats.read(shared / "data" / entry["file"], entry["key"]).counts)
        for known in entry["lines"]["known"]:
            near = np.abs(found.positions - known["near_index"]) < np.maximum(found.sigmas, 2)
            assert near.any(), (entry["file"], known)


@pytest.mark.parametrize(
    ("file", "peaks", "edges"),
    [
        ("canberra-cnf/cs137.CNF", [882], [603]),
        ("text/long-10feb-2022.csv", [776, 879], [597]),
        ("n42/Ba133_Unshielded.n42", [10, 27, 101, 119, 222, 489, 878], []),
        ("ortec-spe/AlphaSpectrum.Spe", [409], [395]),
        ("ortec-spe/Steel.spe", [455, 497, 537, 592, 627, 812], [60]),
    ],
)
def test_real_scintillator_alpha_and_x_ray_spectra(shared, file, peaks, edges):
    """The channels are model-labelled from plots."""
    found = find_peaks(formats.read(shared / "data" / file).counts)
    assert (np.abs(found.positions - peaks) < found.sigmas).any(axis=0).all()
    assert not (np.abs(found.positions - edges) < found.sigmas).any()
