import gzip
import json
import threading

import awkward
import h5py
import numpy as np
import pytest
import uproot

from peakvis.formats import FormatError, read, sort_events, write
from peakvis.formats.events import find_table, open_events, trees
from peakvis.processing.core import progress
from peakvis.processing.events.result import Tally, describe_sort

pytestmark = pytest.mark.slow

RNG = np.random.default_rng(0)
A, B = RNG.integers(0, 16, 500), RNG.integers(0, 64, 500) / 4 + 0.125
FIXED = RNG.integers(0, 16, (500, 3)).astype("f4")
LISTS = [RNG.integers(0, 16, size) for size in RNG.integers(0, 4, 500)]
GRID = {"bins": 16, "ranges": [(0, 16)]}
MATRIX = np.histogram2d(A, B, 16, [(0, 16)] * 2)[0]


def tally(spectrum):
    return Tally(*spectrum.steps[0].options["tally"])


def counted(values):
    return np.bincount(np.ravel(values).astype(int), minlength=16)


def check_arrays(path, key):
    def counts(*columns):
        return sort_events(path, columns, key=key, **GRID).counts

    assert np.array_equal(counts("a", "b"), MATRIX)
    assert np.array_equal(counts("fixed[2]"), counted(FIXED[:, 2]))
    assert np.array_equal(counts("hits"), counted(np.concatenate(LISTS)))


@pytest.mark.parametrize("make", ["mktree", "mkrntuple"])
def test_root_trees_and_ntuples(make, tmp_path, monkeypatch):
    monkeypatch.setattr(trees, "ROWS", 64)
    table = {
        "a": A,
        "b": B,
        "fixed": FIXED,
        "hits": awkward.Array([hits.tolist() for hits in LISTS]),
        "words": awkward.Array(["no"] * 500),
    }
    with uproot.recreate(path := tmp_path / "run.root") as file:
        getattr(file, make)("setup", {"gain": np.ones(2)})
        events = getattr(file, make)("data/events", {n: v[:200] for n, v in table.items()})
        events.extend({name: values[200:] for name, values in table.items()})
    main, _ = open_events(path)
    kinds = {name: str(column) for name, column in main.columns.items() if name != "nhits"}
    assert (main.key, main.size) == ("data/events", 500)
    assert kinds == {"a": "int64", "b": "float64", "fixed": "float32[3]", "hits": "int64[]"}
    assert [chunk.done for chunk in main.read(["a"])] == [0.4, 1]
    check_arrays(path, None)
    assert tally(sort_events(path, "hits[1]")).unusable == sum(len(hits) < 2 for hits in LISTS)
    with pytest.raises(FormatError, match="no table of events 'x'; it has 'data/events', 'setup'"):
        sort_events(path, "a", key="x")
    path.write_bytes(path.read_bytes()[:-200])
    with pytest.raises(FormatError, match="cut short"):
        open_events(path)


def test_a_branch_name_is_not_evaluated(tmp_path):
    with uproot.recreate(path := tmp_path / "run.root") as file:
        file.mktree("events", {"a": A, "a+1": A, "t-1": B})
    assert np.array_equal(sort_events(path, ["a+1", "t-1"], **GRID).counts, MATRIX)


@pytest.fixture(scope="module")
def hdf5(tmp_path_factory):
    path, listed = tmp_path_factory.mktemp("events") / "run.h5", h5py.vlen_dtype("i8")
    fields = [("a", ">u2"), ("b", "f4"), ("fixed", "f4", 3), ("hits", listed), ("words", "S2")]
    rows = np.zeros(500, fields)
    rows["a"], rows["b"], rows["fixed"] = A, B, FIXED
    rows["hits"] = np.array(LISTS, object)
    with h5py.File(path, "w") as file:
        file.create_dataset("compound", data=rows, compression="gzip", chunks=(64,))
        for name in ("a", "b", "fixed"):
            file[f"group/{name}"] = rows[name]
        file.create_dataset("group/hits", (500,), listed)[:] = rows["hits"]
        file["group/gains"] = np.ones(4)
        file["plain/bare"] = np.column_stack([A, B])
        file["named/table"] = np.column_stack([A, B])
        file["named/table"].attrs["columns"] = ["a", "b"]
        file.create_dataset("far/x", (9,), "u1", external=[(str(path.with_name("other")), 0, 9)])
    return path


