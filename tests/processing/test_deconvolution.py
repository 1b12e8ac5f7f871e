import json
import tracemalloc
from functools import reduce

import numpy as np
import pytest
from scipy.signal import convolve, correlate

from peakvis import processing
from peakvis.processing import deconvolve, unfold
from peakvis.processing.core import pool, progress
from peakvis.processing.deconvolution import correlation, linear, positive, systems
from peakvis.processing.deconvolution.deconvolving import gold
from peakvis.processing.kernels.correlating import Terms, weighted_sums
from support.peaks import blob, line, noisy

pytestmark = [pytest.mark.filterwarnings("error::RuntimeWarning"), pytest.mark.slow]

SIZES = [((50,), (7,)), ((13, 11), (4, 3)), ((7, 8, 6), (3, 2, 3))]
POSITIONS, AREAS = [50, 70, 80, 100, 110], np.array([6e3, 36e3, 12e3, 60e3, 6e3])
MULTIPLET = sum(line(256, at, 5, area) for at, area in zip(POSITIONS, AREAS, strict=True))
RESPONSE = line(41, 20, 5)


def dense(response, shape):
    """H: its columns are the full convolutions of each cell of `shape`."""
    cells = np.eye(np.prod(shape)).reshape(-1, *shape)
    unit = response / response.sum()
    return np.column_stack([convolve(cell, unit, method="direct").ravel() for cell in cells])


def placed(x, response, shape):
    full = np.pad(x, [(0, size - short) for size, short in zip(shape, x.shape, strict=True)])
    return np.roll(full, np.unravel_index(response.argmax(), response.shape), range(x.ndim))


def textbook(method, h, y, iterations, repetitions=1, boost=1, start=None):
    x = np.ones(h.shape[1]) if start is None else start
    x, a = x * y.sum() / x.sum(), h.T @ h
    for repetition in range(repetitions):
        if repetition:
            x = x**boost * x.sum() / (x**boost).sum()
        for _ in range(iterations):
            if method in ("gold", "muller"):
                x = x * (h.T @ y) / (a @ x)
            elif method == "gold_squared":
                x = x * (a @ h.T @ y) / (a @ a @ x)
            elif method == "richardson_lucy":
                x = x * (h.T @ (y / (h @ x)))
            else:
                x = x * np.exp(h.T @ (y / (h @ x) - 1))
    return x


def share_everything(monkeypatch, cores):
    pool._pool()  # made now, so that it keeps the real number of cores
    monkeypatch.setattr(pool, "CORES", cores)
    monkeypatch.setattr(pool, "_CELLS_PER_THREAD", 1)


def areas(sharp, reach=1):
    return np.array([sharp[at - reach : at + reach + 1].sum() for at in POSITIONS])


@pytest.mark.parametrize("seed", range(30))
def test_a_correlation_is_the_plain_sum_whole_or_in_tiles(seed, monkeypatch):
    rng = np.random.default_rng(seed)
    ndim = seed % 3 + 1
    for name in ("_TILE_CELLS", "_MATRIX_TILE_CELLS") if seed % 2 else ():
        monkeypatch.setattr(correlation, name, 200)
    largest, widest = {1: (3000, 400), 2: (300, 9), 3: (20, 5)}[ndim]
    source, target = (tuple(rng.integers(1, largest, ndim)) for _ in range(2))
    widths = rng.integers(1, widest, ndim)
    separable = reduce(np.multiply.outer, [rng.random(width) for width in widths])
    origin, values = tuple(rng.integers(widths)), rng.normal(size=source)
    wide = np.pad(values, list(zip(origin, widths + target, strict=True)))
    holes = rng.random(widths) < 0.4
    holes.flat[rng.integers(holes.size)] = True
    for taps in (separable, rng.random(widths), separable * holes):
        expected = correlate(wide, taps, "valid", "direct")[tuple(map(slice, target))]
        found = correlation.Correlation(taps, origin, source, target)(values)
        np.testing.assert_allclose(found, expected, atol=1e-11)


@pytest.mark.parametrize("step", [1, 2, 4, 5, 37])
def test_weighted_sums_fill_their_result_and_touch_nothing_else(step):
    rng = np.random.default_rng(step)
    offsets, weights = 3 + step * np.array([0, 1, 2, 4, 5, 6, 9]), rng.random(7)
    for size in (1, 31, 32, 33, 8 * step, 8 * step + 1, 700):
        source, out = np.full(size + offsets[-1] + 64, np.nan), np.full(size + 64, -1.0)
        source[offsets[0] : -64] = rng.random(size + offsets[-1] - offsets[0])
        terms = Terms.of(offsets, weights, size)
        weighted_sums(out[32:-32], correlation.read_only(source), *terms)
        expected = weights @ source[offsets[:, None] + np.arange(size)]
        np.testing.assert_allclose(out, np.pad(expected, 32, constant_values=-1), rtol=1e-14)


