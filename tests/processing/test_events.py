import json
import pickle
import tracemalloc
from dataclasses import asdict, replace
from itertools import permutations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from peakvis.processing.core import progress
from peakvis.processing.core.spectrum import Step
from peakvis.processing.events import filling, quantities
from peakvis.processing.events.completion import complete
from peakvis.processing.events.filling import fill, sort
from peakvis.processing.events.request import Sort
from peakvis.processing.events.result import Tally, describe_sort, request_of
from peakvis.processing.events.tables import Chunk, EventColumn, Events, Hits


def sorted_from(table, columns, **fields):
    return sort([Events.of(table)], Sort(columns, **fields))


def jagged(**lists):
    columns = {
        name: Hits(np.array([v for e in events for v in e]), np.array(list(map(len, events))))
        for name, events in lists.items()
    }

    def read(names):
        yield Chunk({name: columns[name] for name in names}, 1)

    return Events("", "", dict.fromkeys(lists, EventColumn("int64", None)), None, read)


@pytest.mark.parametrize("ndim", [1, 2, 3])
def test_counts_are_those_of_numpy(ndim):
    values = np.random.default_rng(ndim).normal(5, 3, (ndim, 300_000))
    bins, ranges = (37, 20, 11)[:ndim], ((0.1, 9.3), (-2, 7.5), (1.5, 12))[:ndim]
    result = sorted_from(
        dict(zip("xyz", values, strict=False)), "xyz"[:ndim], bins=bins, ranges=ranges
    )
    expected, edges = np.histogramdd(values.T, bins, ranges)
    spectrum = result.spectrum()
    assert np.array_equal(spectrum.counts, expected)
    assert spectrum.variances is None
    assert result.tally == Tally(expected.sum(), outside=300_000 - expected.sum())
    for axis, wanted in zip(spectrum.axes, edges, strict=True):
        assert axis.edges == pytest.approx(wanted)


@given(
    st.lists(st.floats(-1e30, 1e30) | st.integers(-5000, 5000), min_size=1, max_size=30),
    st.none() | st.integers(1, 300),
)
def test_a_found_range_holds_every_value(values, bins):
    result = sorted_from({"x": np.array(values, float)}, "x", bins=[bins])
    assert result.tally == Tally(len(values))
    assert bins in (None, result.counts.shape[1])


