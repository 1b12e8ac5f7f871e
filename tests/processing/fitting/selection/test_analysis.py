"""`analyze` on simulated spectra whose lines are known, and on awkward ones."""

import numpy as np
import pytest

from peakvis import formats
from peakvis.processing import analyze
from peakvis.processing.core import progress
from peakvis.processing.fitting import run_fit
from peakvis.processing.fitting.selection.survey import forget_surveys
from support.germanium import Detector, doubled, score, source
from support.peaks import alpha_lines, line, noisy, scintillator
from support.records import read_back

pytestmark = pytest.mark.slow

SMALL = Detector(size=4096)


def simulated(detector, seed, count=35):
    positions, areas = source(detector, seed, count)
    return positions, areas, noisy(detector.expected(positions, areas), seed)


def near(analysis, position, reach):
    return [peak for peak in analysis.peaks if abs(peak.position.value - position) < reach]


def pull(measured, truth):
    return (measured.value - truth) / measured.error


def with_more(extra, seed=0):
    """Well separated lines that show the shape, and `extra` counts around channel 2000."""
    positions = np.array([300, 700, 1100, 1500, 2500, 3000, 3500]) + 0.3
    return noisy(SMALL.expected(positions, np.full(7, 3e4), continuum=0.3) + extra, seed)


@pytest.fixture(scope="module")
def ordinary():
    counts = simulated(SMALL, 1)[2]
    return counts, analyze(counts)


@pytest.mark.parametrize(
    ("changes", "shapes"),
    [
        ({"low_tail": 0}, {"gaussian", "tail", "tails"}),
        ({"low_tail": 0.25, "low_length": 1.8}, {"tail", "tails"}),
        ({"pile_up": 0.15}, {"tails"}),
        ({"gain": 5, "size": 16384}, {"gaussian", "tail", "tails"}),
    ],
    ids=["gaussian", "tailed", "piled up", "wide"],
)
def test_lines_are_found_and_their_errors_cover_the_truth(changes, shapes):
    detector, scores = SMALL._replace(**changes), []
    for seed in range(3):
        positions, areas, counts = simulated(detector, seed)
        analysis = analyze(counts)
        assert {fit.shape for fit in analysis.fits} <= shapes
        scores.append(score(analysis.peaks, detector, positions, areas, counts))
    pulls = np.concatenate([each.pulls for each in scores])
    assert np.mean([each.found for each in scores]) >= 0.95
    assert sum(each.false for each in scores) <= 5
    # About 90 pulls: three standard deviations of each figure.
    assert abs(pulls.mean()) < 0.35
    assert 0.53 < np.mean(np.abs(pulls) < 1) < 0.83


@pytest.mark.parametrize(("ratio", "shift"), [(1, 3), (1 / 3, 3), (1 / 3, -3), (0.1, 4)])
def test_a_spectrum_of_nothing_but_doublets_is_resolved(ratio, shift):
    detector = SMALL._replace(gain=0.85)
    positions, areas = doubled(*source(detector, 4, 30), ratio, shift)
    counts = noisy(detector.expected(positions, areas), 4)
    result = score(analyze(counts).peaks, detector, positions, areas, counts)
    assert result.found >= 0.85
    assert result.false <= 5
    assert result.chi2 < 3


@pytest.mark.parametrize(
    ("ratio", "sigmas"), [(1, 1.3), (1, 2), (0.3, -1.8), (0.3, 1.8), (0.05, 3)]
)
def test_a_close_doublet_is_split(ratio, sigmas):
    second = 2000.2 + sigmas * SMALL.sigma(2000)
    counts = with_more(2e4 * (SMALL.line(2000.2) + ratio * SMALL.line(second)))
    peaks = near(analyze(counts), 2000, 20)
    truth = sorted([(2000.2, 2e4), (second, 2e4 * ratio)])
    assert len(peaks) == 2
    for peak, (position, area) in zip(peaks, truth, strict=True):
        assert abs(peak.position.value - position) < 0.6
        assert abs(pull(peak.area, area)) < 3.5


@pytest.mark.parametrize("area", [3e3, 1e5])
def test_a_doppler_broadened_line_keeps_its_own_width(area):
    analysis = analyze(with_more(area * SMALL.line(2000.2, widen=2.3) + 3e3 * SMALL.line(2022)))
    broad, neighbor = near(analysis, 2010, 30)
    usual = 2.355 * SMALL.sigma(2000)
    assert broad.fwhm.value == pytest.approx(2.3 * usual, rel=0.1)
    assert neighbor.fwhm.value == pytest.approx(usual, rel=0.1)
    assert abs(pull(broad.area, area)) < 3.5


