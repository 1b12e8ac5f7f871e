import json
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import cache
from itertools import permutations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from peakvis import formats
from peakvis.processing import Axis, Spectrum, adaptive_snip, examples, gate, snip
from peakvis.processing.core import progress
from peakvis.processing.core.arrays import freeze
from peakvis.processing.core.spectrum import Step, variances_of
from peakvis.processing.fitting import click_at
from peakvis.processing.gating.gates import (
    BACKGROUNDS,
    Combination,
    Gate,
    Window,
    as_option,
    from_option,
    from_step,
)
from peakvis.processing.gating.history import replay
from peakvis.processing.gating.prepared import Gating
from peakvis.processing.operations import describe
from support import cascades

pytestmark = pytest.mark.slow

ONE = Window((5.2, 8.9), 0, ((1.5, 3.75), (8.5, 12.25)))
TWO = Window((7.5, 10.1), 0, ((1.5, 3.75), (12.0, 30.0)))


def shares(size, *spans):
    """The part of each channel in any of the spans, from twentieths of a channel."""
    x = (np.arange(20 * size) + 0.5) / 20 - 0.5
    return np.any([(low < x) & (x < high) for low, high in spans], 0).reshape(size, 20).mean(1)


def weights(window, size):
    inside = shares(size, window.edges)
    beside = shares(size, window.edges, *window.bands) - inside
    return inside - beside * inside.sum() / beside.sum()


def on(axis, window):
    return replace(window, axis=axis)


def peaked(*shape, seed=0):
    lines = [1 + 6 * np.exp(-0.5 * ((np.arange(size) - 7) / 1.2) ** 2) for size in shape]
    return np.random.default_rng(seed).poisson(9 * np.prod(np.meshgrid(*lines, indexing="ij"), 0))


def assert_is(found, counts, variances):
    np.testing.assert_allclose(found.counts, counts, rtol=1e-9, atol=1e-7)
    np.testing.assert_allclose(variances_of(found), variances, rtol=1e-9, atol=1e-7)


@pytest.mark.parametrize("axis", [0, 1])
@pytest.mark.parametrize("stored", [False, True])
def test_sums_and_differences_with_shared_channels_follow_the_formula(axis, stored):
    counts = peaked(20, 20) - 5 * stored
    variances = 1.0 * peaked(20, 20, seed=1) if stored else counts
    gating = Gating(Spectrum(counts, variances=variances if stored else None))
    one, two = (Gate((on(axis, window),)) for window in (ONE, TWO))
    a, b = weights(ONE, 20), weights(TWO, 20)
    nested = Combination("difference", (one, Combination("difference", (two, one))))
    for which, w in [
        (one, a),
        (replace(one, background="none"), shares(20, ONE.edges)),
        (Combination("sum", (one, two)), a + b),
        (Combination("difference", (one, one)), 0 * a),
        (nested, 2 * a - b),
    ]:
        expected = np.tensordot(w, counts, (0, axis)), np.tensordot(w**2, variances, (0, axis))
        assert_is(gating.gated(which), *expected)


def test_whole_channels_without_a_background_stay_poisson():
    found = gate(peaked(20, 15), (4.5, 8.5), background="none")
    assert found.variances is None
    assert np.array_equal(found.counts, peaked(20, 15)[5:9].sum(0))


def test_and_keeps_the_lesser_spectrum_with_its_variance():
    gating, both = Gating(Spectrum(peaked(20, 30))), (Gate((ONE,)), Gate((TWO,)))
    one, two = map(gating.gated, both)
    variances = np.where(one.counts < two.counts, one.variances, two.variances)
    assert_is(gating.gated(Combination("and", both)), np.fmin(one.counts, two.counts), variances)


@pytest.mark.parametrize("background", ["sidebands", "global", "snip"])
@given(low=st.floats(-2, 30), width=st.floats(1.6, 9), level=st.sampled_from([0.1, 7, 3e9 + 1]))
def test_flat_data_cancel_exactly(background, low, width, level):
    window = Window((low, low + width))
    for gating, windows in [
        (flat(level, (40, 33)), (window,)),
        (flat(level, (40, 33, 9)), (on(1, window),)),
        (flat(level, (40, 33, 9)), (window, on(1, ONE))),
    ]:
        found = gating.gated(Gate(windows, background))
        assert not found.counts.any()
        assert found.variances.min() > 0


@cache
def flat(level, shape):
    return Gating(Spectrum(np.full(shape, level)))


