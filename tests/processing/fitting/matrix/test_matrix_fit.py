import json
from dataclasses import replace

import numpy as np
import pytest
from scipy.special import erfc

from peakvis.processing import fit_matrix_peaks
from peakvis.processing.core.codec import from_record
from peakvis.processing.fitting import (
    MATRIX_BACKGROUNDS,
    MatrixFitRequest,
    run_matrix_fit,
)
from peakvis.processing.fitting.matrix import model
from peakvis.processing.fitting.matrix.model import RidgePlan
from support.matrices import coincidences, crowd, line, tilted
from support.records import as_saved, read_back

pytestmark = pytest.mark.slow

SHAPE, ONE = (32, 30), [(15.3, 14.6, 5000)]
WHOLE = ((0, 31), (0, 29))


def counted(peaks=ONE, seed=0, shape=SHAPE, **options):
    return np.random.default_rng(seed).poisson(coincidences(shape, peaks, **options))


def manual_line(size, position, sigma, tail, slope, step):
    """The manual's shape over its area, integrated over each channel."""
    x = np.arange(size)[:, None] + (np.arange(40) + 0.5) / 40 - 0.5
    u = (x - position) / (sigma * np.sqrt(2))
    shape = (
        np.exp(-u * u) + tail / 2 * np.exp(u / slope) * erfc(u + 0.5 / slope) + step / 2 * erfc(u)
    )
    area = sigma * np.sqrt(2) * (np.sqrt(np.pi) + tail * slope * np.exp(-0.25 / slope**2))
    return shape.mean(axis=1) / area


@pytest.mark.parametrize("rho", [-0.97, -0.6, 0.0, 0.09, 0.3, 0.9])
@pytest.mark.parametrize("sigma", [(0.4, 0.7), (2.0, 3.0)])
def test_a_peak_is_the_correlated_gaussian_integrated_over_cells(rho, sigma):
    names = MatrixFitRequest(WHOLE, [(15, 15)]).shape
    one = model.MatrixModel(WHOLE, 1, names, "none", [RidgePlan()] * 2)
    mean = one.predict(np.array([15.3, 14.6, 1, *sigma, rho])).mean.reshape(SHAPE)
    expected = tilted(SHAPE, (15.3, 14.6), sigma, rho, points=30)
    np.testing.assert_allclose(mean, expected, atol=1e-5 * expected.max())


@pytest.mark.parametrize("steps", [False, True])
@pytest.mark.parametrize("dense_entries", [0, 10**9])
def test_derivatives_equal_differences(monkeypatch, dense_entries, steps):
    monkeypatch.setattr(model, "_DENSE_ENTRIES", dense_entries)
    names = MatrixFitRequest(WHOLE, [(15, 15)], tails=True, steps=steps).shape
    plans = [RidgePlan((0,), (1,), (2, 3)), RidgePlan((1,), (), (0, 30))]
    full = model.MatrixModel(((5, 64), (10, 59)), 2, names, "plane", plans)
    shape = [1.1, 1.3, 0.1, 0.2, 1.5, 0.9, *[0.02, 0.01] * steps, 0.4]
    values = np.array([30.2, 31.1, 900, 44.4, 40.3, 500, *shape, 9, 0.1, -0.1, 20, 30, 10, 44.9])
    values = np.append(values, [1, 2, 3, 4])
    differences = [
        (full.predict(values + nudge).mean - full.predict(values - nudge).mean) / 2e-6
        for nudge in 1e-6 * np.eye(full.size)
    ]
    jacobian = np.eye(full.size) @ full.predict(values).jacobian
    np.testing.assert_allclose(jacobian, differences, atol=1e-4)


def test_the_manuals_tails_and_steps_are_recovered():
    along_x = manual_line(70, 45.3, 2.0, 0.3, 1.5, 0.01)[:, None]
    along_y = manual_line(60, 38.6, 1.6, 0.2, 1.2, 0.02)
    mean = 30 + 2e6 * along_x * along_y + 3000 * along_x + 1000 * along_y
    counts = np.random.default_rng(0).poisson(mean)
    fit = fit_matrix_peaks(counts, [45, 39], region=((0, 69), (0, 59)), tails=True, steps=True)
    assert fit.warnings == ()
    shape, peak = fit.shape_parameters, fit.peaks[0]
    for measured, truth in [
        (peak.volume, 2e6),
        (peak.position[0], 45.3),
        (peak.fwhm[1], 1.6 * 2.35482),
        (shape["tail length x"], 1.5 * np.sqrt(2)),
        (fit.ridges[0].area, 3000),
    ]:
        assert measured.value == pytest.approx(truth, abs=3.5 * measured.error)
        assert measured.error < 0.02 * truth
    assert "Poor fit" in fit_matrix_peaks(counts, [45, 39]).warnings[-1]


