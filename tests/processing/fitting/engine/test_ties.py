"""Ties between parameters, in spectra and matrices. All data are simulated."""

from dataclasses import replace

import numpy as np
import pytest

from peakvis.processing import Constraint, fit_matrix_peaks, fit_peaks, fitting
from peakvis.processing.fitting import FitRequest, MatrixFitRequest, run_fit
from support.peaks import line, noisy
from support.records import read_back
from support.scenery import CROSSINGS, crossing_ridges

SOLVERS = ["auto", "awmi", "stiefel_hestenes"]
MEAN = 30 + line(100, 48, 3, 4000) + line(100, 50.8, 3, 1000)
TIED = ["position 2 = position 1 + 2.8", "area 2 = 0.25 * area 1"]
TRIPLET = noisy(20 + line(120, 40, 2, 9000) + line(120, 50, 2.4, 4500) + line(120, 65, 2, 900))
CHAIN = ("position 2 = position 1 + 10", "position 3 = position 2 + 15", "area 3 = 0.2 * area 2")
REQUEST = FitRequest((20, 90), (40, 50, 65), 2, ties=CHAIN)


def triplet(*ties, **options):
    return fit_peaks(TRIPLET, [40, 50, 65], region=(20, 90), ties=ties, **options)


def test_a_tied_doublet_has_errors_that_cover_the_truth():
    rng = np.random.default_rng(1)
    fits = [fit_peaks(rng.poisson(MEAN), [48, 51], sigma=3, ties=TIED) for _ in range(300)]
    for found, truth in (
        ([fit.peaks[1].area for fit in fits], 1000),
        ([fit.peaks[1].position for fit in fits], 50.8),
    ):
        assert 0.85 < np.sqrt(np.mean([((x.value - truth) / x.error) ** 2 for x in found])) < 1.15
    assert {fit.degrees_of_freedom for fit in fits} == {100 - 5}
    assert np.mean([fit.reduced_chi2 for fit in fits]) == pytest.approx(1, abs=0.04)


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_tied_fit_is_that_of_the_same_model_written_out(solver):
    from scipy.optimize import curve_fit

    def model(_, position, area, sigma, level):
        return level + line(100, position, sigma, area) + line(100, position + 2.8, sigma, area / 4)

    counts = noisy(MEAN)
    values, covariance = curve_fit(model, None, counts, (48, 4000, 3, 30), np.sqrt(MEAN), True)
    errors = np.sqrt(covariance.diagonal())
    options = {"background": "constant", "variances": MEAN, "solver": solver}
    fit = fit_peaks(counts, [47, 52], ties=TIED, **options)
    second = fit.peaks[1]
    assert second.position.value == pytest.approx(values[0] + 2.8, abs=0.02 * errors[0])
    assert second.area.value == pytest.approx(values[1] / 4, abs=0.02 * errors[1])
    assert (second.position.error, second.area.error * 4) == pytest.approx(errors[:2], rel=0.01)
    assert fit.covariance[1, 3] == pytest.approx(covariance[1, 1] / 4, rel=0.01)
    assert fit.converged and not fit.warnings and TIED[1] in str(fit)


@pytest.mark.parametrize(
    "ties", [CHAIN, CHAIN[::-1], (*CHAIN[::2], "position 2 = position 3 - 15")]
)
def test_chains_hold_in_any_order(ties):
    fit, free = triplet(*ties), triplet()
    assert np.diff([peak.position.value for peak in fit.peaks]) == pytest.approx([10, 15])
    assert len({peak.position.error for peak in fit.peaks}) == 1
    assert fit.peaks[2].position.error < 0.3 * free.peaks[2].position.error
    assert fit.degrees_of_freedom == free.degrees_of_freedom + 3


