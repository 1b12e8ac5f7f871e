"""Speed and memory of reading simulated files from the disk cache: a part of run.py."""

from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from measuring import Row, alone, beside

from peakvis.formats import read

RANDOM = np.random.default_rng(0)


def radware_matrices(path: Path) -> Iterator[Row]:
    dense = RANDOM.poisson(5, (4096, 4096))
    sparse = np.zeros_like(dense)
    sparse[3000:3008, :500] = 7  # the byte order shows only after a long search
    for name, matrix, dtype in [
        ("little-endian", dense, "<i4"),
        ("big-endian", dense, ">i4"),
        ("nearly empty", sparse, "<i4"),
    ]:
        matrix.astype(dtype).tofile(path)
        yield from beside(
            "Reading a 4,096² .m4b",
            name,
            partial(read, path),
            {"NumPy `fromfile`": partial(np.fromfile, path, dtype)},
            lambda ours, theirs: np.array_equal(ours.counts.T.ravel(), theirs),
        )


def table(rows: int, header: str, pattern: str) -> str:
    counts = RANDOM.poisson(300, rows).tolist()
    return header + "".join(pattern.format(0.37 * i, n) for i, n in enumerate(counts))


TEXTS: dict[str, Callable[[int], str]] = {
    "quoted text with decimal commas": lambda rows: table(rows, "", '"{:.2f}";"{}"\n').replace(
        ".", ","
    ),
    "Spe": lambda rows: table(rows, f"$DATA:\n0 {rows - 1}\n", "{1:8}\n"),
    "a matrix as text": lambda cells: "".join(
        " ".join(map(str, line)) + "\n" for line in RANDOM.poisson(5, (cells // 128, 128)).tolist()
    ),
}
SIZES = (16_384, 163_840)


def texts(path: Path) -> Iterator[Row]:
    for size in SIZES:
        path.write_text(table(size, "energy,counts\n", "{:.2f},{}\n"))
        yield from beside(
            "Reading a CSV table",
            f"{size:,} rows",
            partial(read, path),
            {"NumPy `loadtxt`": partial(np.loadtxt, path, delimiter=",", skiprows=1)},
            lambda ours, theirs: np.array_equal(ours.counts, theirs[:, 1]),
        )
    for name, make in TEXTS.items():
        for size in SIZES:
            path.write_text(make(size))
            yield alone(f"Reading {name}", f"{size:,} counts", partial(read, path))


def speed() -> Iterator[Row]:
    with TemporaryDirectory() as folder:
        yield from radware_matrices(Path(folder, "gg.m4b"))
        yield from texts(Path(folder, "text"))