def test_correlation_slopes_and_a_ridge_beside_its_peak_are_recovered():
    mean = 50 + 1e5 * tilted((50, 50), (24.2, 25.7), (2, 3), -0.5) + 0.4 * np.arange(50)
    mean += 3000 * line(50, 25.5, 2)[:, None]
    counts = np.random.default_rng(0).poisson(mean)
    fit = fit_matrix_peaks(counts, [(25, 25)])
    assert fit.warnings == ()
    for measured, truth in [
        (fit.peaks[0].volume, 1e5),
        (fit.shape_parameters["correlation"], -0.5),
        (fit.background_parameters["slope y"], 0.4),
        (fit.ridges[0].position, 25.5),
    ]:
        assert measured.value == pytest.approx(truth, abs=3.5 * measured.error)
    assert (fit.residuals(counts) ** 2).sum() == pytest.approx(fit.chi2)


@pytest.mark.parametrize(
    ("peaks", "options", "subtracted"),
    [
        (ONE, {}, 0),
        (ONE, {"level": 3000}, 0),
        (ONE, {"ridge": 0}, 0),
        ([(15.3, 14.6, 100)], {"level": 0.1}, 0),
        (ONE, {"level": 0}, 100),
        ([(15.3, 10.6, 5000), (15.5, 19, 3000)], {}, 0),
    ],
    ids=["plain", "high", "no ridges", "sparse", "subtracted", "one ridge for two"],
)
def test_errors_cover_the_true_volume(peaks, options, subtracted):
    rng, mean, pulls = np.random.default_rng(1), coincidences(SHAPE, peaks, **options), []
    for _ in range(250):
        gross, taken = rng.poisson(mean + subtracted), rng.poisson(subtracted, SHAPE)
        fit = fit_matrix_peaks(
            gross - taken,
            np.array(peaks)[:, :2] + 0.4,
            sigma=2.2,
            variances=gross + taken if subtracted else None,
        )
        assert fit.converged
        pulls.append((fit.peaks[0].volume.value - peaks[0][2]) / fit.peaks[0].volume.error)
    assert fit.statistic == ("chi2_variances" if subtracted else "poisson")
    # Three standard deviations for 250 trials.
    assert np.mean(np.abs(pulls) < 1) == pytest.approx(0.683, abs=0.088)
    assert np.mean(pulls) == pytest.approx(0, abs=0.19)


@pytest.fixture(scope="module")
def crowded():
    rng = np.random.default_rng(2)
    peaks = crowd(rng, 200, 200)
    counts = rng.poisson(coincidences((200, 200), peaks, ridge=1e-3))
    return peaks, fit_matrix_peaks(counts, peaks[:, :2] + 0.3, sigma=2.1)


def test_degenerate_ridges_leave_volumes_sound(crowded):
    peaks, fit = crowded
    values, errors = np.array([(peak.volume.value, peak.volume.error) for peak in fit.peaks]).T
    assert fit.warnings == ()
    assert np.std((values - peaks[:, 2]) / errors) == pytest.approx(1, abs=0.15)
    assert np.mean((values - peaks[:, 2]) / errors) == pytest.approx(0, abs=0.25)


@pytest.mark.parametrize("background", MATRIX_BACKGROUNDS)
@pytest.mark.parametrize("statistic", ["poisson", "chi2_data", "chi2_model"])
def test_every_background_and_statistic_finds_the_volume(background, statistic):
    mean = coincidences(SHAPE, [(15.3, 14.6, 1e6)], level=0 if background == "none" else 200)
    region = ((10, 21), (9, 20)) if background == "none" else None
    options = {"background": background, "statistic": statistic, "region": region}
    fit = fit_matrix_peaks(np.random.default_rng(0).poisson(mean), [15, 15], **options)
    assert fit.warnings == () and fit.statistic == statistic
    assert fit.peaks[0].volume.value == pytest.approx(1e6, abs=3.5 * fit.peaks[0].volume.error)


@pytest.mark.parametrize(("volume", "level"), [(1e4, 0), (1e4, 10), (1e10, 1)])
def test_exact_and_huge_peaks_converge(volume, level):
    mean = coincidences((64, 64), [(30.3, 30.2, volume)], level=level, ridge=0)
    fit = fit_matrix_peaks(mean, [31, 30])
    assert fit.converged
    assert fit.peaks[0].volume.value == pytest.approx(volume, rel=1e-4)


def test_a_close_pair_needs_no_width_and_keeps_its_order():
    peaks = [(17, 14.3, 3e4), (13, 14, 5e4)]
    for seed in range(5):
        fit = fit_matrix_peaks(counted(peaks, seed), [(17.5, 14.8), (13.5, 14.5)])
        for peak, (_, _, volume) in zip(fit.peaks, peaks, strict=True):
            assert peak.volume.value == pytest.approx(volume, abs=4 * peak.volume.error)
            assert peak.volume.error < 0.03 * volume


