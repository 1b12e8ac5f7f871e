"""What a double-click, a dragged region and an added peak come to."""

import json
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import exponnorm, norm

from peakvis import formats
from peakvis.processing import examples
from peakvis.processing.fitting import (
    SHAPES,
    FitRequest,
    add_peak,
    click_at,
    propose_in_region,
    run_fit,
)
from support.peaks import line, noisy, scintillator

pytestmark = pytest.mark.slow

X = np.arange(600)


def click(counts, channel, variances=None, **options):
    """The fit, with the clicked peak moved to the front."""
    _, fit, index = click_at(counts, channel, variances, **options)
    return replace(fit, peaks=(fit.peaks[index], *fit.peaks[:index], *fit.peaks[index + 1 :]))


def positions(fit):
    return [peak.position.value for peak in fit.peaks]


def holds_area(peak, truth):
    return abs(peak.area.value - truth) < 3.5 * peak.area.error


def refused(counts, channel, variances=None):
    try:
        click_at(counts, channel, variances)
    except ValueError as error:
        assert f"There is no peak near channel {round(channel)}" in str(error)
        return True
    return False


def real(shared, name):
    return formats.read(shared / "data" / name).counts


@pytest.mark.parametrize("sigma", [0.5, 1.5, 5, 20, 60])
@pytest.mark.parametrize(("area", "level"), [(60, 0.02), (10_000, 50), (1e7, 50), (10_000, 0)])
@pytest.mark.parametrize("miss", [-2, 0, 1])
def test_a_click_fits_a_line_of_any_width_and_strength(sigma, area, level, miss):
    fit = click(noisy(level + line(4096, 2000.3, sigma, area)), 2000.3 + miss * sigma)
    (peak,) = fit.peaks
    assert holds_area(peak, area)
    for room in (2000.3 - fit.region[0], fit.region[1] - 2000.3):
        assert 3 * sigma < room < 13 * sigma + 5


def test_errors_cover_the_truth_although_the_data_choose_the_region():
    mean = 30 + line(600, 300, 3, 600)
    areas = [click(noisy(mean, seed), 301).peaks[0].area for seed in range(300)]
    pulls = np.array([(area.value - 600) / area.error for area in areas])
    assert abs(pulls.mean()) < 0.2
    assert np.mean(abs(pulls) < 1) == pytest.approx(0.683, abs=0.09)


def test_every_strong_gamma_line_of_the_simulated_europium_is_fitted():
    counts = examples.europium().counts
    # The X-rays below 50 keV are doublets too close to be split without being asked.
    strong = [t for t in examples.europium_lines() if t.area > 10_000 and t.energy > 50]
    assert len(strong) > 10
    for truth in strong:
        peak = click(counts, truth.channel + 1).peaks[0]
        assert peak.position.value == pytest.approx(truth.channel, abs=0.15 * truth.sigma)
        assert abs(peak.area.value - truth.area) < 0.03 * truth.area + 3 * peak.area.error


@pytest.mark.parametrize("energies", [[662], [511, 1275], [1461, 2614]])
def test_scintillator_lines_are_fitted_beside_their_compton_edges(energies):
    mean, channels, sigmas = scintillator(energies, 50_000)
    for channel, sigma in zip(channels, sigmas, strict=True):
        peak = click(noisy(mean), channel).peaks[0]
        assert peak.position.value == pytest.approx(channel, abs=0.15 * sigma)
        assert peak.area.value == pytest.approx(50_000, rel=0.03)


@pytest.mark.parametrize("gap", [2, 2.5, 3, 4, 6])
@pytest.mark.parametrize("share", [1, 0.3])
@pytest.mark.parametrize("side", [-1, 1])
def test_a_doublet_is_fitted_as_two_with_the_clicked_peak_first(gap, share, side):
    other = 300 + side * 3 * gap
    fit = click(noisy(50 + line(600, 300, 3, 20_000) + line(600, other, 3, share * 20_000)), 300)
    assert positions(fit) == pytest.approx([300, other], abs=0.4)
    assert holds_area(fit.peaks[0], 20_000)


def test_a_weak_line_beside_a_strong_one_can_be_clicked():
    fit = click(noisy(50 + line(600, 300, 3, 500_000) + line(600, 316, 3, 1000)), 316)
    assert positions(fit) == pytest.approx([316, 300], abs=0.5)
    assert holds_area(fit.peaks[0], 1000)


