"""The fit against the plain formula, a general minimizer and simulated truth."""

from functools import partial

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.optimize import minimize
from scipy.special import xlogy
from scipy.stats import norm

from peakvis.processing import Constraint, fit_peaks
from peakvis.processing.core import progress
from peakvis.processing.fitting import FitRequest, run_fit
from peakvis.processing.fitting.shapes import SHAPES
from peakvis.processing.fitting.spectrum import model, solution
from support.peaks import line, noisy

pytestmark = pytest.mark.slow

FWHM = np.sqrt(8 * np.log(2))
X = np.arange(80)
T = X / 79
SINGLE = 20 + line(80, 40.3, 3, 3000)
DOUBLET = 30 - 10 * T + line(80, 36, 3, 4000) + line(80, 44, 3, 2000)

COSTS = {
    "poisson": lambda y, m: 2 * (m - y + xlogy(y, y / m)),
    "chi2_data": lambda y, m: (y - m) ** 2 / y,
    "chi2_model": lambda y, m: (y - m) ** 2 / m,
    "chi2_variances": lambda y, m: (y - m) ** 2 / (y + 50),
}
STEP = norm.sf(X, 40.3, 3)
BASELINES = {
    "none": (0 * T, []),
    "constant": (20 + 0 * T, [20]),
    "linear": (50 - 30 * T, [50, 20]),
    "quadratic": (50 * (1 - T) ** 2 + 2 * 10 * T * (1 - T) + 30 * T**2, [50, 10, 30]),
    "step": (20 + 15 * STEP, [20, 15]),
    "linear_step": (50 - 30 * T + 15 * STEP, [50, 20, 15]),
    "quadratic_step": (
        50 * (1 - T) ** 2 + 20 * T * (1 - T) + 30 * T**2 + 15 * STEP,
        [50, 10, 30, 15],
    ),
}


def plain_doublet(values):
    first, first_area, second, second_area, fwhm, left, right = values
    peaks = line(80, first, fwhm / FWHM, first_area) + line(80, second, fwhm / FWHM, second_area)
    return peaks + left * (1 - T) + right * T


def doublet_parameters(fit):
    own = [item for peak in fit.peaks for item in (peak.position, peak.area)]
    items = [*own, fit.peaks[0].fwhm, *fit.background_parameters]
    return np.array([(item.value, item.error) for item in items]).T


def jacobian_of(function, values, step=1e-5):
    shifts = step * np.eye(len(values))
    return np.array([function(values + h) - function(values - h) for h in shifts]) / (2 * step)


def pulls(fits, quantity, truth):
    measured = [getattr(fit.peaks[0], quantity) for fit in fits]
    return np.array([(item.value - truth) / item.error for item in measured])


def assert_standard_normal(values, bias=0.0):
    """Mean and 68% coverage, each within 3.5 of its own standard errors."""
    assert abs(values.mean()) < bias + 3.5 / np.sqrt(values.size)
    assert np.mean(abs(values) < 1) == pytest.approx(0.683, abs=3.5 * 0.465 / np.sqrt(values.size))


def warns(fit, words):
    return any(words in warning for warning in fit.warnings)


@pytest.mark.parametrize("sigma", [0.3, 1, 7])
def test_a_channel_holds_the_integral_of_the_gaussian(sigma):
    x = np.arange(-5.0, 6)
    profile, _ = SHAPES["gaussian"].profile(x, np.array([0.2, sigma * FWHM]))
    integrals = [quad(norm(0.2, sigma).pdf, at - 0.5, at + 0.5)[0] for at in x]
    assert profile == pytest.approx(integrals, abs=1e-12)


@pytest.mark.parametrize("background", BASELINES)
def test_exact_counts_give_back_their_parameters(background):
    baseline, levels = BASELINES[background]
    peak = line(80, 40.3, 3, 5000)
    fit = fit_peaks(baseline + peak, [38], background=background)
    found = fit.peaks[0]
    assert fit.converged
    assert (found.position.value, found.fwhm.value, found.area.value) == pytest.approx(
        (40.3, 3 * FWHM, 5000), rel=1e-5
    )
    assert [level.value for level in fit.background_parameters] == pytest.approx(levels, rel=1e-4)
    assert fit.baseline(X) == pytest.approx(baseline, abs=0.01)
    assert fit.component(0, X) == pytest.approx(peak, abs=0.01)
    assert fit.model(X) == pytest.approx(baseline + peak, abs=0.01)


