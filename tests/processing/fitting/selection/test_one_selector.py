"""Every gesture gives what the analysis gives, with the response that the strong lines show."""

import numpy as np
import pytest

from peakvis import formats
from peakvis.processing import (
    Axis,
    DetectorResponse,
    Spectrum,
    analyze,
    fit_at,
    fit_peaks,
    gate,
    learn_response,
)
from peakvis.processing.fitting import SHAPES, beside_fitted, propose_in_region, run_fit
from support.germanium import Detector, blends, partly_doubled, score, source
from support.peaks import line, noisy
from support.records import read_back

TAILED = Detector(size=2048, gain=1.5, low_tail=0.3, low_length=2.2, step=0)
STRONG = (300.3, 700.3, 1300.3, 1700.3)


def lines_of(detector, areas, seed=0, level=100):
    return noisy(level + sum(area * detector.line(at) for at, area in areas.items()), seed)


@pytest.fixture(scope="module")
def strong():
    return lines_of(TAILED, dict.fromkeys(STRONG, 2e5))


def test_a_click_gives_the_analysis_fit():
    detector = Detector(size=2048)
    counts = noisy(detector.expected(*source(detector, 0, 15)))
    for fit in analyze(counts).fits:
        assert all(fit_at(counts, round(peak.position.value)) == fit for peak in fit.peaks)


def test_a_click_finds_a_line_too_faint_for_the_analysis():
    mean = 100 + line(2048, 500, 2, 1e5) + line(2048, 1500, 2, 1e5) + line(2048, 1000, 2, 100)
    runs = [noisy(mean, seed) for seed in range(20)]
    missed = [y for y in runs if all(abs(p.position.value - 1000) > 5 for p in analyze(y).peaks)]

    def clicked(counts):
        try:
            return abs(fit_at(counts, 1000).peaks[0].position.value - 1000) < 3
        except ValueError:
            return False

    assert any(map(clicked, missed))


def test_changed_counts_are_not_answered_from_memory():
    counts = noisy(50 + line(600, 300, 3, 9000))
    before = fit_at(counts, 300).peaks[0].area.value
    counts += np.rint(line(600, 300, 3, 9000))
    assert fit_at(counts, 300).peaks[0].area.value == pytest.approx(before + 9000, rel=0.01)


def test_marked_peaks_all_stay_and_get_the_shape_of_the_strong_lines():
    counts = lines_of(TAILED, {**dict.fromkeys(STRONG, 2e5), 1000: 4000})
    request = propose_in_region(counts, (940, 1050), peaks=(1030, 1001))
    assert request.shape == "tail"
    assert request.positions[0] == pytest.approx(1000, abs=1.5)
    assert len(request.positions) == 2
    fewer = propose_in_region(counts, (940, 1050), peaks=(1030, 1001), keeps_peaks=False)
    assert len(fewer.positions) == 1


def test_a_marked_hump_is_fitted_at_its_own_width(strong):
    counts = strong + noisy(line(2048, 1000, 45, 3e4), 1)
    (peak,) = run_fit(propose_in_region(counts, (820, 1180), peaks=[1000]), counts).peaks
    assert peak.fwhm.value == pytest.approx(2.355 * 45, rel=0.05)


def test_the_response_follows_the_detector(strong):
    response = learn_response(strong)
    assert (response.shape, response.unit, len(response.lines)) == ("tail", "", 4)
    (_, share, length), errors = (table[0] for table in response.at(1024))
    assert abs(share - 0.3) < 2 * errors[1] < 0.1
    assert length == pytest.approx(2.2, rel=0.1)
    assert read_back(response) == response


@pytest.mark.slow
def test_a_response_gives_a_weak_run_its_tails_at_another_gain(strong):
    response = learn_response(Spectrum(strong, axes=[Axis.polynomial(2048, [0, 0.5], unit="keV")]))
    axis, errors = Axis.polynomial(1024, [0.25, 1.0], unit="keV"), {None: [], response: []}
    for seed in range(40):
        counts = lines_of(TAILED, {1000: 3000}, seed).reshape(-1, 2).sum(axis=1)
        for used, found in errors.items():
            area = fit_at(Spectrum(counts, axes=[axis]), 500, response=used).peaks[0].area
            found.append((area.value - 3000) / area.error)
    assert abs(np.mean(errors[response])) < 0.5 < -np.mean(errors[None])


@pytest.mark.parametrize("shape", ["tails", "voigt"])
def test_a_response_can_be_taken_from_a_fit(strong, shape):
    fit = fit_peaks(strong, [1300], region=(1240, 1340), shape=shape, priors={"fwhm": (10, 5)})
    response = learn_response(strong, fit=fit)
    assert response.at(fit.peaks[0].position.value)[0][0, 0] == pytest.approx(
        fit.peaks[0].fwhm.value, rel=0.01
    )
    assert fit_at(strong, 700, response=response).shape == shape


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda y, r: learn_response(np.full(500, 9)), "no peaks"),
        (
            lambda y, r: analyze(
                y, response=r.in_energy(Axis.polynomial(2048, [0, 2], unit="keV"))
            ),
            "calibrate the spectrum in keV",
        ),
        (lambda y, r: analyze(y, response="tail"), "must be a DetectorResponse"),
        (lambda y, r: DetectorResponse("tails", r.curve), "two or more points"),
        (lambda y, r: DetectorResponse("tail", r.curve[::-1]), "rising positions"),
        (lambda y, r: fit_peaks(y, [300], priors={"asymmetry": (1, 1)}), "not on 'asymmetry'"),
        (lambda y, r: fit_peaks(y, [300], priors={"fwhm": (-1, 1)}), "at least"),
        (lambda y, r: fit_peaks(y, [300], priors={"fwhm": (5, 0)}), "above 0"),
        (lambda y, r: fit_peaks(y, [300], priors={"fwhm": 5}), "a value and an error"),
        (lambda y, r: fit_peaks(y, [300], continuum=[(1, 1), (0, 1)]), "by channel"),
    ],
)
def test_bad_responses_and_priors_are_named(strong, call, message):
    with pytest.raises(ValueError, match=message):
        call(strong, learn_response(strong))


