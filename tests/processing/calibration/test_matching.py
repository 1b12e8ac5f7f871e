import numpy as np
import pytest

from peakvis.formats import read
from peakvis.processing import Spectrum, calibrate
from peakvis.processing.calibration import fit_curve, match_source
from peakvis.processing.examples import europium
from support.sources import Detector, random_detector, simulated_counts, simulated_peaks

pytestmark = [
    pytest.mark.filterwarnings(
        "ignore:.*(Away from its lines|as many terms|departs|from one line)"
    ),
    pytest.mark.slow,
]

EUROPIUM = (
    121.782,
    244.697,
    344.279,
    411.117,
    443.961,
    778.905,
    867.38,
    964.057,
    1112.076,
    1408.013,
)
GERMANIUM, LANTHANUM_BROMIDE, SODIUM_IODIDE = 1.5, 20, 48


def assert_right(points, detector):
    for point in points:
        assert abs(detector.energy(point.x) - point.y) < detector.fwhm(point.y), point


@pytest.mark.parametrize("resolution", [GERMANIUM, LANTHANUM_BROMIDE, SODIUM_IODIDE])
@pytest.mark.parametrize("source", ["Eu-152", "Ba-133", "Ra-226"])
def test_any_gain_and_offset_with_lines_lost_and_strangers(source, resolution):
    rng = np.random.default_rng([int(resolution), *source.encode()])
    for _ in range(2):
        detector = random_detector(rng, resolution)
        peaks = simulated_peaks(detector, source, rng, lost=0.1, strangers=4)
        points = match_source(peaks, [source], detector.size)
        assert len(points) >= 3
        assert_right(points, detector)


def test_a_bent_axis_is_followed():
    detector = Detector(offset=-80, bend=0.03)
    peaks = simulated_peaks(detector, "Eu-152", np.random.default_rng(1))
    curve = fit_curve("energy", match_source(peaks, ["Eu-152"], detector.size))
    channels = np.linspace(500, 4000, 20)
    assert curve(channels) == pytest.approx(detector.energy(channels), abs=0.03)


def test_two_lines_are_enough_if_they_are_all_there_is_and_the_offset_is_small():
    peaks = simulated_peaks(Detector(), "Co-60", np.random.default_rng(2), room=0)
    points = match_source(peaks, ["Co-60"], 8192)
    assert [(round(point.y), point.label) for point in points] == [(1173, "Co-60"), (1332, "Co-60")]


def test_the_room_makes_one_line_certain():
    detector, rng = Detector(offset=60, cutoff=120), np.random.default_rng(3)
    with pytest.raises(ValueError, match="not certain"):
        match_source(simulated_peaks(detector, "Cs-137", rng, room=0), ["Cs-137"], 8192)
    points = match_source(simulated_peaks(detector, "Cs-137", rng, room=0.02), ["Cs-137"], 8192)
    assert {"Cs-137", "K-40", "Bi-214"} <= {point.label for point in points}
    assert_right(points, detector)


@pytest.mark.parametrize("resolution", [GERMANIUM, SODIUM_IODIDE])
@pytest.mark.parametrize(
    ("truth", "named"),
    [
        ("Eu-152", "Co-60"), ("Eu-152", "Cs-137"), ("Co-60", "Eu-152"), ("Na-22", "Co-60"),
        ("Ba-133", "Eu-152"), ("Y-88", "Na-22"), ("background", "Bi-207"),
    ],
)  # fmt: skip
def test_a_wrong_name_is_refused(truth, named, resolution):
    detector = Detector(resolution=resolution)
    peaks = simulated_peaks(detector, truth, np.random.default_rng(4))
    with pytest.raises(ValueError, match="not certain"):
        match_source(peaks, [named], detector.size)


def test_two_peaks_are_not_cobalt_at_the_price_of_a_huge_offset():
    peaks = simulated_peaks(Detector(offset=900), "Co-60", np.random.default_rng(2), room=0)
    with pytest.raises(ValueError, match="not certain"):
        match_source(peaks, ["Co-60"], 8192)


def test_the_example_calibrates_from_its_counts():
    spectrum = europium()
    curve, channels = calibrate(spectrum.counts, "152Eu"), np.linspace(600, 7800, 20)
    assert curve(channels) == pytest.approx(spectrum.axes[0].energy(channels), abs=0.05)


@pytest.mark.parametrize(
    ("source", "detector"),
    [
        ("Eu-152", Detector(size=4096, top=1800, offset=35, bend=0.004, resolution=1.8)),
        ("Co-60, Cs-137, Am-241", Detector(size=16384, top=8000, offset=-150, resolution=2.2)),
        ("Eu-152", Detector(size=2048, offset=-20, bend=0.02, resolution=LANTHANUM_BROMIDE)),
        ("Ra-226", Detector(size=1024, offset=-10, bend=0.05, resolution=SODIUM_IODIDE)),
    ],
)
def test_simulated_spectra_calibrate_from_their_counts(source, detector):
    curve = calibrate(simulated_counts(detector, source, np.random.default_rng(5)), source)
    energies = np.array([250.0, 600, 1300])
    errors = curve(detector.channel(energies)) - energies
    assert (np.abs(errors) < 0.25 * detector.fwhm(energies)).all()


def test_what_cannot_be_calibrated_is_named():
    with pytest.raises(ValueError, match="two clear peaks"):
        calibrate(np.full(1000, 20), "Co-60")
    with pytest.raises(ValueError, match="1D"):
        calibrate(Spectrum(np.ones((8, 8))), "Co-60")


@pytest.mark.parametrize(
    ("file", "source", "strong"),
    [
        ("radware-spe/eu.spe", "Eu-152", EUROPIUM),
        (
            "ortec-chn/CALIB.CHN",
            "Co-57, Na-22, Cs-137, Mn-54, Co-60",
            (122.061, 661.657, 834.848, 1173.228, 1274.537, 1332.492),
        ),
        ("ortec-spe/eu_calib_7cm.Spe", "Eu-152", EUROPIUM),
        ("ortec-chn/STRAIGHT.CHN", "Ra-226", (186.211, 351.932, 609.32, 1120.294, 1764.491)),
        ("ortec-spe/cave_background.spe", "background", (238.632, 609.32, 1460.82, 2614.511)),
        ("n42/ba133_source_640s_20100317.n42", "Ba-133", (80.998, 302.851, 356.013, 383.849)),
        ("canberra-cnf/Daphne_Co60.cnf", "Co-60", (1173.228, 1332.492)),
    ],
)
def test_real_germanium_spectra(shared, file, source, strong):
    curve = calibrate(read(shared / "data" / file), source)
    found = curve([point.x for point in curve.points])
    for energy in strong:
        assert np.abs(found - energy).min() < 0.3, energy


@pytest.mark.parametrize(
    ("file", "source", "energy"),
    [("n42/Ba133_Unshielded.n42", "Ba-133", 356), ("npes-json/GS-2020-CSI.json", "Cs-137", 662)],
)
def test_real_scintillator_spectra_agree_with_their_own_calibration(shared, file, source, energy):
    spectrum = read(shared / "data" / file)
    curve = calibrate(spectrum, source)
    assert curve(spectrum.axes[0].channel(energy)) == pytest.approx(energy, rel=0.025)