def continua(counts):
    sums = [np.moveaxis(counts, a, 0).reshape(n, -1).sum(1) for a, n in enumerate(counts.shape)]
    return sums, [adaptive_snip(p, threshold=4, variances=p) for p in sums]


def test_the_global_background_is_radfords():
    counts = peaked(40, 33)
    (x, y), (bx, by) = continua(counts)
    assert (x - bx).max() > 500
    background = (np.outer(x, y) - np.outer(x - bx, y - by)) / counts.sum()
    g = shares(40, ONE.edges)
    # How each channel of the result depends on each cell.
    slopes = np.einsum("i,kj->kij", g - g @ bx / x.sum(), np.eye(33) - by[:, None] / y.sum())
    gating, overall = Gating(Spectrum(counts)), Gate((ONE,), "global")
    assert_is(gating.gated(overall), g @ (counts - background), (slopes**2 * counts).sum((1, 2)))
    slopes += np.einsum("i,kj->kij", weights(TWO, 40), np.eye(33))
    mixed = gating.gated(Combination("sum", (overall, Gate((TWO,)))))
    assert_is(mixed, (slopes * counts).sum((1, 2)), (slopes**2 * counts).sum((1, 2)))


def test_the_global_background_of_a_cube():
    cube = peaked(30, 26, 28)
    ((x, y, z), (a, b, c)), total = continua(cube), cube.sum()
    planes = a[:, None, None] * cube.sum(0) + b[:, None] * cube.sum(1, keepdims=True)
    planes += c * cube.sum(2, keepdims=True)
    lines = sum(
        sign * np.einsum("i,j,k->ijk", *factors)
        for sign, *factors in [(1, x, b, c), (1, a, y, c), (1, a, b, z), (-1, a, b, c)]
    )
    net = cube - (planes / total - lines / total**2)
    g, h = shares(30, ONE.edges), shares(28, TWO.edges)
    single = gate(cube, TWO.edges, axis=2, background="global")
    np.testing.assert_allclose(single.counts, net @ h, atol=1e-7)
    slopes = np.einsum(
        "i,lj,k->lijk", g - g @ a / total, np.eye(26) - b[:, None] / total, h - h @ c / total
    )
    double = gate(cube, [ONE.edges, TWO.edges], axis=(0, 2), background="global")
    assert_is(double, g @ (net @ h), (slopes**2 * cube).sum((1, 2, 3)))


def test_the_snip_background_is_that_of_the_whole_matrix():
    counts, g = peaked(40, 33), shares(40, ONE.edges)
    found = gate(counts, ONE.edges, background="snip")
    assert_is(found, g @ (counts - snip(counts, 6)), g**2 @ counts)


@pytest.mark.parametrize("stored", [False, True])
@pytest.mark.parametrize(
    ("orders", "axes"),
    [
        ([(0, 1), (1, 0)], (1,)),
        *(([*permutations(range(3))], axes) for axes in [(0,), (0, 1), (0, 2)]),
        *(([(0, 1, 2), (1, 0, 2)], axes) for axes in [(2,), (0, 1), (1, 2)]),
        ([(0, 1, 2)], (1, 2)),
    ],
)
def test_variances_are_those_of_the_events_however_often_each_is_entered(orders, axes, stored):
    def entered(events):
        return sum(events.transpose(order) for order in orders)

    events = peaked(*[14] * len(orders[0]))
    variances = None
    if stored:
        index = np.indices(events.shape)
        variances = entered(events) * sum((index[[*order]] == index).all(0) for order in orders)
    pairs = [(ONE, TWO)[: len(axes)], (TWO, TWO)[: len(axes)]]
    both = Combination("sum", tuple(Gate(tuple(map(on, axes, pair))) for pair in pairs))
    found = Gating(Spectrum(entered(events), variances=variances)).gated(both)

    w = sum(np.prod(np.meshgrid(*(weights(x, 14) for x in p), indexing="ij"), 0) for p in pairs)
    counts, expected = np.zeros((2, *found.shape))
    for channel in np.ndindex(found.shape):
        picked = np.zeros(events.shape)
        np.moveaxis(picked, axes, range(len(axes)))[(..., *channel)] = w
        counts[channel] = (entered(picked) * events).sum()
        expected[channel] = (entered(picked) ** 2 * events).sum()
    assert_is(found, counts, expected)