def test_a_line_beside_a_separate_one_keeps_its_area():
    fit = click(noisy(50 + line(600, 300, 3, 5000) + line(600, 328, 3, 50_000)), 300)
    assert holds_area(fit.peaks[0], 5000)
    assert fit.warnings == ()


@pytest.mark.parametrize("area", [1e4, 1e5, 1e6])
@pytest.mark.parametrize("seed", range(3))
def test_a_tail_and_a_step_are_not_taken_for_more_peaks(area, seed):
    tail = 0.05 * exponnorm.pdf(300 - X, 1.5, scale=2) + 0.002 * norm.sf(X, 300, 2)
    fit = click(noisy(20 + line(600, 300, 2, area) + area * tail, seed), 300)
    assert positions(fit) == pytest.approx([300], abs=0.2)
    assert fit.warnings == ()
    if area > 1e4:
        assert fit.shape == "tail"
        assert holds_area(fit.peaks[0], 1.05 * area)


def test_a_high_tail_is_chosen_for_pile_up():
    tails = 0.1 * exponnorm.pdf(300 - X, 1.5, scale=2) + 0.03 * exponnorm.pdf(X - 300, 1.5, scale=2)
    fit = click(noisy(20 + line(600, 300, 2, 1e6) + 1e6 * tails), 300)
    assert (fit.shape, len(fit.peaks), fit.warnings) == ("tails", 1, ())
    assert holds_area(fit.peaks[0], 1.13e6)


def test_a_gaussian_line_gets_no_tail():
    mean = 50 + line(600, 300, 3, 1e6)
    assert {click(noisy(mean, seed), 300).shape for seed in range(40)} == {"gaussian"}


def test_a_shoulder_is_told_from_a_tail():
    fit = click(noisy(50 + line(600, 300, 3, 100_000) + line(600, 291, 3, 5000)), 300)
    assert fit.shape == "gaussian"
    assert positions(fit) == pytest.approx([300, 291], abs=0.4)


@pytest.mark.parametrize("seed", range(4))
def test_an_alpha_line_gets_the_exponential_and_keeps_its_tail(seed):
    form = np.array([400, 20, 3, 0.7, 2, 2, 2])[:, None]
    fit = click(noisy(0.05 + 5000 * SHAPES["exponential"].profile(X, form)[0], seed), 398)
    assert (fit.shape, len(fit.peaks), fit.warnings) == ("exponential", 1, ())
    assert holds_area(fit.peaks[0], 5000)


@pytest.mark.parametrize("shape", SHAPES)
def test_a_chosen_shape_is_kept(shape):
    counts = noisy(50 + line(600, 300, 3, 20_000))
    for request in (
        click_at(counts, 300, shape=shape).request,
        propose_in_region(counts, (270, 330), shape=shape),
        propose_in_region(counts, (100, 160), shape=shape),
    ):
        assert run_fit(request, counts).shape == shape


@pytest.mark.parametrize(
    ("background", "continuum"),
    [
        ("linear", 900 - X),
        ("linear_step", 100 + 300 * norm.sf(X, 300, 8)),
        ("quadratic", 300 + 0.2 * (X - 330) ** 2),
    ],
)
def test_the_background_follows_the_data(background, continuum):
    fit = click(noisy(continuum + line(600, 300, 8, 100_000)), 300)
    assert fit.background == background
    assert holds_area(fit.peaks[0], 100_000)


def test_the_region_leaves_out_channels_below_the_threshold():
    fit = click(noisy((500 + line(600, 300, 3, 9000)) * (X >= 288)), 300)
    assert fit.region[0] >= 288
    assert holds_area(fit.peaks[0], 9000)


@pytest.mark.parametrize("position", [6, 593])
def test_a_peak_near_an_end_of_the_spectrum(position):
    assert holds_area(click(noisy(50 + line(600, position, 2, 9000)), position).peaks[0], 9000)


def test_zoomed_out_the_most_prominent_peak_in_reach_is_meant():
    counts = noisy(50 + line(600, 270, 2, 600) + line(600, 310, 2, 30_000))
    assert positions(click(counts, 272))[0] == pytest.approx(270, abs=1)
    assert positions(click(counts, 272, reach=45))[0] == pytest.approx(310, abs=1)


