from dataclasses import replace

import numpy as np
import pytest
from numpy.polynomial.polynomial import polyval

from peakvis.processing import Axis, Measured, Peak
from peakvis.processing.calibration import (
    MODELS,
    Curve,
    Point,
    calibrated_axis,
    efficiency_points,
    fit_curve,
    width_curve_in_channels,
    width_points,
)
from peakvis.processing.core.codec import from_record
from support.records import as_saved, read_back
from support.sources import Detector, true_lines

pytestmark = pytest.mark.slow

X = np.array([60.0, 122, 245, 344, 444, 662, 779, 964, 1112, 1408, 1836, 2614])
TRUTH = {
    "energy": lambda x: 1.5 + 0.7 * x + 2e-6 * x**2,
    "width": lambda x: np.sqrt(0.8 + 2e-3 * x + 6e-7 * x**2),
    "efficiency": lambda x: 0.004 * np.exp(-0.8 * np.log(x / 1000) - 0.1 * np.log(x / 1000) ** 2),
}
AXIS = Axis.polynomial(8192, (0, 3000 / 8192))


def measured(kind, rng, scatter=0.0):
    y = TRUTH[kind](X)
    x_error, y_error = (0.05, 0 * y + 0.02) if kind == "energy" else (0, 0.02 * y)
    values = rng.normal(X, x_error), rng.normal(y, np.hypot(y_error, scatter)), y_error
    return [Point(x, y, x_error, error) for x, y, error in zip(*values, strict=True)]


def test_a_polynomial_agrees_with_numpy():
    points = [replace(point, x_error=0) for point in measured("energy", np.random.default_rng(0))]
    points = [replace(point, y_error=0.05 + point.x * 1e-4) for point in points]
    x, y, errors = np.array([(point.x, point.y, point.y_error) for point in points]).T
    terms, covariance = np.polyfit(x, y, 2, w=1 / errors, cov="unscaled")
    curve = fit_curve("energy", points, "quadratic")
    assert curve.coefficients == pytest.approx(terms[::-1])
    assert curve.covariance == pytest.approx(covariance[::-1, ::-1], rel=1e-6, abs=0)
    assert curve.chi2 == pytest.approx(sum((r.value / r.error) ** 2 for r in curve.residuals()))
    assert curve.degrees_of_freedom == 9


@pytest.mark.parametrize(
    ("kind", "scatter"), [("energy", 0), ("energy", 0.3), ("width", 0), ("efficiency", 0)]
)
def test_the_error_band_covers_the_truth(kind, scatter):
    rng, where = np.random.default_rng(1), np.array([100.0, 900, 2400])
    curves = [fit_curve(kind, measured(kind, rng, scatter), "quadratic") for _ in range(300)]
    misses = np.abs([curve(where) - TRUTH[kind](where) for curve in curves])
    # Without its points a curve has only the errors that take its model to be right.
    statistical = np.array([replace(curve, points=()).error(where) for curve in curves])
    assert np.mean(misses < statistical) == pytest.approx(0.68, abs=0.06)
    assert 1 < np.median([curve.error(where) for curve in curves] / statistical) < 1.5
    if scatter:
        assert np.median([curve.scatter for curve in curves]) == pytest.approx(scatter, rel=0.15)
        assert "scatter" in curves[0].warnings[0]


@pytest.mark.parametrize("kind", TRUTH)
def test_the_model_follows_the_points(kind):
    rng = np.random.default_rng(2)
    chosen = [fit_curve(kind, measured(kind, rng)).model for _ in range(40)]
    assert chosen.count("quadratic") >= 32


def test_exact_points_without_errors():
    curve = fit_curve("energy", [Point(x, 3 + 0.5 * x) for x in X])
    assert curve.model == "linear"
    assert curve.formula() == "E = 3 + 0.5 x (E in keV, x in channels)"


def test_a_curve_that_nothing_checks_says_so():
    two = fit_curve("energy", [Point(100, 50), Point(300, 250)])
    assert two(200) == pytest.approx(150)
    assert two.error(200) == np.inf
    assert "nothing checks" in two.warnings[0]
    one = fit_curve("energy", [Point(1000, 661.657, 0.1)])
    assert (one(2000), one.error(1000)) == pytest.approx((1323.314, 0.0661657))
    assert one.error(2000) > 10
    assert "Channel 0" in one.warnings[0]


def test_a_width_stays_real_beyond_its_points():
    points = [Point(x, np.sqrt(3 * x - 900), y_error=0.3) for x in (600, 900, 1300)]
    assert fit_curve("width", points)(30) > 0


@pytest.mark.parametrize(
    ("kind", "points", "model", "message"),
    [
        ("energy", [], None, "needs a point"),
        ("energy", [Point(1, 2), Point(1, 3)], "linear", "2 different places"),
        ("energy", [Point(0, 2)], None, "away from channel 0"),
        ("energy", [Point(1, 2)], "rescaled", "no energy calibration"),
        ("efficiency", [Point(1, 2), Point(2, -3)], None, "above 0"),
        ("width", [Point(1, 2)], "cubic", "model must be"),
        ("time", [], None, "kind must be"),
    ],
)
def test_bad_points_are_named(kind, points, model, message):
    with pytest.raises(ValueError, match=message):
        fit_curve(kind, points, model)