@pytest.mark.parametrize("shape", [(2500,), (70, 45), (30, 14, 25)])
@pytest.mark.parametrize("method", ["gold", "richardson_lucy"])
def test_the_number_of_cores_changes_only_rounding(method, shape, monkeypatch):
    rng = np.random.default_rng(0)
    counts, response = rng.poisson(30, shape), rng.random((3,) * len(shape))
    alone = deconvolve(counts, response, method=method, iterations=3)
    share_everything(monkeypatch, 3)
    shared = deconvolve(counts, response, method=method, iterations=3)
    np.testing.assert_allclose(shared, alone, rtol=1e-12)


@pytest.mark.parametrize(("shape", "taps"), SIZES)
@pytest.mark.parametrize("method", positive.METHODS)
def test_the_positive_methods_follow_their_dense_formulas(method, shape, taps):
    rng = np.random.default_rng(0)
    response, short = 1 + rng.random(taps), tuple(np.subtract(shape, taps) + 1)
    counts = convolve(5 + 10 * rng.random(short), response) * rng.uniform(0.9, 1.1, shape)
    if method in positive.POISSON_METHODS:
        unknown, y = short, counts
    else:
        unknown, y = shape, np.pad(counts, [(0, size - 1) for size in taps])
    x = textbook(method, dense(response, unknown), y.ravel(), 4, 3, 1.2).reshape(unknown)
    found = deconvolve(counts, response, method=method, iterations=4, repetitions=3, boost=1.2)
    np.testing.assert_allclose(found, placed(x, response, shape), rtol=1e-9, atol=1e-12)


@pytest.mark.parametrize(("shape", "taps"), SIZES)
def test_the_high_resolution_start_is_the_square_of_the_exact_solution(shape, taps):
    rng = np.random.default_rng(1)
    response, short = rng.random(taps), tuple(np.subtract(shape, taps) + 1)
    truth = 1 + rng.random(short)
    counts = convolve(truth, response / response.sum())
    x = textbook(
        "richardson_lucy", dense(response, short), counts.ravel(), 2, start=truth.ravel() ** 2
    )
    found = deconvolve(
        counts, response, method="richardson_lucy", iterations=2, high_resolution=True
    )
    np.testing.assert_allclose(found, placed(x.reshape(short), response, shape), rtol=1e-6)


def test_the_high_resolution_start_splits_peaks_two_channels_apart():
    response = line(25, 12, 2)
    counts = np.convolve(np.bincount([30, 32], [900, 500], 80), response)
    plain, sharp = (deconvolve(counts, response, high_resolution=high) for high in (False, True))
    assert plain[42] > plain[43] > plain[44]
    assert sharp[43] < 0.25 * sharp[44] < 0.25 * sharp[42]
    assert sharp.sum() == pytest.approx(1400, rel=0.01)


@pytest.mark.parametrize("pocs", [False, True])
@pytest.mark.parametrize("order", [0, 1, 2])
@pytest.mark.parametrize("method", linear.METHODS)
def test_the_linear_methods_follow_their_dense_formulas(method, order, pocs):
    rng = np.random.default_rng(2)
    response, y, alpha = np.array([1, 3, 9, 4, 1.5]), rng.normal(20, 20, 40), 0.3
    h, q = dense(response, (36,)), np.diff(np.eye(36), order, axis=0)
    a, b, x, refolded = h.T @ h, h.T @ y, np.zeros(36), y
    for _ in range(6):
        if method == "least_squares":
            x = np.linalg.lstsq(h, y)[0]
        elif method == "tikhonov":
            x = np.linalg.solve(a + alpha * q.T @ q, b)
        elif method == "riley":
            x = x + np.linalg.solve(a + alpha * q.T @ q, b - a @ x)
        elif method == "van_cittert":
            x = x + a @ b - a @ a @ x
        else:
            x = np.linalg.solve(a + np.diag(alpha * (x < 0) + 1e-7), h.T @ refolded + 1e-7 * x)
            refolded = h @ x
        x = np.maximum(x, 0) if pocs and method != "negative_squares" else x
    x = np.maximum(x, 0) if pocs else x
    options = {"iterations": 6, "regularization": alpha, "order": order, "pocs": pocs}
    found = deconvolve(y, response, method=method, **options)
    np.testing.assert_allclose(found, placed(x, response, y.shape), atol=1e-8)


