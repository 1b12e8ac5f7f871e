"""Errors of simulated data that are not counts and have no variances."""

import numpy as np
import pytest

from peakvis.processing import Spectrum, analyze, fit_peaks, sum_region
from peakvis.processing.fitting import FitRequest, fit_at, run_fit
from support.peaks import line

SIZE, AREA, TIME = 1024, 3000, 3600.0
X = np.arange(SIZE)
MEAN = 40 + 200 * np.exp(-X / 200) + line(SIZE, 400, 3, AREA) + line(SIZE, 700, 2, 1e5)
REGION = (370, 430)


def remapped(counts, gain, shift):
    edges = np.arange(SIZE + 1)
    below = np.interp((edges - shift) / gain, edges, np.append(0, np.cumsum(counts)))
    return np.maximum(np.diff(below), 0)


def weighted(rng):
    """Yields of events whose weights vary, and on average are 1e-12."""
    return rng.gamma(rng.poisson(MEAN)) * 1e-12


# Each with what makes its values of a generator, its live time, its scale and what a fit says.
KINDS = {
    "rate": (lambda rng: rng.poisson(MEAN) / TIME, TIME, 1 / TIME, "live time"),
    "rounded rate": (lambda rng: (rng.poisson(MEAN) / TIME).round(4), TIME, 1 / TIME, "live time"),
    "matched rate": (
        lambda rng: remapped(rng.poisson(MEAN), 1, 0.37) / TIME,
        *(TIME, 1 / TIME, "live time"),
    ),
    "rate per keV": (lambda rng: rng.poisson(MEAN) / TIME * 2, TIME, 2 / TIME, "multiples of"),
    "scaled up": (lambda rng: rng.poisson(MEAN) * 10, None, 10, "multiples of 10"),
    "weighted yield": (weighted, None, 1e-12, "from their scatter"),
    "over an efficiency": (
        lambda rng: rng.poisson(MEAN) * 50 * np.exp((X - 400) / 400),
        *(None, 50, "from their scatter"),
    ),
    "net rate": (
        lambda rng: rng.poisson(MEAN) / TIME - rng.poisson(np.full(SIZE, 170)) / 10007,
        *(None, 1 / TIME, "from its scatter"),
    ),
}


@pytest.mark.parametrize("kind", KINDS)
def test_errors_cover_the_truth_and_say_where_they_come_from(kind):
    make, live_time, scale, words = KINDS[kind]
    rng, pulls, said = np.random.default_rng(0), [], []
    for _ in range(120):
        spectrum = Spectrum(make(rng), live_time=live_time)
        fit = fit_peaks(spectrum, [400], region=REGION, sigma=3)
        total = sum_region(spectrum, (388, 412))
        pulls.append([(x.value - scale * AREA) / x.error for x in (fit.peaks[0].area, total.net)])
        said.append(words in fit.warnings[-1] and total.warnings == fit.warnings[-1:])
        assert not any("bound" in warning for warning in fit.warnings)
    assert np.mean(said) > 0.95
    assert np.sqrt(np.mean(np.square(pulls), axis=0)) == pytest.approx([1, 1], abs=0.2)


@pytest.mark.parametrize("mean", [MEAN, MEAN / 200], ids=["many", "few"])
def test_a_rate_gives_what_its_counts_give_whichever_way_it_is_fitted(mean):
    counts = np.random.default_rng(1).poisson(mean)
    rates = Spectrum(counts / TIME, live_time=TIME)
    expected = fit_peaks(counts, [700], region=(680, 720)).peaks[0].area
    for fit in (
        run_fit(FitRequest((680, 720), (700,)), rates),
        fit_at(rates, 700),
        analyze(rates).fits[-1],
    ):
        area = fit.peaks[0].area
        assert area.value * TIME == pytest.approx(expected.value, abs=0.3 * expected.error)
        assert area.error * TIME == pytest.approx(expected.error, rel=0.05)
        assert "live time" in fit.warnings[-1]


@pytest.mark.parametrize("level", [0.02, 1, 100])
@pytest.mark.parametrize(
    ("gain", "shift"),
    [(1, 0.5), (1, 0.25), (1, 0.2), (1, 0.07), (1.013, 0.3), (0.4, 0), (2, 0), (3.3, 0)],
)
def test_counts_that_were_shared_between_channels_stay_counts(gain, shift, level):
    counts = remapped(np.random.default_rng(2).poisson(level * MEAN), gain, shift)
    for values in counts, counts.round(2):
        found = sum_region(Spectrum(values, live_time=100), (100, 120))
        assert not found.warnings
        assert found.gross.error == pytest.approx(np.sqrt(found.gross.value))


def test_a_model_without_noise_has_the_errors_of_its_counts():
    fit = fit_peaks(MEAN, [400], region=REGION)
    assert fit.statistic == "poisson"
    assert "mean little" in fit_peaks(MEAN * 1e-9, [400], region=REGION).warnings[-1]


def test_one_bad_channel_does_not_change_the_errors_elsewhere():
    counts = np.random.default_rng(3).poisson(MEAN)
    counts[0] = -5
    assert fit_peaks(counts, [400], region=REGION).statistic == "poisson"
    assert "negative counts" in sum_region(counts, (0, 9)).warnings[0]
