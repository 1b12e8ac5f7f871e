from dataclasses import replace
from datetime import UTC, datetime

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from peakvis.processing import Axis, Spectrum
from peakvis.processing.arithmetic import channels
from peakvis.processing.arithmetic.channels import crop, gain_match, rebin, shift
from peakvis.processing.arithmetic.combining import (
    add,
    divide,
    multiply,
    normalize,
    scale,
    subtract,
)
from peakvis.processing.examples import europium
from peakvis.processing.examples.germanium import europium_lines
from peakvis.processing.operations import OPERATIONS


def calibrated(counts, *terms, unit="keV", **keywords):
    axes = [Axis.polynomial(size, terms, unit=unit) for size in np.shape(counts)]
    return Spectrum(counts, axes=axes, **keywords)


def noise(*shape, seed=0):
    return np.random.default_rng(seed).poisson(50, shape)


def test_a_sum_of_runs_is_a_longer_poisson_run():
    early, late = datetime(2020, 1, 1, tzinfo=UTC), datetime(2020, 1, 2)
    one = Spectrum([1, 2], live_time=10, real_time=11, start_time=late)
    total = add(one, Spectrum([3, 4], live_time=5, start_time=early))
    assert total == Spectrum([4, 6], live_time=15, start_time=early)
    assert_array_equal(add(one, Spectrum([3, 4], variances=[7, 7])).variances, [8, 9])
    assert_array_equal(add(one, [-1, 4]).variances, [2, 6])


@pytest.mark.parametrize("dtype", [np.uint8, np.int16, np.uint32, np.int64, np.float16])
def test_the_largest_values_of_a_type_do_not_overflow(dtype):
    top = (np.finfo if dtype is np.float16 else np.iinfo)(dtype).max
    full, value = np.full(2, top, dtype), float(top)
    assert add(full, full).counts[0] == rebin(full, 2).counts[0] == 2 * value
    assert scale(full, 2).counts[0] == 2 * value
    assert subtract(0 * full, full).counts[0] == -value
    assert multiply(full, full).counts[0] == value**2
    assert_allclose(normalize(full).counts, 0.5)


def test_subtraction_by_live_time():
    net = subtract(Spectrum([9, 1], live_time=1), Spectrum([8, 8], live_time=4), by_live_time=True)
    assert net == Spectrum([7, -1], variances=[9.5, 1.5], live_time=1)


@pytest.mark.parametrize("function", [add, subtract, multiply, divide])
def test_variances_are_the_scatter_of_repeated_measurements(function):
    rng = np.random.default_rng(1)
    one = Spectrum(rng.poisson(900, (200, 200)))
    other = Spectrum(rng.normal(400, 20, (200, 200)), variances=np.full((200, 200), 400))
    result = function(one, other)
    assert result.counts.var() == pytest.approx(result.variances.mean(), rel=0.03)


def test_division_by_zero_gives_zero_without_error():
    assert divide([4, 0, 8], [0, 0, 2]) == Spectrum([0, 0, 4], variances=[0, 0, 10])


def test_scale_and_normalize():
    run = Spectrum([1, 3, 4], live_time=2, real_time=3)
    assert scale(run, -2) == replace(run, counts=[-2, -6, -8], variances=[4, 12, 16])
    assert normalize(run, "area", 16) == Spectrum([2, 6, 8], variances=[4, 12, 16])
    assert normalize(run, "maximum", 6, region=(0, 1)) == normalize(run, "area", 16)
    assert normalize(run, "live_time", 4) == replace(scale(run, 2), live_time=4, real_time=6)
    assert normalize(np.ones((4, 4)), region=((0, 1), (1, 3))).counts[0, 0] == 1 / 6


@pytest.mark.parametrize("function", [add, subtract, multiply, divide])
def test_unlike_spectra_are_combined_only_on_request(function):
    one, other = calibrated([4, 4, 4], 0, 2), calibrated([2, 2, 2], 0, 3)
    with pytest.raises(ValueError, match=r"different calibrations.*by channel"):
        function(one, other)
    with pytest.raises(ValueError, match="3 and 2 channels"):
        function(one, [2, 2])
    assert function(one, other, align="channel") == function(one, [2, 2, 2])
    assert function(one, [2, 2], align="channel") == function(one, [2, 2, 0])
    assert function(one, calibrated([2, 2, 2], 0, 0.002, unit="MeV")) == function(one, [2, 2, 2])


def test_a_background_with_another_gain_is_subtracted_by_energy():
    fine = europium()
    assert_array_equal(subtract(rebin(fine, 4), fine, align="energy").counts, 0)


def test_crop_and_rebin_keep_energies():
    source = calibrated(noise(11, 6), 3, 2, 0.01)
    part, coarse = crop(source, (2, 0), (8, 3)), rebin(source, (3, 2))
    assert_array_equal(part.counts, source.counts[2:9, :4])
    assert_allclose(part.axes[0].edges, source.axes[0].edges[2:10])
    assert_allclose(coarse.axes[0].edges[:4], source.axes[0].edges[::3])
    padded = np.pad(source.counts, ((0, 1), (0, 0)))
    assert_array_equal(coarse.counts, padded.reshape(4, 3, 3, 2).sum(axis=(1, 3)))
    assert part.variances is coarse.variances is None
    assert_array_equal(rebin([3, -3, 1], 2).variances, [6, 1])