@pytest.mark.parametrize("method", linear.METHODS)
def test_the_linear_methods_take_16k_channels_in_linear_memory(method):
    counts = np.tile(MULTIPLET, 64)
    deconvolve(MULTIPLET, RESPONSE, method=method, iterations=2)
    tracemalloc.start()
    sharp = deconvolve(counts, RESPONSE, method=method, iterations=3)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 4 * len(RESPONSE) * counts.nbytes
    assert sharp.sum() == pytest.approx(counts.sum(), rel=0.01)


@pytest.mark.parametrize("method", ["gold", "richardson_lucy", "map"])
@pytest.mark.parametrize("continuum", [0, 100])
def test_boosting_recovers_the_areas_of_a_multiplet_from_net_counts(method, continuum):
    counts = noisy(10 * MULTIPLET + continuum) - continuum
    sharp = deconvolve(counts, RESPONSE, method=method, iterations=200, repetitions=50, boost=1.2)
    assert areas(sharp, 2) == pytest.approx(10 * AREAS, rel=0.07)


@pytest.mark.parametrize("seed", range(4))
def test_penalizing_negative_values_recovers_the_areas_of_a_multiplet(seed):
    counts = MULTIPLET + np.random.default_rng(seed).uniform(-5, 5, 256)
    sharp = deconvolve(counts, RESPONSE, method="negative_squares")
    assert areas(sharp, 3) == pytest.approx(AREAS, rel=0.07)


@pytest.mark.parametrize("method", positive.METHODS)
def test_noise_around_zero_does_not_become_a_continuum(method):
    noise = np.random.default_rng(0).normal(0, 10, 4000)
    sharp = deconvolve(noise, RESPONSE, method=method, iterations=200, mirror=True)
    assert sharp.min() >= 0
    assert sharp.sum() < 0.5 * np.maximum(noise, 0).sum()  # what cutting off at zero would leave


@pytest.mark.parametrize("method", positive.METHODS)
@pytest.mark.parametrize("scale", [1e-12, 1, 1e12])
def test_empty_regions_stay_empty_at_any_scale(method, scale):
    response = blob((9, 9), (4, 4), 1.2) * (1 + 0.1 * np.eye(9))  # not separable, so by FFT
    counts = np.zeros((48, 48))
    counts[10:19, 30:39] = scale * response
    sharp = deconvolve(counts, response, method=method, iterations=100, repetitions=5, boost=1.2)
    assert sharp[13:16, 33:36].sum() / scale == pytest.approx(response.sum(), rel=0.03)
    assert np.abs(sharp[30:]).max() < 1e-12 * scale


@pytest.mark.parametrize("method", ["gold", "richardson_lucy", "map"])
def test_lone_counts_keep_their_total(method):
    counts = noisy(np.full((90, 80), 0.003))
    response = blob((7, 7), (3, 3), 1) * (1 + 0.1 * np.eye(7))
    sharp = deconvolve(
        counts, response, method=method, iterations=50, repetitions=4, boost=1.5, mirror=True
    )
    # Least squares gives a lone count the weight h(0) / Σh², which is about 2 in 2D.
    weight = response.max() * response.sum() / np.square(response).sum() if method == "gold" else 1
    assert sharp.sum() == pytest.approx(weight * counts.sum(), rel=0.15)


@pytest.mark.parametrize("method", positive.METHODS + linear.METHODS)
def test_the_result_follows_the_scale_of_the_data_and_not_of_the_response(method):
    rng = np.random.default_rng(3)
    counts, response = noisy(np.full(60, 9.0)), np.array([1, 5, 2.0])
    factor, other = 10 ** rng.uniform(-9, 9, 2)
    plain = deconvolve(counts, response, method=method, iterations=20)
    scaled = deconvolve(factor * counts, other * response, method=method, iterations=20)
    np.testing.assert_allclose(scaled / factor, plain, atol=1e-8)
    assert not deconvolve(0 * counts, response, method=method, iterations=3).any()


@pytest.mark.parametrize("method", ["gold", "richardson_lucy", "riley"])
def test_a_response_may_lie_anywhere_in_a_long_array(method):
    far = np.pad(RESPONSE, (150, 300))
    options = {"method": method, "iterations": 20}
    assert np.array_equal(
        deconvolve(MULTIPLET, far, **options), deconvolve(MULTIPLET, RESPONSE, **options)
    )


@pytest.mark.parametrize("method", ["gold", "richardson_lucy"])
def test_mirroring_keeps_peaks_near_the_ends(method):
    counts = line(100, 6, 2, 1000) + line(100, 93, 2, 500)
    sharp = deconvolve(counts, line(21, 10, 2), method=method, mirror=True)
    assert [sharp[5:8].sum(), sharp[92:95].sum()] == pytest.approx([1000, 500], rel=0.02)


