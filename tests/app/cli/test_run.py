"""`peakvis run`, on this machine and on a cluster."""

import csv
import json
import os
import socket
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import numpy as np
import psutil
import pytest

from peakvis import formats
from peakvis.app.cli import main
from peakvis.app.recipes import batch, cluster
from peakvis.app.recipes.files import load_recipe, save_recipe
from peakvis.app.recipes.making import recipe_of
from peakvis.app.recipes.workers import in_processes
from peakvis.app.tables.export import as_text
from peakvis.app.tables.listings import peak_table
from peakvis.processing import Spectrum
from support.cluster import cluster_in, wait_for
from support.runs import DRIFT, background_and_fits, run, write_runs
from support.scenery import lines

pytestmark = pytest.mark.slow

COUNT = 12
RUN = [sys.executable, "-P", "-m", "peakvis.app", "run", "a.recipe"]


@pytest.fixture(autouse=True)
def runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    paths = write_runs(tmp_path / "runs", COUNT)
    workspace = background_and_fits(paths[0])
    save_recipe(recipe_of(workspace, workspace.entries[-1])[0], Path("a.recipe"))
    paths[4].write_bytes(paths[4].read_bytes()[:300])
    return paths


@pytest.fixture
def peakvis(capsys):
    def printed(line):
        try:
            main(line.split())
        except SystemExit as stop:
            assert stop.code
            out, error = capsys.readouterr()
            return f"failed: {out}{error}"
        return "".join(capsys.readouterr())

    return printed


@pytest.fixture
def processed(monkeypatch):
    """The names of the files that this process works on."""
    names, process = [], batch.run
    monkeypatch.setattr(batch, "run", lambda r, path: names.append(path.name) or process(r, path))
    return names


def table(name="t.csv"):
    return list(csv.DictReader(Path(name).read_text("utf-8-sig").splitlines()))


def journaled(name):
    journal = Path(f"{name}.journal")
    return journal.read_bytes().count(b"\n") - 1 if journal.exists() else 0


def test_the_table_has_the_numbers_of_the_window_and_names_the_bad_file(peakvis, runs):
    said = peakvis("run a.recipe runs -o t.csv --jobs 2")
    assert "45 rows from 12 files; 1 file could not be processed" in said
    assert said.count("Warning") == 1 and "run5.spe" in said
    rows = table()
    assert [int(row["run"]) for row in rows if row["peak"] in ("1", "")] == [*range(1, COUNT + 1)]
    assert [row["file"] for row in rows if row["status"] == "bad file"] == ["run5.spe"]

    workspace = background_and_fits(runs[0])
    window = as_text(peak_table(workspace, workspace.entries[-1:]), ",").splitlines()
    for ours, theirs in zip(rows[:4], csv.DictReader(window), strict=True):
        del theirs["spectrum"]
        assert theirs.items() <= ours.items()
    last = rows[-4]
    assert (last["start_time"], last["live_time"]) == ("2020-01-01T12:00:00", "112")
    assert float(last["rate"]) == pytest.approx(float(last["area"]) / 112)
    assert float(last["channel"]) == pytest.approx(200 + 12 * DRIFT, abs=0.2)


def test_only_what_is_new_changed_or_bad_is_done_again(peakvis, runs, processed):
    command = "run a.recipe runs -o runs/t.csv --jobs 1"
    peakvis(command)
    before = table("runs/t.csv")
    processed.clear()
    status = runs[1].stat()
    formats.write(run(3), runs[1])
    os.utime(runs[1], ns=(status.st_atime_ns, status.st_mtime_ns))
    formats.write(run(13), "runs/run13.spe")
    assert "10 done earlier" in peakvis(command)
    assert processed == ["run2.spe", "run5.spe", "run13.spe"]
    after = table("runs/t.csv")
    assert after[4]["area"] == before[8]["area"] and after[8:-4] == before[8:]

    record = json.loads(Path("a.recipe").read_bytes())
    record["spectra"][1]["options"]["window"] += 5
    Path("a.recipe").write_text(json.dumps(record))
    for more, message in (("", "every file is done again"), (" --restart", "Wrote")):
        processed.clear()
        assert message in peakvis(command + more)
        assert len(processed) == COUNT + 1


def test_a_killed_batch_goes_on_where_it_was_and_leaves_no_process(peakvis, processed):
    write_runs(Path("runs"), 60)
    journal = Path("t.csv.journal")
    with subprocess.Popen([*RUN, "runs", "-o", "t.csv", "--jobs", "2"]) as process:
        wait_for(lambda: journaled("t.csv") > 4)
        workers = psutil.Process(process.pid).children()
        process.kill()

    def gone(worker):
        try:
            return worker.status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    assert len(workers) >= 2 and not Path("t.csv").exists()
    wait_for(lambda: all(map(gone, workers)))
    finished = journaled("t.csv")
    journal.write_bytes(journal.read_bytes() + b'{"file": "cut sh')
    assert f"{finished} done earlier" in peakvis("run a.recipe runs -o t.csv --jobs 1")
    assert len(processed) == 60 - finished
    assert "60 done earlier" in peakvis("run a.recipe runs -o t.csv --jobs 1")
    peakvis("run a.recipe runs -o whole.csv --jobs 1")
    assert table() == table("whole.csv")


def test_a_process_that_dies_loses_only_its_task():
    tasks = ["1 + 1", "__import__('os')._exit(1)", "2 + 2", "3 + 3"]
    with closing(in_processes(eval, tasks, 2)) as results:
        assert dict(results) == dict(zip(tasks, [2, None, 4, 6], strict=True))