@pytest.mark.parametrize("statistic", COSTS)
def test_the_minimum_is_that_of_the_plain_formula(statistic):
    counts = noisy(DOUBLET)
    variances = counts + 50 if statistic == "chi2_variances" else None
    fit = fit_peaks(counts, [35, 45], statistic=statistic, variances=variances)
    values, errors = doublet_parameters(fit)
    truth = np.array([36, 4000, 44, 2000, 3 * FWHM, 30, 20])
    plain = minimize(
        lambda z: COSTS[statistic](counts, plain_doublet(truth + z * errors)).sum(), np.zeros(7)
    )
    assert (values - truth) / errors == pytest.approx(plain.x, abs=0.01)
    assert fit.statistic == statistic
    assert fit.reduced_chi2 == pytest.approx(plain.fun / (80 - 7), rel=1e-5)
    expected = np.sign(counts - fit.model(X)) * np.sqrt(COSTS[statistic](counts, fit.model(X)))
    assert fit.residuals(counts, variances) == pytest.approx(expected, abs=1e-6)


def test_the_covariance_inverts_the_fisher_information():
    fit = fit_peaks(noisy(DOUBLET), [35, 45])
    values, errors = doublet_parameters(fit)
    jacobian = jacobian_of(plain_doublet, values)
    expected = np.linalg.inv(jacobian / plain_doublet(values) @ jacobian.T)
    assert fit.covariance == pytest.approx(expected, rel=1e-4, abs=1e-8)
    assert errors == pytest.approx(np.sqrt(expected.diagonal()), rel=1e-5)
    assert fit.parameters[:5] == ("position 1", "area 1", "position 2", "area 2", "fwhm")


def test_without_background_the_errors_are_the_textbook_ones():
    counts = noisy(line(200, 100, 8, 10_000))
    peak = fit_peaks(counts, [100], background="none").peaks[0]
    assert peak.area.value == pytest.approx(counts.sum(), rel=1e-4)
    assert peak.area.error == pytest.approx(np.sqrt(counts.sum()), rel=1e-3)
    assert peak.position.error == pytest.approx(8 / 100, rel=0.03)
    assert peak.fwhm.error == pytest.approx(8 * FWHM / np.sqrt(20_000), rel=0.03)


@pytest.mark.parametrize(
    ("sigma", "area", "level"),
    [(3, 5000, 50), (3, 100, 2), (3, 60, 0.05), (3, 20_000, 100_000), (0.5, 2000, 20)],
    ids=["strong", "weak", "nearly empty", "high background", "narrow"],
)
def test_errors_cover_the_truth(sigma, area, level):
    mean = level + line(80, 40.3, sigma, area)
    fits = [fit_peaks(noisy(mean, seed), [40], sigma=2) for seed in range(400)]
    assert all(fit.converged for fit in fits)
    assert_standard_normal(pulls(fits, "position", 40.3))
    # A low value comes with a low error, which skews the pulls of a few dozen counts.
    assert_standard_normal(pulls(fits, "area", area), bias=1 / np.sqrt(area))
    assert_standard_normal(pulls(fits, "fwhm", sigma * FWHM), bias=2 / np.sqrt(area))
    assert sum(warns(fit, "Poor fit") for fit in fits) <= 3


def test_the_covariance_of_a_doublet_matches_the_scatter():
    mean = 20 + line(80, 37, 3, 4000) + line(80, 42.5, 3, 4000)
    fits = [fit_peaks(noisy(mean, seed), [37, 42], sigma=3) for seed in range(400)]
    scatter = np.cov([doublet_parameters(fit)[0] for fit in fits], rowvar=False)
    stated = np.mean([fit.covariance for fit in fits], axis=0)
    scale = np.sqrt(np.outer(stated.diagonal(), stated.diagonal()))
    assert scatter / scale == pytest.approx(stated / scale, abs=0.25)
    assert (stated / scale)[1, 3] < -0.7
    assert_standard_normal(pulls(fits, "area", 4000))


@pytest.mark.parametrize("given", [True, False], ids=["variances", "scatter"])
def test_errors_cover_the_truth_after_subtraction(given):
    fits = []
    for seed in range(300):
        sample = noisy(200 + line(512, 250, 3, 2000), seed)
        room = noisy(np.full(512, 200), 1000 + seed)
        variances = sample + room if given else None
        fits.append(fit_peaks(sample - room, [250], region=(220, 280), variances=variances))
    assert {fit.statistic for fit in fits} == {"chi2_variances"}
    assert {warns(fit, "no variances") for fit in fits} == {not given}
    assert_standard_normal(pulls(fits, "area", 2000))