def test_shift_shares_counts_and_accounts_for_the_ends():
    assert_array_equal(shift([4, 0, 8], 0.25).counts, [3, 1, 8])
    assert_array_equal(shift([4, 0, 8], 0.25, overflow="drop").counts, [3, 1, 6])
    assert_array_equal(shift([4, 1, 8], -1).counts, [5, 8, 0])
    assert_array_equal(shift([4, 1, 8], 3).counts, [0, 0, 13])
    assert_array_equal(shift([4, 1, 8], -3, overflow="drop").counts, 0)


@given(
    shape=st.lists(st.integers(2, 6), min_size=1, max_size=4),
    size=st.integers(1, 7),
    offset=st.floats(0, 1.5),
    gain=st.floats(0.2, 5),
    sign=st.sampled_from([1, -1]),
)
def test_gain_matching_is_a_matrix_of_overlaps(shape, size, offset, gain, sign):
    source = calibrated(noise(*shape), 0.1, 2, variances=noise(*shape, seed=1))
    reference = calibrated(np.zeros([size] * len(shape)), 0.01 + offset, sign * gain)
    expected = np.array([source.counts, source.variances])
    for old, new in zip(source.axes, reference.axes, strict=True):
        lows, highs = np.sort([new.edges[:-1], new.edges[1:]], axis=0)
        overlap = np.minimum.outer(old.edges[1:], highs) - np.maximum.outer(old.edges[:-1], lows)
        expected = np.tensordot(expected, overlap.clip(0) / 2, (1, 0))
    result = gain_match(source, reference, overflow="drop")
    assert_allclose([result.counts, result.variances], expected, atol=1e-4)
    assert result.axes == reference.axes
    assert gain_match(source, reference).counts.sum() == pytest.approx(source.counts.sum())


def test_work_in_blocks_and_threads_gives_the_same(monkeypatch):
    counts = noise(700, 900)
    whole = shift(counts, (3.3, -7.6))
    monkeypatch.setattr(channels, "_CELLS_PER_REPORT", 50_000)
    assert shift(counts, (3.3, -7.6)) == whole


def test_a_gain_matched_peak_keeps_its_energy_and_area():
    matched = gain_match(europium(), calibrated(np.zeros(4096), -0.003, 7e-4, 2e-9, unit="MeV"))
    (line,) = (line for line in europium_lines() if line.energy == 1408.013)
    energies = 1000 * matched.axes[0].energy(np.arange(4096))
    peak = matched.counts * (abs(energies - line.energy) < 5)
    assert peak.sum() == pytest.approx(line.area, rel=0.015)
    assert np.average(energies, weights=peak) == pytest.approx(line.energy, abs=0.05)


def test_an_area_has_an_honest_error_after_sharing():
    runs = scale(noise(20_000, 40), 3)
    moved = shift(runs, (0, 0.5))
    areas, variances = moved.counts[:, 5:35].sum(axis=1), moved.variances[:, 5:35].sum(axis=1)
    assert areas.std() == pytest.approx(np.sqrt(variances.mean()), rel=0.02)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda s: add(s, np.ones((3, 3))), "1D and the other 2D"),
        (lambda s: subtract(s, s, by_live_time=True), "no live time"),
        (lambda s: divide(s, s, align="energy"), "align must be one of"),
        (lambda s: scale(s, 1e200), "too large"),
        (lambda s: scale(s, np.nan), "finite"),
        (lambda s: normalize(s, "live_time"), "no live time"),
        (lambda s: normalize(s, region=(0, 0)), "area is 0"),
        (lambda s: normalize(s, region=1), "region must be"),
        (lambda s: normalize(s, "area", 0), "greater than 0"),
        (lambda s: crop(s, 0, 3), "at most 2"),
        (lambda s: crop(s, 2, 1), "at most 1"),
        (lambda s: rebin(s, 4), "at most 3"),
        (lambda s: rebin(s, 1.5), "whole number"),
        (lambda s: shift(s, 1, overflow="wrap"), "overflow must be"),
        (lambda s: gain_match(s, [1, 2]), "keV and the other in channels"),
        (lambda s: gain_match(s, rebin(np.ones(8), 2)), "keV and the other in channels"),
        (lambda s: gain_match(s, calibrated([1, 2], 50, 1)), "no energies in common"),
        (lambda s: gain_match(s, calibrated(np.ones(9), 0, 4, -1)), "turns back"),
    ],
)
def test_refusals_name_the_cause(call, message):
    with pytest.raises(ValueError, match=message):
        call(calibrated([0, 1, 2], 0, 2))


def apply(name, source, bounds=None, **values):
    operation = OPERATIONS[name]
    return operation.run(source, operation.defaults(source) | values, bounds).result


def test_the_visible_range_applies_to_both_operands():
    one, other = calibrated(noise(20), 0, 2), calibrated(noise(30, seed=1), 1, 1.5)
    part = apply("subtract", one, ((5, 9),), other=other, align="energy")
    assert part == crop(subtract(one, other, align="energy"), 5, 9)


def test_the_visible_range_is_what_is_normalized_or_cropped_to():
    source = Spectrum([0, 0, 1, 3, 4, 0])
    assert_array_equal(apply("normalize", source, ((2, 3),), area=8).counts, 2 * source.counts)
    assert_array_equal(apply("crop", source).counts, [1, 3, 4])
    assert_array_equal(apply("crop", source, ((3, 5),)).counts, [3, 4])
    with pytest.raises(ValueError, match="No visible channel"):
        apply("crop", source, ((0, 1),))
