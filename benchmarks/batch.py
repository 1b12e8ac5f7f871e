"""A background-and-fit recipe on 1,000 simulated 8k spectra, locally and on a Dask cluster."""

import csv
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import psutil
from scipy.special import ndtr

from peakvis import formats
from peakvis.app.recipes.files import save_recipe
from peakvis.app.recipes.in_workspace import applied
from peakvis.app.recipes.making import recipe_of
from peakvis.app.recipes.recipe import Recipe
from peakvis.app.recipes.script import save_script
from peakvis.app.tables.export import as_text
from peakvis.app.tables.listings import peak_table
from peakvis.processing import Axis, Spectrum

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from support.cluster import cluster_in
from support.runs import clicked, derive, opened

FILES, FEW, SIZE = 1000, 100, 8192
LINES = {490: 90_000, 1380: 60_000, 3120: 20_000, 4340: 14_000, 4356: 5_000, 5630: 18_000}
CORRUPT = {17: "cut", 404: "empty", 650: "noise", 999: "cut"}
RUN = [sys.executable, "-P", "-m", "peakvis.app", "run"]


def write_runs(folder: Path) -> list[Path]:
    """The gain drifts by up to 0.04%, which is two channels at the top."""
    edges, paths = np.arange(SIZE + 1) - 0.5, []
    for number in range(1, FILES + 1):
        rng, gain = np.random.default_rng(number), 1 + 4e-4 * np.sin(number / 150)
        mean = 20 + 400 * np.exp(-edges[1:] / 2000)
        for at, area in LINES.items():
            mean += area * np.diff(ndtr((edges - gain * at) / np.sqrt(3 + at / 900)))
        start = datetime(2020, 1, 1) + timedelta(minutes=10 * number)
        axes = [Axis.polynomial(SIZE, [0, 0.25])]
        spectrum = Spectrum(rng.poisson(mean), axes=axes, live_time=590, start_time=start)
        formats.write(spectrum, path := folder / f"run{number}.spe")
        if kind := CORRUPT.get(number):
            content = {"cut": path.read_bytes()[:5000], "empty": b"", "noise": rng.bytes(9001)}
            path.write_bytes(content[kind])
        paths.append(path)
    return paths


def measured(title: str, command: Sequence[object], others: Sequence[int] = ()) -> float:
    """Prints the time, and the peak memory of the command and of the processes that work for it."""
    start, own, workers = time.perf_counter(), 0, 0
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with subprocess.Popen(list(map(str, command)), **quiet) as process:
        while process.poll() is None:
            with suppress(psutil.Error):
                main = psutil.Process(process.pid)
                helping = [*main.children(), *map(psutil.Process, others)]
                own = max(own, main.memory_info().rss)
                workers = max(workers, sum(each.memory_info().rss for each in helping))
            time.sleep(0.05)
    assert process.returncode == 0
    seconds = time.perf_counter() - start
    print(f"{title:34}{seconds:6.1f} s{own / 2**20:8.0f} MiB{workers / 2**20:8.0f} MiB")
    return seconds


def rows_of(text: str) -> list[dict[str, str]]:
    return list(csv.DictReader(text.splitlines()))


def compare_with_window(recipe: Recipe, paths: list[Path], rows: list[dict[str, str]]) -> None:
    """Opens every file as the window does, and reads its peak table after Apply to many."""
    workspace = opened(*paths)
    workspace = applied(recipe, workspace, workspace.entries).to(workspace, workspace)
    window = rows_of(as_text(peak_table(workspace, workspace.entries), ","))
    pairs = zip([row for row in rows if row["status"] != "bad file"], window, strict=True)
    same = sum(
        all(ours[k] == theirs[k] for k in theirs if k != "spectrum") for ours, theirs in pairs
    )
    print(f"{same:,} of {len(window):,} rows equal the window's in every column")


def main(folder: Path) -> None:
    (folder / "runs").mkdir()
    paths = write_runs(folder / "runs")
    workspace = opened(paths[0])
    workspace = derive(workspace, workspace.entries[0], "snip")
    workspace = clicked(workspace, 490, 1380, 3120, 4340, 5630)
    recipe = recipe_of(workspace, workspace.entries[-1])[0]
    save_recipe(recipe, saved := folder / "a.recipe")
    save_script(recipe, script := folder / "a.py")
    print(recipe.lines()[-1], f"after SNIP\n{'':42}{'command':>12}{'workers':>12}")

    def batch(where: str, count: int, *options: str, others: Sequence[int] = ()) -> float:
        command = [*RUN, saved, *paths[:count], "-o", folder / f"{where}{count}.csv", *options]
        return measured(f"{count:,} files, {where}", command, others)

    loop = measured(f"{FILES:,} files, the exported script", [sys.executable, script, *paths])
    batch("local", FEW)
    local = batch("local", FILES)
    print("and again, with nothing left to do:")
    batch("local", FILES)
    with cluster_in(folder) as dask:
        for count in (FEW, FILES):
            batch(
                "Dask", count, "--scheduler", dask.address, others=[p.pid for p in dask.processes]
            )
    print(f"The batch is {loop / local:.1f} times as fast as the script's loop")

    ours, theirs = ((folder / f"{w}{FILES}.csv").read_text("utf-8-sig") for w in ("local", "Dask"))
    rows = rows_of(ours)
    print("The two tables are", "identical" if ours == theirs else "DIFFERENT")
    print("Bad files:", *(row["file"] for row in rows if row["status"] == "bad file"))
    compare_with_window(recipe, paths, rows)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        main(Path(name))