def test_the_likelihood_keeps_the_total_where_chi_square_loses_counts():
    counts = noisy(3 + line(80, 40, 3, 150))
    assert fit_peaks(counts, [40]).model(X).sum() == pytest.approx(counts.sum(), rel=1e-4)
    biased = fit_peaks(counts, [40], statistic="chi2_data")
    assert biased.model(X).sum() < 0.9 * counts.sum()
    assert warns(biased, "biased")


@pytest.mark.parametrize("factor", [1e-6, 1e6])
def test_a_change_of_units_scales_the_area_and_its_error(factor):
    counts = noisy(SINGLE)
    plain = fit_peaks(counts, [40], variances=counts).peaks[0]
    scaled = fit_peaks(factor * counts, [40], variances=factor**2 * counts).peaks[0]
    assert scaled.area.value == pytest.approx(factor * plain.area.value, rel=1e-4)
    assert scaled.area.error == pytest.approx(factor * plain.area.error, rel=1e-4)


@pytest.mark.parametrize("sigma", [None, 0.3, 3, 25])
@pytest.mark.parametrize("position", [35, 40, 46])
def test_rough_starts_reach_one_minimum(position, sigma):
    counts = noisy(SINGLE)
    best = fit_peaks(counts, [40.3], sigma=3)
    assert fit_peaks(counts, [position], sigma=sigma).chi2 == pytest.approx(best.chi2, abs=1e-3)


def test_peaks_come_back_in_the_order_given():
    fit = fit_peaks(DOUBLET, np.array([[45], [35]]))
    assert [peak.position.value for peak in fit.peaks] == pytest.approx([44, 36], abs=1e-3)


@pytest.mark.parametrize("position", [2.0, 77.0])
def test_a_peak_cut_by_the_end_of_the_spectrum_keeps_its_whole_area(position):
    area = fit_peaks(noisy(20 + line(80, position, 3, 20_000)), [position]).peaks[0].area
    assert area.value == pytest.approx(20_000, abs=3 * area.error)
    assert area.error < 500


def test_side_bands_constrain_the_background_and_skip_what_lies_between():
    counts = noisy(200 + line(200, 100, 3, 3000) + line(200, 130, 3, 9000))
    alone = run_fit(FitRequest((91, 109), (100,)), counts)
    banded = run_fit(FitRequest((91, 109), (100,), side_bands=((40, 80), (150, 190))), counts)
    area = banded.peaks[0].area
    assert area.value == pytest.approx(3000, abs=3 * area.error)
    assert area.error < 0.7 * alone.peaks[0].area.error
    assert banded.degrees_of_freedom == 19 + 2 * 41 - 5
    assert banded.residuals(counts).shape == (19,)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"width_curve": (34, 0.001), "constraints": [Constraint("fwhm", 3), Constraint("fwhm", 7)]},
        {"shape": "tail", "constraints": [Constraint("low tail length", value=1, fixed=True)]},
    ],
    ids=["shared", "curve", "tail"],
)
def test_many_peaks_fit_alike_with_sparse_and_dense_derivatives(monkeypatch, options):
    positions = np.arange(30, 1500, 40.0)
    counts = noisy(50 + sum(line(1500, position, 2.5, 3000) for position in positions))
    sparse = fit_peaks(counts, positions + 1, sigma=3, **options)
    for limit in ("_DENSE_CELLS", "_WHOLE_CELLS"):
        monkeypatch.setattr(model, limit, np.inf)
        dense = fit_peaks(counts, positions + 1, sigma=3, **options)
        assert sparse.chi2 == pytest.approx(dense.chi2)
        assert sparse.covariance == pytest.approx(dense.covariance, rel=1e-5, abs=1e-7)
    assert sparse.reduced_chi2 == pytest.approx(1, abs=0.12)


def test_a_sound_fit_has_no_warnings():
    assert fit_peaks(noisy(SINGLE), [40]).warnings == ()