def test_volumes_survive_transposing_rebinning_and_scaling():
    counts = counted([(31.3, 29.6, 5e4)], shape=(64, 60), sigma=(3, 4))
    box = {"region": ((0, 63), (0, 59))}
    volume = fit_matrix_peaks(counts, [31, 30], **box).peaks[0].volume
    turned = fit_matrix_peaks(counts.T, [30, 31], region=box["region"][::-1]).peaks[0].volume
    coarse = fit_matrix_peaks(counts.reshape(32, 2, 30, 2).sum((1, 3)), [15, 15], region=WHOLE)
    assert turned.value == pytest.approx(volume.value, abs=0.01 * volume.error)
    assert coarse.peaks[0].volume.value == pytest.approx(volume.value, abs=0.3 * volume.error)
    small, large = (
        fit_matrix_peaks(counts * unit, [31, 30], variances=counts * unit**2, **box).peaks[0].volume
        for unit in (1e-6, 1e6)
    )
    assert (small.value * 1e12, small.error * 1e12) == pytest.approx(
        (large.value, large.error), 1e-4
    )


@pytest.mark.parametrize(
    ("counts", "positions", "options", "words"),
    [
        (np.zeros(SHAPE), [15, 15], {}, "singular"),
        (np.full(SHAPE, 7), [15, 15], {}, "not significant"),
        (counted(), [(15, 15), (15, 15)], {}, "not resolved"),
        (counted(), [17, 15], {"region": ((17, 31), (0, 29))}, "edge of the region"),
        (counted() - 20, [15, 15], {}, "no variances"),
        (counted([(15.3, 14.6, 1e5)], rho=0.995), [15, 15], {}, "correlation is at its upper"),
        (counted(level=0.5), [15, 15], {"statistic": "chi2_data"}, "biased"),
        (counted(shape=(30, 30)) + counted(shape=(30, 30)).T, [15, 15], {}, "symmetrized"),
    ],
)
def test_a_doubtful_fit_says_why_and_shows_no_zero_error(counts, positions, options, words):
    fit = fit_matrix_peaks(counts, positions, **options)
    assert words in " ".join(fit.warnings)
    for peak in fit.peaks:
        assert all(item.error > 0 for item in (*peak.position, *peak.fwhm, peak.volume))
    assert read_back(fit) == fit


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"counts": np.ones(30)}, "two dimensions"),
        ({"counts": np.where(np.eye(30), np.nan, 1)}, "NaN"),
        ({"positions": []}, "empty"),
        ({"positions": [1, 2, 3]}, r"one \(x, y\)"),
        ({"positions": [40, 2]}, "outside the matrix"),
        ({"region": ((0, 9), (0, 29))}, "outside the region"),
        ({"region": ((0, 32), (0, 29))}, "within the matrix"),
        ({"region": (0, 29)}, "region must be"),
        ({"region": ((14, 16), (14, 16))}, "too small"),
        ({"sigma": (1, 0)}, "above 0"),
        ({"background": "linear"}, "background"),
        ({"statistic": "chi2_variances"}, "no variances"),
        ({"variances": np.ones((3, 3))}, "shape"),
        ({"variances": -np.ones(SHAPE)}, "negative"),
    ],
)
def test_bad_arguments_are_named(change, words):
    with pytest.raises(ValueError, match=words):
        fit_matrix_peaks(**{"counts": counted(), "positions": [15, 15]} | change)


def test_requests_and_fits_are_saved_and_read():
    peaks = [(15.3, 10.6, 5000), (15.5, 19, 3000)]
    request = MatrixFitRequest(WHOLE, [(15, 11), (15, 19)], 2, tails=True, solver="awmi")
    for each in (request, replace(request, sigma=None, steps=True, background="profiles")):
        assert read_back(each) == each
    fit = run_matrix_fit(replace(request, solver="auto"), counted(peaks))
    record = as_saved(fit)
    assert read_back(fit) == fit
    assert (fit.residuals(counted(peaks)) ** 2).sum() == pytest.approx(fit.chi2)
    for key in record.keys() - {"ties"}:  # which older files lack
        for damaged in ({**record, key: [{"a": 1}]}, {k: v for k, v in record.items() if k != key}):
            with pytest.raises(ValueError, match="saved"):
                from_record(type(fit), damaged)


def test_the_record_of_a_large_fit_is_exact_and_compact(crowded):
    _, fit = crowded
    assert read_back(fit) == fit
    assert len(json.dumps(as_saved(fit))) < 250_000 + 11 * fit.covariance.size