@pytest.mark.parametrize("key", ["compound", "group"])
def test_hdf5_tables_and_groups(hdf5, key):
    events = find_table(open_events(hdf5), key)
    assert sorted(events.columns) == ["a", "b", "fixed", "hits"]
    (chunk,) = events.read(["b", "hits", "fixed", "a"])
    assert np.array_equal(chunk.columns["a"], A)
    assert np.array_equal(chunk.columns["b"], B)
    assert np.array_equal(chunk.columns["fixed"].values, FIXED.ravel())
    assert np.array_equal(chunk.columns["hits"].values, np.concatenate(LISTS))
    assert chunk.columns["hits"].counts.tolist() == list(map(len, LISTS))


def test_hdf5_2d_datasets(hdf5):
    tables = {events.key: events for events in open_events(hdf5)}
    assert list(tables["named/table"].columns) == ["a", "b"]
    assert np.array_equal(sort_events(hdf5, ["1", "2"], key="plain/bare", **GRID).counts, MATRIX)
    with pytest.raises(FormatError, match="other files"):
        next(tables["far"].read(["x"]))


def test_waiting_for_hdf5_can_be_cancelled(hdf5):
    def stop(done):
        raise progress.Cancelled

    with progress.monitored(stop), pytest.raises(progress.Cancelled):
        open_events(hdf5)
    assert not [thread for thread in threading.enumerate() if "pipe" in thread.name]


def table(row, head="", end="\n"):
    return head + "".join(
        row.format(a=a, b=b, c=str(b).replace(".", ",")) + end for a, b in zip(A, B, strict=True)
    )


TEXTS = {
    "bare": (table("{a} {b}").encode(), "1", "2"),
    "aligned": (table("  {a:4}\t\t{b:9.4f} ", "# run 5\n# a   b\n").encode(), "a", "b"),
    "savetxt": (table("{a:.18e} {b:.18e}", "# a b\n").encode(), "a", "b"),
    "csv": (table("{a},{b}", "a,b\r\n", "\r\n").encode("utf-8-sig"), "a", "b"),
    "spaced csv": (table("{a}, {b}", "a, b\n").encode().rstrip(), "a", "b"),
    "quoted": (table('"{a}","{c}"', '"a","b"\n').encode(), "a", "b"),
    "pandas": (table("7,{a},{b}", ",a,b\n").encode(), "a", "b"),
    "german": (table("{a};{c};", "Zähler;Höhe;\n").encode("cp1252"), "Zähler", "Höhe"),
    "comma and blank": (table("{a} {c}").encode(), "1", "2"),
    "utf-16": (table("{a}\t{c}", "a\tb\r", "\r").encode("utf-16"), "a", "b"),
    "dated": (table("2024-01-01 12:00:00,Ge,{a},{b}", "when,what,a,b\n").encode(), "a", "b"),
    "hex and trace": (table("{a:#x};{b};5;6;7", "A;B;SAMPLES\n").encode(), "A", "B"),
    "units": (table("{a}\t{b}", "Run 5\na\tb\n-\tkeV\n").encode(), "a [-]", "b [keV]"),
    "headers": (table("{a} {b} ", "HEADER0:1281\n4096\n").encode(), "1", "2"),
    "remarks": (table("{a} {b} # fine", "a b\n", "\n\n").encode(), "a", "b"),
    "gzip": (gzip.compress(table("{a},{b}", "a,b\n").encode()), "a", "b"),
}


