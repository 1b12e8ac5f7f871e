"""Sources of one or two lines, and the correction of a gain."""

from dataclasses import replace

import numpy as np
import pytest

from peakvis.formats import read
from peakvis.formats.calibrations import read_calibrations, write_calibrations
from peakvis.processing import Axis, Spectrum, calibrate, calibrated_axis
from peakvis.processing.calibration import Point, energy_points, fit_curve
from support.sources import Detector, simulated_counts

pytestmark = pytest.mark.filterwarnings("ignore:.*(Away from its|as many terms|gain comes from)")

LINES = {"Cs-137": [661.657], "Co-60": [1173.228, 1332.492], "Na-22": [511.0, 1274.537]}
# With a window that stops the X-rays, and in a room without lines: the source's gamma rays are all.
DETECTORS = {
    "germanium": Detector(size=4096, top=1600, offset=3, cutoff=120),
    "CZT": Detector(size=2048, top=2000, offset=-8, resolution=13, falloff=1.5, cutoff=120),
    "NaI": Detector(size=1024, top=1800, offset=-12, bend=0.02, resolution=48, cutoff=120),
}


def counts_of(source, detector, decays=1e7):
    return simulated_counts(detector, source, np.random.default_rng(0), decays, room=0)


@pytest.mark.slow
@pytest.mark.parametrize("detector", DETECTORS.values(), ids=DETECTORS)
@pytest.mark.parametrize("source", LINES)
def test_a_plain_source_is_matched_and_the_other_names_are_refused(source, detector):
    spectrum = Spectrum(counts_of(source, detector))
    points = energy_points(spectrum, source)
    assert [point.y for point in points] == pytest.approx(LINES[source], abs=0.01)
    for point in points:
        assert abs(detector.energy(point.x) - point.y) < 0.1 * detector.fwhm(point.y)
    for other in LINES.keys() - {source}:
        with pytest.raises(ValueError, match="not certain"):
            energy_points(spectrum, other)


@pytest.mark.parametrize("truth", ["Mn-54", "Zn-65", "K-40", "Be-7"])
def test_the_compton_edge_tells_one_line_from_another(truth):
    spectrum = Spectrum(counts_of(truth, DETECTORS["NaI"], 1e8))
    assert len(energy_points(spectrum, truth)) >= 1
    with pytest.raises(ValueError, match="not certain"):
        energy_points(spectrum, "Cs-137")


@pytest.mark.parametrize("source", LINES)
def test_noise_is_refused(source):
    rng = np.random.default_rng(1)
    for level in (3, 3000):
        with pytest.raises(ValueError, match="not certain"):
            calibrate(rng.poisson(level * np.exp(-np.arange(1024) / 300)), source)


def test_one_line_gives_a_gain_through_zero_and_says_so():
    with pytest.warns(UserWarning, match="Channel 0 is taken to be 0 keV. The gain comes from one"):
        curve = calibrate(counts_of("Cs-137", DETECTORS["NaI"]), "Cs-137")
    assert (curve.model, curve.coefficients[0]) == ("proportional", 0)


@pytest.mark.parametrize(("source", "model"), [("Cs-137", None), ("Co-60", "gain")])
def test_a_drift_is_one_factor_on_the_factory_curve(source, model, tmp_path):
    detector = replace(DETECTORS["NaI"], bend=0.08)
    channels = np.arange(detector.size)
    factory = Axis.polynomial(1024, np.polyfit(channels, detector.energy(channels), 2)[::-1] / 1.08)
    curve = calibrate(Spectrum(counts_of(source, detector), axes=[factory]), source, model=model)
    assert curve.gain_factor == pytest.approx(1.08, abs=0.002)
    assert curve(channels) == pytest.approx(curve.gain_factor * factory.energy(channels))
    assert "own calibration × 1.0" in str(curve)

    write_calibrations([curve], tmp_path / "gain.json")
    other = Axis.polynomial(1024, [5, 2, 1e-4])
    given = calibrated_axis(other, read_calibrations(tmp_path / "gain.json")[0])
    assert given.energy(channels) == pytest.approx(curve.gain_factor * other.energy(channels))


def test_a_gain_needs_a_calibration_to_correct():
    with pytest.raises(ValueError, match="no energy calibration to keep"):
        fit_curve("energy", [Point(100, 661.657)], "gain", axis=Axis(1024))


def test_a_table_that_no_cubic_follows_is_remarked_on():
    channels = np.arange(1024.0)
    axis = Axis.from_centers(2 * channels + 20 * np.sin(channels / 60), unit="keV")
    curve = fit_curve("energy", [Point(330, 661.657)], "gain", axis=axis)
    assert any("nearest cubic" in warning for warning in curve.warnings)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("file", "source", "channel"),
    [
        ("canberra-cnf/cs137.CNF", "Cs-137", 882),
        ("radiacode-xml/Cs137_b.xml", "Cs-137", 267),
        ("sources/2021-03-23-cs137.cnf", "Cs-137", 708),
        ("compass-root/Hcompass_Co60_20241107.root", "Co-60", 1573),
        ("sources/EnergiespektrumCo.TKA", "Co-60", 13685),
        ("sources/nai_Co60.cnf", "Co-60", 93),
        ("text/long-10feb-2022.csv", "Co-60", 880),
    ],
)
def test_measured_plain_sources(shared, file, source, channel):
    spectrum = Spectrum(read(shared / "data" / file).counts)
    assert calibrate(spectrum, source)(channel) == pytest.approx(LINES[source][-1], rel=0.005)
    for other in LINES.keys() - {source}:
        with pytest.raises(ValueError, match="not certain"):
            calibrate(spectrum, other)