def test_a_diagonal_that_was_filled_once_is_poisson():
    counts = np.triu(peaked(20, 20)) + np.triu(peaked(20, 20), 1).T
    gating = Gating(Spectrum(counts))
    assert gating.symmetric_axes == (0, 1)
    w = weights(ONE, 20)
    assert_is(gating.gated(Gate((ONE,))), w @ counts, w**2 @ counts)


@pytest.mark.parametrize("dtype", ["u1", ">i2", "f2", "f4", "i8"])
@pytest.mark.parametrize("order", "CF")
def test_any_dtype_and_layout_over_several_blocks(dtype, order):
    counts = np.random.default_rng(0).integers(0, 255, (900, 800))
    gating = Gating(Spectrum(freeze(counts.astype(dtype, order=order))))
    for axis in (0, 1):
        wide = Window((20.25, 790.5), axis, ((0, 9),))
        w = weights(wide, counts.shape[axis])
        expected = (np.tensordot(power, counts, (0, axis)) for power in (w, w**2))
        assert_is(gating.gated(Gate((wide,))), *expected)
        assert np.array_equal(gating.projection(axis).counts, counts.sum(1 - axis))


@pytest.mark.parametrize("pairs", [800, 2e4, 1e6], ids=["70 counts", "1700", "86000"])
def test_partners_are_covered_and_false_coincidences_vanish(pairs):
    mean, random, line = cascades.expected(pairs), np.random.default_rng(8), cascades.OWN[1]
    partners, strangers, raw = [], [], []
    for trial in range(120):
        gating = Gating(Spectrum(cascades.measure(mean, random, symmetrized=trial % 2)))
        if trial % 20 == 0:
            window = gating.propose(line + 1)
        gated = gating.gated(Gate((window,)))
        partners += cascades.partner_pulls(gated, cascades.true_area(pairs, window, line))
        strangers += cascades.stranger_pulls(gated)
        raw += cascades.stranger_pulls(gating.gated(Gate((window,), "none")))
    assert np.mean(raw) > 1
    for pulls in (partners, strangers):  # 2.7 standard errors of 240 pulls
        assert np.mean(np.abs(pulls) < 1) == pytest.approx(0.683, abs=0.08)
        assert abs(np.mean(pulls)) < 0.3


def with_lines(*lines):
    """A matrix whose projection on x has these peaks, on a slope."""
    x = np.arange(cascades.SIZE)
    profile = 300 - 0.5 * x + sum(6000 * cascades.peak(line) for line in lines)
    return Gating(Spectrum(np.random.default_rng(1).poisson(np.outer(profile, np.ones(30)))))


def test_a_click_gives_a_window_as_wide_as_the_peak_and_bands_that_avoid_its_neighbors():
    gating = with_lines(189, 200.3, 212)
    window = gating.propose(202)
    assert window.center == pytest.approx(200.3, abs=0.05)
    assert window.width == pytest.approx(4 * cascades.SIGMA, rel=0.05)
    beside = shares(400, *window.bands)
    assert beside @ (cascades.peak(189) + cascades.peak(200.3) + cascades.peak(212)) < 0.01
    assert np.average(np.arange(400), weights=beside) == pytest.approx(window.center, abs=0.1)
    assert gating.propose(230, reach=22).center == pytest.approx(212, abs=0.05)
    with pytest.raises(ValueError, match="no peak"):
        gating.propose(300)
    assert gating.window_at(300).width == pytest.approx(window.width, rel=0.3)


def test_a_doublet_narrows_the_window_and_an_end_leaves_one_band():
    assert with_lines(200, 204.5).propose(199).edges[1] < 202.4
    ((low, _),) = with_lines(200).with_bands(Window((-3, 4))).bands
    assert low > 4


def test_a_click_in_a_gated_spectrum_gates_on_that_line():
    matrix = examples.coincidence_matrix()
    gating, axis = Gating(matrix), matrix.axes[0]
    first = gating.gated(Gate((gating.propose(axis.channel(376)),)))
    assert first.name == "Gate 375.6 keV"
    # In the projection this line is one half of a doublet with 266.4 keV.
    window = gating.propose(axis.channel(265), 1, on=first)
    assert (window.axis, axis.energy(window.center)) == (1, pytest.approx(263.9, abs=0.1))