@pytest.mark.parametrize("dtype", ["u2", ">i8", "f4"])
@pytest.mark.parametrize(
    ("bins", "ends", "size", "in_each"),
    [
        (None, None, 4096, 1),
        (1000, None, 1000, 5),
        (4096, (0, 4096), 4096, 1),
        (4096, (0, 4095), 4096, 1),
        (512, (0, 4096), 512, 8),
        (None, (0, 4095), 4096, 1),
    ],
)
def test_whole_numbers_fill_bins_evenly_and_the_axis_reads_true(dtype, bins, ends, size, in_each):
    table = {"adc": np.arange(4096).astype(dtype)}
    spectrum = sorted_from(table, ["adc"], bins=[bins], ranges=[ends]).spectrum()
    assert spectrum.shape == (size,)
    assert set(spectrum.counts[: 4096 // in_each]) == {in_each}
    assert spectrum.axes[0].energy(0) == np.arange(in_each).mean()
    assert spectrum.axes[0].calibrated == (in_each > 1)
    assert "note" not in spectrum.metadata


def test_bins_that_split_whole_numbers_unevenly_are_kept_and_remarked_on():
    spectrum = sorted_from({"x": np.arange(100)}, "x", bins=[30], ranges=[(0, 100)]).spectrum()
    assert spectrum.axes[0].edges[[0, -1]] == pytest.approx([0, 100])
    assert "unevenly" in spectrum.metadata["note"]


def test_decimals_on_the_edges_fill_evenly():
    table = {"x": np.round(np.arange(1000) * 0.1, 1)}
    assert set(sorted_from(table, "x", bins=[500], ranges=[(0, 100)]).counts[0]) == {2}


def test_every_row_is_accounted_for():
    table = {
        "x": [1, 2, np.nan, 50, 50, 3, np.inf, 4],
        "id": [1, 1, 1, 1, 2, np.nan, 2, 3],
        "unused": np.full(8, np.nan),
    }
    result = sorted_from(table, "x", bins=[5], ranges=[(0, 5)], conditions=[("id", 1, 1)])
    assert result.tally == Tally(counted=2, outside=1, rejected=2, unusable=3)
    assert result.counts[0].tolist() == [0, 1, 1, 0, 0]


def test_conditions_and_polygons_select_as_the_formulas_do():
    e, u, v, w = np.random.default_rng(0).random((4, 20_000))
    result = sorted_from(
        {"e": e, "u": u, "v": v, "w": w},
        "e",
        bins=[10],
        ranges=[(0, 1)],
        conditions=[("w", 0.2, np.inf), ("u-w", None, 0.1)],
        polygons=[("u", "v", [(0, 0), (1, 0), (0, 1)])],
    )
    chosen = (w >= 0.2) & (u - w <= 0.1) & (u + v < 1)
    assert np.array_equal(result.counts[0], np.histogram(e[chosen], 10, (0, 1))[0])


def test_a_condition_keeps_marks_off_a_found_range():
    result = sorted_from({"x": [-32768, 10, 99]}, "x", conditions=[("x", 0, None)])
    assert result.request.ranges[0][0] > -100


def test_differences_of_large_unsigned_time_stamps_are_exact():
    start = np.full(3, 2**63 + 12345, np.uint64)
    table = {"t-a": start + np.array([0, 3, 4], np.uint64), "t-b": start + np.uint64(3)}
    spectrum = sorted_from(table, ["t-a-t-b"]).spectrum()
    assert spectrum.axes[0].energy(np.flatnonzero(spectrum.counts)).tolist() == [-3, 0, 1]


@pytest.mark.parametrize(("tick", "weight"), [(10, 5 / 22), (0.1, 5 / 22), (1, 41 / 202)])
def test_randoms_cancel_exactly_on_a_clock_that_ticks(tick, weight):
    unit = 1 if tick >= 1 else tick / 10
    times = np.round(np.arange(-300, 301, tick / unit) * unit, 6)
    result = sorted_from(
        {"e": np.ones(len(times)), "t": times},
        "e",
        time="t",
        prompt=(-20 * unit, 20 * unit),
        randoms=[(-200 * unit, -100 * unit), (100 * unit, 200 * unit)],
    )
    assert result.request.random_weight == pytest.approx(weight)
    assert result.spectrum().counts == pytest.approx([0], abs=1e-12)


@pytest.mark.parametrize("ndim", [1, 2, 3])
def test_variances_are_the_spread_of_simulated_runs(ndim):
    rng, names, runs = np.random.default_rng(1), "xyz"[:ndim], []
    for _ in range(400):
        true, chance = rng.poisson([200, 2000])
        table = {name: rng.random(true + chance) for name in names}
        table["t"] = np.append(rng.normal(0, 1, true), rng.uniform(-50, 50, chance))
        windows = {"time": "t", "prompt": (-5, 5), "randoms": [(-50, -35), (10, 20)]}
        axes = {"bins": [2], "ranges": [(0, 1)], "symmetric": ndim > 1}
        runs.append(sorted_from(table, names, **axes, **windows).spectrum())
    counts = np.array([run.counts for run in runs])
    variance = np.mean([run.variances for run in runs], axis=0)
    truth = 200 * (1, 2, 6)[ndim - 1] / 2**ndim
    assert (np.abs(counts.mean(axis=0) - truth) < 4 * np.sqrt(variance / 400)).all()
    assert counts.var(axis=0) == pytest.approx(variance, rel=4 * np.sqrt(2 / 400))


@pytest.mark.parametrize("ndim", [2, 3])
def test_symmetric_filling_enters_every_order_on_common_axes(ndim):
    values = np.random.default_rng(2).integers(0, [[6], [9], [12]][:ndim], (ndim, 500))
    table = dict(zip("xyz", values, strict=False))
    spectrum = sorted_from(table, "xyz"[:ndim], symmetric=True).spectrum()
    expected = np.zeros((values.max() + 1,) * ndim)
    for order in permutations(values):
        np.add.at(expected, order, 1)
    assert np.array_equal(spectrum.counts, expected)


@pytest.mark.parametrize("rows", [3, 2**18])
@pytest.mark.parametrize("ndim", [1, 2, 3])
def test_letters_take_every_combination_of_different_hits(ndim, rows, monkeypatch):
    monkeypatch.setattr(quantities, "ROWS", rows)
    rng = np.random.default_rng(3)
    hits = [rng.integers(0, 8, size).tolist() for size in rng.integers(0, 5, 40)]
    result = sort([jagged(e=hits)], Sort(["e"] * ndim, bins=[8], ranges=[(0, 8)]))
    expected = np.zeros((8,) * ndim)
    for event in hits:
        for cell in permutations(event, ndim):
            expected[cell] += 1
    assert np.array_equal(result.counts[0], expected)
    assert result.tally == Tally(expected.sum(), unusable=sum(len(e) < ndim for e in hits))


def test_a_letter_is_the_same_hit_in_every_column():
    events = jagged(e=[[1, 2, 3], [4], []], t=[[0, 5, 90], [0], []], p=[[7], [6], [5]])
    axes = {"bins": [8], "ranges": [(0, 8)]}
    pairs = sort([events], Sort(["e[i]", "e[j]"], conditions=[("t[j]-t[i]", 1, 9)], **axes))
    assert np.argwhere(pairs.counts[0]).tolist() == [[1, 2]]
    mixed = sort([events], Sort(["e[i]", "p[j]"], **axes))
    assert np.argwhere(mixed.counts[0]).tolist() == [[1, 7], [2, 7], [3, 7], [4, 6]]
    assert sort([events], Sort(["e[1]"], **axes)).tally == Tally(1, unusable=2)


def test_parts_add_up_exactly_after_travelling():
    rng = np.random.default_rng(4)
    whole = {"x": rng.random(3000), "y": rng.integers(0, 99, 3000), "t": rng.normal(0, 9, 3000)}
    parts = [Events.of({n: v[at : at + 1000] for n, v in whole.items()}) for at in (0, 1000, 2000)]
    windows = {"time": "t", "prompt": (-1, 1), "randoms": [(3, 10)]}
    asked = Sort("xy", bins=[16], polygons=[("x", "t", [(0, -9), (2, 0), (0, 9)])], **windows)
    request, _ = complete(parts, asked)
    assert Sort(**json.loads(json.dumps(asdict(request), allow_nan=False))) == request
    a, b, c = (pickle.loads(pickle.dumps(fill(part, request))) for part in parts)
    at_once = sort([Events.of(whole)], asked).spectrum()
    assert (a + b + c).spectrum() == (c + (b + a)).spectrum() == at_once
    assert request_of(at_once.steps[0]) == request
    with pytest.raises(ValueError, match="one request"):
        a + fill(parts[0], replace(request, bins=(8, 8)))
    with pytest.raises(ValueError, match="complete"):
        fill(parts[0], asked)


def test_cells_do_not_overflow(monkeypatch):
    monkeypatch.setattr(filling, "_MOST_ROWS", 1000)
    part = sorted_from({"x": np.zeros(600_000)}, "x")
    assert part.counts.tolist() == [[600_000]]
    for _ in range(13):
        part += part
    assert part.spectrum().counts.tolist() == [600_000 * 2**13]


def test_the_history_line_says_what_was_done():
    table = {"e": [1, 2, 3, np.nan], "id": [2, 2, 1, 2], "t": [0, 9, 0, 0]}
    windows = {"time": "t", "prompt": (-1, 1), "randoms": [(5, 30)]}
    step = sorted_from(table, "e", conditions=[("id", 2, 2)], **windows).spectrum().steps[0]
    assert describe_sort(step) == (
        "Sort events of arrays: e (2 bins, 0.5 to 2.5), id = 2, t prompt -1 to 1, "
        "less 0.333333 × random 5 to 30; 1 of 4 rows counted, 1 subtracted as random, "
        "1 rejected by conditions, 1 unusable (NaN, malformed or a hit missing)"
    )
    assert describe_sort(Step("sort", {"columns": 3})) == "Sort events"


def endless(chunks, closed):
    def read(names):
        try:
            for index in range(chunks):
                yield Chunk({"x": np.arange(100_000) / 7}, (index + 1) / chunks)
        finally:
            closed.append(True)

    return Events("", "", {"x": EventColumn("float64")}, None, read)


def test_memory_does_not_grow_with_the_events():
    peaks = []
    for chunks in (3, 3, 30):
        tracemalloc.start()
        sort([endless(chunks, [])], Sort("x"))
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < 1.05 * peaks[1]


def test_progress_rises_and_cancelling_closes_the_reader():
    seen, closed = [], []
    with progress.monitored(seen.append):
        sort([endless(3, []), endless(2, [])], Sort("x"))
    assert seen == sorted(seen)
    assert seen[-1] == 1

    def stop(done):
        if done > 0:
            raise progress.Cancelled

    with progress.monitored(stop), pytest.raises(progress.Cancelled):
        sort([endless(10**9, closed)], Sort("x"))
    assert closed


@pytest.mark.parametrize(
    ("columns", "fields", "words"),
    [
        ("", {}, "one, two or three"),
        ("q", {}, "no column 'q'; the columns are x, y, e"),
        (["__import__('os')"], {}, "no column"),
        (["x[0]"], {}, r"leave \[0\] out"),
        (["e[2]"], {}, r"the last is e\[1\]"),
        ("x", {"bins": [0]}, "at least 1"),
        ("xy", {"bins": [1, 2, 3]}, "each of the 2 axes"),
        ("xy", {"bins": [2**16]}, "fewer bins"),
        ("x", {"ranges": [(1, 1)]}, "width above zero"),
        ("x", {"ranges": [(0, np.nan)]}, "finite"),
        ("x", {"conditions": [("y", 2, 1)]}, "swap"),
        ("x", {"conditions": [("y", 50, 60)]}, "None of the 3 rows"),
        ("x", {"polygons": [("x", "y", [(0, 0), (1, 1)])]}, "three corners"),
        ("x", {"prompt": (0, 1)}, "time column"),
        ("x", {"time": "y", "randoms": [(0, 1)]}, "prompt window"),
        ("x", {"time": "y", "prompt": (0, 1), "randoms": [(1, 2)]}, "overlap"),
        ("x", {"time": "y", "prompt": (0, 1), "randoms": [(1.2, 1.4)]}, "no tick"),
        ("x", {"symmetric": True}, "two or three"),
        ("xy", {"symmetric": True, "bins": [2, 3]}, "same bins"),
        ("ee", {"symmetric": True}, "every order"),
    ],
)
def test_bad_requests_say_what_to_change(columns, fields, words):
    with pytest.raises(ValueError, match=words):
        sorted_from({"x": [1, 2, 3], "y": [0, 1, 2], "e": np.ones((3, 2))}, columns, **fields)