@pytest.mark.parametrize(
    ("counts", "positions", "options", "words"),
    [
        (np.zeros(80), [40], {}, "no area"),
        (np.zeros(80), [40], {}, "singular"),
        (noisy(np.full(80, 50)), [40], {}, "not significant"),
        (20 + 500 * (X == 40), [40], {}, "narrower than a channel"),
        (noisy(20 + line(80, 44, 3, 9000)), [39], {"region": (10, 40)}, "edge of the region"),
        (noisy(10 * DOUBLET), [38], {}, "Poor fit"),
        (noisy(SINGLE + 40 * (1 - STEP)), [40], {"background": "step"}, "step is at its bound"),
        (np.convolve(noisy(SINGLE), np.hanning(7) / 3, "same"), [40], {}, "scatter less"),
        (noisy(SINGLE), [40], {"variances": noisy(SINGLE) * (X % 3 > 0)}, "no variance"),
        (
            noisy(2000 * (2 * T - 1) ** 6 + line(80, 40, 10, 9000)),
            [40],
            {"background": "quadratic", "sigma": 10},
            "below zero",
        ),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_doubtful_fit_says_why_and_shows_no_zero_error(counts, positions, options, words):
    fit = fit_peaks(counts, positions, **options)
    assert warns(fit, words)
    assert (fit.covariance.diagonal() > 0).all()


@pytest.mark.parametrize(
    ("area", "level", "factor", "unit"),
    [(200, 3, 1, 1), (60, 0.3, 1, 1e-3), (100, 0.3, 0.1, 1e3), (300, 3, 3, 1)],
)
def test_few_counts_do_not_bias_subtracted_data(area, level, factor, unit):
    fits = []
    for seed in range(200):
        sample = noisy(level + line(300, 150, 3, area), seed)
        room = noisy(np.full(300, level / factor), 1000 + seed)
        counts, variances = unit * (sample - factor * room), unit**2 * (sample + factor**2 * room)
        fits.append(fit_peaks(counts, [150], region=(125, 175), sigma=3, variances=variances))
    assert_standard_normal(pulls(fits, "area", unit * area))
    assert sum(bool(fit.warnings) for fit in fits) <= 4
    assert np.sum(fits[-1].residuals(counts, variances) ** 2) == pytest.approx(fits[-1].chi2, 0.01)


def test_a_few_scaled_counts_are_fitted_as_the_likelihood_fits_them_unscaled():
    counts = noisy(2 + line(80, 40, 3, 100))
    plain = fit_peaks(counts, [40]).peaks[0].area
    scaled = fit_peaks(counts / 7, [40], variances=counts / 49).peaks[0].area
    assert (7 * scaled.value, 7 * scaled.error) == pytest.approx((plain.value, plain.error), 1e-3)


def test_a_fit_that_runs_out_of_steps_says_so(monkeypatch):
    monkeypatch.setattr(solution, "Problem", partial(solution.Problem, max_iterations=1))
    fit = fit_peaks(noisy(SINGLE), [36])
    assert not fit.converged
    assert warns(fit, "did not converge")


def test_a_fit_can_be_cancelled():
    def stop(fraction):
        if fraction > 0.2:
            raise progress.Cancelled

    with progress.monitored(stop), pytest.raises(progress.Cancelled):
        fit_peaks(SINGLE, [40])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"counts": np.ones((9, 9))}, "one dimension"),
        ({"counts": np.where(X == 7, np.nan, 1)}, "NaN at channel 7"),
        ({"counts": []}, "empty"),
        ({"positions": []}, "at least one peak"),
        ({"positions": [np.nan]}, "NaN"),
        ({"positions": [[1, 2]]}, "one channel for each peak"),
        ({"positions": [90]}, "outside the region"),
        ({"region": (60, 20)}, "lower channel first"),
        ({"region": (20, 80)}, "within the spectrum"),
        ({"region": (-1, 60)}, "within the spectrum"),
        ({"region": (20.5, 60)}, "whole number"),
        ({"region": 40}, "first and a last"),
        ({"region": (38, 42)}, "at least 6 channels"),
        ({"sigma": 0}, "above 0"),
        ({"shape": "square"}, "shape must be one of"),
        ({"background": "cubic"}, "background must be one of"),
        ({"statistic": "median"}, "statistic must be one of"),
        ({"statistic": "chi2_variances"}, "no variances"),
        ({"solver": "guess"}, "solver must be one of"),
        ({"variances": np.ones(79)}, r"shape \(79,\)"),
        ({"variances": -np.ones(80)}, "negative"),
    ],
)
def test_bad_arguments_are_named(change, message):
    with pytest.raises(ValueError, match=message):
        fit_peaks(**{"counts": SINGLE, "positions": [40], **change})


@pytest.mark.parametrize("drift", [-9, -6, 4, 6, 9])
@pytest.mark.parametrize("ratio", [1, 0.4])
def test_a_doublet_is_followed_when_it_has_drifted_by_its_spacing(drift, ratio):
    truth = [100 + drift, 107 + drift]
    mean = 50 + line(200, truth[0], 2.5, 8000) + line(200, truth[1], 2.5, 8000 * ratio)
    fit = fit_peaks(np.random.default_rng(0).poisson(mean), [100, 107], region=(78, 130), sigma=2.5)
    assert [peak.position.value for peak in fit.peaks] == pytest.approx(truth, abs=0.3)