def test_figures_and_spectra_are_written_and_made_again_if_lost(peakvis, runs, processed):
    command = "run a.recipe runs/run1.spe runs/run2.spe -o t.csv --jobs 1 --figures f --spectra s"
    peakvis(command := f"{command} --figure-format svg --spectrum-format csv")
    assert "<svg" in Path("f/run2.spe.svg").read_text()
    expected = background_and_fits(runs[0]).entries[-1].spectrum
    assert np.allclose(formats.read("s/run1.spe.csv").counts, expected.counts)
    Path("f/run2.spe.svg").unlink()
    peakvis(command)
    assert processed == ["run1.spe", "run2.spe", "run2.spe"]


def test_found_peaks_keep_their_numbers_as_they_drift_come_and_go(peakvis):
    save_recipe(load_recipe(Path("a.recipe")).analyzing(), Path("a.recipe"))
    record = json.loads(Path("a.recipe").read_bytes())
    Path("a.recipe").write_text(json.dumps(record | {"spectra": record["spectra"][:1]}))
    Path("drift").mkdir()
    for number, places in enumerate([(300, 600), (304, 604), (), (100, 308, 608), (612,)]):
        np.save(f"drift/{number}.npy", lines(dict.fromkeys(places, 9000), seed=number))
    peakvis("run a.recipe drift -o t.csv --jobs 1")
    assert [row["peak"] or row["status"] for row in table()] == [*"1212", "no peaks", *"3122"]


def test_a_failed_fit_keeps_its_rows_and_names_stay_text(peakvis):
    formats.write(Spectrum(run(1).counts[:512]), "=1+2.spe")
    assert "2 peaks could not be measured" in peakvis("run a.recipe =1+2.spe -o t.csv")
    rows = table()
    assert [row["status"] for row in rows] == ["warning"] * 2 + ["failed"] * 2
    assert "recipe was made on" in rows[0]["warnings"]
    assert rows[0]["file"] == "'=1+2.spe"


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("runs/run1.spe runs -o t.csv", "is not a recipe"),
        ("a.recipe runs -o runs/run1.spe", "end the name"),
        ("a.recipe runs -o runs/spectrum.csv", "is a file being read"),
        ("a.recipe runs -o none/t.csv", "no folder"),
        ("a.recipe runs -o t.csv --spectra runs", "holds the files being read"),
    ],
)
def test_a_slip_is_one_sentence_and_harms_no_file(peakvis, line, message):
    formats.write(run(1), "runs/spectrum.csv")
    before = {path: path.read_bytes() for path in Path("runs").iterdir()}
    said = peakvis(f"run {line}")
    assert said.startswith("failed") and message in said and said.count("\n") == 1
    assert {path: path.read_bytes() for path in Path("runs").iterdir()} == before


def test_it_fails_if_no_file_is_good(peakvis):
    assert peakvis("run a.recipe missing.spe runs/run5.spe -o t.csv --jobs 1").startswith("failed")


def test_a_missing_extra_or_scheduler_is_one_sentence(peakvis, monkeypatch):
    monkeypatch.setattr(cluster, "_CONNECTING", 0.3)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        command = f"run a.recipe runs -o t.csv --scheduler 127.0.0.1:{closed.getsockname()[1]}"
        said = peakvis(command)
        assert said.startswith("failed: No Dask scheduler answers") and said.count("\n") == 1
        monkeypatch.setitem(sys.modules, "distributed", None)
        said = peakvis(command)
        assert "peakvis[cluster]" in said and said.count("\n") == 1


def test_a_cluster_gives_the_same_even_if_a_worker_is_killed(peakvis, tmp_path):
    rng, events = np.random.default_rng(0), ""
    for number in range(12):
        rows = rng.integers([0, 0, -50], [32, 20 + number, 51], (500, 3))
        np.savetxt(f"{number}.txt", rows, "%d", header="x y t")
        events += f" {number}.txt"
    sort = f"sort {events} --columns x y --time t --prompt -5 5 --random 20 50 --json"
    local = peakvis(f"{sort} -o local.root")
    peakvis("run a.recipe runs -o local.csv --jobs 1")

    def killing(worker, command, at):
        each = cluster.Cluster.each

        def watched(*arguments):
            for done, result in enumerate(each(*arguments)):
                if done == at:
                    worker.kill()
                    worker.wait()
                yield result

        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(cluster.Cluster, "each", watched)
            said = peakvis(f"{command} --scheduler {dask.address}")
        assert worker.poll() is not None
        return said

    (folder := tmp_path / "dask").mkdir()
    with cluster_in(folder, workers=3) as dask:
        assert killing(dask.workers[0], f"{sort} -o dask.root", 2) == local
        assert "run5.spe" in killing(dask.workers[1], "run a.recipe runs -o dask.csv", 2)
        write_runs(Path("more"), 40)
        command = [*RUN, "more", "-o", "lost.csv", "--scheduler", dask.address]
        with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
            wait_for(lambda: journaled("lost.csv") > 2)
            dask.scheduler.kill()
            said = process.communicate()[1]
    ours, theirs = formats.read("dask.root"), formats.read("local.root")
    assert np.array_equal(ours.counts, theirs.counts) and ours.steps == theirs.steps
    assert np.array_equal(ours.variances, theirs.variances)
    assert Path("dask.csv").read_bytes() == Path("local.csv").read_bytes()
    assert process.returncode and "has gone" in said and said.count("\n") == 1
    assert f"{journaled('lost.csv')} done earlier" in peakvis(
        "run a.recipe more -o lost.csv --jobs 1"
    )