@pytest.mark.parametrize(
    "options", [{}, {"constraints": [Constraint("fwhm", value=4.7, fixed=True)]}]
)
def test_a_tied_width_leaves_the_others_shared(options):
    fit = triplet("fwhm 2 = 1.2 * fwhm 1", **options)
    first, second, third = (peak.fwhm for peak in fit.peaks)
    assert first == third and second.fixed == first.fixed == bool(options)
    assert (second.value, second.error) == pytest.approx((1.2 * first.value, 1.2 * first.error))
    assert fit.reduced_chi2 < 1.4 < triplet(**options).reduced_chi2


@pytest.mark.parametrize("drift", [-5, 5])
def test_a_tied_pair_that_has_drifted_does_not_settle_one_place_off(drift):
    mean = 30 + line(100, 48 + drift, 3, 4e5) + line(100, 50.8 + drift, 3, 1e5)
    fit = fit_peaks(mean, [48, 51], sigma=3, ties=TIED[:1])
    assert [peak.area.value for peak in fit.peaks] == pytest.approx([4e5, 1e5], rel=0.01)


def test_tied_widths_leave_a_curve():
    first, second, _ = triplet("fwhm 2 = 1.2 * fwhm 1", width_curve=(10, 0.2)).peaks
    assert second.fwhm.value == pytest.approx(1.2 * first.fwhm.value)


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_bound_on_a_tied_parameter_holds_the_one_it_follows(solver):
    bound = Constraint("area", 1, upper=4000)
    fit = triplet("area 2 = area 1 / 2", constraints=[bound], solver=solver)
    assert [peak.area.value for peak in fit.peaks[:2]] == pytest.approx([8000, 4000])
    assert [w for w in fit.warnings if "bound" in w] == [
        "The area 2 is at its bound of 4000; fix or free it."
    ]


def test_fixing_one_of_a_chain_fixes_all():
    fit = triplet(*CHAIN, "position 3 = 65.5")
    assert [peak.position.value for peak in fit.peaks] == pytest.approx([40.5, 50.5, 65.5])
    assert all(peak.position.fixed and not peak.position.error for peak in fit.peaks)


def test_tied_areas_of_nothing_share_one_count():
    fit = fit_peaks(np.zeros(60), [20, 30], sigma=2, ties=["area 2 = 99 * area 1"])
    assert sum(peak.area.error for peak in fit.peaks) < 2
    assert (fit.covariance > -np.inf).all()


def test_many_peaks_with_a_sparse_jacobian():
    places = np.arange(50, 3000, 50)
    counts = noisy(20 + sum(line(3050, at + 0.3, 2, 500) for at in places))
    ties = [f"position {n + 1} = position {n} + 50" for n in range(1, places.size)]
    last = fit_peaks(counts, places, sigma=2, ties=ties).peaks[-1].position
    assert abs(last.value - 2950.3) < 3 * last.error < 0.06


@pytest.mark.parametrize(
    "text",
    [
        "area 2 = area 1 / 4",
        "area 2/area 1 = .25",
        "4*area 2 − area 1 = 0",
        " area  2 = (area 1) × 2.5e-1 ",
    ],
)
def test_spellings(text):
    assert replace(REQUEST, ties=[text]).ties == ("area 2 = 0.25 * area 1",)


