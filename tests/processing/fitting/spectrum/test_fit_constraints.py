"""Fixed, bounded and unshared parameters, width curves, given backgrounds, and their editing."""

import pickle
from dataclasses import replace

import numpy as np
import pytest

from peakvis.processing import Constraint, Measured, fit_peaks
from peakvis.processing.fitting import (
    SHAPES,
    FitRequest,
    Solver,
    add_peak,
    parameter_table,
    restart,
    run_fit,
    with_background,
    with_peaks,
    with_region,
    with_shape,
    with_width_curve,
)
from support.peaks import line, noisy
from support.records import read_back

FWHM = np.sqrt(8 * np.log(2))
X = np.arange(200)
DOUBLET = noisy(30 + line(200, 90, 3, 8000) + line(200, 99, 3, 4000))
UNEQUAL = noisy(30 + line(200, 60, 2, 9000) + line(200, 140, 4, 9000))
CURVE = (-5 * FWHM**2, 0.15 * FWHM**2)  # σ² is 4 at channel 60 and 16 at 140.
BUMPY = 100 + 60 * np.sin(X / 5)
REQUEST = FitRequest((60, 130), (90, 99), 3)


def fitted(*constraints, **options):
    return fit_peaks(DOUBLET, [90, 99], region=(60, 130), constraints=constraints, **options)


def holds(measured, truth):
    return abs(measured.value - truth) < 3.5 * measured.error


def test_a_fixed_parameter_is_marked_and_conditions_the_others():
    free = fitted()
    width = free.peaks[0].fwhm
    held = fitted(Constraint("fwhm", value=width.value, fixed=True))
    assert held.peaks[0].fwhm == Measured(width.value, 0, fixed=True)
    assert (held.degrees_of_freedom, held.warnings) == (free.degrees_of_freedom + 1, ())
    row = free.covariance[4]
    expected = free.covariance - np.outer(row, row) / row[4]
    assert held.covariance == pytest.approx(expected, rel=1e-3, abs=1e-9)


@pytest.mark.parametrize("name", ["position", "area", "background left"])
def test_fixing_a_parameter_one_error_away_raises_chi_square_by_one(name):
    free = run_fit(REQUEST, DOUBLET)
    row = next(row for row in parameter_table(REQUEST, free) if row.name == name)
    rises = [
        fitted(Constraint(name, row.peak, row.value + side * row.error, True)).chi2 - free.chi2
        for side in (-1, 1)
    ]
    assert np.mean(rises) == pytest.approx(1, abs=0.03)


def test_without_a_value_the_start_is_held():
    fit = fitted(Constraint("position", fixed=True), Constraint("fwhm", fixed=True), sigma=3)
    assert [peak.position for peak in fit.peaks] == [Measured(90, 0, True), Measured(99, 0, True)]
    assert fit.peaks[1].fwhm.value == pytest.approx(3 * FWHM)


def test_everything_may_be_fixed():
    values = {"position": 90, "area": 8000, "fwhm": 7, "background": 30}
    constraints = [Constraint(name, value=value, fixed=True) for name, value in values.items()]
    fit = fit_peaks(DOUBLET, [90], background="constant", constraints=constraints)
    assert (fit.converged, fit.degrees_of_freedom) == (True, 200)
    assert fit.model(X) == pytest.approx(30 + line(200, 90, 7 / FWHM, 8000))


@pytest.mark.parametrize(
    ("constraint", "label"),
    [
        (Constraint("fwhm", upper=6), "fwhm is at its bound of 6"),
        (Constraint("area", 1, lower=5000), "area 2 is at its bound of 5000"),
        (Constraint("position", 0, lower=91, upper=95), "position 1 is at its bound of 91"),
    ],
)
def test_a_bound_that_is_reached_is_named_and_keeps_an_error(constraint, label):
    fit = fitted(constraint)
    assert label in fit.warnings[0]
    assert (fit.covariance.diagonal() > 0).all()


def test_a_bound_that_is_not_reached_changes_nothing():
    assert fitted(Constraint("fwhm", lower=5, upper=9)).chi2 == pytest.approx(fitted().chi2)