def test_one_click_on_measured_data_shows_the_partners(shared):
    matrix = formats.read(shared / "data/root/2Ddata.root", "yy")
    gating, axis = Gating(matrix), matrix.axes[0]
    gated = gating.gated(Gate((gating.propose(axis.channel(263)),)))
    for energy in (375, 463, 533):
        _, fit, index = click_at(gated, axis.channel(energy))
        peak = fit.peaks[index]
        assert axis.energy(peak.position.value) == pytest.approx(energy, abs=1.5)
        assert peak.area.value > max(15_000, 20 * peak.area.error)
    own, beside = gated.counts[130:133].mean(), gated.counts[[127, 128, 135, 136]].mean()
    assert own == pytest.approx(beside, rel=0.1)


def test_a_gated_spectrum_keeps_its_context_and_can_be_made_again():
    axes = [Axis.polynomial(40, (0, 2)), Axis.polynomial(33, (5, 3), label="Energy")]
    source = Spectrum(peaked(40, 33), axes=axes, live_time=9, steps=[Step("earlier")])
    gating = Gating(source)
    total = Combination("sum", (Gate((ONE,), "global"), Gate((Window((20, 22)),))))
    both = Combination("and", (total, Gate((TWO,))))
    found = gating.gated(both)
    assert found.name == "Gate (14.1 + 42.0) AND 17.6 keV"
    assert (found.axes, found.live_time, found.steps[0]) == ((axes[1],), 9, Step("earlier"))
    step = Step(**json.loads(json.dumps(vars(found.steps[1]))))
    assert from_step(step) == gating.completed(both) != both
    assert replay(step, source) == found
    assert describe(step).startswith(f"{found.name}: x channels 5.2–8.9, global background; ")
    assert from_option(json.loads(json.dumps(as_option(both)))) == both
    assert from_step(Step("snip")) is None


@pytest.mark.parametrize("record", [None, 3, [], ["sum", []], [[], []], ["none", [[[1], 0, []]]]])
def test_a_damaged_record_is_refused(record):
    with pytest.raises(ValueError, match=r"\.$"):
        from_option(record)
    assert describe(Step("gate", {"gate": record})) == "gate"


def test_threads_share_one_object_and_a_cancelled_preparation_leaves_it_usable():
    def cancel(fraction):
        if fraction > 0.1:
            raise progress.Cancelled

    gating, fractions = Gating(Spectrum(peaked(60, 50))), []
    with progress.monitored(cancel), pytest.raises(progress.Cancelled):
        gating.prepare("snip")
    gates = [Gate((Window((5, 9), axis),), name) for name in BACKGROUNDS for axis in (0, 1)]
    with ThreadPoolExecutor(4) as threads:
        found = list(threads.map(gating.gated, gates))
    fresh = Gating(gating.source)
    with progress.monitored(fractions.append):
        fresh.prepare("snip")
    assert np.diff(fractions).min() > -1e-9
    assert found == list(map(fresh.gated, gates))


@pytest.mark.parametrize(
    ("shape", "window", "options", "message"),
    [
        ((20,), (3, 5), {}, "matrix or a cube"),
        ((4, 4, 4, 4), (1, 2), {}, "project it down"),
        ((20, 20), (3, 3), {}, "no width"),
        ((20, 20), 3, {}, "two edges"),
        ((20, 20), (3, np.nan), {}, "finite"),
        ((20, 20), (30, 35), {}, "outside"),
        ((20, 20), (-1, 20), {}, "no room"),
        ((20, 20), (3, 5), {"axis": 2}, "at most 1"),
        ((20, 20), (3, 5), {"axis": (0, 1)}, "for each window"),
        ((20, 20), (3, 5), {"background": "linear"}, "one of"),
        ((20, 20), (3, 8), {"side_bands": [(4, 6), (25, 30)]}, "No side band"),
        ((20, 20), (3, 5), {"side_bands": [(7, 9)], "background": "none"}, "leave them out"),
        ((20, 20), [(3, 5), (7, 9)], {}, "no axis"),
        ((9, 9, 9), [(3, 5), (6, 7)], {"axis": (1, 1)}, "different axes"),
    ],
)
def test_bad_gates_are_refused(shape, window, options, message):
    with pytest.raises(ValueError, match=message):
        gate(peaked(*shape), window, **options)


def test_bad_combinations_are_refused():
    one, two = Gate((ONE,)), Gate((TWO,))
    with pytest.raises(ValueError, match="different axes"):
        Combination("sum", (one, Gate((on(1, TWO),))))
    with pytest.raises(ValueError, match="AND of sums"):
        Combination("sum", (one, Combination("and", (one, two))))