def test_a_subtracted_spectrum_is_fitted_with_its_variances():
    room = 400 + line(600, 150, 3, 8000)
    sample, blank = noisy(room + line(600, 300, 3, 2500), 1), noisy(1.05 * room, 2)
    fit = click(sample - blank, 302, sample + blank)
    assert (fit.statistic, fit.warnings) == ("chi2_variances", ())
    assert holds_area(fit.peaks[0], 2500)
    assert fit.baseline(300) == pytest.approx(-20, abs=15)
    assert refused(sample - blank, 150, sample + blank)


@pytest.mark.parametrize("level", [0, 0.05, 1, 20, 10_000])
def test_a_click_on_noise_is_refused(level):
    assert sum(refused(noisy(np.full(600, level), seed), 300) for seed in range(100)) >= 97


def test_a_compton_edge_is_no_peak_even_far_from_any_line():
    x = np.arange(8192)
    edge = 200 + 200 * np.exp(np.minimum(x - 3000, 0) / 300) * norm.sf(x, 3000, 30)
    counts = noisy(edge + line(8192, 6000, 3, 90_000) + line(8192, 7000, 3, 90_000))
    assert all(refused(counts, channel) for channel in (2600, 2900, 3100))
    assert refused(counts, 2930)


def test_one_pulser_line_does_not_discredit_wide_peaks():
    counts = noisy(50 + line(4096, 1000, 40, 90_000) + line(4096, 3500, 1.2, 90_000))
    assert holds_area(click(counts, 1000).peaks[0], 90_000)


def test_a_region_gets_its_peaks_in_order():
    lines = {270: 2000, 300: 20_000, 308: 9000, 400: 9000}
    counts = noisy(50 + sum(line(600, at, 3, area) for at, area in lines.items()))
    fit = run_fit(propose_in_region(counts, (250, 340)), counts)
    assert fit.region == (250, 340)
    assert positions(fit) == pytest.approx([270, 300, 308], abs=0.3)


def test_a_region_of_noise_gets_a_fit_that_says_so():
    counts = noisy(np.full(600, 50))
    fit = run_fit(propose_in_region(counts, (250, 340)), counts)
    assert any("not significant" in warning or "no area" in warning for warning in fit.warnings)


@pytest.mark.parametrize(("other", "channel"), [(305, 303), (305, 306), (318, 319), (283, 283)])
def test_an_added_peak_comes_last_and_gets_room(other, channel):
    counts = noisy(50 + line(600, 300, 3, 30_000) + line(600, other, 3, 10_000))
    request = FitRequest((280, 320), (300,))
    fit = run_fit(add_peak(request, run_fit(request, counts), channel, counts), counts)
    assert positions(fit) == pytest.approx([300, other], abs=0.4)
    assert fit.region[0] + 9 < other < fit.region[1] - 9


@pytest.mark.parametrize("other", [291, 293])
@pytest.mark.parametrize("shape", ["gaussian", "tail"])
def test_a_slight_peak_that_passed_for_a_tail_can_be_added(other, shape):
    counts = noisy(50 + line(600, 300, 3, 40_000) + line(600, other, 3, 2000))
    request = FitRequest((275, 322), (300,), shape=shape)
    fit = run_fit(add_peak(request, run_fit(request, counts), other, counts), counts)
    assert positions(fit) == pytest.approx([300, other], abs=0.6)
    assert holds_area(fit.peaks[1], 2000)


@pytest.mark.parametrize(
    ("propose", "message"),
    [
        (lambda y: click_at(y, 600), "outside the spectrum"),
        (lambda y: click_at(y, np.nan), "finite"),
        (lambda y: click_at(y, 5, reach=-1), "reach"),
        (lambda y: click_at(y, 5, shape="square"), "shape must be one of"),
        (lambda y: propose_in_region(y, (10, 13)), "widen the region"),
        (lambda y: propose_in_region(y, (500, 600)), "within the spectrum"),
    ],
)
def test_bad_gestures_are_named(propose, message):
    with pytest.raises(ValueError, match=message):
        propose(np.ones(600))