def test_a_pulser_keeps_its_own_width():
    analysis = analyze(with_more(line(SMALL.size, 2000.2, 0.8, 5e4)))
    (pulser,) = near(analysis, 2000, 20)
    assert pulser.fwhm.value == pytest.approx(2.355 * 0.8, rel=0.05)
    assert len(analysis.peaks) == 8


def test_the_flaws_of_a_huge_line_do_not_become_lines():
    # Two low tails, which no fitted shape has.
    short, long = SMALL._replace(low_tail=0.2, low_length=0.9), SMALL._replace(low_length=4)
    analysis = analyze(with_more(1e7 * (0.7 * short.line(2000.2) + 0.3 * long.line(2000.2))))
    (peak,) = near(analysis, 2000, 40)
    assert peak.area.value == pytest.approx(1e7, rel=0.01)


def test_requests_give_the_fits_again_even_after_saving(ordinary):
    counts, analysis = ordinary
    for request, fit in zip(analysis.requests, analysis.fits, strict=True):
        assert run_fit(read_back(request), counts) == fit


def test_the_result_reads_like_one_fit(ordinary):
    _, analysis = ordinary
    positions = [peak.position.value for peak in analysis.peaks]
    assert positions == sorted(positions)
    assert (np.diff(np.ravel([fit.region for fit in analysis.fits])) > 0).all()
    assert analysis.converged
    assert 0.85 < analysis.reduced_chi2 < 1.2
    row = analysis.parameters.index("region 2: area 1")
    assert analysis.covariance[row, row] == pytest.approx(analysis.fits[1].peaks[0].area.error ** 2)


def test_strong_lines_measure_their_own_width(ordinary):
    strong = [peak for peak in ordinary[1].peaks if peak.area.value > 60 * peak.area.error]
    assert strong
    for peak in strong:
        assert peak.fwhm.error > 0
        assert peak.fwhm.value == pytest.approx(2.355 * SMALL.sigma(peak.position.value), rel=0.07)


def test_a_region_limits_the_fits(ordinary):
    counts, whole = ordinary
    part = analyze(counts, region=(1000, 2500))
    assert all(fit.region[0] >= 1000 and fit.region[1] <= 2500 for fit in part.fits)
    clear = [p for p in near(whole, 1750, 730) if p.area.value > 8 * p.area.error]
    assert clear
    assert all(near(part, peak.position.value, 0.5) for peak in clear)


@pytest.mark.parametrize("given", [True, False])
def test_subtracted_counts(given):
    positions = np.arange(200.3, 3900, 180)
    detector, areas, scores = SMALL._replace(low_tail=0), np.full(positions.size, 1500), []
    signal = sum(1500 * detector.line(position) for position in positions)
    for seed in range(4):
        first, second = noisy([signal + 200, np.full(SMALL.size, 205)], seed)
        analysis = analyze(first - second, variances=first + second if given else None)
        assert {fit.statistic for fit in analysis.fits} == {"chi2_variances"}
        scores.append(score(analysis.peaks, detector, positions, areas, first + second))
    assert all(each.found == 1 and each.false <= 2 for each in scores)
    assert 0.55 < np.mean([each.chi2 for each in scores]) < 1.5  # three standard deviations


def test_rates_give_the_peaks_of_their_counts(ordinary):
    counts, whole = ordinary
    rates = analyze(counts / 3600, variances=counts / 3600**2)
    for peak in (p for p in whole.peaks if p.area.value > 10 * p.area.error):
        (same,) = near(rates, peak.position.value, 1)
        assert abs(pull(peak.area, 3600 * same.area.value)) < 1.5
    assert abs(len(analyze(counts / 3600).peaks) - len(whole.peaks)) <= 3


def test_lines_of_a_few_counts():
    positions = np.arange(200.3, 3900, 180)
    counts = noisy(0.05 + sum(25 * SMALL.line(position) for position in positions))
    peaks = analyze(counts).peaks
    assert len(peaks) == pytest.approx(positions.size, abs=1)
    assert np.mean([peak.area.value for peak in peaks]) == pytest.approx(25, abs=3.5)


def test_a_scintillators_continuum_is_not_filled_with_peaks():
    expected, positions, sigmas = scintillator([662, 1461, 2615], 2e5)
    analysis = analyze(noisy(expected))
    for position, sigma in zip(positions, sigmas, strict=True):
        (peak,) = near(analysis, position, 2.5 * sigma)
        assert peak.area.value == pytest.approx(2e5, rel=0.07)
    assert len(analysis.peaks) <= 6


