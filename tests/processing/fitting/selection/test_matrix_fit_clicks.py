import numpy as np
import pytest

from peakvis import formats
from peakvis.processing import examples
from peakvis.processing.fitting import (
    add_matrix_peak,
    propose_in_box,
    propose_matrix_fit,
    run_matrix_fit,
)
from support.matrices import coincidences, crowd, line

pytestmark = pytest.mark.slow


def counted(peaks, shape=(80, 80), seed=0, **options):
    return np.random.default_rng(seed).poisson(coincidences(shape, peaks, **options))


def click(counts, point, variances=None, **options):
    request = propose_matrix_fit(counts, point, variances, **options)
    return run_matrix_fit(request, counts, variances)


def positions_of(fit):
    return np.array([[at.value for at in peak.position] for peak in fit.peaks])


def assert_volume(peak, truth):
    assert peak.volume.value == pytest.approx(truth, abs=4 * peak.volume.error)


@pytest.mark.parametrize(
    ("sigma", "rho"),
    [((0.5, 0.5), 0), ((2, 2), 0), ((1.5, 8), 0), ((3, 3), 0.9), ((6, 6), -0.6), ((20, 16), 0)],
)
def test_a_click_finds_a_peak_of_any_shape(sigma, rho):
    counts = counted([(120.3, 110.2, 5e4)], (240, 240), sigma=sigma, rho=rho, ridge=1e-3)
    fit = click(counts, (120.3 + sigma[0], 110.2 - sigma[1]))
    (peak,) = fit.peaks
    assert fit.warnings == ()
    assert_volume(peak, 5e4)
    assert [fwhm.value / 2.355 for fwhm in peak.fwhm] == pytest.approx(sigma, rel=0.05)


@pytest.mark.parametrize("offset", [(4, 0.3), (0, -5), (4, 4), (-8, 1)])
def test_a_neighbor_joins_the_fit_after_the_clicked_peak(offset):
    peaks = [(40, 40, 3e4), (40 + offset[0], 40 + offset[1], 5e4)]
    fit = click(counted(peaks), (40, 40))
    np.testing.assert_allclose(positions_of(fit), np.array(peaks)[:, :2], atol=0.2)
    assert_volume(fit.peaks[0], 3e4)


def test_the_ridge_of_a_distant_peak_is_taken_up():
    fit = click(counted([(40, 40, 5000), (45, 5, 5e5)]), (40, 40))
    assert len(fit.peaks) == 1 and fit.warnings == ()
    assert_volume(fit.peaks[0], 5000)


def test_a_subtracted_matrix_uses_its_variances():
    gross, taken = counted([(40, 40, 5000)], level=200), counted([], seed=1, level=200)
    fit = click(gross - taken, (41, 39), gross + taken)
    assert fit.statistic == "chi2_variances" and fit.warnings == ()
    assert_volume(fit.peaks[0], 5000)


def test_a_click_may_miss_by_its_reach_and_hit_a_corner():
    counts = counted([(40, 40, 5000), (2, 77, 5000)])
    assert_volume(click(counts, (52, 30), reach=15).peaks[0], 5000)
    assert_volume(click(counts, (2, 77)).peaks[0], 5000)
    with pytest.raises(ValueError, match="no peak"):
        click(counts, (52, 30))


@pytest.mark.parametrize(
    "mean",
    [
        np.zeros((80, 80)),
        np.full((80, 80), 0.2),
        np.full((80, 80), 500.0),
        20 + 1e4 * (line(80, 40, 2)[:, None] + line(80, 40, 2)),
        20 + 1e4 * line(80, 40, 2)[:, None] * np.linspace(2, 1, 80),
    ],
    ids=["empty", "sparse", "flat", "crossing", "ridge"],
)
def test_no_peak_is_refused(mean):
    for seed in range(5):
        counts = np.random.default_rng(seed).poisson(mean)
        with pytest.raises(ValueError, match=r"no peak near channels \(40, 40\)"):
            propose_matrix_fit(counts, (40, 40))
        with pytest.raises(ValueError, match="no peak within"):
            propose_in_box(counts, ((20, 60), (20, 60)))


def test_a_click_reads_only_its_surroundings():
    counts = np.full((1024, 1024), np.nan, dtype=np.float32)
    counts[500:580, 500:580] = counted([(40, 40, 5000)])
    assert_volume(click(counts, (540, 540)).peaks[0], 5000)


def test_a_box_finds_all_its_peaks():
    peaks = crowd(np.random.default_rng(0), 80, 25)
    counts = counted(peaks, ridge=1e-3)
    fit = run_matrix_fit(propose_in_box(counts, ((0, 79), (0, 79))), counts)
    assert len(fit.peaks) == 25 and fit.warnings == ()
    for x, y, volume in peaks:
        assert_volume(fit.peaks[np.hypot(*(positions_of(fit) - (x, y)).T).argmin()], volume)


def test_boxes_of_no_use_are_refused():
    with pytest.raises(ValueError, match="too small"):
        propose_in_box(np.ones((600, 600)), ((0, 2), (0, 50)))
    with pytest.raises(ValueError, match="too large"):
        propose_in_box(np.ones((600, 600)), ((0, 599), (0, 599)))


def test_a_second_click_adds_a_faint_neighbor():
    counts = counted([(40, 40, 2e5), (45, 42, 3000)])
    request = propose_matrix_fit(counts, (40, 40))
    assert len(request.positions) == 1
    request = add_matrix_peak(request, run_matrix_fit(request, counts), (46, 42), counts)
    assert_volume(run_matrix_fit(request, counts).peaks[1], 3000)


def test_the_example_matrix():
    counts = examples.coincidence_matrix().counts
    fit = click(counts, (172, 333))
    assert len(fit.peaks) == 1 and fit.reduced_chi2 < 1.3
    for no_peak in [(333, 333), (700, 100)]:
        with pytest.raises(ValueError, match="no peak"):
            click(counts, no_peak)
    # These ridges are far from level, and must not be paved with peaks.
    assert len(propose_in_box(counts, ((145, 345), (420, 570))).positions) == 6


def test_a_real_symmetric_matrix(shared):
    counts = formats.read(shared / "data/root/2Ddata.root", "yy").counts
    fit, mirrored = click(counts, (131, 187)), click(counts, (187, 131))
    assert fit.converged
    np.testing.assert_allclose(positions_of(fit), positions_of(mirrored)[:, ::-1], atol=0.01)
    # The sum over the peak, less the ridges and the continuum as its sides give them.
    window = counts[125:138, 181:194].astype(float)
    for axis in range(2):
        window -= window.take([0, 1, -2, -1], axis).mean(axis, keepdims=True)
    assert fit.peaks[0].volume.value == pytest.approx(window.sum(), rel=0.1)
    with pytest.raises(ValueError, match="merely cross"):
        click(counts, (131, 131))


@pytest.mark.parametrize("point", [(40, 3), (46, 19), (37, 17)])
def test_no_strong_neighbor_in_the_box_is_left_out(shared, point):
    counts = formats.read(shared / "data/root/TSpectrum2.root", "search1").counts
    fit = click(counts, point, reach=0.5)
    for neighbor in ((46, 19), (37, 17), (40, 14)):
        assert np.hypot(*(positions_of(fit) - neighbor).T).min() < 0.5
