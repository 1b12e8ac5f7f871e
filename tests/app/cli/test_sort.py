import json

import numpy as np
import pytest

from peakvis import formats
from peakvis.app.cli import main

RNG = np.random.default_rng(0)
X, Y, ID, T = RNG.integers([[0], [0], [1], [-50]], [[32], [16], [4], [51]], (4, 2000))


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.savetxt("run.txt", np.column_stack([X, Y, ID, T]), "%d", header="x y id t")

    def printed(line, *more):
        main(["sort", *line.split(), *more])
        return capsys.readouterr().out

    return printed


def test_the_plain_form_sorts_several_files(run):
    assert "4,000 of 4,000 rows counted" in run("run.txt run.txt --columns x y --bins 16 -o m.root")
    expected = np.histogram2d(X, Y, 16, [(0, 32), (0, 16)])[0]
    assert np.array_equal(formats.read("m.root").counts, 2 * expected)
    run("--columns x y id --bins 8 4 3 -o cube.h5 run.txt")
    assert formats.read("cube.h5").shape == (8, 4, 3)


def test_every_option_at_once(run):
    line = (
        "run.txt --columns x y --bins 32 --range 0 32 --symmetric --where id -inf 2 --time t "
        "--prompt -5 5 --random -50 -40 --random 40 50 -o m.h5 --json --polygon x id"
    )
    record = json.loads(run(line, "-1,0 20.5,0 20.5,9 -1,9"))
    weights = ((ID <= 2) & (X <= 20)) * ((abs(T) <= 5) - 0.5 * (abs(T) >= 40))
    expected = np.histogram2d(X, Y, 32, [(0, 32)] * 2, weights=weights)[0]
    assert formats.read("m.h5").counts == pytest.approx(expected + expected.T)
    assert (record["counted"], record["random"]) == ((weights > 0).sum(), (weights < 0).sum())


def test_listing(run):
    assert run("run.txt --list").split()[:3] == ["run.txt", "x", "int64"]
    (table,) = json.loads(run("run.txt --list --json"))["tables"]
    assert list(table["columns"]) == ["x", "y", "id", "t"]


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("run.txt -o m.h5", "--columns"),
        ("run.txt --columns x", "-o"),
        ("gone.txt --columns x -o m.h5", "no such file"),
        ("run.txt --columns z -o m.h5", "x, y, id, t"),
        ("run.txt --columns x y id t -o m.h5", "not 4"),
        ("run.txt --columns x y -o m.spe", "2D result needs"),
        ("run.txt --columns x -o run.txt", "being read"),
        ("run.txt --columns x -o nowhere/m.h5", "no folder"),
        ("run.txt --columns x --polygon x y 1,2,3 -o m.h5", "pairs"),
    ],
)
def test_a_failure_is_one_sentence(run, capsys, line, words):
    with pytest.raises(SystemExit) as stop:
        run(line)
    printed = capsys.readouterr()
    assert stop.value.code != 0
    assert (printed.out, printed.err.count("\n")) == ("", 1)
    assert words in printed.err