@pytest.mark.parametrize(
    ("ties", "cause"),
    [
        (["area 4 = area 1"], "no peak 4; the last is 3"),
        (["area 1 = area 0"], "count the peaks from 1"),
        (["height 2 = height 1"], "no parameter 'height'"),
        (["area 2 = area"], "which peak's area"),
        (["area 2 = 2 * area 2"], "to itself"),
        (["area 2 = area 1", "area 2 = 2 * area 1"], "contradicts"),
        (["area 2 = area 1", "area 3 = area 2", "area 1 = area 3"], "circle"),
        (["area 1 = 5", "area 1 = 6"], "two different values"),
        (["area 1 = 5", "area 2 = 6", "area 2 = area 1"], "cannot follow"),
        (["position 2 = position 1 + 500"], "cannot follow"),
        (["area 3 = area 1 * area 2"], "not linear"),
        (["area 3 = area 1 + area 2"], "more than two"),
        (["area 2 = area 1 / 0"], "divides by zero"),
        (["area 2 = area 1 ** 2"], "cannot be read"),
        (["area 2 = 1e999 * area 1"], "cannot be read"),
        (["area 2 = print('x')"], "cannot be read"),
        (["area 2 == area 1"], "cannot be read"),
        (["area 2 = \0"], "cannot be read"),
        ([""], "cannot be read"),
        (["1 = 1"], "says nothing"),
        ([3], "sequence of texts"),
    ],
)
def test_bad_ties_are_refused_with_the_cause(ties, cause):
    with pytest.raises(ValueError, match=cause):
        triplet(*ties)


def test_ties_follow_their_peaks():
    turned = fitting.with_peaks(REQUEST, (30, 65, 50, 40), (None, 2, 1, 0))
    assert turned.ties[0] == "position 3 = position 4 + 10"
    assert run_fit(turned, TRIPLET).peaks[1].area.value == pytest.approx(900, rel=0.1)
    outer = fitting.with_peaks(REQUEST, (40, 65), (0, 2))
    assert outer.ties == ("position 2 = position 1 + 25",)
    upper = fitting.with_region(REQUEST, (45, 90))
    assert upper.ties == ("position 2 = position 1 + 15", "area 2 = 0.2 * area 1")
    assert fitting.with_peaks(REQUEST, (40, 50, 67), range(3)).positions == (42, 52, 67)


def test_ties_of_a_shape_go_with_it_and_the_rest_are_kept():
    tailed = replace(REQUEST, shape="tail", ties=(*CHAIN, "low tail share 2 = low tail share 1"))
    assert fitting.with_shape(tailed, "gaussian").ties == CHAIN
    fit = run_fit(REQUEST, TRIPLET)
    assert fitting.restart(REQUEST, fit).ties == fit.ties == CHAIN
    assert fitting.add_peak(REQUEST, fit, 80, TRIPLET).ties == CHAIN
    assert read_back(REQUEST) == REQUEST and read_back(fit) == fit


@pytest.mark.parametrize("solver", SOLVERS)
def test_ties_in_a_matrix(solver):
    counts = crossing_ridges()
    free = fit_matrix_peaks(counts, CROSSINGS, sigma=2)
    ratio = free.peaks[1].volume.value / free.peaks[0].volume.value
    spacing = free.peaks[1].position[0].value - free.peaks[0].position[0].value
    ties = [f"volume 2 = {ratio} * volume 1", f"x 2 = x 1 + {spacing}"]
    fit = fit_matrix_peaks(counts, CROSSINGS, sigma=2, ties=ties, solver=solver)
    first, second, *_ = fit.peaks
    assert fit.chi2 == pytest.approx(free.chi2, abs=0.05)
    assert fit.degrees_of_freedom == free.degrees_of_freedom + 2
    assert second.volume.error == pytest.approx(ratio * first.volume.error)
    assert second.volume.error < free.peaks[1].volume.error
    assert second.position[0].error == first.position[0].error < free.peaks[0].position[0].error


def test_ties_in_a_matrix_are_checked_and_follow_edits():
    ties = ("x 3 = x 2 + 5", "volume 2 = volume 1", "tail y = tail x")
    request = MatrixFitRequest(((0, 50), (0, 50)), [(9, 9), (20, 20), (25, 30)], tails=True)
    tied = replace(request, ties=ties)
    assert fitting.without_peaks(tied, {0}).ties == ("x 2 = x 1 + 5", ties[2])
    assert fitting.with_options(tied, tails=False).ties == ties[:2]
    with pytest.raises(ValueError, match="can tie 'x', 'y', 'volume' of peaks 1 to 3"):
        replace(request, ties=["x 4 = x 1"])
