"""Which energy curve is chosen, and whether its errors hold away from its points."""

import warnings
from dataclasses import replace

import numpy as np
import pytest

from peakvis.formats import read
from peakvis.processing import Axis, Spectrum, calibrate, calibrated_axis
from peakvis.processing.calibration import (
    Point,
    energy_points,
    fit_curve,
    original_axis,
)
from peakvis.processing.core.codec import from_record
from support.records import as_saved
from support.sources import Detector, simulated_counts

pytestmark = pytest.mark.slow

CRYSTAL = Axis.polynomial(1024, (-10, 2.5, 4e-4))
THORIUM = np.array([239.0, 338, 511, 583, 911, 2615])
LINES = {
    "two": [1173, 1332],
    "low": [81, 276, 303, 356, 384],
    "many": [122, 245, 344, 411, 444, 779, 867, 964, 1112, 1408],
}


def on_crystal(energies, rng, drift=1.03):
    """Simulated peaks of a drifted scintillator, shifted by five times their stated errors."""
    channels = rng.normal(CRYSTAL.channel(energies / drift), 0.5)
    return [Point(x, y, 0.1, fwhm=x**0.5) for x, y in zip(channels, energies, strict=True)]


def test_the_file_s_shape_is_kept_across_a_gap_between_lines():
    rng = np.random.default_rng(0)
    curves = [fit_curve("energy", on_crystal(THORIUM, rng), axis=CRYSTAL) for _ in range(40)]
    assert [curve.model for curve in curves].count("rescaled") >= 34
    misses = [abs(curve(CRYSTAL.channel(1600 / 1.03)) - 1600) for curve in curves]
    assert np.quantile(misses, 0.9) < 4


@pytest.mark.parametrize("count", [1, 2])
def test_one_or_two_lines_keep_the_shape_too(count):
    points = [Point(x, 1.03 * CRYSTAL.energy(x)) for x in (260, 500)[:count]]
    curve = fit_curve("energy", points, axis=CRYSTAL)
    assert curve(1000) == pytest.approx(1.03 * CRYSTAL.energy(1000))


def test_the_shape_of_a_table_in_another_unit_is_kept():
    axis = Axis.from_edges(CRYSTAL.edges / 1000, unit="MeV")
    curve = fit_curve("energy", [Point(x, CRYSTAL.energy(x) + 5) for x in (100, 300)], axis=axis)
    assert curve(1000) == pytest.approx(CRYSTAL.energy(1000) + 5, abs=0.01)


@pytest.mark.parametrize(("bend", "model"), [(0, "linear"), (-2e-4, "quadratic")])
def test_a_shape_that_the_points_reject_is_dropped_with_a_warning(bend, model):
    points = [Point(x, 3 * x + bend * x**2, 0.1) for x in (80, 200, 350, 600, 900)]
    curve = fit_curve("energy", points, axis=CRYSTAL)
    assert curve.model == model
    assert "departs from the file's own shape" in curve.warnings[0]


def test_a_curve_fitted_again_after_it_was_applied_is_the_same():
    points = on_crystal(THORIUM, np.random.default_rng(1))
    cubic = fit_curve("energy", points, "cubic", axis=CRYSTAL)
    axis = original_axis(calibrated_axis(CRYSTAL, cubic), cubic)
    assert fit_curve("energy", points, axis=axis) == fit_curve("energy", points, axis=CRYSTAL)


def extrapolation_pulls(lines, resolution, rng, trials=60):
    """Misses over errors at 40 and 2615 keV, on simulated detectors that no polynomial describes.

    Each has a quadratic and a cubic term of about a FWHM at 1500 keV, and a kink at low energy.
    """
    detector, pulls = Detector(resolution=resolution), []
    energies = np.array([*lines, 40.0, 2615])
    share, widths = energies / 1500, detector.fwhm(energies)
    for _ in range(trials):
        terms = rng.normal(0, (1, 0.25, 0.1)) @ [share**2, share**3, np.exp(-energies / 200)]
        channels, errors = energies + detector.fwhm(1500) * terms, 0.01 * widths
        rows = zip(rng.normal(channels, errors), lines, errors, widths, strict=False)
        curve = fit_curve("energy", [Point(x, y, dx, fwhm=fwhm) for x, y, dx, fwhm in rows])
        pulls += list((curve(channels[-2:]) - energies[-2:]) / curve.error(channels[-2:]))
    return np.abs(pulls)