@pytest.mark.parametrize("solver", ["auto", "awmi", "stiefel_hestenes"])
def test_a_prior_counts_as_one_more_measurement(solver):
    counts = noisy(50 + line(200, 100, 3, 3000))
    free = fit_peaks(counts, [100])
    own = free.peaks[0].fwhm
    priors = {"fwhm": (own.value + own.error, own.error)}
    fit = fit_peaks(counts, [100], priors=priors, solver=solver)
    assert fit.peaks[0].fwhm.value == pytest.approx(own.value + own.error / 2, abs=0.06 * own.error)
    assert fit.peaks[0].fwhm.error == pytest.approx(own.error / 2**0.5, rel=0.03)
    assert fit.degrees_of_freedom == free.degrees_of_freedom + 1


@pytest.mark.parametrize("side", [-1, 1])
def test_a_shoulder_on_every_line_is_a_part_of_the_shape(side):
    places = (300, 600, 900, 1200, 1500)
    mean = 200 + sum(line(2048, x, 2, 6e4) + line(2048, x + 4.4 * side, 2, 1.2e4) for x in places)
    peaks = analyze(noisy(mean)).peaks
    assert [peak.area.value for peak in peaks] == pytest.approx([7.2e4] * 5, rel=0.03)


def test_a_shoulder_on_one_line_is_a_line():
    mean = 200 + sum(line(2048, x, 2, 6e4) for x in (300, 600, 900, 1200, 1500))
    assert len(analyze(noisy(mean + line(2048, 904.4, 2, 1.2e4))).peaks) == 6


def test_the_lines_of_a_measured_gate_stay_single(shared):
    matrix = formats.read(shared / "data/root/2Ddata.root", "yy")
    middle = float(matrix.axes[0].channel(532.6))
    energies = np.array(
        [p.energy.value for p in analyze(gate(matrix, (middle - 2, middle + 2))).peaks]
    )
    assert [np.count_nonzero(abs(energies - line) < 8) for line in (125, 263, 375)] == [1, 1, 1]


@pytest.mark.slow
def test_close_doublets_are_covered_or_called_blends():
    detector, pulls, flags = Detector(size=4096), [], []
    for seed in range(6):
        lines = partly_doubled(detector, *source(detector, seed, 32), seed)
        counts = noisy(detector.expected(*lines), seed)
        result = score((analysis := analyze(counts)).peaks, detector, *lines, counts)
        pulls, flags = [*pulls, *result.pulls], [*flags, *blends(analysis)[result.found_as]]
    unflagged = np.abs(pulls)[np.logical_not(flags)]
    assert 0.05 < np.mean(flags) < 0.3
    assert 0.57 < np.mean(unflagged < 1) < 0.79  # three standard deviations


def test_a_line_that_is_too_wide_is_called_a_possible_blend():
    mean = 100 + sum(line(2048, x, 3, 2e5) for x in (300, 700, 1300, 1700))
    pair = line(2048, 998.2, 3, 1500) + line(2048, 1001.8, 3, 1500)
    fits = [fit_at(noisy(mean + pair, seed), 1000) for seed in range(8)]
    assert sum(any("blend" in text for text in fit.warnings) for fit in fits) >= 6
    assert fit_at(noisy(mean + line(2048, 1000, 3, 3000)), 1000).warnings == ()


@pytest.mark.parametrize("shape", SHAPES)
def test_a_position_is_the_middle_of_the_fwhm_or_the_fit_says_otherwise(strong, shape):
    fit = fit_at(strong, 1300, shape=shape)
    x = np.linspace(1280, 1320, 4001)
    curve = fit.component(0, x)
    half = x[curve > curve.max() / 2]
    middle, position = (half[0] + half[-1]) / 2, fit.peaks[0].position.value
    if fit.position_note:
        assert abs(position - x[curve.argmax()]) < abs(position - middle)
    else:
        assert position == pytest.approx(middle, abs=0.05)
    assert ("summit" in str(fit)) == shape.startswith("exponential")


def test_new_peaks_make_room_for_those_that_are_fitted():
    counts = noisy(50 + sum(line(600, x, 2, 9000) for x in (280, 290, 310, 330)))
    request = propose_in_region(counts, (260, 350))
    fit = run_fit(request, counts)
    assert beside_fitted(request, fit, [100]) == ([request], [])
    (apart,), (joining,) = beside_fitted(request, fit, [280.3])
    assert joining == pytest.approx(290, abs=0.2)
    assert apart.positions == pytest.approx((310, 330), abs=0.2)
    assert 296 < apart.region[0] < 304