@pytest.mark.parametrize(("kind", "model"), [(k, m) for k in MODELS for m in MODELS[k]])
def test_every_model_survives_json(kind, model):
    curve = fit_curve(kind, measured(kind, np.random.default_rng(3)), model, axis=AXIS)
    assert read_back(curve) == curve
    record = as_saved(curve)
    for key in record:
        with pytest.raises(ValueError, match=f"saved Curve.*'x'|{key} must be"):
            from_record(Curve, record | {key: "x"})
    for key in "chi2", "scatter", "degrees_of_freedom":
        with pytest.raises(ValueError, match=f"{key} must be at least 0"):
            from_record(Curve, record | {key: -1})


def test_curves_apply_to_an_axis():
    energy, width = Curve.given("energy", (2, 0.4, 1e-6)), Curve.given("width", (0.8, 2e-3))
    axis = calibrated_axis(Axis(4096), energy)
    assert (axis.energy(1000), axis.unit) == (pytest.approx(403), "keV")
    squared = polyval(1000, width_curve_in_channels(width, axis, (900, 1200)))
    assert squared == pytest.approx((0.8 + 2e-3 * 403) / 0.402**2, rel=1e-6)
    in_mev = Axis.polynomial(4096, (2e-3, 4e-4, 1e-9), unit="MeV")
    assert polyval(1000, width_curve_in_channels(width, in_mev, (900, 1200))) == pytest.approx(
        squared
    )
    with pytest.raises(ValueError, match="turns back at channel 2000"):
        calibrated_axis(Axis(4096), Curve.given("energy", (0, 0.4, -1e-4)))
    with pytest.raises(ValueError, match="energy calibration first"):
        width_curve_in_channels(width, Axis(4096), (0, 10))


def peak(energy, width, area=1e4):
    gain = AXIS.gain(0)
    fwhm = Measured(width / gain, 0.01 + 1e-6 * energy)
    return Peak(Measured(energy / gain, 0.01), fwhm, Measured(area, area**0.5))


def test_width_points_leave_out_what_is_not_resolution():
    peaks = [peak(x, TRUTH["width"](x)) for x in X]
    strays = [peak(511, 2.6), peak(1086, 3.5, 1e6), peak(700, 1.5, 9)]
    sharing = replace(peak(670, 1, 5e3), fwhm=peaks[5].fwhm)
    points = width_points([*peaks, *strays, sharing], AXIS)
    assert [point.x for point in points] == pytest.approx(X)
    assert fit_curve("width", points)(1332) == pytest.approx(TRUTH["width"](1332), rel=1e-4)


def source_peaks(source, decays):
    """One peak for each group of lines that lie within a FWHM of each other."""
    energies, areas = true_lines(Detector(), source, decays)
    cuts = np.flatnonzero(np.diff(energies) > 1.2) + 1
    groups = zip(np.split(energies, cuts), np.split(areas, cuts), strict=True)
    return [peak(np.average(e, weights=a), 1.2, a.sum()) for e, a in groups if a.sum() > 50]


@pytest.mark.parametrize("source", ["Eu-152", "Th-232"])
def test_efficiency_is_recovered(source):
    points = efficiency_points(
        source_peaks(source, 6e7), AXIS, [source], live_time=600, activity=1e5
    )
    assert len(points) > 12
    for point in points:
        assert point.y == pytest.approx(Detector().efficiency(point.x), rel=0.03)
    curve = fit_curve("efficiency", points)
    assert curve.absolute
    assert curve(500) == pytest.approx(Detector().efficiency(500), rel=0.02)


def test_a_line_that_was_fitted_as_two_peaks_keeps_its_area():
    peaks = [peak(1173.2, 2, 9e4), peak(1332.5, 2, 7e4), peak(1331.3, 2, 1e4)]
    low, high = efficiency_points(peaks, AXIS, "Co-60")
    assert high.y / low.y == pytest.approx(8 / 9, rel=2e-3)


def test_a_mixture_needs_its_activities_to_be_compared():
    peaks = source_peaks("Ba-133", 6e7) + source_peaks("Co-60", 6e6)
    relative = fit_curve("efficiency", efficiency_points(peaks, AXIS, "Co-60 Ba-133"))
    assert not relative.absolute
    assert {point.label for point in relative.points} == {"Ba-133"}
    activity = {"133Ba": 1e5, "Co-60": 1e4}
    last = efficiency_points(peaks, AXIS, "Co-60 Ba-133", live_time=600, activity=activity)[-1]
    assert (last.label, last.y) == ("Co-60", pytest.approx(Detector().efficiency(1332.5), 1e-3))
    with pytest.raises(ValueError, match="Co-60 needs an activity"):
        efficiency_points(peaks, AXIS, "Co-60 Ba-133", activity={"Ba-133": 1})
    with pytest.raises(ValueError, match="more counts than photons"):
        efficiency_points(peaks, AXIS, "Ba-133", live_time=600, activity=100)
    with pytest.raises(ValueError, match="No fitted peak"):
        efficiency_points([], AXIS, "Cs-137")


@pytest.mark.parametrize(("ripple", "cubic"), [(0.08, False), (0.0, True)])
def test_a_cubic_is_chosen_only_if_it_explains_most_of_the_scatter(ripple, cubic):
    x = np.linspace(500, 8000, 40)
    bend = 0.3 * ((x - 4250) / 3750) ** 3
    points = map(Point, x, 0.2 * x + bend + ripple * np.sin(x), np.full(40, 0.01))
    assert (fit_curve("energy", points).model == "cubic") == cubic