@pytest.mark.parametrize("resolution", [1.5, 48])
@pytest.mark.parametrize("lines", LINES)
def test_errors_hold_beyond_the_points_of_a_nonlinear_detector(lines, resolution):
    pulls = extrapolation_pulls(LINES[lines], resolution, np.random.default_rng(2))
    assert np.mean(pulls < 2) > 0.85
    assert np.median(pulls) > 0.1


@pytest.mark.parametrize("kind", ["width", "efficiency"])
def test_two_close_points_say_little_about_a_far_width_or_efficiency(kind):
    curve = fit_curve(kind, [Point(1173, 2, y_error=0.05), Point(1332, 2, y_error=0.05)])
    ratios = curve.error([1250, 122]) / replace(curve, points=()).error([1250, 122])
    assert ratios[0] < 1.1
    assert ratios[1] > 2


def test_a_curve_saved_without_widths_or_an_original_opens():
    points = [Point(x, 2 * x, 0.1) for x in (100, 200, 400)]
    curve = fit_curve("energy", points)
    record = as_saved(curve)
    del record["original"]
    for point in record["points"]:
        del point["fwhm"]
    assert from_record(type(curve), record) == curve


def test_python_is_warned_of_a_doubtful_curve_and_of_no_other():
    rng = np.random.default_rng(3)
    with pytest.warns(UserWarning, match="Away from its lines the curve is uncertain"):
        calibrate(simulated_counts(Detector(size=4096), "Co-60", rng, room=0), "Co-60")
    counts = simulated_counts(Detector(size=2048, top=1500), "Eu-152", rng)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert calibrate(Spectrum(counts), "Eu-152").model == "linear"


def test_thorium_on_a_measured_scintillator_leaves_the_peak_in_its_gap(shared):
    spectrum = read(shared / "data/radiacode-xml/data_th232_plus_background.xml")
    curve, channel = calibrate(spectrum, "Th-232"), spectrum.axes[0].channel(1575)
    assert curve.model == "rescaled"
    assert curve(channel) == pytest.approx(1588, abs=20)  # Ac-228, and Tl-208's double escape
    assert fit_curve("energy", curve.points).model == "quadratic"
    cubic = fit_curve("energy", curve.points, "cubic", axis=spectrum.axes[0])
    assert any("departs" in warning for warning in cubic.warnings)


def test_the_error_of_a_measured_europium_curve_holds_at_2615_kev(shared):
    with pytest.warns(UserWarning, match="Away from its lines"):
        curve = calibrate(read(shared / "data/ortec-spe/eu_calib_7cm.Spe"), "Eu-152")
    thallium = 14291.6
    assert abs(curve(thallium) - 2614.511) < curve.error(thallium) < 8
    assert curve.error(4000) < 0.05


@pytest.mark.parametrize(
    ("file", "source"),
    [("sources/EnergiespektrumEu.TKA", "Eu-152"), ("ortec-chn/STRAIGHT.CHN", "Ra-226")],
)
def test_the_lower_lines_of_a_measured_spectrum_predict_the_upper(shared, file, source):
    points = energy_points(read(shared / "data" / file), source)
    half = len(points) // 2
    curve = fit_curve("energy", points[:half])
    misses = replace(curve, points=points[half:]).residuals()
    for point, miss in zip(points[half:], misses, strict=True):
        assert abs(miss.value) < 3 * np.hypot(miss.error, curve.error(point.x))