@pytest.mark.filterwarnings("error")
@given(st.lists(st.integers(-5, 30) | st.integers(0, 10**9), min_size=1, max_size=60))
def test_any_counts_give_a_fit_or_a_refusal(counts):
    channel = int(np.argmax(counts))
    if not refused(counts, channel):
        fit = click(counts, channel)
        assert np.isfinite(fit.residuals(counts)).all()
        assert (fit.covariance.diagonal() > 0).all()


def test_strong_lines_agree_with_gf3(shared):
    files = json.loads((shared / "data/expected.json").read_text(encoding="utf-8"))
    (entry,) = (entry for entry in files if entry["file"] == "radware-spe/eu.spe")
    counts = real(shared, entry["file"])
    strong = [stated for stated in entry["lines"]["stated_fits"] if stated["area"] > 10_000]
    assert len(strong) == 15
    fits = [click(counts, round(stated["centroid"])) for stated in strong]
    assert sum(bool(fit.warnings) for fit in fits) <= 5
    for stated, fit in zip(strong, fits, strict=True):
        assert fit.peaks[0].position.value == pytest.approx(stated["centroid"], abs=0.15)
        assert fit.peaks[0].area.value == pytest.approx(stated["area"], rel=0.03)
        assert all(warning.startswith("Poor fit") for warning in fit.warnings)


@pytest.mark.parametrize("channel", [7688, 7698, 7706])
def test_a_click_near_1408_kev_fits_that_line(shared, channel):
    counts = real(shared, "ortec-spe/eu_calib_7cm.Spe")
    (peak,) = click(counts, channel).peaks
    net = counts[7673:7723] - (counts[7663:7673].mean() + counts[7723:7733].mean()) / 2
    assert peak.area.value == pytest.approx(counts[7650:7730].sum() - 80 * 8, rel=0.01)
    x, half = np.arange(7673, 7723), net.max() / 2
    left, right = np.interp(half, net[12:24], x[12:24]), np.interp(-half, -net[26:38], x[26:38])
    assert peak.position.value == pytest.approx((left + right) / 2, abs=0.2)
    assert peak.fwhm.value == pytest.approx(right - left, rel=0.03)


def test_a_region_around_1408_kev_keeps_the_tail_with_its_line(shared):
    counts = real(shared, "ortec-spe/eu_calib_7cm.Spe")
    fit = run_fit(propose_in_region(counts, (7660, 7740)), counts)
    assert positions(fit) == pytest.approx([7698], abs=1)
    assert fit.peaks[0].area.value == pytest.approx(
        click(counts, 7698).peaks[0].area.value, rel=0.01
    )


def test_the_exponential_describes_a_real_alpha_line(shared):
    counts = real(shared, "ortec-spe/AlphaSpectrum.Spe")
    fit = click(counts, 409)
    assert (fit.shape, len(fit.peaks), fit.warnings) == ("exponential", 1, ())
    net = counts[200:430] - fit.baseline(np.arange(200, 430))
    assert fit.peaks[0].area.value == pytest.approx(net.sum(), rel=0.05)


@pytest.mark.parametrize(("channel", "share"), [(18770, 0.133), (19878, 0.231)])
def test_the_fine_structure_of_real_alpha_lines_is_resolved(shared, channel, share):
    """Am-241's 5443 keV and Cm-244's 5763 keV, by their known branching."""
    counts = formats.read(shared / "data/root/DSSD_3178-13_Back_80V.root", "h10").counts
    main, lower = click(counts, channel).peaks
    assert holds_area(lower, share * (main.area.value + lower.area.value))


@pytest.mark.parametrize(
    ("name", "channel", "count"),
    [
        ("ortec-spe/eu_calib_7cm.Spe", 5936, 2),  # Eu-152, 1086 and 1090 keV
        ("radware-spe/eu.spe", 2253, 1),  # 1408 keV, with a tail and a high step
        ("radware-spe/eu.spe", 2332, 2),  # 1458 keV and K-40
        ("ortec-spe/digibase_5min_30_1.spe", 211, 3),  # NaI
        ("ortec-spe/AlphaSpectrum.Spe", 409, 1),
    ],
)
def test_real_multiplets_get_their_number_of_peaks(shared, name, channel, count):
    fit = click(real(shared, name), channel)
    assert len(fit.peaks) == count
    assert abs(positions(fit)[0] - channel) < fit.peaks[0].fwhm.value / 2
    assert all(warning.startswith("Poor fit") for warning in fit.warnings)