@pytest.mark.parametrize("block", [1000, 2**19])
@pytest.mark.parametrize("name", TEXTS)
def test_text_as_people_save_it(name, block, tmp_path, monkeypatch):
    monkeypatch.setattr("peakvis.formats.events.text._BLOCK", block)
    content, *columns = TEXTS[name]
    (path := tmp_path / "run").write_bytes(content)
    spectrum = sort_events(path, columns, **GRID)
    assert np.array_equal(spectrum.counts, MATRIX)
    assert tally(spectrum) == Tally(500)
    assert spectrum.axes[1].unit == ("keV" if name == "units" else "")


@pytest.mark.parametrize("separator", [",", " "])
def test_malformed_lines_are_counted_and_shift_nothing(separator, tmp_path):
    bad = ["3", "1,2,3", "x,1", "1,nan", "a,b", "1,#N/A", '"1,2', "1,"]
    text = table("{a},{b}", "a,b\n") + "\n".join(["# remark", *bad, table("{a},{b}"), "5"])
    (path := tmp_path / "run").write_text(text.replace(",", separator))
    spectrum = sort_events(path, ["a", "b"], **GRID)
    assert np.array_equal(spectrum.counts, 2 * MATRIX)
    assert tally(spectrum) == Tally(1000, unusable=len(bad) + 1)


def test_long_time_stamps_in_text_keep_every_digit(tmp_path):
    start = 1_700_000_000_000_000_000
    (path := tmp_path / "run").write_text("t1 t2\n" + "".join(f"{start + a} {start}\n" for a in A))
    assert np.array_equal(sort_events(path, "t1-t2").counts, counted(A))


def test_files_add_up_and_the_history_survives_writing(tmp_path):
    (first := tmp_path / "one.csv").write_text(table("{a},{b}", "a,b\n"))
    (second := tmp_path / "two.csv").write_text(table("{b};{a}", "b;a\n"))
    spectrum = sort_events([first, second], ["a", "b"], conditions=[("a", None, 99)], **GRID)
    assert np.array_equal(spectrum.counts, 2 * MATRIX)
    write(spectrum, tmp_path / "out.root")
    assert read(tmp_path / "out.root").steps == spectrum.steps
    assert describe_sort(spectrum.steps[0]).startswith("Sort events of one.csv, two.csv: a (16")


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"", "empty"),
        (b"only\nsome words\n", "columns of numbers"),
        (RNG.bytes(5000), "columns of numbers"),
        (b"%PDF-1.4", "PDF"),
        (TEXTS["gzip"][0][:-30], "cut short"),
        (b"1 " * 2**22, "line of more than"),
        (b"\x89HDF\r\n\x1a\n" + bytes(99), "damaged"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_holds_no_events_is_refused(content, words, tmp_path):
    (path := tmp_path / "run").write_bytes(content)
    with pytest.raises(FormatError, match=f"Cannot read events from .*{words}"):
        sort_events(path, "1")


def test_real_files_are_read_whole(shared):
    listed = json.loads((shared / "data/expected.json").read_text())
    entries = [entry for entry in listed if entry["format"] == "listmode"]
    assert entries
    for entry in entries:
        events = find_table(open_events(shared / "data" / entry["file"]), entry["key"])
        chunks = list(events.read(list(events.columns)))
        sums = [sum(chunk.columns[name].sum() for chunk in chunks) for name in events.columns]
        assert sums == entry["column_sums"]


def test_one_detector_pair_shows_the_cobalt_cascade(shared):
    pair = [("Channel_a", 2, 2), ("Channel_b", 4, 4)]
    path = shared / "data/listmode/coincidences_co60_600s.root"
    matrix = sort_events(path, ["Energy_a", "Energy_b"], bins=512, conditions=pair)
    highest = np.unravel_index(np.argsort(matrix.counts, axis=None)[-2:], matrix.shape)
    x, y = (axis.energy(at) for axis, at in zip(matrix.axes, highest, strict=True))
    assert (x[0] - x[1]) * (y[0] - y[1]) < 0  # 1173 keV in one goes with 1332 keV in the other
    assert [x.max() / x.min(), y.max() / y.min()] == pytest.approx([1332.5 / 1173.2] * 2, rel=0.01)