def test_glimpses_are_the_results_of_fewer_iterations():
    seen = []
    with progress.watched(lambda result: seen.append(result())):
        deconvolve(MULTIPLET, RESPONSE, iterations=4)
        gold(MULTIPLET, RESPONSE, 4)
    assert np.array_equal(seen, [deconvolve(MULTIPLET, RESPONSE, iterations=n) for n in (1, 2, 3)])


@pytest.mark.parametrize("method", positive.METHODS)
def test_unfolding_follows_its_dense_formulas(method, monkeypatch):
    monkeypatch.setattr(systems, "_PRODUCTS_PER_REPORT", 1)
    rng = np.random.default_rng(4)
    matrix, counts = rng.random((90, 71)) ** 4, noisy(np.full(90, 50.0))
    expected = textbook(method, matrix / matrix.sum(0), counts, 5, 2, 1.2)
    found = unfold(counts, matrix, method=method, iterations=5, repetitions=2, boost=1.2)
    np.testing.assert_allclose(found, expected, rtol=1e-9)


@pytest.mark.parametrize("size", [1, 4, 7, 64, 71])
@pytest.mark.parametrize("used", [0.2, 1])
@pytest.mark.parametrize("cores", [1, 3])
def test_the_normal_matrix_multiplies_full_and_sparse_solutions(size, used, cores, monkeypatch):
    share_everything(monkeypatch, cores)
    rng = np.random.default_rng(size)
    system = systems.Mixture(rng.random((80, size)))
    x = rng.random(size) * (rng.random(size) < used)
    np.testing.assert_allclose(system.normal(x), system.matrix.T @ system.matrix @ x, rtol=1e-13)


@pytest.mark.parametrize("method", positive.METHODS)
def test_unfolding_returns_continua_to_their_lines(method):
    matrix = np.column_stack(
        [line(200, at, 1.5) + (np.arange(200) < 0.7 * at) / (at + 1) for at in range(200)]
    )
    matrix[:, :10] = 0  # below the threshold
    truth = np.bincount([60, 120, 170], [4e4, 1e5, 6e4], 200)
    counts = noisy(matrix[:, 10:] / matrix[:, 10:].sum(0) @ truth[10:] + 20) - 20
    found = unfold(counts, matrix, method=method, iterations=200, repetitions=5, boost=1.2)
    lines = [found[at - 2 : at + 3].sum() for at in (60, 120, 170)]
    assert lines == pytest.approx([4e4, 1e5, 6e4], rel=0.03)
    assert not found[:10].any()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: deconvolve(MULTIPLET, np.zeros(9)), "zero everywhere; give"),
        (lambda: deconvolve(MULTIPLET, -RESPONSE), "response is mostly negative"),
        (lambda: deconvolve(-MULTIPLET, RESPONSE), "subtract less background"),
        (lambda: deconvolve(MULTIPLET, np.ones((3, 3))), "2D but the data is 1D"),
        (lambda: deconvolve(MULTIPLET[:30], RESPONSE), "spans 41 channels but the data only 30"),
        (lambda: deconvolve(np.eye(9), np.eye(3), method="riley"), "one dimension only"),
        (lambda: deconvolve(MULTIPLET, RESPONSE, method="riley", boost=1.2), "no boosting"),
        (lambda: deconvolve(MULTIPLET, RESPONSE, method="wiener"), "method must be one of"),
        (lambda: deconvolve(MULTIPLET, RESPONSE, iterations=0), "at least 1"),
        (lambda: deconvolve(np.ones(16384), np.ones(4000), method="riley"), "too long"),
        (lambda: unfold(MULTIPLET, np.zeros((256, 3))), "zero everywhere"),
        (lambda: unfold(MULTIPLET, np.ones((3, 256))), "swap its axes"),
        (lambda: unfold(MULTIPLET, np.ones((99, 3))), "rebin or crop"),
        (lambda: unfold(MULTIPLET, MULTIPLET), "two dimensions"),
        (lambda: unfold(-MULTIPLET, np.ones((256, 3))), "mostly negative"),
    ],
)
def test_bad_input_is_told_what_to_change(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_the_results_of_tspectrum(shared):
    arrays = np.load(shared / "reference/arrays.npz")
    cases = json.loads((shared / "reference/cases.json").read_text())
    cases = [case for case in cases if case["function"] in ("deconvolve", "unfold")]
    assert cases
    for case in cases:
        inputs, expected = [arrays[name] for name in case["inputs"]], arrays[case["expected"]]
        found = getattr(processing, case["function"])(*inputs, **case["options"])
        np.testing.assert_allclose(found, expected, rtol=0, atol=1e-6 * expected.max())
