"""Polynomial filters and Markov chains against their formulas and simulated truth."""

from math import prod

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy.signal import savgol_filter

from peakvis.processing import Spectrum, smooth, smooth_markov
from support.panels import applied

LENGTHS = (5, 7, 9, 11, 13, 15)


def blob(shape, sigma):
    return prod(np.ix_(*[np.exp(-0.5 * ((np.arange(n) - n // 2) / sigma) ** 2) for n in shape]))


def test_three_points_are_1_2_1():
    assert smooth([0, 0, 4, 0, 0], 3).tolist() == [0, 1, 2, 1, 0]


@pytest.mark.parametrize("points", LENGTHS)
def test_longer_filters_are_savitzky_golays(points):
    counts = np.random.default_rng(0).poisson(50, 60).astype(float)
    np.testing.assert_allclose(smooth(counts, points)[7:-7], savgol_filter(counts, points, 2)[7:-7])


@pytest.mark.parametrize("points", [(3, 9), (7, 0), (5, 0, 11), (15, 3, 7)])
def test_each_axis_has_its_own_filter(points):
    expected = counts = np.random.default_rng(0).poisson(50, (17, 20, 16)[: len(points)])
    for axis, length in enumerate(points):
        expected = np.apply_along_axis(smooth, axis, expected, length)
    np.testing.assert_allclose(smooth(counts, points), expected)


@pytest.mark.parametrize("points", LENGTHS)
def test_a_filter_as_long_as_the_fwhm_keeps_the_height(points):
    assert smooth(blob((99,), points / 2.355), points).max() == pytest.approx(1, abs=0.03)


@given(
    arrays(np.int32, st.sampled_from([(15,), (16, 15)]), elements=st.integers(0, 10**6)),
    st.sampled_from((3, *LENGTHS)),
)
def test_both_smoothers_keep_the_total(counts, points):
    assert smooth(counts, points).sum() == pytest.approx(counts.sum(), abs=1e-6)
    assert smooth_markov(counts, points // 2).sum() == pytest.approx(counts.sum())


def plain_markov(counts, windows):
    u, chain = counts / counts.max(), np.ones(counts.shape)

    def pull(cell, axis, sign):
        steps = np.clip(cell[axis] + sign * np.arange(1, windows[axis] + 1), 0, u.shape[axis] - 1)
        there = u[(*cell[:axis], steps, *cell[axis + 1 :])]
        both = there + u[cell]
        return np.exp((there - u[cell]) / np.sqrt(np.where(both > 0, both, 1))).sum()

    for cell in list(np.ndindex(u.shape))[1:]:
        before = {a: (*cell[:a], cell[a] - 1, *cell[a + 1 :]) for a in range(u.ndim) if cell[a]}
        inflow = sum(chain[other] * pull(other, axis, 1) for axis, other in before.items())
        chain[cell] = inflow / sum(pull(cell, axis, -1) for axis in before)
    return chain * counts.sum() / chain.sum()


@pytest.mark.parametrize(
    ("shape", "windows"), [((50,), (7,)), ((9, 12), (2, 4)), ((5, 7, 6), (3, 1, 2))]
)
def test_the_markov_chain_is_the_plain_recurrence(shape, windows):
    counts = np.random.default_rng(0).poisson(0.5 + 20 * blob(shape, 2))
    np.testing.assert_allclose(smooth_markov(counts, windows), plain_markov(counts, windows))


@pytest.mark.parametrize("shape", [(400,), (60, 50), (30, 28, 26)])
def test_a_markov_chain_lifts_a_weak_peak_out_of_the_noise(shape):
    peak = blob(shape, 3)
    counts = np.random.default_rng(1).poisson(10 + 15 * peak)

    def contrast(values):
        rest = values[peak < 0.01]
        return (values[peak > 0.8].mean() - rest.mean()) / rest.std()

    assert contrast(smooth_markov(counts)) > 1.5 * contrast(counts)


def test_a_markov_chain_survives_net_data_whose_neighbors_cancel():
    net = 100 * blob((200,), 3) + np.random.default_rng(2).normal(0, 5, 200)
    net[20:22] = 8, -8 + 1e-9
    smoothed = smooth_markov(net)
    assert abs(smoothed.argmax() - 100) <= 1
    assert smoothed[:50].mean() == pytest.approx(smoothed[150:].mean(), rel=0.5)


@pytest.mark.parametrize(
    ("function", "length", "message"),
    [
        (smooth, 4, "points must be one of"),
        (smooth, 13, "largest that fits is 11"),
        (smooth_markov, 0, "at least 1"),
        (smooth_markov, 12, "largest that fits is 11"),
    ],
)
def test_a_bad_length_is_named(function, length, message):
    with pytest.raises(ValueError, match=message):
        function(np.ones(12), length)


def test_the_panel_fits_the_filter_to_the_peaks_and_keeps_what_is_outside_a_range():
    source = Spectrum(np.random.default_rng(3).poisson(50 + 2000 * blob((300,), 4.2)))
    smoothed = applied("smooth", source, "smoothed", ((100, 199),))
    assert np.array_equal(smoothed.counts[100:200], smooth(source.counts[100:200], 9))
    assert np.array_equal(smoothed.counts[:100], source.counts[:100])
    assert np.array_equal(smoothed.variances, source.counts)
