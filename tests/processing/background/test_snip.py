"""SNIP against its plain formulas, simulated truth and TSpectrum's results."""

import json
import tracemalloc
from functools import cache, partial
from itertools import product
from math import comb, prod

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy.interpolate import lagrange
from scipy.ndimage import uniform_filter

from peakvis import formats, processing
from peakvis.processing import Spectrum, snip
from peakvis.processing.background import clipping
from peakvis.processing.core.pool import sweep
from support.panels import applied

pytestmark = pytest.mark.slow

ORDERS = (2, 4, 6, 8)


def bell(size, position, sigma):
    return np.exp(-0.5 * ((np.arange(size) - position) / sigma) ** 2)


def noisy(shape, seed=0):
    """Rough data, not in whole counts, so that no comparison is a tie."""
    return np.random.default_rng(seed).gamma(2, 20, shape)


def averaged(values, smoothing):
    if not np.any(smoothing):
        return values.copy()
    total, cells = (uniform_filter(v, smoothing, mode="constant") for v in (values, 0 * values + 1))
    return total / cells


def passes(window, direction):
    return range(1, window + 1) if direction == "increasing" else range(window, 0, -1)


def plain_line(counts, left, right, direction, order, smoothing):
    """Each order's estimate is the polynomial through as many channels on the two arms."""
    v = counts.copy()
    for p in passes(max(left, right), direction):
        below, above = min(p, left), min(p, right)
        s, i = averaged(v, smoothing), np.arange(below, len(v) - above)
        estimates = []
        for k in range(1, order // 2 + 1):
            j = np.arange(1, k + 1)
            nodes = np.r_[-j * (below // k), j * (above // k)]
            weights = (lagrange(nodes, unit)(0) for unit in np.eye(2 * k))
            estimates.append(
                sum(w * s[i + n] for w, n in zip(weights, nodes, strict=True))
                if nodes.all()
                else s[i]
            )
        b = np.max(estimates, axis=0)
        v[i] = np.where(b < v[i], b, s[i])
    return v


def plain_estimate(s, arms, k, method):
    """The filter of order 2k: corners as they are, every other point by its excess."""
    steps = [j for j in range(-k, k + 1) if j]
    weight = {j: -((-1) ** abs(j)) * comb(2 * k, k + j) / comb(2 * k, k) for j in steps} | {0: 1}

    def predicted(o):
        free = [[0, *steps] if arm and not j else [0] for arm, j in zip(arms, o, strict=True)]
        moves = [move for move in product(*free) if any(move)]
        return sum(prod(weight[j] for j in m) * excess(tuple(np.add(o, m))) for m in moves)

    @cache
    def excess(o):
        starts = [arm + j * (arm // k) for arm, j in zip(arms, o, strict=True)]
        sides = zip(starts, s.shape, arms, strict=True)
        e = s[tuple(slice(start, start + n - 2 * arm) for start, n, arm in sides)] - predicted(o)
        corner = np.count_nonzero(o) == np.count_nonzero(arms)
        return e if corner or method == "one_step" else np.maximum(e, 0)

    return predicted((0,) * s.ndim)


def plain_array(counts, windows, direction, order, smoothing, method):
    v = counts.copy()
    least = 0 if v.ndim == 2 and all(windows) else -np.inf
    for p in passes(max(windows), direction):
        arms = [min(p, window) for window in windows]
        s = averaged(v, [smoothing if window else 0 for window in windows])
        inner = tuple(slice(arm, size - arm) for arm, size in zip(arms, v.shape, strict=True))
        b = np.max([plain_estimate(s, arms, k, method) for k in range(1, order // 2 + 1)], axis=0)
        v[inner] = np.where((b < v[inner]) & (b > least), b, s[inner])
    return v


@pytest.mark.parametrize("direction", ["decreasing", "increasing"])
@pytest.mark.parametrize("order", ORDERS)
@pytest.mark.parametrize(("left", "right"), [(13, 13), (13, 5), (2, 9)])
def test_1d_is_the_plain_formula(direction, order, left, right):
    counts = noisy(1100)  # more than one of the kernel's pieces
    for smoothing in (0, 3, 5, 15):
        options = {"direction": direction, "order": order, "smoothing": smoothing}
        expected = plain_line(counts, left, right, **options)
        np.testing.assert_allclose(
            snip(counts, left, right_window=right, **options), expected, 1e-8
        )


@pytest.mark.parametrize("direction", ["decreasing", "increasing"])
@pytest.mark.parametrize(
    ("size", "window"), [(3, 1), (7001, 8), (7001, 41), (5000, 300), (601, 300)]
)
def test_passes_that_run_together_give_the_plain_formula(size, window, direction):
    v = noisy(size)
    found = snip(v, window, direction=direction)
    for p in passes(window, direction):
        v[p:-p] = np.minimum(v[p:-p], (v[: -2 * p] + v[2 * p :]) / 2)
    assert np.array_equal(found, v)


@pytest.mark.parametrize("method", ["successive", "one_step"])
@pytest.mark.parametrize(
    ("shape", "windows", "order", "smoothing", "direction"),
    [
        ((20, 600), (4, 7), 2, 0, "decreasing"),
        ((23, 19), (6, 3), 2, 5, "increasing"),
        ((23, 19), (6, 5), 4, 0, "increasing"),
        ((23, 21), (9, 8), 8, 0, "decreasing"),
        ((23, 19), (3, 2), 4, 15, "decreasing"),
        ((23, 19), (5, 0), 6, 3, "decreasing"),
        ((23, 19), (0, 5), 2, 3, "increasing"),
        ((12, 11, 13), (3, 4, 2), 2, 0, "decreasing"),
        ((12, 11, 13), (3, 2, 4), 2, 3, "increasing"),
        ((12, 11, 13), (3, 4, 5), 4, 0, "decreasing"),
        ((12, 11, 13), (0, 4, 3), 2, 0, "decreasing"),
        ((12, 11, 13), (3, 0, 4), 2, 3, "decreasing"),
        ((7, 8, 6, 9), (2, 3, 1, 2), 2, 0, "decreasing"),
        ((7, 8, 6, 9), (2, 2, 0, 2), 2, 3, "increasing"),
        ((6, 5, 7, 6, 7), (2, 1, 2, 2, 2), 2, 0, "decreasing"),
    ],
)
def test_more_dimensions_are_the_plain_formula(shape, windows, order, smoothing, direction, method):
    counts = noisy(shape) - 10
    options = {"direction": direction, "order": order, "smoothing": smoothing, "method": method}
    expected = plain_array(counts, windows, **options)
    np.testing.assert_allclose(snip(counts, windows, **options), expected, rtol=1e-8, atol=1e-8)


def test_the_one_step_filter_is_the_manuals():
    v = 100 + noisy((3, 3))
    v[1, 1] = 1000
    sides, corners = v[0, 1] + v[2, 1] + v[1, 0] + v[1, 2], v[::2, ::2].sum()
    assert snip(v, 1, method="one_step")[1, 1] == pytest.approx((2 * sides - corners) / 4)


@pytest.mark.parametrize("shape", [(300,), (40, 33), (14, 13, 12)])
def test_working_in_pieces_changes_nothing(shape, monkeypatch):
    counts = noisy(shape)
    whole = [snip(counts, 5, smoothing=smoothing) for smoothing in (0, 3)]
    monkeypatch.setattr(clipping, "CELLS_PER_PIECE", 1)
    monkeypatch.setattr(clipping, "sweep", partial(sweep, piece=1))
    assert np.array_equal([snip(counts, 5, smoothing=smoothing) for smoothing in (0, 3)], whole)


@pytest.mark.parametrize("options", [{}, {"order": 4}, {"direction": "increasing"}])
@pytest.mark.parametrize(
    ("shape", "window"), [((90, 33), 5), ((61, 50), (0, 4)), ((70, 9, 8), 3), ((99, 7), (20, 1))]
)
def test_passes_between_overlapping_arrays_change_nothing(shape, window, options, monkeypatch):
    counts = noisy(shape)
    apart = snip(counts, window, **options)
    monkeypatch.setattr(clipping, "_GROUP_CELLS", 1)
    assert np.array_equal(snip(counts, window, **options), apart)


@pytest.mark.parametrize(
    ("options", "copies"), [({}, 1.2), ({"smoothing": 3}, 2.1), ({"ridges": "skew"}, 2.5)]
)
def test_a_large_matrix_is_held_in_few_copies(options, copies):
    snip(noisy((20, 20)), 2, **options)  # compiles
    counts = np.ones((4096, 4096), np.int32)
    tracemalloc.start()
    snip(counts, 2, **options)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert 1 <= peak / (8 * counts.size) < copies


@given(
    arrays(np.int32, st.sampled_from([(30,), (9, 12), (7, 8, 7)]), elements=st.integers(0, 10**6)),
    st.sampled_from(ORDERS),
)
def test_the_background_scales_with_the_data_and_lies_within_it(counts, order):
    background = snip(counts, 3, order=order)
    assert (background <= counts).all()
    assert (background >= -1e-6).all()
    assert np.array_equal(snip(4 * counts, 3, order=order), 4 * background)


@pytest.mark.parametrize("method", ["successive", "one_step"])
@pytest.mark.parametrize(("ndim", "size"), [(2, 40), (3, 24), (4, 17), (5, 13)])
def test_ridges_of_every_dimension_are_background(ndim, size, method):
    """A product of singles spectra holds every coincidence of a peak with the continuum."""
    line = 10 * bell(size, size // 2, size / 24)
    singles = line + 1 + np.arange(size) / size
    counts, peak = (prod(np.ix_(*[profile] * ndim)) for profile in (singles, line))
    net = counts - snip(counts, size // 4 + 1, method=method)
    assert net[peak > 1e-3 * peak.max()].sum() == pytest.approx(peak.sum(), rel=0.05)
    if method == "successive":  # the one-step filter's negative weights dig hollows around a peak
        assert np.abs(net - peak).sum() < 0.02 * peak.sum()


@pytest.mark.parametrize("shape", [(200,), (90, 90)])
def test_each_higher_order_follows_a_curved_continuum_more_closely(shape):
    hump = 1000 * prod(np.ix_(*[bell(size, size / 2, 20) for size in shape]))
    errors = np.array([np.abs(snip(hump, 12, order=order) - hump).max() for order in ORDERS])
    assert (errors[1:] < errors[:-1] / 4).all()


@pytest.mark.parametrize("shape", [(4000,), (90, 90), (30, 30, 30)])
def test_smoothing_puts_the_background_in_the_middle_of_the_noise(shape):
    counts = np.random.default_rng(1).poisson(400, shape)
    inner = (slice(6, -6),) * len(shape)
    rough, smooth = (snip(counts, 6, smoothing=n)[inner] - 400 for n in (0, 7))
    assert abs(smooth.mean()) < 0.2 * np.sqrt(400)
    assert np.mean(smooth**2) < np.mean(rough**2) / 10


def test_an_asymmetric_window_spans_a_tail_and_cuts_less_from_a_hump():
    x = np.arange(400) - 200
    peak = 1000 * np.where(x < 0, np.exp(x / 12), bell(400, 200, 3))

    def area_error(continuum, left, right):
        background = snip(continuum + peak, left, right_window=right)
        return (continuum - background)[120:215].sum() / peak.sum()

    slope, hump = 400 - x / 2, 400 - x**2 / 500
    assert abs(area_error(slope, 80, 12)) < 0.01
    assert area_error(slope, 12, 12) < -0.2
    assert 0 < area_error(hump, 80, 12) < 0.8 * area_error(hump, 80, 80)


@pytest.mark.parametrize("side", [1, -1])
def test_compton_edges_put_the_step_under_its_peak(side):
    peak = 5000 * bell(200, 100, 3)
    step = 300 - 100 * np.cumsum(peak) / peak.sum()
    counts, step = (step + peak)[::side], step[::side]
    plain, stepped = (snip(counts, 30, order=8, compton=on) - step for on in (False, True))
    assert np.abs(stepped).max() < np.abs(plain).max() / 3


@pytest.mark.parametrize(
    ("shape", "window", "options", "message"),
    [
        ((21,), 11, {}, "largest that fits is 10"),
        ((21, 9), 5, {}, "largest that fits is 10 × 4"),
        ((21,), 15, {"right_window": 6}, "largest right_window that fits is 5"),
        ((21,), 0, {}, "at least 1"),
        ((21,), 2.5, {}, "whole number"),
        ((21, 9), (1, 2, 3), {}, "each of the 2 axes"),
        ((21,), 3, {"order": 3}, "order must be one of"),
        ((21,), 3, {"smoothing": 4}, "smoothing must be one of"),
        ((21, 9), 3, {"compton": True}, "1D spectra only"),
        ((21, 9), 3, {"right_window": 2}, "1D spectra only"),
        ((3,) * 6, 1, {}, "at most 5"),
    ],
)
def test_a_bad_argument_is_named(shape, window, options, message):
    with pytest.raises(ValueError, match=message):
        snip(np.ones(shape), window, **options)


@pytest.mark.parametrize("sigma", [1, 2, 4, 10])
def test_the_panels_defaults_recover_areas_above_a_threshold(sigma):
    size, positions = 600 * sigma, np.arange(60, 600, 60) * sigma
    peaks = sum(3000 * bell(size, position, sigma) for position in positions)
    expected = (peaks + np.linspace(600, 200, size)) * (np.arange(size) >= 45 * sigma)
    net = applied("snip", Spectrum(np.random.default_rng(2).poisson(expected)), "subtract").counts
    for position in positions:
        near = slice(position - 4 * sigma, position + 4 * sigma + 1)
        assert net[near].sum() == pytest.approx(peaks[near].sum(), rel=0.04)


def test_a_peak_on_empty_channels_is_not_taken_for_a_threshold():
    counts = np.rint(1000 * bell(1000, 300, 4))
    assert applied("snip", Spectrum(counts), "subtract").counts.sum() > 0.99 * counts.sum()


def test_net_and_background_add_up_also_outside_a_range():
    source = Spectrum(np.random.default_rng(3).poisson(50 + 500 * bell(200, 90, 2)))
    net, background = (applied("snip", source, o, ((50, 149),)) for o in ("subtract", "background"))
    np.testing.assert_allclose(net.counts + background.counts, source.counts)
    assert np.array_equal(net.variances, source.counts)


def test_the_panel_passes_an_asymmetric_window():
    counts, options = noisy(200), {"window": 20, "right_window": 5, "smoothing": 0}
    found = applied("snip", Spectrum(counts), "background", asymmetric=True, **options)
    assert np.array_equal(found.counts, snip(counts, **options))


def test_tspectrums_results_are_reproduced(shared):
    stored = np.load(shared / "reference/arrays.npz")
    cases = json.loads((shared / "reference/cases.json").read_text())
    cases = [case for case in cases if case["function"] in ("snip", "smooth_markov")]
    assert cases
    for case in cases:
        found = getattr(processing, case["function"])(stored[case["inputs"][0]], **case["options"])
        expected = stored[case["expected"]]
        assert np.abs(found - expected).max() <= 1e-6 * expected.max(), case


def test_the_defaults_clear_the_ridges_of_a_real_matrix(shared):
    matrix = formats.read(shared / "data/root/2Ddata.root", "yy")
    net = applied("snip", matrix, "subtract").counts
    x, y = np.unravel_index(matrix.counts.argmax(), matrix.shape)
    assert np.median(net[x]) < 0.1 * np.median(matrix.counts[x])
    assert net[x, y] > 0.6 * matrix.counts[x, y]