def test_an_area_may_be_let_below_zero():
    counts = noisy(500 - line(200, 100, 3, 900))
    constraints = [Constraint("area", lower=-1e6), Constraint("fwhm", fixed=True)]
    assert holds(fit_peaks(counts, [100], sigma=3, constraints=constraints).peaks[0].area, -900)


def test_a_peak_can_have_its_own_width():
    fit = fit_peaks(UNEQUAL, [60, 140], constraints=[Constraint("fwhm", 1)])
    assert holds(fit.peaks[0].fwhm, 2 * FWHM)
    assert holds(fit.peaks[1].fwhm, 4 * FWHM)
    assert fit.parameters[4:6] == ("fwhm", "fwhm 2")


@pytest.mark.parametrize("scale", [1, 4])
def test_widths_keep_the_ratios_of_a_curve(scale):
    fit = fit_peaks(UNEQUAL, [61, 138], region=(40, 170), width_curve=np.multiply(CURVE, scale))
    assert holds(fit.width_factor, scale**-0.5)
    assert fit.warnings == ()
    for peak in fit.peaks:
        ratio = np.sqrt(scale * np.polyval(CURVE[::-1], peak.position.value))
        assert peak.fwhm.value == pytest.approx(fit.width_factor.value * ratio)
        assert peak.fwhm.error == pytest.approx(fit.width_factor.error * ratio, rel=0.02)


def test_widths_can_be_fixed_to_a_curve():
    held = [Constraint("fwhm factor", fixed=True)]
    fit = fit_peaks(UNEQUAL, [60, 140], region=(40, 170), width_curve=CURVE, constraints=held)
    assert [peak.fwhm.value for peak in fit.peaks] == pytest.approx([2 * FWHM, 4 * FWHM], rel=2e-3)
    assert all(peak.fwhm.fixed for peak in fit.peaks)


def test_a_given_background_is_scaled():
    counts = noisy(2.5 * BUMPY + line(200, 100, 3, 3000))
    fit = fit_peaks(counts, [100], region=(80, 120), background=BUMPY)
    assert holds(fit.background_parameters[0], 2.5)
    assert holds(fit.peaks[0].area, 3000)
    assert fit.baseline(X[80:121]) == pytest.approx(
        fit.background_parameters[0].value * BUMPY[80:121]
    )
    assert fit.warnings == ()
    rough = fit_peaks(counts, [100], region=(80, 120), background=noisy(BUMPY, 5))
    assert any("noise of the given background" in warning for warning in rough.warnings)


def test_a_given_background_follows_the_region_as_far_as_it_was_kept():
    request = with_background(FitRequest((90, 110), (100,)), "given", BUMPY)
    assert with_region(request, (75, 125)).template == request.template
    with pytest.raises(ValueError, match="covers only channels 69 to 131"):
        with_region(request, (20, 125))
    assert with_region(request, (20, 125), BUMPY).template.first == 0
    assert with_background(request, "linear").template is None


def test_the_table_has_a_row_for_each_parameter():
    constraints = (Constraint("fwhm", 1, lower=2), Constraint("low tail length", None, 1, True))
    request = replace(REQUEST, shape="tail", constraints=constraints, width_curve=(50,))
    fit = run_fit(request, DOUBLET)
    rows = parameter_table(request, fit)
    assert [(row.name, row.peak, row.unit, row.shareable) for row in rows[2:9]] == [
        ("position", 1, "channel", False),
        ("area", 1, "counts", False),
        ("fwhm factor", None, "", True),
        ("fwhm", 1, "channels", True),
        ("low tail share", None, "", True),
        ("low tail length", None, "", True),
        ("background left", None, "counts", False),
    ]
    assert [row.error for row in rows] == pytest.approx(np.sqrt(fit.covariance.diagonal()))
    assert (rows[5].lower, rows[5].upper, rows[7].fixed, rows[7].value) == (2, None, True, 1)
    with pytest.raises(ValueError, match="not the result"):
        parameter_table(REQUEST, fit)


def test_a_restart_keeps_what_is_fixed_and_bounded():
    constraints = (
        Constraint("position", 0, fixed=True),
        Constraint("area", 1, 100, upper=1e5),
        Constraint("fwhm", 1, fixed=True),
    )
    request = replace(REQUEST, constraints=constraints)
    fit = run_fit(request, DOUBLET)
    again = restart(request, fit)
    assert Constraint("area", 1, upper=1e5) in again.constraints
    second = run_fit(again, DOUBLET)
    assert second.peaks[0].position == fit.peaks[0].position == Measured(90, 0, True)
    assert second.peaks[1].fwhm == fit.peaks[1].fwhm
    assert second.chi2 == pytest.approx(fit.chi2, abs=1e-4)


