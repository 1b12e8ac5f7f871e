"""Speed and memory of sorting simulated events: a part of run.py."""

import gzip
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import h5py
import numpy as np
import uproot
from measuring import Row, alone, beside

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


def histogram(table: Table) -> np.ndarray:
    return np.histogram2d(table["a"], table["b"], TOP, [(0, TOP)] * 2)[0]


def bincount(table: Table) -> np.ndarray:
    """The quickest way in NumPy, which needs no search for the bin."""
    a, b = table["a"], table["b"]
    within = (a >= 0) & (a < TOP) & (b >= 0) & (b < TOP)
    cells = (a.astype(np.intp) * TOP + b.astype(np.intp))[within]
    return np.bincount(cells, minlength=TOP**2).reshape(TOP, TOP)


def in_memory() -> Iterator[Row]:
    for millions in (5, 50):
        table = simulated(millions * 1_000_000)
        peers = {
            "NumPy `histogram2d`": partial(histogram, table),
            "NumPy `bincount`": partial(bincount, table),
        }
        yield from beside(
            f"Sorting into {TOP:,}²",
            f"{millions} million events",
            partial(sort_events, table, ["a", "b"], bins=TOP, ranges=[(0, TOP)] * 2),
            peers,
            lambda ours, theirs: np.array_equal(ours.counts, theirs),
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


def from_files(size: int = 300_000) -> Iterator[Row]:
    """The memory is this process's. HDF5 is read by a child, which hands over a chunk at a time."""
    table = simulated(size)
    kinds = {
        "a TTree": "tree.root",
        "an RNTuple": "ntuple.root",
        "HDF5": "columns.h5",
        "text": "text.csv",
        "gzipped text": "text.csv.gz",
    }
    for kind, name in kinds.items():
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, name)
            work = partial(sort_events, path, ["a", "b"], bins=1024, ranges=[(0, TOP)])
            for repeats in (1, 10):
                write(path, table, repeats)
                events = f"{repeats * size / 1e6:g} million events"
                yield alone(f"Sorting {kind} into 1,024²", events, work)


def speed() -> Iterator[Row]:
    yield from in_memory()
    yield from from_files()