@pytest.mark.parametrize("area", [2e3, 1e5])
def test_alpha_lines_keep_their_tails(area):
    expected, summits = alpha_lines(1024, [500, 620, 740], 3, 15, area)
    peaks = analyze(noisy(expected)).peaks
    # The summits are whole channels.
    assert [peak.position.value for peak in peaks] == pytest.approx(summits, abs=2)
    assert [peak.area.value for peak in peaks] == pytest.approx([area] * 3, rel=0.08)


def test_a_line_just_above_the_threshold():
    x = np.arange(SMALL.size)
    counts = with_more(2e4 * SMALL.line(107.3)) * (x >= 100)
    (peak,) = near(analyze(counts), 100, 40)
    assert abs(pull(peak.area, 2e4)) < 3.5


@pytest.mark.parametrize("level", [0.02, 3, 1e4])
def test_noise_seldom_makes_a_peak(level):
    assert sum(len(analyze(noisy(np.full(2048, level), seed)).peaks) for seed in range(4)) <= 3


@pytest.mark.parametrize("counts", [[0], [5, 1], np.zeros(100), np.full(100, 7), np.arange(50)])
def test_a_spectrum_without_peaks_gives_an_empty_result(counts):
    analysis = analyze(counts)
    assert analysis.peaks == analysis.fits == analysis.requests == ()
    assert analysis.converged
    assert np.isnan(analysis.reduced_chi2)
    assert analysis.covariance.shape == (0, 0)


@pytest.mark.parametrize(("size", "level"), [(16, 10), (40, 0), (300, 0), (300, 100)])
def test_a_lone_peak(size, level):
    (peak,) = analyze(noisy(level + line(size, size / 2, 1.5, 5000))).peaks
    assert abs(pull(peak.area, 5000)) < 3
    assert abs(pull(peak.fwhm, 2.355 * 1.5)) < 3


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", range(40))
def test_any_spectrum_gives_sound_peaks(seed):
    rng = np.random.default_rng(seed)
    size, sigma = rng.choice([5, 9, 14, 30, 200]), rng.choice([0.2, 0.7, 2, 15])
    expected = np.full(size, rng.choice([0, 0.05, 20, 1e5]))
    for position in rng.uniform(0, size, rng.integers(5)):
        expected = expected + line(size, position, sigma, 10 ** rng.uniform(1, 8))
    for peak in analyze(noisy(expected, seed)).peaks:
        assert -0.5 <= peak.position.value <= size - 0.5
        assert peak.area.value > 0
        assert 0 < peak.area.error < np.inf


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"counts": np.ones((4, 4))}, "one dimension"),
        ({"counts": [1, np.nan]}, "NaN"),
        ({"counts": np.ones(9), "variances": np.ones(8)}, r"variances has shape \(8"),
        ({"counts": np.ones(9), "region": (2, 20)}, "within the spectrum"),
        ({"counts": np.ones(9), "region": (5, 2)}, "lower channel first"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        analyze(**arguments)


def test_progress_rises_and_the_work_can_be_cancelled(ordinary):
    fractions = []
    forget_surveys()
    with progress.monitored(fractions.append):
        analyze(ordinary[0])
    assert np.diff(fractions).min() > -0.05
    assert np.diff(fractions).max() < 0.1
    assert 0.95 < fractions[-1] <= 1

    def cancel(fraction):
        if fraction > 0.5:
            raise progress.Cancelled

    with progress.monitored(cancel), pytest.raises(progress.Cancelled):
        analyze(ordinary[0])


def test_the_tailed_lines_of_a_real_germanium_detector_stay_single(shared):
    analysis = analyze(formats.read(shared / "data/radware-spe/eu.spe").counts)
    # 122, 344, 779, 964 and 1408 keV.
    for position in (194.8, 551.1, 1246.4, 1542.7, 2253.0):
        assert len(near(analysis, position, 5)) == 1


def test_a_real_line_that_leans_to_the_low_side_stays_single(shared):
    counts = formats.read(shared / "data/ortec-spe/eu_calib_7cm.Spe").counts
    (peak,) = near(analyze(counts), 7698, 20)
    assert peak.area.value == pytest.approx(counts[7650:7730].sum() - 80 * 8, rel=0.01)


def test_a_real_annihilation_line_is_one_broad_peak(shared):
    analysis = analyze(formats.read(shared / "data/ortec-chn/CALIB.CHN").counts)
    (broad,), (cesium,) = near(analysis, 1280, 12), near(analysis, 1660, 12)
    assert broad.fwhm.value > 2 * cesium.fwhm.value


def test_a_real_alpha_line_is_one_tailed_peak(shared):
    counts = formats.read(shared / "data/ortec-spe/AlphaSpectrum.Spe").counts
    (peak,) = near(analyze(counts), 400, 100)
    assert peak.area.value == pytest.approx(counts[300:430].sum(), rel=0.12)
