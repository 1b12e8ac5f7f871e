"""Speed and memory of sorting, on simulated events."""

import gzip
import tempfile
import time
import tracemalloc
from collections.abc import Callable
from functools import partial
from pathlib import Path

import h5py
import numpy as np
import uproot

from peakvis.formats import sort_events

TOP = 4096
Table = dict[str, np.ndarray]


def simulated(size: int, seed: int = 0) -> Table:
    """Pairs of energies: lines on a falling continuum."""
    rng = np.random.default_rng(seed)

    def energies() -> np.ndarray:
        lines = rng.choice(np.linspace(100, 3000, 40), size) + rng.normal(0, 1.5, size)
        return np.where(rng.random(size) < 0.3, lines, rng.exponential(900, size))

    return {"a": energies(), "b": energies()}


def seconds(work: Callable[[], object], runs: int = 3) -> tuple[float, float]:
    """By the clock and summed over the threads, each the best of the runs."""
    times = []
    for _ in range(runs):
        start = time.perf_counter(), time.process_time()
        work()
        times.append((time.perf_counter() - start[0], time.process_time() - start[1]))
    return tuple(np.min(times, axis=0))


def speed(size: int = 10_000_000) -> None:
    table = simulated(size)
    print(f"{size:,} events in memory, against numpy.histogram2d")
    for bins, ranges in ((1024, [(0, TOP)] * 2), (4096, [(0, TOP)] * 2), (1024, None)):
        ours = partial(sort_events, table, ["a", "b"], bins=bins, ranges=ranges or ())
        peer = partial(np.histogram2d, table["a"], table["b"], bins, ranges)
        total = ours().counts.sum()
        (wall, busy), (peer_wall, peer_busy) = seconds(ours, 5), seconds(peer, 2)
        print(
            f"  {bins}², ranges {'given' if ranges else 'found'}: {wall * 1e3:4.0f} ms, "
            f"{peer_wall / wall:4.1f}x faster ({peer_busy / busy:4.1f}x in processor time), "
            f"{total:,} counted"
        )


def write(path: Path, table: Table, repeats: int) -> None:
    size = len(table["a"])
    if path.suffix == ".root":
        with uproot.recreate(path) as file:
            make = file.mktree if path.stem == "tree" else file.mkrntuple
            events = make("events", table)
            for _ in range(repeats - 1):
                events.extend(table)
    elif path.suffix == ".h5":
        with h5py.File(path, "w") as file:
            for name, values in table.items():
                column = file.create_dataset(name, (size * repeats,), float)
                for start in range(0, len(column), size):
                    column[start : start + size] = values
    else:
        text = "".join(f"{a:.2f},{b:.2f}\n" for a, b in zip(*table.values(), strict=True)).encode()
        pack = partial(gzip.compress, compresslevel=1) if path.suffix == ".gz" else bytes
        path.write_bytes(pack(b"a,b\n") + pack(text) * repeats)


def memory(size: int = 900_000) -> None:
    """It is this process's; HDF5 is read by a child, which hands over one chunk at a time."""
    table = simulated(size // 3)
    print(f"Peak memory of a 1024² sort of {size:,} events and of ten times as many; its speed")
    for name in ("tree.root", "ntuple.root", "columns.h5", "text.csv", "text.csv.gz"):
        with tempfile.TemporaryDirectory() as folder:
            path, peaks = Path(folder, name), []
            work = partial(sort_events, path, ["a", "b"], bins=1024, ranges=[(0, TOP)])
            for repeats in (3, 30):
                write(path, table, repeats)
                wall, _ = seconds(work, 1)
                tracemalloc.start()
                work()
                peaks.append(tracemalloc.get_traced_memory()[1] / 2**20)
                tracemalloc.stop()
        rate = 10 * size / wall / 1e6
        print(f"  {name:12} {peaks[0]:5.1f} MiB {peaks[1]:5.1f} MiB {rate:5.1f} million events/s")


if __name__ == "__main__":
    speed()
    memory()