def test_constraints_follow_their_peaks():
    constraints = (Constraint("area", 0, 5, True), Constraint("position", 1, 99, True))
    request = replace(REQUEST, constraints=constraints)
    assert with_peaks(request, [70, 99], [None, 1]).constraints == constraints[1:]
    assert with_peaks(request, [101], [1]).constraints == (Constraint("position", 0, fixed=True),)
    narrowed = with_region(request, (95, 130))
    assert narrowed.constraints == (Constraint("position", 0, 99, True),)
    assert add_peak(request, run_fit(request, DOUBLET), 120, DOUBLET).constraints == constraints
    with pytest.raises(ValueError, match="No peak"):
        with_region(request, (0, 50))
    with pytest.raises(ValueError, match="kept"):
        with_peaks(request, [70], [2])


def test_constraints_that_no_longer_apply_are_dropped():
    tail, level, width = (Constraint(n, upper=1) for n in ("low tail share", "step", "fwhm"))
    request = replace(REQUEST, shape="tail", background="step", constraints=(tail, level, width))
    assert with_shape(request, "tails").constraints == (tail, level, width)
    assert with_shape(request, "voigt").constraints == (level, width)
    assert with_background(request, "linear").constraints == (tail, width)
    assert with_width_curve(request, (50,)).constraints == (tail, level)


@pytest.mark.parametrize("shape", SHAPES)
def test_all_of_it_survives_json_and_pickling(shape):
    request = replace(
        with_background(REQUEST, "given", np.ones(200)),
        shape=shape,
        constraints=(Constraint("position", 0, 90, True), Constraint("fwhm", 1, lower=1, upper=20)),
        solver=Solver("stiefel_hestenes"),
        width_curve=(40, 0.1),
    )
    fit = run_fit(request, DOUBLET)
    assert (read_back(request), read_back(fit)) == (request, fit)
    assert pickle.loads(pickle.dumps((request, fit))) == (request, fit)
    assert hash(read_back(fit)) == hash(fit)


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: fitted(Constraint("height")), "no parameter 'height'"),
        (lambda: fitted(Constraint("area", 2)), "names peak 2"),
        (lambda: fitted(Constraint("background left", 0)), "no single peak"),
        (lambda: fitted(Constraint("area", 0, fixed=True)), "area 1 needs a value"),
        (lambda: fitted(Constraint("fwhm", fixed=True)), "fwhm needs a value"),
        (lambda: fitted(Constraint("position", 0, 10, True)), "outside the region"),
        (lambda: fitted(Constraint("fwhm"), width_curve=(9,)), "follow a curve"),
        (lambda: fitted("fwhm"), "sequence of Constraint"),
        (lambda: fitted(width_curve=(100, -1)), "not above 0"),
        (lambda: fitted(background="given"), "needs a spectrum"),
        (lambda: fitted(background=np.ones(100)), "has 100 channels"),
        (lambda: Constraint("fwhm", value=-1), "at least"),
        (
            lambda: FitRequest(
                (0, 9), (5,), shape="tail", constraints=[Constraint("low tail share", upper=2)]
            ),
            "at most 1",
        ),
        (lambda: Constraint("area", lower=2, upper=1), "above its upper"),
        (lambda: Constraint("area", value=np.nan), "finite"),
    ],
)
def test_bad_constraints_are_named(attempt, message):
    with pytest.raises(ValueError, match=message):
        attempt()


def test_the_scale_of_a_given_background_can_be_fixed():
    blank, x = np.linspace(80.0, 40, 60), np.arange(60)
    counts = 2 * blank + 500 * np.exp(-((x - 30) ** 2) / 8)
    held = [Constraint("background scale", value=2.0, fixed=True)]
    fit = fit_peaks(counts, [30], background=blank, constraints=held)
    assert fit.background_parameters[0].fixed
    assert fit.peaks[0].area.value == pytest.approx(500 * np.sqrt(8 * np.pi), rel=1e-3)
